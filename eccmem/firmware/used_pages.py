"""Which pages of a memory the program has used lately. Strikes in the others can wait.

At first every page counts as used. Once strikes keep landing, all are released, and a page is taken
back when an access to it calls its hook. Until then the CPU does not stop for its strikes, and its
copy is not kept up to date. Releasing and taking back alter no history.
"""

from collections import defaultdict

import numpy as np

from eccmem.faults.radiation import Radiation
from eccmem.hardware.clusters import cluster_cells
from eccmem.hardware.geometry import Geometry
from eccmem.support.arrays import Ints

_PAGES = 512  # in a memory
_SMALLEST_PAGE = 64  # bytes
_FEWEST_CHANGES = 32  # before pages are released
_LOOK_AHEAD = 512  # strikes


class UsedPages:
    """Places and ranges in its arguments and results are numbers of blocks."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry = geometry
        smallest = -(-_SMALLEST_PAGE // geometry.layout.block_bytes)
        self._page_size = max(smallest, geometry.blocks // _PAGES)
        self._is_used = np.full(-(-geometry.blocks // self._page_size), True)
        self.are_all_in_use = True
        self._changes = 0  # in used pages, since they were last released
        self._taken_back = 0  # pages, likewise
        self._outdated: defaultdict[int, set[int]] = defaultdict(set)  # blocks, by unused page
        self._next_strike: tuple[Radiation, int] | None = None  # and its time

    def are_in_use(self, first: int, last: int) -> bool:
        if self.are_all_in_use:
            return True
        low, high = first // self._page_size, last // self._page_size
        return bool(self._is_used[low] if low == high else self._is_used[low : high + 1].all())

    def note_change(self, block: int) -> bool:
        """Returns whether the block is in use. If not, `start_using` will return it."""
        page = block // self._page_size
        if self._is_used[page]:
            self._changes += 1
            return True
        self._outdated[page].add(block)
        return False

    @property
    def are_struck_often(self) -> bool:
        """Whether changes in used pages have cost as much as taking those pages back would."""
        return self._changes > max(_FEWEST_CHANGES, 2 * self._taken_back)

    def release_all(self) -> None:
        self._is_used[:] = self.are_all_in_use = False
        self._changes = self._taken_back = 0
        self._next_strike = None

    def start_using(self, first: int, last: int) -> list[int]:
        """Returns the blocks of their pages that have changed while those were unused."""
        pages = range(first // self._page_size, last // self._page_size + 1)
        self._is_used[pages.start : pages.stop] = True
        self._taken_back += len(pages)
        self._next_strike = None
        return [block for page in pages for block in self._outdated.pop(page, ())]

    def those_in_use(self, blocks: Ints) -> Ints:
        return np.compress(self._is_used[blocks // self._page_size], blocks)

    def unused_ranges(self) -> Ints:
        """A row with the start and the stop of each."""
        edges = np.flatnonzero(np.diff(self._is_used, prepend=True, append=True))
        return np.minimum(edges * self._page_size, self._geometry.blocks).reshape(-1, 2)

    def runs_in_use(self, start: int, stop: int) -> list[tuple[int, int]]:
        """The parts of a range that are in use."""
        if self.are_in_use(start, stop - 1):
            return [(start, stop)]
        edges = np.flatnonzero(np.diff(self._is_used, prepend=False, append=False))
        runs = (edges * self._page_size).clip(start, stop).reshape(-1, 2).tolist()
        return [(first, end) for first, end in runs if first < end]

    def next_strike_in_use(self, radiation: Radiation) -> float:
        """The time of the next that flips a cell in a used page, or some time before that."""
        known = self._next_strike
        if known and known[0] is radiation and known[1] >= radiation.due:
            return known[1]
        if radiation.due == np.inf:
            return np.inf
        strikes = radiation.ahead(_LOOK_AHEAD).first(_LOOK_AHEAD)
        page_cells = self._page_size * self._geometry.layout.cells
        is_used = self._is_used[strikes.cells // page_cells]
        for size in np.unique(strikes.sizes[strikes.sizes > 1]).tolist():
            chosen = np.flatnonzero(strikes.sizes == size)
            shape = radiation.exposure.shape
            for cells, exists in cluster_cells(self._geometry, strikes.cells[chosen], size, shape):
                is_used[chosen[exists]] |= self._is_used[cells[exists] // page_cells]
        is_used[-1] = True  # nothing is known of later ones
        self._next_strike = radiation, radiation.start + int(strikes.times[is_used.argmax()])
        return self._next_strike[1]
