"""Rowhammer: each activation of a row disturbs its neighbours, until they are refreshed.

Activations are counted in bulk. The clock stops only at one that meets a refresh or reaches a
victim's threshold, so the cost does not follow their number. Rows are numbered across the banks.
"""

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import Any

from eccmem.errors import EccmemError
from eccmem.faults.injector import Injector
from eccmem.faults.source import FaultSource
from eccmem.faults.victims import Victims, Vulnerability, charged_level, victims_of
from eccmem.hardware.geometry import Geometry, cell_at, word_at
from eccmem.support.arguments import integer
from eccmem.support.seeds import Stream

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
        self._chance = chance
        self._stream = Stream(seed, Attack.stream_number)
        self._ahead: list[tuple[float, int]] = []
        self.due: float = -1 if chance else math.inf  # counted in activations since power-on
        self.side = 0  # -1 for the row before the activated one, and 1 for the row after
        if chance:
            self.draw_next()

    def draw_next(self) -> None:
        if not self._ahead:
            waits = self._stream.waits(self._chance, _BATCH)
            sides = self._stream.below(2, _BATCH)
            self._ahead = list(zip(waits.tolist(), sides.tolist(), strict=True))
        wait, side = self._ahead.pop()
        self.due = self.due + int(wait)
        self.side = 2 * side - 1


