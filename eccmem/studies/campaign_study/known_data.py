"""What a trial's memory holds when ageing begins, found without building the memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import gcd
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.blocks import window
from eccmem.hardware.geometry import Geometry, word_range
from eccmem.layout import Layout
from eccmem.scripting.steps.data import Fill
from eccmem.support.arrays import Ints
from eccmem.support.seeds import Purpose, Stream
from eccmem.workloads.patterns import parse_pattern, random_blocks, random_period

MAX_COUNTED_CELLS = 8  # `count_levels` gives a count for each combination of their levels


@dataclass(frozen=True)
class RepeatingData:
    """The data of some blocks, which repeats along the memory."""

    layout: Layout
    origin: int  # a block that holds the first row
    rows: NDArray[Any]  # the words of each block

    def cells(self, block: int) -> int:
        words = self.rows[(block - self.origin) % len(self.rows)]
        return self.layout.protection.encode(int.from_bytes(words.tobytes(), "little"))

    def count_levels(self, blocks: range, bits: Sequence[int]) -> Ints:
        """How many of `blocks` hold each number in `bits`, with the first bit as the lowest."""
        period = len(self.rows)
        distinct = min(len(blocks), period // gcd(period, blocks.step))
        first = blocks.start - self.origin
        if blocks.step == 1:
            rows = window(self.rows, first, distinct)
        else:
            rows = self.rows[(first + blocks.step * np.arange(distinct)) % period]
        numbers = self._numbers_in(rows, bits)
        repeats, rest = divmod(len(blocks), distinct)
        in_each_repeat = np.bincount(numbers, minlength=1 << len(bits))
        return repeats * in_each_repeat + np.bincount(numbers[:rest], minlength=1 << len(bits))

    def _numbers_in(self, rows: NDArray[Any], bits: Sequence[int]) -> NDArray[np.uint8]:
        byte_columns = list(rows.view(np.uint8).T)
        if max(bits) >= self.layout.protection.data_bits:  # encoding is slow, and seldom needed
            byte_columns += list(self.layout.encoded(rows).check.view(np.uint8).T)
        contiguous = {byte: byte_columns[byte].copy() for byte in {bit // 8 for bit in bits}}
        numbers = np.zeros(len(rows), np.uint8)
        for bit in reversed(bits):
            numbers += numbers  # a shift, which NumPy does several times more slowly
            numbers += (contiguous[bit // 8] & (1 << bit % 8) != 0).view(np.uint8)
        return numbers


@dataclass(frozen=True)
class KnownData:
    geometry: Geometry
    value: int | None  # of every word, or None for random data
    fills: int  # each opens a stream of data, and the last one's is what remains

    @classmethod
    def after(cls, fills: Sequence[Fill], geometry: Geometry) -> "KnownData | None":
        """In a memory that began with zeros. None if the last fill leaves some of it out."""
        if not fills:
            return cls(geometry, 0, 0)
        last = fills[-1]
        if word_range(geometry, last.address, last.size) != (0, geometry.words):
            return None
        return cls(geometry, parse_pattern(last.pattern, geometry.layout.word_bits), len(fills))

    def of_trial(self, seed: int, blocks: range) -> RepeatingData:
        """It is valid from the first of `blocks` to the last."""
        layout = self.geometry.layout
        if self.value is not None:
            return RepeatingData(layout, 0, np.full((1, layout.words), self.value, layout.dtype))
        stream = Stream(seed, int(Purpose.DATA), self.fills)
        period = random_period(layout, self.geometry.blocks)
        first, count = blocks.start % period, blocks[-1] - blocks.start + 1
        if first + count > period:
            return RepeatingData(layout, 0, random_blocks(layout, stream, 0, period))
        return RepeatingData(layout, blocks.start, random_blocks(layout, stream, first, count))
