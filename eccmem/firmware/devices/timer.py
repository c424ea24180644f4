"""An STM32 timer as a time base: its counter, update events and compares, but no pins."""

import math
from collections.abc import Collection, Iterator

from eccmem.firmware.devices.base import Device
from eccmem.firmware.devices.clocks import timer_period

_CR1, _SMCR, _DIER, _SR, _EGR, _CCMR1 = 0, 0x08, 0x0C, 0x10, 0x14, 0x18
_CNT, _PSC, _ARR, _RCR, _CCR1 = 0x24, 0x28, 0x2C, 0x30, 0x34
_CEN, _UDIS, _URS, _OPM, _DIR, _ARPE = 1, 2, 4, 8, 16, 128  # in CR1
_UPDATE, _COMPARES = 1, 0x1E  # in SR, DIER and EGR
_PIN_MODES = (1, 2, 3, 5, 7)  # of SMCR, in which a pin clocks or gates the counter


class Stm32Timer(Device):
    """Keeps a position that always counts up from 0.

    When the timer counts down, CNT is the reload value minus that position.
    """

    kind = "stm32-timer"
    keys = ("irq", "compare_irq", "bus", "bits")

    def reset(self, cause: str) -> None:
        self._most = (1 << self.spec.bits) - 1
        self.values = {_ARR: self._most}
        # The registers are preloads: these are in force until the next update.
        self._prescaler = 0
        self._reload = self._most
        self._repeats = 0
        self._position = self._phase = 0  # in ticks, and in cycles since the last of them
        self._since = self.chip.now

    def _register(self, offset: int) -> int:
        return self.values.get(offset, 0)

    @property
    def _is_counting(self) -> bool:
        has_clock = self._register(_SMCR) & 7 not in _PIN_MODES
        return bool(self._register(_CR1) & _CEN and self._reload and has_clock)

    @property
    def _tick(self) -> int:
        """The length of one count, in cycles."""
        return timer_period(self.chip, self.spec.bus) * (self._prescaler + 1)

    @property
    def _ticks_to_wrap(self) -> int:
        return (self._reload if self._position <= self._reload else self._most) + 1 - self._position

    def _mirrored(self, count: int) -> int:
        return (self._reload - count) & self._most if self._register(_CR1) & _DIR else count

    def _compares(self) -> Iterator[tuple[int, int]]:
        """The flag and the position of each channel that is no input."""
        for channel in range(4):
            if not self._register(_CCMR1 + 4 * (channel // 2)) >> 8 * (channel % 2) & 3:
                yield 2 << channel, self._mirrored(self._register(_CCR1 + 4 * channel) & self._most)

    def _flag_compares(self, after: int, up_to: int) -> None:
        flags = sum(flag for flag, position in self._compares() if after < position <= up_to)
        self.values[_SR] = self._register(_SR) | flags

    def _update(self, *, with_flag: bool) -> None:
        self._prescaler = self._register(_PSC) & 0xFFFF
        self._reload = self._register(_ARR) & self._most
        self._repeats = self._register(_RCR) & 0xFFFF
        self.values[_SR] = self._register(_SR) | _UPDATE * with_flag

    def run_to(self, cycle: int) -> None:
        elapsed = self._phase + cycle - self._since
        self._since = cycle
        while self._is_counting and elapsed >= (to_wrap := self._ticks_to_wrap * self._tick):
            elapsed -= to_wrap
            self._flag_compares(self._position, self._position + self._ticks_to_wrap - 1)
            self._flag_compares(-1, 0)
            self._position = 0
            if self._repeats:
                self._repeats -= 1
                continue
            if not self._register(_CR1) & _UDIS:
                self._update(with_flag=True)
            if self._register(_CR1) & _OPM:
                self.values[_CR1] &= ~_CEN
            period = self._tick * (self._reload + 1) * (self._repeats + 1)
            elapsed = min(elapsed, period + elapsed % period)  # further ones would change nothing
        ticks, self._phase = divmod(elapsed, self._tick) if self._is_counting else (0, 0)
        if ticks:
            self._flag_compares(self._position, self._position + ticks)
            self._position += ticks

    @property
    def due(self) -> float:
        """When it next sets a flag, whether that interrupts or is polled."""
        if not self._is_counting:
            return math.inf
        status = self._register(_SR)
        to_wrap = self._ticks_to_wrap
        waits = [
            position - self._position if position > self._position else to_wrap
            for flag, position in self._compares()
            if not status & flag and position <= self._reload
        ]
        changes = (self._register(_PSC), self._register(_ARR)) != (self._prescaler, self._reload)
        may_update = not self._register(_CR1) & _UDIS and (changes or not status & _UPDATE)
        waits += [to_wrap] if may_update or self._register(_CR1) & _OPM else []
        return self._since - self._phase + min(waits, default=math.inf) * self._tick

    def peek(self, offset: int) -> int:
        return self._mirrored(self._position) if offset == _CNT else self._register(offset)

    def write(self, offset: int, value: int, mask: int) -> None:
        if offset == _SR:
            self.values[_SR] = self._register(_SR) & (value | ~mask)  # writing 0 clears
        elif offset == _CNT:
            self._position = self._mirrored((self.peek(_CNT) & ~mask | value) & self._most)
        elif offset == _EGR:
            self.values[_SR] = self._register(_SR) | value & _COMPARES
            if value & _UPDATE:
                self._position = self._phase = 0
                self._update(with_flag=not self._register(_CR1) & (_URS | _UDIS))
        else:
            count = self.peek(_CNT)
            super().write(offset, value, mask)
            self.values[_ARR] &= self._most
            self.values[_PSC] = self._register(_PSC) & 0xFFFF
            if offset == _ARR and not self._register(_CR1) & _ARPE:
                self._reload = self._register(_ARR)
            self._position = self._mirrored(count)

    def follows_time(self, offset: int) -> bool:
        return offset == _CNT and self._is_counting

    def can_change(self, offset: int) -> bool:
        return offset in (_CR1, _SR, _CNT) and self._is_counting

    @property
    def irqs(self) -> Collection[int | None]:
        raised = self._register(_SR) & self._register(_DIER)
        spec = self.spec
        compare_irq = spec.irq if spec.compare_irq is None else spec.compare_irq
        return [
            irq for irq, flags in ((spec.irq, _UPDATE), (compare_irq, _COMPARES)) if raised & flags
        ]
