"""The tree that the parsers build and the evaluator runs."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple


@dataclass
class Node:
    line: int


@dataclass
class Number(Node):
    value: int
    width: int = 32
    signed: bool = True


@dataclass
class Name(Node):
    name: str


@dataclass
class Fill(Node):
    """One bit in every place, as in '0 or (others => '0')."""

    bit: Expression


@dataclass
class Unary(Node):
    operator: str
    operand: Expression


@dataclass
class Binary(Node):
    operator: str
    left: Expression
    right: Expression


@dataclass
class Choice(Node):
    condition: Expression
    then: Expression
    otherwise: Expression


@dataclass
class Concat(Node):
    parts: list[Expression]  # the most significant first


@dataclass
class Repeat(Node):
    count: Expression
    operand: Expression


@dataclass
class Cast(Node):
    width: Expression
    operand: Expression
    signed: bool = False


@dataclass
class Call(Node):
    name: str
    arguments: list[Expression]


@dataclass
class Index(Node):
    base: Expression
    index: Expression


@dataclass
class Slice(Node):
    base: Expression
    left: Expression
    right: Expression


@dataclass
class Array(Node):
    items: list[Expression]


@dataclass
class Declare(Node):
    declared: Declaration


@dataclass
class Mask(Node):
    """A number, or a list of them, that stands alone."""

    source: Expression


@dataclass
class Assign(Node):
    target: Expression
    source: Expression
    is_deferred: bool = False  # as with <=


@dataclass
class Procedure(Node):
    """Statements that run in order, unlike the concurrent statements around them."""

    body: list[Statement]


@dataclass
class If(Node):
    condition: Expression
    then: list[Statement]
    otherwise: list[Statement]


@dataclass
class Case(Node):
    branches: list[tuple[Expression, list[Statement]]]
    otherwise: list[Statement]


@dataclass
class While(Node):
    condition: Expression
    body: list[Statement]


@dataclass
class Return(Node):
    source: Expression


_Operation = Unary | Binary | Choice | Concat | Repeat | Cast | Call
Expression = Number | Fill | Array | Name | Index | Slice | _Operation
Statement = Declare | Mask | Assign | Procedure | If | Case | While | Return
Bounds = tuple[Expression, Expression]  # the left and the right index


class Declaration(NamedTuple):
    name: str
    role: str  # input, output, constant, local, or static for a local that outlives its block
    bounds: Bounds | None  # if it has a fixed width
    signed: bool = False
    value: Expression | None = None
    is_array: bool = False


class Unit(NamedTuple):
    """A module, an entity or a function."""

    name: str
    line: int
    body: list[Statement]
    result: Declaration | None = None  # of a function


def bounds_of(width: int, line: int) -> Bounds:
    return Number(line, width - 1), Number(line, 0)


def walk(tree: object) -> Iterator[Node]:
    """Every node in a node or in a list of them."""
    waiting = [tree]
    while waiting:
        item = waiting.pop()
        if isinstance(item, Node):
            yield item
            waiting += vars(item).values()
        elif isinstance(item, tuple | list):
            waiting += item
