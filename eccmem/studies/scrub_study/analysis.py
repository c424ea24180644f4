"""The rows of the method `sequences`, and the longest period that meets a target."""

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from eccmem.codes.linear_code import ONE_FLIP
from eccmem.codes.majority_vote import MajorityVote
from eccmem.studies.estimates import Row, Tally, share
from eccmem.studies.scrub_study.failure_rates import UNSCRUBBED_TIME, FailureRates
from eccmem.studies.scrub_study.hazard import Hazard, stagger_allowance
from eccmem.studies.scrub_study.strike_sequences import StrikeModel
from eccmem.support.units import HOUR, SECOND, YEAR, parse_duration, parse_period, rounded_down

Period = tuple[int | None, str]  # in nanoseconds (None for off), and as the user wrote it
_MIN_PERIOD = 1000  # nanoseconds; no scrubber makes a pass in less


def _hazards(model: StrikeModel, tally: Tally) -> list[Hazard]:
    """The estimate, and the lower and the upper end of its interval."""
    count = int(tally.sum())
    shares = [share("share", int(failed), count, prefix="") for failed in np.cumsum(tally)]
    estimate, low, high = (np.array([one[key] for one in shares]) for key in shares[0])
    # The code is sure to correct fewer strikes than this.
    fatal_strikes = max(2, model.geometry.layout.code.flips // model.flips_per_codeword + 1)
    high[:fatal_strikes] = 0
    allowance = stagger_allowance(model)
    return [Hazard(model, estimate), Hazard(model, low), Hazard(model, high, allowance)]


def _chances(hazards: list[Hazard], time: int, period: int | None) -> Row:
    chances = (hazard.chance(time, period) for hazard in hazards)
    return dict(zip(("failure", "failure_low", "failure_high"), chances, strict=True))


@dataclass(frozen=True)
class Mission:
    periods: list[Period]
    time: int | None
    target_chance: float | None
    target_fit: float | None

    @property
    def target(self) -> float | None:
        return self.target_chance or self.target_fit

    @property
    def is_about_chance(self) -> bool:
        """Whether a design is judged by its chance of a loss, and not by a rate or a mean time."""
        return bool(self.time and not self.target_fit)


@dataclass(frozen=True)
class Analysis:
    model: StrikeModel
    rates: FailureRates
    mission: Mission

    @classmethod
    def of(cls, model: StrikeModel, mission: Mission, sequences: int, seed: int) -> "Analysis":
        return cls(model, FailureRates(model, sequences, seed), mission)

    def rows(self, tally: Tally) -> list[Row]:
        hazards = _hazards(self.model, tally)
        trials = {"trials": int(tally.sum())}
        rows = [self._row(hazards, *period) | trials for period in self.mission.periods]
        if self.mission.target:
            rows = [row | {"longest": False} for row in rows]
            if found := self._longest_period(hazards[2]):
                rows.append(self._row(hazards, *found) | trials | {"longest": True})
        return self.with_rates(rows)

    def with_rates(self, rows: list[Row]) -> list[Row]:
        geometry = self.model.geometry
        design = {"code": geometry.layout.code.name, "interleave": geometry.interleave}
        time = self.mission.time
        return [row | self.rates.row(time, parse_period(row["scrub"])) | design for row in rows]

    def curve(self, tally: Tally, periods: Iterable[float]) -> dict[float, float]:
        """The figure by which the design is judged, at each of these periods."""
        hazard = _hazards(self.model, tally)[0]
        time = self.mission.time
        if self.mission.target_fit:
            return {period: self.rates.rate("loss_fit", time, period) for period in periods}
        if time:
            return {period: hazard.chance(time, period) for period in periods}
        return {period: hazard.mean_time(period) / YEAR for period in periods}

    def _row(self, hazards: list[Hazard], period: int | None, name: str) -> Row:
        hours = [hazard.mean_time(period) / HOUR for hazard in hazards]
        mean, high, low = (value if value < math.inf else None for value in hours)
        row: Row = {"scrub": name, "method": "sequences", "mttf_hours": mean}
        row |= {"low": low, "high": high, "theory": self._theory(period)}
        if time := self.mission.time:
            row |= _chances(hazards, time, period)
            row["piled_up"] = -math.expm1(-hazards[0].piled_up(time, period))
            row["too_wide"] = -math.expm1(-hazards[0].too_wide(time))
        return row

    def _theory(self, period: int | None) -> float | None:
        """The textbook's mean time, for steady single flips and a code that corrects one."""
        geometry = self.model.geometry
        exposure = self.model.exposure
        code = geometry.layout.code
        if not exposure.steady or code.corrects != ONE_FLIP or isinstance(code, MajorityVote):
            return None
        each = exposure.rate / geometry.cells * HOUR / SECOND
        pairs = geometry.blocks * code.n * (code.n - 1) * each**2
        if period is None:
            return math.sqrt(math.pi / (2 * pairs))
        hours = 2 / (pairs * period / HOUR)
        return hours if hours > 100 * period / HOUR else None

    def _longest_period(self, upper: Hazard) -> Period | None:
        """The longest period at which the upper end of the interval meets the target."""

        time = self.mission.time
        limit = self.mission.target or 0

        def meets(period: float | None) -> bool:
            if time and self.mission.target_chance:
                return upper.chance(time, period) <= limit
            return self.rates.rate("loss_fit_high", time, period) <= limit

        return _bisect(meets, 1e6 * time if time else UNSCRUBBED_TIME)


def _bisect(meets: Callable[[float | None], bool], too_long: float) -> Period | None:
    if meets(None):
        return None, "off"
    good, bad = float(_MIN_PERIOD), too_long
    if not meets(good):
        return None
    while bad > 1.001 * good:
        middle = math.sqrt(good * bad)
        good, bad = (middle, bad) if meets(middle) else (good, middle)
    name = rounded_down(good)
    return parse_duration(name), name
