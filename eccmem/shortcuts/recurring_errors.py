"""Errors that the scrubber meets on every pass: counted by arithmetic, not replayed.

Progress is measured in steps: step s visits block s modulo the size. Two kinds of error
recur. A parked block is a loose one that a visit does not change. A damaged tile holds
any number of them, less the holes, where a loose block hides the tile.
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
_FEW = 256  # up to this many parked blocks get an event each


def visited_ranges(size: int, start: int, stop: int) -> list[tuple[int, int, int]]:
    """The ranges of blocks that these steps visit, each with how many times."""
    laps, rest = divmod(stop - start, size)
    first = start % size
    if first + rest <= size:
        cuts = [(0, first, laps), (first, first + rest, laps + 1), (first + rest, size, laps)]
    else:
        end = first + rest - size
        cuts = [(0, end, laps + 1), (end, first, laps), (first, size, laps + 1)]
    return [(a, b, times) for a, b, times in cuts if a < b and times]


Reports = tuple[int, ...]  # the outcomes that one visit to a block reports, in rising order


class _Roster:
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

    def _holding(self, outcome: int) -> list[tuple[int, "SortedList[int]"]]:
        """The lists of blocks that report this outcome, each with how often a visit does."""
        lists = self._sorted.items()
        return [
            (kind.count(outcome), blocks) for kind, blocks in lists if blocks and outcome in kind
        ]

    def count(self, outcome: int, start: int, stop: int) -> int:
        """How often one pass over a range reports this outcome."""
        return sum(
            each * (blocks.bisect_left(stop) - blocks.bisect_left(start))
            for each, blocks in self._holding(outcome)
        )

    def between(
        self, outcome: int, start: int, stop: int, *, reverse: bool = False
    ) -> Iterator[int]:
        lists = self._holding(outcome)
        ranges = (blocks.irange(start, stop - 1, reverse=reverse) for _, blocks in lists)
        return iter(heapq.merge(*ranges, reverse=reverse))

    def arrays(
        self, outcome: int, start: int, stop: int
    ) -> Iterator[tuple[int, NDArray[np.int64]]]:
        for each, blocks in self._holding(outcome):
            if len(inside := np.fromiter(blocks.irange(start, stop - 1), np.int64)):
                yield each, inside


@dataclass
class _Owed:
    """Meetings in a stretch of tiles that are counted but not yet reported."""

    first: int
    state: State
    count: int = 0


class RecurringErrors:
    def __init__(self, array: CellArray, log: Log) -> None:
        self._array, self._log = array, log
        self._parked, self._holes = _Roster(), _Roster()
        self.blocks, self.covered = self._parked.reports, self._holes.reports
        self._states: dict[int, State] = {}  # of the parked blocks
        self._reported = 0  # the step up to which parked blocks are reported...
        self._parked_at: dict[int, int] = {}  # ...except those parked since
        self._tallied = 0  # the step up to which tiles are counted
        self._corrections: Counter[tuple[int, int]] = Counter()  # for holes opened or shut since
        self._owed: dict[tuple[int, int], _Owed] = {}  # by outcome and the stretch's end

    def visits(self, block: int, start: int, stop: int) -> int:
        size = self._array.size
        return (stop - 1 - block) // size - (start - 1 - block) // size

    def add(self, block: int, state: State, reports: Reports, step: int) -> None:
        self._parked.add(block, reports)
        self._states[block], self._parked_at[block] = state, step

    def add_all(self, states: dict[int, State], reports: Reports, step: int) -> None:
        self._parked.add_all(states, reports)
        self._states.update(states)
        self._parked_at.update(dict.fromkeys(states, step))

    def remove(self, block: int, step: int) -> None:
        for outcome in dict.fromkeys(self.blocks[block]):
            self._report_parked(block, outcome, step)
        self._parked.remove(block)
        del self._states[block]
        self._parked_at.pop(block, None)

    def _report_parked(self, block: int, outcome: int, step: int) -> None:
        if visits := self.visits(block, self._parked_at.get(block, self._reported), step):
            count = visits * self.blocks[block].count(outcome)
            self._log.error("scrubber", block, self._states[block], outcome, count=count)

    def update_covered(self, block: int, is_loose: bool, step: int) -> None:
        covered = self._array.tile_at(block).reports(block) if is_loose else ()
        if covered == self._holes.reports.get(block, ()):
            return
        uncovered = self._holes.remove(block) if block in self._holes.reports else ()
        if covered:
            self._holes.add(block, covered)
        if visits := self.visits(block, self._tallied, step):
            for outcome in {*covered, *uncovered}:
                change = covered.count(outcome) - uncovered.count(outcome)
                self._corrections[block, outcome] += visits * change

    def count_tiles(self, step: int) -> None:
        """Count the tiles' errors up to `step`. Needed before any tile changes."""
        swept = visited_ranges(self._array.size, self._tallied, step)
        corrections = sorted(self._corrections.items(), reverse=True)
        self._tallied = step
        self._corrections.clear()
        for start, stop, times in swept:
            for a, b, tile in self._array.damaged_pieces(start, stop):
                extra: Counter[int] = Counter()
                while corrections and corrections[-1][0][0] < b:
                    (_, outcome), visits = corrections.pop()
                    extra[outcome] += visits
                for outcome in _REPORTED:
                    each = tile.count(tile.seen, outcome, a, b) - self._holes.count(outcome, a, b)
                    owed = self._owed.pop((outcome, a), None)
                    if count := each * times + extra[outcome]:
                        if owed is None:
                            first = tile.find(tile.seen == outcome, a) or a
                            owed = _Owed(first, tile.state(first))
                        owed.count += count
                    if owed:
                        self._owe(outcome, b, owed)

    def _owe(self, outcome: int, end: int, owed: _Owed) -> None:
        if earlier := self._owed.get((outcome, end)):
            count = earlier.count + owed.count
            owed = min(earlier, owed, key=lambda entry: entry.first)
            owed.count = count
        self._owed[outcome, end] = owed

    def flush(self, step: int) -> None:
        """Report everything met up to `step`."""
        self.count_tiles(step)
        for (outcome, end), owed in self._owed.items():
            self._log.error(
                "scrubber", owed.first, owed.state, outcome, count=owed.count, last=end - 1
            )
        self._owed.clear()
        swept = visited_ranges(self._array.size, self._reported, step) if self.blocks else []
        for outcome in _REPORTED:
            counts = [self._parked.count(outcome, a, b) for a, b, _ in swept]
            if sum(counts) <= _FEW:
                for a, b, _ in swept:
                    for block in self._parked.between(outcome, a, b):
                        self._report_parked(block, outcome, step)
                continue
            count = sum(each * times for each, (_, _, times) in zip(counts, swept, strict=True))
            for block, since in self._parked_at.items():
                if each := self.blocks[block].count(outcome):
                    count -= each * self.visits(block, self._reported, since)
            if count:
                met = [arc for arc, each in zip(swept, counts, strict=True) if each]
                first = next(self._parked.between(outcome, *met[0][:2]))
                last = next(self._parked.between(outcome, *met[-1][:2], reverse=True))
                state = self._states[first]
                self._log.error("scrubber", first, state, outcome, count=count, last=last)
        self._reported = step
        self._parked_at.clear()

    @property
    def may_correct(self) -> bool:
        """Whether any recurring error might be reported as corrected."""
        size = self._array.size
        parked = (self._parked.count(o, 0, size) for o in (CORRECTED, MISCORRECTED))
        return bool(self._array.damaged_tiles or (self.blocks and any(parked)))

    def corrections_by_row(
        self, start: int, stop: int, row_length: int
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]] | None:
        """The rows in which these steps report recurring corrections, and how many in each."""
        rows: list[NDArray[np.int64]] = []
        hits: list[NDArray[np.int64]] = []
        for low, high, laps in visited_ranges(self._array.size, start, stop):
            times = min(laps, 1 << 32)  # any more passes every threshold alike
            for a, b, tile in self._array.damaged_pieces(low, high):
                edges = np.arange(a // row_length, (b - 1) // row_length + 2)
                rows.append(edges[:-1])
                hits.append(tile.corrections_between((edges * row_length).clip(a, b)) * times)
            for roster, sign in ((self._parked, 1), (self._holes, -1)):
                for outcome in (CORRECTED, MISCORRECTED):
                    for each, members in roster.arrays(outcome, low, high):
                        rows.append(members // row_length)
                        hits.append(np.full(len(members), sign * each * times))
        if not rows:
            return None
        every = np.concatenate(rows)
        order = np.argsort(every, kind="stable")
        every = every[order]
        firsts = np.flatnonzero(np.diff(every, prepend=-1))
        return every[firsts], np.add.reduceat(np.concatenate(hits)[order], firsts)
