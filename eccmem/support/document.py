"""YAML as plain data with line numbers.

Every scalar stays text until a field says what it should be, so `off`, `010` and `1.10`
mean what their authors meant. Nothing here can construct an object or run code.
"""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from ruamel.yaml import YAML, events
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.reader import ReaderError

from eccmem.errors import EccmemError
from eccmem.support.arguments import shown
from eccmem.support.collector import gc_paused

MAX_DEPTH = 48
MAX_VALUES = 500_000  # with aliases expanded
MAX_CHARACTERS = 64 << 20  # with aliases expanded
_PLAIN_TAGS = {
    f"tag:yaml.org,2002:{t}" for t in ("str", "int", "float", "bool", "null", "map", "seq")
}
# The parser in C is ten times as fast, but knows only YAML 1.1. So it gets only large files
# that have no syntax on which YAML 1.1 and 1.2 might differ.
_LARGE = 1 << 14
_VERSION_DEPENDENT = re.compile(r"[^ -~\n]|[?%!|>\\]|:\S|[&*][\w-]*[^\w\s,\]}-]")
_SPACING = re.compile(r"(?:^|[-:,{\[])[ \xa0]+", re.MULTILINE)
MAX_MISTAKES = 10  # reported at once


class LineError(EccmemError):
    """An error at a line of a scenario. `errors_in_file` adds the file's name."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line
        self.others: list[LineError] = []  # found in the same pass
        self._names_iteration = False

    def in_iteration(self, iteration: str) -> "LineError":
        """Add a loop's values to each message, unless an inner loop has added its own."""
        for error in (self, *self.others):
            if iteration and not error._names_iteration:
                error.args = (f"{error} ({iteration})",)
                error._names_iteration = True
        return self


class Mistakes:
    """Collects errors, so that a file's mistakes can be reported together."""

    def __init__(self) -> None:
        self.found: list[LineError] = []

    def add(self, error: LineError) -> None:
        self.found += [error, *error.others]
        error.others = []
        if len(self.found) > MAX_MISTAKES:
            self.raise_any()

    def together(self) -> LineError:
        """The error that comes first in the file, with the rest in its `others`."""
        distinct = {(error.line, str(error)): error for error in self.found}
        first, *others = sorted(distinct.values(), key=lambda error: error.line)
        first.others = others
        return first

    def raise_any(self) -> None:
        if self.found:
            raise self.together()


@dataclass(slots=True)
class Node:
    value: "str | list[Node] | dict[str, Node] | None"
    line: int
    values: int = 1  # this and the next two measure the subtree, for the limits on size
    characters: int = 0
    height: int = 0

    def plain(self) -> Any:
        if isinstance(self.value, list):
            return [item.plain() for item in self.value]
        if isinstance(self.value, dict):
            return {key: item.plain() for key, item in self.value.items()}
        return self.value

    def line_of(self, path: Sequence[str | int]) -> int:
        """The line of the deepest node on this path."""
        node = self
        for part in path:
            if isinstance(node.value, dict) and part in node.value:
                node = node.value[str(part)]
            elif isinstance(node.value, list) and isinstance(part, int):
                node = node.value[part]
        return node.line


def parse_yaml(text: str) -> Node:
    try:
        with warnings.catch_warnings(), gc_paused():
            warnings.simplefilter("ignore")
            if len(text) > _LARGE and not _VERSION_DEPENDENT.search(text):
                with suppress(YAMLError):  # the other parser has the better messages
                    return _Builder(YAML(typ="safe").parse(text)).document()
            return _Builder(_events(text)).document()
    except MarkedYAMLError as error:
        mark = error.problem_mark or error.context_mark
        line = min(mark.line, text.rstrip("\n").count("\n")) + 1 if mark else 1
        problem = str(error.problem or error.context)
        remedy = "check the indentation and brackets, and put text that holds ': ' in quotes"
        if "'\\t'" in problem:
            problem = "found a tab"
            remedy = "use spaces"
        elif error.context_mark and error.context_mark.line + 1 < line:
            problem += f" ({error.context} from line {error.context_mark.line + 1})"
        raise LineError(line, f"not valid YAML: {problem}: {remedy}") from None
    except ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise LineError(line, f"control character {error.character:#x}: remove it") from None
    except (YAMLError, AssertionError, ValueError, OverflowError) as error:
        # ruamel.yaml lets these escape on a bad %YAML version or a bad \U escape.
        raise LineError(1, f"not valid YAML: {error}: check directives and escapes") from None


