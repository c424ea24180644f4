"""Rowhammer: each activation of a row disturbs its neighbours, until they are refreshed.

Activations are counted in runs. Time stops only at one that meets a refresh or a victim's
threshold, so the cost does not follow their number. Rows are numbered through all the banks.
"""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import Any

from eccmem.errors import EccmemError
from eccmem.faults.victims import Victims, Vulnerability, victims_of
from eccmem.hardware.geometry import Geometry, word_at
from eccmem.support.arguments import integer
from eccmem.support.seeds import Purpose, Stream

ACTIVATION = 50  # nanoseconds
_BATCH = 256  # part of what a seed means: never change it
_ROWS_KEPT = 64


@dataclass(frozen=True)
class Mitigations:
    refresh: int | None  # every row is refreshed at each multiple of this period
    para: float


class Para:
    """Probabilistic adjacent row activation: the activations that refresh a neighbour."""

    def __init__(self, chance: float, seed: int) -> None:
        self._chance, self._stream = chance, Stream(seed, Purpose.PARA)
        self._ahead: list[tuple[float, int]] = []
        self.due: float = -1 if chance else math.inf  # counted in activations since power-on
        self.side = 0  # -1 for the row before the activated one, and 1 for the row after
        if chance:
            self.move_on()

    def move_on(self) -> None:
        if not self._ahead:
            waits, sides = self._stream.waits(self._chance, _BATCH), self._stream.below(2, _BATCH)
            self._ahead = list(zip(waits.tolist(), sides.tolist(), strict=True))
        wait, side = self._ahead.pop()
        self.due, self.side = self.due + int(wait), 2 * side - 1


