"""Finds the first coming access that may meet damage. Those before it need only be counted."""

from bisect import bisect_left
from itertools import compress, count

import numpy as np
from numpy.typing import NDArray

from eccmem.storage.cell_array import CellArray

_CHUNK = 256  # accesses checked against the overlay at a time, so that a search can end early


class CleanAccesses:
    """Coming accesses: the block of each, and whether it is `never_skipped`, like a write."""

    def __init__(
        self, array: CellArray, blocks: NDArray[np.int64], never_skipped: NDArray[np.bool_]
    ) -> None:
        self._array = array
        self._order = blocks
        self._never_skipped = never_skipped
        self._blocks: list[int] = []  # made when they are first needed
        # The indices of accesses that are never skipped, or meet a damaged tile or a single flip.
        self._stops: list[int] = []
        self._revisions = -1, -1

    def _find_stops(self) -> None:
        array = self._array
        stops = self._never_skipped
        if len(edges := array.damaged_ranges().ravel()):
            stops = stops | (np.searchsorted(edges, self._order, "right") % 2 == 1)
        stops = stops | array.single_flips.has_each(self._order)
        self._stops = [*np.flatnonzero(stops).tolist(), len(stops)]
        self._revisions = array.revision, array.single_flips.revision

    def first_unclean(self, start: int, stop: int) -> int:
        """The first index from `start` on that needs the controller, or else `stop`."""
        if self._revisions != (self._array.revision, self._array.single_flips.revision):
            self._find_stops()
        stop = min(stop, self._stops[bisect_left(self._stops, start)])
        overlay = self._array.overlay
        if overlay and start < stop and not self._blocks:
            self._blocks = self._order.tolist()
        while overlay and start < stop:
            blocks = self._blocks[start : min(stop, start + _CHUNK)]
            if not overlay.keys().isdisjoint(blocks):
                return next(compress(count(start), map(overlay.__contains__, blocks)))
            start += _CHUNK
        return stop
