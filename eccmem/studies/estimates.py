"""Rows of results, and the proportions in them with their confidence intervals."""

from typing import Any

Row = dict[str, Any]
Tally = Any  # the counts from some samples, in any type that supports `+`: usually an array
MAX_SAMPLES = 10**15


def share(name: str, hits: int, samples: int, *, prefix: str | None = None) -> Row:
    """A proportion with its exact (Clopper-Pearson) 95% interval."""
    from scipy.special import betaincinv

    low = float(betaincinv(hits, samples - hits + 1, 0.025)) if hits else 0.0
    high = float(betaincinv(hits + 1, samples - hits, 0.975)) if hits < samples else 1.0
    prefix = f"{name}_" if prefix is None else prefix
    return {name: hits / samples, f"{prefix}low": low, f"{prefix}high": high}
