"""The trials of one code and one kind of strike."""

import math
import shlex
from bisect import bisect_left
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.events import set_bits
from eccmem.firmware.board import start
from eccmem.hardware.clusters import cluster
from eccmem.hardware.geometry import Geometry
from eccmem.memory import Memory
from eccmem.studies.estimates import FailedTrials
from eccmem.studies.firmware_study.golden_run import Goal, GoldenRun
from eccmem.studies.firmware_study.places import Places

if TYPE_CHECKING:
    from eccmem.firmware.system import System

OUTCOMES = ("masked", "corrected", "recovered", "detected", "wrong", "crash", "hang")
FAILURES = OUTCOMES[-3:]
SPOILED = ("detected", *FAILURES)
_PATIENCE = 10  # times the undisturbed run
_WORK_FOR_A_WATCHDOG = 2e7


class Ending(NamedTuple):
    outcome: str
    is_unheard: bool = False  # ECC flagged a loss, the program was never told, and the run failed
    is_rescued: bool = False  # a watchdog has reset the board


class Strike(NamedTuple):
    cycle: int
    flips: dict[int, int]  # a mask of cells, by word
    offset: int  # of the byte that the strike is attributed to


@dataclass
class Tally:
    outcomes: Counter[str] = field(default_factory=Counter)
    by_symbol: Counter[tuple[str, str]] = field(default_factory=Counter)  # by symbol and outcome
    failed: FailedTrials = field(default_factory=FailedTrials)
    spoiled: FailedTrials = field(default_factory=FailedTrials)  # failed, or with a detected loss
    example: Strike | None = None  # the first strike whose trial failed
    unheard: int = 0
    rescued: int = 0

    def __add__(self, later: "Tally") -> "Tally":
        return Tally(
            self.outcomes + later.outcomes,
            self.by_symbol + later.by_symbol,
            self.failed + later.failed,
            self.spoiled + later.spoiled,
            self.example or later.example,
            self.unheard + later.unheard,
            self.rescued + later.rescued,
        )


