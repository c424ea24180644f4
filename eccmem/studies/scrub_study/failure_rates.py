"""The failure rates that a safety analysis needs, in FIT.

Each strike is judged by what a read just after it would give, with the flips that have gathered
since the scrubber last came. It is silent if a codeword that it hit is wrong without a warning,
and otherwise detected if one is reported as uncorrectable. So no strike is counted twice.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.majority_vote import MajorityVote
from eccmem.events import CLEAN, UNCORRECTABLE
from eccmem.studies.estimates import Row, share
from eccmem.studies.scrub_study.hazard import sum_over_intervals
from eccmem.studies.scrub_study.strike_sequences import StrikeModel
from eccmem.support.arrays import Floats
from eccmem.support.units import HOUR, SECOND, YEAR

FIT_TIME = 1e9 * HOUR
UNSCRUBBED_TIME = 10 * YEAR  # with no scrubber the rates never settle, so they are averaged
MAX_SEQUENCES = 50_000
_KINDS = ("detected_fit", "silent_fit", "loss_fit")
_ENDS = ("", "_low", "_high")
_MAX_STRIKES = 256
_MAX_MEAN = 160  # a Poisson number with this mean stays below _MAX_STRIKES
_LOG_MEANS = np.linspace(math.log(1e-90), math.log(_MAX_MEAN), 6000)
# From each of these strikes on, only one sequence in so many is continued, since long sequences
# seldom matter.
_THINNING = {7: 8, 33: 64}


def _count_kinds(outcomes: NDArray[np.uint8]) -> Floats:
    detected = np.sum(outcomes == UNCORRECTABLE)
    silent = np.sum(outcomes > UNCORRECTABLE)
    return np.array([detected, silent, detected + silent], float)


@cache
def _chances_of_nth_strike() -> Floats:
    """For each mean, the chance of an nth strike: that the Poisson number is at least n."""
    from scipy.special import gammainc

    return np.asarray(gammainc(np.arange(1, _MAX_STRIKES + 1), np.exp(_LOG_MEANS)[:, None]))


class FailureRates:
    """Samples sequences of strikes once, and then gives the rates for any period."""

    def __init__(self, model: StrikeModel, sequences: int, seed: int) -> None:
        self._model = model
        self.upsets = model.exposure.rate / SECOND * FIT_TIME
        # Two groups are joined in a ring, so that a strike across their border stays one strike.
        groups = 1 if model.widest == 1 else 2
        self._ring = replace(model.group, block=(model.group.block or 1) * groups)
        self._rings = model.groups / groups
        shares = self._sample(min(sequences, MAX_SEQUENCES), np.random.default_rng(seed))
        self._first = dict(zip(self._keys(), shares[0].tolist(), strict=True))
        happens = _chances_of_nth_strike()
        means = np.exp(_LOG_MEANS)[:, None]
        self._mean_shares = dict(zip(self._keys(), (happens @ shares / means).T, strict=True))
        self._last = dict(zip(self._keys(), shares[_MAX_MEAN:].mean(axis=0), strict=True))

    @staticmethod
    def _keys() -> list[str]:
        return [kind + end for kind in _KINDS for end in _ENDS]

    def _sample(self, sequences: int, random: np.random.Generator) -> Floats:
        """For the first strike, the second and so on, each kind's share and its interval."""
        cells = self._model.row_of_cells(self._ring)
        clusters = self._model.exposure.clusters
        strikes = np.vstack(
            [
                np.bitwise_xor.reduce([np.roll(cells, -step, axis=0) for step in range(size)])
                for size in clusters
            ]
        )
        alone = self._ring.codeword_outcomes(strikes)
        by_size = alone.max(axis=1).reshape(len(clusters), len(cells))
        exact = np.array([*clusters.values()]) @ [_count_kinds(row) / len(cells) for row in by_size]
        shares = [np.repeat(exact.clip(0, 1), len(_ENDS))]
        cumulative = np.cumsum(np.repeat([*clusters.values()], len(cells)))
        errors = np.zeros((sequences, cells.shape[1]), np.uint64)
        for nth in range(1, _MAX_STRIKES + 1):
            if nth in _THINNING:
                errors = errors[: max(100, sequences // _THINNING[nth])]
            drawn = np.searchsorted(cumulative, random.random(len(errors)) * cumulative[-1])
            errors ^= strikes[drawn]
            if nth > 1:
                outcomes = np.where(alone[drawn] > CLEAN, self._ring.codeword_outcomes(errors), 0)
                counts = _count_kinds(outcomes.max(axis=1))
                estimates = [[*share("", int(count), len(errors)).values()] for count in counts]
                possible = np.logical_or(self._possible_kinds(nth), counts)
                shares.append(np.where(np.c_[possible], estimates, 0).ravel())
        return np.array(shares)

    def _possible_kinds(self, strikes: int) -> list[bool]:
        """Whether each of `_KINDS` can happen. One that the distance rules out gets no interval."""
        code = self._model.geometry.layout.code
        flips = strikes * self._model.flips_per_codeword
        can_report = code.n > code.k and not isinstance(code, MajorityVote)
        is_lost = flips > code.flips
        can_be_silent = is_lost and flips > (code.detected_flips if code.distance else code.flips)
        return [is_lost and can_report, can_be_silent, is_lost]

    def rate(self, key: str, time: float | None, period: float | None) -> float:
        """The rate averaged over a mission's `time`, or without one in the steady state."""
        if not self._mean_shares[key].any():
            return 0.0
        logs = np.log(self._mean_shares[key] + 1e-300)

        def failing(strikes: Floats) -> Floats:
            mean = strikes.clip(1e-300) / self._rings
            within = np.minimum(mean, _MAX_MEAN)
            shares = np.exp(np.interp(np.log(within), _LOG_MEANS, logs))
            return np.asarray((within * shares + (mean - within) * self._last[key]) * self._rings)

        if time is None:
            # Take so many periods that the first and last intervals, which are cut short, are
            # negligible.
            time = UNSCRUBBED_TIME if period is None else 1e12 * period
        failures = sum_over_intervals(self._model, failing, time, period)
        return min(self.upsets, self.upsets * failures / self._model.exposure.expected(time))

    def row(self, time: float | None, period: float | None) -> Row:
        rates = {key: self.rate(key, time, period) for key in self._keys()}
        coverage = 1 - rates["silent_fit"] / self.upsets
        wide = self.upsets * self._first["loss_fit"]
        return {"upset_fit": self.upsets, **rates, "too_wide_fit": wide, "coverage": coverage}
