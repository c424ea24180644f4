"""Whether a program is running, has exited, has crashed or is stuck, and why in words."""

from typing import NamedTuple

from eccmem.firmware.faults import exception_name
from eccmem.firmware.program import Program
from eccmem.support.units import SECOND

STATES = ("running", "exited", "crashed", "stuck")
_PATIENCE = 6 * SECOND  # the longest time-outs in vendors' drivers are five seconds


class _Fault(NamedTuple):
    text: str
    pc: int
    caller: int | None


class _Wait(NamedTuple):
    pc: int
    register: str  # in words
    address: int


class Status:
    """Exited and crashed are final. A program that is stuck runs on, and may yet leave its loop."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.state = "running"
        self.exit_status: int | None = None
        self.fault_depth = 0  # how many handlers were active in that of the fault, if it still is
        self.fault_cycle = 0
        self._fault: _Fault | None = None
        self._wait: _Wait | None = None  # the latest on a register
        self._dead_end: tuple[int, int | None] | None = None  # its PC, and the active exception
        self._stuck_since = 0

    @property
    def is_over(self) -> bool:
        return self.state in ("exited", "crashed")

    def exit(self, status: int) -> None:
        self.state, self.exit_status = "exited", status

    def crash(self) -> None:
        self.state = "crashed"

    def note_fault(
        self, text: str, pc: int, depth: int, cycle: int, caller: int | None = None
    ) -> None:
        """The first fault is kept, as later ones follow from it."""
        if not self.fault_depth:
            self._fault, self.fault_depth, self.fault_cycle = _Fault(text, pc, caller), depth, cycle

    def forget_fault(self) -> None:
        self._fault, self.fault_depth = None, 0

    def note_polling(self, pc: int, register: str, address: int, now: int) -> None:
        if self.state != "stuck" or not self._wait or self._wait.address != address:
            self._wait, self._stuck_since = _Wait(pc, register, address), now
        self.state, self._dead_end = "stuck", None

    def note_dead_end(self, pc: int, exception: int | None, now: int) -> None:
        if not self._dead_end:
            self._stuck_since = now
        self.state, self._dead_end = "stuck", (pc, exception)

    def note_progress(self) -> None:
        self.state, self._dead_end = "running", None

    def has_been_stuck(self, now: int) -> bool:
        return self.state == "stuck" and now > self._stuck_since + _PATIENCE

    def message(self, pc: int) -> str:
        """Like "crashed: ...". `pc` is where the program is now."""
        if self.state == "exited":
            after = f", after {self._fault_text(self._fault)}" if self._fault else ""
            return f"exited with status {self.exit_status}{after}"
        if self.state == "crashed" and self._fault:
            return f"crashed: {self._fault_text(self._fault)}"
        if self.state == "stuck":
            return f"stuck: {self._stuck_text()}"
        return f"running, in {self._program.describe(pc)}"

    def _fault_text(self, fault: _Fault) -> str:
        program = self._program
        symbol = program.symbol_at(fault.pc)
        text = f"{fault.text} in {program.describe(fault.pc)}"
        is_astray = not symbol or symbol.kind != "function"
        if is_astray and fault.caller is not None and program.symbol_at(fault.caller):
            text += f", called from {program.describe(fault.caller)}"
        return text

    def _stuck_text(self) -> str:
        describe, sentences = self._program.describe, []
        if self._dead_end:
            pc, exception = self._dead_end
            where = f"handling {exception_name(exception)}" if exception else "with interrupts off"
            sentences.append(f"it loops for ever in {describe(pc)}, {where}")
        if wait := self._wait:
            sentences.append(
                f"{describe(wait.pc)} {'had waited' if sentences else 'waits'} for "
                f"{wait.register}, which nothing on this board changes: give it a value in a "
                f"board file, like 'registers: {{{wait.address:#x}: 0x1}}'"
            )
        return "; ".join(sentences)
