"""The parts from which a study builds its table."""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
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


def estimate(key: str, high: str = "high") -> Callable[[Row], Any]:
    """A sampled proportion, or its upper confidence bound if no sample failed."""
    return lambda row: f"< {row[high]:.2g}" if row[key] == 0 and row[high] else row[key]


def interval(row: Row, prefix: str = "") -> str | None:
    low, high = row.get(f"{prefix}low"), row.get(f"{prefix}high")
    if low is None or low == high:
        return None
    if high is None:
        return f"{low:.4g} or more"
    if f"{low:.4g}" == f"{high:.4g}":  # round outwards, since "1 to 1" would claim certainty
        low = float(Context(4, ROUND_FLOOR).create_decimal(str(low)))
        high = float(Context(4, ROUND_CEILING).create_decimal(str(high)))
    return f"{low:.4g} to {high:.4g}"


FAILURE_COLUMNS = {"failure": estimate("failure"), "95% interval": interval, **fields("theory")}
