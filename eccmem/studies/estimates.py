"""Rows of results, and the proportions in them with their confidence intervals."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eccmem.errors import EccmemError
from eccmem.support.arguments import shown
from eccmem.support.units import parse_real

Row = dict[str, Any]
Tally = Any  # the counts from some samples, in any type that supports `+`: usually an array
MAX_SAMPLES = 10**15
MAX_PAIRED_TRIALS = 1 << 23  # a megabyte for each row
_SIGNIFICANCE = 0.025  # on each side, as for a 95% interval


def target_chance(target: float | str) -> float:
    chance = parse_real(target)
    if not 0 <= chance < 1:
        raise EccmemError(f"target {shown(target)} is no chance below 100%: write it like 1%")
    return chance


def chance_of_any(chance: float, count: float) -> float:
    """The chance that at least one of `count` independent events happens."""
    return -math.expm1(count * math.log1p(-chance)) if chance < 1 else 1.0


def share(name: str, hits: int, samples: int, *, prefix: str | None = None) -> Row:
    """A proportion with its exact (Clopper-Pearson) 95% interval."""
    from scipy.special import betaincinv

    low = float(betaincinv(hits, samples - hits + 1, 0.025)) if hits else 0.0
    high = float(betaincinv(hits + 1, samples - hits, 0.975)) if hits < samples else 1.0
    prefix = f"{name}_" if prefix is None else prefix
    return {name: hits / samples, f"{prefix}low": low, f"{prefix}high": high}


@dataclass(frozen=True)
class FailedTrials:
    """Which trials failed, so that rows with the same random draws can be compared trial by trial.

    It is part of a tally: adding appends the later trials.
    """

    trials: int = 0
    mask: int = 0  # a bit for each of the first MAX_PAIRED_TRIALS trials

    @classmethod
    def of(cls, failed: ArrayLike) -> "FailedTrials":
        """From a truth value for each trial."""
        flags = np.asarray(failed, bool)
        packed = np.packbits(flags[:MAX_PAIRED_TRIALS], bitorder="little")
        return cls(len(flags), int.from_bytes(packed.tobytes(), "little"))

    def __add__(self, later: "FailedTrials") -> "FailedTrials":
        mask = self.mask
        room = MAX_PAIRED_TRIALS - self.trials
        if room > 0 and later.mask:
            kept = later.mask if later.trials <= room else later.mask & ((1 << room) - 1)
            mask |= kept << self.trials
        return FailedTrials(self.trials + later.trials, mask)

    def sign_test(self, other: "FailedTrials") -> float:
        """The one-sided p-value that these trials fail less often (McNemar's exact test)."""
        from scipy.special import bdtr

        only_here = (self.mask & ~other.mask).bit_count()
        discordant = (self.mask ^ other.mask).bit_count()
        return float(bdtr(only_here, discordant, 0.5)) if discordant else 1.0


@dataclass(frozen=True)
class Estimate:
    """A figure with its 95% interval, and the trials behind it if others share their draws."""

    value: float
    low: float
    high: float
    trials: FailedTrials | None = field(default=None, compare=False)

    @classmethod
    def of(cls, row: Row, key: str, trials: FailedTrials | None = None) -> "Estimate":
        prefix = f"{key}_" if f"{key}_low" in row else ""
        return cls(row[key], row[f"{prefix}low"], row[f"{prefix}high"], trials)

    @classmethod
    def counted(cls, hits: int, samples: int, trials: FailedTrials | None = None) -> "Estimate":
        return cls.of(share("share", hits, samples), "share", trials)

    @classmethod
    def exact(cls, value: float) -> "Estimate":
        return cls(value, value, value)

    def times(self, factor: float) -> "Estimate":
        return Estimate(self.value * factor, self.low * factor, self.high * factor)

    def is_below(self, other: "Estimate", factor: float = 1, comparisons: int = 1) -> bool:
        """Whether it is lower by more than a `factor`, and the samples show that it is lower.

        Disjoint intervals show that. So does a sign test on paired trials, with Bonferroni's
        allowance for `comparisons`.
        """
        if self.value * factor >= other.value:
            return False
        if self.high < other.low:
            return True
        if not self.trials or not other.trials or self.trials.trials != other.trials.trials:
            return False
        return self.trials.sign_test(other.trials) <= _SIGNIFICANCE / comparisons
