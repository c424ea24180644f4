"""Judges a loop that the CPU is in: is it at work or at rest, or will it never get out?"""

import math
import re
from contextlib import suppress
from functools import cache

from eccmem.firmware.advice import GIVES_UP
from eccmem.firmware.bus import Bus
from eccmem.firmware.cpu import Cpu
from eccmem.firmware.faults import PEND_SV, BusError
from eccmem.firmware.peripherals import Poll
from eccmem.firmware.registers import Registers
from eccmem.firmware.status import DeadEnd, Stack, Status, Wait
from eccmem.firmware.target import Target
from eccmem.firmware.unwind import UNWOUND_REGISTERS

_FAULT_HANDLER_CYCLES = 1 << 22  # a fault's handler that runs for longer will never return
_POLLS_IN_A_BUSY_LOOP = 20_000
_STACK_KEPT = 8192  # bytes
_NEARBY = 32  # bytes about the PC
_OPENS_INTERRUPTS = re.compile(rb"(?:..)*?(?:\x62\xb6|[\x80-\x8e]\xf3[\x10\x11]\x88)", re.DOTALL)


def stack_as_it_is(cpu: Cpu, bus: Bus, target: Target) -> Stack:
    """Keeps the registers and the tops of both stacks, which is far cheaper than unwinding them."""
    values = dict(zip(UNWOUND_REGISTERS, cpu.read_all(UNWOUND_REGISTERS), strict=True))
    kept = {}
    for top in (values["sp"], values["psp"]):
        if region := target.board.region_at(top):
            room = region.size - (region.offset_of(top) or 0)
            kept[top] = bus.peek(top, min(room, _STACK_KEPT))

    def peek(address: int, size: int) -> bytes:
        for top, content in kept.items():
            if 0 <= address - top <= len(content) - size:
                return content[address - top : address - top + size]
        return bus.peek(address, size)

    return cache(lambda: target.backtrace(values, peek))


class Progress:
    def __init__(self, cpu: Cpu, bus: Bus, registers: Registers, target: Target) -> None:
        self._cpu = cpu
        self._bus = bus
        self._registers = registers
        self._target = target
        self.poll_before = Poll(0, 0)  # when the CPU began to be watched for a loop
        self.reset_due_at_fault = math.inf

    def stack(self) -> Stack:
        return stack_as_it_is(self._cpu, self._bus, self._target)

    def wait_for(self, address: int) -> Wait:
        return Wait(address, self._registers.peripherals.peek(address), self.stack())

    def judge(self, status: Status, period: int, now: int) -> None:
        """Update the `status` after a look for an idle loop.

        `period` is the length of the loop in cycles, or 0 if none was found.
        """
        nvic = self._registers.nvic
        cycles = self._cpu.cycles
        poll = self._registers.peripherals.poll
        if (busy_until := self._registers.peripherals.busy_until) > cycles:
            status.fault_cycle = busy_until  # a handler's time counts from then
        elif status.fault_depth and (period or cycles > status.fault_cycle + _FAULT_HANDLER_CYCLES):
            self.give_up(status, now)
        elif poll != self.poll_before and poll.times >= (2 if period else _POLLS_IN_A_BUSY_LOOP):
            if not status.is_waiting_for(poll.address):
                status.note_polling(self.wait_for(poll.address), now)
        elif period and self._is_dead_end(period):
            self._note_dead_end(status, now)
        elif period or not nvic.active or nvic.active == [PEND_SV]:
            status.note_progress()

    def give_up(self, status: Status, now: int) -> None:
        """After a fault, only a watchdog can help, and only if the handler does not refresh it."""
        is_rescued = self._registers.peripherals.reset_due < math.inf
        if is_rescued and self._cpu.cycles < self.reset_due_at_fault:
            self._note_dead_end(status, now)
        else:
            status.crash()

    def _note_dead_end(self, status: Status, now: int) -> None:
        if not status.is_in_dead_end:
            active = self._registers.nvic.active
            dead_end = DeadEnd(
                self._cpu["pc"], active[-1] if active else None, self._is_masked, self.stack()
            )
            status.note_dead_end(dead_end, now)

    @property
    def _is_masked(self) -> bool:
        return self._registers.nvic.priority(*self._cpu.masks()) <= 0

    def _is_dead_end(self, period: int) -> bool:
        """An RTOS may idle in PendSV, and with interrupts open for only a part of each lap."""
        pc = self._cpu["pc"]
        nvic = self._registers.nvic
        symbol = self._target.program.symbol_at(pc)
        if nvic.active not in ([], [PEND_SV]) or (symbol and GIVES_UP.search(symbol.name)):
            return True
        if self._is_masked and period > 2:
            with suppress(BusError):
                return not _OPENS_INTERRUPTS.match(
                    self._bus.peek(max(0, pc - _NEARBY), 2 * _NEARBY)
                )
        return self._is_masked
