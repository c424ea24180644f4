"""The scrub study's figures as text, for its table and its conclusion."""

import math
from decimal import ROUND_FLOOR, Decimal

from eccmem.studies.display.sentences import number_estimate, share_estimate
from eccmem.studies.estimates import Row
from eccmem.support.units import HOUR, duration_unit, parse_period

_MAX_NINES = 6
_NEARLY_CERTAIN = 0.999
# If an interval reaches this many times its estimate, the samples missed the likeliest way to fail.
_UNRESOLVED = 10


def period_of(row: Row) -> float:
    return parse_period(row["scrub"]) or math.inf


def by_period(rows: list[Row]) -> list[Row]:
    """Shortest first, and "off" last. The recommended row replaces one of the same period."""
    recommended = [period_of(row) for row in rows if row.get("longest")]
    kept = [row for row in rows if row.get("longest") or period_of(row) not in recommended]
    return sorted(kept, key=lambda row: (period_of(row), row["scrub"]))


def split_interval(estimate: str) -> tuple[str, str | None]:
    """A figure like "5% (1% to 12%)" without its interval, and the interval if it has one."""
    figure, _, interval = estimate.removesuffix(")").partition(" (")
    return figure, interval or None


def loss_chance(row: Row) -> str:
    """The chance of a loss, with its interval unless sampling leaves three digits alone."""
    value, low, high = row["failure"], row["failure_low"], row["failure_high"]
    if low > _NEARLY_CERTAIN:
        return f"over {_NEARLY_CERTAIN:.1%}"
    if high - low < 1e-3 * value:
        low = high = value
    return share_estimate(0 if high > _UNRESOLVED * value else value, low, high)


def fit_estimate(row: Row, key: str) -> str:
    """A rate in FIT, with its interval unless sampling leaves its first three digits alone."""
    value, low, high = row[key], row[f"{key}_low"], row[f"{key}_high"]
    if high - low < 1e-3 * value:
        low = high = value
    return number_estimate(0 if high > _UNRESOLVED * value else value, low, high)


def fit(row: Row, key: str) -> str:
    """A rate in FIT without its interval, to three digits at most."""
    figure = split_interval(fit_estimate(row, key))[0]
    if not figure[0].isdigit():  # zero, or an upper bound
        return figure
    return min(figure, exact_number(row[key]), key=_significant_digits)


def _significant_digits(figure: str) -> int:
    return len(Decimal(figure.replace(",", "")).normalize().as_tuple().digits)


def exact_number(value: float) -> str:
    return number_estimate(value, value, value)


def coverage(row: Row) -> str:
    """From the upper end of the silent rate, rounded down, so that it is never overstated."""
    silent = row["silent_fit_high"] / row["upset_fit"]
    if not silent:
        return "100%"
    if silent < 10**-_MAX_NINES:
        return f"99.{'9' * (_MAX_NINES - 2)}%"
    # Two digits of the share that is silent. The rounding first removes the noise of floats.
    covered = Decimal(f"{max(0.0, 100 * (1 - silent)):.10f}")
    place = Decimal(1).scaleb(min(-1, math.floor(math.log10(100 * silent)) - 1))
    return f"{covered.quantize(place, ROUND_FLOOR).normalize():f}%"


def mean_time(row: Row) -> str:
    """The mean time to the first loss, with its interval."""
    if not row["mttf_hours"]:
        if not row["low"]:
            return "unbounded"
        name, unit = duration_unit(row["low"] * HOUR)
        return f"over {exact_number(row['low'] * HOUR / unit)}{name}"
    name, unit = duration_unit(row["mttf_hours"] * HOUR)
    mean, low = (row[key] * HOUR / unit for key in ("mttf_hours", "low"))
    if row["high"] is None:
        return f"{exact_number(mean)}{name} ({exact_number(low)}{name} or more)"
    high = row["high"] * HOUR / unit
    if high - low < 1e-3 * mean:
        low = high = mean
    figure, interval = split_interval(number_estimate(mean, low, high))
    return f"{figure}{name} ({interval}{name})" if interval else f"{figure}{name}"