def _neighbours(geometry: Geometry, row: int) -> list[int]:
    top = row - row % geometry.rows
    bottom = min(top + geometry.rows, -(-geometry.words // geometry.columns))
    return [other for other in (row - 1, row + 1) if top <= other < bottom]


class Rowhammer:
    """What outlasts an attack: the victim cells, and how far each row has been disturbed."""

    def __init__(
        self, geometry: Geometry, vulnerability: Vulnerability, mitigations: Mitigations, seed: int
    ) -> None:
        self.geometry = geometry
        self.vulnerability = vulnerability
        self.mitigations = mitigations
        self.latest: Attack | None = None
        self.para = Para(mitigations.para, seed)
        self.counts: dict[int, int] = {}  # each row's disturbances since it was refreshed
        self.period = 0  # the refresh period that those are from
        self.activations = 0  # in all attacks before the latest
        self._seed = seed
        self._victims: dict[int, Victims] = {}

    def victims(self, row: int) -> Victims:
        if row not in self._victims:
            if len(self._victims) >= _ROWS_KEPT:
                self._victims.clear()
            self._victims[row] = victims_of(self.geometry, self.vulnerability, self._seed, row)
        return self._victims[row]

    def period_at(self, time: float) -> int:
        return int(time // self.mitigations.refresh) if self.mitigations.refresh else 0

    def count(self, row: int, now: int) -> int:
        """The activations that have disturbed a row since it was last refreshed."""
        if self.period_at(now) != self.period:
            return 0
        attack = self.latest
        count = self.counts.get(row, 0)
        if attack and row in attack.turns:
            count += attack.disturbances(row, attack.done_by(now))
        return count


class Attack(FaultSource):
    """The aggressor rows take turns, and each activation ends 50 ns after the one before."""

    stream_number = 8
    limit = 10**8
    work = 3
    usually_damages = False

    def __init__(self, rowhammer: Rowhammer | None, address: Any, count: Any, sides: Any) -> None:
        if not rowhammer:
            raise EccmemError(
                "this memory has no cells that hammering can flip: make it with a rowhammer "
                "setting, like ddr4"
            )
        self._rowhammer = rowhammer
        geometry = rowhammer.geometry
        target = word_at(geometry, address) // geometry.columns
        self.aggressors = _neighbours(geometry, target)[: integer(sides, "sides", 1, 2)]
        if not self.aggressors:
            raise EccmemError("this bank has only one row: give the memory fewer banks or columns")
        self._count = integer(count, "count", 0, 10**15)
        self.activations = self._count * len(self.aggressors)
        self.duration = self.activations * ACTIVATION
        # For each disturbed row: the first activation that disturbs it, and the gap to the next.
        self.turns: dict[int, tuple[int, int]] = {}
        for turn, aggressor in enumerate(self.aggressors):
            for row in _neighbours(geometry, aggressor):
                self.turns[row] = (0, 1) if row in self.turns else (turn, len(self.aggressors))
        self.done = 0  # the activations that the rows' counts include
        self._next = 0  # the activation that is due

    def expected(self, start: int, stop: int) -> float:
        """An upper estimate: the refreshes, and the victims that flip between them."""
        geometry = self._rowhammer.geometry
        vulnerability = self._rowhammer.vulnerability
        refresh = self._rowhammer.mitigations.refresh
        para = self._rowhammer.mitigations.para
        duration = min(stop, self.start + self.duration) - start
        periods = 1 + duration / (refresh or math.inf)
        victims = 0.0
        if min(duration, refresh or math.inf) / ACTIVATION >= vulnerability.threshold:
            cells = geometry.columns * geometry.layout.cells_of(0) * len(self.turns)
            victims = cells * vulnerability.density
        by_para = duration // ACTIVATION * para
        restarts = by_para * (1 - para / 2) ** vulnerability.threshold
        return periods + by_para + (periods + restarts) * victims

    def refusal(self, duration: int, expected: float) -> str:
        return (
            f"{self._count:,} activations meet about {expected:.2g} refreshes and victims, past "
            f"the limit of {self.limit:.0e} in one call: lower the count"
        )

    def done_by(self, time: int) -> int:
        """How many activations have ended by `time`."""
        if self.due == math.inf:
            return self.done
        return min(self.activations, (time - self.start) // ACTIVATION)

    def disturbances(self, row: int, stop: int) -> int:
        """How many of the activations from `done` up to `stop` disturb this row."""
        first, gap = self.turns[row]
        return (first - self.done) // gap - (first - stop) // gap

    def begin(self, injector: Injector, stream: Stream) -> None:
        """`stream` is unused: PARA has its own, which goes on from one attack to the next."""
        self._injector = injector
        rowhammer = self._rowhammer
        rowhammer.activations += rowhammer.latest.done if rowhammer.latest else 0
        rowhammer.latest = self
        if self.activations:
            self.due = self.start + ACTIVATION
            for row in self.aggressors:  # opening a row restores its charge
                rowhammer.counts.pop(row, None)

    def end(self, now: int) -> None:
        """Count the activations made so far. A machine check may have cut the attack short."""
        self._count_up_to(min(max(self._next, self.done), self.done_by(now)))
        self.due = math.inf

    def _count_up_to(self, stop: int) -> None:
        counts = self._rowhammer.counts
        for row in self.turns:
            counts[row] = counts.get(row, 0) + self.disturbances(row, stop)
        self.done = stop

    def act(self) -> None:
        """Perform the activation that is due, and flip the victims whose threshold it reaches."""
        rowhammer = self._rowhammer
        para = self._rowhammer.para
        self._count_up_to(self._next)
        if (period := rowhammer.period_at(self.due)) != rowhammer.period:
            rowhammer.period = period
            rowhammer.counts = {}
        disturbed = [row for row in self.turns if self.disturbances(row, self._next + 1)]
        self._count_up_to(self._next + 1)
        if para.due == rowhammer.activations + self._next:
            refreshed = self.aggressors[self._next % len(self.aggressors)] + para.side
            if refreshed in disturbed:  # otherwise it is past the edge of the bank
                rowhammer.counts[refreshed] = 0
            para.draw_next()
        for row in disturbed:
            (thresholds, cells) = rowhammer.victims(row)
            count = rowhammer.counts[row]
            for cell in cells[bisect_left(thresholds, count) : bisect_right(thresholds, count)]:
                self._discharge(cell, charged_level(rowhammer.geometry, row))
        self._find_next()

    def _discharge(self, cell: int, charged: int) -> None:
        """Flip a victim cell, but only if it holds its `charged` value and is not stuck."""
        injector = self._injector
        word, bit = cell_at(injector.geometry, cell)
        block, index = divmod(word, injector.layout.words)
        state = injector.array.get(block)
        position = injector.layout.bit_positions[index][bit]
        if state.cells >> position & 1 == charged and not state.stuck >> position & 1:
            injector.flip(word, 1 << bit, "hammer")

    def _find_next(self) -> None:
        rowhammer = self._rowhammer
        stops = [self.activations - 1, rowhammer.para.due - rowhammer.activations]
        if refresh := rowhammer.mitigations.refresh:
            stops.append(((rowhammer.period + 1) * refresh - self.start - 1) // ACTIVATION)
        for row, (first, gap) in self.turns.items():
            thresholds = rowhammer.victims(row).thresholds
            count = rowhammer.counts[row]
            if (weakest := bisect_right(thresholds, count)) < len(thresholds):
                coming = self.done + (first - self.done) % gap
                stops.append(coming + gap * (thresholds[weakest] - count - 1))
        self._next = int(min(stops))
        finished = self.done == self.activations
        self.due = math.inf if finished else self.start + ACTIVATION * (self._next + 1)
