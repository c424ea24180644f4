"""Scales what strikes do to one group of codewords up to a whole memory over a mission.

Times are in nanoseconds, and a period of None means that the memory is never scrubbed.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import pairwise

import numpy as np

from eccmem.faults.exposure import Exposure
from eccmem.studies.scrub_study.strike_sequences import StrikeModel
from eccmem.support.arrays import Floats
from eccmem.support.units import SECOND

_MIDPOINTS = (np.arange(8192) + 0.5) / 8192
# These points are evenly spread too, but as multiples of the golden ratio they are never in step
# with an orbit.
_SCATTERED = np.arange(1, 2585) * (math.sqrt(5) - 1) / 2 % 1
# With more scrub intervals than this in a mission, an integral over them is as good as their sum.
_MAX_LISTED_INTERVALS = 32_768
_MAX_MEAN = 60  # strikes on a group between two scrubs; the hazard is extrapolated beyond
_LOG_MEANS = np.linspace(math.log(1e-90), math.log(_MAX_MEAN), 6000)
_FEW_CODEWORDS = 64


def sum_over_intervals(
    model: StrikeModel, of_strikes: Callable[[Floats], Floats], time: float, period: float | None
) -> float:
    """Sum a function of the memory's expected strikes over a codeword's scrub intervals.

    The scrubber comes to each codeword at another phase, and the result is the mean over those.
    """

    def between(start: Floats, stop: Floats) -> Floats:
        return of_strikes(model.exposure.expected_between(start, stop))

    if period is None:
        return float(between(np.zeros(1), np.full(1, time))[0])
    codewords = model.geometry.blocks
    passes = math.ceil(time / period)
    if codewords * (passes + 1) <= _MAX_LISTED_INTERVALS:
        phases = np.arange(1, codewords + 1)[:, None] / codewords
        visits = ((phases + np.arange(-1, passes + 1)) * period).clip(0, time)
        return float(between(visits[:, :-1], visits[:, 1:]).sum()) / codewords
    if model.exposure.phase_ends:
        # An interval's strikes change course wherever one of its ends crosses a change of rate.
        changes = np.array([0, *model.exposure.phase_ends, time]).clip(0, time)
        total = 0.0
        for earliest, latest in pairwise(np.unique([*changes, *(changes - period)])):
            starts = earliest + (latest - earliest) * _SCATTERED
            strikes = between(starts.clip(0, time), (starts + period).clip(0, time))
            total += float(strikes.mean()) * (latest - earliest) / period
        return total
    short, long = sorted((time, period))
    if model.exposure.is_constant:
        cut, whole = _means_at_a_constant_rate(model.exposure, of_strikes, short)
        return (cut * short + whole * (long - short)) / period
    ends = short * _MIDPOINTS
    # The first and the last interval of the mission are cut short.
    first_and_last = between(np.zeros(1), ends) + between(time - ends, np.full(1, time))
    starts = np.zeros(1)
    if period < time:
        starts = _MIDPOINTS * min(long - short, model.exposure.cycle)
    others = between(starts, starts + short)
    return float(first_and_last.mean() * short + others.mean() * (long - short)) / period


@lru_cache(4)  # every mission that is longer than one period needs the same two means
def _means_at_a_constant_rate(
    exposure: Exposure, of_strikes: Callable[[Floats], Floats], length: float
) -> tuple[float, float]:
    """Over the mission's first and last interval together, and over one that is not cut short."""
    start = np.zeros(1)
    cut = 2 * of_strikes(exposure.expected_between(start, length * _MIDPOINTS))
    whole = of_strikes(exposure.expected_between(start, start + length))
    return float(cut.mean()), float(whole.mean())


def stagger_allowance(model: StrikeModel) -> float:
    """The most by which the hazard of piled-up flips is understated, as a factor.

    The sequences take a group's codewords to be scrubbed together. In fact they are scrubbed one
    after the other, so clusters that have been cleared from one can still meet in its neighbour.
    """
    geometry = model.geometry
    codewords_hit = min(model.widest, geometry.interleave)
    stagger = (geometry.interleave - 1) / geometry.blocks  # as a share of the period
    return min(codewords_hit, 1 + (geometry.layout.code.flips + 1) * stagger)


@lru_cache(2)
def _poisson_chances(count: int) -> Floats:
    """A row for each of the means, with the chance of each number of strikes below `count`."""
    from scipy.special import gammaln

    strikes = np.arange(count)
    logs = _LOG_MEANS[:, None]
    return np.asarray(np.exp(strikes * logs - np.exp(logs) - gammaln(strikes + 1)))


class Hazard:
    """The expected number of losses, given the share of sequences that fail within n strikes."""

    def __init__(self, model: StrikeModel, failed_within: Floats, allowance: float = 1) -> None:
        self._model = model
        self._allowance = allowance
        self._fragments_each = float(model.fragments.weights.sum()) / model.groups
        # Tabulate a group's cumulative hazard against the mean of its Poisson number of strikes.
        chances = _poisson_chances(len(failed_within))
        failed = chances @ failed_within
        survived = chances @ (1 - failed_within)
        hazards = np.where(
            failed < 0.5, -np.log1p(-failed.clip(0, 0.5)), -np.log(survived + 1e-300)
        )
        self._log_hazards = np.log(hazards + 1e-300)
        self._can_pile_up = bool(failed_within.any() and self._fragments_each)

    def _group_hazard(self, strikes: Floats) -> Floats:
        """The cumulative hazard of an unscrubbed group, while the memory expects `strikes`."""
        mean = strikes.clip(0) * self._fragments_each
        hazard = np.exp(
            np.interp(np.log(mean + 1e-300), _LOG_MEANS, self._log_hazards, left=-np.inf)
        )
        return np.asarray(hazard * np.maximum(1, mean / _MAX_MEAN))

    def too_wide(self, time: float) -> float:
        return self._model.exposure.expected(time) * self._model.fragments.too_wide

    def piled_up(self, time: float, period: float | None) -> float:
        if not self._can_pile_up:
            return 0.0
        each = sum_over_intervals(self._model, self._group_hazard, time, period)
        return self._model.groups * each * (1 if period is None else self._allowance)

    def chance(self, time: float, period: float | None) -> float:
        return -math.expm1(-self.too_wide(time) - self.piled_up(time, period))

    def mean_time(self, period: float | None) -> float:
        """The mean time to the first loss."""
        time = SECOND / self._model.exposure.rate
        while self._model.exposure.expected(time) > 2:  # a profile can bring them sooner
            time /= 4
        while self.chance(time, period) < 0.5:
            time *= 4
            if time > 1e200:
                return math.inf
        # Among few codewords, each visit of the scrubber puts a kink in the curve.
        has_kinks = period and time < 100 * period and self._model.geometry.blocks <= _FEW_CODEWORDS
        times = time * np.geomspace(1e-5, 60, 1200 if has_kinks else 120)
        surviving = np.array([1 - self.chance(moment, period) for moment in times])
        return float(times[0] + np.trapezoid(surviving * times, np.log(times)))
