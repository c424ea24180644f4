"""A study's rows as JSON, CSV or a plot."""

import csv
import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import IO, Any

from eccmem.errors import EccmemError
from eccmem.studies.study import Study, present
from eccmem.support.files import Output, PathLike
from eccmem.support.version import json_header

# Finds where a spreadsheet would start a formula, such as in a matrix file named "=...", so that a
# quote can be put there. Where the comma is the decimal mark, a spreadsheet also starts a new cell
# after each semicolon.
_FORMULA = re.compile(r'^(?=[\t\r])|(?:^|(?<=[;\t\r\n]))(?=[\s"]*[-=+@])')


def as_json(study: Study) -> dict[str, Any]:
    head = json_header() | {"study": study.name}
    head |= {"interrupted": study.interrupted, "parameters": study.parameters}
    head |= {"rows": study.rows, "answer": present(study).answer()}
    return head | {"verdict": study.verdict, "caveats": study.caveats}


def _item(value: Any) -> str:
    """An item of a list in a cell. A firmware study's symbol is "name:failures/trials"."""
    if isinstance(value, dict) and "symbol" in value:
        return f"{value['symbol']}:{value['failures']}/{value['trials']}"
    return str(value)


def rows_as_csv(rows: Sequence[dict[str, Any]]) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow(rows[0] if rows else ())
    for row in rows:
        cells = (" ".join(map(_item, v)) if isinstance(v, list) else v for v in row.values())
        writer.writerow(_FORMULA.sub("'", v) if isinstance(v, str) else v for v in cells)
    return out.getvalue()


def plot_format(path: PathLike) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in (".png", ".svg", ".pdf"):
        raise EccmemError(f"cannot tell what kind of plot {path} is: end it in .png, .svg or .pdf")
    return suffix[1:]


def as_plot(study: Study, path: PathLike) -> bytes:
    return present(study).image(plot_format(path))


def _is_text(file: IO[Any]) -> bool:
    return isinstance(file, io.TextIOBase) or "b" not in getattr(file, "mode", "b")


def save_csv(study: Study, path: PathLike | IO[Any]) -> None:
    """Write a `study`'s rows as CSV, to a `path` or to an open file.

    >>> from eccmem import studies
    >>> save_csv(studies.patterns("parity", flips=1), file := io.StringIO())
    >>> file.getvalue()[:10]
    'code,flips'
    """
    if isinstance(path, str | os.PathLike):
        with Output(path) as output:
            output.write(rows_as_csv(study.rows))
    else:
        path.write(rows_as_csv(study.rows) if _is_text(path) else rows_as_csv(study.rows).encode())


def save_plot(study: Study, path: PathLike | IO[Any], *, format: str | None = None) -> None:
    """Draw a `study` to a `path` or an open file.

    The `format` is "png", "svg" or "pdf". By default the file's name tells. A file without a name
    gets PNG, or SVG if it is open for text.

    >>> from eccmem import studies
    >>> save_plot(studies.patterns("parity", flips=1), file := io.BytesIO())
    >>> file.getvalue()[1:4]
    b'PNG'
    """
    if isinstance(path, str | os.PathLike):
        with Output(path) as output:
            output.write(as_plot(study, path if format is None else f"a.{format}"))
        return
    name = str(getattr(path, "name", ""))
    as_text = _is_text(path)
    if format or not Path(name).suffix:
        name = f"a.{format or ('svg' if as_text else 'png')}"
    if as_text and plot_format(name) != "svg":
        raise EccmemError("only SVG is text: open the file with 'wb' for PNG or PDF")
    path.write(as_plot(study, name).decode() if as_text else as_plot(study, name))
