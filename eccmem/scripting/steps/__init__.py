"""The one vocabulary of steps, shared by scenario files, the console and the dashboard's keys."""

import re
from functools import partial
from pathlib import Path

from eccmem.firmware.target import Target
from eccmem.scripting.steps import (
    access,
    data,
    expectations,
    faults,
    firmware,
    flow,
    lessons,
    loop,
    power_cut,
    workloads,
)
from eccmem.scripting.steps.base import Step
from eccmem.scripting.symbols import Addresses
from eccmem.support.arguments import shown, suggestion
from eccmem.support.document import LineError, Mistakes, Node

STEPS: dict[str, type[Step]] = {
    step.name: step
    for step in (
        access.Write,
        access.Read,
        access.Peek,
        access.WriteWords,
        access.ReadWords,
        access.WriteBytes,
        access.ReadBytes,
        data.Fill,
        data.Load,
        data.Verify,
        faults.Flip,
        faults.Strike,
        faults.Irradiate,
        faults.Stick,
        faults.Fail,
        faults.Age,
        faults.Hammer,
        flow.Advance,
        firmware.Until,
        power_cut.PowerCut,
        flow.Scrub,
        workloads.Traffic,
        workloads.Replay,
        flow.Repeat,
        loop.For,
        flow.Schedule,
        flow.Reboot,
        flow.Say,
        expectations.Expect,
        lessons.Textbook,
        lessons.Ask,
    )
}


def step_class(name: str, line: int) -> type[Step]:
    if name not in STEPS:
        cause = syntax_hint(name) or f"unknown step {shown(name)}: {suggestion(name, STEPS)}"
        raise LineError(line, cause)
    return STEPS[name]


def syntax_hint(text: object) -> str:
    """What is wrong with text that starts with a step's name but is not YAML for that step."""
    found = re.match(r"(\w+)(:\S|\s)", text) if isinstance(text, str) else None
    if not found or found[1] not in STEPS:
        return ""
    if found[2][0] == ":":
        return f"{shown(text)} needs a space after the colon"
    keys = STEPS[found[1]].positional or ("KEY",)
    form = ", ".join(f"{key}: ..." for key in keys)
    return (
        f"{shown(text)} is the console's short form: in a file, write each step like "
        f"'- {found[1]}: {{{form}}}', under 'steps:'"
    )


def read_steps(
    node: Node, iteration: str = "", *, file: str, folder: Path, target: Target | None
) -> list[Step]:
    if not isinstance(node.value, list) or not node.value:
        usual = "steps must list at least one step, each starting with '- '"
        raise LineError(node.line, syntax_hint(node.value) or usual)
    steps = []
    mistakes = Mistakes()
    for item in node.value:
        try:
            steps.append(read_step(item, file, folder, target, iteration))
        except LineError as error:
            mistakes.add(error)
    mistakes.raise_any()
    return steps


def read_step(
    node: Node, file: str, folder: Path, target: Target | None, iteration: str = ""
) -> Step:
    entries = {node.value: Node(None, node.line)} if isinstance(node.value, str) else node.value
    if not isinstance(entries, dict) or not entries:
        raise LineError(node.line, "a step is a name and its arguments, like '- advance: 1h'")
    (name, arguments), *others = entries.items()
    kind = step_class(name, node.line)
    if others:
        key, other = others[0]
        remedy = "start it with '- '" if key in STEPS else f"indent it under {name}"
        raise LineError(other.line, f"{shown(key)} is a second key in one step: {remedy}")
    body = arguments.value.get("steps") if isinstance(arguments.value, dict) else None
    read_body = partial(read_steps, file=file, folder=folder, target=target)
    ready = {}
    if body and issubclass(kind, flow.CompoundStep):
        ready["steps"] = [] if kind is loop.For else read_body(body, iteration)
    written_as = None
    if target:
        addresses = Addresses(target, name, takes_ram="ram" in kind.model_fields)
        arguments = addresses.resolve(arguments, is_address=kind.positional[:1] == ("address",))
        iteration = ", ".join(filter(None, [iteration, *addresses.found]))
        written_as = addresses.name
    step = kind.read(arguments, name, folder, **ready).placed_at(file, node.line, iteration)
    if written_as and isinstance(step, faults.Flip):
        return step.named(written_as)
    if body and isinstance(step, loop.For):
        return step.with_body(loop.Body(body, read_body))
    return step
