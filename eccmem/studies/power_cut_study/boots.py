"""One boot of a program: how far it must get, how long it may take, and how it ends."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

from eccmem.events import CORRECTED
from eccmem.firmware.faults import Fault
from eccmem.firmware.own_calls import own_calls_text
from eccmem.firmware.status import ENDLESS_FAULTS
from eccmem.firmware.view import ProgramView
from eccmem.studies.firmware_study.golden_run import Goal
from eccmem.support.units import SECOND

if TYPE_CHECKING:
    from eccmem.firmware.system import System

# A boot may take this many times the undisturbed run, plus some time and work for a repair.
_PATIENCE = 10
_MORE_TIME = SECOND
_MORE_WORK = 5e6


class Ending(NamedTuple):
    outcome: str  # recovered, wrong, crash or hang
    message: str = ""  # the board's report, with what led up to a crash
    reader: str = ""  # the code that last read a lost or wrong word
    read_faults: bool = False  # whether that read was the fault
    status: int | None = None
    keeps_resetting: bool = False


@dataclass(frozen=True)
class BootRules:
    """What a good boot does and needs, as the undisturbed run has shown."""

    goal: Goal
    status: int  # the exit status
    time: int
    work: float
    resets: int

    def run(self, system: "System") -> Ending:
        watch = _BootWatch(system, self.resets + ENDLESS_FAULTS)
        system.listener = watch.listen
        try:
            has_arrived = self._run_to_the_end(system)
        finally:
            system.listener = None
        status = system.status
        if has_arrived or status.exit_status == self.status:
            return Ending("recovered")
        if status.state == "exited":
            return _ending(system, "wrong", ProgramView(system).report())
        keeps_resetting = watch.resets > watch.most_resets or status.resets_for_ever
        if ending := watch.crash:
            if keeps_resetting:
                remark = "\n  The chip is then reset, again and again."
                ending = ending._replace(message=ending.message + remark)
        elif watch.resets > watch.most_resets:
            ending = _ending(system, "hang", "it resets itself again and again")
        else:
            outcome = "crash" if status.state == "crashed" else "hang"
            ending = _ending(system, outcome, ProgramView(system).report())
        return ending._replace(keeps_resetting=keeps_resetting)

    def _run_to_the_end(self, system: "System") -> bool:
        """Run, and return whether `until` was reached. A pending watchdog gets one chance."""
        time = _PATIENCE * self.time + _MORE_TIME
        work = _PATIENCE * self.work + _MORE_WORK
        visits = len(self.goal.run(system, system.time_of(system.cpu.cycles) + time, work))
        reset_due = system.peripherals.reset_due
        if visits < self.goal.visits and reset_due < math.inf and not system.status.is_over:
            end = system.time_of(int(reset_due)) + time
            visits += len(self.goal.run(system, end, work, visits))
        return visits == self.goal.visits


class _BootWatch:
    """Remembers a crash that a reset would wipe out, and ends a run that resets for ever."""

    def __init__(self, system: "System", most_resets: int) -> None:
        self._system = system
        self.most_resets = most_resets
        self.resets = 0
        self.crash: Ending | None = None

    def listen(self, what: str, detail: object) -> None:
        system = self._system
        if isinstance(detail, Fault):
            story = ProgramView(system).crash_story()
            message = "\n  ".join([f"crashed: {system.status.fault_text}", *story])
            self.crash = _ending(system, "crash", message, is_at_fault=True)
        elif what == "return" and not system.status.fault_depth:  # the handler has coped
            self.crash = None
        elif what == "reset":
            self.resets += 1
            if self.resets > self.most_resets:
                system.pause()


def _ending(system: "System", outcome: str, message: str, *, is_at_fault: bool = False) -> Ending:
    uses = system.reports.uses_so_far(system.peripherals)
    harmful = [use for use in uses if use.outcome != CORRECTED and use.stack]
    read = harmful[-1] if harmful else None
    if read is None or not read.stack:
        return Ending(outcome, message, status=system.status.exit_status)
    reader = own_calls_text(read.stack().frames)
    read_faults = is_at_fault and read.hearing == "fault"
    return Ending(outcome, message, reader, read_faults, system.status.exit_status)
