"""Recognises a possible reset, or "clear": an input that selects a branch of constants."""

from collections.abc import Callable
from typing import NamedTuple

from eccmem.codes.equations.bits import Bit, Input, Logic, Variables
from eccmem.codes.equations.syntax import (
    Assign,
    Call,
    Name,
    Return,
    Statement,
    walk,
)


class Clear(NamedTuple):
    signal: str
    when_set: bool  # whether it clears when it is high
    line: int


class ClearFound(Exception):
    """Restarts the run, since earlier statements may have tested the same input."""

    def __init__(self, clear: Clear) -> None:
        self.clear = clear


def tested_input(
    truth: Bit, variables: Variables, flag_width: Callable[[str], int]
) -> tuple[str, bool] | None:
    """The input flag that alone decides a condition, if there is one.

    Returns its name, and whether the condition holds when the flag is set.
    """
    if (truth >> 1).bit_count() != 1:
        return None
    variable = variables.all[truth.bit_length() - 1]
    inverted = bool(truth & 1)
    if isinstance(variable, Input):
        return (variable.signal, not inverted) if flag_width(variable.signal) == 1 else None
    assert isinstance(variable, Logic)
    bits = set(variable.zero_if_true) - {0}
    first = variables.all[max(bits, default=1).bit_length() - 1]
    if not isinstance(first, Input) or flag_width(first.signal) != len(bits):
        return None
    whole = {variables.input(first.signal, place) for place in range(len(bits))}
    return (first.signal, inverted) if bits == whole else None


def assigns_only_constants(branch: list[Statement], constants: set[str]) -> bool:
    sources = [node.source for node in walk(branch) if isinstance(node, Assign | Return)]
    return bool(sources) and all(
        node.name in constants if isinstance(node, Name) else not isinstance(node, Call)
        for node in walk(sources)
    )
