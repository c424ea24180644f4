"""Whether a program is running, has exited, has crashed or is stuck, and why in words."""

from collections.abc import Callable
from typing import NamedTuple

from eccmem.firmware import advice
from eccmem.firmware.ecc_reports import Use
from eccmem.firmware.faults import exception_name
from eccmem.firmware.target import Target
from eccmem.firmware.unwind import Backtrace
from eccmem.support.units import SECOND, rough_duration

STATES = ("running", "exited", "crashed", "stuck")
_PATIENCE = 6 * SECOND  # the longest time-outs in vendors' drivers are five seconds
_ENDLESS_RESETS = 3  # by a watchdog, with nothing done to the memory in between
ENDLESS_FAULTS = 20  # and resets by their handler; a boot counter would have given up by then
_MOST_REMARKS = 100
Stack = Callable[[], Backtrace]  # as it was, and unwound only if a message needs it


class FirstFault(NamedTuple):
    text: str
    pc: int
    stack: Stack | None = None
    is_unprovoked: bool = False  # the program has met no ECC error
    cycle: int = 0
    uses: tuple[Use, ...] = ()  # of damaged words, before it


class Wait(NamedTuple):
    """A program's wait for a register that nothing changes."""

    address: int
    value: int
    stack: Stack


class DeadEnd(NamedTuple):
    pc: int
    exception: int | None  # that is being handled
    is_masked: bool
    stack: Stack


