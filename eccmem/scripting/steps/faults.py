"""Steps that damage the memory, named after the methods of `Memory`."""

from collections.abc import Generator
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import PrivateAttr, WithJsonSchema

from eccmem.errors import EccmemError
from eccmem.faults.ageing import Ageing, FaultRates
from eccmem.faults.bit_errors import checked_rate
from eccmem.faults.environments import ENVIRONMENTS
from eccmem.faults.exposure import Exposure, clusters_in_words
from eccmem.faults.hard import PARTS, failed_part, stuck_cell
from eccmem.faults.radiation import Radiation
from eccmem.faults.rowhammer import Attack
from eccmem.firmware.board import flip_data_bits, places_of_bits
from eccmem.firmware.target import Target
from eccmem.hardware.clusters import MAX_CLUSTER, SHAPES
from eccmem.hardware.geometry import Geometry, bit_mask, bit_number, word_at
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import (
    Duration,
    Flag,
    Model,
    Real,
    Text,
    Whole,
    Wholes,
    field,
    one_of,
    or_off,
    resolve,
    text,
)
from eccmem.scripting.results import Note
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.steps.access import WordStep
from eccmem.scripting.steps.base import Step
from eccmem.support.arguments import integer, plain_name
from eccmem.support.units import is_off
from eccmem.support.words import listed

Shape = Annotated[str, *one_of("shape", SHAPES)]
# The keys have no pattern, since validators of YAML see them as numbers.
_SHARES = WithJsonSchema({"type": "object", "additionalProperties": {"type": ["number", "string"]}})
_SOURCE = {"anyOf": [{"enum": [*ENVIRONMENTS, "off", False, None]}, {"type": "string"}]}


class Flip(WordStep):
    """Invert cells of one word, or bits of a program's [variable](variables.md).

    The bits of a member, an element, or a name that is not at the start of a word count from its
    first byte, and are all data bits.
    """

    name = "flip"
    positional = ("address", "bits")
    example = "flip 0x40 5 6"

    bits: Wholes
    """The bits to invert. Data bits come first, so under (72,64) bits 64 to 71 are the checks."""

    _written_as: str = PrivateAttr("")

    def named(self, written_as: str) -> Self:
        self._written_as = written_as
        return self

    def __iter__(self) -> Generator[tuple[str, Any], None, None]:
        """The fields, with the address as it was written.

        A recording must keep a variable's name, since the name says where the bits count from.
        """
        for key, value in super().__iter__():
            yield key, self._written_as or value if key == "address" else value

    def _is_of_variable(self, target: Target, geometry: Geometry) -> bool:
        is_aligned = self.address % geometry.layout.word_bytes == 0
        name = self._written_as
        return bool(name and (not is_aligned or target.program.part(name)))

    def check(self, dry_run: DryRun) -> None:
        geometry = dry_run.geometry_of(self.ram)
        target = dry_run.target
        if not (target and self._is_of_variable(target, geometry)):
            bit_mask(geometry, word_at(geometry, self.address), self.bits)
            return
        word = self.address - self.address % geometry.layout.word_bytes
        bus_address = target.locate(self._written_as)[0].address + word
        advice = f"give the address of its word, {bus_address:#x}"
        places_of_bits(target, self._written_as, self.bits, advice)
        if not self.bits or len(set(self.bits)) < len(self.bits):
            raise EccmemError("give one or more bits, and each only once")

    def run(self, session: Session) -> None:
        memory = session.memory_named(self.ram)
        program = session.program
        if program and self._is_of_variable(program.system.target, memory.geometry):
            flip_data_bits(program.system, self._written_as, self.bits)
        else:
            memory.flip(self.address, *self.bits)


