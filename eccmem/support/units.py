"""Numbers and quantities (sizes, durations, rates, altitudes), read and written."""

import math
import re
import warnings
from dataclasses import dataclass
from datetime import timedelta
from fractions import Fraction
from functools import lru_cache
from typing import Any

from eccmem.errors import EccmemError
from eccmem.support.arguments import integer, shown, suggestion
from eccmem.support.notation import head_and_divisors, plain_notation

SECOND = 10**9
HOUR = 3600 * SECOND
DAY = 24 * HOUR
YEAR = 365 * DAY
MAX_DURATION = 10**12 * YEAR
MAX_SIZE = 64 << 40
OFF_WORDS = ("off", "none", "never", "no", "false", "null")

_TIME_NAMES = {
    YEAR: ("y", "yr", "yrs", "year", "years"),
    7 * DAY: ("w", "wk", "week", "weeks"),
    DAY: ("d", "day", "days"),
    HOUR: ("h", "hr", "hrs", "hour", "hours"),
    60 * SECOND: ("min", "mins", "minute", "minutes"),
    SECOND: ("s", "sec", "secs", "second", "seconds"),
    10**6: ("ms", "millisecond", "milliseconds"),
    10**3: ("us", "\u00b5s", "\u03bcs", "microsecond", "microseconds"),
    1: ("ns", "nanosecond", "nanoseconds"),
}
_TIMES: dict[str, int | Fraction] = {
    name: ns for ns, names in _TIME_NAMES.items() for name in names
} | dict.fromkeys(("ps", "picosecond", "picoseconds"), Fraction(1, 1000))
_WRITTEN_TIMES = {names[0]: ns for ns, names in _TIME_NAMES.items() if names[0] != "w"}
_WRITTEN_SIZES = {"TiB": 1 << 40, "GiB": 1 << 30, "MiB": 1 << 20, "KiB": 1 << 10, "B": 1}
# RAM is sold in binary units whatever the label says, so GB means GiB.
_PREFIXES = {"k": 1 << 10, "m": 1 << 20, "g": 1 << 30, "t": 1 << 40}
_SIZES = {"b": 1, "byte": 1, "bytes": 1} | {
    prefix + unit: size for prefix, size in _PREFIXES.items() for unit in ("ib", "b", "")
}
_BITS = {"bit": 1, "bits": 1} | {
    prefix + unit: size
    for prefix, size in _PREFIXES.items()
    for unit in ("bit", "bits", "ibit", "ibits")
}
_RATE_BITS = _BITS | {"b": 1, "cell": 1} | {f"{prefix}b": _BITS[f"{prefix}bit"] for prefix in "kmg"}
_DEVICES = ("device", "devices", "dev")
_EVENTS = re.compile(r"((upset|strike|error|err|event|seu|see|flip)s?)?")
_LENGTHS = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "feet": 0.3048}

_DECIMAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d{1,3})?", re.ASCII)
_DIGITS = r"(?:[1-9]\d{0,2}(?:,\d{3})+|\d+(?:_\d+)*)"
_QUANTITY = re.compile(
    rf"([-+]?(?:{_DIGITS}(?:\.\d*)?|\.\d+)(?:e[-+]?\d{{1,3}})?)(?![\d.,_])\s*(.*)", re.ASCII
)


def split_quantity(
    text: Any, kind: str, example: str, *, signed: bool = False, scientific: bool = False
) -> tuple[Fraction, str]:
    """The number and the lower-case unit of a quantity. `scientific` admits 2 × 10^-7 and cm²."""
    words = " ".join(text.lower().split()) if isinstance(text, str) else shown(text)
    if scientific and len(words) < 100:
        words = plain_notation(words)
    found = _QUANTITY.fullmatch(words) if len(words) < 100 else None
    if not found:
        raise EccmemError(
            f"{shown(text)} is not a valid {kind}: write a finite number and a unit, like {example}"
        )
    amount = Fraction(re.sub("[,_]", "", found[1]))
    unit = found[2]
    if amount < 0 and not signed:
        raise EccmemError(f"{kind} {shown(text)} is negative: write zero or more, like {example}")
    if not unit:
        raise EccmemError(f"{kind} {shown(text)} needs a unit, like {example}")
    return amount, unit


def time_unit(unit: str, text: str) -> int | Fraction:
    if unit not in _TIMES:
        hint = suggestion(unit, _TIMES) if len(unit) > 2 else ""
        if unit in ("m", "mo", "month", "months"):
            hint = "write min for minutes, ms for milliseconds, or 30d for a month"
        elif not hint.startswith("did"):
            hint = f"use one of {', '.join(_WRITTEN_TIMES)}"
        raise EccmemError(f"unknown time unit {shown(unit)} in {shown(text)}: {hint}")
    return _TIMES[unit]


