"""Counts isolated strikes many at a time, since their result is certain.

A flip is isolated if its block is clean, and no other flip can meet it there before a scrubber has
repaired it or the batch has ended. It then leaves nothing but counts, or an entry in `SingleFlips`
if it is still there at the end. Other strikes are injected singly.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eccmem.events import CORRECTED, UNCORRECTABLE
from eccmem.faults.radiation import Radiation, Strikes
from eccmem.hardware.clusters import cluster_cells
from eccmem.hardware.ecs_queue import EcsQueue
from eccmem.hardware.geometry import Geometry
from eccmem.hardware.scrub_queue import ScrubQueue
from eccmem.hardware.scrubber import Scrubber
from eccmem.layout import Layout
from eccmem.storage.log import SCRUBBED
from eccmem.storage.single_flips import FOR_ECS, FOR_PATROL, RECURS, UNREPORTED
from eccmem.storage.state import State, scrubbed
from eccmem.support.arrays import Flags, Floats, Ints, repeat_indices

FEWEST = 100  # strikes that are worth a batch
_BATCH_SIZE = 1 << 15  # strikes in a batch, so that the arrays stay in the cache
_MOST_FLIPS = 1 << 20
_MOST_SINGLY = 1024  # strikes in a brief batch, which cannot be interrupted
_INDEX_BITS = 22  # a flip sorts as one number: its block, and below that the index of its strike
_LARGEST = 64  # cells of a cluster; each takes a pass over the arrays

# The kind of a flip that fits none of those in `single_flips.py`, and must be injected singly.
_OTHER = -1


@lru_cache(32)
def _kinds_of_flips(layout: Layout, has_ecs: bool, has_patrol: bool) -> Ints:
    """What scrubbing does with a flip of each cell of a block. The codes are linear, so any data
    gives the same.
    """
    zero = layout.protection.zero

    def kind_of(flip: int) -> int:
        if has_ecs and layout.protection.on_die_corrections(zero ^ flip) == flip:
            return FOR_ECS
        errors, after = scrubbed(layout, State(zero, zero ^ flip, 0, flip))
        if not (errors and has_patrol):
            return UNREPORTED
        if errors[0].outcome == UNCORRECTABLE:
            return RECURS
        return FOR_PATROL if after == State(zero, zero) else _OTHER

    return np.array([kind_of(1 << bit) for bit in layout.block_bits.tolist()])


def _among(few: Ints, many: Ints) -> Ints:
    """Those of `few` that are in `many`. NumPy's own function is ten times slower here."""
    ordered = np.sort(many)
    nearest = ordered[np.searchsorted(ordered, few).clip(max=len(ordered) - 1)]
    return np.compress(nearest == few, few)


class _Flips(NamedTuple):
    """The cells that some strikes hit, with an entry for each."""

    strikes: Ints  # its strike's index
    blocks: Ints
    offsets: Ints  # in its block
    kinds: Ints

    @property
    def unrepaired(self) -> Flags:
        return self.kinds < FOR_PATROL


