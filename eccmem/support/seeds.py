"""Random streams, one for each source of chance, all derived from one seed.

NumPy promises that a bit generator's raw output never changes, but not that its
distributions stay the same. Stored scenarios must replay for ever, so the emulator
draws raw numbers and shapes them itself.
"""

import secrets
from collections import Counter
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.support.arguments import integer


class Purpose(IntEnum):
    """The streams other than the fault sources'. They are part of what a seed means."""

    INJECTION = 2
    DATA = 3
    TRAFFIC = 4
    QUIZ = 6
    VICTIMS = 7
    TEAR = 9


def resolve_seed(seed: Any) -> int:
    """The given seed, checked, or a fresh one."""
    return secrets.randbelow(10**9) if seed is None else integer(seed, "seed", 0, 2**64 - 1)


def as_below(words: NDArray[np.uint64], limit: int) -> NDArray[np.int64]:
    divisor = np.uint64(limit)
    return (words - words // divisor * divisor).view(np.int64)  # NumPy's % is several times slower


def as_uniform(words: NDArray[np.uint64]) -> NDArray[np.float64]:
    """Numbers strictly between 0 and 1."""
    return ((words >> np.uint64(12)).view(np.int64) + 0.5) / 2.0**52


class Stream:
    def __init__(self, seed: int, *key: int) -> None:
        self._bits = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key))

    def words(self, count: int) -> NDArray[np.uint64]:
        return self._bits.random_raw(count)

    def skip(self, count: int) -> None:
        """Pass over so many words, in the same time however many they are."""
        self._bits.advance(count)

    def below(self, limit: int, count: int) -> NDArray[np.int64]:
        return as_below(self.words(count), limit)

    def uniform(self, count: int) -> NDArray[np.float64]:
        return as_uniform(self.words(count))

    def one_uniform(self) -> float:
        """As `uniform(1)`, without the cost of arrays."""
        return ((int(self._bits.random_raw()) >> 12) + 0.5) / 2.0**52

    def waits(self, chance: float, count: int) -> NDArray[np.float64]:
        """How many tries each success takes, as whole numbers from 1."""
        with np.errstate(divide="ignore", over="ignore"):
            failures = np.log(self.uniform(count)) / np.log1p(-chance)
        return np.asarray(np.minimum(np.floor(failures) + 1, 1e30))


class Streams:
    """Hands out the next stream for a purpose, whatever the other purposes have drawn."""

    def __init__(self, seed: int) -> None:
        self.seed = seed
        self._opened: Counter[int] = Counter()

    def open(self, purpose: int) -> Stream:
        self._opened[purpose] += 1
        return Stream(self.seed, int(purpose), self._opened[purpose])
