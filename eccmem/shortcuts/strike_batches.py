"""Counts isolated strikes many at a time, since their result is certain.

A flip is isolated if its block is clean, no other flip falls there within one scrub period either
side, and that period ends before anything else can touch the memory. It then leaves nothing but
counts, or an entry in `SingleFlips` if nothing repairs it. Other strikes are injected singly.
"""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from eccmem.config import Config
from eccmem.events import CORRECTED, UNCORRECTABLE
from eccmem.faults.radiation import Radiation, Strikes
from eccmem.hardware.clusters import cluster_cells
from eccmem.hardware.scrubber import Scrubber
from eccmem.layout import Layout
from eccmem.shortcuts.scrub_queue import ScrubQueue
from eccmem.storage.log import SCRUBBED
from eccmem.storage.state import State, scrubbed
from eccmem.support.arrays import Flags, Floats, Ints, repeat_indices

FEWEST = 100  # strikes that are worth a batch
_BATCH_SIZE = 1 << 15  # strikes in a batch, so that the arrays stay in the cache
_MOST_FLIPS = 1 << 20
_INDEX_BITS = 22  # a flip sorts as one number: its block, and below that the index of its strike
_LARGEST = 64  # cells of a cluster; each takes a pass over the arrays

# What scrubbing does with a single flip. The first two repair it.
_CORRECTED_ON_DIE, _CORRECTED, _UNREPORTED, _DETECTED, _OTHER = range(5)


@lru_cache(32)
def _results_of_flips(layout: Layout, has_ecs: bool, has_patrol: bool) -> Ints:
    """One for each cell of a block. The codes are linear, so the data makes no difference."""
    zero = layout.protection.zero

    def result(flip: int) -> int:
        if has_ecs and layout.protection.on_die_corrections(zero ^ flip) == flip:
            return _CORRECTED_ON_DIE
        errors, after = scrubbed(layout, State(zero, zero ^ flip, 0, flip))
        if not (errors and has_patrol):
            return _UNREPORTED
        if errors[0].outcome == UNCORRECTABLE:
            return _DETECTED
        return _CORRECTED if after == State(zero, zero) else _OTHER

    return np.array([result(1 << bit) for bit in layout.block_bits.tolist()])


def _among(few: Ints, many: Ints) -> Ints:
    """Those of `few` that are in `many`. NumPy's own function is ten times slower here."""
    ordered = np.sort(many)
    nearest = ordered[np.searchsorted(ordered, few).clip(max=len(ordered) - 1)]
    return np.compress(nearest == few, few)


