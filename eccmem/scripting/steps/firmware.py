"""Steps and expectations about a scenario's program."""

import math
import re
from contextlib import nullcontext
from dataclasses import replace
from typing import Annotated, Any

import numpy as np

from eccmem.errors import EccmemError
from eccmem.firmware.board import code_address, value_of, variable_named, why_unfinished
from eccmem.firmware.status import STATES
from eccmem.firmware.target import Target
from eccmem.firmware.variables import Variable
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Duration, Model, Text, field, one_of
from eccmem.scripting.results import Note
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.steps.base import Step
from eccmem.support.arguments import shown, suggestion
from eccmem.support.units import MAX_DURATION, parse_duration, parse_real, parse_whole

_LIMITS = {"min": "least", "max": "most"}


def required_target(dry_run: DryRun) -> Target:
    if not dry_run.target:
        raise EccmemError("there is no program: add a section like 'firmware: {elf: app.elf}'")
    return dry_run.target


class Until(Step):
    """Run the program until it is about to enter a function or pass a label, or else to its end.

    It fails if that never happens.
    """

    name = "until"
    positional = ("symbol",)
    example = "until main_loop"
    indivisible = False

    symbol: Text | None = None
    """The function or label. Without it, the program runs until it exits or crashes."""
    within: Duration | None = None
    """The most time that the program may take to get there."""

    def check(self, dry_run: DryRun) -> None:
        target = required_target(dry_run)
        if self.symbol:
            code_address(target, self.symbol)
        dry_run.elapse(0)  # how long it takes is not known, but a schedule must refuse it

    def run(self, session: Session) -> Progress:
        program = session.program
        assert program
        system = program.system
        duration = parse_duration(self.within or "0s") or MAX_DURATION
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


def _number(value: Any) -> int | float:
    try:
        return _signed(value)
    except EccmemError:
        return parse_real(value)


def _expected(value: Any) -> Any:
    if isinstance(value, bool):
        return int(value)
    if isinstance(value, str) and re.fullmatch(r"[A-Za-z_][\w:]*", value):
        return value  # a constant of its type
    if not isinstance(value, dict):
        return _number(value)
    if not value or value.keys() - {"min", "max"}:
        raise EccmemError(f"{shown(value)} are no bounds: write {{min: 1, max: 9}}")
    return {key: _number(bound) for key, bound in value.items()}


def _variables(value: Any) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise EccmemError("give each variable's value, like {error_count: 1}")
    return {name: _expected(item) for name, item in value.items()}


def _constant(variable: Variable, name: str) -> int:
    constants = variable.constants
    own = name.rpartition("::")[2]
    if own in constants:
        return constants[own]
    hint = suggestion(own, constants)[:200] if constants else "give a number"
    raise EccmemError(f"{shown(name)} is no value of {variable.name}: {hint}")


def _is_equal(value: float, expected: float, bits: int) -> bool:
    """Whether `value` equals `expected`, once that is converted to the variable's type."""
    if isinstance(value, float):
        with np.errstate(over="ignore"):
            return value == float(np.dtype(f"float{bits}").type(expected))
    fits = -(1 << bits - 1) <= expected < 1 << bits
    return fits and (value - expected) % (1 << bits) == 0


def _judge_variable(session: Session, variable: Variable, value: float, expected: Any) -> None:
    if isinstance(expected, dict):
        holds = expected.get("min", -math.inf) <= value <= expected.get("max", math.inf)
        limits = (f"at {_LIMITS[key]} {bound:,}" for key, bound in expected.items())
        session.expect(variable.name, holds, " and ".join(limits), f"{value:,}")
    elif isinstance(expected, str):
        holds = _is_equal(value, _constant(variable, expected), variable.bits)
        names = (name for name, own in variable.constants.items() if own == value)
        actual = expected if holds else next(names, f"{value:,}")
        session.expect(variable.name, holds, expected, actual)
    else:
        holds = _is_equal(value, expected, variable.bits)
        session.expect(variable.name, holds, f"{expected:,}", f"{expected if holds else value:,}")


Variables = Annotated[dict[str, Any], *field(_variables, {"type": "object"})]


class ProgramExpectations(Model):
    """The keys of `expect` that need a program."""

    variables: Variables | None = None
    """The program's variables by [name](variables.md), each with a number, a constant or bounds."""
    output: Text | None = None
    """Text that must occur in what the program has printed."""
    state: Annotated[str, *one_of("state", STATES)] | None = None
    """The program's state: running, exited, crashed or stuck."""
    status: Annotated[int, *field(_signed, {"type": ["integer", "string"]})] | None = None
    """The program's exit status."""

    @property
    def is_about_program(self) -> bool:
        return bool(self.variables or self.output or self.state) or self.status is not None

    def check_program(self, dry_run: DryRun) -> None:
        target = required_target(dry_run)
        for name, expected in (self.variables or {}).items():
            variable = variable_named(target, name)
            if not variable.is_number:
                part = variable.part_at(0)
                hint = f"a part, like {part.name}, or " if part != variable else ""
                raise EccmemError(
                    f"{name} has {variable.size:,} bytes: name {hint}four of them, like {name}+0"
                )
            if isinstance(expected, str):
                _constant(variable, expected)

    def judge_program(self, session: Session) -> None:
        program = session.program
        assert program
        system = program.system
        for name, expected in (self.variables or {}).items():
            value = value_of(system, name)
            assert not isinstance(value, bytes)
            variable = replace(variable_named(system.target, name), name=name)
            if doubt := variable.doubt(value):
                session.note(Note("info", f"Warning: {doubt}"))
            _judge_variable(session, variable, value, expected)
        if self.output:
            text = system.output.text
            wanted = shown(self.output)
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
        # Expecting an exit does not excuse a bad exit status, unless that is expected too.
        expects_exit = self.state == program.state == "exited"
        if self.status is not None or (self.state and not expects_exit):
            program.accepted_state = program.state
