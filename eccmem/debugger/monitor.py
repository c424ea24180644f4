"""gdb's `monitor` command: the console's steps, and a few commands of its own."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from eccmem.debugger.debuggee import Debuggee
from eccmem.debugger.traps import fault_text
from eccmem.errors import EccmemError
from eccmem.events import OUTCOMES, set_bits
from eccmem.firmware.view import ProgramView
from eccmem.scripting.console import parse_command
from eccmem.scripting.steps import STEPS
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.flow import CompoundStep, every_step
from eccmem.scripting.steps.loop import For
from eccmem.storage.state import decoded
from eccmem.support.units import parse_whole
from eccmem.support.work import MAX_WORK

# The steps are listed by name, so that clients cannot use a new one until it has been reviewed.
_INSTANT = (
    *("flip", "strike", "irradiate", "stick", "fail", "age", "scrub"),
    *("peek", "read", "read_words", "read_bytes", "write", "write_words", "write_bytes"),
    *("fill", "load", "verify", "expect", "say", "schedule", "repeat", "for"),
)
_TIMED = ("advance", "until", "hammer", "power_cut")
_HELP = f"""\
monitor flip table+40 12     any of the console's steps that names no file
monitor cells table+40       a word's cells, and what a read would make of them
monitor catch ecc [off]      stop when the program meets an ECC error
monitor catch faults [off]   stop at an instruction that faults; on at first
monitor why                  the program's state, and what led up to a crash
monitor reset [halt]         pull the reset pin; the RAMs keep what they hold
Steps that act at once: {", ".join(_INSTANT)}.
Steps that run as you continue: {", ".join(_TIMED)}."""


def perform(debuggee: Debuggee, line: str) -> None:
    name, *words = line.split() or ["help"]
    if name in _COMMANDS:
        debuggee.say(_COMMANDS[name](debuggee, words))
    elif name.lower().partition(":")[0] in STEPS or name == "-":
        _perform_step(debuggee, line)
    else:
        raise EccmemError(f"there is no monitor command {name[:40]!r}: try 'monitor help'")


def _perform_step(debuggee: Debuggee, line: str) -> None:
    session = debuggee.session
    _vet_text(line)
    step = parse_command(line, debuggee.system.target)
    takes_time = any(inner.name in _TIMED for inner in every_step([step]))
    step = _vetted(_INSTANT + _TIMED if takes_time else _INSTANT, step)
    dry_run = session.dry_run()
    dry_run.limit = MAX_WORK
    check_all([step], dry_run)
    if takes_time:  # gdb would not notice that the CPU had run
        debuggee.queue([step])
        debuggee.say("It runs as you continue, after any earlier steps, and stops at its end.")
        return
    for _ in session.perform(step):
        if debuggee.is_interrupted():
            raise EccmemError(f"{step.name} was interrupted")
    debuggee.system.notice_changes()


def _vet_text(line: str) -> None:
    """Refuse a line that names a forbidden step, before it is parsed.

    Some steps open a file as soon as they are parsed, and YAML's escapes could hide a name.
    """
    closed = STEPS.keys() - {*_INSTANT, *_TIMED}
    if name := min(closed.intersection(re.findall(r"\w+", line.lower())), default=None):
        raise EccmemError(f"monitor takes no line with {name} in it: give it with --step")
    if "\\" in line:
        raise EccmemError("monitor takes no line with a backslash: give it with --step")


def _vetted(allowed: tuple[str, ...], step: Step) -> Step:
    """Refuse any step that could reach a file of the host, before anything has opened it."""
    if step.name not in allowed:
        raise EccmemError(f"monitor does not take {step.name} here: give it with --step")
    if any(isinstance(value, Path) for _, value in step):
        raise EccmemError(f"monitor opens no file: give this {step.name} with --step")
    if isinstance(step, For):  # each iteration is read only when its turn comes
        return step.changing_steps(partial(_vetted, allowed))
    if isinstance(step, CompoundStep):
        step.steps = [_vetted(allowed, inner) for inner in step.steps]
    return step


def _cells(debuggee: Debuggee, words: list[str]) -> str:
    if len(words) != 1:
        raise EccmemError("name one place, like 'monitor cells table+40'")
    where: str | int = words[0]
    with suppress(EccmemError):
        where = parse_whole(words[0])
    target = debuggee.system.target
    region, offset = target.locate(where)
    if not (ram := debuggee.system.regions.ram(region.name)):
        return f"{words[0]} is in {region.name}, which no step has touched: its cells are intact."
    layout = ram.machine.layout
    word = offset // layout.word_bytes
    block, index = divmod(word, layout.words)
    state = ram.machine.array.get(block)
    cells = layout.gather(state.cells, index)
    written = layout.gather(state.written, index)
    outcome = OUTCOMES[decoded(layout, state, index // layout.span)[1].outcome]
    address = region.address + word * layout.word_bytes
    data_bits = layout.word_bits
    lines = [f"The word at {address:#x} in {region.name}: {target.program.name_of(address)}"]
    if isinstance(where, str) and (part := target.program.part(where)):
        first = 8 * (part.address - address) + part.shift
        lines[0] += f", in which {part.name} starts at bit {first}"
    for label, value in (("written", written), ("cells", cells)):
        data = f"{value & layout.word_mask:#0{2 + data_bits // 4}x}"
        lines.append(f"  {label:<8} data {data}, checks {value >> data_bits:#x}")
    flipped = " ".join(map(str, set_bits(cells ^ written))) or "none"
    return "\n".join([*lines, f"  flipped  {flipped}", f"  a read   {outcome}"])


def _catch(debuggee: Debuggee, words: list[str]) -> str:
    what, *rest = words or [""]
    if what not in ("ecc", "faults") or rest not in ([], ["on"], ["off"]):
        raise EccmemError(
            "write 'monitor catch ecc' or 'monitor catch faults', and 'off' to end it"
        )
    is_on = rest != ["off"]
    setattr(debuggee.catches, what, is_on)
    errors = "ECC errors" if what == "ecc" else "faults"
    return f"The program {'stops' if is_on else 'does not stop'} at {errors}."


def _why(debuggee: Debuggee, _: list[str]) -> str:
    system = debuggee.system
    held = system.halting.fault
    message = fault_text(system, held[0]) if held else system.message
    return "\n".join([message, *ProgramView(system).crash_story()])


def _reset(debuggee: Debuggee, words: list[str]) -> str:
    if words not in ([], ["halt"], ["init"]):
        raise EccmemError("write 'monitor reset' or 'monitor reset halt', and then 'continue'")
    debuggee.reset()
    return "Reset. gdb shows the old registers until a step, or 'maintenance flush register-cache'."


_COMMANDS: dict[str, Callable[[Debuggee, list[str]], str]] = {
    "help": lambda *_: _HELP,
    "halt": lambda *_: "",  # it is halted whenever a command arrives
    "cells": _cells,
    "catch": _catch,
    "why": _why,
    "reset": _reset,
}
