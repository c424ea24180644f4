"""Passes each access to a register on to the NVIC, the cycle counter or a peripheral."""

import math
from collections.abc import Callable, Iterable
from copy import deepcopy

from eccmem.firmware.board_spec import SYSTEM_SPACE
from eccmem.firmware.cpu import Cpu
from eccmem.firmware.devices.base import Request
from eccmem.firmware.nvic import Nvic
from eccmem.firmware.peripherals import Peripherals
from eccmem.firmware.polling import Polling
from eccmem.firmware.target import Target

_CYCLE_COUNTER = 0xE0001004  # the DWT's
_PIECE = 32 << 20  # `Polling` unmaps one, which takes time in proportion to its size
_SYSTICK_VALUE = 0xE000E018


class Registers:
    def __init__(self, cpu: Cpu, target: Target, send: Callable[[bytes], None]) -> None:
        self._cpu = cpu
        self._board = target.board
        self._vectors = target.boot_vectors
        self._send = send
        self.counter_start = 0  # the cycle at which the DWT's counter was 0
        self.peripherals = Peripherals(self._board)
        self.on_request: Callable[[Request], None] = lambda _: None
        self.polling = Polling(cpu)
        self.accesses = 0
        self.effects = 0  # accesses that show that a loop is not idle
        for start, size in (*self._board.peripherals.values(), (SYSTEM_SPACE, 1 << 20)):
            for first in range(start, start + size, _PIECE):
                cpu.map_registers(first, min(_PIECE, start + size - first), self._read, self.write)
        for start, size in self._board.reserved.values():
            cpu.map_registers(start, size, self._use_reserved, self._use_reserved)

    def reset(self, cause: str) -> None:
        board = self._board
        self.nvic = Nvic(board.cpu, board.priority_bits, self._vectors, board.systick_divider)
        self.nvic.run_to(self._cpu.cycles)
        self.peripherals.reset(cause)

    def _use_reserved(self, *_: int) -> int:
        self.accesses += 1
        return 0

    def _read(self, address: int, size: int) -> int:
        self.accesses += 1
        aligned = address & ~3
        if aligned in self._board.registers or not self.nvic.holds(aligned):
            self.peripherals.run_to(self._cpu.now)
            self.polling.note_read(self.peripherals, aligned)
            value = self.peripherals.read(aligned)
            self.effects += self.peripherals.follows_time(aligned)
        else:
            self.nvic.run_to(self._cpu.now)
            value = self.nvic.read(aligned)
        if aligned == _CYCLE_COUNTER:
            value = (self._cpu.now - self.counter_start) & 0xFFFFFFFF
            self.peripherals.poll = self.peripherals.poll._replace(times=0)
        self.effects += aligned in (_CYCLE_COUNTER, _SYSTICK_VALUE)  # these follow the time
        return value >> 8 * (address - aligned) & (1 << 8 * size) - 1

    def peek(self, addresses: Iterable[int]) -> list[int]:
        """What reads of these words would give. Copies are read, so that no flag is cleared."""
        board = self._board
        now = self._cpu.now
        nvic, peripherals = deepcopy((self.nvic, self.peripherals), {id(board): board})
        nvic.run_to(now)
        peripherals.run_to(now)

        def word(address: int) -> int:
            if address == _CYCLE_COUNTER:
                return now - self.counter_start
            if address in board.registers or not nvic.holds(address):
                return peripherals.peek(address)
            return nvic.read(address)

        return [word(address) & 0xFFFFFFFF for address in addresses]

    def write(self, address: int, size: int, value: int) -> None:
        self.accesses = self.accesses + 1
        self.effects = self.effects + 1
        aligned = address & ~3
        shift = 8 * (address & 3)
        mask = (1 << 8 * size) - 1 << shift & 0xFFFFFFFF
        value = value << shift & mask
        if self.nvic.holds(aligned):
            self.nvic.run_to(self._cpu.now)
            self.nvic.write(aligned, value, mask)
            self._cpu.stop_by()
        elif aligned == _CYCLE_COUNTER:
            self.counter_start = self._cpu.now - value
        else:
            self._write_peripheral(aligned, value, mask)

    def _write_peripheral(self, address: int, value: int, mask: int) -> None:
        self.peripherals.run_to(self._cpu.now)
        self.peripherals.write(address, value, mask)
        self._follow_write()

    def store_to_flash(self, offset: int, content: bytes) -> bool:
        """Returns whether a controller is there to take it."""
        self.accesses += 1
        self.effects += 1
        self.peripherals.run_to(self._cpu.now)
        is_taken = self.peripherals.store_to_flash(offset, content)
        self._follow_write()
        return is_taken

    def _follow_write(self) -> None:
        peripherals = self.peripherals
        while peripherals.requests:
            self.on_request(peripherals.requests.pop(0))
        self.polling.note_change(peripherals)
        if peripherals.sent:
            self._send(bytes(peripherals.sent))
            peripherals.sent.clear()
        if peripherals.asserted or peripherals.reset_request:
            self._cpu.stop_by()
        elif peripherals.due < math.inf:
            self._cpu.stop_by(peripherals.due)
