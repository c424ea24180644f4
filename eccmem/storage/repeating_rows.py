"""Counting and searching in a table whose rows repeat without end, as a tile's blocks do."""

from typing import Any

import numpy as np
from numpy.typing import NDArray


def count_in(table: NDArray[Any], value: int, start: int, stop: int) -> int:
    """How often `value` occurs in a range of rows."""
    periods, rest = divmod(stop - start, len(table))
    index = start % len(table)
    parts = [table[index : index + rest], table[: max(0, index + rest - len(table))]]
    whole = periods * int(np.count_nonzero(table == value)) if periods else 0
    return whole + sum(int(np.count_nonzero(part == value)) for part in parts)


def find_in(flags: NDArray[Any], start: int) -> int | None:
    """The first row from `start` on in which a flag is set."""
    index = start % len(flags)
    for offset, part in ((0, flags[index:]), (len(flags) - index, flags[:index])):
        if part.any():
            return start + offset + int(part.argmax()) // len(flags[0])
    return None
