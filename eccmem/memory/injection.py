"""The methods of `Memory` that cause faults."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from eccmem.errors import EccmemError
from eccmem.faults.ageing import FaultRates
from eccmem.faults.exposure import Exposure
from eccmem.faults.hard import failed_part, stuck_cell
from eccmem.hardware.clusters import MAX_CLUSTER, SHAPES
from eccmem.hardware.geometry import (
    bit_mask,
    bit_number,
    cell_at,
    word_at,
)
from eccmem.machine import MAX_STRIKES
from eccmem.memory.parts import Duration, Parts
from eccmem.support.arguments import (
    Integer,
    choice,
    integer,
)
from eccmem.support.files import PathLike
from eccmem.support.seeds import Purpose
from eccmem.support.units import (
    is_off,
)


class Injection(Parts):
    def flip(self, address: Integer, *bits: Integer | Iterable[Integer]) -> None:
        """Invert these `bits` of the word at `address`, as one strike.

        Its data bits count from 0, and its check bits follow them.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.flip(0x40, 0, 71)
        >>> hex(mem.peek(0x40))
        '0x800000000000000001'
        """
        word = word_at(self._geometry, address)
        self._machine.flip(word, bit_mask(self._geometry, word, bits))
        self._log.deliver()

    def strike(
        self,
        address: Integer | None = None,
        bit: Integer | None = None,
        *,
        cells: Integer = 1,
        shape: str = "row",
        count: Integer = 1,
    ) -> None:
        """Land `count` particles now, each flipping `cells` physically neighbouring cells.

        The first cell is `bit` of the word at `address`; either is random if it is left out. The
        `shape` is "row", "column" or "patch".

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.strike(0x40, 10, cells=2)  # interleaving puts the two in different words
        >>> mem.census().corrected
        2
        """
        word = None if address is None else word_at(self._geometry, address)
        first = None if bit is None else bit_number(self._geometry, word, bit)
        size = integer(cells, "cells", 1, MAX_CLUSTER)
        form, left = choice(shape, "shape", SHAPES), integer(count, "count", 0, MAX_STRIKES)
        stream = self._machine.streams.open(Purpose.INJECTION)
        while left:
            places = stream.below(self._geometry.cells, min(left, 4096)).tolist()
            left -= len(places)
            for place in places:
                at, cell = cell_at(self._geometry, place)
                at = at if word is None else word
                cell = cell % self._layout.cells_of(at) if first is None else first
                self._machine.strike(at, cell, size, form, "injection")
            self._log.deliver()

    def irradiate(
        self,
        rate: str | None,
        *,
        altitude: str | None = None,
        acceleration: float = 1,
        clusters: Mapping[int, float] | None = None,
        shape: str = "row",
        profile: Sequence[tuple[Duration, float]] | None = None,
    ) -> None:
        """Expose the memory to single event upsets (SEU) from now on.

        Args:
            rate: Like "5/s", "1e-6/bit/day" or "100 FIT/Mbit"; or an environment: "sea-level",
                "airliner", "leo", "lunar" or "beam". None stops the radiation.
            altitude: Scales a sea-level rate, like "3100m".
            acceleration: A factor on the rate.
            clusters: The share of strikes by how many cells they flip (MBU), like {2: 0.03}.
            shape: How those cells lie: "row", "column" or "patch".
            profile: Pairs of a duration and a factor on the rate. After the last, it is 1 again.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.irradiate("100/h")
        >>> mem.advance("1d")
        >>> 2000 < mem.strikes < 2800
        True
        """
        options: dict[str, Any] = {"altitude": altitude, "acceleration": acceleration}
        options |= {"clusters": clusters, "shape": shape, "profile": profile}
        self._machine.irradiate(None if is_off(rate) else Exposure(self._geometry, rate, **options))

    def stick(self, address: Integer, bit: Integer, value: Integer = 1) -> None:
        """Hold `bit` of the word at `address` at `value`, 0 or 1, for good.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.stick(0x40, 3)
        >>> print(mem.read(0x40).outcome, mem.read(0x40).outcome)
        corrected corrected
        """
        self._machine.inflict(stuck_cell(self._geometry, address, bit, value))
        self._log.deliver()

    def fail(
        self,
        part: str,
        *,
        address: Integer | None = None,
        chip: Integer | None = None,
        pins: Iterable[Integer] | None = None,
        value: Integer = 1,
        transient: bool = False,
    ) -> None:
        """Force the cells of a part of one chip to a value.

        Args:
            part: "word", "column", "row" or "bank"; or "chip" for all of it.
            address: That of any word in the part. A whole chip takes none.
            chip: Which chip; for the smaller parts, 0 unless given.
            pins: Which of its pins; by default all.
            value: 0 or 1.
            transient: Whether the fault lasts only until the cells are rewritten.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.fail("chip", chip=3, pins=[0])
        >>> mem.census().corrected
        512
        """
        defect = failed_part(self._geometry, part, address, chip, pins, value, transient)
        self._machine.inflict(defect)
        self._log.deliver()

    def age(self, table: PathLike | None, *, acceleration: float = 1, pins: str = "all") -> None:
        """Let hard faults arrive from now on, as time passes. None stops them.

        `table` is "field" for the rates seen in DRAM, or the path of a FIT table. `acceleration`
        multiplies every rate. With `pins="field"`, some wide faults stay on one pin.

        >>> from eccmem import Memory
        >>> mem = Memory("2GiB", seed=1)
        >>> mem.age("field", acceleration=100)
        >>> mem.advance("7y")
        >>> mem.census().uncorrectable > 0
        True
        """
        rates = None if is_off(table) else FaultRates.of(self._geometry, table, acceleration, pins)
        self._machine.age(rates)

    def hammer(self, address: Integer, count: Integer, sides: Integer = 2) -> None:
        """Activate each row next to the one at `address`, `count` times, at 50 ns an activation.

        With `sides=1`, only the row before it is activated. A row at the edge of its bank has only
        one neighbour. The memory must have been made with `rowhammer`.

        >>> from eccmem import Memory
        >>> mem = Memory("2GiB", rowhammer="ddr4", seed=1)
        >>> mem.fill("ones")
        >>> mem.hammer(0x10000, 9_999)
        >>> mem.strikes
        0
        >>> mem.hammer(0x10000, 100_000)
        >>> mem.strikes > 50
        True
        """
        machine = self._running()
        attack, stops = machine.config.attack(address, count, sides)
        if stops > MAX_STRIKES / 10:
            raise EccmemError(
                f"{count:,} activations meet about {stops:.2g} refreshes and victims, past the "
                f"limit of {MAX_STRIKES / 10:.0e} in one call: lower the count"
            )
        machine.check_span(attack.duration)
        with machine.hammering(attack):
            machine.run(self._log.now + attack.duration)
        machine.flush()
