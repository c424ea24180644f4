"""Multiplies arrays by a matrix in which neighbouring inputs affect only neighbouring outputs.

The check bits of on-die ECC are such a product, since 16 bits of a block lie in one to four chips.
The output is cut into lanes of 1 to 8 bytes, and each 16 input bits look up a value for just one
lane. Those tables are small and mostly alike, so they stay in the cache.
"""

from collections.abc import Sequence
from functools import reduce
from operator import or_

import numpy as np

from eccmem.codes import gf2

_STEP = 16  # input bits for each lookup
_CHUNK_ROWS = 8192  # at a time, so that the input stays in the cache between lookups


class LaneMap:
    """As `gf2.LinearMap.on_rows`. Any matrix works, but one without that structure is slow."""

    def __init__(self, columns: Sequence[int], height: int) -> None:
        padded = [*columns, *[0] * (-len(columns) % _STEP)]
        groups = [padded[start : start + _STEP] for start in range(0, len(padded), _STEP)]
        reached = [reduce(or_, group) for group in groups]
        fitting = (bits for bits in (8, 16, 32) if all(len(_lanes(m, bits)) < 2 for m in reached))
        lane_bits = next(fitting, 64)
        self._dtype = np.dtype(f"<u{lane_bits // 8}")
        self._lanes = -(-height // lane_bits)
        self._lookups: list[tuple[int, int, gf2.Rows]] = []  # the input piece, the lane, the table
        tables: dict[tuple[int, ...], gf2.Rows] = {}
        for piece, group in enumerate(groups):
            for lane in _lanes(reached[piece], lane_bits):
                own = tuple((column >> lane * lane_bits) % (1 << lane_bits) for column in group)
                if own not in tables:
                    tables[own] = gf2.span(gf2.as_rows(own, lane_bits))[:, 0]
                self._lookups.append((piece, lane, tables[own]))

    def on_rows(self, vectors: gf2.Rows) -> gf2.Rows:
        """The product for each row, as bytes. The rows must be contiguous, and of even length."""
        pieces = vectors.view("<u2")
        lanes = np.zeros((self._lanes, len(vectors)), self._dtype)
        for start in range(0, len(vectors), _CHUNK_ROWS):
            chunk = pieces[start : start + _CHUNK_ROWS]
            outputs = list(lanes[:, start : start + _CHUNK_ROWS])
            for piece, lane, table in self._lookups:
                # Every index is in range; "clip" only spares NumPy its slower checking mode.
                outputs[lane] ^= table.take(chunk[:, piece], mode="clip")
        return lanes.T.copy().view(np.uint8)


def _lanes(mask: int, lane_bits: int) -> range:
    """The lanes from that of a mask's lowest bit to that of its highest."""
    if not mask:
        return range(0)
    lowest = (mask & -mask).bit_length() - 1
    return range(lowest // lane_bits, (mask.bit_length() - 1) // lane_bits + 1)
