import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

from eccmem import EccmemError
from eccmem.support import units


@pytest.mark.parametrize(
    "text", ["16GiB", "16 GiB", "16GB", "16g", " 16\u00a0gb ", "16,384 MiB", "0.015625TiB"]
)
def test_sizes_are_binary(text):
    assert units.parse_size(text) == 2**34


@pytest.mark.parametrize(
    ("text", "seconds"),
    [("50ns", 5e-8), ("10 MS", 0.01), ("30min", 1800), ("30 days", 2592000), ("7y", 220752000)],
)
def test_durations(text, seconds):
    assert units.parse_duration(text) == round(seconds * 1e9)


@pytest.mark.parametrize(
    ("text", "per_hour"),
    [
        ("5/s", 18000),
        ("2 per day", 1 / 12),
        ("1e-6/bit/day", 72e6 * 1e-6 / 24),
        ("1000 FIT/Mbit", 72e6 / 2**20 * 1000 / 1e9),
        ("0.001 fit / bit", 72e6 * 1e-12),
        ("50 FIT", 5e-8),
        ("1000 FIT/Mb", 72e6 / 2**20 * 1000 / 1e9),
        ("1e-6/bit-day", 3),
        ("1e-6 upsets/bit/day", 3),
        ("1e-6 errors/(bit·day)", 3),
        ("1e-6 SEU per bit per day", 3),
    ],
)
def test_rates(text, per_hour):
    assert units.parse_rate(text).total(72_000_000) * 3600 == pytest.approx(per_hour)


@pytest.mark.parametrize("text", ["1,5h", "5m", "1h30min", "0.1ns", "1e999y", "h", ""])
def test_ambiguous_durations_are_refused(text):
    with pytest.raises(EccmemError):
        units.parse_duration(text)


@given(st.integers(0, 10**25), st.integers(0, 2**46))
def test_written_quantities_read_back_exactly(duration, size):
    assert units.parse_duration(units.format_duration(duration)) == duration
    assert units.parse_size(units.format_size(size)) == size


def test_rounding_to_the_clock_is_not_silent():
    with pytest.warns(UserWarning, match="'1.4ns' is rounded to 1ns"):
        assert units.parse_duration("1.4ns") == 1
    with warnings.catch_warnings(action="error"):
        assert units.parse_duration(f"{1 / 3}h") == 1200 * 10**9
        assert units.parse_duration("3000ps") == 3


def test_bits_are_not_bytes():
    assert units.parse_size("16Mbit") == 2 << 20
    with pytest.warns(UserWarning, match="'16Mb' is taken as bytes: .* Mbit for bits"):
        assert units.parse_size("16Mb") == 16 << 20
    for rate in ("5 FIT/MB", "1e-3/word-day"):
        with pytest.raises(EccmemError, match="bits"):
            units.parse_rate(rate)


@pytest.mark.parametrize("text", ["5m", "2 months"])
def test_minutes_are_not_steered_to_milliseconds(text):
    with pytest.raises(EccmemError, match="write min for minutes"):
        units.parse_duration(text)
