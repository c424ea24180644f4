"""Strikes that meet nothing before a scrubber mends them, settled many at a time.

A flip is lone if its block is sound, no other flip falls there within one scrub period either side,
and that period ends before anything else can touch the memory. It then leaves nothing but counts,
or if the code cannot mend it, one loose block. All other strikes stay with the radiation, and take
the ordinary way.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from eccmem.events import CORRECTED, UNCORRECTABLE
from eccmem.faults.exposure import Floats
from eccmem.faults.radiation import Radiation, Strikes
from eccmem.hardware.clusters import cluster_cells
from eccmem.hardware.geometry import Geometry
from eccmem.layout import Layout
from eccmem.shortcuts.scrub_queue import ScrubQueue
from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import SCRUBBED, Log
from eccmem.storage.state import State, scrubbed
from eccmem.support.arrays import Ints, expanded
from eccmem.support.collector import no_collections

Flags = NDArray[np.bool_]
FEWEST = 100  # strikes that are worth a batch
_USUAL = 1 << 15  # so that the arrays stay in the cache
_MOST_FLIPS = 1 << 20
_INDEX_BITS = 22  # a flip sorts as one number: its block, and below that the index of its strike
_LARGEST = 64  # cells of a cluster; each takes a pass over the arrays


_MENDED, _UNSEEN, _REPORTED, _OTHER = range(4)  # what scrubbing makes of a single flip


@lru_cache(32)
def _fates_of_flips(layout: Layout) -> NDArray[np.int64]:
    """One for each cell of a block. The codes are linear, so the data makes no difference."""

    def fate(flip: int) -> int:
        if layout.on_die:
            return _MENDED if layout.protection.on_die_corrections(flip) == flip else _OTHER
        state = State(0, flip, 0, flip)
        errors, after = scrubbed(layout, state)
        if not errors or errors[0].outcome == UNCORRECTABLE:
            return _REPORTED if errors else _UNSEEN
        return _MENDED if after == State(0, 0) else _OTHER

    return np.array(
        [fate(1 << home) for bit_positions in layout.bit_positions for home in bit_positions]
    )


class StrikeBatches:
    def __init__(self, geometry: Geometry, array: CellArray, log: Log, patrol: ScrubQueue) -> None:
        self._geometry, self._array, self._log, self._patrol = geometry, array, log, patrol

    def settle(
        self, radiation: Radiation, period: int, calm_until: int, run: Callable[[int], object]
    ) -> bool:
        """Let a stretch of time pass, in which `run` is left only the strikes that are not lone.

        Nothing but strikes and scrubbers may act before `calm_until`, and time must go on until
        then. False if a batch would gain nothing.
        """
        now, start, exposure = self._log.now, radiation.start, radiation.exposure
        if calm_until - now <= period or self._array.size >> 63 - _INDEX_BITS:
            return False
        before, within_period, within_calm = (
            exposure.expected(time - start) for time in (now, now + period, calm_until)
        )
        most = int(_MOST_FLIPS / exposure.mean_size)
        if within_calm - within_period < FEWEST or 2 * (within_period - before) > most:
            return False
        if exposure.sizes.max() > _LARGEST:
            return False
        wanted = max(_USUAL, 8 * (within_period - before), len(self._array.overlay))
        strikes = radiation.ahead(int(min(wanted, most, 1.1 * (within_calm - before))))
        # Late times are floats that have lost their last digits, so leave room for that.
        reach = period + 1 + 4 * math.ulp(strikes.times[-1])
        known = min(strikes.times[-1], float(calm_until - start))
        count = int(np.searchsorted(strikes.times, known - reach))
        if not count or len(strikes.times) >> _INDEX_BITS:
            return False
        seen = int(np.searchsorted(strikes.times, known, "right"))
        cells, owners = self._flips(Strikes._make(c[:seen] for c in strikes), exposure.shape)
        blocks, offsets = np.divmod(cells, self._array.layout.cells)
        fates = _fates_of_flips(self._array.layout)[offsets]
        lasting = fates != _MENDED
        unusual = lasting & (strikes.sizes[owners] > 1) | (fates == _OTHER)
        if any(observer.needs_exact_times for observer in self._array.observers):
            unusual = lasting
        entangled = self._entangled(blocks, owners, lasting, unusual, strikes.times, reach)
        entangled[count:] = True
        lone = ~entangled[owners]
        left = np.flatnonzero(lone & lasting)
        self._count(seen - int(entangled.sum()), int(lone.sum()), len(left))
        radiation.keep(count, np.flatnonzero(entangled[:count]))
        run(start + int(strikes.times[count - 1]))
        times = [start + int(time) for time in strikes.times[owners[left]].tolist()]
        if times:
            layout, reported = self._array.layout, (fates[left] == _REPORTED).tolist()
            masks = [1 << bit for word in layout.bit_positions for bit in word]
            flips = [masks[offset] for offset in offsets[left].tolist()]
            with no_collections():
                self._patrol.add_past_flips(
                    zip(blocks[left].tolist(), flips, reported, times, strict=True)
                )
        return True

    def _flips(self, strikes: Strikes, shape: str) -> tuple[Ints, Ints]:
        """Every cell that is hit, and the index of the strike that hits it."""
        single = np.flatnonzero(strikes.sizes == 1)
        cells, owners = [strikes.cells[single]], [single]
        for size in np.unique(strikes.sizes[strikes.sizes > 1]).tolist():
            chosen = np.flatnonzero(strikes.sizes == size)
            for cell, exists in cluster_cells(self._geometry, strikes.cells[chosen], size, shape):
                cells.append(cell[exists])
                owners.append(chosen[exists])
        return np.concatenate(cells), np.concatenate(owners)

    def _entangled(
        self,
        blocks: Ints,
        owners: Ints,
        lasting: Flags,
        unusual: Flags,
        times: Floats,
        reach: float,
    ) -> Flags:
        """Which strikes touch a block in which a flip may meet other damage."""
        array = self._array
        keys = np.sort(blocks << _INDEX_BITS | owners)
        order, struck = keys & (1 << _INDEX_BITS) - 1, keys >> _INDEX_BITS
        again = np.flatnonzero(struck[1:] == struck[:-1])
        close = again[times[order[again + 1]] - times[order[again]] <= reach]
        unsound = [struck[close], np.fromiter(array.overlay, np.int64, len(array.overlay))]
        if lasting.any():
            unsound += [blocks[unusual], np.intersect1d(struck[again], blocks[lasting])]
        singly = np.concatenate(unsound)
        singly.sort()
        singly = singly[np.diff(singly, prepend=-1) > 0]
        wide = np.array([p[:2] for p in array.damaged_pieces(0, array.size)], np.int64).reshape(
            -1, 2
        )
        firsts = np.searchsorted(struck, np.append(singly, wide[:, 0]))
        lengths = np.searchsorted(struck, np.append(singly + 1, wide[:, 1])) - firsts
        stretch, nth = expanded(lengths)
        entangled = np.zeros(owners.max() + 1, bool)
        entangled[order[firsts[stretch] + nth]] = True
        return entangled

    def _count(self, strikes: int, flips: int, lasting: int) -> None:
        log = self._log
        log.count_strikes(strikes, flips)
        log.count_fate(SCRUBBED, flips - lasting)
        if not self._array.layout.on_die:  # or the chips mend them, and nobody is told
            log.count(CORRECTED, flips - lasting)
