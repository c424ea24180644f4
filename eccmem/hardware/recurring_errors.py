"""Errors that the patrol scrubber meets on every pass. They are counted without being visited.

Step s visits block s modulo the size. Errors recur in overlay blocks that a visit does not change,
in single flips that the code detects but cannot correct, and in damaged tiles, except where an
overlay block covers the tile.
"""

import heapq
from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from sortedcontainers import SortedList

from eccmem.events import CORRECTED, MISCORRECTED, UNCORRECTABLE
from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import Log
from eccmem.storage.state import State

_REPORTED = (CORRECTED, UNCORRECTABLE, MISCORRECTED)
_FEW = 256  # up to this many overlay blocks get an event each


def visited_ranges(size: int, start: int, stop: int) -> list[tuple[int, int, int]]:
    """The ranges of blocks that these steps visit, each with how many times."""
    passes, rest = divmod(stop - start, size)
    first = start % size
    if first + rest <= size:
        cuts = [(0, first, passes), (first, first + rest, passes + 1), (first + rest, size, passes)]
    else:
        end = first + rest - size
        cuts = [(0, end, passes + 1), (end, first, passes), (first, size, passes + 1)]
    return [(a, b, times) for a, b, times in cuts if a < b and times]


Reports = tuple[int, ...]  # the outcomes that one visit to a block reports, in rising order


class _BlockIndex:
    """Blocks in order, by what the scrubber reports of them."""

    def __init__(self) -> None:
        self.reports: dict[int, Reports] = {}
        self._sorted: dict[Reports, SortedList[int]] = {}

    def add(self, block: int, reports: Reports) -> None:
        self.reports[block] = reports
        if reports not in self._sorted:
            self._sorted[reports] = SortedList()
        self._sorted[reports].add(block)

    def add_all(self, blocks: Collection[int], reports: Reports) -> None:
        self.reports.update(dict.fromkeys(blocks, reports))
        self._sorted.setdefault(reports, SortedList()).update(blocks)

    def remove(self, block: int) -> Reports:
        reports = self.reports.pop(block)
        self._sorted[reports].remove(block)
        return reports

    def _lists_with(self, outcome: int) -> list[tuple[int, "SortedList[int]"]]:
        """The lists of blocks that report this outcome, each with how often a visit does."""
        lists = self._sorted.items()
        return [
            (kind.count(outcome), blocks) for kind, blocks in lists if blocks and outcome in kind
        ]

    def count(self, outcome: int, start: int, stop: int) -> int:
        """How often one pass over a range reports this outcome."""
        return sum(
            each * (blocks.bisect_left(stop) - blocks.bisect_left(start))
            for each, blocks in self._lists_with(outcome)
        )

    def between(
        self, outcome: int, start: int, stop: int, *, reverse: bool = False
    ) -> Iterator[int]:
        lists = self._lists_with(outcome)
        ranges = (blocks.irange(start, stop - 1, reverse=reverse) for _, blocks in lists)
        return iter(heapq.merge(*ranges, reverse=reverse))

    def arrays(
        self, outcome: int, start: int, stop: int
    ) -> Iterator[tuple[int, NDArray[np.int64]]]:
        for each, blocks in self._lists_with(outcome):
            if len(inside := np.fromiter(blocks.irange(start, stop - 1), np.int64)):
                yield each, inside


@dataclass
class _Unreported:
    """Errors in a range of tiles that are counted but not yet reported."""

    first: int
    state: State
    count: int = 0


