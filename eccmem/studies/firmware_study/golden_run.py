"""The undisturbed run: its result, its length, and when it uses each byte of the RAM."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from time import monotonic
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.errors import EccmemError
from eccmem.firmware.board import code_address, start, variable_named, why_unfinished
from eccmem.firmware.faults import BusError
from eccmem.firmware.target import Target
from eccmem.firmware.variables import Variable
from eccmem.memory import Memory
from eccmem.support.arguments import Integer, integer
from eccmem.support.arrays import Ints
from eccmem.support.units import rough_duration
from eccmem.support.work import MAX_WORK

if TYPE_CHECKING:
    from eccmem.firmware.system import System

_MOST_TRACED = 4_000_000  # instructions; a longer program is not traced, so no trial is skipped
_SLICE = 2e5  # the work between two looks at the wall clock
_SECONDS_BEFORE_A_HINT = 8
_IT_BLOCK = 5  # cycles by which a strike may land late


class Goal(NamedTuple):
    """Where a run ends, and what counts as its result."""

    until: str | None
    address: int | None
    visits: int
    variables: tuple[Variable, ...]

    @classmethod
    def of(
        cls, target: Target, until: str | None, visits: Integer, compare: Iterable[str] = ()
    ) -> "Goal":
        """Check a study's arguments, and look up the function and the variables that they name."""
        if until is None and visits != 1:
            raise EccmemError("visits counts arrivals at a function: name it with until")
        address = None if until is None else code_address(target, until)
        variables = tuple(variable_named(target, name) for name in compare)
        return cls(until, address, integer(visits, "visits", 1, 10**6), variables)

    def run_undisturbed(self, system: "System", *, must_leave: bool = False) -> list[int]:
        """As `run`, up to the work limit, but with a warning if the end is slow to come."""
        arrivals: list[int] = []
        hint_at = monotonic() + _SECONDS_BEFORE_A_HINT
        limit = system.work + MAX_WORK
        while True:
            before = len(arrivals)
            arrivals += self.run(system, math.inf, _SLICE, before, must_leave=must_leave)
            must_leave = False
            limit = system.work + MAX_WORK if len(arrivals) > before else limit
            is_over = system.status.is_over or system.is_hopeless or system.work >= limit
            if is_over or len(arrivals) == self.visits:
                return arrivals
            if monotonic() > hint_at:
                hint_at = math.inf
                warnings.warn(self._hint(system), stacklevel=2)

    def _hint(self, system: "System") -> str:
        elapsed = rough_duration(system.time_of(system.cpu.cycles))
        advice = f"check that it comes to {self.until}"
        if not self.until:
            advice = "if it never exits, name a function to stop at, with until"
        return f"after {elapsed}, the undisturbed program is still {system.message}: {advice}"

    def run(
        self,
        system: "System",
        end: float,
        budget: float,
        visited: int = 0,
        *,
        must_leave: bool = False,
    ) -> list[int]:
        """Run towards the goal, and return the cycle of each arrival at its function.

        With `must_leave`, being at the function already does not count as an arrival.
        """
        arrivals: list[int] = []
        if self.address is None:
            system.run(end, budget, to_exit=True, gives_up=True)
            return arrivals
        while visited + len(arrivals) < self.visits:
            with system.breakpoint(self.address, must_leave=must_leave or bool(arrivals)):
                system.run(end, budget, to_exit=True, gives_up=True)
                if not system.at_breakpoint:
                    break
            arrivals.append(system.cpu.cycles)
        return arrivals

    def result(self, system: "System") -> object:
        """The exit status, with the variables or else the output; None if reading them faults.

        The variables are read through the controller, as whoever uses them would read them.
        """
        try:
            system.regions.flush_writes()
            values = [
                int.from_bytes(system.bus.read(one.address, one.size), "little") & one.mask
                for one in self.variables
            ]
        except BusError:
            return None
        return system.status.exit_status, values or bytes(system.output.content)


class AccessTrace(NamedTuple):
    """Every access, including stacking and fetches, sorted by offset."""

    offsets: Ints
    sizes: Ints
    cycles: Ints
    is_write: NDArray[np.bool_]

    def may_matter(self, start: int, stop: int, cycle: int) -> bool:
        """False only if these bytes are never used after `cycle`, or are first written whole."""
        low, high = np.searchsorted(self.offsets, (start - 7, stop))
        offsets, sizes, cycles, is_write = (column[low:high] for column in self)
        later = (offsets + sizes > start) & (cycles >= cycle - 1)
        if not later.any():
            return False
        first = later & (cycles == cycles[later].min())
        if cycles[first][0] <= cycle + _IT_BLOCK or not is_write[first].all():
            return True
        written = {
            at + i for at, n in zip(offsets[first], sizes[first], strict=True) for i in range(n)
        }
        return not written.issuperset(range(start, stop))


