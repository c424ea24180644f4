"""The interrupt controller and SysTick, with their registers in the system control space."""

import math

from eccmem.firmware.faults import (
    BUS_FAULT,
    FIRST_IRQ,
    HARD_FAULT,
    MEM_MANAGE,
    NMI,
    PEND_SV,
    SVC,
    SYSTICK,
    USAGE_FAULT,
    Fault,
)

THREAD = 256  # the priority at which every exception preempts
_BASE = 0xE000E000
_CSR, _RVR, _CVR, _ICSR, _VTOR, _AIRCR, _SCR = 0x10, 0x14, 0x18, 0xD04, 0xD08, 0xD0C, 0xD10
_SHCSR, _CFSR, _HFSR, _BFAR, _STIR = 0xD24, 0xD28, 0xD2C, 0xD38, 0xF00
_CCR = 0xD14
_USER_SETS_PENDING, _BFHFNMIGN = 1 << 1, 1 << 8  # in CCR
_PRIVILEGED = range(0xE0001000, 0xE0100000)  # the system space, but for the ITM
_SWITCHED_FAULTS = {MEM_MANAGE: 16, BUS_FAULT: 17, USAGE_FAULT: 18}  # their bits in SHCSR
_ACTIVE_BITS = {MEM_MANAGE: 0, BUS_FAULT: 1, USAGE_FAULT: 3, SVC: 7, PEND_SV: 10, SYSTICK: 11}
_PENDING_BITS = {USAGE_FAULT: 12, MEM_MANAGE: 13, BUS_FAULT: 14, SVC: 15}
_MPS2_DIVIDER = 25  # SysTick's reference clock there is 1 MHz
_CPUID = {"cortex-m0": 0x410CC200, "cortex-m3": 0x412FC231, "cortex-m4": 0x410FC241}


class SysTick:
    """Counts the CPU's cycles, or its reference clock, which ticks once in `divider` of them."""

    def __init__(self, divider: int = _MPS2_DIVIDER) -> None:
        self._divider = divider
        self.control = self.reload = 0
        self.has_wrapped = False
        self._value = self._since = 0  # `_since` is the cycle of the last tick
        self._now = 0

    @property
    def _cycles_per_tick(self) -> int:
        return 1 if self.control & 4 else self._divider

    def set_control(self, value: int) -> None:
        if (value ^ self.control) & 5:  # it starts, stops or changes its source
            self._since = self._now
        self.control = value & 7

    def run_to(self, cycle: int) -> bool:
        """Returns whether it has reached zero on the way."""
        elapsed, part = divmod(cycle - self._since, self._cycles_per_tick)
        wrapped = cycle >= self.next_zero
        if self.control & 1 and elapsed > 0:
            left = self._value - elapsed
            self._value = left if left >= 0 else left % (self.reload + 1)
        self._since = cycle - part
        self._now = cycle
        self.has_wrapped |= wrapped
        return wrapped

    @property
    def next_zero(self) -> float:
        if not self.control & 1 or not (self._value or self.reload):
            return math.inf
        return self._since + (self._value or self.reload + 1) * self._cycles_per_tick

    @property
    def value(self) -> int:
        return self._value

    def clear(self) -> None:
        self._value = 0
        self.has_wrapped = False


