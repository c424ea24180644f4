"""The program that gdb controls, with the steps that are still to be performed on it."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

from eccmem.debugger import access, registers
from eccmem.debugger.traps import SIGINT, SIGSEGV, SIGTRAP, Catches, Point, Stop, Traps
from eccmem.errors import EccmemError
from eccmem.firmware.system import System
from eccmem.scripting.results import Note
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.steps.base import Step
from eccmem.support.units import MAX_DURATION

_MARKS = {"pass": "ok: ", "fail": "FAILED: "}


class Debuggee:
    system: System
    traps: Traps

    def __init__(
        self,
        arguments: dict[str, Any],
        opening: Sequence[Step],
        script: Sequence[Step],
        write: Callable[[bytes], object],
    ) -> None:
        """`opening` runs before gdb gets control, and `script` as gdb lets the program run."""
        self._arguments = arguments
        self._opening = opening
        self._script = script
        self.write = write  # for the program's output, and for messages
        self.is_interrupted: Callable[[], bool] = lambda: False
        self.catches = Catches()
        self._has_booted = False
        self.power_on()

    def power_on(self) -> None:
        """Start from the beginning, to the same history."""
        self.session = Session(
            self._arguments, max_work=math.inf, on_note=self._on_note, on_boot=self._on_boot
        )
        self._arguments = self._arguments | {"seed": self.session.seed}
        self._jobs: deque[Progress] = deque()
        self._is_past_access = False
        self.stop = Stop(SIGTRAP)
        if self._opening:
            self.queue(self._opening)
            self.stop = self._run(step=False, announces_end=False)
            self.say(self.stop.text)
        if self._script:
            self.queue(self._script)

    def _on_boot(self, session: Session) -> None:
        assert session.program
        points = self.traps.points if self._has_booted else []
        self.system = session.program.system
        self._written = 0
        self._has_booted = True
        self.traps = Traps(self.system, self.catches)
        for point in points:
            self.traps.insert(point)

    def reset(self) -> None:
        """Pull the reset pin. Before the first instruction, this counts as a power-on reset."""
        self.system.notice_changes()
        self.system.reset("pin" if self.system.cpu.cycles else "power-on")
        self.traps.take_stop()
        self.traps.passed = {}
        self._is_past_access = False
        self.stop = Stop(SIGTRAP)

    # Messages.

    def say(self, text: str) -> None:
        self._pass_on_output()
        if text:
            self.write(f"{text}\n".encode(errors="replace"))

    def _on_note(self, note: Note) -> None:
        if not note.is_from_program:
            self.say(_MARKS.get(note.kind, "") + note.text)

    def _pass_on_output(self) -> None:
        if fresh := bytes(self.system.output.content[self._written :]):
            self._written += len(fresh)
            self.write(fresh)

    # Looking and changing.

    def registers(self) -> dict[str, int]:
        return registers.values(self.system.cpu) | self.traps.passed

    def write_register(self, name: str, value: int) -> None:
        system = self.system
        if value == self.registers()[name]:
            return
        if self.traps.passed:
            raise EccmemError("registers cannot change inside an IT block: step out of it")
        registers.write(system.cpu, name, value)
        if name == "pc":
            system.is_asleep = False
            self._drop_fault()
        self._note_change()

    def _drop_fault(self) -> None:
        """Cancel a held fault, since the user has moved the PC away from its instruction."""
        system = self.system
        if held := system.halting.fault:
            system.halting.fault = None
            system.nvic.pending.discard(held[1])
            if system.status.fault_depth > len(system.nvic.active):
                system.status.forget_fault()

    def write_memory(self, address: int, content: bytes) -> None:
        access.write(self.system, address, content)
        self._note_change()

    def _note_change(self) -> None:
        """The user has changed something, which may be what a stuck program was waiting for."""
        status = self.system.status
        self.system.idle_loop.disturb()
        status.note_outside_change()
        if status.state == "stuck":
            status.note_progress()

    # Running.

    def queue(self, steps: Sequence[Step]) -> None:
        self._jobs.append(self.session.perform_all(steps))

    def resume(self, *, step: bool) -> None:
        """Run until there is a new `stop`, or the program has exited."""
        is_ahead = self._is_past_access or bool(self.traps.passed)
        self.traps.passed = {}
        # At a watchpoint, gdb assumes that an ARM has not yet made the access, and steps over it by
        # itself. Here the access has been made, and undoing it would alter the history, so that
        # step is answered without running.
        self.stop = Stop(SIGTRAP) if step and is_ahead else self._run(step=step)
        self._is_past_access = _is_watchpoint(self.stop.point)
        self.say(self.stop.text)

    def _run(self, *, step: bool, announces_end: bool = True) -> Stop:
        system = self.system
        system.halting.resume(system.cpu.cycles, len(system.nvic.active), step=step)
        while True:
            had_jobs = bool(self._jobs)
            try:
                is_hopeless = self._perform_slice() if had_jobs else self._run_slice(step)
            except EccmemError as error:
                self._jobs.clear()
                return Stop(SIGTRAP, f"The steps end here: {error}")
            self._pass_on_output()
            if stop := self._stop_at_trap():
                return stop
            if self.system.status.is_over and not self._jobs:
                return Stop(
                    SIGSEGV if self.system.status.state == "crashed" else SIGTRAP, self._end
                )
            if is_hopeless:
                return Stop(SIGINT, f"Stopped, as {self._why_hopeless}.")
            if had_jobs and not self._jobs and not step:
                return Stop(SIGTRAP, "The steps have ended." if announces_end else "")
            if self.is_interrupted():
                return Stop(SIGINT)

    def _stop_at_trap(self) -> Stop | None:
        halting = self.system.halting
        if not halting.is_halted:
            return None
        halting.is_halted = False
        stop = self.traps.take_stop()
        is_only_a_step = stop == Stop(SIGTRAP)
        return None if is_only_a_step and self.system.status.is_over else stop

    def _perform_slice(self) -> bool:
        try:
            next(self._jobs[0])
        except StopIteration:
            self._jobs.popleft()
        return False

    def _run_slice(self, step: bool) -> bool:
        """Run a little, and return whether the program waits for something that never comes."""
        system = self.system
        session = self.session
        busy = session.busy
        gives_up = not step or system.is_asleep or system.is_locked_up
        for _ in session.run_program(MAX_DURATION - session.memory.now, gives_up=gives_up):
            if session.busy == busy:  # or else a schedule is in the middle of its steps
                return False
        return True

    @property
    def _end(self) -> str:
        return f"The program has {self.system.message}."

    @property
    def _why_hopeless(self) -> str:
        if self.system.status.state == "stuck":
            return f"the program is {self.system.message}"
        place = self.system.target.program.describe(self.system.cpu["pc"])
        doing = "sleeps" if self.system.is_asleep else "loops"
        return f"the program {doing} in {place}, and nothing is due that could change that"


def _is_watchpoint(point: Point | None) -> bool:
    return bool(point and point.kind.endswith("watch"))
