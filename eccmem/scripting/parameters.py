"""Named parameters of a scenario, and values given from outside it."""

import os
import re
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from eccmem.errors import EccmemError
from eccmem.support.arguments import shown, suggestion
from eccmem.support.document import MAX_CHARACTERS, MAX_DEPTH, LineError, Node, parse_yaml

_NAME = r"[A-Za-z_]\w*"
_REFERENCE = re.compile(rf"\$(?:\$|({_NAME})|\{{({_NAME})\}})", re.ASCII)


def node_of(value: Any, line: int = 1, depth: int = 0) -> Node:
    """Python's data as if it had been read from YAML. A step's number serves as its line."""
    if depth > MAX_DEPTH:
        raise LineError(line, f"nested past the limit of {MAX_DEPTH} levels: flatten it")
    if isinstance(value, Mapping):
        return Node({str(k): node_of(item, line, depth + 1) for k, item in value.items()}, line)
    if isinstance(value, list | tuple | range) or (isinstance(value, np.ndarray) and value.ndim):
        items = enumerate(value, 1)
        return Node(
            [node_of(item, n if depth == 1 else line, depth + 1) for n, item in items], line
        )
    if isinstance(value, timedelta):
        return Node(f"{value // timedelta(microseconds=1)}us", line)
    if isinstance(value, bytes):
        return Node(value.hex(), line)
    if value is None or isinstance(value, str | int | float | np.generic | os.PathLike):
        return Node(None if value is None else str(value), line)
    raise LineError(line, f"{shown(value)} is not plain data: give a name, a number or a path")


def given_value(value: Any) -> Node:
    """A value from the command line or from Python. Text in brackets is YAML."""
    if isinstance(value, str) and value.strip()[:1] in ("[", "{"):
        return parse_yaml(value)
    return node_of(value, depth=2)


def key_and_value(pair: str, example: str) -> tuple[str, str]:
    key, equals, value = pair.partition("=")
    if not equals or not key.strip():
        raise EccmemError(f"write {shown(pair)} as KEY=VALUE, like {example}")
    return key.strip(), value


def declared(root: Node) -> dict[str, Node]:
    """A scenario's parameters, with their defaults."""
    node = root.value.get("parameters") if isinstance(root.value, dict) else None
    if node is None or node.value is None:
        return {}
    if not isinstance(node.value, dict):
        raise LineError(node.line, "parameters maps names to defaults, like {rate: 5/s}")
    for name, default in node.value.items():
        check_name(name, "parameter", default.line)
    return node.value


def check_name(name: str, kind: str, line: int) -> None:
    if not re.fullmatch(_NAME, name, re.ASCII):
        raise LineError(line, f"{kind} {shown(name)}: use letters, digits and _")


class Substitution:
    """Puts values in place of `$name` and `${name}`. `$$` is a dollar sign.

    The body of a `for` step gets another substitution later, so its variable and every `$$` stay.
    """

    def __init__(self, values: dict[str, Node]) -> None:
        self._values = values
        self._size = 0
        self._sizes = {name: len(str(node.plain())) for name, node in values.items()}
        self.used: set[str] = set()

    def into(self, node: Node, later: frozenset[str] = frozenset()) -> Node:
        """Substitute within `node`. `later` has the variables of the loops around it."""
        if isinstance(node.value, dict):
            entries = {
                key: self._into_loop(item, later) if key == "for" else self.into(item, later)
                for key, item in node.value.items()
            }
            return Node(entries, node.line)
        if isinstance(node.value, list):
            return Node([self.into(item, later) for item in node.value], node.line)
        if node.value is None:
            return node
        whole = _REFERENCE.fullmatch(node.value)
        if whole and whole[0] != "$$" and (whole[1] or whole[2]) not in later:
            value = self._value(whole, node.line)
            return Node((_escaped(value) if later else value).value, node.line)
        text = _REFERENCE.sub(lambda found: self._text(found, node.line, later), node.value)
        return Node(text, node.line)

    def _into_loop(self, node: Node, later: frozenset[str]) -> Node:
        if not isinstance(node.value, dict):
            return self.into(node, later)
        name = str(node.value["name"].value) if "name" in node.value else ""
        if name in self._values or name in later:
            raise LineError(
                node.line_of(["name"]), f"for: the name {shown(name)} is in use: choose another"
            )
        entries = {
            key: self.into(item, later | {name} if key == "steps" else later)
            for key, item in node.value.items()
        }
        return Node(entries, node.line)

    def _value(self, found: re.Match[str], line: int) -> Node:
        name = found[1] or found[2]
        if name not in self._values:
            hint = suggestion(name, self._values)
            raise LineError(line, f"unknown parameter {shown(name)}: {hint} ($$ is a dollar sign)")
        self.used.add(name)
        self._size += 50 + self._sizes[name]
        if self._size > MAX_CHARACTERS // 16:
            raise LineError(line, "past the limit of 4MiB of parameters' values: use a repeat step")
        return self._values[name]

    def _text(self, found: re.Match[str], line: int, later: frozenset[str]) -> str:
        if found[0] == "$$":
            return "$$" if later else "$"
        if (name := found[1] or found[2]) in later:
            return f"${{{name}}}"
        value = self._value(found, line).value
        if isinstance(value, list | dict):
            raise LineError(line, f"{found[0]} is a list or a mapping, so it must stand alone")
        text = value or "off"
        return text.replace("$", "$$") if later else text


def _escaped(node: Node) -> Node:
    """The node with each dollar sign doubled, so that a later substitution leaves it as text."""
    if isinstance(node.value, dict):
        return Node({key: _escaped(item) for key, item in node.value.items()}, node.line)
    if isinstance(node.value, list):
        return Node([_escaped(item) for item in node.value], node.line)
    return Node(node.value and node.value.replace("$", "$$"), node.line)
