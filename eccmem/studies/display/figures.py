"""Figures as text.

In a table, an estimate has the digits that its interval supports, and the interval is rounded
outwards. In a verdict, a figure has two digits.
"""

from collections.abc import Callable, Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import NamedTuple

from eccmem.studies.estimates import Estimate
from eccmem.support.units import duration_unit

_SMALLEST_PERCENTAGE = 1e-6  # a smaller share is written as a power of ten
_LARGE_NUMBERS = {"trillion": 10**12, "billion": 10**9, "million": 10**6}
_TIME_WORDS = {"y": "year", "d": "day", "h": "hour", "min": "minute", "s": "second"}


class Rounded(NamedTuple):
    figure: str
    interval: str | None = None

    def __str__(self) -> str:
        return f"{self.figure} ({self.interval})" if self.interval else self.figure


def percent(share: float, digits: int = 3) -> str:
    """A share to so many digits. One that is short of 100% never shows as 100%.

    >>> percent(0.123456), percent(0.99996), percent(0.996, 2), percent(3e-16)
    ('12.3%', 'over 99.9%', 'over 99%', '3e-16')
    """
    rounded = _to_digits(share, digits)
    if rounded == 1 and share < 1:
        return f"over {_share_text(1 - Decimal(1).scaleb(-digits))}"
    return _share_text(rounded)


def share_estimate(share: Estimate) -> Rounded:
    """Such as "5% (1% to 12%)", or "below 3.7%" if no sample was a hit."""
    if share.low == share.high:
        return Rounded(percent(share.value))
    if share.low > 0.999 and share.value < 1:
        return Rounded("over 99.9%")
    rounded = _estimate(share, _share_text)
    if rounded.figure == "100%" and share.value < 1:
        return rounded._replace(figure=percent(share.value))
    return rounded


def number_estimate(number: Estimate) -> Rounded:
    """As `share_estimate`, for a count or a rate: "1,200 (900 to 1,500)"."""
    if number.low == number.high:
        return Rounded(_number_text(_to_digits(number.value, 3)))
    return _estimate(number, _number_text, most_digits=3)


def rough_shares(shares: Iterable[Estimate]) -> str:
    """The range of the shares, like "1% to 3%", or a bound if no sample was a hit."""
    shares = list(shares)
    values = [share.value for share in shares]
    high = max(share.high for share in shares)
    if high and not any(values):
        return f"less than {_share_text(_to_digits(high, 2, ROUND_CEILING))}"
    if max(values) and any(share.high and not share.value for share in shares):
        return f"up to {percent(max(values), 2)}"
    return " to ".join(dict.fromkeys(percent(end(values), 2) for end in (min, max)))


def rough_interval(share: Estimate) -> str:
    low = _to_digits(share.low, 2, ROUND_FLOOR)
    high = _to_digits(share.high, 2, ROUND_CEILING)
    return f"{_share_text(low)} to {_share_text(high)}"


def rough_number(number: Estimate | float) -> str:
    """A number to two significant digits.

    >>> rough_number(1234), rough_number(4.44e8), rough_number(Estimate(0, 0, 0.361))
    ('1,200', '440 million', 'less than 0.37')
    """
    if isinstance(number, Estimate):
        if number.high and not number.value:
            return f"less than {_number_text(_to_digits(number.high, 2, ROUND_CEILING))}"
        number = number.value
    rounded = _to_digits(number, 2)
    for word, size in _LARGE_NUMBERS.items():
        if size <= rounded < 1000 * size:
            return f"{_number_text(rounded / size)} {word}"
    return _number_text(rounded)


def rough_time(nanoseconds: float) -> str:
    """A time to two digits, like "1.2 hours" or "1 year"."""
    name, unit = duration_unit(nanoseconds)
    amount = rough_number(nanoseconds / unit)
    if name not in _TIME_WORDS:
        return amount + name
    return f"{amount} {_TIME_WORDS[name]}{'' if amount == '1' else 's'}"


def _estimate(estimate: Estimate, text: Callable[[Decimal], str], most_digits: int = 4) -> Rounded:
    if not estimate.value:
        return Rounded(f"below {text(_to_digits(estimate.high, 2, ROUND_CEILING))}")
    # The last digit shown is in the place of the first digit of the margin of error, or of its
    # second digit if the margin starts with a 1 or a 2.
    margin = _decimal((estimate.high - estimate.low) / 2 / 3)
    place = max(margin.adjusted(), _decimal(estimate.value).adjusted() - most_digits + 1)
    low = text(_to_place(estimate.low, place, ROUND_FLOOR))
    high = text(_to_place(estimate.high, place, ROUND_CEILING))
    return Rounded(text(_to_place(estimate.value, place, ROUND_HALF_EVEN)), f"{low} to {high}")


def _decimal(value: float) -> Decimal:
    return Decimal(repr(float(value)))


def _to_digits(value: float, digits: int, rounding: str = ROUND_HALF_EVEN) -> Decimal:
    return _to_place(value, _decimal(value).adjusted() - digits + 1, rounding)


def _to_place(value: float, place: int, rounding: str) -> Decimal:
    """Rounded to a power of ten, but never to less than one significant digit."""
    exact = _decimal(value)
    return exact.quantize(Decimal(1).scaleb(min(place, exact.adjusted())), rounding)


def _share_text(share: Decimal) -> str:
    if 0 < share < _SMALLEST_PERCENTAGE:
        return f"{float(share):g}"
    return f"{(100 * share).normalize():f}%"


def _number_text(value: Decimal) -> str:
    if value and not 1e-4 <= value < 1e9:
        return f"{float(value):g}"
    return f"{value.normalize():,f}"
