"""The chance of a loss in a scrubbed memory, where it is too small to sample.

A strike loses data either alone, by being too wide for the code, or by piling up with earlier ones
before the scrubber comes. The decoder judges every place that one strike can land, and random
sequences of strikes in one group of interleaved codewords. Those results are then weighted by the
Poisson distribution of the number of strikes on a group between two scrubs.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.events import CORRECTED
from eccmem.faults.exposure import Exposure
from eccmem.hardware.geometry import Geometry
from eccmem.studies.error_arrays import Errors, cell_errors
from eccmem.studies.targets import Target
from eccmem.support.units import SECOND

Floats = NDArray[np.float64]
MAX_CLUSTER = 32
_MAX_STRIKES = 256  # in a sequence; one that survives them all counts as failing with the next
_MIDPOINTS = (np.arange(8192) + 0.5) / 8192


class Fragments(NamedTuple):
    """The errors that strikes leave in one group. A strike across two groups leaves two."""

    errors: Errors  # of the strikes that are survived
    weights: Floats  # how many of each a strike leaves, on average
    too_wide: float  # the share of strikes that are not survived


@dataclass(frozen=True)
class StrikeModel:
    geometry: Geometry
    exposure: Exposure

    @cached_property
    def _interleave(self) -> int:
        """Interleaving that is far wider than any strike changes nothing more."""
        widest = int(self.exposure.sizes.max())
        return min(self.geometry.interleave, 1 << (2 * widest - 2).bit_length())

    @cached_property
    def group(self) -> Target:
        layout = self.geometry.layout
        words = max(self._interleave * layout.lane, layout.span)
        return Target(layout.code.name, layout.code, layout.pins, None, words)

    def _is_fatal(self, errors: Errors) -> NDArray[np.bool_]:
        return np.asarray(self.group.codeword_outcomes(errors).max(axis=1) > CORRECTED)

    def _row_of_cells(self) -> Errors:
        """One error for each cell of a group, in the order in which they lie along the row."""
        layout, ways = self.geometry.layout, self._interleave
        cells = self.group.in_each_unit(cell_errors(layout.code, layout.bit_positions))
        lanes = cells.reshape(-1, ways, layout.starts[layout.lane], cells.shape[1])
        return lanes.swapaxes(1, 2).reshape(cells.shape)

    @cached_property
    def fragments(self) -> Fragments:
        cells = self._row_of_cells()
        count, places = len(cells), np.arange(len(cells))
        before = np.vstack([np.zeros_like(cells[:1]), np.bitwise_xor.accumulate(cells)])
        errors, weights, too_wide = [], [], 0.0
        for size, share in self.exposure.clusters.items():
            parts = [
                before[(places + size - start).clip(0, count)] ^ before[(places - start).clip(0)]
                for start in range(0, count + size - 1, count)
            ]
            fatal = np.any([self._is_fatal(part) for part in parts], axis=0)
            too_wide += share * float(fatal.mean())
            for part in parts:
                errors.append(part[~fatal & part.any(axis=1)])
                weights.append(np.full(len(errors[-1]), share / count))
        return Fragments(np.vstack(errors), np.concatenate(weights), too_wide)

    def sample(self, random: np.random.Generator, start: int, count: int) -> NDArray[np.int64]:
        """How many sequences of strikes fail with their first, their second, and so on."""
        errors, weights, _ = self.fragments
        tally = np.zeros(_MAX_STRIKES + 2, np.int64)
        surviving, shares = np.zeros((count, errors.shape[1]), np.uint64), np.cumsum(weights)
        if not weights.any():  # no strike is survived, so none can pile up
            tally[-1] = count
            return tally
        for strikes in range(1, _MAX_STRIKES + 1):
            surviving ^= errors[np.searchsorted(shares, random.random(len(surviving)) * shares[-1])]
            fatal = self._is_fatal(surviving)
            tally[strikes], surviving = fatal.sum(), surviving[~fatal]
            if not len(surviving):
                break
        tally[-1] = len(surviving)
        return tally


class Hazard:
    """The expected number of losses, given the share of sequences that fail within n strikes."""

    def __init__(self, model: StrikeModel, failed_within: Floats) -> None:
        from scipy.special import gammaln

        self._exposure, self._too_wide = model.exposure, model.fragments.too_wide
        self._groups = model.geometry.words / (model.group.block or 1)
        self._fragments_each = float(model.fragments.weights.sum()) / self._groups
        # Tabulate a group's cumulative hazard against the mean of its Poisson number of strikes.
        self._log_means = np.linspace(math.log(1e-90), math.log(60), 6000)
        strikes, logs = np.arange(len(failed_within)), self._log_means[:, None]
        chances = np.exp(strikes * logs - np.exp(logs) - gammaln(strikes + 1))
        failed, survived = chances @ failed_within, chances @ (1 - failed_within)
        hazards = np.where(
            failed < 0.5, -np.log1p(-failed.clip(0, 0.5)), -np.log(survived + 1e-300)
        )
        self._log_hazards = np.log(hazards + 1e-300)

    def _group_hazard(self, start: Floats, stop: Floats) -> Floats:
        """The cumulative hazard of one group that is not scrubbed between two times."""
        mean = self._exposure.expected_between(start, stop) * self._fragments_each
        hazard = np.exp(
            np.interp(np.log(mean + 1e-300), self._log_means, self._log_hazards, left=-np.inf)
        )
        return np.asarray(hazard * np.maximum(1, mean / 60))

    def too_wide(self, time: float) -> float:
        return self._exposure.expected(time) * self._too_wide

    def piled_up(self, time: float, period: float | None) -> float:
        """Groups are visited at every phase, so their scrub intervals start evenly in time."""
        if period is None:
            return self._groups * float(self._group_hazard(np.zeros(1), np.full(1, time))[0])
        short, long = sorted((time, period))
        ends = short * _MIDPOINTS
        # The first and the last interval of the mission are cut short.
        first = self._group_hazard(np.zeros_like(ends), ends)
        cut = first + self._group_hazard(time - ends, np.full_like(ends, time))
        starts = (
            _MIDPOINTS * min(long - short, self._exposure.cycle) if period < time else np.zeros(1)
        )
        whole = self._group_hazard(starts, starts + short)
        return self._groups * float(cut.mean() * short + whole.mean() * (long - short)) / period

    def chance(self, time: float, period: float | None) -> float:
        return -math.expm1(-self.too_wide(time) - self.piled_up(time, period))

    def mean_time(self, period: float | None) -> float:
        """The mean time to the first loss."""
        time = SECOND / self._exposure.rate
        while self.chance(time, period) < 0.5:
            time *= 4
            if time > 1e200:
                return math.inf
        times = time * np.geomspace(1e-5, 60, 120)
        surviving = np.array([1 - self.chance(moment, period) for moment in times])
        return float(times[0] + np.trapezoid(surviving * times, np.log(times)))
