"""What every device is, and what it may ask of the chip around it."""

import math
from collections.abc import Collection
from typing import ClassVar, Literal, NamedTuple, Protocol

from eccmem.firmware.faults import Fault


class DeviceSpec(NamedTuple):
    """One device of a board."""

    name: str
    kind: str
    address: int
    irq: int | None = None
    compare_irq: int | None = None  # of a timer whose compare events have a line of their own
    bus: str = ""  # whose clock it counts
    bits: int = 16  # of a timer's counter
    irqs: tuple[int, ...] = ()  # of a DMA controller's streams


class FlashSpec(NamedTuple):
    size: int
    sector: int
    word_bytes: int
    program_time: int  # nanoseconds
    erase_time: int  # of one sector


class FlashOperation(NamedTuple):
    kind: Literal["program", "erase"]
    offset: int
    size: int
    end: int  # the cycle at which it is complete
    data: int = 0  # that is programmed


class Transfer(NamedTuple):
    """A copy between memories. A source that is shorter than the destination is repeated."""

    source: range
    destination: range


class Mistake(NamedTuple):
    """What a program has done in vain, for a warning that starts with the function's name."""

    text: str


Request = FlashOperation | Transfer | Mistake | Fault


class Chip(Protocol):
    clock: int  # cycles a second
    now: int  # the present cycle
    flash: FlashSpec | None

    def ask(self, request: Request) -> None:
        """During a write: have something done that reaches beyond the device's own state."""

    def has_memory(self, addresses: range) -> bool:
        """Whether one memory holds all of these."""

    def send(self, content: bytes) -> None:
        """Add to the program's output."""

    def request_reset(self, cause: str) -> None:
        """Reset the chip after the present instruction. `cause` is the device's kind."""

    def peek(self, address: int) -> int:
        """Any register, with no side effect."""


class Device:
    """A block of registers. All its state is plain data, since a snapshot is a deep copy.

    Accesses are whole, aligned words, and come after `run_to` has brought it up to date.
    """

    kind: ClassVar[str]  # its name in a board file
    keys: ClassVar[tuple[str, ...]] = ()  # the further fields of its spec that a board may give
    size: ClassVar[int] = 0x400
    sees_every_reset: ClassVar[bool] = False  # or else it is made when it is first used
    has_told_of_loss = False  # whether the program has read a flag of it that shows a lost word

    def __init__(self, spec: DeviceSpec, chip: Chip) -> None:
        self.spec = spec
        self.chip = chip
        self.values: dict[int, int] = {}  # by offset
        self.reset("power-on")

    def reset(self, cause: str) -> None:
        """`cause` is "power-on", "pin", "software" or the kind of a watchdog."""
        self.values = {}

    def peek(self, offset: int) -> int:
        """What a read would give, with no side effect."""
        return self.values.get(offset, 0)

    def read(self, offset: int) -> int:
        return self.peek(offset)

    @property
    def counts_reads(self) -> bool:
        """Whether a read could have a side effect now, so that none may be left out."""
        return type(self).read is not Device.read

    def write(self, offset: int, value: int, mask: int) -> None:
        """`mask` has the bytes that are written. The others are 0 in `value`."""
        self.values[offset] = self.values.get(offset, 0) & ~mask | value

    def follows_time(self, offset: int) -> bool:
        """Whether this register can change between the moments that are `due`."""
        return False

    def can_change(self, offset: int) -> bool:
        """Whether a program that polls this register may see it change."""
        return self.follows_time(offset)

    @property
    def due(self) -> float:
        """The cycle at which it next sets a flag or resets the chip."""
        return math.inf

    @property
    def busy_until(self) -> int:
        """The cycle at which work ends that a program must wait for, even in a handler; or 0."""
        return 0

    @property
    def reset_due(self) -> float:
        """The cycle at which it resets the chip, unless the program prevents that."""
        return math.inf

    def run_to(self, cycle: int) -> None:
        """Let time pass."""

    @property
    def irqs(self) -> Collection[int | None]:
        """Its interrupt lines that are high."""
        return ()
