"""The physically neighbouring cells that one particle flips."""

from collections.abc import Iterator
from math import isqrt
from typing import Any

import numpy as np

from eccmem.hardware.geometry import Geometry, cell_at

SHAPES = ("row", "column", "patch")
MAX_CLUSTER = 1024


def cluster_cells(
    geometry: Geometry, first: Any, size: int, shape: str
) -> Iterator[tuple[Any, Any]]:
    """Each of `size` cells from `first` on, and whether it exists. `first` may be an array.

    Cells are numbered across the whole memory. A cluster that would cross the edge of its bank
    is moved inward.
    """
    layout = geometry.layout
    ways = geometry.interleave
    minimum: Any
    maximum: Any
    minimum, maximum = (np.minimum, np.maximum) if isinstance(first, np.ndarray) else (min, max)
    lanes, lane_cells = geometry.columns // layout.lane, layout.starts[layout.lane]
    width = {"row": size, "column": 1, "patch": isqrt(size - 1) + 1}[shape]
    lane, offset = divmod(first, lane_cells)
    row, lane = divmod(lane, lanes)
    x = (lane // ways * lane_cells + offset) * ways + lane % ways  # place along the row
    x = maximum(0, minimum(x, lanes * lane_cells - width))
    top = row - row % geometry.rows
    bottom = minimum(top + geometry.rows, -(-geometry.words // geometry.columns))
    row = maximum(top, minimum(row, bottom + size // -width))
    for number in range(size):
        down, along = divmod(number, width)
        slot, way = divmod(x + along, ways)
        group, offset = divmod(slot, lane_cells)
        cell = ((row + down) * lanes + group * ways + way) * lane_cells + offset
        yield cell, (row + down < bottom) & (group * ways < lanes) & (cell < geometry.cells)


def cluster(geometry: Geometry, word: int, bit: int, size: int, shape: str) -> dict[int, int]:
    """The masks, by word, of the cluster that starts at one bit of a word."""
    block, index = divmod(word, geometry.layout.words)
    first = block * geometry.layout.cells + geometry.layout.starts[index] + bit
    masks: dict[int, int] = {}
    for cell, exists in cluster_cells(geometry, first, size, shape):
        if exists:
            hit, number = cell_at(geometry, cell)
            masks[hit] = masks.get(hit, 0) | 1 << number
    return masks
