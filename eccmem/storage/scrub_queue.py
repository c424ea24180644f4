"""What lets a scrubber skip sound memory: it stops only where a visit could change something.

Progress is in steps, and step s visits block s modulo the size. These always hold:

- Each loose block with a wrong cell is queued for its next visit, parked, or was found clean by
  its last visit and has not changed since.
- A damaged tile that a pass would change is "unsettled", until every block has had that pass.
"""

from heapq import heappop, heappush

from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import Log
from eccmem.storage.recurring_errors import RecurringErrors, arcs
from eccmem.storage.state import State


class ScrubQueue:
    needs_the_time = False

    def __init__(self, array: CellArray, log: Log) -> None:
        self._array, self._size = array, array.size
        self.repeats = RecurringErrors(array, log)
        self.step = 0  # visits so far
        self.running = False
        self.queue: list[int] = []  # a heap of the steps at which to stop
        self.unsettled_until = 0
        self._queued: set[int] = set()  # their blocks
        array.watchers.append(self)

    def set_running(self, running: bool) -> None:
        for block, state in self._array.overlay.items() if running and not self.running else ():
            if block not in self.repeats.parked:
                self._enqueue(block, state)
        self.running = running

    def block_changed(self, block: int, state: State | None) -> None:
        repeats = self.repeats
        if block in repeats.parked:
            repeats.unpark(block, self.step)
        if self._array.damaged_tiles or repeats.has_holes:
            repeats.refile_hole(block, state is not None, self.step)
        if state and self.running:
            self._enqueue(block, state)

    def tiles_will_change(self, *, damaging: bool) -> None:
        self.repeats.tally(self.step)
        if damaging:
            self.unsettled_until = self.step + self._size

    def _enqueue(self, block: int, state: State) -> None:
        if state.written != state.cells and block not in self._queued:
            self._queued.add(block)
            heappush(self.queue, self.step + (block - self.step) % self._size)

    def dequeue(self) -> int:
        block = heappop(self.queue) % self._size
        self._queued.remove(block)
        return block

    def next_stop(self, target: int) -> int:
        """The step after the next visit to a damaged loose block, or `target` if that is sooner."""
        while self.queue and self.queue[0] < target:
            if self.queue[0] % self._size in self._array.overlay:
                return self.queue[0] + 1
            self.dequeue()  # mended since, or like its tile again and counted with it
        return target

    def repair_tiles(self, start: int) -> None:
        """Write back the corrections in the tiles that were passed since step `start`."""
        for a, b, _ in arcs(self._size, start, self.step):
            self._array.mend(a, b, lambda tile: tile.repaired)
