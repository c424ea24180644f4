"""Finds a loop's counter, so that an endless loop is refused long before the step limit."""

from collections.abc import Iterable

from eccmem.codes.equations.syntax import (
    Assign,
    Call,
    Declare,
    Expression,
    Index,
    Name,
    Return,
    Slice,
    Statement,
    Unit,
    While,
    walk,
)


def _names(tree: object) -> set[str]:
    return {node.name for node in walk(tree) if isinstance(node, Name)}


def _assigned(target: Expression) -> set[str]:
    while isinstance(target, Index | Slice):
        target = target.base
    return _names(target)


def _changed(statements: list[Statement]) -> set[str]:
    targets = [node.target for node in walk(statements) if isinstance(node, Assign)]
    return {name for target in targets for name in _assigned(target)}


def sole_counter(loop: While, functions: Iterable[Unit]) -> Name | None:
    """The variable that the loop's last statement steps, if it alone decides when the loop ends."""
    if not loop.body:
        return None
    *body, step = loop.body
    if not isinstance(step, Assign) or not isinstance(step.target, Name):
        return None
    deciding = [loop.condition, step]
    if any(isinstance(node, Return) for node in walk(body)):
        return None
    if any(isinstance(node, Call) for node in walk(deciding)):
        return None
    changed = _changed(body)
    if any(isinstance(node, Call) for node in walk(body)):
        for function in functions:
            own = {node.declared.name for node in walk(function.body) if isinstance(node, Declare)}
            changed |= _changed(function.body) - own
    return None if changed & _names(deciding) else step.target
