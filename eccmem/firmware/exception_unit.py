"""Decides which exception the CPU takes, for an interrupt, a call or a fault, and takes it."""

from collections.abc import Callable

from eccmem.firmware import exceptions, faults
from eccmem.firmware.bus import Bus
from eccmem.firmware.cpu import Cpu
from eccmem.firmware.faults import HARD_FAULT, NMI, SVC, USAGE_FAULT, BusError, Fault
from eccmem.firmware.nvic import Nvic
from eccmem.firmware.registers import Registers


class LockupError(Exception):
    """The CPU can take no handler for a fault, and stops."""


class ExceptionUnit:
    def __init__(
        self,
        cpu: Cpu,
        bus: Bus,
        registers: Registers,
        *,
        on_fault: Callable[[Fault], None],
        on_entry: Callable[[int], None],
    ) -> None:
        """`on_fault` is called before a fault changes any register."""
        self._cpu = cpu
        self._bus = bus
        self._registers = registers
        self._on_fault = on_fault
        self._on_entry = on_entry
        cpu.needs_privilege = lambda address: self._nvic.needs_privilege(address)

    @property
    def _nvic(self) -> Nvic:
        return self._registers.nvic

    def enter(self, number: int) -> None:
        returning, fault = exceptions.push_frame(self._cpu, self._bus)
        if fault:
            number = self._derive(fault, number)
        self._start_handler(number, returning)

    def leave(self) -> int:
        """Returns the exception whose handler has ended."""
        number = self._nvic.active[-1]
        returning = exceptions.end_handler(self._cpu, self._nvic)
        if waiting := self._waiting_fault():  # it takes over the frame, which may be its cause
            self._start_handler(waiting, returning)
        else:
            exceptions.pop_frame(self._cpu, self._bus, self._nvic, returning)
        return number

    def _waiting_fault(self) -> int | None:
        """A fault that was less urgent than the handler just ended, and can now be taken."""
        nvic = self._nvic
        number = self._nvic.most_urgent
        if number is None or not HARD_FAULT <= number <= USAGE_FAULT:
            return None
        return number if nvic.group_priority(number) < nvic.priority(*self._cpu.masks()) else None

    def call_supervisor(self) -> None:
        nvic = self._nvic
        if nvic.group_priority(SVC) >= nvic.priority(*self._cpu.masks()):
            raise BusError(faults.MASKED_SVC)
        nvic.pending.add(SVC)

    def enter_fault(self, fault: Fault, number: int) -> None:
        """Enter a fault's handler. `number` is what `make_pending` returned for the fault."""
        if fault.exc_return is None:
            self.enter(number)
        else:
            self._start_handler(self._nvic.most_urgent or number, fault.exc_return)

    def make_pending(self, fault: Fault) -> int:
        """Returns the exception that will handle it."""
        nvic = self._nvic
        number = fault.number
        priority = nvic.priority(*self._cpu.masks())
        if number not in nvic.enabled or nvic.group_priority(number) >= priority:
            number = HARD_FAULT
        nvic.note_fault(fault, escalated=number == HARD_FAULT)
        self._on_fault(fault)
        if priority < 0:
            raise LockupError
        nvic.pending.add(number)
        return number

    def _derive(self, fault: Fault, entering: int) -> int:
        """Pend a fault that arose while `entering` a handler.

        Returns the more urgent of the two exceptions; the other stays pending.
        """
        number = self.make_pending(fault)
        if number == HARD_FAULT and entering in (NMI, HARD_FAULT):
            raise LockupError
        return self._nvic.most_urgent_of(number, entering)

    def _start_handler(self, number: int, returning: int) -> None:
        try:
            exceptions.start_handler(self._cpu, self._bus, self._nvic, number, returning)
        except BusError as error:
            self._start_handler(self._derive(faults.vector_fault(error.fault), number), returning)
        else:
            self._on_entry(number)
