"""The parts wired together under one clock. `Memory` is the checked, public face of this."""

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
from eccmem.hardware.scrubber import Scrubber
from eccmem.hardware.spares import SpareRows
from eccmem.shortcuts.ecs_queue import EcsQueue
from eccmem.shortcuts.scrub_queue import ScrubQueue
from eccmem.shortcuts.strike_batches import StrikeBatches
from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import Log
from eccmem.support.seeds import Purpose, Streams
from eccmem.workloads.patterns import power_on

_BATCH_WORK = 256  # a batch of lone strikes takes about as long as so many single ones


class Machine:
    """Speaks in word numbers and nanoseconds, and checks no argument."""

    def __init__(self, config: Config) -> None:
        self.config, self.geometry, self.layout = config, config.geometry, config.geometry.layout
        self.streams = Streams(config.seed)
        self.log = log = Log(self.layout, config.geometry.rows, config.geometry.columns)
        self.array = array = CellArray(self.layout, config.geometry.blocks)
        self.spares = spares = SpareRows(array, log, config.geometry, config.spares)
        self.scrubber = Scrubber(array, log, spares, config.scrub)
        self.controller = Controller(
            array, log, spares, demand_scrub=config.demand_scrub, halt=config.halt
        )
        self.patrol = ScrubQueue(self.scrubber)
        self._ecs = EcsQueue(ChipScrubber(array, log, config.ecs)) if config.ecs else None
        self.sources, self.rowhammer = ActiveSources(), config.new_rowhammer()
        self._strike_batches = StrikeBatches(config.geometry, array, log, self.patrol)
        self.injector = Injector(config.geometry, array, log, spares)
        if config.random_at_power_on:
            power_on(self.controller, self.streams.open(Purpose.DATA))

    @property
    def exposure(self) -> Exposure | None:
        radiation = self.sources.get(Radiation)
        return radiation.exposure if radiation else None

    def start(self, source: FaultSource) -> None:
        """Switch a fault source on, in place of any other of its kind."""
        self.sources.add(source, self.log.now)
        source.begin(self.injector, self.streams.open(source.stream_number))

    def check_span(self, duration: int) -> None:
        """Refuse to start on a stretch of time that would never end."""
        for source in self.sources.all:
            source.check_span(self.log.now, self.log.now + duration)

    @property
    def due(self) -> float:
        """When a fault source next acts, or a scrubber next reaches a damaged word."""
        due = min(self.sources.due(), self.patrol.due)
        if self._ecs:
            busy = bool(self.scrubber.period) and self.patrol.may_change_tiles
            return min(due, self._ecs.due(every_step=busy))
        return due

    def run(self, until: int, budget: float = math.inf) -> float:
        """Let time pass, up to `until`, or less after about `budget` strikes and visits.

        Returns what is left of the budget. At any one instant the patrol goes first, then the
        chips' own scrubber, then the fault sources in their order, then the caller.
        """
        radiation = self.sources.get(Radiation)
        while radiation and not self.log.subscribers and until - self.log.now > self._mending:
            calm_until = int(min(until + 1, self.sources.due(ignoring=radiation))) - 1
            if budget <= 0 or self.spares.counting:
                break
            period = int(self._mending)
            if self._strike_batches.settle(radiation, period, calm_until, self._run_singly):
                budget -= _BATCH_WORK
            elif calm_until < until:
                budget = self._run_singly(calm_until + 1, budget)
            else:
                break
        return self._run_singly(until, budget)

    @property
    def _mending(self) -> float:
        """The longest that a single flip waits for a scrubber."""
        if self.layout.on_die:
            return self.config.ecs or math.inf
        return self.scrubber.period or math.inf

    def _run_singly(self, until: int, budget: float = math.inf) -> float:
        log = self.log
        while (due := self.due) <= until:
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

    @contextmanager
    def hammering(self, attack: Attack) -> Iterator[None]:
        """The attack goes on while time passes inside this block."""
        if (other := self.sources.get(Attack)) and other.due < math.inf:
            raise EccmemError("another row is being hammered: wait until that has ended")
        self.start(attack)
        try:
            yield
        finally:
            attack.end(self.log.now)
            self.sources.remove(Attack)

    def _scrub_to(self, time: int) -> None:
        if self.array.deferred:
            self.array.catch_up()
        if self._ecs:
            self._ecs.run_to(time - 1)
        for moment in self.patrol.run_to(time):
            self.log.now = moment
        self.log.now = time
        if self._ecs:
            self._ecs.run_to(time)

    def flush(self) -> None:
        """Bring the counts up to date and hand over every event."""
        self.patrol.flush()
        self.log.deliver()
