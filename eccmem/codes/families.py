"""The built-in codes, each constructed from its definition. A new code is one entry here."""

from collections.abc import Callable
from itertools import combinations, count
from typing import NamedTuple

from eccmem.codes import gf2
from eccmem.codes.correctable import AnyFlips, AnySymbol
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.majority_vote import MajorityVote
from eccmem.codes.secdaec import secdaec
from eccmem.codes.syndrome_table import SyndromeTable

# A primitive polynomial over GF(2) of each degree.
_PRIMITIVE = {4: 0x13, 5: 0x25, 6: 0x43, 7: 0x89, 8: 0x11D, 9: 0x211, 10: 0x409}


def check_bits_needed(data_bits: int) -> int:
    """The least r whose 2**r syndromes can name every position, and "no error" too."""
    return next(r for r in count(1) if 2**r >= data_bits + r + 1)


def hamming(data_bits: int, *, extended: bool = False) -> LinearCode:
    """Hamming's code: a bit's column is its position, with check bits at the powers of two."""
    r = check_bits_needed(data_bits)
    positions = [p for p in range(1, data_bits + r + 1) if p & (p - 1)] + gf2.identity(r)
    if extended:
        positions.append(0)
    overall = 1 << r if extended else 0  # the row of the overall parity check
    columns = [position | overall for position in positions]
    name = f"hamming({len(columns)},{data_bits})"
    return SyndromeTable(name, columns, r + extended, positions=positions)


def parity(data_bits: int) -> LinearCode:
    return SyndromeTable("parity", [1] * (data_bits + 1), 1, AnyFlips(0))


def _none(data_bits: int) -> LinearCode:
    return SyndromeTable("none", [0] * data_bits, 0, AnyFlips(0))


def odd_columns(r: int) -> list[int]:
    """All columns of r bits with an odd weight of three or more, the lightest first."""
    odd = (column for column in range(1 << r) if column.bit_count() % 2)
    return sorted(odd, key=int.bit_count)[r:]


def _hsiao(data_bits: int) -> LinearCode:
    """Hsiao's code: the lightest columns of odd weight, with the row weights balanced."""
    r = check_bits_needed(data_bits) + 1
    columns = odd_columns(r)[:data_bits]
    if data_bits == 64:
        # Rotations keep the row weights equal, and these miss only 8,392 four-bit errors.
        columns[56:] = [(0b11111 << shift | 0b11111 >> (8 - shift)) & 0xFF for shift in range(8)]
    while True:
        row_weights = [sum(column >> row & 1 for column in columns) for row in range(r)]
        if max(row_weights) - min(row_weights) <= 1:
            return SyndromeTable("hsiao", columns + gf2.identity(r), r)
        # Move a one from the heaviest row to the lightest. There is always a column that stays
        # unique when this is done to it.
        heavy, light = (1 << row_weights.index(pick(row_weights)) for pick in (max, min))
        both = heavy | light
        movable = (c for c in reversed(columns) if c & both == heavy and c ^ both not in columns)
        columns[columns.index(next(movable))] ^= both


def _flash(data_bits: int) -> LinearCode:
    """Hsiao's (266,256), with an odd number of data bits in each check.

    So all ones are a codeword, as erased flash must be, and all zeros are one too.
    """
    columns = list(_hsiao(256).columns)
    for row in range(0, 10, 2):  # each has 104 data bits, so one is moved on to the next row
        both = 0b11 << row
        movable = (c for c in columns[255::-1] if c & both == 1 << row and c ^ both not in columns)
        columns[columns.index(next(movable))] ^= both
    return SyndromeTable("flash", columns, 10)


def _s4ed(data_bits: int) -> LinearCode:
    """SECDED that detects any error in one x4 chip.

    The columns have odd weight, and no three of a chip's four columns sum to any column.
    """

    def sums(chip: tuple[int, ...]) -> set[int]:
        return {a ^ b ^ c for a, b, c in combinations(chip, 3)}

    chips: list[tuple[int, ...]] = [(1, 2, 4, 8), (16, 32, 64, 128)]
    while len(chips) < 18:  # add the lightest four columns that keep that property
        used = set().union(*chips)
        forbidden = set().union(*map(sums, chips))
        free = [column for column in odd_columns(8) if column not in used | forbidden]
        chips.append(next(c for c in combinations(free, 4) if sums(c).isdisjoint({*used, *c})))
    return SyndromeTable("s4ed", [column for chip in chips[2:] + chips[:2] for column in chip], 8)


def _powers(modulus: int, length: int) -> list[int]:
    """1, x, x^2 and so on, as remainders of a polynomial over GF(2)."""
    powers = [1]
    top = 1 << modulus.bit_length() - 1
    while len(powers) < length:
        shifted = powers[-1] << 1
        powers.append(shifted ^ modulus if shifted & top else shifted)
    return powers


