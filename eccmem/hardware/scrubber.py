"""The patrol scrubber: it reads every block in turn, and writes back what it can correct."""

import math

from eccmem.events import CORRECTED
from eccmem.hardware.spares import SpareRows
from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import SCRUBBED, Log
from eccmem.storage.scrub_queue import ScrubQueue
from eccmem.storage.state import State, errors_in, written_back


class Scrubber:
    """Visits the blocks in address order, evenly spaced, the last one as each period ends."""

    def __init__(self, array: CellArray, log: Log, spares: SpareRows, period: int | None) -> None:
        self._array, self._log, self._spares = array, log, spares
        self.rounds = ScrubQueue(array, log)
        self.period: int | None = None
        self._base, self._since = 0, 0  # the step and time at which the period was set
        self._stride = 1024
        self.set_period(period)

    def set_period(self, period: int | None) -> None:
        """Change speed, carrying on from the same place."""
        if period != self.period:
            self.period, self._base, self._since = period, self.rounds.step, self._log.now
            self.rounds.set_running(period is not None)

    def time_of(self, step: int) -> int:
        return self._since - (self._base - step - 1) * (self.period or 0) // self._array.size

    def steps_by(self, time: int) -> int:
        return self._base + (time - self._since) * self._array.size // (self.period or 1)

    @property
    def due(self) -> float:
        """When it next reaches a block that needs a visit of its own."""
        queue = self.rounds.queue
        return self.time_of(queue[0]) if queue and self.period else math.inf

    @property
    def changes_wide_faults(self) -> bool:
        """Whether it may mend a wide fault or retire a row, in between the visits that are due."""
        rounds = self.rounds
        return rounds.step < rounds.unsettled_until or (
            self._spares.watching and rounds.repeats.may_correct
        )

    def visit(self, block: int) -> None:
        """Read a block, report each error, write the corrections back, and charge the row."""
        layout, state = self._array.layout, self._array.overlay[block]
        if layout.on_die and layout.protection.delivered(state.cells) == state.written:
            return  # the chips hand over just what was written, so there is nothing to decode
        if not layout.on_die and not state.stuck:  # nearly every visit is a plain, right repair
            data, verdict, syndrome = layout.code.decode(state.cells)
            if verdict == CORRECTED and data == state.written & layout.code.data_mask:
                self._log.error("scrubber", block, state, CORRECTED, syndrome=syndrome)
                self._log.fates[SCRUBBED] += state.upset.bit_count()
                self._array.put(block, State(state.written, state.written))
                self._spares.corrected(block)
                return
        if not (errors := errors_in(layout, state)):
            return
        reports = tuple(sorted([error.outcome for error in errors]))
        for outcome in dict.fromkeys(reports):
            self._log.error("scrubber", block, state, outcome, count=reports.count(outcome))
        after = written_back(layout, state, errors)
        if after != state:
            self._log.settle(SCRUBBED, state, after)
            self._array.put(block, after)
        else:  # every later visit will find the same, so these are counted and not made
            self.rounds.repeats.park(block, state, reports, self.rounds.step)
        if self._spares.watching:
            self._spares.corrected(block, sum(error.verdict == CORRECTED for error in errors))

    def flush(self) -> None:
        """Report the recurring errors met so far."""
        self.rounds.repeats.flush(self.rounds.step)

    def run_to(self, time: int) -> None:
        """Sweep on until `time`, stopping only where something is damaged."""
        if not self.period:
            return
        rounds, target = self.rounds, self.steps_by(time)
        while rounds.step < target:
            stop = rounds.next_stop(target)
            if self.changes_wide_faults:
                self._cross(stop)
            else:
                rounds.step = stop
            if rounds.queue and rounds.queue[0] < rounds.step:
                self._log.now = self.time_of(rounds.queue[0])
                self.visit(rounds.dequeue())

    def _cross(self, stop: int) -> None:
        """Move towards `stop` over wide faults that the pass mends, or rows that it may retire."""
        rounds = self.rounds
        start, unsettled = rounds.step, rounds.step < rounds.unsettled_until
        if unsettled:
            stop = min(stop, rounds.unsettled_until)
        full_row = None
        if self._spares.watching and not unsettled and self._skip_quiet_windows(stop):
            return
        if self._spares.watching:
            stop, full_row = self._count_rows(stop)
        rounds.step, self._log.now = stop, self.time_of(stop - 1)
        if unsettled:
            rounds.repair_tiles(start)
        if stop == rounds.unsettled_until or full_row is not None:
            self.flush()
        if full_row is not None:
            self._spares.retire(full_row)

    def _skip_quiet_windows(self, stop: int) -> bool:
        """Jump over whole windows before `stop`, if no row can reach the threshold in one."""
        spares, rounds, window = self._spares, self.rounds, self._spares.policy.window
        first, last = (self.time_of(step) // window for step in (rounds.step, stop - 1))
        if last - first < 2 or spares.has_counted_in(first):
            return False
        one_pass = rounds.step, rounds.step + self._array.size
        found = rounds.repeats.corrections_by_row(*one_pass, spares.row_length)
        passes = -(-window // (self.period or 1))  # the most that reach any block in a window
        if found and int(found[1].max()) * passes >= spares.threshold:
            return False
        rounds.step = self.steps_by(last * window - 1)
        self._log.now = self.time_of(rounds.step - 1)
        return True

    def _count_rows(self, stop: int) -> tuple[int, int | None]:
        """Charge recurring corrections to their rows, up to `stop` or the first full row."""
        spares, start = self._spares, self.rounds.step
        time, window = self.time_of(start), spares.policy.window
        stop = min(stop, start + self._stride, self.steps_by(time - time % window + window - 1))
        if stop == start + self._stride:
            self._stride *= 2
        while found := self.rounds.repeats.corrections_by_row(start, stop, spares.row_length):
            rows, totals = found[0], spares.totals(time, *found)
            if totals.max() < spares.threshold:
                spares.commit(rows, totals)
                break
            if stop == start + 1:
                return stop, int(rows[0])
            self._stride = (stop - start) // 2  # close in on the step that fills the row
            stop = start + self._stride
        return stop, None