class Nvic:
    def __init__(
        self, cpu: str, priority_bits: int, vectors: int, systick_divider: int = _MPS2_DIVIDER
    ) -> None:
        self.vectors = vectors
        self.enabled = {NMI, HARD_FAULT, SVC, PEND_SV, SYSTICK}
        self.pending: set[int] = set()
        self.active: list[int] = []  # the innermost last
        self.systick = SysTick(systick_divider)
        self.wants_reset = False
        self._priorities = {NMI: -2, HARD_FAULT: -1}
        self._priority_mask = 0xFF00 >> priority_bits & 0xFF
        self._grouping = 0
        self._plain = {
            0x004: 7,
            0xD00: _CPUID.get(cpu, 0x411FC272),
            _CCR: 0x200,
            0xF34: 0xC0000000,
        }

    @staticmethod
    def holds(address: int) -> bool:
        return 0 <= address - _BASE < 0x1000

    def needs_privilege(self, address: int) -> bool:
        if address == _BASE + _STIR:
            return not self._plain[_CCR] & _USER_SETS_PENDING
        return address in _PRIVILEGED

    @property
    def may_ignore_bus_faults(self) -> bool:
        """Whether loads ignore bus faults under FAULTMASK, and in a HardFault or an NMI."""
        return bool(self._plain[_CCR] & _BFHFNMIGN)

    @property
    def sleeps_on_exit(self) -> bool:
        return bool(self._plain.get(_SCR, 0) & 2)

    def group_priority(self, number: int) -> int:
        """The part of an exception's priority that decides whether it preempts."""
        return self._grouped(self._priorities.get(number, 0))

    def _grouped(self, priority: int) -> int:
        return priority if priority < 0 else priority & 0xFE << self._grouping

    def priority(self, primask: int = 0, basepri: int = 0, faultmask: int = 0) -> int:
        """The execution priority.

        Only an exception with a lower number preempts the running code.
        """
        priority = min(map(self.group_priority, self.active), default=THREAD)
        if basepri := basepri & self._priority_mask:
            priority = min(priority, self._grouped(basepri))
        return min(priority, -1 if faultmask else 0 if primask else THREAD)

    @property
    def most_urgent(self) -> int | None:
        ready = self.pending & self.enabled
        return self.most_urgent_of(*ready) if ready else None

    def most_urgent_of(self, *numbers: int) -> int:
        return min(numbers, key=lambda n: (self._priorities.get(n, 0), n))

    def run_to(self, cycle: int) -> None:
        if self.systick.run_to(cycle) and self.systick.control & 2:
            self.pending.add(SYSTICK)

    @property
    def due(self) -> float:
        """The cycle at which SysTick next becomes pending."""
        interrupts = self.systick.control & 2 and SYSTICK not in self.pending
        return self.systick.next_zero if interrupts else math.inf

    def note_fault(self, fault: Fault, *, escalated: bool) -> None:
        self._plain[_CFSR] = self._plain.get(_CFSR, 0) | fault.status
        if fault.address is not None:
            self._plain[_BFAR] = fault.address
        self._plain[_HFSR] = self._plain.get(_HFSR, 0) | fault.hard_status | escalated << 30

    @staticmethod
    def _priority_register(offset: int) -> int | None:
        """The exception whose priority is in the first byte at this offset."""
        if 0x400 <= offset < 0x4F0:
            return FIRST_IRQ + offset - 0x400
        return MEM_MANAGE + offset - 0xD18 if 0xD18 <= offset < _SHCSR else None

    def read(self, address: int) -> int:
        offset = address - _BASE
        systick = self.systick
        if offset == _CSR:
            value = systick.control | systick.has_wrapped << 16
            systick.has_wrapped = False
            return value
        if 0x100 <= offset < 0x320:
            numbers = (self.enabled, self.pending, self.active)[offset // 0x100 - 1]
            first = FIRST_IRQ + offset % 0x80 * 8
            return sum(1 << n - first for n in numbers if 0 <= n - first < 32)
        if (number := self._priority_register(offset)) is not None:
            return sum(self._priorities.get(number + i, 0) << 8 * i for i in range(4))
        if offset == _ICSR:
            value = (self.active[-1] if self.active else 0) | (self.most_urgent or 0) << 12
            value |= (len(self.active) < 2) << 11 | (
                max(self.pending, default=0) >= FIRST_IRQ
            ) << 22
            return value | (SYSTICK in self.pending) << 26 | (PEND_SV in self.pending) << 28
        if offset == _SHCSR:
            on = sum((n in self.enabled) << bit for n, bit in _SWITCHED_FAULTS.items())
            on |= sum((n in self.pending) << bit for n, bit in _PENDING_BITS.items())
            return on | sum((n in self.active) << bit for n, bit in _ACTIVE_BITS.items())
        known = {_RVR: systick.reload, _CVR: systick.value, _VTOR: self.vectors}
        known[_AIRCR] = 0xFA050000 | self._grouping << 8
        return known.get(offset, self._plain.get(offset, 0))

    def write(self, address: int, value: int, mask: int) -> None:
        """`mask` has the bytes that are written. The others are 0 in `value`."""
        offset = address - _BASE
        if offset == _CSR:
            self.systick.set_control(value)
        elif offset == _RVR:
            self.systick.reload = value & 0xFFFFFF
        elif offset == _CVR:
            self.systick.clear()
        elif 0x100 <= offset < 0x300:
            numbers = self.enabled if offset < 0x200 else self.pending
            first = FIRST_IRQ + offset % 0x80 * 8
            chosen = {first + bit for bit in range(32) if value >> bit & 1 and first + bit < 256}
            (numbers.difference_update if offset & 0x80 else numbers.update)(chosen)
        elif (number := self._priority_register(offset)) is not None:
            for i in range(4):
                if mask >> 8 * i & 1:
                    self._priorities[number + i] = value >> 8 * i & self._priority_mask
        elif offset == _ICSR:
            self.pending |= {
                n for n, bit in ((NMI, 31), (PEND_SV, 28), (SYSTICK, 26)) if value >> bit & 1
            }
            self.pending -= {n for n, bit in ((PEND_SV, 27), (SYSTICK, 25)) if value >> bit & 1}
        elif offset == _VTOR:
            self.vectors = value & ~0x7F
        elif offset == _AIRCR:
            if value >> 16 == 0x05FA:
                self._grouping = value >> 8 & 7
                self.wants_reset = bool(value & 4)
        elif offset == _SHCSR:
            self.enabled -= _SWITCHED_FAULTS.keys()
            self.enabled |= {n for n, bit in _SWITCHED_FAULTS.items() if value >> bit & 1}
        elif offset == _STIR:
            self.pending.add(FIRST_IRQ + min(value & 0x1FF, 239))
        elif offset in (_CFSR, _HFSR):
            self._plain[offset] = self._plain.get(offset, 0) & ~value
        else:
            self._plain[offset] = self._plain.get(offset, 0) & ~mask | value
