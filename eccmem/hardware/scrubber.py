"""The patrol scrubber: it reads every block in turn, and writes back what it can correct."""

from eccmem.events import CORRECTED
from eccmem.hardware.spares import SpareRows
from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import SCRUBBED, Log
from eccmem.storage.state import DecodeResult, State, scrubbed


class Scrubber:
    """Visits the blocks in address order, evenly spaced, the last one as each period ends.

    Its progress is in steps: step s visits block s modulo the number of blocks.
    """

    def __init__(self, array: CellArray, log: Log, spares: SpareRows, period: int | None) -> None:
        self.array = array
        self.log = log
        self.spares = spares
        self._size = array.size
        self.step = 0  # visits so far
        self.set_period(period)

    def set_period(self, period: int | None) -> None:
        """Change speed, carrying on from the same place. None stops it."""
        self.period = period
        self._first_step = self.step
        self._since = self.log.now

    def time_of(self, step: int) -> int:
        """When a step is taken, rounded up to a whole nanosecond."""
        return self._since - (self._first_step - step - 1) * (self.period or 0) // self._size

    def steps_by(self, time: int) -> int:
        """How many steps have been taken by `time`, with any at that instant."""
        return self._first_step + (time - self._since) * self._size // (self.period or 1)

    def visit(self, block: int, state: State) -> tuple[DecodeResult, ...]:
        """Scrub a block, and count its corrections for its row. Returns the errors reported."""
        errors, after = scrubbed(self.array.layout, state)
        for found in errors:
            self.log.error("scrubber", block, state, found.outcome, found=found, count=found.alike)
        if after != state:
            self.log.resolve_upsets(SCRUBBED, state, after)
            self.array.put(block, after)
        if self.spares.counting:
            self.spares.corrected(block, sum(e.alike for e in errors if e.verdict == CORRECTED))
        return errors
