"""A scenario's program as it runs: its output as notes, and what must be judged at the end."""

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from eccmem.errors import EccmemError
from eccmem.firmware.board import start, why_unfinished
from eccmem.firmware.target import Target
from eccmem.firmware.view import ProgramView
from eccmem.memory import Memory
from eccmem.scripting.results import Note

if TYPE_CHECKING:
    from eccmem.firmware.flash import Tear

_WORK_PER_QUANTUM = 100


class ProgramRun:
    def __init__(
        self,
        target: Target,
        memory: Memory,
        settings: dict[str, Any],
        max_work: float,
        note: Callable[[Note], object],
    ) -> None:
        self.system = start(target, memory, settings)
        self.max_work = max_work
        self._note = note
        self.view = ProgramView(self.system)
        self.accepted_state: str | None = None  # a state that a step has expected or reported
        self.tears: list[Tear] = []  # the flash operations that the latest power cut interrupted
        self._printed = 0  # how many bytes of the output have been printed
        self._remarked = 0
        self._announced = False  # whether the program's end has been announced

    @property
    def state(self) -> str:
        return self.system.status.state

    @property
    def message(self) -> str:
        return self.view.report()

    @property
    def is_past_limit(self) -> bool:
        return self.system.work > self.max_work

    def listen(self, listener: Callable[[str, object], None]) -> None:
        """Call `listener(what, detail)` for each exception and each use of a damaged word."""
        self.system.listener = listener

    def pause(self) -> None:
        """End the run after the present instruction. A listener may call this."""
        self.system.pause()

    def run(self, stop: int, quantum: int, *, to_exit: bool, gives_up: bool) -> None:
        if self.is_past_limit and not self.system.status.is_over:
            raise EccmemError(why_unfinished(self.system, None, self.max_work))
        self.system.run(stop, quantum * _WORK_PER_QUANTUM, to_exit=to_exit, gives_up=gives_up)
        self.print_output(whole_lines=not self.system.status.is_over)
        self._print_remarks()
        if self.system.status.is_over and not self._announced:
            self._announced = True
            self._note(
                Note("info", f"The program has {self.system.message}.", is_from_program=True)
            )

    def _print_remarks(self) -> None:
        for remark in self.system.status.remarks[self._remarked :]:
            self._remarked += 1
            self._note(Note("info", remark))

    def cut_power(self, progress: float | None) -> None:
        self.tears = self.system.power_cut(progress)
        self.accepted_state = None
        self._announced = False
        texts = [tear.text for tear in self.tears]
        for text in texts or ["The power failed, with no flash operation under way."]:
            self._note(Note("info", text))

    def print_output(self, *, whole_lines: bool) -> None:
        content = self.system.output.content
        end = content.rfind(b"\n", self._printed) + 1 if whole_lines else len(content)
        if end > self._printed:
            for line in content[self._printed : end].splitlines():
                self._note(Note("info", f"> {line.decode(errors='replace')}", is_from_program=True))
            self._printed = end

    @property
    def has_failed_unexpectedly(self) -> bool:
        has_failed = self.state in ("crashed", "stuck") or bool(self.system.status.exit_status)
        return has_failed and self.state != self.accepted_state

    def record(self) -> dict[str, Any]:
        target = self.system.target
        status = self.system.status
        record: dict[str, Any] = {}
        if status.remarks:
            record["remarks"] = list(status.remarks)
        names = list(self.system.regions.memories)
        if len(names) > 1:
            record["counted_rams"] = names
        return record | {
            "elf": target.program.path.name,
            "board": target.board.name,
            "ram": target.ram_option,
            "state": status.state,
            "status": status.exit_status,
            "message": self.message,
            "output": self.system.output.text,
        }