class Status:
    """Exited and crashed are final. A program that is stuck runs on, and may yet leave its loop."""

    def __init__(self, target: Target) -> None:
        self._target = target
        self.state = "running"
        self.exit_status: int | None = None
        self.fault_depth = 0  # how many handlers were active in that of the fault, if it still is
        self.fault_cycle = 0
        self.watchdog_resets = 0
        self.resets_in_a_row = 0  # by a watchdog
        self.remarks: tuple[str, ...] = ()  # on resets and what they lost, and on misused flash
        self._remarked: frozenset[object] = frozenset()
        self.fault: FirstFault | None = None
        self._wait: Wait | None = None  # the latest
        self._dead_end: DeadEnd | None = None
        self._reset_loop = ""
        self._reset_fault: object = None  # after which a handler last reset the chip
        self._fault_resets = 0  # in a row, after that same fault
        self.has_read_wrong_data = False  # if so, skipping a function would only hide that
        self._stuck_since = 0

    @property
    def is_over(self) -> bool:
        return self.state in ("exited", "crashed")

    def exit(self, status: int) -> None:
        self.state = "exited"
        self.exit_status = status

    def crash(self) -> None:
        self.state = "crashed"

    def note_fault(self, fault: FirstFault, depth: int, cycle: int) -> None:
        """The first fault is kept, as later ones follow from it."""
        if not self.fault_depth:
            self.fault = fault
            self.fault_depth = depth
            self.fault_cycle = cycle

    def forget_fault(self) -> None:
        self.fault = None
        self.fault_depth = 0

    def remark(self, text: str) -> None:
        if len(self.remarks) < _MOST_REMARKS:
            self.remarks += (text,)

    def remark_once(self, key: object, text: str) -> None:
        if key not in self._remarked and len(self.remarks) < _MOST_REMARKS:
            self._remarked |= {key}
            self.remark(text)

    def note_power_cut(self) -> None:
        self.has_read_wrong_data = False
        self.note_outside_change()

    def note_watchdog(self, watchdog: str, pc: int, now: int) -> None:
        """Call this just before a watchdog resets the chip."""
        where = f"in {self._target.describe(pc)}"
        if self.fault:
            where = f"after {self._fault_text(self.fault)}"
        elif self.state == "stuck" and not self._reset_loop:
            where = f"while {self._stuck_text()}"
        self.watchdog_resets = self.watchdog_resets + 1
        self.resets_in_a_row = self.resets_in_a_row + 1
        if self.resets_in_a_row < _ENDLESS_RESETS:
            self.remark(f"At {rough_duration(now)}, {watchdog} reset the chip, {where}.")
        elif not self._reset_loop:
            self._reset_loop = f"{watchdog} resets the chip again and again, {where}"

    def note_software_reset(self, damage: object) -> None:
        """Call this just before the program resets the chip.

        `damage` is any value that changes with every strike and every flash operation.
        """
        fault = self.fault and (self.fault.text, self.fault.pc, damage)
        if fault != self._reset_fault:
            self._reset_fault = fault
            self._fault_resets = 0
        self._fault_resets += bool(fault)
        if self._fault_resets >= ENDLESS_FAULTS:
            self._reset_loop = f"it resets itself again and again, after {self.fault_text}"

    def note_reset(self) -> None:
        self.forget_fault()
        self.exit_status = None
        self._wait = None
        self.note_progress()

    def note_outside_change(self) -> None:
        """The next reset may have a new cause."""
        self.resets_in_a_row = self._fault_resets = 0
        self._reset_loop = ""

    def is_waiting_for(self, address: int) -> bool:
        return self.state == "stuck" and bool(self._wait and self._wait.address == address)

    def note_polling(self, wait: Wait, now: int) -> None:
        self.state = "stuck"
        self._wait = wait
        self._dead_end = None
        self._stuck_since = now

    @property
    def is_in_dead_end(self) -> bool:
        return self._dead_end is not None

    def note_dead_end(self, dead_end: DeadEnd, now: int) -> None:
        self.state = "stuck"
        self._dead_end = dead_end
        self._stuck_since = now

    def note_progress(self) -> None:
        self.state = "stuck" if self._reset_loop else "running"
        self._dead_end = None

    @property
    def resets_for_ever(self) -> bool:
        return bool(self._reset_loop)

    def has_been_stuck(self, now: int) -> bool:
        return self.state == "stuck" and now > self._stuck_since + _PATIENCE

    def message(self, pc: int) -> str:
        """Like "crashed: ...". `pc` is where the program is now."""
        if self.state == "exited":
            after = f", after {self._fault_text(self.fault)}" if self.fault else ""
            return f"exited with status {self.exit_status}{after}"
        if self.state == "crashed" and self.fault:
            return f"crashed: {self._fault_text(self.fault)}"
        if self.state == "stuck" and self.fault and not self._reset_loop:
            return f"stuck: it waits for the watchdog, after {self._fault_text(self.fault)}"
        if self.state == "stuck":
            return f"stuck: {self._reset_loop or self._stuck_text()}"
        return f"running, in {self._target.describe(pc)}"

    @property
    def fault_text(self) -> str:
        """The fault that is being handled, with its place; or nothing."""
        return self._fault_text(self.fault) if self.fault else ""

    def _fault_text(self, fault: FirstFault) -> str:
        frames = fault.stack().frames if fault.stack else []
        place = frames[0] if frames and frames[0].is_inlined else self._target.describe(fault.pc)
        text = f"{fault.text} in {place}"
        if frames[1:] and not frames[0].function:
            text += f", called from {frames[1]}"
        if self._target.skips and fault.is_unprovoked and fault.stack:
            text += advice.after_skipped_set_up(self._target, fault.stack().frames)
        return text

    def _stuck_text(self) -> str:
        dead_end = self._dead_end
        wait = self._wait
        if not dead_end:
            return self.wait_text(wait, "waits") if wait else "it makes no progress"
        text = f"it loops for ever in {self._target.describe(dead_end.pc)}"
        if dead_end.exception:
            return f"{text}, handling {exception_name(dead_end.exception)}"
        frames = dead_end.stack().frames
        text += f", called from {frames[1]}" if len(frames) > 1 else ""
        text += ", with interrupts off" if dead_end.is_masked else ""
        function = advice.function_to_skip(self._target, frames, None)
        waiting = {frame.function for frame in wait.stack().frames} if wait else set()
        if wait and (not function or function in waiting):  # it gave up after a time-out
            return f"{text}; {self.wait_text(wait, 'had waited')}"
        is_giving_up = advice.GIVES_UP.search(frames[0].function)
        if function and is_giving_up and not self.has_read_wrong_data:
            return f"{text}: if it misses hardware that is not here, {advice.skip_advice(function)}"
        return text

    def wait_text(self, wait: Wait, verb: str) -> str:
        frames = wait.stack().frames
        mend = advice.register_advice(self._target, frames, wait.address, wait.value)
        return (
            f"{advice.poller(frames)} {verb} for {self._target.board.register_name(wait.address)}, "
            f"which nothing on this board changes"
            + ("" if self.has_read_wrong_data else f": {mend}")
        )
