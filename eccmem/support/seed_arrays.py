"""What NumPy's `SeedSequence` and `PCG64` begin with, for many seeds at once.

NumPy takes about 25 µs for each seed, which would be most of a campaign's time. Both algorithms are
frozen by its compatibility policy, and a test holds these functions to them.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Uint64s = NDArray[np.uint64]
Halves = NDArray[np.uint32]  # a column for each seed

_LOW_64 = 2**64 - 1
_LOW_128 = 2**128 - 1
_POOL = 4  # rows
_PCG_MULTIPLIER = 0x2360ED051FC65DA44385DF649FCCF645


class _Hash:
    """Hashes each row with the next constants of a geometric series."""

    def __init__(self, start: int, factor: int) -> None:
        self._constant = start
        self._factor = factor

    def __call__(self, values: Halves, rows: int) -> Halves:
        series = [self._constant * self._factor**power % 2**32 for power in range(rows + 1)]
        self._constant = series[-1]
        constants = np.array(series, np.uint32)[:, None]
        return _folded((values ^ constants[:-1]) * constants[1:])


def _folded(values: Halves) -> Halves:
    return values ^ values >> np.uint32(16)


def _mixed(into: Halves, values: Halves) -> Halves:
    return _folded(np.uint32(0xCA01F9DD) * into - np.uint32(0x4973F715) * values)


def sequence_states(seeds: ArrayLike, key: Sequence[ArrayLike], count: int) -> Uint64s:
    """`SeedSequence(seed, spawn_key=key).generate_state(count, "u8")`, as a column for each seed.

    Either the seeds or the parts of the key may be arrays. Each part is under 2**32.
    """
    halves = np.array(seeds, "<u8", ndmin=1).view("<u4").reshape(-1, 2).T
    hashed = _Hash(0x43B0D7E5, 0x931E8875)
    pool = hashed(np.concatenate([halves, np.zeros_like(halves)]), _POOL)
    for source in range(_POOL):
        others = np.arange(_POOL) != source
        pool[others] = _mixed(pool[others], hashed(pool[source], _POOL - 1))
    for part in key:
        pool = _mixed(pool, hashed(np.array(part, np.uint32), _POOL))
    state = _Hash(0x8B51F9DD, 0x58F38DED)(pool[np.arange(2 * count) % _POOL], 2 * count)
    return state[::2].astype(np.uint64) | state[1::2].astype(np.uint64) << np.uint64(32)


def first_words(seeds: Uint64s, key: Sequence[int]) -> Uint64s:
    """`Stream(seed, *key).words(1)` for each seed."""
    states = sequence_states(seeds, key, 4).tolist()
    return np.array(list(map(_first_output, *states)), np.uint64)


def _first_output(start_high: int, start_low: int, step_high: int, step_low: int) -> int:
    step = (step_high << 64 | step_low) << 1 | 1
    seeded = (step + (start_high << 64 | start_low)) * _PCG_MULTIPLIER + step
    state: int = seeded * _PCG_MULTIPLIER + step & _LOW_128
    folded = (state >> 64 ^ state) & _LOW_64
    turn = state >> 122
    return int((folded >> turn | folded << 64 - turn) & _LOW_64)
