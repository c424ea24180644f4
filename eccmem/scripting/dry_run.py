"""A dry run follows a scenario's settings and clock, to refuse it before any step runs."""

from dataclasses import dataclass
from typing import Any

from eccmem.errors import EccmemError
from eccmem.faults.registry import ActiveSources
from eccmem.firmware.target import Target
from eccmem.hardware.geometry import Geometry
from eccmem.scripting.settings import config_of
from eccmem.support.arguments import shown, suggestion
from eccmem.support.units import SECOND

_ROW_WORK = 0.007


def too_much_work(work: float, limit: float) -> EccmemError:
    work = min(work, 1e300)
    digits = next((n for n in range(2, 10) if f"{work:.{n}g}" != f"{limit:.{n}g}"), 10)
    return EccmemError(
        f"this implies about {work:.{digits}g} strikes, accesses and steps, past the work limit "
        f"of {limit:.{digits}g}: lower the rate, time or count, or use 'eccmem run --max-work'"
    )


@dataclass
class ScheduledWork:
    """A schedule, as the work it will cause."""

    due: int
    period: int | None
    times: float
    work: float


class DryRun:
    def __init__(self, arguments: dict[str, Any], limit: float) -> None:
        self.limit = limit
        self.work = 0.0
        self.checked = 0
        self.steps = 0
        self.elapsed = 0  # over all boots
        self.in_schedule = False
        self.depth = 0  # how deeply the lists of steps now being checked are nested
        # The radiation and ageing that the steps set, in words.
        self.conditions: dict[str, None] = {}
        self.boot(arguments)
        self.first = self.config

    def boot(self, arguments: dict[str, Any]) -> None:
        self.config = config_of(arguments)
        self.arguments = arguments
        self.geometry = self.config.geometry
        self.target: Target | None = arguments.get("firmware")
        self.now = 0
        self.scrub = self.config.scrub
        self.sources = ActiveSources()
        self.traffic_rate = 0.0
        self.schedules: list[ScheduledWork] = []
        self.loaded: dict[int, int] = {}  # sizes, by address
        self.has_hard_faults = False
        self.bad_columns: set[int] = set()  # the banks that have a permanently failed column

    def geometry_of(self, ram: str | None) -> Geometry:
        """The geometry of the memory, or of the RAM named `ram` on a program's board."""
        if not (target := self.target) and ram:
            raise EccmemError("ram names a RAM of a program's board, and there is none: drop it")
        if not (target and ram) or ram == target.ram.name:
            return self.geometry
        if ram not in target.memory_names:
            raise EccmemError(f"unknown RAM {shown(ram)}: {suggestion(ram, target.memory_names)}")
        settings = {
            k: v for k, v in self.arguments.items() if k != "firmware" and target.is_every_ram
        }
        return config_of(
            target.other_memory_arguments(target.board.memories[ram], settings, 0)
        ).geometry

    def spend(self, work: float) -> None:
        """Add work. The limit applies only outside `check_all`, so that it sees the whole cost."""
        self.work += min(work, 1e300)
        if self.work > self.limit and not self.depth:
            raise too_much_work(self.work, self.limit)

    @property
    def totals(self) -> tuple[float, int, int]:
        return self.work, self.elapsed, self.steps

    def extrapolate(self, before: tuple[float, int, int], times: int, per: int = 1) -> None:
        """Add `times` more iterations, at the mean cost of the `per` checked since `before`."""
        work, elapsed, steps = before
        times = min(times, 10**30)
        self.spend(times * (self.work - work) / per)
        skipped = times * (self.elapsed - elapsed) // per
        self.now += skipped
        self.elapsed += skipped
        self.steps += times * (self.steps - steps) // per

    def _threshold_work(self, duration: int, interruptions: float, chance: float) -> float:
        """The work of counting recurring errors by row, given the chance that there are any.

        The rows of a bad column that never reach the threshold are all counted after every
        interruption, though at most once a pass.
        """
        spares = self.config.spares
        work = chance * 10 * min(duration / spares.window, 3 * (1 + interruptions))
        if self.scrub and -(-spares.window // self.scrub) < (spares.threshold or 0):
            sweeps = min(duration / self.scrub, 8 * (1 + interruptions))
            work += sweeps * len(self.bad_columns) * self.geometry.rows * _ROW_WORK
        return work

    def elapse(self, duration: int) -> None:
        if self.in_schedule:
            raise EccmemError("time cannot pass inside a schedule: move this step out of it")
        start = self.now
        self.now += duration
        self.elapsed += duration
        work = self.traffic_rate * duration / SECOND + len(self.schedules)
        interruptions = work
        faults = 0.0
        for source in self.sources.all:
            actions = source.expected(start, self.now)
            work += actions * source.work
            interruptions += actions * source.work if source.usually_damages else 0
            faults += actions if source.causes_hard_faults else 0
        if self.config.spares.threshold:
            chance = 1 if self.has_hard_faults else min(1, faults)
            work += self._threshold_work(duration, interruptions, chance)
        for schedule in self.schedules:
            if schedule.due <= self.now:
                period = schedule.period or 1
                firings = min(schedule.times, (self.now - schedule.due) // period + 1)
                schedule.times -= firings
                schedule.due += int(firings) * period
                work += firings * schedule.work
        self.schedules = [schedule for schedule in self.schedules if schedule.times]
        self.spend(work)