class StrikeBatches:
    def __init__(self, config: Config, scrubber: Scrubber, patrol: ScrubQueue) -> None:
        self._geometry, self._ecs = config.geometry, config.ecs
        self._scrubber, self._patrol = scrubber, patrol
        self._array, self._log = scrubber.array, scrubber.log

    @property
    def latency(self) -> int:
        """The longest that a single flip waits for a scrubber; 0 if none runs."""
        return self._ecs or self._scrubber.period or 0

    @property
    def _results(self) -> Ints:
        return _results_of_flips(self._array.layout, bool(self._ecs), bool(self._scrubber.period))

    def run_batch(self, radiation: Radiation, horizon: int, run: Callable[[int], object]) -> bool:
        """Let some time pass, in which `run` is left only the strikes that are not isolated.

        Nothing but strikes and scrubbers may act up to `horizon`, and the caller must go on until
        then. Returns False, having done nothing, if a batch would gain nothing.
        """
        period = self.latency
        if not (size := self._batch_size(radiation, period, horizon)):
            return False
        strikes, start, layout = radiation.ahead(size), radiation.start, self._array.layout
        # Late times are floats that have lost their last digits, so leave room for that.
        window = period + 1 + 4 * math.ulp(strikes.times[-1])
        known_until = min(strikes.times[-1], float(horizon - start))
        count = int(np.searchsorted(strikes.times, known_until - window))
        if not count or len(strikes.times) >> _INDEX_BITS:
            return False

        # The strikes after the first `count` matter only in that they may meet those before.
        known = int(np.searchsorted(strikes.times, known_until, "right"))
        cells, strike_of = self._flips(strikes.first(known), radiation.exposure.shape)
        blocks, offsets = np.divmod(cells, layout.cells)
        results = self._results[offsets]
        unrepaired = results > _CORRECTED
        # A batch can store an unrepaired flip only if its time does not matter.
        unusual = results == _OTHER
        if any(observer.needs_exact_times for observer in self._array.observers):
            unusual = unrepaired
        singly = self._interacting(blocks, strike_of, unrepaired, unusual, strikes.times, window)
        singly[count:] = True

        isolated = ~singly[strike_of]
        self._count(known - int(singly.sum()), results[isolated])
        radiation.keep(count, np.flatnonzero(singly[:count]))
        run(start + int(strikes.times[count - 1]))
        if len(left := np.flatnonzero(isolated & unrepaired)):
            bits, detected = layout.block_bits[offsets[left]], results[left] == _DETECTED
            delays = strikes.times[strike_of[left]]
            self._patrol.add_past_flips(blocks[left], bits, detected, start, delays)
        return True

    def _batch_size(self, radiation: Radiation, period: int, horizon: int) -> int:
        """How many strikes to look ahead; 0 if too few are to come, or too many in one period."""
        now, exposure = self._log.now, radiation.exposure
        if horizon - now <= period or self._array.size >> 63 - _INDEX_BITS:
            return 0
        before, by_period, by_horizon = (
            exposure.expected(time - radiation.start) for time in (now, now + period, horizon)
        )
        in_period, most = by_period - before, int(_MOST_FLIPS / exposure.mean_size)
        if by_horizon - by_period < FEWEST or 2 * in_period > most or exposure.sizes[-1] > _LARGEST:
            return 0
        # Each batch takes a pass over the damage so far.
        damaged = len(self._array.overlay) + self._array.single_flips.count
        wanted = max(_BATCH_SIZE, 8 * in_period, damaged / 3)
        return int(min(wanted, most, 1.1 * (by_horizon - before)))

    def _flips(self, strikes: Strikes, shape: str) -> tuple[Ints, Ints]:
        """Every cell that is hit, and the index of the strike that hits it."""
        single = np.flatnonzero(strikes.sizes == 1)
        cells, strike_of = [strikes.cells[single]], [single]
        for size in np.unique(strikes.sizes[strikes.sizes > 1]).tolist():
            chosen = np.flatnonzero(strikes.sizes == size)
            for cell, exists in cluster_cells(self._geometry, strikes.cells[chosen], size, shape):
                cells.append(cell[exists])
                strike_of.append(chosen[exists])
        return np.concatenate(cells), np.concatenate(strike_of)

    def _interacting(
        self,
        blocks: Ints,
        strike_of: Ints,
        unrepaired: Flags,
        unusual: Flags,
        times: Floats,
        window: float,
    ) -> Flags:
        """Which strikes touch a block in which a flip may meet other damage."""
        array = self._array
        keys = np.sort(blocks << _INDEX_BITS | strike_of)
        order, struck = keys & (1 << _INDEX_BITS) - 1, keys >> _INDEX_BITS
        again = np.flatnonzero(struck[1:] == struck[:-1])
        close = again[times[order[again + 1]] - times[order[again]] <= window]
        suspects = [struck[close], np.fromiter(array.overlay, np.int64, len(array.overlay))]
        if array.single_flips.count:
            suspects.append(struck[array.single_flips.has_each(struck)])
        if unrepaired.all():
            suspects += [blocks[unusual], struck[again]]
        elif unrepaired.any():
            suspects += [blocks[unusual], _among(struck[again], blocks[unrepaired])]
        shared = np.sort(np.concatenate(suspects))
        shared = shared[np.diff(shared, prepend=-1) > 0]  # faster than np.unique
        wide = self._wide_damage()
        firsts = np.searchsorted(struck, np.append(shared, wide[:, 0]))
        lengths = np.searchsorted(struck, np.append(shared + 1, wide[:, 1])) - firsts
        run, offset = repeat_indices(lengths)
        interacting = np.zeros(strike_of.max() + 1, bool)
        interacting[order[firsts[run] + offset]] = True
        return interacting

    def _wide_damage(self) -> Ints:
        """The start and stop of each range in which a lone flip may not fare as in a clean block.

        Behind dead pins, a chip's own ECC hides and repairs a flip as it does anywhere else.
        """
        array = self._array
        pieces = array.damaged_pieces(0, array.size)
        if (self._results == _CORRECTED_ON_DIE).all():
            pieces = [piece for piece in pieces if not piece[2].has_only_dead_pins]
        return np.array([piece[:2] for piece in pieces], np.int64).reshape(-1, 2)

    def _count(self, strikes: int, results: Ints) -> None:
        self._log.count_strikes(strikes, len(results))
        self._log.count_fate(SCRUBBED, int(np.count_nonzero(results <= _CORRECTED)))
        self._log.count(CORRECTED, int(np.count_nonzero(results == _CORRECTED)))