class RecurringErrors:
    def __init__(self, array: CellArray, log: Log) -> None:
        self._array = array
        self._log = log
        self._overlay = _BlockIndex()
        self._covered = _BlockIndex()
        self.blocks = self._overlay.reports
        self.covered = self._covered.reports
        self._states: dict[int, State] = {}  # of those overlay blocks
        self._reported = 0  # the step up to which the errors of overlay blocks are reported
        self._added_at: dict[int, int] = {}  # the later step for each block added since then
        self._tiles_counted = 0  # the step up to which tiles are counted
        # By block and outcome: corrections to the tiles' count, for the overlay blocks that have
        # covered or uncovered a tile since that step.
        self._adjustments: Counter[tuple[int, int]] = Counter()
        self._unreported: dict[tuple[int, int], _Unreported] = {}  # by outcome and the range's end
        array.on_unpack = self._add_unpacked

    def visits(self, block: int, start: int, stop: int) -> int:
        size = self._array.size
        return (stop - 1 - block) // size - (start - 1 - block) // size

    def add(self, block: int, state: State, reports: Reports, step: int) -> None:
        self._overlay.add(block, reports)
        self._states[block] = state
        self._added_at[block] = step

    def _add_unpacked(self, states: dict[int, State]) -> None:
        """Take over recurring single flips that have moved to the overlay.

        They need no `_added_at`, since their errors are already counted up to `_reported`.
        """
        self._overlay.add_all(states, (UNCORRECTABLE,))
        self._states.update(states)

    def remove(self, block: int, step: int) -> None:
        for outcome in dict.fromkeys(self.blocks[block]):
            self._report_block(block, outcome, step)
        self._overlay.remove(block)
        del self._states[block]
        self._added_at.pop(block, None)

    def _report_block(self, block: int, outcome: int, step: int) -> None:
        if visits := self.visits(block, self._added_at.get(block, self._reported), step):
            count = visits * self.blocks[block].count(outcome)
            self._log.error("scrubber", block, self._states[block], outcome, count=count)

    def update_covered(self, block: int, in_overlay: bool, step: int) -> None:
        covered = self._array.tile_at(block).reports(block) if in_overlay else ()
        if covered == self._covered.reports.get(block, ()):
            return
        uncovered = self._covered.remove(block) if block in self._covered.reports else ()
        if covered:
            self._covered.add(block, covered)
        if visits := self.visits(block, self._tiles_counted, step):
            for outcome in {*covered, *uncovered}:
                change = covered.count(outcome) - uncovered.count(outcome)
                self._adjustments[block, outcome] += visits * change

    def count_tiles(self, step: int) -> None:
        """Count the tiles' errors up to `step`. Needed before any tile changes."""
        swept = visited_ranges(self._array.size, self._tiles_counted, step)
        adjustments = sorted(self._adjustments.items(), reverse=True)
        self._tiles_counted = step
        self._adjustments.clear()
        for start, stop, times in swept:
            for a, b, tile in self._array.damaged_pieces(start, stop):
                extra: Counter[int] = Counter()
                while adjustments and adjustments[-1][0][0] < b:
                    (_, outcome), visits = adjustments.pop()
                    extra[outcome] += visits
                for outcome in _REPORTED:
                    each = tile.count(tile.reported, outcome, a, b) - self._covered.count(
                        outcome, a, b
                    )
                    errors = self._unreported.pop((outcome, a), None)
                    if count := each * times + extra[outcome]:
                        if errors is None:
                            first = tile.find(tile.reported == outcome, a) or a
                            errors = _Unreported(first, tile.state(first))
                        errors.count += count
                    if errors:
                        self._merge(outcome, b, errors)

    def _merge(self, outcome: int, end: int, errors: _Unreported) -> None:
        if earlier := self._unreported.get((outcome, end)):
            count = earlier.count + errors.count
            errors = min(earlier, errors, key=lambda entry: entry.first)
            errors.count = count
        self._unreported[outcome, end] = errors

    def flush(self, step: int) -> None:
        """Report everything met up to `step`."""
        self.count_tiles(step)
        for (outcome, end), errors in self._unreported.items():
            self._log.error(
                "scrubber", errors.first, errors.state, outcome, count=errors.count, last=end - 1
            )
        self._unreported.clear()
        if self._array.single_flips.count:
            self._report_single_flips(step)
        if self.blocks:
            self._report_overlay(step)
        self._reported = step
        self._added_at.clear()

    def _report_single_flips(self, step: int) -> None:
        for start, stop, times in visited_ranges(self._array.size, self._reported, step):
            count = self._array.single_flips.recurring(start, stop)
            if count and self._log.subscribers:
                self._array.unpack(start, stop)  # an event needs its block's state
            else:
                self._log.count(UNCORRECTABLE, count * times)

    def _report_overlay(self, step: int) -> None:
        swept = visited_ranges(self._array.size, self._reported, step)
        for outcome in _REPORTED:
            counts = [self._overlay.count(outcome, a, b) for a, b, _ in swept]
            if sum(counts) <= _FEW:
                for a, b, _ in swept:
                    for block in self._overlay.between(outcome, a, b):
                        self._report_block(block, outcome, step)
                continue
            count = sum(each * times for each, (_, _, times) in zip(counts, swept, strict=True))
            for block, since in self._added_at.items():
                if each := self.blocks[block].count(outcome):
                    count -= each * self.visits(block, self._reported, since)
            if count:
                met = [span for span, each in zip(swept, counts, strict=True) if each]
                first = next(self._overlay.between(outcome, *met[0][:2]))
                last = next(self._overlay.between(outcome, *met[-1][:2], reverse=True))
                state = self._states[first]
                self._log.error("scrubber", first, state, outcome, count=count, last=last)

    def skip(self, steps: int) -> None:
        """Treat the next `steps` steps as already reported. The caller must `flush` first."""
        self._reported += steps
        self._tiles_counted += steps

    @property
    def may_correct(self) -> bool:
        """Whether any recurring error might be reported as corrected."""
        size = self._array.size
        in_overlay = (self._overlay.count(o, 0, size) for o in (CORRECTED, MISCORRECTED))
        return bool(self._array.damaged_tiles or (self.blocks and any(in_overlay)))

    def corrections_by_row(
        self, start: int, stop: int, row_length: int
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
        """The rows in which these steps report recurring corrections, and how many in each."""
        rows: list[NDArray[np.int64]] = []
        hits: list[NDArray[np.int64]] = []
        for low, high, passes in visited_ranges(self._array.size, start, stop):
            times = min(passes, 1 << 32)  # avoids overflow, and is above any threshold
            for a, b, tile in self._array.damaged_pieces(low, high):
                edges = np.arange(a // row_length, (b - 1) // row_length + 2)
                rows.append(edges[:-1])
                hits.append(tile.corrections_between((edges * row_length).clip(a, b)) * times)
            for index, sign in ((self._overlay, 1), (self._covered, -1)):
                for outcome in (CORRECTED, MISCORRECTED):
                    for each, members in index.arrays(outcome, low, high):
                        rows.append(members // row_length)
                        hits.append(np.full(len(members), sign * each * times))
        if not rows:
            return None
        every = np.concatenate(rows)
        order = np.argsort(every, kind="stable")
        every = every[order]
        firsts = np.flatnonzero(np.diff(every, prepend=-1))
        return every[firsts], np.add.reduceat(np.concatenate(hits)[order], firsts)
