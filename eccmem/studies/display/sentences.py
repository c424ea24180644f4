"""The phrases from which a study builds its conclusion."""

from collections.abc import Callable

from eccmem.studies.estimates import Row


def percent(share: float) -> str:
    return f"{100 * share:.3g}%" if share >= 1e-4 or not share else f"{share:.2g}"


def chance(row: Row, prefix: str = "") -> str:
    """A row's probability of failure, with its confidence interval."""
    low, high = row[f"{prefix}low"], row[f"{prefix}high"]
    if not row["failure"]:
        return f"below {percent(high)}" if high else "zero"
    return f"{percent(row['failure'])} ({percent(low)} to {percent(high)})"


def best_and_worst(rows: list[Row], label: Callable[[Row], str]) -> str:
    best, worst = (pick(rows, key=lambda row: row["failure"]) for pick in (min, max))
    if len(rows) == 1:
        return f"{chance(best)}."
    if best["high"] >= worst["low"]:
        return f"about {chance(best)} in every case: these trials cannot tell the cases apart."
    lowest, highest = (f"{chance(row)} with {label(row)}" for row in (best, worst))
    return f"lowest at {lowest}, and highest at {highest}."
