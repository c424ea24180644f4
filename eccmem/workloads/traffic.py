"""Synthetic background traffic: evenly spaced reads and writes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from eccmem.events import CLEAN
from eccmem.hardware.controller import Controller
from eccmem.shortcuts.bulk_reads import read_word
from eccmem.shortcuts.clean_accesses import CleanAccesses
from eccmem.support.seeds import Stream, as_below, as_uniform
from eccmem.support.units import SECOND

KINDS = ("sequential", "random", "hot")
MAX_RATE = 1e9  # accesses a second: one on every tick of the clock
_HOT_SHARE = 0.9
_BATCH = 256  # part of what a seed means: never change it
_MOST_BATCHES = 32


class Traffic:
    """Accesses to `words`. With the pattern "hot", most go to the first `hot` of them."""

    def __init__(
        self,
        controller: Controller,
        stream: Stream,
        *,
        rate: float,
        pattern: str,
        writes: float,
        words: range,
        hot: int,
    ) -> None:
        self.rate = rate
        self._controller = controller
        self._start = controller.log.now
        self._done = 0
        count, seconds = rate.as_integer_ratio()
        self._interval = seconds * SECOND, count
        self._accesses = _accesses(stream, pattern, writes, words, hot)
        self._draw()
        self._advance(0)

    def _draw(self) -> None:
        self._words, self._writes, self._values = next(self._accesses)
        blocks = self._words // self._controller.layout.words
        self._clean = CleanAccesses(self._controller.array, blocks, self._writes)
        self._at = 0

    def _advance(self, accesses: int) -> None:
        self._done += accesses
        self._at += accesses
        self.due = self._start + (self._done + 1) * self._interval[0] // self._interval[1]
        if self._at == len(self._words):
            self._draw()

    def access(self) -> None:
        """Make the access that is due."""
        controller = self._controller
        at = self._at
        word = self._words.item(at)
        is_write = self._writes.item(at)
        value = self._values.item(at)
        self._advance(1)
        if is_write:
            controller.write(word, value & controller.layout.word_mask)
        else:
            read_word(controller, word)

    def skip_clean_reads(self, until: int) -> int:
        """Count the next reads in bulk, as long as they are of intact words.

        Nothing else may happen before `until`. Returns the time of the last read, or 0 if none.
        """
        length, count = self._interval
        by_then = ((until - self._start + 1) * count - 1) // length - self._done
        stop = min(len(self._words), self._at + by_then)
        if (skipped := self._clean.first_unclean(self._at, stop) - self._at) <= 0:
            return 0
        self._controller.log.count(CLEAN, skipped)
        self._advance(skipped)
        return self._start + self._done * length // count


def _accesses(
    stream: Stream, pattern: str, writes: float, words: range, hot: int
) -> Iterator[tuple[NDArray[np.int64], NDArray[np.bool_], NDArray[np.uint64]]]:
    """Endless arrays of words, whether each is written, and values, in growing batches."""
    offset = 0
    batches = 1
    draws = 5 if pattern == "hot" else 3
    while True:
        raw = stream.words(batches * draws * _BATCH).reshape(batches, draws, _BATCH)
        places = as_below(raw[:, 0], len(words)).ravel()
        if pattern == "sequential":
            places = (offset + np.arange(len(places))) % len(words)
            offset += len(places)
        elif pattern == "hot":
            is_hot = as_uniform(raw[:, 1]).ravel() < _HOT_SHARE
            places = np.where(is_hot, as_below(raw[:, 2], hot).ravel(), places)
        yield words.start + places, as_uniform(raw[:, -2]).ravel() < writes, raw[:, -1].ravel()
        batches = min(2 * batches, _MOST_BATCHES)
