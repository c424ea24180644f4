"""An STM32's independent watchdog, and its window watchdog."""

import math
from collections.abc import Collection

from eccmem.firmware.devices.base import Device
from eccmem.firmware.devices.clocks import bus_period

_KR, _PR, _RLR, _WINR = 0, 0x04, 0x08, 0x10  # of the independent one
_START, _REFRESH, _UNLOCK = 0xCCCC, 0xAAAA, 0x5555
_LSI_HERTZ = 32_000
_FULL_COUNT = 0xFFF
_CR, _CFR, _SR = 0, 0x04, 0x08  # of the window one
_ACTIVATE, _ALIVE, _EARLY_INTERRUPT = 0x80, 0x40, 1 << 9


class IndependentWatchdog(Device):
    kind = "stm32-iwdg"

    def reset(self, cause: str) -> None:
        self.values = {_RLR: _FULL_COUNT, _WINR: _FULL_COUNT}
        self._is_running = self._is_unlocked = False
        self._count = _FULL_COUNT
        self._since = 0

    @property
    def _tick(self) -> int:
        return max(1, self.chip.clock * (4 << min(6, self.peek(_PR) & 7)) // _LSI_HERTZ)

    def write(self, offset: int, value: int, mask: int) -> None:
        if offset == _KR:
            self._is_unlocked = value & 0xFFFF == _UNLOCK
            if value & 0xFFFF == _START and not self._is_running:
                self._is_running = True
                self._since = self.chip.now
            elif value & 0xFFFF == _REFRESH:
                if self._is_running and self._count > self.peek(_WINR):  # too early
                    self.chip.request_reset(self.kind)
                self._reload()
        elif self._is_unlocked and offset in (_PR, _RLR, _WINR):
            super().write(offset, value & _FULL_COUNT, mask)
            if offset == _WINR:
                self._reload()

    def _reload(self) -> None:
        self._count = self.peek(_RLR)
        self._since = self.chip.now

    def run_to(self, cycle: int) -> None:
        if cycle >= self.due:
            self.chip.request_reset(self.kind)
        elif self._is_running:
            ticks = (cycle - self._since) // self._tick
            self._count = self._count - ticks
            self._since = self._since + ticks * self._tick

    @property
    def due(self) -> float:
        return self._since + (self._count + 1) * self._tick if self._is_running else math.inf

    @property
    def reset_due(self) -> float:
        return self.due


class WindowWatchdog(Device):
    kind = "stm32h7-wwdg"
    keys = ("irq", "bus")

    def reset(self, cause: str) -> None:
        self.values = {_CR: 0x7F, _CFR: 0x7F}
        self._since = 0

    @property
    def _tick(self) -> int:
        return bus_period(self.chip, self.spec.bus) * 4096 << (self.peek(_CFR) >> 11 & 7)

    @property
    def _is_running(self) -> bool:
        return bool(self.peek(_CR) & _ACTIVATE)

    def write(self, offset: int, value: int, mask: int) -> None:
        if offset == _CR:
            is_early = self._is_running and self.peek(_CR) & 0x7F > self.peek(_CFR) & 0x7F
            self.values[_CR] = value & 0xFF | self.peek(_CR) & _ACTIVATE  # only a reset stops it
            self._since = self.chip.now
            if is_early or (self._is_running and not value & _ALIVE):
                self.chip.request_reset(self.kind)
        elif offset == _SR:
            self.values[_SR] = self.peek(_SR) & (value | ~mask)
        else:
            super().write(offset, value, mask)

    def _time_of(self, count: int) -> float:
        """The cycle at which the counter comes down to this."""
        ticks = (self.peek(_CR) & 0x7F) - count
        return self._since + ticks * self._tick if self._is_running else math.inf

    def run_to(self, cycle: int) -> None:
        if cycle >= self.reset_due:
            self.chip.request_reset(self.kind)
        elif self._is_running and (ticks := (cycle - self._since) // self._tick):
            self._since += ticks * self._tick
            self.values[_CR] -= ticks
            self.values[_SR] = self.peek(_SR) | (self.peek(_CR) & 0x7F == _ALIVE)

    @property
    def due(self) -> float:
        return self._time_of(_ALIVE) if self.peek(_CR) & 0x7F > _ALIVE else self.reset_due

    @property
    def reset_due(self) -> float:
        return self._time_of(_ALIVE - 1)

    def follows_time(self, offset: int) -> bool:
        return offset == _CR and self._is_running

    def can_change(self, offset: int) -> bool:
        return offset in (_CR, _SR) and self._is_running

    @property
    def irqs(self) -> Collection[int | None]:
        return [self.spec.irq] if self.peek(_SR) and self.peek(_CFR) & _EARLY_INTERRUPT else []


WATCHDOG_NAMES = {
    IndependentWatchdog.kind: "the independent watchdog",
    WindowWatchdog.kind: "the window watchdog",
}
