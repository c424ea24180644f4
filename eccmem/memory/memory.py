"""A memory's settings, clock and counters. Each of its methods checks everything, then acts."""

import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple
from difflib import get_close_matches
from inspect import signature
from typing import Any, TypeVar

from eccmem.codes.code import CodeLike
from eccmem.config import Config
from eccmem.errors import EccmemError, FixedAttributeError
from eccmem.events import OUTCOMES, Counts, Event, Upsets
from eccmem.hardware.geometry import (
    Geometry,
)
from eccmem.machine import Machine
from eccmem.memory.accesses import Accesses
from eccmem.memory.injection import Injection
from eccmem.memory.parts import Duration
from eccmem.storage.survey import census
from eccmem.support import markup
from eccmem.support.arguments import (
    Integer,
    shown,
    switch,
)
from eccmem.support.units import (
    format_duration,
    format_size,
    parse_duration,
    parse_period,
    rough_duration,
)
from eccmem.support.words import spelled

Whole = TypeVar("Whole")


def _gathered(cls: type[Whole]) -> type[Whole]:
    """Make the methods of its groups the class's own, so that `help` lists them all together."""
    for group in cls.__bases__:
        for name, method in vars(group).items():
            if not name.startswith("_"):
                setattr(cls, name, method)
    return cls


@_gathered
class Memory(Accesses, Injection):
    """ECC memory, such as a DIMM or an SRAM, with its controller, scrubber and clock.

    Addresses count bytes. A word's bits are its data from 0, and then its check cells. Sizes and
    times are strings with units. Bad input raises `EccmemError` and changes nothing.

    Args:
        size: The capacity, like "64KiB" or "16GiB". A large memory costs no more than a small one.
        code: "hamming" (SECDED, the default), "hsiao", "s4ed", "sec", "parity", "none", "dected",
            "tmr", "chipkill" or "chipkill10"; a family with its data bits, like "hsiao32"; the
            path of a matrix file; or a `Code`.
        scrub: The patrol scrubber's period, like "24h". None turns it off.
        seed: Fixes everything random. Without it, one is drawn.
        demand_scrub: Whether a read writes its correction back.
        chips: "x4" or "x8" DRAM chips, or "one" SRAM, the default for words under 64 bits.
        banks: The banks in each chip; by default 8.
        columns: The words in a row, a power of two; by default up to 2,048.
        interleave: How many codewords' cells alternate along a row; by default 4.
        threshold: The corrected errors in one `window` that move a row to a spare. True means 50.
        window: The time over which the threshold counts.
        spare_rows: How many rows can be moved.
        halt: Whether an uncorrectable read raises `MachineCheckError`, as every later access does.
        power_on: What the cells hold at first: "zeros" or "random".
        preset: "ddr4-desktop", "ddr4-server", "ddr5-desktop", "ddr5-server" or "mcu". It sets
            `code`, `chips` and `on_die`, unless they are given.
        on_die: Whether each chip has ECC of its own, as in DDR5; or the code for that.
        ecs: Under on-die ECC, the period of the chips' own scrubber.
        rowhammer: The cells that `hammer` flips: "ddr3-2014", "ddr3", "ddr4" or "lpddr4", or a
            mapping like {"threshold": 20000, "density": 5.87e-4}.
        refresh: How often every row is refreshed, which matters only to `hammer`.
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
        refresh: Duration | None = "64ms",
        para: float | None = None,
    ) -> None:
        settings = {
            name: value for name, value in locals().items() if name not in ("self", "__class__")
        }
        super().__init__(Machine(Config.of(**settings)))

    def __repr__(self) -> str:
        size = format_size(self.size)
        on_die = ", on_die=True" * bool(self._layout.on_die)
        return f"Memory({size!r}, {self.code!r}{on_die}, scrub={self.scrub!r}, seed={self.seed})"

    def _repr_html_(self) -> str:
        state = {"time": rough_duration(self.now), "radiation": self.radiation or "none"}
        state |= {"strikes": f"{self.strikes:,}", "halted": spelled(self.halted)}
        # The counts as they stand, since bringing them up to date would hand out events.
        figures = {"times met": self._log.counts, "words now": astuple(self.census())}
        table: dict[str, Sequence[object]] = {"outcome": OUTCOMES}
        table |= {name: [f"{count:,}" for count in row] for name, row in figures.items()}
        return markup.paragraph(repr(self)) + markup.facts(state) + markup.table(table)

    def __setattr__(self, name: str, value: Any) -> None:
        """Python would let `mem.threshold = 5` pass, and change nothing."""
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
        """The corrections that the chips have made in words that were read, and told nobody of."""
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
        self._machine.scrubber.set_period(parse_period(period))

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