@dataclass(frozen=True)
class Case:
    places: Places
    goal: Goal
    golden: GoldenRun
    arguments: dict[str, Any]  # of `Memory`
    geometry: Geometry
    flips: int
    is_cluster: bool  # neighbouring cells, and not any cells of one word

    @cached_property
    def words(self) -> NDArray[np.int64]:
        return np.unique(self.places.offsets // self.geometry.layout.word_bytes)

    def draw(self, random: np.random.Generator, count: int) -> list[Strike]:
        """Draw the strikes. All cases draw the same moments, and as far as possible places."""
        layout = self.geometry.layout
        golden = self.golden
        strikes = []
        cycles = random.integers(golden.first_cycle, golden.cycles, count, endpoint=False).tolist()
        words = self.words[(random.random(count) * len(self.words)).astype(int)].tolist()
        for cycle, word in zip(cycles, words, strict=True):
            cells = random.permutation(layout.cells_of(word))[: self.flips].tolist()
            flips = {word: sum(1 << cell for cell in cells)}
            if self.is_cluster:
                flips = cluster(self.geometry, word, cells[0], self.flips, "row")
            byte = cells[0] // 8
            if cells[0] >= layout.word_bits:  # check cells are shared out among the bytes
                byte = cells[0] % layout.word_bytes
            strikes.append(Strike(cycle, flips, word * layout.word_bytes + byte))
        return strikes

    def sample(self, random: np.random.Generator, first: int, count: int) -> Tally:
        strikes = self.draw(random, count)
        tally = Tally()
        endings = self.endings(strikes)
        outcomes = [ending.outcome for ending in endings]
        tally.unheard = sum(ending.is_unheard for ending in endings)
        tally.rescued = sum(ending.is_rescued for ending in endings)
        for strike, outcome in zip(strikes, outcomes, strict=True):
            tally.outcomes[outcome] += 1
            tally.by_symbol[self.places.name_of(strike.offset), outcome] += 1
            if outcome in FAILURES:
                tally.example = tally.example or strike
        tally.failed = FailedTrials.of([outcome in FAILURES for outcome in outcomes])
        tally.spoiled = FailedTrials.of([outcome in SPOILED for outcome in outcomes])
        return tally

    def endings(self, strikes: list[Strike]) -> list[Ending]:
        """How each strike's run ends.

        One undisturbed board runs on from strike to strike, and a snapshot restores it after each.
        """
        from eccmem.firmware.snapshot import Snapshot  # it imports unicorn

        endings = [Ending("masked")] * len(strikes)
        system = self._boot()
        for index in sorted(range(len(strikes)), key=lambda index: strikes[index].cycle):
            if self._may_matter(strike := strikes[index]):
                system.run(system.time_of(strike.cycle), math.inf)
                snapshot = Snapshot(system)
                endings[index] = self._finish(system, strike)
                snapshot.restore(Memory(**self.arguments))
        return endings

    def plain_ending(self, strike: Strike) -> Ending:
        """The ending of a run from power-on, with no short cut. `endings` must agree with this."""
        system = self._boot()
        system.run(system.time_of(strike.cycle), math.inf)
        return self._finish(system, strike)

    def _boot(self) -> "System":
        return start(self.places.target, Memory(**self.arguments))

    def _may_matter(self, strike: Strike) -> bool:
        layout = self.geometry.layout
        trace = self.golden.trace
        starts = (word // layout.words * layout.block_bytes for word in strike.flips)
        return not trace or any(
            trace.may_matter(at, at + layout.block_bytes, strike.cycle) for at in starts
        )

    def _finish(self, system: "System", strike: Strike) -> Ending:
        goal = self.goal
        golden = self.golden
        status = system.status
        reports = system.reports
        for word, cells in strike.flips.items():
            system.machine.injector.flip(word, cells)
        has_ended = self._run_to_the_end(system)
        is_rescued = status.watchdog_resets > golden.watchdog_resets
        is_told = reports.is_told(system.peripherals)
        losses = reports.losses
        is_right = has_ended and goal.result(system) == golden.result
        if reports.losses > losses:  # reading the result has met a loss, as its user would
            would_be_told = reports.would_be_told(system.peripherals, system.nvic)
            is_told = would_be_told or reports.is_told(system.peripherals)
        if is_right and not (is_told or is_rescued):
            return Ending("corrected" if reports.corrections else "masked")
        if is_told or (is_rescued and not status.resets_for_ever):
            return Ending("recovered" if is_right else "detected", is_rescued=is_rescued)
        outcome = "wrong" if has_ended or status.state == "exited" else "hang"
        if status.state == "crashed" or status.fault_depth:
            outcome = "crash"
        return Ending(outcome, is_unheard=bool(reports.losses))

    def _run_to_the_end(self, system: "System") -> bool:
        """Run on, and return whether the goal was reached. A pending watchdog gets one chance."""
        goal = self.goal
        patience = _PATIENCE * self.golden.cycles
        visited = bisect_left(self.golden.arrivals, system.cpu.cycles)
        visited += len(goal.run(system, system.time_of(patience), math.inf, visited))

        def has_ended() -> bool:
            return visited == goal.visits if goal.until else system.status.state == "exited"

        reset_due = system.peripherals.reset_due
        if not (has_ended() or system.status.is_over) and reset_due < math.inf:
            end = system.time_of(int(reset_due) + patience)
            visited += len(goal.run(system, end, _WORK_FOR_A_WATCHDOG, visited))
        return has_ended()

    def replay(self, strike: Strike, options: list[str]) -> str:
        words = self._command("watch", options)
        for flip in self._flip_steps(strike):
            words += ["--step", f"schedule at={self._time_of(strike)}ns {flip}"]
        if self.goal.until:  # it stops where the results were compared
            words += ["--step", f"repeat {self.goal.visits} until {self.goal.until}"]
        return shlex.join(words)

    def debug(self, strike: Strike, options: list[str]) -> str:
        """The command that opens the trial in gdb, just after its strike."""
        server = shlex.join(self._command("gdb", options))
        for step in (f"advance {self._time_of(strike)}ns", *self._flip_steps(strike)):
            server += f' --step "{step}"'  # single quotes would be hard to read inside others
        words = ["gdb-multiarch", str(self.places.target.program.path)]
        words += ["-l", "30", "-ex", f"target remote | {server}"]  # -l: seconds to wait for it
        if self.goal.address is not None:  # it stops where the results were compared
            to_pass = self.goal.visits - bisect_left(self.golden.arrivals, strike.cycle) - 1
            words += ["-ex", f"break *{self.goal.address:#x}"]
            words += ["-ex", f"ignore $bpnum {to_pass}"] if to_pass > 0 else []
        return shlex.join(words)

    def _command(self, name: str, options: list[str]) -> list[str]:
        target = self.places.target
        return ["eccmem", name, *target.options(), "--ram", target.ram.name, *options]

    def _time_of(self, strike: Strike) -> int:
        return strike.cycle * 10**9 // self.places.target.board.clock

    def _flip_steps(self, strike: Strike) -> list[str]:
        size = self.geometry.layout.word_bytes
        return [
            f"flip {word * size:#x} {' '.join(map(str, set_bits(cells)))}"
            for word, cells in strike.flips.items()
        ]
