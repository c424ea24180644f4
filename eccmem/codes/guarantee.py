"""What a code is sure to correct and to detect, and where it falls short of its kind."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations

from eccmem.codes.correctable import AnyFlips, SomeFlips
from eccmem.codes.families import check_bits_needed
from eccmem.codes.linear_code import ONE_FLIP, LinearCode
from eccmem.support.words import counted, listed

_KINDS = {(1, 1): "SEC", (1, 2): "SECDED", (2, 3): "DEC-TED"}  # by flips corrected and detected


@dataclass(frozen=True)
class Shortfall:
    """Bits that can flip together unnoticed, which a code with this many checks could avoid."""

    kind: str  # the kind of code that this many checks allow
    bits: tuple[int, ...]
    data_bits: int
    others: int  # how many further sets of bits have the same flaw

    def __str__(self) -> str:
        data = [bit for bit in self.bits if bit < self.data_bits]
        checks = [bit - self.data_bits for bit in self.bits[len(data) :]]
        parts = (_bits("data", data), _bits("check", checks))
        named = " and ".join(part for part in parts if part)
        text = {
            1: f"no check covers {named}, so a flip there goes unnoticed",
            2: f"{named} share a column, so a flip in one cannot be told from a flip in the other",
            3: f"flips in any two of {named} look like a flip in the third, and are miscorrected",
        }[len(self.bits)]
        return f"{text} ({self.others:,} more such cases)" if self.others else text


@dataclass(frozen=True)
class Guarantee:
    corrects: str  # like "1 flip"
    corrected_flips: int
    detected_flips: int  # no error of up to so many flips is silent
    kind: str | None  # like "SECDED"
    shortfall: Shortfall | None

    def __str__(self) -> str:
        if self.detected_flips == self.corrected_flips:
            return f"corrects {self.corrects}"
        return f"corrects {self.corrects} and detects {counted(self.detected_flips, 'flip')}"


def _bits(kind: str, bits: list[int]) -> str:
    if not bits:
        return ""
    return f"{kind} {'bits' if len(bits) > 1 else 'bit'} {listed(bits)}"


@lru_cache(32)
def guarantee_of(code: LinearCode) -> Guarantee:
    detected = code.detected_flips
    kind = _KINDS.get((code.flips, detected)) if code.corrects == AnyFlips(code.flips) else None
    if not code.chips and code.r >= 2 * code.k:  # three copies of the data
        kind = None
    return Guarantee(code.corrects.words, code.flips, detected, kind, _shortfall(code))


def _shortfall(code: LinearCode) -> Shortfall | None:
    spare_checks = code.r - check_bits_needed(code.k)
    is_for_one_flip = code.corrects == ONE_FLIP or isinstance(code.corrects, SomeFlips)
    if spare_checks < 0 or code.r >= 2 * code.k or not (is_for_one_flip or not code.flips):
        return None
    bits_by_column = defaultdict(list)
    for bit, column in enumerate(code.columns):
        bits_by_column[column].append(bit)
    found: list[tuple[int, ...]] = [(bit,) for bit in bits_by_column.pop(0, [])]
    found += [pair for bits in bits_by_column.values() for pair in combinations(bits, 2)]
    if not found and spare_checks and is_for_one_flip and code.distance == 3:
        for a, b in combinations(range(code.n), 2):
            thirds = bits_by_column.get(code.columns[a] ^ code.columns[b], ())
            found += [(a, b, c) for c in thirds if c > b]
    if not found:
        return None
    return Shortfall("SECDED" if spare_checks else "SEC", found[0], code.k, len(found) - 1)
