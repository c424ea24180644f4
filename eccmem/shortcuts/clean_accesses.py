"""Finding, among accesses to come, the first that may meet something other than intact words."""

from bisect import bisect_left
from itertools import compress, count

import numpy as np
from numpy.typing import NDArray

from eccmem.storage.cell_array import CellArray

_STRETCH = 256  # blocks that are looked at in one go, since the first may already be damaged


class CleanAccesses:
    """Blocks in the order of their accesses. Those that are `special` can never be skipped."""

    def __init__(
        self, array: CellArray, blocks: NDArray[np.int64], special: NDArray[np.bool_]
    ) -> None:
        self._array, self._order, self._special = array, blocks, special
        self._blocks: list[int] = []  # made when they are first needed
        self._stops: list[int] = []  # the special ones, and those in damaged tiles
        self._revision = -1

    def _find_stops(self) -> None:
        array, stops = self._array, self._special
        if pieces := array.damaged_pieces(0, array.size):
            edges = np.array([piece[:2] for piece in pieces]).ravel()
            stops = stops | (np.searchsorted(edges, self._order, "right") % 2 == 1)
        self._stops, self._revision = [*np.flatnonzero(stops).tolist(), len(stops)], array.revision

    def first_unsound(self, start: int, stop: int) -> int:
        """The first index from `start` on that needs the controller, or else `stop`."""
        if self._revision != self._array.revision:
            self._find_stops()
        stop, loose = min(stop, self._stops[bisect_left(self._stops, start)]), self._array.overlay
        if loose and start < stop and not self._blocks:
            self._blocks = self._order.tolist()
        while loose and start < stop:
            blocks = self._blocks[start : min(stop, start + _STRETCH)]
            if not loose.keys().isdisjoint(blocks):
                return next(compress(count(start), map(loose.__contains__, blocks)))
            start += _STRETCH
        return stop
