"""Upset rates as datasheets and papers give them: directly, or as a cross-section with a flux."""

import re
from fractions import Fraction
from typing import Any

from eccmem.errors import EccmemError
from eccmem.support.arguments import shown
from eccmem.support.notation import head_and_divisors, plain_notation
from eccmem.support.units import SECOND, Rate, parse_rate, rate_for, split_quantity, time_unit

_AREAS = {  # in cm²
    "m2": Fraction(10**4),
    "cm2": Fraction(1),
    "mm2": Fraction(1, 100),
    "um2": Fraction(1, 10**8),
    "nm2": Fraction(1, 10**14),
}
_PARTICLES = re.compile(r"([np#]|(neutron|proton|(heavy )?ion|particle|alpha|electron|muon)s?)?")
_CROSS_SECTIONS = "2.5e-14 cm2/bit or 1e-7 cm2/device"
_FLUXES = "13/cm2/h or '1e5 p/cm2/s' (a space needs the quotes)"


def parse_upset_rate(rate: Any, flux: Any = None) -> Rate:
    """A rate, or else a cross-section times the flux.

    >>> parse_upset_rate("2 cm2/device", "30 n/cm2/min").per_second
    1.0
    """
    if not _is_cross_section(rate):
        if flux is not None:
            raise EccmemError(
                f"a flux needs a cross-section, and {shown(rate)} is not one: "
                f"drop the flux, or give a cross-section like {_CROSS_SECTIONS}"
            )
        return parse_rate(rate)
    if flux is None:
        raise EccmemError(
            f"{shown(rate)} is a cross-section, which needs a flux: give one like {_FLUXES}"
        )
    particles = _parse_flux(flux)
    amount, unit = split_quantity(rate, "cross-section", _CROSS_SECTIONS, scientific=True)
    area, per = head_and_divisors(unit)
    if area not in _AREAS or len(per) > 1:
        raise EccmemError(
            f"unknown cross-section unit in {shown(rate)}: write it like {_CROSS_SECTIONS}"
        )
    if not per:
        raise EccmemError(
            f"cross-section {shown(rate)} could be a bit's or a device's: add /bit or /device"
        )
    return rate_for(per[0], amount * _AREAS[area] * particles, rate)


def _is_cross_section(rate: Any) -> bool:
    if not isinstance(rate, str):
        return False
    return bool(re.search(r"m2\b", plain_notation(rate).partition("/")[0]))


def _parse_flux(flux: Any) -> Fraction:
    """Particles through one cm² in one second."""
    amount, unit = split_quantity(flux, "flux", _FLUXES, scientific=True)
    particle, per = head_and_divisors(unit)
    areas = [part for part in per if part in _AREAS]
    times = [part for part in per if part not in _AREAS]
    if not _PARTICLES.fullmatch(particle) or len(areas) != 1:
        raise EccmemError(f"unknown flux unit in {shown(flux)}: write it like {_FLUXES}")
    if not times:
        raise EccmemError(
            f"flux {shown(flux)} has no time, so it is a fluence: divide it by the time it took, "
            f"and write it like {_FLUXES}"
        )
    if len(times) > 1:
        raise EccmemError(
            f"flux {shown(flux)} is not for an area and a time alone: integrate it over "
            f"angle and energy, and write it like {_FLUXES}"
        )
    return amount * SECOND / time_unit(times[0], flux) / _AREAS[areas[0]]
