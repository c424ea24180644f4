"""What the scrub study's rows say of each design, as typed figures."""

import math
from collections import defaultdict
from dataclasses import dataclass

from eccmem.studies.estimates import Estimate, Row
from eccmem.support.units import HOUR, parse_period

# If an interval reaches this many times its estimate, the samples missed the likeliest way to fail.
_UNRESOLVED = 10


def figure_of(row: Row, key: str) -> Estimate:
    """A row's estimate.

    It is only an upper bound if the samples missed too much, and exact if its interval does not
    affect three digits.
    """
    if key not in row:  # release 1.1 gave no rates
        return Estimate.exact(0)
    own = Estimate.of(row, key)
    if own.high - own.low < 1e-3 * own.value:
        return Estimate.exact(own.value)
    return Estimate(0, 0, own.high) if own.high > _UNRESOLVED * own.value else own


@dataclass(frozen=True)
class Point:
    """One design at one scrub period."""

    scrub: str
    period: float  # in nanoseconds, and infinite for off
    chance: Estimate  # of a loss in the mission
    mean_time: Estimate  # to the first loss, in nanoseconds; its value is 0 if it is unbounded
    loss_fit: Estimate
    silent_fit: Estimate
    upset_fit: float
    wide_fit: float  # the FIT of strikes that lose a word on their own
    wide_chance: float
    is_longest: bool

    @classmethod
    def of(cls, row: Row) -> "Point":
        hours = Estimate(row["mttf_hours"] or 0, row["low"] or 0, row["high"] or math.inf)
        return cls(
            scrub=row["scrub"],
            period=parse_period(row["scrub"]) or math.inf,
            chance=figure_of(row, "failure"),
            mean_time=hours.times(HOUR),
            loss_fit=figure_of(row, "loss_fit"),
            silent_fit=figure_of(row, "silent_fit"),
            upset_fit=row.get("upset_fit", 0),
            wide_fit=row.get("too_wide_fit", 0),
            wide_chance=row.get("too_wide", 0),
            is_longest=row.get("longest", False),
        )

    @property
    def wide_part(self) -> float:
        """The share of the losses that no scrubber could prevent."""
        return self.wide_fit / self.loss_fit.value if self.loss_fit.value else 0.0

    @property
    def silent_part(self) -> float:
        return self.silent_fit.value / self.loss_fit.value if self.loss_fit.value else 0.0


@dataclass(frozen=True)
class Design:
    code: str
    interleave: int
    points: list[Point]  # from the shortest period

    @property
    def longest(self) -> Point | None:
        """The point at the longest period that meets the target."""
        return next((point for point in self.points if point.is_longest), None)


def design_of(row: Row) -> tuple[str, int]:
    return row.get("code", ""), row.get("interleave", 0)


def designs_in(rows: list[Row]) -> list[Design]:
    points: dict[tuple[str, int], list[Point]] = defaultdict(list)
    for row in rows:
        points[design_of(row)].append(Point.of(row))
    return [Design(*key, sorted(own, key=lambda p: p.period)) for key, own in points.items()]
