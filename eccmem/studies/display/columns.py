"""The parts from which a study builds its table."""

from collections.abc import Callable, Sequence
from typing import Any

from eccmem.studies.display.figures import share_estimate
from eccmem.studies.estimates import Estimate, Row

Columns = dict[str, Callable[[Row], Any]]  # for each heading, what gives a row's cell
Table = dict[str, list[str]]  # the cells under each heading


def fields(*keys: str) -> Columns:
    """Columns that show these entries of a row, under their own names."""
    return {key: lambda row, key=key: row.get(key) for key in keys}  # type: ignore[misc]


def tabulate(columns: Columns, rows: Sequence[Row]) -> Table:
    """The cells as text, without columns of only zeros and gaps. An `Estimate` is a share."""
    table = {}
    for heading, cell in columns.items():
        values = [cell(row) for row in rows]
        if any(value.value if isinstance(value, Estimate) else value for value in values):
            table[heading] = [_cell_text(value) for value in values]
    return table


def _cell_text(value: object) -> str:
    if isinstance(value, Estimate):
        return share_estimate(value).figure
    if isinstance(value, float):
        return f"{value:.3g}"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else str(value)
