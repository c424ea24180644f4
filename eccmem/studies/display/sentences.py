"""The sentences with which the studies state a comparison."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import permutations

from eccmem.studies.comparison import (
    CLEAR,
    Case,
    Group,
    Ranking,
    by_influence,
    cases_of,
    compare,
    rank,
    silent_part,
)
from eccmem.studies.display.figures import percent, rough_shares
from eccmem.studies.estimates import Estimate
from eccmem.support.words import listed

_MOST_NAMED = 3
_NOUNS = ("code", "memory", "preset", "scrub period", "interleave", "size", "rate")


def names(items: Sequence[Case] | Sequence[Group], joint: str = "and") -> str:
    """The names in a list, like "a, b and c". Of more than three, only the first two are named."""
    texts = [item.name for item in items]
    if len(texts) > _MOST_NAMED:
        texts[2:] = [f"{len(texts) - 2} others"]
    if any(", " in text for text in texts) and len(texts) > 1:  # each is several settings
        texts = [f"({text})" if ", " in text else text for text in texts]
    return listed(texts, joint)


def some_of(cases: Sequence[Case], chosen: Sequence[Case]) -> str:
    """Names the `chosen`, by the setting that matters most if that alone picks them out."""
    ranking = compare(cases)[1]
    groups = ranking.best + ranking.more_silent + ranking.worse
    whole = [group for group in groups if all(case in chosen for case in group.cases)]
    return names(whole if len(cases_of(whole)) == len(chosen) else chosen, "or")


def losses(cases: Iterable[Case]) -> str:
    return rough_shares(case.loss for case in cases)


def how_many(share: float) -> str:
    """A share of some things, as in "nearly all of them"."""
    if share in (0, 1):
        return "all" if share else "none"
    if min(share, 1 - share) < 0.05:
        return "nearly all" if share > 0.5 else "almost none"
    return percent(share, 2)


@dataclass(frozen=True)
class Wording:
    outcome: str  # follows a share, like "of trials lose data"
    choose: str = "Choose"
    warned: str = "are detected"  # follows "all of the losses"

    def verdict(self, cases: Sequence[Case]) -> list[str]:
        """What to choose and by how much, and then what the other settings do."""
        keys, ranking = compare(cases)
        others = [key for key in by_influence(cases) if key not in keys]
        opening = self.choose
        if others:
            subject = f"The {keys[0]}" if keys[0] in _NOUNS else f"The value of {keys[0]}"
            opening = f"{subject} matters most, so {self.choose.lower()}"
        if ranking.overlaps:
            on_average = replace(self, outcome=f"{self.outcome} on average")
            sentences = on_average.ranking(ranking.averaged(), opening)
        else:
            sentences = self.ranking(ranking, opening)
        return sentences + _other_settings(cases, ranking, others)

    def ranking(self, ranking: Ranking, opening: str = "") -> list[str]:
        best = cases_of(ranking.best)
        if ranking.is_tie:
            figure = f"{losses(best)} {self.outcome}"
            if len(ranking.best) == 1:
                name = best[0].name
                return [f"{'With ' + name + ', ' if name else 'In all, '}{figure}."]
            tie = f"{_no_difference(best).capitalize()} between {names(ranking.best)}: {figure}."
            values = [case.loss.value for case in best]
            return [tie, "More trials may show one."] if max(values) > 2 * min(values) else [tie]
        choice = f"{opening or self.choose} {names(ranking.best, 'or')}"
        against = f", against {_the_worse(ranking.worse)}" if ranking.worse else ""
        if ranking.more_silent:
            alike = best + cases_of(ranking.more_silent)
            warned = how_many(1 - silent_part(best))
            unwarned = how_many(1 - silent_part(cases_of(ranking.more_silent)))
            verb = "are" if self.warned.startswith("are ") else "do"
            whose = "their" if len(ranking.best) > 1 else "its"
            return [
                f"{choice}, since {warned} of {whose} losses {self.warned}, while with "
                f"{names(ranking.more_silent, 'or')}, {unwarned} {verb}.",
                f"Otherwise {_no_difference(alike)}: {losses(alike)} {self.outcome}{against}.",
            ]
        return [f"{choice}: {losses(best)} {self.outcome}{against}.", *_more_silent(ranking)]

    def warnings(self, cases: Sequence[Case], where: str = "") -> list[str]:
        """Whether the losses of these cases come with a warning, if they have any."""
        if not any(case.loss.value for case in cases):
            return []
        text = f"{how_many(1 - silent_part(cases))} of the losses {self.warned}."
        return [f"{where}, {text}" if where else text.capitalize()]

    def caveat(
        self, condition: str, cases: Sequence[Case], other: Mapping[str, Estimate]
    ) -> list[str]:
        """A sentence, if the `other` losses under this condition change the verdict."""
        best = cases_of(compare(cases)[1].best)
        known = sorted((case for case in cases if case.name in other), key=_by_loss)
        for a, b in permutations(known, 2):
            swapped = a.loss.is_below(b.loss) and other[b.name].is_below(other[a.name])
            if swapped and (a in best) != (b in best):
                lower, higher = (rough_shares([other[case.name]]) for case in (b, a))
                change = f"the ranking reverses, and {b.name} loses less"
                if b in best:
                    change = f"{b.name} also loses less, which reverses the table's order"
                return [f"{condition}, {change}: {lower}, against {higher} with {a.name}."]
        changed = [case for case in known if _differ(case.loss, other[case.name])]
        if not changed:
            return []
        which = f" with {some_of(cases, changed)}" if len(changed) < len(cases) else ""
        figure = rough_shares(other[case.name] for case in changed)
        return [f"{condition}, {figure} {self.outcome}{which}, and not {losses(changed)}."]


def _by_loss(case: Case) -> tuple[float, str]:
    return case.loss.value, case.name


def _differ(a: Estimate, b: Estimate) -> bool:
    return a.is_below(b, CLEAR) or b.is_below(a, CLEAR)


def _no_difference(cases: Sequence[Case]) -> str:
    """Says that the cases differ little, or only that these trials were too few to tell."""
    if max(case.loss.high for case in cases) <= CLEAR * min(case.loss.low for case in cases):
        are_equal = len({case.loss.value for case in cases}) == 1
        return f"there is {'no' if are_equal else 'little'} difference"
    return "these trials show no difference"


def _the_worse(groups: list[Group]) -> str:
    """The losses of the worse groups, in two parts if a wide gap lies between them."""
    most = [max(case.loss.high for case in group.cases) for group in groups]
    least = [min(case.loss.low for case in group.cases) for group in groups]
    gaps = [low / (high or math.inf) for high, low in zip(most, least[1:], strict=False)]
    cut = gaps.index(max(gaps)) + 1 if gaps and max(gaps) > CLEAR else len(groups)
    parts = []
    for part in filter(None, (groups[:cut], groups[cut:])):
        are_many = len(part) > _MOST_NAMED and part[-1] is groups[-1]
        which = f"the other {len(part)}" if are_many else names(part, "or")
        parts.append(f"{losses(cases_of(part))} with {which}")
    return " and ".join(parts)


def _more_silent(ranking: Ranking) -> list[str]:
    """A sentence, if a choice with more losses in all has fewer silent ones than the best."""
    best = cases_of(ranking.best)
    for group in ranking.worse:
        if all(a.silent.is_below(b.silent, CLEAR) for a in group.cases for b in best):
            ours, theirs = (rough_shares(c.silent for c in each) for each in (best, group.cases))
            return [f"But silent losses are rarer with {group.name}: {theirs} against {ours}."]
    return []


def _other_settings(cases: Sequence[Case], ranking: Ranking, keys: list[str]) -> list[str]:
    """For each setting but the main one: which value helps, and with which of these groups."""
    groups = ranking.best + ranking.more_silent + ranking.worse
    idle = [key for key in keys if rank(cases, [key]).is_tie]
    sentences = []
    for key in (key for key in keys if key not in idle):
        overall = rank(cases, [key])
        helped = [group for group in groups if not rank(group.cases, [key]).is_tie]
        rest = [group for group in groups if group not in helped]
        choice = f"Losses are lowest with {names(overall.best, 'or')}"
        if overall.is_mixed or not helped:
            sentences.append(f"The best {key} depends on the other settings.")
        elif rest:
            sentences.append(
                f"{choice} for {names(helped)}; for {names(rest)}, these trials show no difference."
            )
        else:
            sentences.append(f"{choice}, in each case.")
    if idle:
        sentences.append(f"The {listed(idle)} made no difference in these trials.")
    return sentences
