"""Reads that skip the decoder or use it on arrays. They act as the controller's reads would."""

from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.events import CLEAN, OUTCOMES, UNCORRECTABLE
from eccmem.hardware.bulk_writes import aligned
from eccmem.hardware.controller import Controller
from eccmem.storage.tile import Outcomes, Tile

_CHUNK = 1 << 15  # blocks
_FEW = 256  # up to this many errors in a chunk get an event each


def read_word(controller: Controller, word: int) -> tuple[int, int, int]:
    """As `Controller.read`. Nearly every word is intact, and so is known to decode as clean."""
    if (value := controller.array.intact_word(word)) is None:
        return controller.read(word)
    controller.log.count(CLEAN, 1)
    return value, CLEAN, 0


def read_words(controller: Controller, word: int, count: int) -> tuple[NDArray[Any], Outcomes]:
    """The values and outcomes of `count` words."""
    bulk = _BulkRead(controller, word, count)
    size, array = controller.layout.words, controller.array
    first, end = aligned(word, word + count, size) if count >= 16 else (word, word)
    bulk.singly(word, first)
    start, last = first // size, end // size
    overlay = array.overlay_in(start, last)
    while start < last:
        _, stop, tile = next(array.pieces(start, min(start + _CHUNK, last)))
        within = overlay[bisect_left(overlay, start) : bisect_left(overlay, stop)]
        spared = controller.spares.used
        start = bulk.chunk(start, stop, tile, within)
        if controller.spares.used != spared:
            overlay = array.overlay_in(start, last)
    bulk.singly(end, word + count)
    return bulk.values, bulk.outcomes


class _BulkRead:
    def __init__(self, controller: Controller, word: int, count: int) -> None:
        self.controller, self.word, self.size = controller, word, controller.layout.words
        self.values = np.empty(count, controller.layout.dtype)
        self.outcomes = np.zeros(count, np.uint8)

    def singly(self, start: int, stop: int) -> None:
        for word in range(start, stop):
            at = word - self.word
            self.values[at], self.outcomes[at], _ = read_word(self.controller, word)

    def chunk(self, start: int, stop: int, tile: Tile, overlay: list[int]) -> int:
        """Read blocks of one tile, and return how far that got."""
        controller, size = self.controller, self.size
        at, singles = slice(start * size - self.word, stop * size - self.word), overlay
        if not tile.damaged:  # its words are known to decode as clean
            self.values[at] = tile.words(start, stop - start).ravel()
        else:
            values, outcomes, hidden = tile.read_in_order(
                start, stop - start, write_back=controller.demand_scrub
            )
            self.values[at] = values.ravel()
            covered = np.array(overlay, np.intp) - start
            outcomes[covered], hidden[covered] = CLEAN, 0
            suspects = np.flatnonzero((outcomes | hidden).any(axis=1))
            may_halt = controller.halt and (overlay or (outcomes == UNCORRECTABLE).any())
            if len(suspects) <= _FEW or controller.spares.counting or may_halt:
                singles = sorted(overlay + (suspects + start).tolist())
            else:
                self.outcomes[at] = outcomes.ravel()
                if len(words := start * size + np.flatnonzero(hidden)):
                    first, last, count = int(words[0]), int(words[-1]), int(hidden.sum())
                    controller.log.hidden_read(first, tile.state(first // size), count, last)
                self._report_together(start, stop, tile, outcomes, overlay)
                return stop
        done, spared = start, controller.spares.used
        for block in singles:
            controller.log.count(CLEAN, (block - done) * size)
            self.singly(block * size, (block + 1) * size)
            done = block + 1
            if controller.spares.used != spared:
                return done  # the row has moved, so the rest was decoded from stale cells
        controller.log.count(CLEAN, (stop - done) * size)
        return stop

    def _report_together(
        self, start: int, stop: int, tile: Tile, outcomes: Outcomes, overlay: list[int]
    ) -> None:
        controller, size = self.controller, self.size
        controller.log.count(CLEAN, int(np.count_nonzero(outcomes == CLEAN)) - len(overlay) * size)
        for outcome in range(1, len(OUTCOMES)):
            if len(words := np.flatnonzero(outcomes == outcome)):
                first, index = divmod(start * size + int(words[0]), size)
                last = start + int(words[-1]) // size
                state = tile.state(first)
                controller.log.error(
                    "read", first, state, outcome, index=index, count=len(words), last=last
                )
        for block in overlay:
            self.singly(block * size, (block + 1) * size)
        if controller.demand_scrub:
            controller.array.repair(start, stop, lambda tile: tile.after_reads)
