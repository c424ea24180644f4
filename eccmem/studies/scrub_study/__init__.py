"""How often must I scrub? The time to a loss, its chance, and the period for a target."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from eccmem.codes.code import CodeLike
from eccmem.codes.majority_vote import MajorityVote
from eccmem.config import layout_of
from eccmem.errors import EccmemError
from eccmem.faults.exposure import Exposure
from eccmem.hardware.geometry import Geometry
from eccmem.studies.estimates import MAX_SAMPLES, Row, Tally, share
from eccmem.studies.scrub_study.presentation import ScrubPresentation
from eccmem.studies.scrub_study.secded_lifetimes import SecdedMemory
from eccmem.studies.scrub_study.strike_sequences import MAX_CLUSTER, Hazard, StrikeModel
from eccmem.studies.study import Execution, Experiment, Study, run_study, several
from eccmem.support.arguments import Integer, integer, number
from eccmem.support.units import (
    HOUR,
    SECOND,
    format_duration,
    format_size,
    parse_duration,
    parse_period,
    rounded_down,
)

_Period = tuple[int | None, str]  # in nanoseconds (None for off), and as the user wrote it
_MIN_PERIOD = 1000  # nanoseconds; no scrubber makes a pass in less


def scrub(
    size: str | Integer = "32MiB",
    *,
    rate: str = "0.001 FIT/bit",
    scrub: str | Iterable[str | None] | None = ("1h", "24h", "30d", "off"),
    trials: Integer | None = None,
    code: CodeLike | None = None,
    preset: str | None = None,
    clusters: Mapping[int, float] | None = None,
    interleave: Integer | None = None,
    time: str | None = None,
    target: float | None = None,
    **execution: Unpack[Execution],
) -> Study:
    """The mean time to the first lost or wrong word, for each `scrub` period.

    `size`, `code`, `preset` and `interleave` are as in `Memory`, and `rate` and `clusters` as in
    `irradiate`. With a mission's `time`, rows also give the chance of a loss within it. With a
    `target` for that chance, a last row has the longest period that meets it, if any does.
    `trials` is the number of samples for each period.

    >>> round(scrub("32MiB", rate="0.001 FIT/bit", scrub="off").rows[0]["theory"] / 8760)
    977
    >>> mission = scrub("2MiB", code="hsiao32", rate="1e-6/bit/day", scrub="1h", time="5y", seed=1)
    >>> round(mission.rows[0]["failure"], 3)
    0.029
    """
    layout = layout_of({"code": code, "preset": preset})
    if layout.on_die:
        raise EccmemError("this study follows one scrubber, and on-die ECC has two: run a campaign")
    geometry = Geometry(size, interleave=interleave, _layout=layout)
    exposure = Exposure(geometry, rate, clusters=clusters)
    if not exposure.rate > 1e-60:
        raise EccmemError(f"{exposure.label} brings no strikes: use a rate like 4e-7/bit/day")
    if exposure.sizes.max() > MAX_CLUSTER:
        raise EccmemError(f"this study takes clusters of up to {MAX_CLUSTER} cells: run a campaign")
    length = None if time is None else parse_duration(time)
    goal = None if target is None else number(target, "target", 1e-30, 0.999)
    if length == 0 or (goal and not length):
        raise EccmemError("a mission needs a time above zero, like 5y")
    periods = [(parse_period(given), str(given)) for given in several(scrub, "scrub")]
    periods = [(period, name if period else "off") for period, name in periods]

    is_secded = layout.code.name == "hamming" and layout.code.padded
    by_lifetimes = is_secded and exposure.steady and not length
    default = 10_000 if by_lifetimes else 200_000
    count = integer(default if trials is None else trials, "trials", 2, MAX_SAMPLES)
    if by_lifetimes:
        hourly = exposure.rate * 3600
        memories = [SecdedMemory(geometry.words, hourly, *period) for period in periods]
        experiments = [
            Experiment(m.sample, count, 500 if m.by_strike else 100_000, m.rows) for m in memories
        ]
    else:
        analysis = _Analysis(StrikeModel(geometry, exposure), periods, length, goal)
        experiments = [Experiment(analysis.model.sample, count, 25_000, analysis.rows)]
    parameters = {
        "size": format_size(geometry.size),
        "rate": str(exposure),
        "trials": count,
        "code": layout.code.name,
        "clusters": exposure.clusters,
        "interleave": geometry.interleave,
        "scrub": [name for _, name in periods],
        "time": length and format_duration(length),
        "target": goal,
    }
    return run_study(ScrubPresentation.name, parameters, experiments, execution)


@dataclass(frozen=True)
class _Analysis:
    model: StrikeModel
    periods: list[_Period]
    time: int | None
    target: float | None

    def rows(self, tally: Tally) -> list[Row]:
        count = int(tally.sum())
        shares = [share("share", int(failed), count, prefix="") for failed in np.cumsum(tally)]
        estimate, low, high = (np.array([one[key] for one in shares]) for key in shares[0])
        high[: self._min_fatal_strikes] = 0  # the code is sure to correct so few strikes
        hazards = [Hazard(self.model, failed) for failed in (estimate, low, high)]
        rows = [self._row(hazards, *period) | {"trials": count} for period in self.periods]
        if self.time and self.target:
            rows = [row | {"longest": False} for row in rows]
            if found := self._longest_period(hazards[2], self.time, self.target):
                rows.append(self._row(hazards, *found) | {"trials": count, "longest": True})
        return rows

    @property
    def _min_fatal_strikes(self) -> int:
        """No fewer strikes than this can pile up to a loss."""
        widest = -(-int(self.model.exposure.sizes.max()) // self.model.geometry.interleave)
        return max(2, self.model.geometry.layout.code.flips // widest + 1)

    def _row(self, hazards: list[Hazard], period: int | None, name: str) -> Row:
        hours = [hazard.mean_time(period) / HOUR for hazard in hazards]
        mean, high, low = (value if value < math.inf else None for value in hours)
        row: Row = {"scrub": name, "method": "sequences", "mttf_hours": mean}
        row |= {"low": low, "high": high, "theory": self._theory(period)}
        if self.time:
            chances = (hazard.chance(self.time, period) for hazard in hazards)
            row |= zip(("failure", "failure_low", "failure_high"), chances, strict=True)
            row["piled_up"] = -math.expm1(-hazards[0].piled_up(self.time, period))
            row["too_wide"] = -math.expm1(-hazards[0].too_wide(self.time))
        return row

    def _theory(self, period: int | None) -> float | None:
        """The textbook's mean time, for steady single flips and a code that corrects one."""
        geometry, exposure = self.model.geometry, self.model.exposure
        code = geometry.layout.code
        if not exposure.steady or code.flips != 1 or code.chips or isinstance(code, MajorityVote):
            return None
        each = exposure.rate / geometry.cells * HOUR / SECOND
        pairs = geometry.blocks * code.n * (code.n - 1) * each**2
        if period is None:
            return math.sqrt(math.pi / (2 * pairs))
        hours = 2 / (pairs * period / HOUR)
        return hours if hours > 100 * period / HOUR else None

    def _longest_period(self, hazard: Hazard, time: int, target: float) -> _Period | None:
        """By bisection on the interval's upper end, so that the answer errs on the safe side."""
        if hazard.chance(time, None) <= target:
            return None, "off"
        good, bad = float(_MIN_PERIOD), 1e6 * time
        if hazard.chance(time, good) > target:
            return None
        while bad > 1.001 * good:
            middle = math.sqrt(good * bad)
            good, bad = (middle, bad) if hazard.chance(time, middle) <= target else (good, middle)
        name = rounded_down(good)
        return parse_duration(name), name