class StrikeBatches:
    def __init__(
        self, geometry: Geometry, scrubber: Scrubber, patrol: ScrubQueue, ecs: EcsQueue | None
    ) -> None:
        self._geometry = geometry
        self._scrubber = scrubber
        self._patrol = patrol
        self._ecs = ecs
        self._array = scrubber.array
        self._log = scrubber.log

    @property
    def _latency(self) -> int:
        """The longest that a single flip waits for a scrubber; 0 if none runs."""
        return self._ecs.scrubber.period if self._ecs else self._scrubber.period or 0

    @property
    def _kinds(self) -> Ints:
        return _kinds_of_flips(self._array.layout, bool(self._ecs), bool(self._scrubber.period))

    def run_batch(
        self, radiation: Radiation, horizon: int, run: Callable[[int], object], *, is_brief: bool
    ) -> bool:
        """Let some time pass, in which `run` is left only the strikes that are not isolated.

        Nothing but strikes and scrubbers may act up to `horizon`, and the caller must go on until
        then. Returns False, having done nothing, if a batch would gain nothing.
        """
        if not (size := self._batch_size(radiation, horizon)):
            return False
        # `SingleFlips` cannot hold a flip in a tile with dead pins. So with those, the batch ends a
        # scrub period before the last strike drawn, and counts all its flips as repaired.
        wide, has_dead_pins = self._wide_damage()
        if has_dead_pins:
            in_period = radiation.expected(self._log.now, self._log.now + self._latency)
            size = self._batch_size(radiation, horizon, looking_ahead=in_period)
        if not size:
            return False
        strikes = radiation.ahead(size)
        start = radiation.start
        # Late times are floats that have lost their last digits, so leave room for that.
        window = self._latency + 1 + 4 * math.ulp(strikes.times[-1])
        known_until = min(strikes.times[-1], float(horizon - start))
        count = int(np.searchsorted(strikes.times, known_until - window * has_dead_pins))
        if not count or len(strikes.times) >> _INDEX_BITS:
            return False

        # The strikes after the first `count` matter only in that they may meet those before.
        known = int(np.searchsorted(strikes.times, known_until, "right"))
        flips = self._flips(strikes.first(known), radiation.exposure.shape)
        singly = self._interacting(flips, wide, strikes.times, window)
        kept = np.flatnonzero(singly[:count])
        most = max(_MOST_SINGLY, known // 64)
        if is_brief and len(kept) > most:
            count = int(kept[most])
            kept = kept[:most]
        singly[count:] = True
        radiation.keep(count, kept)
        run(start + int(end := strikes.times[count - 1]))

        isolated = _Flips._make(np.compress(~singly[flips.strikes], column) for column in flips)
        self._log.count_strikes(count - len(kept), len(isolated.strikes))
        recent = math.inf if has_dead_pins else end - window
        self._count_or_store(isolated, start, strikes.times[isolated.strikes], recent)
        return True

    def _batch_size(self, radiation: Radiation, horizon: int, looking_ahead: float = 0) -> int:
        """How many strikes to draw; 0 if a batch is not worth it.

        About `looking_ahead` of them will only be checked for collisions, and land later.
        """
        exposure = radiation.exposure
        coming = radiation.expected(self._log.now, horizon)
        # Each batch takes a pass over the damage so far.
        damaged = len(self._array.overlay) + self._array.single_flips.count
        if coming - looking_ahead < FEWEST + damaged / 500 or self._array.size >> 63 - _INDEX_BITS:
            return 0
        most = int(_MOST_FLIPS / exposure.mean_size)
        if 2 * looking_ahead > most or exposure.sizes[-1] > _LARGEST:
            return 0
        return int(min(max(_BATCH_SIZE, 8 * looking_ahead, damaged / 3), most, 1.1 * coming))

    def _flips(self, strikes: Strikes, shape: str) -> _Flips:
        single = np.flatnonzero(strikes.sizes == 1)
        cells = [strikes.cells[single]]
        strike_of = [single]
        for size in np.unique(strikes.sizes[strikes.sizes > 1]).tolist():
            chosen = np.flatnonzero(strikes.sizes == size)
            for cell, exists in cluster_cells(self._geometry, strikes.cells[chosen], size, shape):
                cells.append(cell[exists])
                strike_of.append(chosen[exists])
        blocks, offsets = np.divmod(np.concatenate(cells), self._array.layout.cells)
        return _Flips(np.concatenate(strike_of), blocks, offsets, self._kinds[offsets])

    def _interacting(self, flips: _Flips, wide: Ints, times: Floats, window: float) -> Flags:
        """Which strikes touch a block in which a flip may meet other damage."""
        array = self._array
        blocks = flips.blocks
        strike_of = flips.strikes
        keys = np.sort(blocks << _INDEX_BITS | strike_of)
        order = keys & (1 << _INDEX_BITS) - 1
        struck = keys >> _INDEX_BITS
        again = np.flatnonzero(struck[1:] == struck[:-1])
        close = again[times[order[again + 1]] - times[order[again]] <= window]
        suspects = [struck[close], np.fromiter(array.overlay, np.int64, len(array.overlay))]
        if array.single_flips.count:
            suspects.append(struck[array.single_flips.has_each(struck)])
        if (unrepaired := flips.unrepaired).any():
            # A batch can store an unrepaired flip only if its time does not matter.
            is_timed = any(observer.needs_exact_times for observer in array.observers)
            suspects.append(blocks[unrepaired if is_timed else flips.kinds == _OTHER])
            repeated = struck[again]
            suspects.append(repeated if unrepaired.all() else _among(repeated, blocks[unrepaired]))
        shared = np.sort(np.concatenate(suspects))
        shared = shared[np.diff(shared, prepend=-1) > 0]  # faster than np.unique
        firsts = np.searchsorted(struck, np.append(shared, wide[:, 0]))
        lengths = np.searchsorted(struck, np.append(shared + 1, wide[:, 1])) - firsts
        run, offset = repeat_indices(lengths)
        interacting = np.zeros(strike_of.max() + 1, bool)
        interacting[order[firsts[run] + offset]] = True
        return interacting

    def _wide_damage(self) -> tuple[Ints, bool]:
        """The start and stop of each range in which a lone flip may not fare as in a clean block.

        Behind dead pins, a chip's own ECC hides and repairs a flip as it does anywhere else. The
        second result is whether any range is left out for that reason.
        """
        pieces = wide = self._array.damaged_pieces(0, self._array.size)
        if pieces and (self._kinds == FOR_ECS).all():
            wide = [piece for piece in pieces if not piece[2].has_only_dead_pins]
        ranges = np.array([piece[:2] for piece in wide], np.int64).reshape(-1, 2)
        return ranges, len(wide) < len(pieces)

    def _count_or_store(self, flips: _Flips, start: int, delays: Floats, recent: float) -> None:
        """Count what the scrubbers have done with isolated flips by now, and store those left.

        Each happened at `start` plus its delay. Only from `recent` on may a repair be outstanding.
        """
        blocks = flips.blocks
        kinds = flips.kinds
        is_left = flips.unrepaired
        if len(late := np.flatnonzero(~is_left & (delays >= recent))):
            repairer = self._ecs or self._patrol
            is_left[late] = ~repairer.has_visited(blocks[late], start, delays[late])
        self._log.count_fate(SCRUBBED, int(np.count_nonzero(~is_left)))
        self._log.count(CORRECTED, int(np.count_nonzero(~is_left & (kinds == FOR_PATROL))))
        if len(detected := np.flatnonzero(kinds == RECURS)):
            self._patrol.flush()  # from here on, they are counted with the older ones
            visits = self._patrol.visits_since(blocks[detected], start, delays[detected])
            self._log.count(UNCORRECTABLE, int(visits.sum()))
        if len(left := np.flatnonzero(is_left)):
            bits = self._array.layout.block_bits[flips.offsets[left]]
            self._array.single_flips.add(blocks[left], bits, kinds[left])
