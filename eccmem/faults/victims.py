"""The cells that rowhammer can flip, and how hard each must be hammered."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from eccmem.errors import EccmemError
from eccmem.hardware.geometry import Geometry
from eccmem.support.arguments import choice, integer, number, shown, suggestion
from eccmem.support.seeds import Purpose, Stream

DENSITY = 5.87e-4  # fitted to module A23 of Kim et al., ISCA 2014
# The lowest thresholds measured, in activations of both neighbours together.
GENERATIONS = {
    "ddr3-2014": (139_000, "Kim et al., ISCA 2014"),
    "ddr3": (2 * 22_400, "Kim et al., ISCA 2020"),
    "ddr4": (2 * 10_000, "Kim et al., ISCA 2020"),
    "lpddr4": (2 * 4_800, "Kim et al., ISCA 2020"),
}
# These are part of what a seed means: never change them.
_SPREAD = 10.0  # the highest threshold of a victim, over the lowest
_SUBARRAY_ROWS = 512
_BATCH = 256


@dataclass(frozen=True)
class Vulnerability:
    threshold: int
    density: float
    name: str | None = None

    @classmethod
    def of(cls, given: Any) -> "Vulnerability":
        """From a generation's name, or a mapping with a threshold and perhaps a density."""
        if isinstance(given, str):
            name = choice(given, "rowhammer setting", GENERATIONS)
            return cls(GENERATIONS[name][0], DENSITY, name)
        keys = "threshold", "density"
        if isinstance(given, Mapping) and (unknown := [key for key in given if key not in keys]):
            hint = suggestion(str(unknown[0]), keys)
            raise EccmemError(f"unknown key {shown(unknown[0])} in rowhammer: {hint}")
        if not isinstance(given, Mapping) or "threshold" not in given:
            raise EccmemError(
                f"rowhammer {shown(given)} has no threshold: give one of {', '.join(GENERATIONS)}, "
                "or a mapping like {threshold: 20000, density: 5.87e-4}"
            )
        threshold = integer(given["threshold"], "the rowhammer threshold", 1, 10**12)
        return cls(threshold, number(given.get("density", DENSITY), "the rowhammer density", 0, 1))

    @property
    def setting(self) -> str | dict[str, float]:
        return self.name or {"threshold": self.threshold, "density": self.density}

    def __str__(self) -> str:
        basis = f" ({GENERATIONS[self.name][1]}; the density is illustrative)" if self.name else ""
        return (
            f"{self.density:g} of the cells flip after {self.threshold:,} to "
            f"{self.threshold * _SPREAD:,.0f} activations of their neighbours together{basis}"
        )


class Victims(NamedTuple):
    """The cells of one row that hammering can flip, the weakest first."""

    thresholds: list[int]
    cells: list[int]  # by their numbers in the whole memory


def victims_of(geometry: Geometry, vulnerability: Vulnerability, seed: int, row: int) -> Victims:
    """Draw a row's victims. Each row has its own streams, so the order of calls does not matter."""
    length = geometry.columns // geometry.layout.words * geometry.layout.cells
    first, stop = row * length, min(length, geometry.cells - row * length)
    if not vulnerability.density:
        return Victims([], [])
    stream = Stream(seed, Purpose.VICTIMS, row, 0)
    found = [np.array([-1.0])]
    while found[-1][-1] < stop:
        found.append(found[-1][-1] + np.cumsum(stream.waits(vulnerability.density, _BATCH)))
    places = np.concatenate(found)[1:]
    cells = first + places[places < stop].astype(np.int64)
    spread = _SPREAD ** Stream(seed, Purpose.VICTIMS, row, 1).uniform(len(cells))
    thresholds = (vulnerability.threshold * spread).astype(np.int64)
    order = np.argsort(thresholds, kind="stable")
    return Victims(thresholds[order].tolist(), cells[order].tolist())


def charged_level(geometry: Geometry, row: int) -> int:
    """The value that a charged cell holds: 1 in a row of true cells, and 0 in one of anti cells."""
    subarray = max(1, min(_SUBARRAY_ROWS, geometry.rows // 2))
    return 1 - row % geometry.rows // subarray % 2
