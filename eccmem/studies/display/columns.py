"""The parts from which a study builds its table."""

from collections.abc import Callable
from typing import Any

from eccmem.studies.estimates import Row

Columns = dict[str, Callable[[Row], Any]]  # for each heading, what gives a row's cell


def cell_text(value: float | str | None) -> str:
    if isinstance(value, float):
        return f"{value:.3g}"
    if isinstance(value, int):
        return f"{value:,}"
    return "-" if value is None else value


def fields(*keys: str) -> Columns:
    """Columns that show these entries of a row, under their own names."""
    return {key: lambda row, key=key: row.get(key) for key in keys}  # type: ignore[misc]