@dataclass(frozen=True)
class GoldenRun:
    result: object
    first_cycle: int  # the first at which a strike may land
    cycles: int
    instructions: int
    arrivals: list[int]
    used: NDArray[np.bool_]  # for each byte of the RAM
    trace: AccessTrace | None
    watchdog_resets: int

    @classmethod
    def of(cls, target: Target, goal: Goal, after: int | None) -> "GoldenRun":
        system = _boot(target)
        arrivals = goal.run_undisturbed(system)
        _check_ending(system, goal, arrivals)
        first_cycle = 1 if after is None else _first_arrival(target, after, system.cpu.cycles)
        trace = None
        used = np.zeros(target.ram.size, bool)
        if system.cpu.executed <= _MOST_TRACED:
            trace = _trace(target, goal)
            for index in range(8):
                used[(trace.offsets + index)[trace.sizes > index]] = True
        else:
            for first, stop in system.bus.ranges_in_use(target.ram):
                used[first:stop] = True
        cpu = system.cpu
        return cls(
            goal.result(system),
            first_cycle,
            cpu.cycles,
            cpu.executed,
            arrivals,
            used,
            trace,
            system.status.watchdog_resets,
        )


def _boot(target: Target) -> "System":
    return start(target, Memory(**target.memory_arguments({"seed": 0})))


def _check_ending(system: "System", goal: Goal, arrivals: list[int]) -> None:
    status = system.status
    if len(arrivals) == goal.visits or (goal.until is None and status.state == "exited"):
        if not (goal.variables or system.output.content or goal.until is None):
            raise EccmemError(f"nothing is printed before {goal.until}: name variables to compare")
        return
    if goal.until is None and status.state == "running":
        raise EccmemError(
            "the program does not exit: name a function to stop at, with until, and the variables "
            "to compare"
        )
    reason = system.message
    if status.state == "running":
        reason = why_unfinished(system, goal.until, MAX_WORK)
    raise EccmemError(f"even with no strike, the run does not reach its end: {reason}")


def _first_arrival(target: Target, address: int, last_cycle: int) -> int:
    system = _boot(target)
    with system.breakpoint(address):
        system.run(system.time_of(last_cycle), math.inf, to_exit=True)
        if not system.at_breakpoint:
            raise EccmemError("the run ends before strikes would begin: name an earlier function")
    return max(1, system.cpu.cycles)


def _trace(target: Target, goal: Goal) -> AccessTrace:
    system = _boot(target)
    ram = target.ram
    cpu = system.cpu
    own_access = system.bus.on_access
    rows: list[tuple[int, int, int, bool]] = []

    def note(is_write: bool, address: int, size: int, _: int = 0) -> None:
        is_write &= ram.is_ram  # programming flash wipes out no flip
        for at in range(address, address + size, 8):
            if (offset := ram.offset_of(at)) is not None:
                rows.append(
                    (offset, min(8, address + size - at, ram.size - offset), cpu.now, is_write)
                )

    def note_own(is_write: bool, address: int, size: int, value: int) -> None:
        note(is_write, address, size)
        own_access(is_write, address, size, value)

    def note_skipped_laps(what: str, period: object) -> None:
        """Count what an idle loop uses as used until the end of the laps that were skipped."""
        if what == "skip" and rows and isinstance(period, int):
            lap = (row for row in rows[-4 * period - 8 :] if row[2] >= rows[-1][2] - period)
            rows.extend({(offset, size, cpu.cycles, False) for offset, size, _, _ in lap})

    system.bus.on_access = note_own
    system.listener = note_skipped_laps
    for base in ram.addresses:
        cpu.on_access(base, base + ram.size - 1, note)
        cpu.on_code(base, base + ram.size - 1, lambda at, size: note(False, at, min(size, 4)))
    goal.run(system, math.inf, math.inf)
    goal.result(system)
    offsets, sizes, cycles, is_write = np.array(sorted(rows), np.int64).reshape(-1, 4).T.copy()
    return AccessTrace(offsets, sizes, cycles, is_write.astype(bool))
