"""The phrases from which a study builds its conclusion.

An estimate has only the digits that its interval supports, and an interval is rounded outwards.
"""

from collections.abc import Callable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal

from eccmem.studies.estimates import MAX_PAIRED_TRIALS, Row

_SIGNIFICANCE = 0.025  # on each side, as for a 95% interval
_SMALLEST_PERCENTAGE = 1e-6  # a smaller share is written as a power of ten
_MOST_NAMED = 3  # more tied rows than this are counted


def percent(share: float) -> str:
    """An exact share, to three digits. One that is short of 100% never shows as 100%."""
    return _share_text(_rounded_share(share, _decimal(share).adjusted() - 2, ROUND_HALF_EVEN))


def share_range(low: float, high: float) -> str:
    """Such as "1.2% to 35%", which holds every share from `low` to `high`."""
    return f"{_bound(low, ROUND_FLOOR)} to {_bound(high, ROUND_CEILING)}"


def share_estimate(value: float, low: float | None, high: float | None) -> str:
    """A sampled share with its interval, such as "5% (1% to 12%)", or "below 3.7%" for none."""
    if low is None or high is None or low == high:
        return percent(value) if value else "zero"
    if not value:
        return f"below {_bound(high, ROUND_CEILING)}"
    place = _last_place(value, low, high)
    middle = _share_text(_rounded_share(value, place, ROUND_HALF_EVEN))
    start = _share_text(_rounded(low, place, ROUND_FLOOR))
    end = _share_text(_rounded(high, place, ROUND_CEILING))
    return f"{middle} ({start} to {end})"


def number_estimate(value: float, low: float, high: float) -> str:
    """As `share_estimate`, for a count or a rate: "1,200 (900 to 1,500)"."""
    if not high:
        return "zero"
    if not value:
        return f"below {_number_text(_rounded(high, _decimal(high).adjusted() - 1, ROUND_CEILING))}"
    place = _last_place(value, low, high)
    middle = _number_text(_rounded(value, place, ROUND_HALF_EVEN))
    if low == high:
        return middle
    start, end = _rounded(low, place, ROUND_FLOOR), _rounded(high, place, ROUND_CEILING)
    return f"{middle} ({_number_text(start)} to {_number_text(end)})"


def chance(row: Row, prefix: str = "") -> str:
    """A row's probability of failure, with its confidence interval."""
    return share_estimate(row["failure"], row[f"{prefix}low"], row[f"{prefix}high"])


def overall(rows: list[Row], key: str = "failure") -> str:
    """One share of all rows: its estimate if they agree, or else a range over their intervals."""
    low = min(_interval(row, key)[0] for row in rows)
    high = max(_interval(row, key)[1] for row in rows)
    if len({row[key] for row in rows}) == 1:
        return share_estimate(rows[0][key], low, high)
    return f"in the range {share_range(low, high)}"


def in_all(rows: list[Row], key: str = "failure") -> str:
    """As `overall`. If there are several rows, it adds that it speaks of them all."""
    if len(rows) == 1:
        return overall(rows, key)
    are_equal = len({row[key] for row in rows}) == 1
    return f"{overall(rows, key)} {'in every case' if are_equal else 'across the cases'}"


def separated(lower: Row, higher: Row, key: str = "failure", comparisons: int = 1) -> bool:
    """Whether the trials show that a share is smaller in one row than in another.

    Rows whose trials are paired have a `FailedTrials` under "failure_trials" (or "silent_trials",
    and so on), and get a sign test with Bonferroni's allowance for `comparisons`. Others must have
    disjoint intervals.
    """
    if lower[key] >= higher[key]:
        return False
    disjoint = _interval(lower, key)[1] < _interval(higher, key)[0]
    first, second = lower.get(f"{key}_trials"), higher.get(f"{key}_trials")
    if first is None or second is None or first.trials != second.trials:
        return disjoint
    if disjoint and first.trials > MAX_PAIRED_TRIALS:  # the test would see only the first trials
        return True
    return bool(first.sign_test(second) <= _SIGNIFICANCE / comparisons)


