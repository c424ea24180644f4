"""Steps and expectations about a scenario's program."""

from contextlib import nullcontext
from typing import Annotated, Any

from eccmem.errors import EccmemError
from eccmem.firmware.board import code_address, extent_of, value_of, why_unfinished
from eccmem.firmware.status import STATES
from eccmem.firmware.target import Target
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Duration, Model, Range, Text, field, one_of
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.steps.base import Step
from eccmem.support.arguments import shown
from eccmem.support.units import MAX_DURATION, parse_duration, parse_whole


def _target(dry_run: DryRun) -> Target:
    if not dry_run.target:
        raise EccmemError("there is no program: add a section like 'firmware: {elf: app.elf}'")
    return dry_run.target


class Until(Step):
    """Run the program until it is about to enter a function or pass a label, or else to its end.

    It fails if that never happens.
    """

    name, positional, example = "until", ("symbol",), "until main_loop"
    indivisible = False

    symbol: Text | None = None
    """The function or label. Without it, the program runs until it exits or crashes."""
    within: Duration | None = None
    """The most time that it may take."""

    def check(self, dry_run: DryRun) -> None:
        target = _target(dry_run)
        if self.symbol:
            code_address(target, self.symbol)
        dry_run.elapse(0)  # how long it takes is not known, but a schedule must refuse it

    def run(self, session: Session) -> Progress:
        program = session.program
        assert program
        system, duration = program.system, parse_duration(self.within or "0s") or MAX_DURATION
        address = code_address(system.target, self.symbol) if self.symbol else None
        with nullcontext() if address is None else system.breakpoint(address):
            yield from session.run_program(duration, gives_up=not self.within)
            has_arrived = system.at_breakpoint if self.symbol else system.status.is_over
        session.machine.flush()
        if not has_arrived:
            actual = program.message
            if program.state == "running" and (program.is_past_limit or not self.within):
                actual = why_unfinished(system, self.symbol, program.max_work)
            goal = f"to reach {self.symbol}" if self.symbol else "an end"
            goal += f" within {self.within}" if self.within else ""
            program.accepted_state = program.state  # so that it is not a second failure
            session.expect("until", False, goal, actual)


def _signed(value: Any) -> int:
    text = str(value).strip()
    return -parse_whole(text[1:]) if text.startswith("-") else parse_whole(value)


def _variables(value: Any) -> dict[str, int | Range]:
    if not isinstance(value, dict):
        raise EccmemError("give each variable's value, like {error_count: 1}")
    return {
        name: Range.read_bounds(item) if isinstance(item, dict) else _signed(item)
        for name, item in value.items()
    }


Variables = Annotated[dict[str, Any], *field(_variables, {"type": "object"})]


class ProgramExpectations(Model):
    """The keys of `expect` that need a program."""

    variables: Variables | None = None
    """The program's variables by name, each with a number or bounds."""
    output: Text | None = None
    """Text that must occur in what the program has printed."""
    state: Annotated[str, *one_of("state", STATES)] | None = None
    """The program's: running, exited, crashed or stuck."""
    status: Annotated[int, *field(_signed, {"type": ["integer", "string"]})] | None = None
    """The program's exit status."""

    @property
    def is_about_program(self) -> bool:
        return bool(self.variables or self.output or self.state) or self.status is not None

    def check_program(self, dry_run: DryRun) -> None:
        target = _target(dry_run)
        for name in self.variables or ():
            if (size := extent_of(target, name)[1]) not in (1, 2, 4, 8):
                raise EccmemError(f"{name} has {size:,} bytes: name four of them, like {name}+0")

    def judge_program(self, session: Session) -> None:
        program = session.program
        assert program
        system = program.system
        for name, expected in (self.variables or {}).items():
            value, bits = value_of(system, name), 8 * extent_of(system.target, name)[1]
            assert isinstance(value, int)
            if isinstance(expected, Range):
                session.expect(name, expected.holds(value), expected, f"{value:,}")
                continue
            if expected < 0 and value >> bits - 1:
                value -= 1 << bits
            session.expect(name, value == expected, f"{expected:,}", f"{value:,}")
        if self.output:
            text, wanted = system.output.text, shown(self.output)
            holds = self.output in text or self.output in text.replace("\r", "")
            ending = f"text that ends {text[-60:]!r}" if text else "nothing"
            session.expect("output", holds, wanted, wanted if holds else ending)
        if self.state:
            holds = program.state == self.state
            session.expect("state", holds, self.state, self.state if holds else program.message)
        if self.status is not None:
            status = system.status.exit_status
            actual = program.message if status is None else status
            session.expect("status", status == self.status, self.status, actual)
        # That a program has exited does not say that its status is right.
        if self.status is not None or (
            self.state and (self.state, program.state) != ("exited",) * 2
        ):
            program.accepted_state = program.state
