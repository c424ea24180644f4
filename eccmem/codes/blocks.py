"""Blocks of cells in arrays. A block is what one protection stores together."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.gf2 import Rows


@dataclass(frozen=True, slots=True, eq=False)
class Blocks:
    """A row of data cells and a row of check cells for each block. Never modified."""

    data: Rows
    check: Rows

    def __len__(self) -> int:
        return len(self.data)

    def item(self, index: int) -> int:
        """One block as an int, with the data in the low bits and the check cells above."""
        if self.data.shape[1] == 1 == self.check.shape[1]:
            return int(self.data.item(index) | self.check.item(index) << 8 * self.data.itemsize)
        return int.from_bytes(self.data[index].tobytes() + self.check[index].tobytes(), "little")

    def window(self, offset: int, count: int) -> "Blocks":
        """`count` blocks from `offset` on, wrapping around at the end."""
        return Blocks(window(self.data, offset, count), window(self.check, offset, count))

    def copy(self) -> "Blocks":
        return Blocks(self.data.copy(), self.check.copy())

    def take(self, rows: NDArray[np.intp]) -> "Blocks":
        return Blocks(self.data.take(rows, axis=0), self.check.take(rows, axis=0))

    def with_rows(self, rows: NDArray[np.intp], new: "Blocks") -> "Blocks":
        blocks = self.copy()
        blocks.data[rows], blocks.check[rows] = new.data, new.check
        return blocks

    def with_flips(self, rows: NDArray[np.intp], bits: NDArray[np.intp]) -> "Blocks":
        """A copy with bit `bits[i]` of block `rows[i]` inverted. Bits are numbered as in `item`."""
        blocks = self.copy()
        data_bits = 8 * self.data.itemsize * self.data.shape[1]
        in_check = bits >= data_bits
        _invert(blocks.data, rows[~in_check], bits[~in_check])
        _invert(blocks.check, rows[in_check], bits[in_check] - data_bits)
        return blocks

    def zeros(self, count: int) -> "Blocks":
        """`count` blocks as wide as these, with no bit set."""
        data = np.zeros((count, self.data.shape[1]), self.data.dtype)
        return Blocks(data, np.zeros((count, self.check.shape[1]), self.check.dtype))

    def as_bytes(self) -> NDArray[np.uint8]:
        """A row of bytes for each block: its data, and then its check cells."""
        return np.hstack([self.data.view(np.uint8), self.check.view(np.uint8)])

    def equals(self, other: "Blocks") -> bool:
        return np.array_equal(self.data, other.data) and np.array_equal(self.check, other.check)

    def __and__(self, other: "Blocks") -> "Blocks":
        return Blocks(self.data & other.data, self.check & other.check)

    def __or__(self, other: "Blocks") -> "Blocks":
        return Blocks(self.data | other.data, self.check | other.check)

    def __xor__(self, other: "Blocks") -> "Blocks":
        return Blocks(self.data ^ other.data, self.check ^ other.check)

    def __invert__(self) -> "Blocks":
        return Blocks(~self.data, ~self.check)


class RepeatedBlocks(Blocks):
    """`pattern.window(offset, count)`, laid out only when more than its length is asked for."""

    _pattern: Blocks
    _offset: int
    _count: int

    def __init__(self, pattern: Blocks, offset: int, count: int) -> None:
        vars(self).update(_pattern=pattern, _offset=offset, _count=count)  # Blocks is frozen

    def __len__(self) -> int:
        return self._count

    @property
    def data(self) -> Rows:
        return window(self._pattern.data, self._offset, self._count)

    @property
    def check(self) -> Rows:
        return window(self._pattern.check, self._offset, self._count)


def _invert(array: Rows, rows: NDArray[np.intp], bits: NDArray[np.intp]) -> None:
    """Invert one bit in each of these rows, in place. A row may be named more than once."""
    places = rows * (array.shape[1] * array.itemsize) + (bits >> 3)
    np.bitwise_xor.at(array.view(np.uint8).reshape(-1), places, (1 << (bits & 7)).astype(np.uint8))


def window(rows: Rows, offset: int, count: int) -> Rows:
    """`count` rows from `offset` on, wrapping around at the end."""
    offset %= len(rows)
    if offset + count > len(rows):
        rows = np.tile(rows, (-(-(offset + count) // len(rows)), 1))
    return rows[offset : offset + count]
