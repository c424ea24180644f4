"""Results to standard output, advice to standard error, and users' text as plain text."""

import json
import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from eccmem import EccmemError
from eccmem.support.files import printable, reason

if TYPE_CHECKING:  # Rich is slow to import, and many commands print only plain text
    from rich.console import RenderableType
    from rich.table import Table
    from rich.text import Text

# Exit statuses.
FAILED = 1
REFUSED = 2
INTERRUPTED = 130
PIPE_CLOSED = 141

_ASCII = {"✓": "ok", "✗": "FAIL", "×": "x", "·": "-", "–": "-", "…": "..."}


def in_ascii(error: UnicodeError) -> tuple[str, int]:
    """A codec error handler: where ✓ and ✗ cannot be encoded, they must not both become '?'."""
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(_ASCII.get(c, "?") for c in error.object[error.start : error.end]), error.end


def emit(text: str) -> None:
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())  # or exit would fail too
        if isinstance(error, BrokenPipeError):
            raise SystemExit(PIPE_CLOSED) from None
        raise EccmemError(f"cannot write the output: {reason(error)}") from None


def advise(text: str) -> None:
    print(f"eccmem: {printable(text)}", file=sys.stderr, flush=True)


def emit_json(document: Any) -> None:
    emit(json.dumps(document, indent=2) + "\n")


def plain(text: object, style: str = "") -> "Text":
    from rich.text import Text

    return Text(printable(str(text)), style)


def show(renderable: "RenderableType", *, wrap: bool = False) -> None:
    """Print with colour on a terminal. Figures are never cut short to fit it."""
    from rich.console import Console

    console = Console(markup=False, emoji=False, highlight=False)
    if not wrap or not console.is_terminal:
        console.width = 10_000
    with console.capture() as capture:
        console.print(renderable)
    emit("".join(line.rstrip() + "\n" for line in capture.get().split("\n")[:-1]))


def table(headings: list[str], *, left: int = 1) -> "Table":
    """A table whose first `left` columns hold words and the rest figures."""
    from rich.table import Table

    grid = Table(box=None, pad_edge=False, header_style="bold")
    for index, heading in enumerate(headings):
        grid.add_column(plain(heading), justify="left" if index < left else "right")
    return grid


@contextmanager
def option(name: str) -> Iterator[None]:
    """Put the option's name in front of any error's message."""
    try:
        yield
    except EccmemError as error:
        raise EccmemError(f"{name}: {error}") from None


def parsed(name: str, text: str | None, parse: Callable[[str], Any]) -> Any:
    """An option's value, or None if it was not given."""
    with option(name):
        return None if text is None else parse(text)
