"""Runs the chips' own scrubber, skipping the segments that hold no damage."""

import math
from heapq import heappop, heappush
from itertools import chain

import numpy as np

from eccmem.hardware.chip_scrubber import ChipScrubber
from eccmem.hardware.recurring_errors import visited_ranges
from eccmem.storage.log import SCRUBBED
from eccmem.storage.single_flips import FOR_ECS
from eccmem.storage.state import State
from eccmem.support.arrays import Flags, Floats, Ints


class EcsQueue:
    needs_exact_times = True

    def __init__(self, scrubber: ChipScrubber) -> None:
        self.scrubber = scrubber
        self._array = scrubber.array
        self._step = 0  # segments scrubbed so far
        self._waiting: dict[int, set[int]] = {}  # damaged overlay blocks, by the step that has them
        self._steps: list[int] = []  # a heap of those steps
        self._repair_tiles_until = 0  # the step by which the changed tiles have all had a pass
        self._next_tile = (-1, 0, 0.0)  # the tiles' revision, a step, and its `_next_tile_step`
        self._array.observers.append(self)

    def due(self, *, tiles_may_change: bool, rows_may_move: bool) -> float:
        """When it next reaches a segment that is damaged, or that the patrol may damage first."""
        step = self._step if rows_may_move else self._next_step(tiles_may_change)
        return self.scrubber.time_of(int(step)) if step < math.inf else math.inf

    def _next_step(self, tiles_may_change: bool = False) -> float:
        """The first step from now on that may have something to repair."""
        step = self._steps[0] if self._steps else math.inf
        if tiles_may_change or self._step < self._repair_tiles_until:
            return min(step, self._next_tile_step())
        return step

    def _next_tile_step(self) -> float:
        """The first step from now on whose segment holds a damaged tile."""
        array = self._array
        scrubber = self.scrubber
        revision, since, step = self._next_tile
        if revision != array.revision or not since <= self._step <= step:
            start = scrubber.first_block(self._step % scrubber.segments)
            pieces = chain(array.pieces(start, array.size), array.pieces(0, start))
            block = next((first for first, _, tile in pieces if tile.damaged), None)
            step = math.inf if block is None else self._step_of(block)
            self._next_tile = array.revision, self._step, step
        return step

    def _step_of(self, block: int) -> int:
        return self._step + (self.scrubber.segment_of(block) - self._step) % self.scrubber.segments

    def phase(self) -> object:
        """Its pending work, relative to the present step. Equal phases have the same future."""
        waiting = {step - self._step: set(blocks) for step, blocks in self._waiting.items()}
        return waiting, max(0, self._repair_tiles_until - self._step)

    def skip(self, duration: int) -> None:
        """Jump ahead by whole periods, which the caller knows to leave the cells as they are."""
        steps = duration // self.scrubber.period * self.scrubber.segments
        self._step = self._step + steps
        self._repair_tiles_until = self._repair_tiles_until + steps
        self._waiting = {step + steps: blocks for step, blocks in self._waiting.items()}
        self._steps = [step + steps for step in self._steps]

    def run_to(self, time: int) -> None:
        target = self.scrubber.steps_by(time)
        if self._step < target and self._array.single_flips.waiting[FOR_ECS]:
            self._repair_single_flips(target)
        while self._step < target:
            self._step = int(min(target, self._next_step()))  # nothing to do before then
            if self._step < target:
                self._step += 1
                self._scrub(self._step - 1)

    def _repair_single_flips(self, target: int) -> None:
        scrubber = self.scrubber
        for first, last, _ in visited_ranges(scrubber.segments, self._step, target):
            start, stop = scrubber.first_block(first), scrubber.first_block(last)
            scrubber.log.count_fate(SCRUBBED, self._array.single_flips.repair(FOR_ECS, start, stop))

    def has_visited(self, blocks: Ints, start: int, delays: Floats) -> Flags:
        """Whether it has scrubbed each block since `start` plus that block's delay."""
        scrubber = self.scrubber
        latest = self._step - 1
        steps = (latest - (latest - own) % scrubber.segments for own in range(scrubber.segments))
        last_visits = np.array([_float_up(scrubber.time_of(step) - start) for step in steps])
        return np.asarray(delays < last_visits[scrubber.segment_of(blocks)])

    def _scrub(self, step: int) -> None:
        if step in self._waiting:
            heappop(self._steps)
            for block in sorted(self._waiting.pop(step)):
                if block in self._array.overlay:
                    self.scrubber.visit(block)
        if step < self._repair_tiles_until:
            segment = step % self.scrubber.segments
            start, stop = map(self.scrubber.first_block, (segment, segment + 1))
            self._array.repair(start, stop, lambda tile: tile.chip_scrubbed)

    def block_changed(self, block: int, state: State | None) -> None:
        if state and state.cells != state.written:
            if (step := self._step_of(block)) not in self._waiting:
                self._waiting[step] = set()
                heappush(self._steps, step)
            self._waiting[step].add(block)

    def tiles_will_change(self, *, damaging: bool) -> None:
        if damaging:
            self._repair_tiles_until = self._step + self.scrubber.segments


def _float_up(value: int) -> float:
    """Round up to a float, so that `x < result` is exactly `x < value` for any float `x`."""
    return float(value) if float(value) >= value else math.nextafter(value, math.inf)
