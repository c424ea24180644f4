"""`Memory`, the public interface. Each method checks its arguments, then calls the machine."""

import math
import warnings
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import astuple
from datetime import timedelta
from difflib import get_close_matches
from inspect import signature
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from eccmem.codes.code import CodeLike
from eccmem.config import MODULES, USUAL_REFRESH, Config
from eccmem.errors import EccmemError, FixedAttributeError
from eccmem.events import OUTCOMES, UNCORRECTABLE, Counts, Event, Upsets
from eccmem.faults.ageing import Ageing, FaultRates
from eccmem.faults.bit_errors import checked_rate, flip_at_rate
from eccmem.faults.exposure import Exposure
from eccmem.faults.hard import failed_part, stuck_cell
from eccmem.faults.radiation import MAX_STRIKES, Radiation
from eccmem.faults.rowhammer import Attack
from eccmem.hardware import bulk_writes
from eccmem.hardware.clusters import MAX_CLUSTER, SHAPES
from eccmem.hardware.geometry import (
    Geometry,
    bit_mask,
    bit_number,
    byte_at,
    cell_at,
    word_at,
    word_range,
)
from eccmem.machine import Machine
from eccmem.readings import Block, Reading
from eccmem.shortcuts import bulk_reads
from eccmem.storage.census import census
from eccmem.support import markup
from eccmem.support.arguments import (
    Integer,
    array_form,
    choice,
    integer,
    plain_array,
    shown,
    switch,
    word_array,
    word_value,
)
from eccmem.support.files import PathLike
from eccmem.support.seeds import Purpose
from eccmem.support.units import (
    format_duration,
    format_size,
    is_off,
    parse_duration,
    parse_period,
    rough_duration,
)
from eccmem.support.words import spelled
from eccmem.workloads import patterns

Duration = str | timedelta
MAX_READ_WORDS = 1 << 29  # 4 GiB in one array


