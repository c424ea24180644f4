"""The parts wired together under one clock. `Memory` is the checked, public face of this."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from eccmem.config import Config
from eccmem.errors import EccmemError
from eccmem.faults.ageing import MAX_FAULTS, Ageing, FaultRates
from eccmem.faults.exposure import Exposure
from eccmem.faults.injector import Injector
from eccmem.faults.radiation import Radiation
from eccmem.faults.rowhammer import Attack, Rowhammer
from eccmem.faults.victims import charged_level
from eccmem.hardware.chip_scrubber import ChipScrubber
from eccmem.hardware.controller import Controller
from eccmem.hardware.geometry import cell_at
from eccmem.hardware.scrubber import Scrubber
from eccmem.hardware.spares import SpareRows
from eccmem.shortcuts.strike_batches import StrikeBatches
from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import Log
from eccmem.support.seeds import Purpose, Streams
from eccmem.support.units import rough_duration
from eccmem.workloads.patterns import power_on

MAX_STRIKES = 10**9  # in one call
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
        self.chip_scrubber = ChipScrubber(array, log, config.ecs) if config.ecs else None
        self.radiation: Radiation | None = None
        self.ageing: Ageing | None = None
        self.rowhammer: Rowhammer | None = None
        if config.vulnerability:
            self.rowhammer = Rowhammer(
                config.geometry, config.vulnerability, config.mitigations, config.seed
            )
        self._strike_batches = StrikeBatches(config.geometry, array, log, self.scrubber)
        self.injector = Injector(config.geometry, array, log, spares)
        if config.random_at_power_on:
            power_on(self.controller, self.streams.open(Purpose.DATA))

    @property
    def exposure(self) -> Exposure | None:
        return self.radiation.exposure if self.radiation else None

    def irradiate(self, exposure: Exposure | None) -> None:
        self.radiation = None
        if exposure:
            stream = self.streams.open(Purpose.RADIATION)
            self.radiation = Radiation(exposure, stream, self.geometry.cells, self.log.now)

    def age(self, rates: FaultRates | None) -> None:
        self.ageing = None
        if rates:
            stream = self.streams.open(Purpose.AGEING)
            self.ageing = Ageing(rates, self.geometry, stream, self.log.now)

    def expected_strikes(self, until: int) -> float:
        if not self.radiation:
            return 0
        expected, start = self.radiation.exposure.expected, self.radiation.start
        return expected(until - start) - expected(self.log.now - start)

    def check_span(self, duration: int) -> None:
        """Refuse to start on a stretch of time that would never end."""
        if (strikes := self.expected_strikes(self.log.now + duration)) > MAX_STRIKES:
            raise EccmemError(
                f"{rough_duration(duration)} at this rate is about {strikes:.2g} strikes, past the "
                f"limit of {MAX_STRIKES:.0e} in one call: lower the rate or the duration"
            )
        if self.ageing and (faults := self.ageing.rates.expected(duration)) > MAX_FAULTS:
            raise EccmemError(
                f"{rough_duration(duration)} of this ageing is about {faults:.2g} hard "
                "faults, past "
                f"the limit of {MAX_FAULTS:,} in one call: lower the acceleration or the duration"
            )

    @property
    def due(self) -> float:
        """When the next strike or fault arrives, or a scrubber next reaches a damaged word."""
        due = min(self.radiation.due if self.radiation else math.inf, self.scrubber.due)
        if self.ageing:
            due = min(due, self.ageing.due)
        if self.rowhammer:
            due = min(due, self.rowhammer.due)
        if self.chip_scrubber:
            busy = bool(self.scrubber.period) and self.scrubber.changes_wide_faults
            return min(due, self.chip_scrubber.due(any_step=busy))
        return due

    def run(self, until: int, budget: float = math.inf) -> float:
        """Let time pass, up to `until`, or less after about `budget` strikes and visits.

        Returns what is left of the budget. At any one instant the patrol goes first, then the
        chips' own scrubber, then strikes, then hard faults, then hammering, then the caller.
        """
        while self.radiation and not self.log.subscribers and until - self.log.now > self._mending:
            upcoming = (source.due for source in (self.ageing, self.rowhammer) if source)
            calm_until = int(min(until + 1, *upcoming, math.inf)) - 1
            if budget <= 0 or self.spares.watching:
                break
            period = int(self._mending)
            if self._strike_batches.settle(self.radiation, period, calm_until, self._run_singly):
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
            if (radiation := self.radiation) and radiation.due == time:
                cell, size = radiation.take()
                word, bit = cell_at(self.geometry, cell)
                self.injector.strike(word, bit, size, radiation.exposure.shape, "radiation")
            elif self.ageing and self.ageing.due == time:
                for defect in self.ageing.take(self.array):
                    self.injector.inflict(defect, "ageing")
            elif (rowhammer := self.rowhammer) and rowhammer.attack and rowhammer.due == time:
                for cell in rowhammer.take(rowhammer.attack):
                    self._leak(*cell_at(self.geometry, cell))
            if log.pending:
                log.deliver()
        if until > log.now:
            self._scrub_to(until)
        return budget

    @contextmanager
    def hammering(self, attack: Attack) -> Iterator[None]:
        """The attack goes on while time passes inside this block."""
        if not self.rowhammer or self.rowhammer.due < math.inf:
            raise EccmemError("another row is being hammered: wait until that has ended")
        self.rowhammer.begin(attack, self.log.now)
        try:
            yield
        finally:
            self.rowhammer.end(self.log.now)

    def _leak(self, word: int, bit: int) -> None:
        """A victim can only lose its charge."""
        block, index = divmod(word, self.layout.words)
        state, home = self.array.get(block), self.layout.bit_positions[index][bit]
        level = charged_level(self.geometry, word // self.geometry.columns)
        if state.cells >> home & 1 == level and not state.stuck >> home & 1:
            self.injector.strike(word, bit, 1, "row", "hammer")

    def _scrub_to(self, time: int) -> None:
        if self.array.deferred:
            self.array.catch_up()
        if self.chip_scrubber:
            self.chip_scrubber.run_to(time - 1)
        self.scrubber.run_to(time)
        self.log.now = time
        if self.chip_scrubber:
            self.chip_scrubber.run_to(time)

    def flush(self) -> None:
        """Bring the counts up to date and hand over every event."""
        self.scrubber.flush()
        self.log.deliver()