class Strike(Step):
    """Land particles now: at random, unless told where."""

    name = "strike"
    positional = ("count",)
    example = "strike 10 cells=2"
    work = 10

    count: Whole = 1
    """How many particles."""
    address: Whole | None = None
    """The word of the first cell hit."""
    bit: Whole | None = None
    """The bit of the first cell hit."""
    cells: Whole = 1
    """How many physically neighbouring cells each particle flips."""
    shape: Shape = "row"
    """How those cells lie: along a row, down a column, or in a patch."""
    ber: Real | None = None
    """Instead of the other keys, the chance that each cell flips. `upsets` omits these flips."""

    def check(self, dry_run: DryRun) -> None:
        if self.ber is not None:
            is_alone = self.model_fields_set == {"ber"}
            chance = checked_rate(dry_run.geometry, self.ber, is_alone=is_alone)
            dry_run.spend(chance * dry_run.geometry.cells / 20)
            return
        word = None if self.address is None else word_at(dry_run.geometry, self.address)
        bit_number(dry_run.geometry, word, self.bit or 0)
        dry_run.spend(self.count * integer(self.cells, "cells", 1, MAX_CLUSTER))

    def run(self, session: Session) -> Progress:
        if self.ber is not None:
            session.memory.strike(ber=self.ber)
            return
        batch = -(-1024 // self.cells)  # part of what a seed means: never change it
        for done in range(0, self.count, batch):
            count = min(batch, self.count - done)
            session.memory.strike(
                self.address, self.bit, cells=self.cells, shape=self.shape, count=count
            )
            yield


class Phase(Model):
    """A stretch of time during which the rate is scaled."""

    duration: Duration
    factor: Real


class Irradiate(Step):
    """Expose the memory to radiation from now on."""

    name = "irradiate"
    positional = ("rate",)
    example = "irradiate leo acceleration=1000"
    work = 100

    rate: Annotated[str | None, *field(or_off(text), _SOURCE)]
    """Strikes, like 1e-6/bit/day or 25 FIT/device; a cross-section; an environment; or off."""
    flux: Text | None = None
    """Like 13/cm2/h or 1e5 p/cm2/s, for a cross-section like 2.5e-14 cm2/bit."""
    altitude: Text | None = None
    """Like 3100m or 35000ft. The rate is then the one at sea level."""
    acceleration: Real = 1
    """A factor on the rate, which every report states."""
    clusters: Annotated[dict[Whole, Real], _SHARES] | None = None
    """The share of strikes by cells flipped, like {2: 0.03}; the rest flip one."""
    shape: Shape = "row"
    """How a cluster's cells lie: along a row, down a column, or in a patch."""
    profile: list[Phase] | None = None
    """A list of phases, each a `{duration, factor}` on the rate, which is normal after them."""

    def _options(self) -> dict[str, Any]:
        keys = ("flux", "altitude", "acceleration", "clusters", "shape")
        options = {key: getattr(self, key) for key in keys}
        return options | {"profile": [(p.duration, p.factor) for p in self.profile or ()]}

    def check(self, dry_run: DryRun) -> None:
        if not dry_run.in_schedule:
            dry_run.sources.remove(Radiation)
        if self.rate is not None:
            exposure = Exposure(dry_run.geometry, self.rate, **self._options())
            sizes = clusters_in_words(exposure.clusters, self.shape)
            dry_run.conditions[f"Radiation {exposure.in_words}; {sizes}"] = None
            if not dry_run.in_schedule:
                dry_run.sources.add(Radiation(exposure), dry_run.now)

    def run(self, session: Session) -> None:
        for memory in session.exposed_memories:
            memory.irradiate(self.rate, **self._options())
        if (radiation := session.memory.radiation) and len(session.exposures) < 100:
            session.exposures[radiation] = None
        keys: dict[str, Any] = {"rate": self.rate}
        if exposure := session.machine.exposure:
            radiation = exposure.in_words
            keys |= self._options() | {"clusters": exposure.clusters, "summary": radiation}
            keys |= {"acceleration": exposure.acceleration, "strikes_per_second": exposure.rate}
            radiation = f"{radiation}; {clusters_in_words(exposure.clusters, self.shape)}"
        session.set_conditions(self.name, **keys)
        session.note(Note("info", f"Radiation {radiation or 'off'}"))


class Stick(WordStep):
    """Hold one cell at a value for good."""

    name = "stick"
    positional = ("address", "bit", "value")
    example = "stick 0x80 3 1"

    bit: Whole
    """Which of the word's cells."""
    value: Whole = 1
    """0 or 1."""

    def check(self, dry_run: DryRun) -> None:
        stuck_cell(dry_run.geometry_of(self.ram), self.address, self.bit, self.value)
        dry_run.has_hard_faults = True

    def run(self, session: Session) -> None:
        session.memory_named(self.ram).stick(self.address, self.bit, self.value)


class Fail(Step):
    """Force a chip, or a part of one, to a value."""

    name = "fail"
    positional = ("part", "address")
    example = "fail row 0x40 chip=3"
    work = 1000

    part: Annotated[str, *one_of("part", PARTS)]
    """word, column, row, bank or chip."""
    address: Whole | None = None
    """The address of any word in the part. A whole chip takes none."""
    chip: Whole | None = None
    """Which chip. For the smaller parts it is 0 unless given."""
    pins: Wholes | None = None
    """Which of the chip's pins; by default, all."""
    value: Whole = 1
    """0 or 1."""
    transient: Flag = False
    """Whether the fault lasts only until the cells are rewritten."""

    def _options(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in type(self).model_fields}

    def check(self, dry_run: DryRun) -> None:
        failed_part(dry_run.geometry, **self._options())
        if self.part == "column" and not self.transient:
            dry_run.bad_columns.add(dry_run.geometry.place(self.address or 0).bank)
        dry_run.has_hard_faults = True

    def run(self, session: Session) -> None:
        session.memory.fail(**self._options())


def _table(value: Any, folder: Path) -> str | Path | None:
    if is_off(value):
        return None
    return "field" if plain_name(value) == "field" else resolve(value, folder)


_TABLE = {"anyOf": [{"enum": ["field", "off", False, None]}, {"type": "string"}]}


class Age(Step):
    """Let hard faults arrive from now on, as time passes."""

    name = "age"
    positional = ("table",)
    example = "age field acceleration=100"
    work = 20

    table: Annotated[str | Path | None, *field(_table, _TABLE, with_folder=True)]
    """field for the rates seen in DRAM, the path of a [FIT table](studies.md#lifetime), or off."""
    acceleration: Real = 1
    """A factor on every rate, which every report states."""
    pins: Annotated[str, *one_of("pins", ("all", "field"))] = "all"
    """all or field. With field, some wide faults affect only one pin."""

    def check(self, dry_run: DryRun) -> None:
        dry_run.sources.remove(Ageing)
        if self.table:  # even in a schedule, so that its work is not left out
            rates = FaultRates.of(dry_run.geometry, self.table, self.acceleration, self.pins)
            dry_run.sources.add(Ageing(rates), dry_run.now)
            dry_run.conditions[f"Ageing: {rates}"] = None

    def run(self, session: Session) -> None:
        for memory in session.exposed_memories:
            memory.age(self.table, acceleration=self.acceleration, pins=self.pins)
        ageing = session.machine.sources.get(Ageing)
        session.set_conditions(self.name, rates=str(ageing.rates) if ageing else None)
        session.note(Note("info", f"Ageing: {ageing.rates if ageing else 'off'}"))


class Hammer(WordStep):
    """Activate the rows next to this one, again and again, while time passes.

    The memory needs a [rowhammer](rowhammer.md) setting.
    """

    name = "hammer"
    positional = ("address", "count")
    example = "hammer 0x4000 100000"
    is_workload = True
    work = 100

    count: Whole
    """The activations of each of those rows, at 50 ns each."""
    sides: Whole = 2
    """2 for both neighbours, or 1 for only the row before."""

    def check(self, dry_run: DryRun) -> None:
        super().check(dry_run)
        attack = Attack(dry_run.config.new_rowhammer(), self.address, self.count, self.sides)
        dry_run.conditions[f"Rowhammer: {dry_run.config.vulnerability}"] = None
        dry_run.sources.add(attack, dry_run.now)
        dry_run.elapse(attack.duration)
        dry_run.sources.remove(Attack)

    def run(self, session: Session) -> Progress:
        machine = session.machine
        attack = Attack(machine.rowhammer, self.address, self.count, self.sides)
        session.set_conditions(self.name, **dict(self), victims=str(machine.config.vulnerability))
        with machine.hammering(attack):
            yield from session.pass_time(attack.duration)
        machine.flush()
        rows = [row % machine.geometry.rows for row in attack.aggressors]
        done = f"{attack.done:,} activations of {'rows' if len(rows) > 1 else 'row'} {listed(rows)}"
        session.note(Note("info", f"Hammered: {done}"))
