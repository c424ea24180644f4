"""Error check and scrub (ECS): DDR5 chips write their own corrections back, unseen by the host."""

import math
from heapq import heappop, heappush

from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import SCRUBBED, Log
from eccmem.storage.state import State

STRETCHES = 256  # part of what a seed means: never change it


class ChipScrubber:
    """Takes the memory in equal stretches, evenly spaced, the last one as each period ends."""

    needs_the_time = True

    def __init__(self, array: CellArray, log: Log, period: int) -> None:
        self._array, self._log, self.period = array, log, period
        self.stretches = min(STRETCHES, array.size)
        self.step = 0  # stretches so far
        self._waiting: dict[int, set[int]] = {}  # damaged loose blocks, by the step that has them
        self._steps: list[int] = []  # a heap of those
        self._unsettled_until = 0  # the step by which changed tiles have all had a pass
        array.watchers.append(self)

    def time_of(self, step: int) -> int:
        return -(-(step + 1) * self.period // self.stretches)

    def due(self, *, any_step: bool) -> float:
        """When it next reaches damage; or its next step at all, if damage may appear unforeseen."""
        if any_step or self.step < self._unsettled_until:
            return self.time_of(self.step)
        return self.time_of(self._steps[0]) if self._steps else math.inf

    def run_to(self, time: int) -> None:
        target = time * self.stretches // self.period
        while self.step < target:
            if self.step >= self._unsettled_until and self.step not in self._waiting:
                self.step = min([target, *self._steps[:1]])  # nothing to do before then
            else:
                self.step += 1
                self._scrub(self.step - 1)

    def _scrub(self, step: int) -> None:
        array, stretch = self._array, step % self.stretches
        if step in self._waiting:
            heappop(self._steps)
            for block in sorted(self._waiting.pop(step)):
                if state := array.overlay.get(block):
                    self._visit(block, state)
        if step < self._unsettled_until:
            start, stop = (
                -(-edge * array.size // self.stretches) for edge in (stretch, stretch + 1)
            )
            array.mend(start, stop, lambda tile: tile.chip_scrubbed)

    def _visit(self, block: int, state: State) -> None:
        layout = self._array.layout
        cells = state.driven(state.cells ^ layout.protection.on_die_corrections(state.cells))
        if changed := cells ^ state.cells:
            for index, mask in enumerate(layout.word_masks) if self._log.subscribers else ():
                if count := (changed & mask).bit_count():
                    self._log.hide("ecs", block * layout.words + index, state, count)
            after = State(state.written, cells, state.stuck, state.upset & ~changed)
            self._log.settle(SCRUBBED, state, after)
            self._array.put(block, after)

    def block_changed(self, block: int, state: State | None) -> None:
        if state and state.cells != state.written:
            stretch = block * self.stretches // self._array.size
            step = self.step + (stretch - self.step) % self.stretches
            if step not in self._waiting:
                self._waiting[step] = set()
                heappush(self._steps, step)
            self._waiting[step].add(block)

    def tiles_will_change(self, *, damaging: bool) -> None:
        if damaging:
            self._unsettled_until = self.step + self.stretches
