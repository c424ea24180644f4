"""The ECC errors of a run, and whether the program was told of a loss."""

from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from eccmem.events import CORRECTED
from eccmem.firmware.devices import ramecc
from eccmem.firmware.faults import FIRST_IRQ
from eccmem.firmware.nvic import Nvic
from eccmem.firmware.peripherals import Peripherals
from eccmem.firmware.unwind import Backtrace

_MOST_PLACES = 5
_MOST_USES = 16


class Place(NamedTuple):
    """Where a program met an error."""

    address: int  # of the word, on the bus
    pc: int
    access: str


class Use(NamedTuple):
    """A read of a damaged word."""

    address: int  # of the word, on the bus
    wrong: int  # a mask of its cells: the data bits, and above them the check bits
    data_bits: int
    pc: int
    cycle: int
    outcome: int
    hearing: str = ""  # how a loss was reported: "fault", "ignored", "dma", "interrupt" or "flag"
    is_heard: bool = False  # whether the program has since been told of a loss
    is_on_stack: bool = False
    stack: Callable[[], Backtrace] | None = None  # as it was, since a wild write may wipe it
    cause: str = ""  # of the damage in words, if that was no flip


class Reports:
    """A program is told by a fault, by an interrupt, or by reading a monitor's flag."""

    def __init__(self) -> None:
        self.corrections = self.losses = 0
        self._is_told = False
        self.first_places: list[Place] = []  # each in another instruction
        self._harmful: deque[Use] = deque(maxlen=_MOST_USES)  # the latest of each word and outcome
        self._corrected: Use | None = None  # the latest; kept apart, so that it evicts no other

    def note_use(self, use: Use) -> None:
        if use.outcome == CORRECTED:
            self._corrected = use
            return
        for earlier in self._harmful:
            if (earlier.address, earlier.outcome) == (use.address, use.outcome):
                self._harmful.remove(earlier)
                break
        self._harmful.append(use)

    def forget_reads(self) -> None:
        """After a power cut, no earlier one can matter."""
        self._harmful.clear()
        self._corrected = None

    def note_place(self, address: int, pc: int, access: str) -> None:
        places = self.first_places
        if len(places) < _MOST_PLACES and all(place.pc != pc for place in places):
            places.append(Place(address, pc, access))

    def uses_so_far(self, peripherals: Peripherals) -> tuple[Use, ...]:
        uses = [self._corrected, *self._harmful] if self._corrected else self._harmful
        return tuple(use._replace(is_heard=self.is_told(peripherals)) for use in uses)

    def note_told(self) -> None:
        self._is_told = True

    def note_exception(self, number: int, peripherals: Peripherals) -> None:
        self._is_told |= any(number - FIRST_IRQ in m.irqs for m in _with_loss(peripherals))

    def is_told(self, peripherals: Peripherals) -> bool:
        """Call it before a reset too, which clears the monitors."""
        devices = peripherals.in_use.values()
        self._is_told |= any(device.has_told_of_loss for device in devices)
        return self._is_told

    def would_be_told(self, peripherals: Peripherals, nvic: Nvic) -> bool:
        """Whether a flag that is up would reach the program, if that ran on."""
        return any(
            monitor.is_polled or any(FIRST_IRQ + (irq or 0) in nvic.enabled for irq in monitor.irqs)
            for monitor in _with_loss(peripherals)
        )


def _with_loss(peripherals: Peripherals) -> list[ramecc.RamEccMonitor]:
    return [m for m in peripherals.monitors if m.peek(ramecc.SR) & ramecc.LOSSES]
