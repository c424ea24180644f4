"""One monitor of an STM32H7's RAMECC unit, which flags the errors of a RAM or of a part of it."""

from collections.abc import Collection

from eccmem.firmware.devices.base import Device
from eccmem.firmware.faults import EccError

CR, SR, FAR, FDRL, FDRH, FECR = range(0, 0x18, 4)
SINGLE, DOUBLE, DOUBLE_ON_WRITE = 1, 2, 4  # in SR
LOSSES = DOUBLE | DOUBLE_ON_WRITE
LATCH = 1 << 5  # in CR: the first error's address and data are kept


class RamEccMonitor(Device):
    kind = "stm32h7-ramecc-monitor"
    size = 0x18
    keys = ("irq",)

    def reset(self, cause: str) -> None:
        super().reset(cause)
        self.is_polled = self.has_told_of_loss = False  # by reads of SR

    def read(self, offset: int) -> int:
        if offset == SR:
            self.is_polled = True
            self.has_told_of_loss |= bool(self.peek(SR) & LOSSES)
        return super().read(offset)

    def write(self, offset: int, value: int, mask: int) -> None:
        if offset == CR:
            super().write(offset, value, mask)
        elif offset == SR:
            self.values[SR] = self.peek(SR) & (value | ~mask)  # writing 0 clears

    def can_change(self, offset: int) -> bool:
        return offset == SR

    def report(self, error: EccError, index: int) -> None:
        """Flag an error. `index` is the word's number among those that this monitor watches."""
        if self.peek(CR) & LATCH and not self.peek(SR):
            self.values |= {FAR: index, FDRL: error.data & 0xFFFFFFFF, FDRH: error.data >> 32}
            self.values[FECR] = error.checks & 0xFFFFFFFF
        self.values[SR] = self.peek(SR) | _flag_of(error)

    def interrupts_for(self, error: EccError) -> bool:
        return bool(self.enabled_flags & _flag_of(error))

    @property
    def enabled_flags(self) -> int:
        """The flags of SR that interrupt, as enabled by this monitor's CR or its unit's IER."""
        unit = self.chip.peek(self.spec.address & ~0x3FF)
        return (self.peek(CR) >> 2 | (unit >> 1 if unit & 1 else 0)) & 7

    @property
    def irqs(self) -> Collection[int | None]:
        return [self.spec.irq] if self.peek(SR) and self.peek(SR) & self.enabled_flags else []


def _flag_of(error: EccError) -> int:
    if not error.is_lost:
        return SINGLE
    return DOUBLE_ON_WRITE if error.access == "write" else DOUBLE
