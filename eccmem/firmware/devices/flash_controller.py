"""An STM32H7's flash controller: for each bank its keys, write buffer, erase, flags and ECC_FA.

It only asks for operations, and `Flash` carries them out. A real CPU stalls if it uses a busy bank.
Here it goes on, and finds the result of the operation.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, field

from eccmem.firmware.devices.base import Device, FlashOperation, FlashSpec, Mistake
from eccmem.firmware.faults import EccError, data_fault
from eccmem.support.units import SECOND

KEYR, OPTKEYR, CR, SR, CCR, OPTCR, ECC_FA = 0x04, 0x08, 0x0C, 0x10, 0x14, 0x18, 0x60
BANK_REGISTERS = 0x100
BANK_SIZE = 1 << 20
LOCK, PG, SER, BER, FW, START = 1, 1 << 1, 1 << 2, 1 << 3, 1 << 6, 1 << 7  # in CR
BSY, WBNE, QW = 1, 1 << 1, 1 << 2  # in SR
EOP, WRPERR, PGSERR, STRBERR, INCERR = (1 << bit for bit in (16, 17, 18, 19, 21))
SNECCERR, DBECCERR = 1 << 25, 1 << 26
_OPTLOCK, _OPTSTART, _MER = 1, 1 << 1, 1 << 4  # in OPTCR
_KEYS = (0x45670123, 0xCDEF89AB)
_OPTION_KEYS = (0x08192A3B, 0x4C5D6E7F)
_SHORTEST_OPERATION = 8  # cycles, so that a run can stop inside one even after an IT block


@dataclass
class Bank:
    start: int  # its offset in the flash
    control: int = 0x31
    flags: int = 0
    keys_given: int = 0
    is_barred: bool = False  # by a wrong key, until a reset
    buffer: dict[int, int] = field(default_factory=dict)  # bytes, by their offset in the flash
    busy_until: float = math.inf  # a cycle; infinite while it is idle
    failing_word: int = 0

    @property
    def status(self) -> int:
        is_busy = self.busy_until < math.inf
        return self.flags | (BSY | QW) * is_busy | WBNE * bool(self.buffer)


class FlashController(Device):
    kind = "stm32h7-flash"
    size = 0x200
    keys = ("irq",)

    def reset(self, cause: str) -> None:
        self.values = {OPTCR: _OPTLOCK}
        self.banks = [Bank(0), Bank(BANK_SIZE)]
        self.has_told_of_loss = False  # by a read of SR
        self._last_option_key = 0

    @property
    def _flash(self) -> FlashSpec:
        assert self.chip.flash
        return self.chip.flash

    def bank_at(self, offset: int) -> Bank:
        return self.banks[offset >= BANK_SIZE]

    # Registers.

    def peek(self, offset: int) -> int:
        number, register = divmod(offset, BANK_REGISTERS)
        bank = self.banks[number]
        if register == SR:
            return bank.status
        if register == CR:
            return bank.control
        return bank.failing_word if register == ECC_FA else super().peek(offset)

    def read(self, offset: int) -> int:
        value = self.peek(offset)
        self.has_told_of_loss |= offset % BANK_REGISTERS == SR and bool(value & DBECCERR)
        return value

    @property
    def counts_reads(self) -> bool:
        return any(bank.flags & DBECCERR for bank in self.banks)

    def can_change(self, offset: int) -> bool:
        """A buffer that is not full waits for ever."""
        number, register = divmod(offset, BANK_REGISTERS)
        return register == SR and self.banks[number].status & (WBNE | BSY) != WBNE

    def write(self, offset: int, value: int, mask: int) -> None:
        number, register = divmod(offset, BANK_REGISTERS)
        bank = self.banks[number]
        if register == KEYR:
            self._take_key(bank, value, self.spec.address + offset)
        elif register == CR:
            self._set_control(bank, bank.control & ~mask | value)
        elif register == CCR:
            bank.flags &= ~value
            if not bank.flags & (SNECCERR | DBECCERR):
                bank.failing_word = 0
        elif register == OPTKEYR:
            if (self._last_option_key, value) == _OPTION_KEYS:
                self.values[OPTCR] &= ~_OPTLOCK
            self._last_option_key = value
        elif register == OPTCR:
            self._set_option_control(value)
        elif register not in (SR, ECC_FA):
            super().write(offset, value, mask)

    def _take_key(self, bank: Bank, key: int, address: int) -> None:
        if bank.is_barred or not bank.control & LOCK or key != _KEYS[bank.keys_given]:
            cause = "a wrong key for flash" if bank.control & LOCK else "a key for unlocked flash"
            bank.control |= LOCK
            bank.is_barred = True
            self.chip.ask(data_fault(cause, address))
            return
        bank.keys_given = (bank.keys_given + 1) % len(_KEYS)
        if not bank.keys_given:
            bank.control &= ~LOCK

    def _set_control(self, bank: Bank, value: int) -> None:
        if bank.control & LOCK:
            if value & START:
                self.chip.ask(Mistake("started an erase while the flash was locked, in vain."))
            return
        bank.control = value & ~(FW | START)
        if value & FW and bank.buffer:
            self._program(bank)
        if bank.buffer and not value & PG:
            text = f"wrote {len(bank.buffer)} of a flash word's {self._flash.word_bytes} bytes"
            self.chip.ask(Mistake(f"{text} and cleared PG, which drops them. Set FW first."))
            bank.buffer.clear()
        if value & START and value & BER:
            self._erase(bank, bank.start, BANK_SIZE)
        elif value & START and value & SER:
            sector = self._flash.sector
            self._erase(bank, bank.start + (value >> 8 & 7) * sector, sector)

    def _set_option_control(self, value: int) -> None:
        if value & _MER and not any(bank.control & LOCK for bank in self.banks):
            for bank in self.banks:
                self._erase(bank, bank.start, BANK_SIZE)
        if not self.values[OPTCR] & _OPTLOCK:
            self.values[OPTCR] = value & _OPTLOCK
            if value & _OPTSTART:
                text = "programmed the option bytes. They are not modelled, so nothing changes."
                self.chip.ask(Mistake(text))

    # Operations.

    def store(self, offset: int, content: bytes) -> None:
        """A write to the flash itself, which lies within one word."""
        bank = self.bank_at(offset)
        size = self._flash.word_bytes
        if not bank.control & PG or bank.control & LOCK or bank.flags & INCERR:
            why = "INCERR was still set" if bank.flags & INCERR else "programming was off"
            self._refuse(bank, PGSERR, f"wrote to flash while {why}, which only sets PGSERR.")
        elif bank.buffer and min(bank.buffer) // size != offset // size:
            bank.buffer.clear()
            text = "began a flash word before the last was full, which drops both and sets INCERR."
            self._refuse(bank, INCERR, text)
        else:
            new = dict(enumerate(content, offset))
            if new.keys() & bank.buffer.keys():
                bank.flags |= STRBERR
            bank.buffer |= new
            if len(bank.buffer) == size:
                self._program(bank)

    def _refuse(self, bank: Bank, flag: int, text: str) -> None:
        bank.flags |= flag
        self.chip.ask(Mistake(text))

    def _program(self, bank: Bank) -> None:
        size = self._flash.word_bytes
        start = min(bank.buffer) // size * size
        content = bytes(bank.buffer.pop(at, 0xFF) for at in range(start, start + size))
        end = self._occupy(bank, self._flash.program_time)
        data = int.from_bytes(content, "little")
        self.chip.ask(FlashOperation("program", start, size, end, data))

    def _erase(self, bank: Bank, start: int, size: int) -> None:
        size = min(size, self._flash.size - start)
        if size <= 0:
            self._refuse(bank, WRPERR, "erased a sector that this flash lacks, which sets WRPERR.")
            return
        end = self._occupy(bank, self._flash.erase_time * size // self._flash.sector)
        self.chip.ask(FlashOperation("erase", start, size, end))

    def _occupy(self, bank: Bank, duration: int) -> int:
        """Returns the cycle at which the bank is free again."""
        end = self.chip.now + max(_SHORTEST_OPERATION, duration * self.chip.clock // SECOND)
        bank.busy_until = end
        return end

    @property
    def due(self) -> float:
        return min(bank.busy_until for bank in self.banks)

    @property
    def busy_until(self) -> int:
        return 0 if self.due == math.inf else int(self.due)

    def run_to(self, cycle: int) -> None:
        for bank in self.banks:
            if cycle >= bank.busy_until:
                bank.busy_until = math.inf
                bank.flags |= EOP

    # ECC.

    def report(self, error: EccError) -> None:
        """ECC_FA keeps the first error until the flags are cleared."""
        bank = self.bank_at(error.offset)
        if not bank.flags & (SNECCERR | DBECCERR):
            bank.failing_word = (error.offset - bank.start) // self._flash.word_bytes
        bank.flags |= DBECCERR if error.is_lost else SNECCERR

    @property
    def irqs(self) -> Collection[int | None]:
        """Each flag's enable is the same bit of CR."""
        return [self.spec.irq] if any(bank.flags & bank.control for bank in self.banks) else []
