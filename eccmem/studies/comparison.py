"""Ranks cases, and finds which setting matters. `display/sentences.py` words the result."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import permutations
from statistics import fmean

from eccmem.studies.estimates import Estimate

# The factors by which two figures must differ for a noticeable and for a clear difference.
NOTICEABLE = 1.1
CLEAR = 1.5
_WARNING_GAP = 0.1  # the least difference that counts in the share of losses that are silent


@dataclass(frozen=True)
class Case:
    settings: Mapping[str, str]  # what sets it apart from the other cases, like {"code": "hamming"}
    loss: Estimate
    silent: Estimate  # the part of the losses that comes without a warning

    @property
    def name(self) -> str:
        return ", ".join(self.settings.values())

    def without(self, keys: Iterable[str]) -> tuple[str, ...]:
        return tuple(value for key, value in self.settings.items() if key not in keys)


@dataclass(frozen=True)
class Group:
    """The cases that agree in some settings."""

    name: str
    cases: list[Case]


@dataclass(frozen=True)
class Ranking:
    """Groups of cases, by merit. Each list goes from the fewest losses to the most."""

    best: list[Group]  # there is nothing to choose between these
    more_silent: list[Group]  # they lose about as much as the best, but warn less
    worse: list[Group]  # they lose more
    is_mixed: bool  # some group is better than another in one case, and worse in a second

    @property
    def is_tie(self) -> bool:
        return not self.more_silent and not self.worse

    @property
    def overlaps(self) -> bool:
        """Whether, under some of the other settings, the best lose as much as the rest do."""
        ours = [case.loss.value for case in cases_of(self.best)]
        theirs = [case.loss.value for case in cases_of(self.more_silent + self.worse)]
        return len(ours) > len(self.best) and max(ours) > CLEAR * min(theirs, default=1)

    def averaged(self) -> "Ranking":
        """The ranking with each group merged into one case, which has the group's mean losses."""

        def mean(shares: list[Estimate]) -> Estimate:
            ends = zip(*((one.value, one.low, one.high) for one in shares), strict=True)
            value, low, high = map(fmean, ends)
            return Estimate(value, low, high)

        def merged(group: Group) -> Group:
            loss = mean([case.loss for case in group.cases])
            silent = mean([case.silent for case in group.cases])
            return Group(group.name, [Case({"group": group.name}, loss, silent)])

        best, more_silent, worse = (
            [merged(group) for group in part] for part in (self.best, self.more_silent, self.worse)
        )
        return Ranking(best, more_silent, worse, self.is_mixed)


def cases_of(groups: Iterable[Group]) -> list[Case]:
    return [case for group in groups for case in group.cases]


def silent_part(cases: Sequence[Case]) -> float:
    """The share of their losses that are silent."""
    losses = math.fsum(case.loss.value for case in cases)
    return min(1, math.fsum(case.silent.value for case in cases) / losses) if losses else 0.0


def varied(cases: Sequence[Case]) -> list[str]:
    return [key for key in cases[0].settings if len({case.settings[key] for case in cases}) > 1]


def rank(cases: Sequence[Case], keys: Sequence[str]) -> Ranking:
    """Group the cases by these settings. Two groups are compared where all others are equal.

    Far fewer losses come first, then being warned of them. Only if neither decides do
    slightly fewer losses count.
    """
    named: dict[str, list[Case]] = defaultdict(list)
    for case in cases:
        named[", ".join(case.settings[key] for key in keys)].append(case)
    groups = [Group(name, members) for name, members in named.items()]
    groups.sort(key=lambda group: (math.fsum(c.loss.value for c in group.cases), group.name))
    by_rest = {group.name: {case.without(keys): case for case in group.cases} for group in groups}
    comparisons = max(1, len(cases) - 1)

    def loses_less(a: Case, b: Case) -> bool:
        return a.loss.is_below(b.loss, NOTICEABLE, comparisons)

    def loses_far_less(a: Case, b: Case) -> bool:
        return a.loss.is_below(b.loss, CLEAR, comparisons)

    def warns_more(a: Case, b: Case) -> bool:
        gap = silent_part([b]) - silent_part([a])
        return gap > _WARNING_GAP and a.silent.is_below(b.silent, CLEAR, comparisons)

    def somewhere(is_better: Callable[[Case, Case], bool], a: Group, b: Group) -> bool:
        ours, theirs = by_rest[a.name], by_rest[b.name]
        return any(is_better(ours[rest], theirs[rest]) for rest in ours.keys() & theirs.keys())

    def unbeaten(among: list[Group], is_better: Callable[[Case, Case], bool]) -> list[Group]:
        return [b for b in among if not any(somewhere(is_better, a, b) for a in among)] or among

    contenders = unbeaten(groups, loses_far_less)
    warning = unbeaten(contenders, warns_more)
    more_silent = [group for group in contenders if group not in warning]
    best = warning if more_silent else unbeaten(warning, loses_less)
    worse = [group for group in groups if group not in best and group not in more_silent]
    is_mixed = len(groups) < len(cases) and any(
        somewhere(test, a, b) and somewhere(test, b, a)
        for a, b in permutations(groups, 2)
        for test in (loses_less, warns_more)
    )
    return Ranking(best, more_silent, worse, is_mixed)


def by_influence(cases: Sequence[Case]) -> list[str]:
    """The settings that vary, from the one that matters most."""

    def influence(key: str) -> tuple[bool, float]:
        losses: dict[tuple[str, ...], list[Estimate]] = defaultdict(list)
        for case in cases:
            losses[case.without([key])].append(case.loss)
        # The near ends of the intervals are compared, so that a count of zero does not give an
        # infinite gain.
        gains = [
            math.log((max(e.low for e in own) + 1e-30) / (min(e.high for e in own) + 1e-30))
            for own in losses.values()
        ]
        mean_gain = math.fsum(max(0, gain) for gain in gains) / len(gains)
        return not rank(cases, [key]).is_tie, mean_gain

    return sorted(varied(cases), key=influence, reverse=True)


def compare(cases: Sequence[Case]) -> tuple[list[str], Ranking]:
    """The settings to rank by, and the ranking.

    It is by the one setting that matters most, unless its best value depends on the others.
    """
    keys = by_influence(cases)[:1]
    ranking = rank(cases, keys)
    if ranking.is_mixed or ranking.is_tie:
        keys = varied(cases)
        ranking = rank(cases, keys)
    return keys, ranking
