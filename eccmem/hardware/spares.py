"""Counting corrected errors by row, and moving a row that has too many to a spare."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eccmem.hardware.geometry import Geometry
from eccmem.storage.cell_array import CellArray
from eccmem.storage.defects import Defect, inject
from eccmem.storage.log import SCRUBBED, Log
from eccmem.storage.state import scrubbed
from eccmem.storage.tile import Tile
from eccmem.support.units import format_duration


@dataclass(frozen=True)
class SparePolicy:
    threshold: int | None  # None: nothing is counted
    window: int  # nanoseconds; every row's count restarts at each multiple of it
    rows: int


class SpareRows:
    def __init__(self, array: CellArray, log: Log, geometry: Geometry, policy: SparePolicy) -> None:
        self._array = array
        self._log = log
        self.policy = policy
        self.threshold = policy.threshold or 0
        self.counting = policy.threshold is not None
        self.used = 0
        self.row_length = geometry.columns // array.layout.words  # in blocks
        # A spare shares its bank's columns and chips, and so their faults.
        self.shared_defects: list[Defect] = []
        rows = geometry.banks * geometry.rows if self.counting else 0
        # A count is valid only with the current stamp, so a new window need not clear them all.
        self._counts = np.zeros(rows, np.int64)
        self._stamps = np.zeros(rows, np.int64)
        self._window = 0
        self._stamp = 0

    def _enter_window(self, time: int) -> None:
        if time // self.policy.window != self._window:
            self._window = time // self.policy.window
            self._stamp = self._stamp + 1

    def has_counted_in(self, window: int) -> bool:
        return window <= self._window

    def totals(
        self, time: int, rows: NDArray[np.int64], more: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        """What the counts of these rows would be with `more` errors at `time`."""
        self._enter_window(time)
        return np.where(self._stamps[rows] == self._stamp, self._counts[rows] + more, more)

    def commit(self, rows: NDArray[np.int64], totals: NDArray[np.int64]) -> None:
        self._counts[rows], self._stamps[rows] = totals, self._stamp

    def corrected(self, block: int, count: int = 1) -> None:
        if self.counting and count:
            self._enter_window(self._log.now)
            row = block // self.row_length
            total = count + (self._counts.item(row) if self._stamps.item(row) == self._stamp else 0)
            self._counts[row], self._stamps[row] = total, self._stamp
            if total >= self.threshold:
                self.retire(row)

    def retire(self, row: int) -> None:
        policy = self.policy
        words = self._array.layout.words
        start, stop = row * self.row_length, min((row + 1) * self.row_length, self._array.size)
        cause = f"{policy.threshold} corrected errors in {format_duration(policy.window)}"
        self._counts[row] = 0
        self.counting = self.used < policy.rows
        if self.counting:
            self.used += 1
            self._move(start, stop)
        left = f"moved to spare row {self.used} of {policy.rows}"
        self._log.emit(
            "spare" if self.counting else "no-spare",
            "controller",
            start * words,
            stop * words - 1,
            detail=f"{cause}: {left if self.counting else 'no spare row is left'}",
        )

    def _move(self, start: int, stop: int) -> None:
        """Copy a row through the decoder. Lost words are copied as they are, and stay lost."""
        array = self._array
        layout = self._array.layout

        def copy(tile: Tile, origin: int, count: int) -> Tile:
            written, cells, _ = tile.window(origin, count)
            return Tile(layout, origin, written, cells).scrubbed

        array.transform(start, stop, 1, copy)
        for block in array.overlay_in(start, stop):
            state = array.overlay[block]._replace(stuck=0)
            _, after = scrubbed(layout, state)
            self._log.resolve_upsets(SCRUBBED, state, after)
            array.put(block, after)
        for defect in self.shared_defects:
            inject(array, self._log, defect.within(start * layout.words, stop * layout.words))
        array.apply_deferred()  # the scrubber may be about to read these tiles
