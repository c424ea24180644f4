"""An STM32H7's RCC_RSR, which tells a program why it has been reset."""

from eccmem.firmware.devices.base import Device
from eccmem.firmware.devices.watchdogs import IndependentWatchdog, WindowWatchdog

_REMOVE_FLAGS = 1 << 16
_EVERY_RESET = 1 << 17 | 1 << 22  # of the CPU, and of the pin, which the chip itself pulls
_FLAGS = {
    "power-on": 1 << 19 | 1 << 20 | 1 << 21 | 1 << 23,  # both domains, brown-out and power-on
    "software": 1 << 24,
    IndependentWatchdog.kind: 1 << 26,
    WindowWatchdog.kind: 1 << 28,
}


class ResetStatus(Device):
    kind = "stm32h7-reset-status"
    size = 4
    sees_every_reset = True

    def reset(self, cause: str) -> None:
        earlier = 0 if cause == "power-on" else self.peek(0)
        self.values = {0: earlier | _EVERY_RESET | _FLAGS.get(cause, 0)}

    def write(self, offset: int, value: int, mask: int) -> None:
        if value & _REMOVE_FLAGS:
            self.values = {}
