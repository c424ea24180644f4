"""What reads return."""

from dataclasses import asdict
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.events import OUTCOMES, Counts, Outcome
from eccmem.support import markup

_MAX_ROWS_SHOWN = 12


class Reading(NamedTuple):
    """One word that was read. If it is uncorrectable, `value` is the raw content of its cells."""

    value: int
    outcome: Outcome
    syndrome: int  # bit j is 1 if check j failed


class Block:
    """Consecutive words, or an array: `values`, their `outcomes`, and `counts` of the words."""

    def __init__(
        self,
        values: NDArray[Any],
        outcomes: NDArray[np.uint8],
        # For an array: its offset, and the size of a word, in bytes.
        _within: tuple[int, int] | None = None,
    ) -> None:
        self.values = values
        self._outcomes = outcomes
        self._within = _within

    def __repr__(self) -> str:
        counts = [f"{n:,} {name}" for name, n in asdict(self.counts).items() if n]
        words = ", ".join(counts) or "none"
        return f"<Block of {self.values.dtype}, shape {self.values.shape}; words: {words}>"

    def _repr_html_(self) -> str:
        outcomes = self._value_outcomes().ravel()
        places = np.flatnonzero(outcomes)[:_MAX_ROWS_SHOWN]
        if not len(places):
            return markup.paragraph(repr(self))
        indices = zip(*np.unravel_index(places, self.values.shape or 1), strict=True)
        return markup.paragraph(repr(self)) + markup.table(
            {
                "first that are not clean": [", ".join(map(str, index)) for index in indices],
                "outcome": [OUTCOMES[outcome] for outcome in outcomes[places]],
                "value": self.values.ravel()[places].tolist(),
            },
            left=2,
        )

    def _value_outcomes(self) -> NDArray[np.uint8]:
        """For each value, the worst outcome of the words that hold it."""
        if self._within is None or not self.values.size:
            return self._outcomes.reshape(self.values.shape)
        offset, word = self._within
        size = self.values.itemsize
        starts = offset + size * np.arange(self.values.size)
        ends = self._outcomes[(starts + size - 1) // word]
        worst = np.maximum(np.maximum.reduceat(self._outcomes, starts // word), ends)
        return np.asarray(worst.reshape(self.values.shape))

    @cached_property
    def outcomes(self) -> NDArray[np.object_]:
        """An `Outcome` for each value. Built on first use: it is as large as the values."""
        return np.array(OUTCOMES, object)[self._value_outcomes()]

    @property
    def counts(self) -> Counts:
        """How many of the words had each outcome."""
        return Counts(*(int(np.count_nonzero(self._outcomes == o)) for o in range(len(OUTCOMES))))
