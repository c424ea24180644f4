"""How long a scrubbed SECDED memory lasts before some word holds two errors.

Times are in hours. A word's age is the time since its last scrub. Two strikes collide in a word
at a rate in proportion to its age, whose mean grows from zero to half the period.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from eccmem.codes.catalogue import find_code
from eccmem.events import CORRECTED, UNCORRECTABLE
from eccmem.studies.error_arrays import outcomes_of, single_errors
from eccmem.studies.estimates import Row, Tally
from eccmem.support.arrays import Floats
from eccmem.support.units import HOUR

_CODE = find_code("hamming")
CELLS = _CODE.n
# With more strikes than this before a failure, only collisions are simulated. The error is then
# below 0.1%.
_EVERY_STRIKE = 1000


@dataclass(frozen=True)
class SecdedMemory:
    words: int
    rate: float  # strikes an hour in the whole memory
    period: int | None
    name: str  # the period as it was given

    @property
    def hours(self) -> float:
        return self.period / HOUR if self.period else math.inf

    def time_of_collision(self, collisions: Any) -> Floats:
        """When that many pairs of strikes are expected to have collided in a word."""
        exposure = np.asarray(collisions * self.words / self.rate**2)
        period = self.hours
        # The mean age, summed over time, is t^2/2 - t^3/6T during the first period T.
        if self.period is None:
            return np.asarray(np.sqrt(2 * exposure))
        early = np.minimum(exposure, period**2 / 3)
        time = np.sqrt(2 * early)
        for _ in range(8):  # Newton's method
            slope = time - time**2 / (2 * period)
            time = time - (time**2 / 2 - time**3 / (6 * period) - early) / np.maximum(slope, 1e-300)
        return np.asarray(time + (exposure - early) * 2 / period)

    @cached_property
    def theory(self) -> float:
        """The MTTF, over an exponential number of collisions, of which 71 in 72 are fatal."""
        roots, step = np.linspace(0, 6, 2001, retstep=True)
        times = self.time_of_collision(roots**2 * CELLS / (CELLS - 1))
        return float(np.trapezoid(times * 2 * roots * np.exp(-(roots**2)), dx=float(step)))

    @property
    def by_strike(self) -> bool:
        return self.theory * self.rate <= _EVERY_STRIKE

    def sample(self, random: np.random.Generator, start: int, count: int) -> Tally:
        if self.by_strike:
            batch = int(1.5 * self.theory * self.rate) + 8
            times = np.array([self._every_strike(random, batch) for _ in range(count)])
        else:
            times = self._pairs_only(random, count)
        return np.array([count, times.sum(), (times**2).sum()])

    def _every_strike(self, random: np.random.Generator, batch: int) -> float:
        errors: dict[int, tuple[float, int]] = {}  # by word: its next scrub, and its flips
        now = 0.0
        period = self.hours
        while True:
            gaps = random.exponential(1 / self.rate, batch).tolist()
            cells = random.integers(0, self.words * CELLS, batch).tolist()
            for gap, cell in zip(gaps, cells, strict=True):
                now += gap
                word, bit = divmod(cell, CELLS)
                visit, flips = errors.get(word, (0, 0))
                if visit <= now:
                    phase = (word + 1) / self.words * period
                    wait = (phase - now) % period if self.period else math.inf
                    errors[word] = now + wait, 1 << bit
                elif _CODE.decode(flips ^ 1 << bit)[1] == UNCORRECTABLE:
                    return float(now)
                else:
                    errors[word] = visit, flips ^ 1 << bit

    def _pairs_only(self, random: np.random.Generator, count: int) -> Floats:
        singles = single_errors(_CODE)
        collisions = np.zeros(count)
        alive = np.arange(count)
        while len(alive):
            collisions[alive] += random.exponential(size=len(alive))
            first, second = random.integers(0, CELLS, (2, len(alive)))
            alive = alive[outcomes_of(_CODE, singles[first] ^ singles[second]) <= CORRECTED]
        return self.time_of_collision(collisions)

    def rows(self, tally: Tally) -> list[Row]:
        from scipy.special import stdtrit

        count, total, squares = tally.tolist()
        mean = total / count
        error = math.sqrt(max(0, squares / count - mean**2) / (count - 1))
        # On a log scale, because lifetimes are skewed and cannot be negative.
        spread = math.exp(float(stdtrit(count - 1, 0.975)) * error / mean)
        return [
            {
                "scrub": self.name,
                "method": "every strike" if self.by_strike else "pairs only",
                "trials": int(count),
                "mttf_hours": mean,
                "low": mean / spread,
                "high": mean * spread,
                "theory": self.theory,
            }
        ]