def _digits(value: Any) -> str:
    if not isinstance(value, str | int | float):
        raise EccmemError(f"expected a number, found {shown(value)}")
    digits = str(value).strip().lower().replace("_", "")
    if len(digits) > 200:
        raise EccmemError(f"{shown(value)} is past the limit of 200 digits")
    has_thousands = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d*)?", digits)
    return digits.replace(",", "") if has_thousands else digits


def parse_whole(value: Any) -> int:
    """A whole number as people type it.

    >>> parse_whole("0xDEAD_BEEF"), parse_whole("1e6"), parse_whole("1,000"), parse_whole("010")
    (3735928559, 1000000, 1000, 10)
    """
    digits = _digits(value)
    if digits.isascii() and digits.isdigit():
        return int(digits)
    if re.fullmatch(r"[-+]?(0x[0-9a-f]+|0b[01]+|0o[0-7]+)", digits):
        return int(digits, 0)
    if _DECIMAL.fullmatch(digits) and (exact := Fraction(digits)).denominator == 1:
        return int(exact)
    raise EccmemError(f"{shown(value)} is not a whole number: write it like 64 or 0x40")


def parse_real(value: Any) -> float:
    """A number, or a percentage."""
    digits = _digits(value)
    if not _DECIMAL.fullmatch(plain := digits.removesuffix("%").strip()):
        raise EccmemError(f"{shown(value)} is not a number: write it like 0.25 or 1e6")
    return float(plain) / (100 if digits.endswith("%") else 1)


def parse_size(size: Any) -> int:
    """Bytes in a size. An int is taken as bytes.

    >>> parse_size("64KiB"), parse_size("16 GB") == parse_size("16GiB")
    (65536, True)
    """
    if isinstance(size, str):
        amount, unit = split_quantity(size, "size", "64KiB or 16GiB")
        if unit not in _SIZES and unit not in _BITS:
            raise EccmemError(
                f"unknown size unit {shown(unit)} in {shown(size)}: use B, KiB, MiB, GiB or Mbit"
            )
        amount *= _SIZES.get(unit) or Fraction(_BITS[unit], 8)
        if prefix := re.search(r"([KMGT])i?b\s*$", size):
            warnings.warn(
                f"size {shown(size)} is taken as bytes: write {prefix[1]}iB for bytes, "
                f"or {prefix[1]}bit for bits, as on a datasheet",
                stacklevel=2,
            )
        if amount.denominator != 1:
            raise EccmemError(f"size {shown(size)} is not a whole number of bytes")
        count = int(amount)
    else:
        count = integer(size, "size")
    if count > MAX_SIZE:
        raise EccmemError(f"size {shown(size)} is past the limit of {format_size(MAX_SIZE)}")
    return count


def parse_exact_duration(duration: Any) -> Fraction:
    """Nanoseconds in a duration that may be finer than the clock, such as a clock period.

    >>> parse_exact_duration("1250ps"), parse_exact_duration("0.83ns")
    (Fraction(5, 4), Fraction(83, 100))
    """
    if isinstance(duration, timedelta):
        duration = f"{duration // timedelta(microseconds=1)}us"
    return (_cached_duration if isinstance(duration, str) else _exact_duration)(duration)


def _exact_duration(duration: Any) -> Fraction:
    amount, unit = split_quantity(duration, "duration", "10ms, 30min, 24h or 7y")
    exact = amount * time_unit(unit, duration)
    if exact > MAX_DURATION:
        raise EccmemError(f"duration {shown(duration)} is past the limit of 1e12 years")
    return exact


_cached_duration = lru_cache(256)(_exact_duration)  # every trial of a campaign reads the same few


def parse_duration(duration: Any) -> int:
    """Whole nanoseconds in a duration. A year has 365 days.

    >>> parse_duration("1.5ms"), parse_duration("30 days") == parse_duration("720h")
    (1500000, True)
    """
    exact = parse_exact_duration(duration)
    if exact.denominator == 1:
        return exact.numerator
    if exact < 1:
        raise EccmemError(f"duration {shown(duration)} is shorter than the clock's tick of 1ns")
    if abs(round(exact) - exact) * 10**6 > exact:  # more than a float's rounding error
        warnings.warn(
            f"duration {shown(duration)} is rounded to {round(exact)}ns, because the clock counts "
            "whole nanoseconds",
            stacklevel=2,
        )
    return round(exact)


def is_off(setting: Any) -> bool:
    """Whether a setting says "off", in any of the usual ways."""
    if isinstance(setting, str):
        return setting.strip().lower() in OFF_WORDS
    return setting is None or setting is False


def parse_period(period: Any) -> int | None:
    """Nanoseconds in a scrub period, or None for "off"."""
    if is_off(period):
        return None
    if not (length := parse_duration(period)):
        raise EccmemError("a scrub period cannot be zero: give one like 24h, or off")
    return length


