"""The story of a damaged word: the stages of its use by a program, such as load and interrupt.

Stages wait in `untold` until `tell` moves them to `told`, which the program view shows.
"""

from collections import deque

from eccmem.events import OUTCOMES, Outcome
from eccmem.firmware.faults import FIRST_IRQ, NAMES, EccError, Fault, exception_name
from eccmem.scripting.program_run import ProgramRun

_USES = {"read": ("load", "reads"), "fetch": ("fetch", "runs"), "write": ("store", "writes")}


class Story:
    def __init__(self, program: ProgramRun) -> None:
        self._program = program
        self._view = program.view
        self.told: deque[tuple[str, str]] = deque(maxlen=12)  # the stage, and what happened
        self.untold: deque[tuple[str, str]] = deque(maxlen=12)
        self.is_stepping = False  # the CPU stops after each stage
        self._handling: int | None = None  # the exception that an error has caused
        self._expects_fault = False
        program.listen(self._listen)

    @property
    def is_handling(self) -> bool:
        return self._handling is not None

    @property
    def is_over(self) -> bool:
        return self._view.is_over

    @property
    def _here(self) -> str:
        return self._view.target.program.describe(self._view.pc)

    def tell(self, count: int = 12) -> None:
        for _ in range(min(count, len(self.untold))):
            self.told.append(self.untold.popleft())

    def _add(self, stage: str, text: str) -> None:
        latest = self.untold or self.told
        # Drop a repeat, as when one store reaches the memory in two halves.
        if not latest or latest[-1] != (stage, text):
            self.untold.append((stage, text))
            if self.is_stepping:
                self._program.pause()

    def _listen(self, what: str, detail: object) -> None:
        target = self._view.target
        if what in _USES and isinstance(detail, int):
            name = target.program.name_of(detail)
            stage, verb = _USES[what]
            self._add(stage, f"{self._here} {verb} {name}, which is damaged.")
        elif what == "mended" and isinstance(detail, int):
            name = target.program.name_of(detail)
            self._add("repair", f"{name} has been written whole, and its cells are right again.")
        elif what == "unnoticed":
            self._add("decoder", "It finds nothing, so the program gets wrong data.")
        elif isinstance(detail, EccError):
            has_flags = bool(target.ram.monitors or target.ram.flash)
            self._add("decoder", _verdict(detail, has_monitor=has_flags))
        elif isinstance(detail, Fault):
            self._expects_fault = True
            self._add("fault", f"{NAMES[detail.number]}: {detail.cause}.")
        elif what == "exception" and isinstance(detail, int):
            if self._expects_fault or detail - FIRST_IRQ == target.board.monitor_irq:
                self._handling = detail
                self._expects_fault = False
                self._add(
                    "interrupt", f"The CPU stacks its registers for {exception_name(detail)}."
                )
                self._add("handler", f"{self._here} begins.")
        elif what == "return" and detail == self._handling:
            self._handling = None
            self._add("return", f"The handler has ended, and {self._here} goes on.")


def _verdict(error: EccError, *, has_monitor: bool) -> str:
    if error.is_lost:
        return "It cannot correct the word" + (
            ", and flags a double error." if has_monitor else "."
        )
    flag = ", and flags a single error" if has_monitor else ""
    truth = (
        " In truth its repair is wrong." if OUTCOMES[error.outcome] == Outcome.MISCORRECTED else ""
    )
    return f"It corrects the data{flag}.{truth}"
