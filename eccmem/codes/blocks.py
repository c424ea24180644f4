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


def window(rows: Rows, offset: int, count: int) -> Rows:
    """`count` rows from `offset` on, wrapping around at the end."""
    offset %= len(rows)
    if offset + count > len(rows):
        rows = np.tile(rows, (-(-(offset + count) // len(rows)), 1))
    return rows[offset : offset + count]