def best_and_worst(
    rows: list[Row],
    label: Callable[[Row], str],
    key: str = "failure",
    ranks: tuple[str, ...] = ("lowest", "highest"),
) -> str:
    """The end of a sentence such as "The chance of a loss is ...", and how the rows rank."""
    if len(rows) == 1:
        return f"{overall(rows, key)}."
    values = [row[key] for row in rows]
    if min(values) == max(values):
        return f"{in_all(rows, key)}: the cases tie."
    sentences, unranked = [f"{in_all(rows, key)}."], []
    for rank in ranks:
        value = min(values) if rank == "lowest" else max(values)
        group = [row for row in rows if row[key] == value]
        others = [row for row in rows if row[key] != value]
        pairs = ((a, b) if rank == "lowest" else (b, a) for a in group for b in others)
        names, figure = _names(group, label), overall(group, key)
        if all(separated(a, b, key, len(rows) - 1) for a, b in pairs):
            tie = ", which tie" if len(group) > 1 else ""
            sentences.append(f"It is {rank}, {figure}, with {names}{tie}.")
        else:
            unranked.append(rank)
            if len(group) > 1:
                sentences.append(f"It is {figure} with {names}, which tie.")
    if unranked:
        sentences.append(f"These trials single out no case as {' or '.join(unranked)}.")
    return " ".join(sentences)


def losses_by_kind(
    rows: list[Row], label: Callable[[Row], str], *, either: str, silent: str, detected: str
) -> str:
    """Sentences on all losses, silent ones and detected ones, with these three subjects.

    Detected losses are not ranked, since a memory that detects nothing would win.
    """
    sentences = [f"{either} is {best_and_worst(rows, label)}"]
    if not any(row["failure"] for row in rows):
        return sentences[0]
    if any(row["silent"] for row in rows) and any(row["detected"] for row in rows):
        sentences.append(f"{silent} is {best_and_worst(rows, label, 'silent')}")
    else:  # there is nothing to rank, or the ranks are those of all losses
        sentences.append(f"{silent} is {in_all(rows, 'silent')}.")
    return " ".join([*sentences, f"{detected} is {in_all(rows, 'detected')}."])


def _names(rows: list[Row], label: Callable[[Row], str]) -> str:
    if len(rows) > _MOST_NAMED:
        return f"{len(rows):,} of the cases"
    return " and with ".join(sorted(map(label, rows)))


def _interval(row: Row, key: str) -> tuple[float, float]:
    prefix = f"{key}_" if f"{key}_low" in row else ""
    return row[f"{prefix}low"], row[f"{prefix}high"]


def _decimal(value: float) -> Decimal:
    return Decimal(repr(float(value)))


def _last_place(value: float, low: float, high: float) -> int:
    """The power of ten of the last digit worth giving.

    That is the first digit of the margin of error, or its second after a 1 or a 2. No estimate
    has more than four digits.
    """
    if low == high:
        return _decimal(value).adjusted() - 2
    return max(_decimal((high - low) / 2 / 3).adjusted(), _decimal(value).adjusted() - 3)


def _rounded(value: float, place: int, rounding: str) -> Decimal:
    """Rounded to a power of ten, but never to less than one significant digit."""
    exact = _decimal(value)
    return exact.quantize(Decimal(1).scaleb(min(place, exact.adjusted())), rounding)


def _rounded_share(share: float, place: int, rounding: str) -> Decimal:
    while (rounded := _rounded(share, place, rounding)) == 1 and share < 1:
        place -= 1
    return rounded


def _bound(share: float, rounding: str) -> str:
    return _share_text(_rounded(share, _decimal(share).adjusted() - 1, rounding))


def _share_text(share: Decimal) -> str:
    if 0 < share < _SMALLEST_PERCENTAGE:
        return f"{float(share):g}"
    return f"{(100 * share).normalize():f}%"


def _number_text(value: Decimal) -> str:
    if value and not 1e-4 <= value < 1e9:
        return f"{float(value):g}"
    return f"{value.normalize():,f}"