class Memory:
    """ECC memory, such as a DIMM or an SRAM, with its controller, scrubber and clock.

    Addresses count bytes. A word's bits are its data from 0, and then its check cells. Sizes and
    times are strings with units. None means off. Bad input raises `EccmemError` and changes
    nothing. Once the machine has halted, every access raises `MachineCheckError`.

    Args:
        size: The capacity, like "64KiB" or "16GiB". A large memory costs no more than a small one.
        code: "hamming" (SECDED, the default), "hsiao", "s4ed", "sec", "parity", "none", "dected",
            "secdaec", "tmr", "chipkill" or "chipkill10"; a family with its data bits, like
            "hsiao32"; or the path of a matrix or an encoder's source, or a `Code`.
        scrub: The patrol scrubber's period, like "24h"; or off.
        seed: Fixes everything random. Without it, one is drawn and reported.
        demand_scrub: Whether a read writes its correction back.
        chips: "x4" or "x8" DRAM chips, or "one" SRAM. By default "x4", and "one" for words under
            64 bits.
        banks: The banks in each chip; by default 8.
        columns: The words in a row, a power of two; by default up to 2,048.
        interleave: How many codewords' cells alternate along a row; 1 for none, by default 4.
        threshold: The corrected errors in one `window` that move a row to a spare. True means 50.
        window: The time over which the threshold counts.
        spare_rows: How many rows can be moved.
        halt: Whether the first uncorrectable read halts the machine with a machine check.
        power_on: What the cells hold before they are written: "zeros" or "random".
        preset: "ddr4-udimm", "ddr4-ecc-udimm", "ddr4-rdimm", "ddr5-udimm", "ddr5-ecc-udimm",
            "ddr5-rdimm" or "mcu". It sets `code`, `chips`, `on_die` and `refresh`, unless they are
            given.
        on_die: Whether each chip has ECC of its own, as in DDR5; or the code or matrix file for it.
        ecs: Under on-die ECC, the period of the chips' own scrubber; or off.
        rowhammer: The cells that `hammer` flips: "ddr3-2014", "ddr3", "ddr4" or "lpddr4", or a
            mapping like {"threshold": 20000, "density": 5.87e-4}.
        refresh: How often every row is refreshed, which matters only to `hammer`; or off. The
            DDR5 modules have 32ms.
        para: The chance that an activation refreshes one of its two neighbours.

    >>> mem = Memory("64MiB", scrub="24h", seed=7)
    >>> mem.write(0x40, 0xDEADBEEF)
    >>> mem.flip(0x40, 5)
    >>> reading = mem.read(0x40)
    >>> print(hex(reading.value), reading.outcome)
    0xdeadbeef corrected
    """

    def __init__(
        self,
        size: str | Integer = "1MiB",
        code: CodeLike | None = None,
        *,
        scrub: Duration | None = None,
        seed: Integer | None = None,
        demand_scrub: bool = True,
        chips: str | None = None,
        banks: Integer | None = None,
        columns: Integer | None = None,
        interleave: Integer | None = None,
        threshold: Integer | bool | None = None,
        window: Duration = "24h",
        spare_rows: Integer = 16,
        halt: bool = False,
        power_on: str = "zeros",
        preset: str | None = None,
        on_die: bool | CodeLike | None = None,
        ecs: Duration | None = "24h",
        rowhammer: str | Mapping[str, float] | None = None,
        refresh: Duration | None = USUAL_REFRESH,
        para: float | None = None,
    ) -> None:
        # These arguments and their docstring also declare a scenario's `memory` section.
        given = {key: value for key, value in locals().items() if key not in ("self", "__class__")}
        self._machine = machine = Machine(Config(given))
        self._controller = machine.controller
        self._log = machine.log
        self._geometry = machine.geometry
        self._layout = machine.layout

    def _running(self) -> Machine:
        if self._controller.halted_at is not None:
            raise self._controller.machine_check()
        return self._machine

    def __repr__(self) -> str:
        size = format_size(self.size)
        preset = self._machine.config.preset
        hardware = f", preset={preset!r}" if preset in MODULES else ""
        if self._layout.on_die or MODULES.get(preset, {}).get("on_die"):
            hardware += f", on_die={bool(self._layout.on_die)}"
        return f"Memory({size!r}, {self.code!r}{hardware}, scrub={self.scrub!r}, seed={self.seed})"

    def _repr_html_(self) -> str:
        state = {"time": rough_duration(self.now), "radiation": self.radiation or "none"}
        state |= {"strikes": f"{self.strikes:,}", "halted": spelled(self.halted)}
        # Not `self.counts`: that flushes, and so a mere display would call the subscribers.
        figures = {"times met": self._log.counts, "words now": astuple(self.census())}
        table: dict[str, Sequence[object]] = {"outcome": OUTCOMES}
        table |= {name: [f"{count:,}" for count in row] for name, row in figures.items()}
        return markup.paragraph(repr(self)) + markup.facts(state) + markup.table(table)

    def __setattr__(self, name: str, value: Any) -> None:
        """Refuse assignments like `mem.threshold = 5`, which would silently have no effect."""
        known = getattr(type(self), name, None)
        if isinstance(known, property) and known.fset is None:
            hint = "call irradiate()" if name == "radiation" else "make a new Memory"
            raise FixedAttributeError(f"{name} cannot be assigned: to change it, {hint}")
        if type(self) is Memory and known is None and not name.startswith("_"):
            settings = signature(Memory).parameters
            if name in settings:
                raise FixedAttributeError(f"{name} is fixed at power-on: pass it to Memory()")
            if name in signature(Memory.irradiate).parameters:
                raise FixedAttributeError(f"{name} cannot be assigned: pass it to irradiate()")
            for close in get_close_matches(name, settings, 1, 0.7):
                message = f"Memory has no setting {name!r}, so this changes nothing"
                warnings.warn(f"{message}: did you mean {close!r}?", stacklevel=2)
        super().__setattr__(name, value)

    def read(self, address: Integer) -> Reading:
        """Read the word at `address` through the controller, as a `Reading`.

        An error is a result and not an exception, unless the policy is to halt.

        >>> mem = Memory("4KiB")
        >>> mem.flip(0x40, 0, 1)
        >>> mem.read(0x40)
        Reading(value=3, outcome=<Outcome.UNCORRECTABLE: 'uncorrectable'>, syndrome=6)
        """
        word = word_at(self._geometry, address)
        if self._controller.halted_at is not None:
            self._running()
        try:
            value, outcome, syndrome = bulk_reads.read_word(self._controller, word)
        finally:
            if self._log.pending:
                self._log.deliver()
        return tuple.__new__(Reading, (value, OUTCOMES[outcome], syndrome))  # Reading(), but faster

    def write(self, address: Integer, value: Integer) -> None:
        """Store `value`, an unsigned number, in the word at `address`, with fresh check bits.

        >>> mem = Memory("4KiB")
        >>> mem.write(0x40, 7)
        >>> mem.read(0x40).value
        7
        """
        word = word_at(self._geometry, address)
        self._running().controller.write(word, word_value(value, self._layout.word_bits))
        self._log.deliver()

    def read_words(self, address: Integer, count: Integer) -> Block:
        """Read `count` words from `address` on, as a `Block`. It acts as so many reads would.

        >>> mem = Memory("4KiB")
        >>> mem.flip(8, 5)
        >>> block = mem.read_words(0, 3)
        >>> block.values.tolist(), block.counts.corrected
        ([0, 0, 0], 1)
        """
        length = integer(count, "count", 0, MAX_READ_WORDS)
        return Block(*self._read_words(word_at(self._geometry, address, length), length))

    def _read_words(self, word: int, count: int) -> tuple[NDArray[Any], NDArray[np.uint8]]:
        try:
            return bulk_reads.read_words(self._running().controller, word, count)
        finally:
            self._log.deliver()

    def _read_span(self, address: Integer, length: int) -> tuple[NDArray[Any], NDArray[Any], int]:
        """The words that hold some bytes, their outcomes, and the bytes' offset in the first."""
        size = self._layout.word_bytes
        first, offset = divmod(byte_at(self._geometry, address, length), size)
        return *self._read_words(first, -(-(offset + length) // size) if length else 0), offset

    def write_words(self, address: Integer, values: ArrayLike) -> None:
        """Store `values`, a list or a flat array of unsigned numbers, from `address` on.

        >>> mem = Memory("4KiB")
        >>> mem.write_words(0x40, [1, 2, 3])
        >>> mem.read(0x48).value
        2
        """
        words = word_array(values, self._layout.word_bits)
        first = word_at(self._geometry, address, len(words))
        bulk_writes.write_words(self._running().controller, first, words)
        self._log.deliver()

    def read_bytes(self, address: Integer, count: Integer) -> bytes:
        """Read `count` bytes from any `address`. A lost word raises `UncorrectableError`.

        >>> mem = Memory("4KiB")
        >>> mem.write(0x40, 0x636261)
        >>> mem.read_bytes(0x41, 2)
        b'bc'
        """
        length = integer(count, "count", 0, 8 * MAX_READ_WORDS)
        words, outcomes, offset = self._read_span(address, length)
        if len(lost := np.flatnonzero(outcomes == UNCORRECTABLE)):
            start = int(address) - offset
            raise bulk_writes.uncorrectable_at(
                start + self._layout.word_bytes * int(lost[0]), "its bytes cannot be read"
            )
        return words.tobytes()[offset : offset + length]

    def write_bytes(self, address: Integer, data: bytes | bytearray | memoryview) -> None:
        """Store `data` at any `address`. A part of a word takes a read-modify-write.

        If that word is lost, it raises `UncorrectableError` and writes nothing.

        >>> mem = Memory("4KiB")
        >>> mem.write_bytes(0x41, bytes([0xAA]))
        >>> hex(mem.read(0x40).value)
        '0xaa00'
        """
        if not isinstance(data, bytes | bytearray | memoryview):
            raise EccmemError(f"data must be bytes, not {shown(data)}: encode text first")
        content = bytes(data)
        start = byte_at(self._geometry, address, len(content))
        try:
            bulk_writes.write_bytes(self._running().controller, start, content)
        finally:
            self._log.deliver()

    def write_array(self, address: Integer, array: ArrayLike) -> None:
        """Store the bytes of a NumPy array of any dtype and shape, in C order, at any address.

        >>> mem = Memory("4KiB", "none")
        >>> mem.write_array(0x40, np.ones((2, 2), np.float32))
        >>> mem.flip(0x40, 31)  # the sign of the first
        >>> mem.read_array(0x40, np.float32, (2, 2)).values
        array([[-1.,  1.],
               [ 1.,  1.]], dtype=float32)
        """
        self.write_bytes(address, plain_array(array).tobytes())

    def read_array(
        self, address: Integer, dtype: DTypeLike, shape: Integer | Sequence[Integer]
    ) -> Block:
        """Read an array of this `dtype` and `shape` as a CPU would get it, lost words and all.

        The block's `outcomes` have one entry for each element, which is the worst of its words,
        even if its own bits are right. A silent error is worse than a loss. `counts` are of words.

        >>> mem = Memory("4KiB")
        >>> mem.flip(8, 1, 2)
        >>> (mem.read_array(0, np.int32, 4).outcomes == "uncorrectable").tolist()
        [False, False, True, True]
        """
        kind, sizes = array_form(dtype, shape)
        length = integer(
            kind.itemsize * math.prod(sizes), "the array's bytes", 0, 8 * MAX_READ_WORDS
        )
        words, outcomes, offset = self._read_span(address, length)
        values = words.view(np.uint8)[offset : offset + length].view(kind).reshape(sizes)
        return Block(values, outcomes, (offset, self._layout.word_bytes))

    def fill(
        self, pattern: Integer | str, *, address: Integer = 0, size: str | Integer | None = None
    ) -> None:
        """Write `pattern` over `size` bytes from `address` on, or else to the end.

        The pattern is a word's value, "zeros", "ones", "checkerboard" or "random".

        >>> mem = Memory("4KiB")
        >>> mem.fill(7, address=0x100, size="1KiB")
        >>> mem.read(0xF8).value, mem.read(0x100).value
        (0, 7)
        """
        value = patterns.parse_pattern(pattern, self._layout.word_bits)
        first, count = word_range(self._geometry, address, size)
        stream = self._running().streams.open(Purpose.DATA)
        patterns.fill(self._controller, first, count, value, stream)
        self._log.deliver()

    def peek(self, address: Integer) -> int:
        """All the cells of the word at `address` as one number, with no side effect.

        >>> mem = Memory("4KiB")
        >>> mem.write(0x40, 1)
        >>> hex(mem.peek(0x40))  # the check byte is on top
        '0x830000000000000001'
        """
        block, index = divmod(word_at(self._geometry, address), self._layout.words)
        return self._layout.gather(self._machine.array.get(block).cells, index)

    def flip(
        self,
        address: Integer,
        *numbers: Integer | Iterable[Integer],
        bits: Integer | Iterable[Integer] = (),
    ) -> None:
        """Invert bits of the word at `address`, as one strike.

        Give their `numbers` one by one, or as the list `bits`. The data bits count from 0, and
        the check bits follow them.

        >>> mem = Memory("4KiB")
        >>> mem.flip(0x40, 0, 71)
        >>> hex(mem.peek(0x40))
        '0x800000000000000001'
        """
        word = word_at(self._geometry, address)
        if mask := bit_mask(self._geometry, word, (*numbers, bits)):
            self._machine.injector.flip(word, mask)
        self._log.deliver()

    def strike(
        self,
        address: Integer | None = None,
        bit: Integer | None = None,
        *,
        cells: Integer = 1,
        shape: str = "row",
        count: Integer = 1,
        ber: float | None = None,
    ) -> None:
        """Land `count` particles now, each flipping `cells` physically neighbouring cells.

        The first cell is `bit` of the word at `address`; either is random if it is left out. The
        `shape` is "row", "column" or "patch".

        With `ber`, a bit error rate, every cell of the memory flips with that chance instead. Each
        flip counts as a strike, but `upsets` does not follow them, and they make one event.

        >>> mem = Memory("4KiB")
        >>> mem.strike(0x40, 10, cells=2)  # interleaving puts the two in different words
        >>> mem.census().corrected
        2
        """
        if ber is not None:
            is_alone = (address, bit, cells, shape, count) == (None, None, 1, "row", 1)
            chance = checked_rate(self._geometry, ber, is_alone=is_alone)
            stream = self._machine.streams.open(Purpose.INJECTION)
            flip_at_rate(self._machine.injector, stream, chance)
            self._log.deliver()
            return
        if isinstance(address, float) and 0 < address < 1:
            raise EccmemError(f"address {address} is a fraction: for a rate, give ber={address}")
        word = None if address is None else word_at(self._geometry, address)
        first = None if bit is None else bit_number(self._geometry, word, bit)
        size = integer(cells, "cells", 1, MAX_CLUSTER)
        form = choice(shape, "shape", SHAPES)
        left = integer(count, "count", 0, MAX_STRIKES)
        stream = self._machine.streams.open(Purpose.INJECTION)
        while left:
            places = stream.below(self._geometry.cells, min(left, 4096)).tolist()
            left -= len(places)
            for place in places:
                at, cell = cell_at(self._geometry, place)
                at = at if word is None else word
                cell = cell % self._layout.cells_of(at) if first is None else first
                self._machine.injector.strike(at, cell, size, form, "injection")
            self._log.deliver()

    def irradiate(
        self,
        rate: str | None,
        *,
        flux: str | None = None,
        altitude: str | None = None,
        acceleration: float = 1,
        clusters: Mapping[int, float] | None = None,
        shape: str = "row",
        profile: Sequence[tuple[Duration, float]] | None = None,
    ) -> None:
        """Expose the memory to single event upsets (SEU) from now on.

        Args:
            rate: Strikes (not flipped cells), like "5/s", "1e-6/bit/day", "100 FIT/Mbit" or
                "25 FIT/device"; a cross-section, like "2.5e-14 cm2/bit"; or an environment:
                "sea-level", "airliner", "leo", "lunar" or "beam". None stops the radiation.
                Check bits count as bits, and the device is the whole memory.
            flux: The particles that meet a cross-section, like "13/cm2/h".
            altitude: Scales a sea-level rate, like "3100m".
            acceleration: A factor on the rate.
            clusters: The share of strikes by how many cells they flip (MBU), like {2: 0.03}.
            shape: How those cells lie: "row", "column" or "patch".
            profile: Pairs of a duration and a factor on the rate. After the last, it is 1 again.

        >>> mem = Memory("4KiB")
        >>> mem.irradiate("100/h")
        >>> mem.advance("1d")
        >>> 2000 < mem.strikes < 2800
        True
        """
        options: dict[str, Any] = {"flux": flux, "altitude": altitude, "acceleration": acceleration}
        options |= {"clusters": clusters, "shape": shape, "profile": profile}
        if is_off(rate):
            self._machine.stop(Radiation)
        else:
            self._machine.start(Radiation(Exposure(self._geometry, rate, **options)))

    def stick(self, address: Integer, bit: Integer, value: Integer = 1) -> None:
        """Hold `bit` of the word at `address` at `value`, 0 or 1, for good.

        >>> mem = Memory("4KiB")
        >>> mem.stick(0x40, 3)
        >>> print(mem.read(0x40).outcome, mem.read(0x40).outcome)
        corrected corrected
        """
        self._machine.injector.inject(stuck_cell(self._geometry, address, bit, value))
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

        >>> mem = Memory("4KiB")
        >>> mem.fail("chip", chip=3, pins=[0])
        >>> mem.census().corrected
        512
        """
        defect = failed_part(self._geometry, part, address, chip, pins, value, transient)
        self._machine.injector.inject(defect)
        self._log.deliver()

    def age(self, table: PathLike | None, *, acceleration: float = 1, pins: str = "all") -> None:
        """Let hard faults arrive from now on, as time passes. None stops them.

        `table` is "field" for the rates seen in DRAM, or the path of a FIT table. `acceleration`
        multiplies every rate. With `pins="field"`, some wide faults stay on one pin.

        >>> mem = Memory("2GiB", seed=1)
        >>> mem.age("field", acceleration=100)
        >>> mem.advance("7y")
        >>> mem.census().uncorrectable > 0
        True
        """
        if is_off(table):
            self._machine.stop(Ageing)
        else:
            self._machine.start(Ageing(FaultRates.of(self._geometry, table, acceleration, pins)))

    def hammer(self, address: Integer, count: Integer, sides: Integer = 2) -> None:
        """Activate each row next to the one at `address`, `count` times, at 50 ns an activation.

        With `sides=1`, only the row before it is activated. A row at the edge of its bank has only
        one neighbour. The memory must have been made with `rowhammer`.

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
        attack = Attack(machine.rowhammer, address, count, sides)
        attack.check_span(0, attack.duration)
        machine.check_span(attack.duration)
        with machine.hammering(attack):
            machine.run(self._log.now + attack.duration)
        machine.flush()

    def advance(self, duration: Duration) -> None:
        """Let a `duration` of simulated time pass, in which strikes land and scrubbers run.

        >>> mem = Memory("4KiB", scrub="1h")
        >>> mem.flip(0x40, 5)
        >>> mem.advance("1h")
        >>> mem.counts.corrected
        1
        """
        length = parse_duration(duration)
        self._running().check_span(length)
        self._machine.run(self.now + length)
        self._machine.flush()

    def subscribe(self, callback: Callable[[Event], object]) -> Callable[[], None]:
        """Call `callback` with each `Event` from now on. Returns a function that stops it.

        The callback runs between operations, so it may use the memory. While there is a subscriber,
        strikes are handled one at a time, which is much slower.

        >>> mem = Memory("4KiB")
        >>> stop = mem.subscribe(lambda event: print(event.kind, event.bits))
        >>> mem.flip(0x40, 5)
        strike (5,)
        >>> stop()
        """
        if not callable(callback):
            raise EccmemError(f"subscribe needs a function of one event, not {shown(callback)}")
        self._machine.flush()
        self._log.subscribers = [*self._log.subscribers, callback]

        def unsubscribe() -> None:
            self._log.subscribers = [s for s in self._log.subscribers if s is not callback]

        return unsubscribe

    def census(self) -> Counts:
        """Count the words by what a read of each would give right now. It changes nothing.

        >>> mem = Memory("4KiB")
        >>> mem.flip(0x40, 5, 6)
        >>> mem.census()
        Counts(clean=511, corrected=0, uncorrectable=1, miscorrected=0, undetected=0)
        """
        return census(self._machine.array)

    @property
    def counts(self) -> Counts:
        """What reads and the scrubber have met, each time they met it."""
        self._machine.flush()
        return Counts(*self._log.counts)

    @property
    def hidden(self) -> int:
        """The corrections that on-die ECC has made in words that were read. None is reported."""
        return self._log.hidden

    @property
    def upsets(self) -> Upsets:
        """Every flipped cell so far, by what became of it."""
        consumed, overwritten, scrubbed, cancelled = fates = self._log.fates
        return Upsets(consumed, overwritten, scrubbed, cancelled, self._log.upsets - sum(fates))

    @property
    def scrub(self) -> str | None:
        """The patrol period, or None. Assign to change it: the sweep goes on from where it is."""
        period = self._machine.scrubber.period
        return format_duration(period) if period else None

    @scrub.setter
    def scrub(self, period: Duration | None) -> None:
        self._machine.patrol.set_period(parse_period(period))

    @property
    def demand_scrub(self) -> bool:
        """Whether a read writes its correction back. Assign to change it."""
        return self._controller.demand_scrub

    @demand_scrub.setter
    def demand_scrub(self, enabled: bool) -> None:
        self._controller.demand_scrub = switch(enabled, "demand_scrub")

    @property
    def halt(self) -> bool:
        """Whether an uncorrectable read halts the machine. Assign to change it."""
        return self._controller.halt

    @halt.setter
    def halt(self, enabled: bool) -> None:
        self._controller.halt = switch(enabled, "halt")

    @property
    def radiation(self) -> str | None:
        """The present exposure in words, with how far it is accelerated."""
        return str(self._machine.exposure) if self._machine.exposure else None

    @property
    def now(self) -> int:
        """Simulated nanoseconds since power-on."""
        return self._log.now

    @property
    def strikes(self) -> int:
        """Particles, `flip` calls and hammered cells so far."""
        return self._log.strikes

    @property
    def seed(self) -> int:
        """The seed that was given or drawn."""
        return self._machine.streams.seed

    @property
    def size(self) -> int:
        """The capacity in bytes, without the check cells."""
        return self._geometry.size

    @property
    def code(self) -> str:
        """The name of the controller's code."""
        return self._layout.code.name

    @property
    def geometry(self) -> Geometry:
        """Where words and bits physically lie."""
        return self._geometry

    @property
    def spared_rows(self) -> int:
        """How many rows have been moved to spares."""
        return self._machine.spares.used

    @property
    def halted(self) -> bool:
        """Whether a machine check has halted the machine."""
        return self._controller.halted_at is not None


def machine_of(memory: Memory) -> Machine:
    """The parts behind a memory, for the layers above it. It is not public."""
    return memory._machine
