"""The parts wired together under one clock. `Memory` is the public interface to this."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from eccmem.config import Config
from eccmem.errors import EccmemError
from eccmem.faults.exposure import Exposure
from eccmem.faults.injector import Injector
from eccmem.faults.radiation import Radiation
from eccmem.faults.registry import ActiveSources
from eccmem.faults.rowhammer import Attack
from eccmem.faults.source import FaultSource
from eccmem.hardware.chip_scrubber import ChipScrubber
from eccmem.hardware.controller import Controller
from eccmem.hardware.ecs_queue import EcsQueue
from eccmem.hardware.scrub_queue import ScrubQueue
from eccmem.hardware.scrubber import Scrubber
from eccmem.hardware.spares import SpareRows
from eccmem.shortcuts.steady_cycles import SteadyCycles
from eccmem.shortcuts.strike_batches import StrikeBatches
from eccmem.shortcuts.strike_events import StrikeEvents
from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import Log
from eccmem.support.seeds import Purpose, Streams
from eccmem.workloads.patterns import fill, power_on

_BATCH_WORK = 256  # a batch of strikes takes about as long as so many single ones


class Machine:
    """Owns the parts of one memory, and lets time pass for them. No other class sets the clock.

    It works in word numbers and nanoseconds, and leaves the checking of arguments to `Memory`.
    """

    def __init__(self, config: Config) -> None:
        geometry = config.geometry
        self.config = config
        self.geometry = geometry
        self.layout = geometry.layout
        self.streams = Streams(config.seed)
        self.log = log = Log(self.layout, geometry.rows, geometry.columns)
        self.array = array = CellArray(self.layout, geometry.blocks)
        self.spares = spares = SpareRows(array, log, geometry, config.spares)
        self.controller = Controller(array, log, spares, config.demand_scrub, config.halt)
        self.scrubber = Scrubber(array, log, spares, config.scrub)
        self.injector = Injector(geometry, array, log, spares)
        self.sources = ActiveSources()
        self.rowhammer = config.new_rowhammer()
        self.patrol = ScrubQueue(self.scrubber, self._set_clock)
        self._ecs = EcsQueue(ChipScrubber(array, log, config.ecs)) if config.ecs else None
        self._batches = StrikeBatches(config.geometry, self.scrubber, self.patrol, self._ecs)
        self._strike_events = StrikeEvents(
            self.scrubber, self.patrol, self.sources, self._set_clock
        )
        self._cycles = self._ecs and SteadyCycles(self.scrubber, self.patrol, self._ecs)
        self._next_search = 0  # the earliest time at which to look for a steady cycle again
        if config.power_on == "random":
            power_on(self.controller, self.streams.open(Purpose.DATA))

    def lose_contents(self) -> None:
        """Leave the cells as they are at power-on."""
        stream = self.streams.open(Purpose.DATA)
        if self.config.power_on == "random":
            power_on(self.controller, stream)
        else:
            fill(self.controller, 0, self.geometry.words, 0, stream)

    @property
    def exposure(self) -> Exposure | None:
        radiation = self.sources.get(Radiation)
        return radiation.exposure if radiation else None

    def start(self, source: FaultSource) -> None:
        """Switch a fault source on, in place of any other of its kind."""
        self.stop(type(source))
        self.sources.add(source, self.log.now)
        source.begin(self.injector, self.streams.open(source.stream_number))

    def stop(self, kind: type[FaultSource]) -> None:
        """Switch off the fault source of this kind, if there is one."""
        if source := self.sources.get(kind):
            self.sources.remove(kind)
            source.end(self.log.now)

    @contextmanager
    def hammering(self, attack: Attack) -> Iterator[None]:
        """The attack goes on while time passes inside this `with`."""
        if (other := self.sources.get(Attack)) and other.due < math.inf:
            raise EccmemError("another row is being hammered: wait until that has ended")
        self.start(attack)
        try:
            yield
        finally:
            if self.sources.get(Attack) is attack:  # or else a later one has already ended it
                self.stop(Attack)

    def check_span(self, duration: int) -> None:
        """Refuse a span of time in which a fault source would act more often than its limit."""
        for source in self.sources.all:
            source.check_span(self.log.now, self.log.now + duration)

    @property
    def due(self) -> float:
        """When a fault source next acts, or a scrubber next reaches a damaged word."""
        due = self.sources.due(by=self.patrol.due)
        if self._ecs:
            # While the patrol rewrites tiles or retires rows, it can give the chips' scrubber new
            # work between its own queued visits.
            changing = bool(self.scrubber.period) and self.patrol.may_change_tiles
            moving = changing and self.spares.counting
            return min(due, self._ecs.due(tiles_may_change=changing, rows_may_move=moving))
        return due

    def run(self, until: int, budget: float = math.inf) -> float:
        """Let time pass up to `until`, or stop early after about `budget` strikes and visits.

        Returns what is left of the budget. At any one instant the patrol goes first, then the
        chips' own scrubber, then the fault sources in their order, then the caller.
        """
        if self.log.subscribers and any(self.array.single_flips.waiting.values()):
            self.array.unpack(0, self.array.size)  # each repair now needs its event
        while not (self.log.subscribers or self.spares.counting) and budget > 0:
            radiation = self.sources.get(Radiation)
            if not radiation or radiation.due > until:
                break
            # The last moment before any other source acts.
            horizon = int(self.sources.due(by=until + 1, ignoring=radiation)) - 1
            if self._batches.run_batch(
                radiation, horizon, self._run_singly, is_brief=budget < math.inf
            ):
                budget -= _BATCH_WORK
            elif horizon < until:
                budget = self._run_singly(horizon + 1, budget)
            else:
                break
        return self._run_singly(until, budget)

    def _run_singly(self, until: int, budget: float = math.inf) -> float:
        """As `run`, but without batches: one strike or visit at a time."""
        log = self.log
        while (due := self.due) <= until:
            if self._cycles and log.now >= self._next_search and self._skip_cycles(until):
                continue
            if log.subscribers and (done := self._strike_events.run(until, budget)):
                budget -= done
                continue
            budget -= 1
            if budget < 0 and due > log.now:
                return budget
            self._scrub_to(time := int(due))
            for source in self.sources.all:
                if source.due == time:
                    source.act()
                    break
            if log.pending:
                log.deliver()
        if until > log.now:
            self._scrub_to(until)
        return budget

    def _skip_cycles(self, until: int) -> bool:
        """Skip the scrubbers' repeating cycles up to `until`. Returns whether time has passed."""
        log = self.log
        cycles = self._cycles
        if not (cycles and (cycle := cycles.cycle)) or self.due <= log.now:
            return False
        horizon = int(self.sources.due(by=until + 1)) - 1
        if horizon - log.now < 4 * cycle or self.due > log.now + cycle:
            return False
        self._next_search = horizon  # so that the search does not start itself again
        skipped = cycles.skippable(cycle, horizon, self._run_singly)
        log.now += skipped
        self._next_search = log.now + (0 if skipped else 30 * cycle)
        return True

    def _scrub_to(self, time: int) -> None:
        """Move the clock to `time`, with both scrubbers."""
        if self.array.deferred:
            self.array.apply_deferred()
        if self._ecs:
            self._ecs.run_to(time - 1)
        self.patrol.run_to(time)
        self.log.now = time
        if self._ecs:
            self._ecs.run_to(time)

    def _set_clock(self, time: int) -> None:
        self.log.now = time

    def flush(self) -> None:
        """Bring the counts up to date and deliver every event."""
        self.patrol.flush()
        self.log.deliver()
