"""Runs the patrol scrubber, stopping only where a visit could change something.

These always hold:

- Each overlay block with a wrong cell is queued for its next visit, is a recurring error, or was
  found clean by its last visit and has not changed since.
- A single flip needs no visit while the patrol runs: it recurs, goes unreported, or is repaired
  together with the others in the range that the patrol passes.
- After a tile is damaged, the tiles are repaired range by range for one whole pass.
"""

import math
from collections.abc import Callable
from heapq import heappop, heappush
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.hardware.recurring_errors import RecurringErrors, visited_ranges
from eccmem.hardware.scrubber import Scrubber
from eccmem.storage.single_flips import FOR_PATROL
from eccmem.storage.state import State
from eccmem.support.arrays import Flags, Floats, Ints


class ScrubQueue:
    needs_exact_times = False

    def __init__(self, scrubber: Scrubber, set_clock: Callable[[int], None]) -> None:
        self.due: float = math.inf  # when it next reaches a block that needs a visit of its own
        self._set_clock = set_clock
        self._scrubber = scrubber
        self._array = scrubber.array
        self._spares = scrubber.spares
        self._recurring = RecurringErrors(scrubber.array, scrubber.log)
        self._size = scrubber.array.size
        self.visits: list[int] = []  # a heap of the steps that visit a damaged overlay block
        self._queued: set[int] = set()  # their blocks
        self._repair_tiles_until = 0  # the step by which the changed tiles have all had a pass
        self._stride = 1024  # steps whose corrections are counted by row in one go
        self._array.observers.append(self)

    def set_period(self, period: int | None) -> None:
        if period and not self._scrubber.period:
            self._array.unpack(0, self._size)
            for block, state in self._array.overlay.items():
                if state.written != state.cells and block not in self._recurring.blocks:
                    self.enqueue(block)
        if period != self._scrubber.period:
            self._scrubber.set_period(period)
            self._update_due()

    def block_changed(self, block: int, state: State | None) -> None:
        recurring = self._recurring
        if block in recurring.blocks:
            recurring.remove(block, self._scrubber.step)
        if self._array.damaged_tiles or recurring.covered:
            recurring.update_covered(block, state is not None, self._scrubber.step)
        if state and state.written != state.cells and self._scrubber.period:
            self.enqueue(block)

    def tiles_will_change(self, *, damaging: bool) -> None:
        self._recurring.count_tiles(self._scrubber.step)
        if damaging:
            self._repair_tiles_until = self._scrubber.step + self._size

    def enqueue(self, block: int) -> None:
        """Queue the next visit to a damaged overlay block."""
        if block not in self._queued:
            step = self._scrubber.step
            self._queued.add(block)
            heappush(self.visits, visit := step + (block - step) % self._size)
            if visit == self.visits[0]:
                self.due = self._scrubber.time_of(visit)

    def dequeue(self) -> int:
        """Take the first visit off the queue, and return its block."""
        block = heappop(self.visits) % self._size
        self._queued.remove(block)
        self._update_due()
        return block

    def _update_due(self) -> None:
        if self.visits and self._scrubber.period:
            self.due = self._scrubber.time_of(self.visits[0])
        else:
            self.due = math.inf

    def visits_since(self, blocks: Ints, start: int, delays: Floats) -> NDArray[Any]:
        """How often it has visited each block since `start` plus that block's delay."""
        scrubber = self._scrubber
        size = self._size
        period = scrubber.period or 1
        latest = scrubber.step - 1
        behind = (latest % size - blocks) % size  # steps since each block's last visit
        passes = (float(scrubber.time_of(latest) - start) - delays) / period - behind / size
        # Floats are exact enough, except for a flip very near a visit: that is redone in integers.
        error = (scrubber.log.now - start + period) / period * 2.0**-40 + 2 / period
        is_close = np.abs(passes - np.rint(passes)) <= error
        visits: NDArray[Any] = np.ceil(np.where(is_close, 0, passes)).astype(np.int64)
        if is_close.any():
            visits = visits.astype(object)  # these may not fit an int64
        for index in np.flatnonzero(is_close).tolist():
            first = scrubber.steps_by(start + int(delays[index]))
            visits[index] = self._recurring.visits(int(blocks[index]), first, scrubber.step)
        return visits

    def has_visited(self, blocks: Ints, start: int, delays: Floats) -> Flags:
        return np.asarray(self.visits_since(blocks, start, delays) > 0, bool)

    @property
    def may_change_tiles(self) -> bool:
        """Whether it may repair a wide fault or retire a row, between the visits that are due."""
        return self._scrubber.step < self._repair_tiles_until or (
            self._spares.counting and self._recurring.may_correct
        )

    def flush(self) -> None:
        """Report the recurring errors met so far."""
        self._recurring.flush(self._scrubber.step)

    def phase(self) -> object:
        """Its pending work, relative to the present step. Equal phases have the same future."""
        step = self._scrubber.step
        visits = sorted(v - step for v in self.visits)
        repairing = self._repair_tiles_until - step
        return step % self._size, visits, max(0, repairing), dict(self._recurring.blocks)

    def skip(self, duration: int) -> None:
        """Jump ahead by whole periods. The caller must `flush` first, and count their errors."""
        steps = duration // (self._scrubber.period or 1) * self._size
        self._scrubber.step += steps
        self._repair_tiles_until += steps
        self.visits[:] = [visit + steps for visit in self.visits]
        self._update_due()
        self._recurring.skip(steps)

    def run_to(self, time: int) -> None:
        """Scrub until `time`. Before each action, it has the clock set to that action's time."""
        scrubber = self._scrubber
        visits = self.visits
        overlay = self._array.overlay
        target = scrubber.steps_by(time) if scrubber.period else 0
        if scrubber.step < target and self._array.single_flips.waiting[FOR_PATROL]:
            self._repair_single_flips(target)
        while scrubber.step < target:
            while visits and visits[0] < target and visits[0] % self._size not in overlay:
                self.dequeue()  # it equals its tile again, and is counted with the tile
            stop = visits[0] + 1 if visits and visits[0] < target else target
            if self.may_change_tiles:
                self._pass_over_tiles(stop)
            else:
                scrubber.step = stop
            if visits and visits[0] < scrubber.step:
                self._set_clock(int(self.due))
                state = overlay[block := self.dequeue()]
                errors = scrubber.visit(block, state)
                if errors and overlay.get(block) is state:
                    # Every later visit would find the same, so those are counted and not made.
                    outcomes = tuple(e.outcome for e in errors for _ in range(e.alike))
                    self._recurring.add(block, state, outcomes, scrubber.step)

    def _repair_single_flips(self, target: int) -> None:
        """Repair those that the steps up to `target` pass, without events or counts by row.

        Single flips wait in arrays only while nobody subscribes and no threshold is counting.
        """
        for start, stop, _ in visited_ranges(self._size, self._scrubber.step, target):
            repaired = self._array.single_flips.repair(FOR_PATROL, start, stop)
            self._scrubber.log.count_scrubbed_flips(repaired)

    def _pass_over_tiles(self, stop: int) -> None:
        """Move towards `stop`, repairing wide faults and retiring the first row that fills."""
        scrubber = self._scrubber
        start = self._scrubber.step
        full_row = None
        if repairing := start < self._repair_tiles_until:
            stop = min(stop, self._repair_tiles_until)
        if self._spares.counting:
            if not repairing and self._skip_windows(stop):
                return
            stop, full_row = self._count_by_row(stop)
        scrubber.step = stop
        self._set_clock(scrubber.time_of(stop - 1))
        if repairing:
            for first, last, _ in visited_ranges(self._size, start, stop):
                self._array.repair(first, last, lambda tile: tile.scrubbed)
        if stop == self._repair_tiles_until or full_row is not None:
            self.flush()
        if full_row is not None:
            self._spares.retire(full_row)

    def _skip_windows(self, stop: int) -> bool:
        """Jump over whole windows before `stop`, if no row can reach the threshold in one."""
        spares = self._spares
        scrubber = self._scrubber
        window = self._spares.policy.window
        first, last = (scrubber.time_of(step) // window for step in (scrubber.step, stop - 1))
        if last - first < 2 or spares.has_counted_in(first):
            return False
        one_pass = scrubber.step, scrubber.step + self._size
        found = self._recurring.corrections_by_row(*one_pass, spares.row_length)
        passes = -(-window // (scrubber.period or 1))  # the most that reach any block in a window
        if found and int(found[1].max()) * passes >= spares.threshold:
            return False
        scrubber.step = scrubber.steps_by(last * window - 1)
        return True

    def _count_by_row(self, stop: int) -> tuple[int, int | None]:
        """Add recurring corrections to their rows' counts, up to `stop` or the first full row."""
        spares = self._spares
        scrubber = self._scrubber
        start = self._scrubber.step
        time = scrubber.time_of(start)
        window = spares.policy.window
        stop = min(stop, start + self._stride, scrubber.steps_by(time - time % window + window - 1))
        if stop == start + self._stride:
            self._stride *= 2
        while found := self._recurring.corrections_by_row(start, stop, spares.row_length):
            rows = found[0]
            totals = spares.totals(time, *found)
            if totals.max() < spares.threshold:
                spares.commit(rows, totals)
                break
            if stop == start + 1:
                return stop, int(rows[0])
            self._stride = (stop - start) // 2  # bisect for the step that fills the row
            stop = start + self._stride
        return stop, None