def _neighbours(geometry: Geometry, row: int) -> list[int]:
    top = row - row % geometry.rows
    bottom = min(top + geometry.rows, -(-geometry.words // geometry.columns))
    return [other for other in (row - 1, row + 1) if top <= other < bottom]


class Attack:
    """The aggressors take turns, and each activation ends 50 ns after the one before."""

    def __init__(self, geometry: Geometry, address: Any, count: Any, sides: Any) -> None:
        self.row = word_at(geometry, address) // geometry.columns
        self.aggressors = _neighbours(geometry, self.row)[: integer(sides, "sides", 1, 2)]
        if not self.aggressors:
            raise EccmemError("this bank has only one row: give the memory fewer banks or columns")
        self.activations = integer(count, "count", 0, 10**15) * len(self.aggressors)
        self.duration = self.activations * ACTIVATION
        # For each row that is disturbed: the first activation that does so, and the gap to the
        # next.
        self.turns: dict[int, tuple[int, int]] = {}
        for turn, aggressor in enumerate(self.aggressors):
            for row in _neighbours(geometry, aggressor):
                self.turns[row] = (0, 1) if row in self.turns else (turn, len(self.aggressors))
        self.start = self.done = 0

    def time_of(self, activation: float) -> float:
        return self.start + ACTIVATION * (activation + 1)

    def ended_by(self, time: int) -> int:
        return min(self.activations, (time - self.start) // ACTIVATION)

    def disturbances(self, row: int, stop: int) -> int:
        """How many of the activations from `done` up to `stop` disturb this row."""
        first, gap = self.turns[row]
        return (first - self.done) // gap - (first - stop) // gap

    def stops(
        self, geometry: Geometry, vulnerability: Vulnerability, mitigations: Mitigations
    ) -> float:
        """At most about how often time must stop for it."""
        periods = 1 + self.duration / (mitigations.refresh or math.inf)
        reach = min(self.duration, mitigations.refresh or math.inf) / ACTIVATION
        cells = geometry.columns * geometry.layout.cells_of(0) * len(self.turns)
        victims = cells * vulnerability.density * (reach >= vulnerability.threshold)
        by_para = self.activations * mitigations.para
        restarts = by_para * (1 - mitigations.para / 2) ** vulnerability.threshold
        return periods + by_para + (periods + restarts) * victims


class Rowhammer:
    def __init__(
        self, geometry: Geometry, vulnerability: Vulnerability, mitigations: Mitigations, seed: int
    ) -> None:
        self._geometry, self.vulnerability, self.mitigations, self._seed = (
            geometry,
            vulnerability,
            mitigations,
            seed,
        )
        self.attack: Attack | None = None  # the latest
        self.due: float = math.inf
        self._para = Para(mitigations.para, seed)
        self._counts: dict[int, int] = {}  # each row's disturbances since it was refreshed
        self._period = 0  # the refresh period that those are from
        self._earlier = 0  # activations before this attack
        self._next = 0  # the activation that is due
        self._victims: dict[int, Victims] = {}

    def victims(self, row: int) -> Victims:
        if row not in self._victims:
            if len(self._victims) >= _ROWS_KEPT:
                self._victims.clear()
            self._victims[row] = victims_of(self._geometry, self.vulnerability, self._seed, row)
        return self._victims[row]

    def _period_at(self, time: float) -> int:
        return int(time // self.mitigations.refresh) if self.mitigations.refresh else 0

    def count(self, row: int, now: int) -> int:
        """The activations that have disturbed a row since it was last refreshed."""
        if self._period_at(now) != self._period:
            return 0
        attack, count = self.attack, self._counts.get(row, 0)
        if attack and self.due < math.inf and row in attack.turns:
            count += attack.disturbances(row, attack.ended_by(now))
        return count

    def begin(self, attack: Attack, now: int) -> None:
        self._earlier += self.attack.done if self.attack else 0
        self.attack, attack.start, self._next = attack, now, 0
        if attack.activations:
            self.due = attack.time_of(0)
            for row in attack.aggressors:  # opening a row restores its charge
                self._counts.pop(row, None)

    def end(self, now: int) -> None:
        """It may be cut short, as by a machine check."""
        if self.attack and self.due < math.inf:
            self._run(self.attack, min(self._next, self.attack.ended_by(now)))
        self.due = math.inf

    def _run(self, attack: Attack, stop: int) -> None:
        for row in attack.turns:
            self._counts[row] = self._counts.get(row, 0) + attack.disturbances(row, stop)
        attack.done = stop

    def take(self, attack: Attack) -> list[int]:
        """Perform the activation that is due. Returns the cells whose threshold it reaches."""
        self._run(attack, self._next)
        if (period := self._period_at(self.due)) != self._period:
            self._period, self._counts = period, {}
        disturbed = [row for row in attack.turns if attack.disturbances(row, self._next + 1)]
        self._run(attack, self._next + 1)
        if self._para.due == self._earlier + self._next:
            refreshed = attack.aggressors[self._next % len(attack.aggressors)] + self._para.side
            if refreshed in disturbed:  # or it is past the edge of the bank
                self._counts[refreshed] = 0
            self._para.move_on()
        cells = []
        for row in disturbed:
            (thresholds, victims), count = self.victims(row), self._counts[row]
            cells += victims[bisect_left(thresholds, count) : bisect_right(thresholds, count)]
        self._look_ahead(attack)
        return cells

    def _look_ahead(self, attack: Attack) -> None:
        stops = [attack.activations - 1, self._para.due - self._earlier]
        if refresh := self.mitigations.refresh:
            stops.append(((self._period + 1) * refresh - attack.start - 1) // ACTIVATION)
        for row, (first, gap) in attack.turns.items():
            thresholds, count = self.victims(row).thresholds, self._counts[row]
            if (weakest := bisect_right(thresholds, count)) < len(thresholds):
                coming = attack.done + (first - attack.done) % gap
                stops.append(coming + gap * (thresholds[weakest] - count - 1))
        self._next = int(min(stops))
        self.due = attack.time_of(self._next) if attack.done < attack.activations else math.inf
