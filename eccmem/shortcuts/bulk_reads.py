"""Reads that skip the decoder or use it on arrays. They act as the controller's reads would."""

from bisect import bisect_left
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.gf2 import nonzero_rows
from eccmem.events import CLEAN, OUTCOMES, UNCORRECTABLE
from eccmem.hardware.bulk_writes import aligned
from eccmem.hardware.controller import Controller
from eccmem.storage.tile import Tile
from eccmem.storage.tile_decoding import Hidden, Outcomes

_CHUNK = 1 << 15  # blocks that are decoded together
_FEW = 256  # a chunk with up to so many damaged blocks gets an event for each error
_WORTH_ARRAYS = 16  # fewer words are read one by one


def read_word(controller: Controller, word: int) -> tuple[int, int, int]:
    """As `Controller.read`, but an intact word is counted as clean without being decoded."""
    if (value := controller.array.intact_word(word)) is None:
        return controller.read(word)
    controller.log.count(CLEAN, 1)
    return value, CLEAN, 0


def read_words(controller: Controller, word: int, count: int) -> tuple[NDArray[Any], Outcomes]:
    """The values and outcomes of `count` words."""
    bulk = _BulkRead(controller, word, count)
    size = controller.layout.words
    array = controller.array
    first, end = aligned(word, word + count, size) if count >= _WORTH_ARRAYS else (word, word)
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
    """Collects the results of one read of `count` words from `word` on."""

    def __init__(self, controller: Controller, word: int, count: int) -> None:
        self.controller = controller
        self.word = word
        self.size = controller.layout.words  # of a block
        self.values = np.empty(count, controller.layout.dtype)
        self.outcomes = np.zeros(count, np.uint8)

    def singly(self, start: int, stop: int) -> None:
        for word in range(start, stop):
            at = word - self.word
            self.values[at], self.outcomes[at], _ = read_word(self.controller, word)

    def chunk(self, start: int, stop: int, tile: Tile, overlay: list[int]) -> int:
        """Read blocks of one tile, of which `overlay` are covered. Returns the next to be read."""
        controller = self.controller
        at = slice(start * self.size - self.word, stop * self.size - self.word)
        if not tile.damaged:  # its words are known to decode as clean
            self.values[at] = tile.words(start, stop - start).ravel()
            return self._read_only_these(start, stop, overlay)
        values, outcomes, hidden = tile.read_in_order(
            start, stop - start, write_back=controller.demand_scrub
        )
        self.values[at] = values.ravel()
        covered = np.array(overlay, np.intp) - start
        outcomes[covered] = CLEAN
        hidden[covered] = 0
        suspects = np.flatnonzero(nonzero_rows(outcomes | hidden))
        may_halt = controller.halt and (overlay or (outcomes == UNCORRECTABLE).any())
        if len(suspects) <= _FEW or controller.spares.counting or may_halt:
            return self._read_only_these(start, stop, sorted(overlay + (suspects + start).tolist()))
        self.outcomes[at] = outcomes.ravel()
        self._report_hidden(start, tile, hidden)
        self._report_together(start, stop, tile, outcomes, overlay)
        return stop

    def _read_only_these(self, start: int, stop: int, blocks: list[int]) -> int:
        """Read some blocks of a range through the controller, and count the others as clean."""
        controller = self.controller
        size = self.size
        spared = controller.spares.used
        done = start
        for block in blocks:
            controller.log.count(CLEAN, (block - done) * size)
            self.singly(block * size, (block + 1) * size)
            done = block + 1
            if controller.spares.used != spared:
                return done  # the row has moved, so the rest was decoded from stale cells
        controller.log.count(CLEAN, (stop - done) * size)
        return stop

    def _report_hidden(self, start: int, tile: Tile, hidden: Hidden) -> None:
        """Make one event of all that on-die ECC corrected in a chunk."""
        if len(words := np.flatnonzero(hidden != 0)):
            first, last = (start * self.size + words[[0, -1]]).tolist()
            state = tile.state(first // self.size)
            self.controller.log.hidden_read(first, state, int(hidden.sum()), last)

    def _report_together(
        self, start: int, stop: int, tile: Tile, outcomes: Outcomes, overlay: list[int]
    ) -> None:
        """Make one event for each outcome in a chunk, read its overlay, and write back."""
        controller = self.controller
        size = self.size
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
