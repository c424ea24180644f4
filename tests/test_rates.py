"""Upset rates in the units of the trade."""

import pytest

from eccmem import EccmemError, Memory
from eccmem.scripting.console import parse_command
from eccmem.support.rates import parse_upset_rate
from eccmem_tui.dashboard.model.launch import Launch

DAY, FIT = 86_400, 1 / 3.6e12


@pytest.mark.parametrize(
    ("text", "per_second", "per_bit"),
    [
        ("2e-7 SEEs/bit/day", 2e-7 / DAY, True),
        ("2e-7 err/bit-day", 2e-7 / DAY, True),
        ("2 × 10^-7 /bit/day", 2e-7 / DAY, True),
        ("2x10**-7 per bit per day", 2e-7 / DAY, True),
        ("2·10⁻⁷ upsets bit⁻¹ day⁻¹", 2e-7 / DAY, True),
        ("2E\u22127/(bit·day)", 2e-7 / DAY, True),
        ("10^-7/bit/day", 1e-7 / DAY, True),
        ("5.9 × 10\u201311 /day", 5.9e-11 / DAY, False),
        ("0.5/device/day", 0.5 / DAY, False),
        ("0.5 errors/device-day", 0.5 / DAY, False),
        ("25 FIT/device", 25 * FIT, False),
        ("10/s", 10, False),
    ],
)
def test_spellings_of_a_rate(text, per_second, per_bit):
    rate = parse_upset_rate(text)
    assert (rate.per_second, rate.per_bit) == (pytest.approx(per_second, rel=1e-12, abs=0), per_bit)


@pytest.mark.parametrize(
    "section",
    ["2.5e-14 cm2/bit", "2.5 × 10⁻¹⁴ cm²/bit", "2.5e-6 µm^2 per bit", "2.62144e-8cm2/Mbit"],
)
@pytest.mark.parametrize(
    "flux",
    ["13/cm2/h", "13 n/cm²/hr", "312 p/cm2-day", "13 cm^-2 h^-1", "13 n·cm⁻²·h⁻¹", "1.3e5/(h m2)"],
)
def test_a_cross_section_in_new_york(section, flux):
    rate = parse_upset_rate(section, flux)
    assert rate.total(2**20) / FIT == pytest.approx(340.7872)


@pytest.mark.parametrize(
    ("rate", "flux", "message"),
    [
        ("2.5e-14 cm2/bit", None, "needs a flux"),
        ("5/s", "13/cm2/h", "needs a cross-section"),
        ("leo", "13/cm2/h", "has its own rate"),
        ("13/cm2/h", None, "is a flux"),
        ("1e-8 cm2", "13/cm2/h", "add /bit or /device"),
        ("1e-8 cm2/MB", "13/cm2/h", "not for bits"),
        ("1e-8 cm2/bit/day", "13/cm2/h", "unknown cross-section unit"),
        ("1e-8 cm2/bit", "1e10 n/cm2", "a fluence"),
        ("1e-8 cm2/bit", "4/cm2/s/sr", "integrate"),
        ("1e-8 cm2/bit", "13/h", "unknown flux unit"),
        ("1e-8 cm2/bit", "-13/cm2/h", "negative"),
        ("1e-8 cm2/bit", 13, "needs a unit"),
        ("2 × 107 /day", None, "unknown rate unit"),
        ("10-20/day", None, "unknown rate unit"),
        ("25 FIT/chip", None, "number of chips"),
        ("1/bit/device/day", None, "unknown rate unit"),
    ],
)
def test_what_is_unclear_is_refused(rate, flux, message):
    mem = Memory("4KiB")
    with pytest.raises(EccmemError, match=message):
        mem.irradiate(rate, flux=flux)
    assert mem.radiation is None


def test_the_report_says_how_the_rate_was_read():
    mem = Memory("2MiB", "hsiao32")
    mem.irradiate("2.5e-14 cm2/bit", flux="13/cm2/h")
    assert mem.radiation == (
        "2.5e-14 cm2/bit × 13/cm2/h = 341 FIT/Mbit: "
        "0.0582 strikes/y in 20,447,232 data and check bits"
    )
    mem.irradiate("0.5/device/day", clusters={2: 0.05})
    assert mem.radiation == (
        "0.5/device/day: 182 strikes/y with the whole memory as the device, "
        "the rate counting strikes and not flipped cells"
    )


def test_the_console_and_the_flags_take_a_flux():
    typed = parse_command("irradiate 2.5 × 10^-14 cm²/bit flux='13 n/cm²/h'")
    flagged = Launch.of(rate="2.5 × 10^-14 cm²/bit", flux="13 n/cm²/h").steps[-1]
    for step in (typed, flagged):
        assert (step.rate, step.flux) == ("2.5 × 10^-14 cm²/bit", "13 n/cm²/h")
    with pytest.raises(EccmemError, match="--flux needs a cross-section"):
        Launch.of(flux="13/cm2/h")


def test_a_data_sheets_bound_is_not_taken_for_an_environment():
    with pytest.raises(EccmemError, match="is a bound or an estimate: give the number to use"):
        Memory().irradiate("<1e-10 upsets/bit/day")
