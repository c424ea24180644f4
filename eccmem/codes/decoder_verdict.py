"""What a decoder does with every error of one, two and three flips, in words."""

import math
from itertools import combinations

from eccmem.codes.decoder_table import TableDecoder
from eccmem.events import OUTCOMES, Counts, Outcome, classify
from eccmem.support.words import counted, listed

_MOST_NAMED = 6
_FAULTS = {
    Outcome.MISCORRECTED: "miscorrects",
    Outcome.UNDETECTED: "gives wrong data and no flag for",
    Outcome.UNCORRECTABLE: "reports as uncorrectable",
}


def decoder_verdict(code: TableDecoder, subject: str) -> str:
    singles, doubles, triples = (code.outcomes(flips) for flips in (1, 2, 3))
    deeds = f"{_of_singles(singles, code)} and {_of_doubles(doubles, code.n)}"
    sentences = [f"{subject} {deeds}; it {_of_triples(triples, code.n)}."]
    by_outcome = _single_flips(code)
    for outcome, verb in _FAULTS.items():
        is_by_design = outcome == Outcome.UNCORRECTABLE and not code.most_repaired
        if (bits := by_outcome[outcome]) and not is_by_design:
            sentences.append(f"It {verb} a flip in {_named(bits, code.k, 'or')}.")
    if len(quiet := by_outcome[Outcome.CLEAN]) == code.n:
        sentences.append("It raises no flag when it corrects, so a scrubber would repair nothing.")
    elif quiet:
        sentences.append(
            f"A flip in {_named(quiet, code.k, 'or')} raises no flag, and does no harm."
        )
    if 0 < _silent(doubles) < math.comb(code.n, 2) / 2:
        pair = next(p for p in combinations(range(code.n), 2) if _is_silent(_outcome(code, p)))
        sentences.append(
            f"One double flip that it gets wrong is {_named(list(pair), code.k, 'and')}."
        )
    return " ".join(sentences)


def _silent(counts: Counts) -> int:
    return counts.miscorrected + counts.undetected


def _is_silent(outcome: Outcome) -> bool:
    return outcome in (Outcome.MISCORRECTED, Outcome.UNDETECTED)


def _share(count: int, total: int) -> str:
    return f"all {total:,}" if count == total else f"{count:,} of {total:,}"


def _of_singles(counts: Counts, code: TableDecoder) -> str:
    if code.most_repaired:
        return f"corrects {_share(counts.clean + counts.corrected, code.n)} single flips"
    return f"repairs no data, but detects {_share(counts.uncorrectable, code.n)} single flips,"


def _of_doubles(counts: Counts, n: int) -> str:
    total = math.comb(n, 2)
    right = counts.clean + counts.corrected
    if right > total / 2:
        return f"corrects {_share(right, total)} doubles"
    if not counts.uncorrectable:
        return f"detects none of {total:,} doubles"
    detects = f"detects {_share(counts.uncorrectable, total)} doubles"
    return (
        f"{detects} (the others leave the data right)" if right and not _silent(counts) else detects
    )


def _of_triples(counts: Counts, n: int) -> str:
    if not counts.uncorrectable:
        return "flags no triple"
    return f"flags {_share(counts.uncorrectable, math.comb(n, 3))} triples"


def _outcome(code: TableDecoder, bits: tuple[int, ...]) -> Outcome:
    data, verdict, _ = code.decode(code.zero ^ sum(1 << bit for bit in bits))
    return OUTCOMES[classify(verdict, data == 0)]


def _single_flips(code: TableDecoder) -> dict[Outcome, list[int]]:
    outcomes = [_outcome(code, (bit,)) for bit in range(code.n)]
    return {kind: [bit for bit, own in enumerate(outcomes) if own == kind] for kind in Outcome}


def _named(bits: list[int], k: int, joint: str) -> str:
    names = [f"data bit {bit}" if bit < k else f"check {bit - k}" for bit in bits[:_MOST_NAMED]]
    if len(bits) > _MOST_NAMED:
        names.append(counted(len(bits) - _MOST_NAMED, "other bit"))
    return listed(names, joint)
