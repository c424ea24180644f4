"""Outcomes, their tallies, and the events that record what happened."""

from dataclasses import dataclass
from enum import StrEnum
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray


class Outcome(StrEnum):
    """What became of a word. The last two are silent: hardware cannot tell them."""

    CLEAN = "clean"
    CORRECTED = "corrected"
    UNCORRECTABLE = "uncorrectable"
    MISCORRECTED = "miscorrected"  # reported as corrected, data wrong
    UNDETECTED = "undetected"  # reported as clean, data wrong


# Hot paths and arrays hold an outcome as its place in this tuple.
OUTCOMES = tuple(Outcome)
CLEAN, CORRECTED, UNCORRECTABLE, MISCORRECTED, UNDETECTED = range(5)
# The outcome, by the decoder's verdict, when the data differs from what was written.
_IF_WRONG = (UNDETECTED, MISCORRECTED, UNCORRECTABLE)


def classify(verdict: int, right: bool) -> int:
    """The outcome: what the decoder reports, set against whether its data is what was written."""
    return verdict if right else _IF_WRONG[verdict]


def classify_all(verdicts: NDArray[np.uint8], wrong: NDArray[np.bool_]) -> NDArray[np.uint8]:
    """As `classify`, for arrays."""
    return np.where(wrong, np.array(_IF_WRONG, np.uint8).take(verdicts), verdicts)


@dataclass(frozen=True, slots=True)
class Counts:
    """A number for each outcome."""

    clean: int = 0
    corrected: int = 0
    uncorrectable: int = 0
    miscorrected: int = 0
    undetected: int = 0


@dataclass(frozen=True, slots=True)
class Upsets:
    """Every flipped cell so far, by the first thing that happened to it."""

    consumed: int = 0  # a read met it, whatever the outcome
    overwritten: int = 0
    scrubbed: int = 0
    cancelled: int = 0  # flipped back, or the cell was stuck
    latent: int = 0  # none of these yet


@dataclass(frozen=True, slots=True)
class Place:
    """Where a word is."""

    bank: int
    row: int
    column: int

    def __str__(self) -> str:
        return f"bank {self.bank} row {self.row} column {self.column}"


Kind = Literal["strike", "error", "hidden", "fault", "spare", "no-spare", "halt"]
Source = Literal[
    "radiation", "injection", "ageing", "hammer", "read", "write", "scrubber", "ecs", "controller"
]


@dataclass(frozen=True, kw_only=True)
class Event:
    """One thing that happened, at a `time` in nanoseconds, to the word at `address`.

    Its `kind` is one of these, and `source` says who caused or met it:

    - "strike": `bits` flipped.
    - "error": the controller met an error, with this `outcome` and `syndrome`; `bits` were wrong.
    - "hidden": the chips corrected `bits` without reporting it.
    - "fault": a hard fault on `bits`, named in `detail`.
    - "spare" or "no-spare": a row reached the threshold.
    - "halt": a machine check.

    An event with a `count` above one stands for that many occurrences of the same error, and
    has the time at which they were reported. With a `last_address` they were spread over
    a range, and `syndrome` and `bits` are those of its first word.

    An event that a program's access has caused has the address of that instruction as its `pc`.
    """

    time: int  # nanoseconds
    kind: Kind
    source: Source
    address: int
    place: Place
    outcome: Outcome | None = None
    syndrome: int | None = None
    bits: tuple[int, ...] = ()
    count: int = 1
    last_address: int | None = None
    detail: str = ""
    pc: int | None = None


# The constructor of a frozen dataclass sets each field through a call, which is four times slower
# than an assignment. So the log fills in one of these drafts, and then assigns its `__class__`.
class EventDraft:
    """Becomes an `Event` once it has all of that class's fields."""


class PlaceDraft:
    """Becomes a `Place` once it has all of that class's fields."""

    __slots__ = ("bank", "column", "row")


@lru_cache(4096)  # every event needs it, mostly for the same few masks
def set_bits(mask: int) -> tuple[int, ...]:
    """The numbers of the bits that are 1, in order."""
    bits = []
    while mask:
        lowest = mask & -mask
        bits.append(lowest.bit_length() - 1)
        mask ^= lowest
    return tuple(bits)