def parse_altitude(altitude: Any) -> float:
    """Metres in an altitude such as "3100m" or "35,000 ft"."""
    amount, unit = split_quantity(altitude, "altitude", "3100m or 35000ft", signed=True)
    if unit not in _LENGTHS:
        raise EccmemError(f"unknown altitude unit {shown(unit)}: use m, km or ft")
    metres = amount * Fraction(_LENGTHS[unit])
    if not -1000 <= metres <= 100_000:
        raise EccmemError(
            f"altitude {shown(altitude)} is outside the atmosphere (-1km to 100km): "
            "for orbit, use the environment leo"
        )
    return float(metres)


@dataclass(frozen=True)
class Rate:
    """Events a second, in each cell (`per_bit`) or in the whole memory."""

    per_second: float
    per_bit: bool
    per_device: bool = False  # written per device, which is taken to be the whole memory

    def total(self, cells: int) -> float:
        """Events a second in a memory of `cells` cells."""
        return self.per_second * cells if self.per_bit else self.per_second


def parse_rate(rate: Any) -> Rate:
    """A rate: "5/s", "1e-6/bit/day", "0.5/device/day" or "1000 FIT/Mbit" (one in 1e9 hours).

    >>> parse_rate("120/min").per_second, parse_rate("2 × 10^-7 SEEs/bit-day").per_bit
    (2.0, True)
    """
    example = "5/s, 1e-6/bit/day or 1000 FIT/Mbit"
    amount, unit = split_quantity(rate, "rate", example, scientific=True)
    head, parts = head_and_divisors(unit)
    if head in ("fit", "fits") and len(parts) <= 1:
        per = parts
        time = Fraction(10**9 * HOUR)
    elif _EVENTS.fullmatch(head) and 1 <= len(parts) <= 2 and parts[-1] not in _RATE_BITS:
        per = parts[:-1]
        time = Fraction(time_unit(parts[-1], rate))
    else:
        raise EccmemError(f"unknown rate unit in {shown(rate)}: write it like {example}")
    return rate_for(per[0] if per else None, amount * SECOND / time, rate)


def rate_for(per: str | None, per_second: Fraction, text: str) -> Rate:
    """The rate of `per_second` events in each `per`, like "mbit". Errors quote `text`."""
    per_bit = per in _RATE_BITS
    per_device = per in _DEVICES
    if per in ("chip", "chips"):
        raise EccmemError(
            f"{shown(text)} is for a chip: write /device if the memory is that one chip, "
            "or else multiply it by the number of chips and write /device"
        )
    if per in ("m2", "cm2"):
        raise EccmemError(
            f"{shown(text)} is a flux: give it as the flux, with a cross-section like "
            "2.5e-14 cm2/bit as the rate"
        )
    if per and (not (per_bit or per_device) or re.search(r"(?<![A-Za-z])[kKMG]?B\b", text)):
        raise EccmemError(
            f"rate {shown(text)} is not for bits: use bit, Kbit, Mbit, Gbit or device"
        )
    per_second /= _RATE_BITS.get(per or "", 1)
    if per_second > 10**12:
        raise EccmemError(f"rate {shown(text)} is past the limit of 1e12/s")
    return Rate(float(per_second), per_bit, per_device)


def format_size(size: int) -> str:
    """A size in the largest unit that holds it exactly."""
    name = next(name for name, unit in _WRITTEN_SIZES.items() if size % unit == 0) if size else "B"
    return f"{size // _WRITTEN_SIZES[name]}{name}"


def format_duration(duration: int) -> str:
    """A duration in the largest unit that holds it exactly, so it parses back the same."""
    if duration in (0, DAY):
        return "24h" if duration else "0s"
    name = next(name for name, unit in _WRITTEN_TIMES.items() if duration % unit == 0)
    return f"{duration // _WRITTEN_TIMES[name]}{name}"


def rough_number(value: float) -> str:
    """About three significant digits: 0.25, 12.5, 1,200, 3.4e+08."""
    return f"{value:,.0f}" if 100 <= value < 1e7 else f"{value:.3g}"


def duration_unit(duration: float) -> tuple[str, int]:
    """The name and the length of the largest unit that fits in a duration."""
    return next((pair for pair in _WRITTEN_TIMES.items() if duration >= pair[1]), ("s", SECOND))


def rough_duration(duration: float) -> str:
    """A duration for reading, to about three digits."""
    name, unit = duration_unit(duration)
    return rough_number(duration / unit) + name


def rough_rate(per_second: float) -> str:
    """A rate for reading, per the shortest usual time in which one event is expected."""
    names = ("s", "min", "h", "d", "y")
    name = next((name for name in names if per_second * _WRITTEN_TIMES[name] >= SECOND), "y")
    return f"{rough_number(per_second * _WRITTEN_TIMES[name] / SECOND)}/{name}"


def rounded_down(duration: float) -> str:
    """A duration to two digits, and never longer than it is.

    >>> rounded_down(1.29 * HOUR), rounded_down(364.9 * DAY)
    ('1.2h', '360d')
    """
    name, unit = duration_unit(duration)
    amount = duration / unit
    step = 10.0 ** (math.floor(math.log10(amount)) - 1)
    return f"{math.floor(amount / step) * step:g}{name}"
