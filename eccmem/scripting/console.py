"""The short form of a step, for typing: `flip 0x40 5 6`, `irradiate leo acceleration=1000`."""

import re
from pathlib import Path
from typing import get_origin

from eccmem.codes.catalogue import CODES
from eccmem.errors import EccmemError
from eccmem.events import Outcome
from eccmem.faults.environments import ENVIRONMENTS
from eccmem.faults.hard import PARTS
from eccmem.firmware.target import Target
from eccmem.scripting.fields import types_in
from eccmem.scripting.steps import STEPS, read_step, step_class
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.flow import CompoundStep
from eccmem.support.arguments import shown
from eccmem.support.document import Node, parse_yaml
from eccmem.workloads.patterns import PATTERNS

_MAX_LINE = 2000
_TOKEN = re.compile(r"""(?:\w+=)?(?:"[^"]*"|'[^']*'|\[[^]]*]|\{(?:[^{}]|\{[^{}]*})*})(?!\S)|\S+""")
# A key like samples[2], whose brackets YAML would take for a list.
_ELEMENT_KEY = re.compile(r"(?<=[{,])\s*([\w.$:]+\[[\w\[\].$:+-]*[\w\]])(?=:\s)")
_COMPLETIONS = {
    "irradiate": [*ENVIRONMENTS, "off"],
    "fail": PARTS,
    "age": ["field", "off"],
    "fill": PATTERNS,
    "reboot": CODES,
    "read": Outcome,
    "scrub": ["off"],
    "traffic": ["off"],
}


def parse_command(line: str, target: Target | None = None) -> Step:
    """A step from its short form, or from a line of YAML. Paths are from the current folder."""
    if len(line) > _MAX_LINE:
        raise EccmemError(f"a line has a limit of {_MAX_LINE:,} characters: use a scenario file")
    return read_step(_node(line.strip().removeprefix("- "), 0), "", Path(), target)


def _node(line: str, depth: int) -> Node:
    if re.match(r"\w+:(\s|$)", line):
        return parse_yaml(line)
    name, rest, *_ = [*line.split(maxsplit=1), "", ""]  # either may be missing
    kind = step_class(name.lower(), 1)
    entries: dict[str, Node] = {}
    bare: list[str] = []
    if kind.name == "say":
        return Node({"say": Node(rest or None, 1)}, 1)
    for token in _TOKEN.finditer(rest):
        key, equals, value = token[0].partition("=")
        if issubclass(kind, CompoundStep) and token[0].removesuffix(":") in STEPS:
            if depth > 8:
                raise EccmemError("nested past the limit of 8 steps on one line")
            entries["steps"] = Node([_node(rest[token.start() :], depth + 1)], 1)
            break
        if not equals or not key.isidentifier():
            bare.append(token[0])
        elif key in entries:
            raise EccmemError(f"{key} is given twice: keep one")
        else:
            entries[key] = _value(value)
    free = [key for key in kind.positional if key not in entries]
    if bare and not free:
        raise EccmemError(f"{shown(bare[0])} needs a key: write it like '{kind.example}'")
    for key in free:
        if bare and key == free[-1] and len(bare) > 1:  # the last key takes all the rest
            items = [_value(word.rstrip(",")) for word in bare] if _is_list(kind, key) else None
            entries[key] = Node(items or " ".join(bare), 1)
        elif bare:
            entries[key] = _value(bare.pop(0))
    return Node({kind.name: Node(entries, 1)}, 1)


def _value(text: str) -> Node:
    if text.startswith("{"):
        text = _ELEMENT_KEY.sub(r' "\1"', text)
    return parse_yaml(text) if text[:1] in "[{\"'" else Node(text, 1)


def _is_list(kind: type[Step], key: str) -> bool:
    return any(
        get_origin(inner) is list for inner in types_in(kind.fields_by_key()[key].annotation)
    )


def completions(line: str) -> list[str]:
    """The whole lines that finish the word being typed."""
    start, _, word = line.rpartition(" ")
    kind = STEPS.get(start.split()[0]) if start.strip() else None
    if kind:
        keys = [
            f"{key}=" for key in kind.fields_by_key() if key != "steps" and f"{key}=" not in line
        ]
        options = [*map(str, _COMPLETIONS.get(kind.name, ())), *keys]
    else:
        options = [] if start.strip() else [f"{name} " for name in STEPS]
    return [line + option[len(word) :] for option in options if word and option.startswith(word)]
