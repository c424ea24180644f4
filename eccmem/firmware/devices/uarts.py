"""The ways in which a program prints: the transmitters of two UARTs, and the ITM."""

from collections.abc import Collection

from eccmem.firmware.devices.base import Device

_CR1, _ISR, _TDR = 0, 0x1C, 0x28  # of an STM32's USART
_SENT = 0x8000C0  # in its ISR: nothing waits to be sent
_SEND_INTERRUPTS = 0x400000C0  # in its CR1
_TER, _TCR = 0xE00, 0xE80  # of the ITM


class Stm32Uart(Device):
    kind = "stm32-uart"
    size = 0x30
    keys = ("irq",)

    def peek(self, offset: int) -> int:
        if offset != _ISR:
            return super().peek(offset)
        control = super().peek(_CR1)
        transmit_ready, receive_ready = control >> 3 & 1, control >> 2 & 1
        return _SENT | transmit_ready << 21 | receive_ready << 22

    def write(self, offset: int, value: int, mask: int) -> None:
        if offset == _TDR:
            self.chip.send(bytes([value & 0xFF]))
        else:
            super().write(offset, value, mask)

    @property
    def irqs(self) -> Collection[int | None]:
        return [self.spec.irq] if self.peek(_CR1) & _SEND_INTERRUPTS else []


class CmsdkUart(Device):
    kind = "cmsdk-uart"
    size = 0x30
    keys = ("irq",)

    def write(self, offset: int, value: int, mask: int) -> None:
        if offset == 0:
            self.chip.send(bytes([value & 0xFF]))
        else:
            super().write(offset, value, mask)


class ItmPort(Device):
    """Port 0 prints, and is always ready and switched on, as a debugger would leave it."""

    kind = "itm"
    size = 0x1000

    def peek(self, offset: int) -> int:
        return super().peek(offset) | (offset in (0, _TER, _TCR))

    def write(self, offset: int, value: int, mask: int) -> None:
        if offset == 0:
            self.chip.send(value.to_bytes(4, "little")[: mask.bit_count() // 8])
        else:
            super().write(offset, value, mask)