def _dected(data_bits: int) -> LinearCode:
    """A shortened BCH code with the roots 1, a and a^3. A column is x^i modulo its generator."""
    m = next(m for m in _PRIMITIVE if data_bits + 2 * m + 1 < 1 << m)
    r = 2 * m + 1
    field = _powers(_PRIMITIVE[m], (1 << m) - 1)
    # The generator is the polynomial of degree r that is zero at all three roots.
    at_roots = [1 | field[i] << 1 | field[3 * i % len(field)] << m + 1 for i in range(r + 1)]
    generator = 1 << r | gf2.Basis(at_roots[:r]).terms(at_roots[r])
    powers = _powers(generator, r + data_bits)
    return SyndromeTable("dected", powers[r:] + powers[:r], r, AnyFlips(2))


def _reed_solomon(chips: list[list[int]]) -> LinearCode:
    """Reed-Solomon over GF(256) with x^8+x^4+x^3+x^2+1.

    The checks are sum(s_i) and sum(a^i s_i).
    """
    powers = _powers(0x11D, len(chips) + 8)
    columns = [0] * (8 * len(chips))
    for chip, symbol in enumerate(chips):
        for degree, bit in enumerate(symbol):
            columns[bit] = powers[degree] | powers[chip + degree] << 8
    return SyndromeTable("chipkill", columns, 16, AnySymbol(chips))


def _chipkill(data_bits: int) -> LinearCode:
    """Chipkill over two words: a symbol is one chip's four bits of each word."""
    # For each chip: its first bit in the first word, and the distance to its bits in the second.
    chips = [(4 * chip, 64) for chip in range(16)] + [(128, 8), (132, 8)]
    symbols = [[*range(bit, bit + 4), *range(bit + gap, bit + gap + 4)] for bit, gap in chips]
    return _reed_solomon(symbols)


def _chipkill10(data_bits: int) -> LinearCode:
    """As on a DDR5 server's sub-channel, a symbol is one chip's four pins over two beats."""
    return _reed_solomon([list(range(8 * chip, 8 * chip + 8)) for chip in range(10)])


def _on_die(data_bits: int) -> LinearCode:
    """A (136,128) SEC code.

    It uses all 120 odd columns first: no two of them sum to a third, so fewer pairs of flips are
    miscorrected.
    """
    even = [column for column in range(256) if column.bit_count() == 2]
    return SyndromeTable("ondie", odd_columns(8) + even[:8] + gf2.identity(8), 8)


# For each pin of an x8 chip: the top four bits of its columns, and the low three bits for each of
# its first eight beats. Its last eight beats repeat those with bit 3 set.
_BOUNDED_PINS = {
    0b0011: "73405126",
    0b0111: "41567203",
    0b1001: "21543607",
    0b1110: "21743065",
    0b0101: "12537406",
    0b1011: "67302514",
    0b1101: "73124056",
    0b1111: "12765403",
}


def _on_die_bounded(data_bits: int) -> LinearCode:
    """Bounded faults: an error in one pin's burst never makes the chip invert another pin's bit.

    One pin's columns sum to its own prefix or to none. An x4 pin's burst is half the columns of
    pins p and p + 4, whose prefixes sum to no pin's. Of all such sets of prefixes, this one turns
    the fewest pairs into three. The low bits were shuffled, and then swapped within a pin at
    random until no column was the sum of two others in the same two beats, which are one word.
    """
    columns = [
        prefix << 4 | beat & 8 | int(low_bits[beat % 8])
        for beat in range(16)
        for prefix, low_bits in _BOUNDED_PINS.items()
    ]
    return SyndromeTable("ondie-bounded", columns + gf2.identity(8), 8)


class Family(NamedTuple):
    build: Callable[[int], LinearCode]  # from the number of data bits
    corrects: str
    detects: str  # beyond what it corrects
    any_width: bool = True
    padded: bool = False  # named without a width, it takes 72 cells a word, as in release 1.0


FAMILIES = {
    "hamming": Family(lambda k: hamming(k, extended=True), "1 flip", "2 flips", padded=True),
    "hsiao": Family(_hsiao, "1 flip", "2 flips, and more triples than hamming", padded=True),
    "sec": Family(hamming, "1 flip", "only some double flips", padded=True),
    "parity": Family(parity, "nothing", "an odd number of flips", padded=True),
    "none": Family(_none, "nothing", "nothing", padded=True),
    "s4ed": Family(_s4ed, "1 flip", "2 flips, or any error in one x4 chip", any_width=False),
    "dected": Family(_dected, "2 flips", "3 flips"),
    "tmr": Family(MajorityVote.of, "1 of each bit's 3 copies", "nothing"),
    "chipkill": Family(
        _chipkill,
        "any error in one x4 chip",
        "94% of errors in two chips",
        any_width=False,
        padded=True,
    ),
    "chipkill10": Family(
        _chipkill10, "any error in one x4 chip", "97% of errors in two chips", any_width=False
    ),
    "ondie": Family(_on_die, "1 flip in 128 bits", "only some double flips", any_width=False),
    "ondie-bounded": Family(
        _on_die_bounded, "1 flip in 128 bits", "only some double flips", any_width=False
    ),
    "secdaec": Family(secdaec, "1 flip, or 2 adjacent", "only some other double flips"),
    "flash": Family(_flash, "1 flip in 256 bits", "2 flips", any_width=False),
}