def _events(text: str) -> Iterator[Any]:
    """YAML's events. Text copied from a web page has no-break spaces where YAML needs plain ones.

    They are parsed as plain spaces, but those inside a value are then put back.
    """
    spaced = _SPACING.sub(lambda found: _plain_spaces(found[0]), text)
    for event in YAML(typ="safe", pure=True).parse(spaced):
        span = slice(event.start_mark.index, event.end_mark.index)
        if isinstance(event, events.ScalarEvent) and spaced[span] != text[span]:
            with suppress(YAMLError):
                for own in YAML(typ="safe", pure=True).parse(text[span]):
                    value = getattr(own, "value", None)
                    if value and _plain_spaces(value) == _plain_spaces(event.value):
                        event.value = value
        yield event


def _plain_spaces(text: str) -> str:
    return text.replace("\xa0", " ")


class _Builder:
    def __init__(self, stream: Iterator[Any]) -> None:
        self._stream = stream
        self._anchors: dict[str, Node] = {}

    def document(self) -> Node:
        root = Node(None, 1)
        for event in self._stream:
            if isinstance(event, events.NodeEvent):
                node = self._node(event, 0)
                if root.value is not None and node.value is not None:
                    raise LineError(node.line, "a second document: keep one scenario in a file")
                root = node if root.value is None else root
        return root

    def _node(self, event: Any, depth: int) -> Node:
        line = event.start_mark.line + 1
        if isinstance(event, events.AliasEvent):
            if event.anchor not in self._anchors:
                raise LineError(line, f"alias *{event.anchor} has no complete anchor before it")
            node = self._anchors[event.anchor]
        elif event.tag is not None and event.tag not in _PLAIN_TAGS:
            raise LineError(line, f"tag {shown(event.tag)}: a scenario is plain data, so remove it")
        elif isinstance(event, events.ScalarEvent):
            empty = not event.style and event.value in ("", "~", "null", "Null", "NULL")
            node = Node(None if empty else event.value, line, characters=len(event.value))
        elif depth < MAX_DEPTH:
            node = self._collection(event, line, depth)
        else:
            node = Node(None, line, height=1)
        if depth + node.height > MAX_DEPTH:
            raise LineError(line, f"nested past the limit of {MAX_DEPTH} levels: flatten it")
        if event.anchor:
            self._anchors[event.anchor] = node
        return node

    def _collection(self, start: Any, line: int, depth: int) -> Node:
        node = Node(None, line, height=1)
        children = []
        while not isinstance(event := next(self._stream), events.CollectionEndEvent):
            children.append(child := self._node(event, depth + 1))
            node.values += child.values
            node.characters += child.characters
            node.height = max(node.height, child.height + 1)
            if node.values > MAX_VALUES or node.characters > MAX_CHARACTERS:
                raise LineError(
                    event.start_mark.line + 1,
                    f"past the limit of {MAX_VALUES:,} values or 64MiB, with any aliases "
                    "expanded: use a repeat step",
                )
        is_list = isinstance(start, events.SequenceStartEvent)
        node.value = children if is_list else _mapping(children)
        return node


def _mapping(children: list[Node]) -> dict[str, Node]:
    merged: dict[str, Node] = {}
    own: dict[str, Node] = {}
    for key, value in zip(children[::2], children[1::2], strict=True):
        if not isinstance(key.value, str):
            raise LineError(key.line, "a key must be a plain name")
        if key.value in own:
            raise LineError(
                key.line,
                f"key {shown(key.value)} is repeated from line {own[key.value].line}: keep one",
            )
        if key.value == "<<" and isinstance(value.value, dict):
            merged |= value.value
        else:
            own[key.value] = Node(value.value, key.line)  # an entry has the line of its key
    return merged | own
