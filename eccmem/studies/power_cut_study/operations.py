"""The undisturbed run, and the flash operations that it makes."""

from typing import TYPE_CHECKING, NamedTuple

from eccmem.errors import EccmemError
from eccmem.firmware.board import code_address, start, why_unfinished
from eccmem.firmware.own_calls import own_calls, own_calls_text
from eccmem.firmware.target import Target
from eccmem.memory import Memory
from eccmem.studies.firmware_study.golden_run import Goal
from eccmem.studies.power_cut_study.boots import BootRules
from eccmem.support.work import MAX_WORK

if TYPE_CHECKING:
    from eccmem.firmware.flash import Started
    from eccmem.firmware.system import System


class Operation(NamedTuple):
    number: int  # from 1, since power-on
    kind: str
    address: int
    writer: str  # the code that started it, in words
    calls: tuple[str, ...]  # the functions, from the innermost that is not a library's


class UndisturbedRun(NamedTuple):
    operations: list[Operation]
    rules: BootRules
    remarks: tuple[str, ...]
    has_spoiled_words: bool  # by programming them twice


def new_memory(target: Target) -> Memory:
    return Memory(**target.memory_arguments({"seed": 0}))


def run_undisturbed(target: Target, goal: Goal, after: str | None) -> UndisturbedRun:
    system = start(target, new_memory(target))
    operations: list[Operation] = []
    resets: list[object] = []

    def note_operation(started: "Started") -> None:
        assert target.board.flash
        frames = started.stack().frames
        operation = started.operation
        address = target.board.flash.address + operation.offset
        calls = tuple(frame.function or frame.place for frame in own_calls(frames))
        number = system.flash.history.operations
        operations.append(Operation(number, operation.kind, address, own_calls_text(frames), calls))

    system.listener = lambda what, cause: resets.append(cause) if what == "reset" else None
    if after is not None:
        _run_to(system, Goal(after, code_address(target, after), 1, ()))
    system.flash.on_start = note_operation
    _run_to(system, goal, must_leave=after is not None)
    if not operations:
        raise EccmemError(_why_none(system, goal, after))
    time = system.time_of(system.cpu.cycles)
    rules = BootRules(goal, system.status.exit_status or 0, time, system.work, len(resets))
    is_spoiled = bool(system.flash.history.words_spoiled)
    return UndisturbedRun(operations, rules, system.status.remarks, is_spoiled)


def _run_to(system: "System", goal: Goal, *, must_leave: bool = False) -> None:
    arrivals = goal.run_undisturbed(system, must_leave=must_leave)
    status = system.status
    if len(arrivals) == goal.visits or (goal.until is None and status.state == "exited"):
        return
    if goal.until is None and status.state == "running":
        raise EccmemError(
            "the program does not exit: with until, name a function that a good boot reaches"
        )
    reason = system.message
    if status.state == "running":
        reason = why_unfinished(system, goal.until, MAX_WORK)
    end = goal.until or "its end"
    raise EccmemError(f"even with no power cut, the run does not reach {end}: {reason}")


def _why_none(system: "System", goal: Goal, after: str | None) -> str:
    stretch = f"between {after or 'power-on'} and {goal.until or 'its exit'}"
    advice = "there is nothing to tear"
    if goal.until:
        advice = "if it writes later, name that function with after, or raise visits"
    if system.flash.history.operations:
        advice = "name an earlier function with after"
    remarks = "".join(f". {remark.rstrip('.')}" for remark in system.status.remarks[:1])
    return f"the program neither programs nor erases flash {stretch}: {advice}{remarks}"
