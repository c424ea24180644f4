"""A layout: how wide a word is, which words are decoded together, and where each cell lies.

A **word** is what has an address. A **codeword** is the words that the controller decodes together.
A **block** is the codewords that are stored together, as one int whose bits are all their cells.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate, groupby
from typing import Any, Self

import numpy as np

from eccmem.codes import gf2
from eccmem.codes.blocks import Blocks
from eccmem.codes.linear_code import ONE_FLIP, LinearCode
from eccmem.codes.on_die import Chip, OnDie
from eccmem.codes.protection import Protection
from eccmem.errors import EccmemError
from eccmem.support.arguments import choice
from eccmem.support.arrays import Ints

CHIPS = ("x4", "x8", "one")
WIDTHS = (8, 16, 32, 64, 128, 256)  # data bits in a codeword


@dataclass(eq=False)
class Layout:
    """The arrangement of a memory's cells. It never changes once it is made.

    A word's cells are numbered from 0: its data first, then its check cells.
    """

    code: LinearCode  # the controller's
    protection: Protection
    word_bits: int
    # bit_positions[index][cell] is the bit of a block that holds this cell of its word `index`.
    bit_positions: tuple[tuple[int, ...], ...]
    chip_kind: str  # one of CHIPS
    chips: int
    pins: int  # of a chip
    beats: int  # bits that a pin carries of each word
    lane: int  # words whose cells lie side by side; interleaving alternates such lanes
    is_sub_channel: bool  # one of the two halves of a DDR5 module
    bus: "Layout | None" = None  # under on-die ECC: the layout that the controller sees

    def __post_init__(self) -> None:
        self.word_bytes = self.word_bits // 8
        self.word_mask = (1 << self.word_bits) - 1
        self.dtype = np.dtype(f"<u{self.word_bytes}")
        self.words = len(self.bit_positions)  # in a block
        self.codewords = self.protection.codewords  # in a block
        self.span = self.words // self.codewords  # words in a codeword
        self.block_bytes = self.words * self.word_bytes
        self.starts = [0, *accumulate(map(len, self.bit_positions))]  # each word's first cell
        self.cells = self.starts[-1]  # in a block
        # For each cell of a block, counted word by word: its word's index, and its number in it.
        self.word_of = [index for index, bits in enumerate(self.bit_positions) for _ in bits]
        self.number_of = [cell for bits in self.bit_positions for cell in range(len(bits))]
        self._runs = [_runs(bits) for bits in self.bit_positions]
        self.word_masks = [self.spread(-1, index) for index in range(self.words)]
        self.codeword_masks = [
            sum(self.word_masks[first : first + self.span])
            for first in range(0, self.words, self.span)
        ]

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    def cells_of(self, word: int) -> int:
        """How many cells a word has. Words that share their check cells may differ by one."""
        return len(self.bit_positions[word % self.words])

    def spread(self, cells: int, index: int) -> int:
        """The cells of word `index` of a block, as bits of that block."""
        bits = 0
        for cell, position, mask in self._runs[index]:
            bits |= (cells >> cell & mask) << position
        return bits

    def gather(self, block: int, index: int) -> int:
        """The inverse of `spread`."""
        cells = 0
        for cell, position, mask in self._runs[index]:
            cells |= (block >> position & mask) << cell
        return cells

    def word_in(self, data: int, index: int) -> int:
        """The data of one word of a block, or of a codeword."""
        return data >> self.word_bits * index & self.word_mask

    def data_of(self, block: int, codeword: int) -> int:
        """The data cells of one codeword."""
        return block >> self.code.k * codeword & self.code.data_mask

    def chip_and_pin(self, cell: int) -> tuple[int, int]:
        chip, place = divmod(cell, self.pins * self.beats)
        return chip, place % (self.pins_used(chip) if cell < self.bus_cells else self.pins)

    def pins_used(self, chip: int) -> int:
        """How many of a chip's pins carry cells. The fifth x8 chip of a DDR5 ECC UDIMM uses 4."""
        left = self.bus_cells - chip * self.pins * self.beats
        return min(self.pins, -(-left // self.beats))

    def cells_on(self, chip: int, pin: int) -> list[int]:
        """A word's cells that leave by one pin, beat by beat. A spare pin has none."""
        first = chip * self.pins * self.beats
        used = self.pins_used(chip)
        cells = [first + beat * used + pin for beat in range(self.beats)]
        return [cell for cell in cells if pin < used and cell < self.bus_cells]

    @cached_property
    def block_bits(self) -> Ints:
        """For each cell of a block, counted word by word: its bit in the block."""
        return np.concatenate(self.bit_positions)

    @cached_property
    def word_of_bit(self) -> Ints:
        """For each bit of a block that is a cell: the index of its word in the block."""
        words = np.zeros(self.block_bits.max() + 1, np.int64)
        words[self.block_bits] = self.word_of
        return words

    @cached_property
    def bus_cells(self) -> int:
        """The most cells that a word sends to the controller."""
        return len((self.bus or self).bit_positions[0])

    @property
    def on_die(self) -> OnDie | None:
        return self.protection if isinstance(self.protection, OnDie) else None

    def chip_of(self, word: int, cell: int) -> int:
        """The chip that holds a cell, which may be one of the chip's own check cells."""
        position = self.bit_positions[word % self.words][cell]
        for chip, mask in enumerate(self.protection.chip_masks):
            if mask >> position & 1:
                return chip
        return self.chip_and_pin(cell)[0]

    def blocks_of(self, values: list[int]) -> Blocks:
        """Blocks given as ints, as arrays."""
        return self.protection.blocks_of(values)

    def encoded(self, words: gf2.Rows) -> Blocks:
        """The blocks that hold these consecutive words."""
        dtype, limbs = gf2.row_shape(self.protection.data_bits)
        return self.protection.encode_rows(words.reshape(-1).view(dtype).reshape(-1, limbs))


def _runs(bit_positions: tuple[int, ...]) -> list[tuple[int, int, int]]:
    """Cut a word's cells into runs that lie side by side in the block, to be shifted together.

    Each is its first cell, that cell's bit in the block, and a mask with a 1 for each of its cells.
    """
    runs = []
    for _, group in groupby(enumerate(bit_positions), lambda pair: pair[1] - pair[0]):
        (cell, position), *others = group
        runs.append((cell, position, (2 << len(others)) - 1))
    return runs


def distribute(cells: list[int], words: int) -> list[tuple[int, ...]]:
    """Check cells shared out in order and evenly. The first words take any that are left over."""
    each, extra = divmod(len(cells), words)
    edges = [index * each + min(index, extra) for index in range(words + 1)]
    return [tuple(cells[edges[index] : edges[index + 1]]) for index in range(words)]


def lay_out(code: LinearCode, chips: Any = None, bus_bits: int = 64) -> Layout:
    """A code in chips of this kind. By default, 64-bit words are DRAM and narrower ones SRAM.

    A word that is wider than the `bus_bits` data pins takes several beats, as in DDR5.
    """
    if code.k not in WIDTHS:
        raise EccmemError(
            f"code {code.name} has {code.k} data and {code.r} check bits, but a memory has "
            f"{', '.join(map(str, WIDTHS[:-1]))} or {WIDTHS[-1]} data bits in a codeword: it can "
            "still be shown, and studied for patterns and channel"
        )
    word_bits = min(code.k, 64)
    span = code.k // word_bits
    kind = choice(chips or ("x4" if word_bits == 64 else "one"), "kind of chip", CHIPS)
    if code.chips and kind == "x8":
        raise EccmemError(
            f"{code.name} cannot work with x8 chips: a dead one spoils two 8-bit symbols of each "
            "codeword, and the code corrects one; use x4 chips"
        )
    checks = distribute(list(range(code.k, code.k + (8 * span if code.padded else code.r))), span)
    bit_positions = tuple(
        (*range(index * word_bits, (index + 1) * word_bits), *checks[index])
        for index in range(span)
    )
    pins = len(bit_positions[0]) if kind == "one" else int(kind[1:])
    beats = 1 if kind == "one" else -(-word_bits // bus_bits)
    if code.chips and kind == "x4":
        symbol_beats = len(code.chips[0]) // (pins * span)
        if symbol_beats < beats:
            raise EccmemError(
                f"{code.name} cannot work on a DDR5 sub-channel: a dead chip spoils two 8-bit "
                "symbols of each codeword, and the code corrects one; use chipkill10"
            )
        beats = symbol_beats
    count = -(-len(bit_positions[0]) // (pins * beats))
    # Interleaving alternates lanes. Under a symbol code a lane is one word, since a chip's symbol
    # is spread over the words of a codeword. Under any other, it is a whole codeword.
    lane = 1 if code.chips else span
    return Layout(
        code, code, word_bits, bit_positions, kind, count, pins, beats, lane, bus_bits < 64
    )


def with_on_die(bus: Layout, inner: LinearCode) -> Layout:
    """The layout `bus`, with the `inner` code in each chip.

    The chips' own check cells are numbered as further cells of a block's words, shared out evenly.
    """
    if bus.chip_kind == "one":
        raise EccmemError(
            "on-die ECC is for DRAM chips, and this is one SRAM: set chips to x4 or x8"
        )
    if inner.k != 128 or inner.r > 16 or inner.corrects != ONE_FLIP:
        raise EccmemError(
            f"on-die code {inner.name} must correct single flips in 128 data bits with up to 16 "
            "checks: give True for DDR5's usual (136,128), or a code like sec128"
        )
    code = bus.code
    width = bus.pins * bus.beats  # the bits of a word that one chip holds
    words = inner.k // width
    codewords = words // bus.span
    check_room = 8 * gf2.row_bytes(code.r)

    def position(word: int, bit: int) -> int:
        """Where a bit of a word's codeword lies in the block, as `OnDie` arranges it."""
        codeword = word // bus.span
        if bit < code.k:
            return codeword * code.k + bit
        return codewords * code.k + codeword * check_room + bit - code.k

    on_bus = [[position(w, bit) for bit in bus.bit_positions[w % bus.span]] for w in range(words)]
    chips = []
    for chip in range(bus.chips):
        by_pin = [dict(enumerate(bus.cells_on(chip, pin))) for pin in range(bus.pins)]
        # `bus_cells` is past a word's last cell, so it stands for a beat that carries nothing.
        cells = [pin.get(beat, bus.bus_cells) for beat in range(bus.beats) for pin in by_pin]
        bits = [own[cell] if cell < len(own) else None for own in on_bus for cell in cells]
        pins = [bits[pin :: bus.pins] for pin in range(bus.pins)]
        chips.append(Chip(bits, [sum(1 << b for b in pin if b is not None) for pin in pins]))
    protection = OnDie(code, inner, codewords, chips)
    checks = [bit for chip in range(len(chips)) for bit in protection.check_cells(chip)]
    whole = tuple((*a, *b) for a, b in zip(on_bus, distribute(checks, words), strict=True))
    return replace(bus, protection=protection, bit_positions=whole, lane=words, bus=bus)
