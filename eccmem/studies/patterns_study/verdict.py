"""The patterns study's verdict: what a code guarantees, or which of several codes to choose."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from eccmem.codes.guarantee import Guarantee
from eccmem.studies.comparison import Case, Ranking, cases_of, rank
from eccmem.studies.display.figures import rough_shares
from eccmem.studies.display.sentences import names
from eccmem.support.words import counted, listed

KINDS = ("flips", "burst", "dead_chips")
_MOST_NAMED = 3


@dataclass(frozen=True)
class Error:
    kind: str  # one of KINDS
    size: int

    def __str__(self) -> str:
        if self.kind == "burst":
            return f"a burst of {self.size}"
        return counted(self.size, "flip" if self.kind == "flips" else "dead chip")


def sentences(
    results: Mapping[Error, list[Case]], guarantees: Mapping[str, Guarantee]
) -> Iterator[str]:
    """The verdict. `results` has a case for each code, and each kind's smallest error first."""
    codes = list(dict.fromkeys(case.name for cases in results.values() for case in cases))
    for code in codes:
        if code in guarantees and (shortfall := guarantees[code].shortfall):
            yield f"{code} is not {shortfall.kind}: {shortfall}."
    rankings = {error: _ranking(cases) for error, cases in results.items()}
    if telling := {error: one for error, one in rankings.items() if not one.is_tie}:
        yield from _comparison(telling, guarantees)
        return
    if len(codes) > 1:
        yield f"These errors show no difference between {_some(codes, 'codes')}."
    own = {e: case for e, cases in results.items() for case in cases if case.name == codes[0]}
    yield from _one_code(codes[0], own, guarantees.get(codes[0]))


def _one_code(code: str, cases: dict[Error, Case], guarantee: Guarantee | None) -> Iterator[str]:
    subject = "It" if guarantee else code
    if guarantee and not guarantee.shortfall:
        kind = f" is {guarantee.kind}: it" if guarantee.kind else ""
        yield f"{code}{kind} {guarantee}."
        promised = [Error("flips", flips + 1) for flips in range(guarantee.detected_flips)]
        cases = {error: case for error, case in cases.items() if error not in promised}
    if silent := [error for error, case in cases.items() if case.silent.value]:
        if len(silent) > _MOST_NAMED:
            silent = [silent[0], max(silent[1:], key=lambda error: cases[error].silent.value)]
        shares = [
            f"{rough_shares([cases[error].silent])} {'' if place else 'of cases '}with {error}"
            for place, error in enumerate(silent)
        ]
        yield f"{subject} gives wrong data without a warning in {listed(shares)}."
        subject = "It"
    corrected = {e: case.loss for e, case in cases.items() if not case.loss.value}
    detected = {e: c.silent for e, c in cases.items() if c.loss.value and not c.silent.value}
    deeds = [
        f"{verb} {_some([str(error) for error in errors], 'kinds of error')}"
        for verb, errors in (("corrects", corrected), ("is never silent about", detected))
        if errors
    ]
    exceptions = (corrected | detected).values()
    if any(share.high for share in exceptions):
        deeds[-1] += f"; sampling puts any exceptions at {rough_shares(exceptions)}"
    if deeds:
        yield f"{subject} {', and '.join(deeds)}."


def _some(items: list[str], noun: str) -> str:
    if len(items) > _MOST_NAMED:
        items = [*items[:2], f"{len(items) - 2} more {noun}"]
    return listed(items)


def _ranking(cases: list[Case]) -> Ranking:
    """For one kind of error, a code is better if it is silent less often, or else corrects more."""
    by_silence = rank([replace(case, loss=case.silent) for case in cases], ["code"])
    best = {group.name for group in by_silence.best}
    if any(case.silent.value for case in cases_of(by_silence.best)):
        return by_silence
    by_loss = rank([case for case in cases if case.name in best], ["code"])
    return Ranking(by_loss.best, [], by_loss.worse + by_silence.worse, is_mixed=False)


def _comparison(
    rankings: Mapping[Error, Ranking], guarantees: Mapping[str, Guarantee]
) -> Iterator[str]:
    """Which code to choose.

    For each kind of error, the smallest one that tells the codes apart decides, since it is the
    likeliest.
    """
    winners = {error: {group.name for group in one.best} for error, one in rankings.items()}
    chosen: dict[str, set[str]] = {}
    for error, best in winners.items():
        so_far = chosen.get(error.kind, best)
        chosen[error.kind] = so_far & best or so_far
    if always := sorted(set.intersection(*chosen.values())):
        stands_out = len(always) == 1 and len(set(map(str, guarantees.values()))) > 1
        known = guarantees.get(always[0]) if stands_out else None
        yield f"Choose {listed(always[:_MOST_NAMED], 'or')}{f', which {known}' if known else ''}."
        strengths = [error for error in rankings if always[0] in winners[error]]
        strengths.sort(key=lambda error: len(winners[error]))
        yield f"With {_contrast(strengths[0], rankings[strengths[0]])}."
        for error in [one for one in rankings if one not in strengths][:1]:
            yield f"But with {_contrast(error, rankings[error], always[0])}."
        yield from (f"With {_contrast(error, rankings[error])}." for error in strengths[1:])
        return
    last_places = {one.worse[-1].name for one in rankings.values()}
    can_be_left_out = all(len(one.best + one.worse) > 2 for one in rankings.values())
    if len(last_places) == 1 and can_be_left_out:
        worst = last_places.pop()
        yield f"Avoid {worst}, the worst wherever they differ; the best depends on the error."
        rankings = {
            e: replace(one, worse=one.worse[:-1] or one.worse) for e, one in rankings.items()
        }
    else:
        yield "The best code depends on the kind of error that you expect."
    first, *others = rankings
    others.sort(key=lambda error: (error.kind == first.kind, winners[error] >= winners[first]))
    for error in (first, *others):
        yield f"With {_contrast(error, rankings[error], rankings[error].worse[-1].name)}."


def _contrast(error: Error, ranking: Ranking, loser: str | None = None) -> str:
    worse = next((group for group in ranking.worse if group.name == loser), ranking.worse[0])
    best = cases_of(ranking.best)
    theirs = _fate(worse.cases)
    if any(case.silent.value for case in best):  # and so are the worse ones
        theirs = f"in {rough_shares(case.silent for case in worse.cases)}"
    return (
        f"{error}, the data is {_fate(best)} under {names(ranking.best)}, "
        f"and {theirs} under {worse.name}"
    )


def _fate(cases: list[Case]) -> str:
    if any(case.silent.value for case in cases):
        return f"silently wrong in {rough_shares(case.silent for case in cases)} of cases"
    is_sampled = any(case.loss.low < case.loss.high for case in cases)
    fate = "flagged as lost" if any(case.loss.value for case in cases) else "corrected"
    if any(0 < case.loss.value < 1 for case in cases):
        return f"corrected in all but {rough_shares(case.loss for case in cases)} of cases"
    return f"{fate} in every sample" if is_sampled else f"always {fate}"
