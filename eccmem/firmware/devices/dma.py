"""An STM32H7's DMA1 or DMA2, as far as it copies from memory to memory. That takes no time.

A stream that serves a peripheral can be set up, but it never moves anything.
"""

from collections.abc import Collection

from eccmem.firmware.devices.base import Device, Mistake, Transfer

STREAMS = 8
_CLEAR = 0x08  # LIFCR and HIFCR are so far behind LISR and HISR
_FIRST_STREAM = 0x10
_STREAM_SIZE = 0x18
_CR, _NDTR, _PAR, _M0AR = range(0, 0x10, 4)
_ENABLE, _SOURCE_STEPS, _DESTINATION_STEPS = 1, 1 << 9, 1 << 10  # in CR
_MEMORY_TO_MEMORY = 2
_FAILED, _HALF_DONE, _DONE = 1 << 3, 1 << 4, 1 << 5  # flags; each enable is one bit lower in CR
_FLAG_SHIFTS = (0, 6, 16, 22)
_TIGHTLY_COUPLED = (range(0x10000), range(0x20000000, 0x20020000))  # out of its reach


class DmaController(Device):
    kind = "stm32h7-dma"
    keys = ("irqs",)

    def write(self, offset: int, value: int, mask: int) -> None:
        if offset >= _FIRST_STREAM:
            super().write(offset, value, mask)
            stream, register = divmod(offset - _FIRST_STREAM, _STREAM_SIZE)
            control = self.peek(offset)
            is_copy = control & _ENABLE and control >> 6 & 3 == _MEMORY_TO_MEMORY
            if register == _CR and stream < STREAMS and is_copy:
                self._copy(stream)
        elif offset >= _CLEAR:
            self.values[offset - _CLEAR] = self.peek(offset - _CLEAR) & ~value

    def _copy(self, stream: int) -> None:
        base = _FIRST_STREAM + stream * _STREAM_SIZE
        control = self.peek(base + _CR)
        source_item, destination_item = 1 << (control >> 11 & 3), 1 << (control >> 13 & 3)
        size = source_item * (self.peek(base + _NDTR) & 0xFFFF)
        if not size:
            return
        start = self.peek(base + _PAR)
        to = self.peek(base + _M0AR)
        source = range(start, start + (size if control & _SOURCE_STEPS else source_item))
        destination = range(to, to + (size if control & _DESTINATION_STEPS else destination_item))
        flags = _HALF_DONE | _DONE
        if refused := [part for part in (source, destination) if not self._reaches(part)]:
            flags = _FAILED
            text = f"had {self.spec.name} copy at {refused[0].start:#x}, which it cannot reach"
            self.chip.ask(Mistake(f"{text}. That is a transfer error."))
        else:
            self.chip.ask(Transfer(source, destination))
            self.values[base + _NDTR] = 0
        self.values[base + _CR] = control & ~_ENABLE
        status = stream // 4 * 4
        self.values[status] = self.peek(status) | flags << _FLAG_SHIFTS[stream % 4]

    def _reaches(self, addresses: range) -> bool:
        is_coupled = any(addresses.start in memory for memory in _TIGHTLY_COUPLED)
        return self.chip.has_memory(addresses) and not is_coupled

    def _is_interrupting(self, stream: int) -> bool:
        flags = self.peek(stream // 4 * 4) >> _FLAG_SHIFTS[stream % 4]
        enabled = self.peek(_FIRST_STREAM + stream * _STREAM_SIZE) << 1
        return bool(flags & enabled & (_FAILED | _HALF_DONE | _DONE))

    @property
    def irqs(self) -> Collection[int | None]:
        if not (self.peek(0) or self.peek(4)):
            return ()
        return [irq for stream, irq in enumerate(self.spec.irqs) if self._is_interrupting(stream)]
