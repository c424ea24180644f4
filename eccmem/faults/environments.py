"""Named radiation environments, and the effect of altitude. `docs/model.md` has the sources."""

import math
from dataclasses import dataclass

from eccmem.support.units import SECOND

_MINUTE = 60 * SECOND
_SEA_LEVEL = "0.019 FIT/Mbit"


@dataclass(frozen=True)
class Environment:
    rate: str  # averaged over the cycle
    basis: str  # the device assumed, and where the figure comes from
    acceleration: float = 1  # an artificial speed-up, which reports state
    factor: float = 1  # the natural flux, relative to that for which `rate` holds
    clusters: tuple[tuple[int, float], ...] = ((1, 1.0),)
    cycle: tuple[tuple[int, float], ...] = ()  # (duration, share of the upsets), repeating


ENVIRONMENTS = {
    "sea-level": Environment(
        _SEA_LEVEL,
        "1 Gbit DRAM chips; transient faults in Sridharan and Liberty's field study (SC'12)",
    ),
    "airliner": Environment(
        _SEA_LEVEL, "illustrative: the sea-level DRAM under 300 times the flux", factor=300
    ),
    "leo": Environment(
        "4.04e-7/bit/day",
        "commercial SRAM on Alsat-1; the South Atlantic Anomaly timetable is illustrative",
        clusters=((1, 0.986), (2, 0.014)),
        # Orbits of 100 minutes. Three in a row cross the anomaly for 12 minutes, then four miss.
        cycle=(
            *[(88 * _MINUTE, 0.1 * 88 / 664), (12 * _MINUTE, 0.3)] * 3,
            (400 * _MINUTE, 40 / 664),
        ),
    ),
    "lunar": Environment("3.4e-8/bit/day", "illustrative: a DRAM recorder in lunar orbit"),
    "beam": Environment(
        "66 FIT/Mbit",
        "illustrative: 28 nm SRAM in a neutron beam",
        acceleration=1e8,
        clusters=((1, 0.7), (2, 0.2), (3, 0.06), (4, 0.04)),
    ),
}


def altitude_factor(metres: float) -> float:
    """The neutron flux relative to sea level, from the depth of the standard atmosphere above.

    >>> round(altitude_factor(1609), 1), round(altitude_factor(3100), 1)
    (4.0, 12.1)
    """
    pressure = 1013.25 * (1 - 0.0065 * min(metres, 11_000) / 288.15) ** 5.25588  # hPa
    pressure *= math.exp(-max(0, metres - 11_000) / 6341.6)
    return math.exp((1033.2 - 1.0197 * pressure) / 131.3)
