"""Block scope. The parser renames an inner declaration, so the evaluator has one of each name."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

_MARK = re.compile(r"<\d+>(?=[A-Za-z_$`])")


def as_written(text: str) -> str:
    """A name, or a message, without the marks of renaming."""
    return _MARK.sub("", text)


@dataclass
class _Scope:
    number: int
    is_unit: bool
    names: dict[str, str] = field(default_factory=dict)


class Scopes:
    def __init__(self) -> None:
        self._open = [_Scope(0, is_unit=True)]
        self._count = 0

    @property
    def is_outermost(self) -> bool:
        return len(self._open) == 1

    @contextmanager
    def inner(self, is_unit: bool = False) -> Iterator[None]:
        self._count += 1
        self._open.append(_Scope(self._count, is_unit))
        yield
        self._open.pop()

    def declare(self, name: str) -> str:
        """Declare a name in the innermost scope, and return what the evaluator will call it.

        A name in a block is always changed, since the same name may be declared outside the block
        further down.
        """
        *outer, scope = self._open
        keeps_name = scope.is_unit and not any(name in other.names for other in outer)
        return scope.names.setdefault(name, name if keeps_name else f"<{scope.number}>{name}")

    def find(self, name: str) -> str:
        return next((scope.names[name] for scope in self._open[::-1] if name in scope.names), name)
