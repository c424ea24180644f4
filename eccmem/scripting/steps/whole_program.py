"""The one step of the scenario that an ELF file stands for. No scenario file can name it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING

from eccmem.errors import EccmemError
from eccmem.firmware.board import value_of
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.results import Note
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.steps.firmware import Until
from eccmem.support.units import parse_duration, rough_duration

if TYPE_CHECKING:
    from eccmem.firmware.system import System

_WORK_BEFORE_A_HINT = 5e6  # a few seconds
_CLOCK_TOLERANCE = 0.05


class RunProgram(Until):
    """Run the program to its end, or for at most `within`. Using that time up is no failure."""

    def check(self, dry_run: DryRun) -> None:
        super().check(dry_run)
        dry_run.elapse(parse_duration(self.within or "0s"))  # for the progress bar

    def run(self, session: Session) -> Progress:
        program = session.program
        assert program
        hint_at = _WORK_BEFORE_A_HINT
        for _ in self._run(session):
            if program.state == "running" and program.system.work > hint_at:
                so_far = f"After {rough_duration(session.elapsed)}, it is {program.message}."
                if hint_at == _WORK_BEFORE_A_HINT and not self.within:
                    so_far += " If it never exits, give a time: --for 1s."
                session.note(Note("info", so_far))
                hint_at *= 3
            yield
        starts_random = session.arguments.get("power_on") == "random"
        errors = _errors_met(program.system) if starts_random else ()
        for text in (*errors, *_other_clock(program.system)):
            session.note(Note("info", text))

    def _run(self, session: Session) -> Progress:
        program = session.program
        assert program
        if self.within:
            duration = parse_duration(self.within)
            yield from session.run_program(duration, gives_up=False)
            session.machine.flush()
            if program.state != "running":
                return
            if session.elapsed >= duration:
                session.note(Note("info", f"After {self.within}, it is {program.message}."))
                return
        yield from super().run(session)  # which also reports the work limit


def _errors_met(system: "System") -> Iterator[str]:
    """A sentence for each ECC error. No step flips a cell here, so all come from power-on."""
    program = system.target.program
    for address, pc, access in system.reports.first_places:
        word = f"the word at {program.name_of(address)}, which had never been written whole"
        place = program.describe(pc)
        if access == "write":  # the write has waited in the buffer for some instructions
            yield f"An ECC error: shortly before {place}, a write filled part of {word}."
        else:
            yield f"An ECC error: {place} read {word}."


def _other_clock(system: "System") -> Iterator[str]:
    """A hint, if the board's clock differs from CMSIS's SystemCoreClock in the program."""
    clock = system.target.board.clock
    with suppress(EccmemError):
        believed = value_of(system, "SystemCoreClock")
        if isinstance(believed, int) and believed and abs(clock / believed - 1) > _CLOCK_TOLERANCE:
            yield (
                f"Its SystemCoreClock is {believed / 1e6:g}MHz and the board's clock "
                f"{clock / 1e6:g}MHz, so its ticks come {clock / believed:.2g} times as often as "
                "it expects. To match them, set the clock in a board file."
            )
