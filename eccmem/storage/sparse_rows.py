"""A table with a row for each block of a sparse tile, which stores only the rows that were hit."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.blocks import window
from eccmem.storage.repeating_rows import count_in, find_in
from eccmem.support.arrays import Ints


@dataclass(frozen=True, eq=False)
class SparseRows:
    """A repeating pattern, with exceptions. It can be indexed and compared as an array can."""

    length: int
    pattern: NDArray[Any]
    phase: int  # the row of the pattern that is row 0 of the table
    rows: Ints  # the places of the exceptions, in order
    exceptions: NDArray[Any]

    def __getitem__(self, row: int) -> NDArray[Any]:
        index = index_in(self.rows, row)
        if index is None:
            return np.asarray(self.pattern[(row + self.phase) % len(self.pattern)])
        return np.asarray(self.exceptions[index])

    def __eq__(self, value: object) -> "SparseRows":  # type: ignore[override]
        return replace(self, pattern=self.pattern == value, exceptions=self.exceptions == value)

    __hash__ = None  # type: ignore[assignment]

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        """The whole table, whose cost follows its length."""
        table = np.array(window(self.pattern, self.phase, self.length), dtype)
        table[self.rows] = self.exceptions
        return table

    def count(self, value: int, start: int, stop: int) -> int:
        """How often `value` occurs in a range of rows."""
        first, last = self.rows.searchsorted((start, stop)).tolist()
        count = int(np.count_nonzero(self.exceptions[first:last] == value))
        if in_pattern := count_in(self.pattern, value, start + self.phase, stop + self.phase):
            replaced = self.pattern[(self.rows[first:last] + self.phase) % len(self.pattern)]
            count += in_pattern - int(np.count_nonzero(replaced == value))
        return count

    def find(self, start: int) -> int | None:
        """As `find_in`, for a table of flags."""
        index = start % self.length
        if (row := self._first_between(index, self.length)) is not None:
            return start + row - index
        if (row := self._first_between(0, index)) is not None:
            return start + row - index + self.length
        return None

    def _first_between(self, start: int, stop: int) -> int | None:
        first, last = self.rows.searchsorted((start, stop)).tolist()
        exception = None
        if first < last and (index := find_in(self.exceptions[first:last], 0)) is not None:
            exception = stop = int(self.rows[first + index])
        # The pattern may have a flag before that, in a row that no exception replaces.
        while (found := find_in(self.pattern, start + self.phase)) is not None:
            row = found - self.phase
            if row >= stop:
                break
            if index_in(self.rows, row) is None:
                return row
            start = row + 1
        return exception


def index_in(rows: Ints, row: int) -> int | None:
    """Where `row` is in a sorted array; None if it is not there."""
    index = int(rows.searchsorted(row))
    return index if index < len(rows) and rows.item(index) == row else None
