"""A board's parts under one clock: the CPU runs up to whatever is due next.

An event at some time acts before the first instruction that starts at or after it, but never
inside an IT block. No other stop has any effect, so the history does not depend on the slices.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

from eccmem.errors import MachineCheckError
from eccmem.events import CORRECTED
from eccmem.firmware import exceptions, faults, semihosting
from eccmem.firmware.bus import Bus
from eccmem.firmware.cpu import Cpu, Stop
from eccmem.firmware.device_requests import Requests
from eccmem.firmware.devices.watchdogs import WATCHDOG_NAMES
from eccmem.firmware.ecc_ram import Callbacks, EccRam
from eccmem.firmware.ecc_regions import EccRegions
from eccmem.firmware.ecc_reports import Reports, Use
from eccmem.firmware.error_signals import ErrorSignals
from eccmem.firmware.exception_unit import ExceptionUnit, LockupError
from eccmem.firmware.faults import FIRST_IRQ, BusError, EccError, Fault
from eccmem.firmware.flash import Flash, Started, Tear
from eccmem.firmware.halting import Halting
from eccmem.firmware.idle_loop import IdleLoop
from eccmem.firmware.nvic import Nvic
from eccmem.firmware.output import Output
from eccmem.firmware.peripherals import Peripherals
from eccmem.firmware.progress import Progress
from eccmem.firmware.ram_contents import load_rams, lose_held_writes
from eccmem.firmware.registers import Registers
from eccmem.firmware.semihosting import Semihosting
from eccmem.firmware.status import FirstFault, Status
from eccmem.firmware.target import Target
from eccmem.firmware.unmasking import Unmasking
from eccmem.firmware.write_buffer import WriteBuffers
from eccmem.machine import Machine
from eccmem.memory import Memory
from eccmem.support.units import SECOND

_LONGEST_RUN = 1 << 20  # instructions, between looks for Ctrl-C
_INSTRUCTIONS_PER_WORK = 10
_STOP_WORK = 100
_HOOK_WORK = 50
Listener = Callable[[str, object], None]  # what happened, and its detail


class System:
    def __init__(
        self,
        target: Target,
        memory: Memory,
        *,
        settings: dict[str, Any] | None = None,
        route_all: bool = False,
    ) -> None:
        self._settings = settings or {}
        self.target = target
        self._board = target.board
        self._route_all = route_all
        self.cpu = cpu = Cpu(self._board.cpu)
        self.bus = Bus(cpu, self._board)
        self.output = Output()
        self.status = Status(target)
        self.semihosting = Semihosting(self.bus, self._send, target.stack_top)
        self.listener: Listener | None = None
        self.halting = Halting()
        self.is_asleep = self.at_breakpoint = self._is_pausing = False
        self._work = 0
        self._end: float = 0  # of the present call of `run`
        self.is_locked_up = False  # until a watchdog resets it
        self._skip_value: int | None = None  # of the function at whose start the CPU has stopped
        self.registers = registers = Registers(cpu, target, self._send)
        self.idle_loop = IdleLoop(cpu, self.bus, lambda: (registers.effects, self.regions.accesses))
        self._exceptions = ExceptionUnit(
            cpu, self.bus, registers, on_fault=self._on_fault, on_entry=self._on_entry
        )
        self.unmasking = Unmasking(cpu, target.program)
        self.progress = Progress(cpu, self.bus, registers, target)
        self.write_buffers = WriteBuffers(cpu, self.bus, target)
        for name, value in target.skips:
            address = target.bus_address(name) & ~1
            cpu.on_code(address, address, partial(self._on_skipped_function, value))
        self._requests = Requests(self)
        self.flash = Flash(target, lambda: self.regions, self._requests.remark_once)
        registers.on_request = self._requests.serve
        self.bus.on_flash_store = registers.store_to_flash
        self._load_program(memory)
        self.reset("power-on")

    @property
    def nvic(self) -> Nvic:
        return self.registers.nvic

    @property
    def peripherals(self) -> Peripherals:
        return self.registers.peripherals

    @property
    def reports(self) -> Reports:
        return self.signals.reports

    @property
    def machine(self) -> Machine:
        """The machine of the memory that the user has chosen."""
        return self.regions.chosen.machine

    def attach(self, memory: Memory) -> None:
        """Take a new memory for the chosen RAM. It will be given what the CPU's copy holds."""
        self.signals = ErrorSignals(self.cpu, self.registers, self._tell)
        callbacks = Callbacks(
            before_unused_page=self._land_overdue_strikes,
            before_access=self._set_memory_clocks,
            on_store=self.write_buffers.on_access,
            on_error=self.signals.report,
            on_use=self._tell,
            on_read=self._on_damaged_read,
        )
        self.regions = EccRegions(
            self.cpu,
            self.bus,
            self.target,
            memory,
            self._settings,
            callbacks,
            route_all=self._route_all,
        )

    def _load_program(self, memory: Memory) -> None:
        for address, content in self.target.contents:
            self.bus.load(address, content)
        self.attach(memory)
        load_rams(self.target, self.bus, self.regions)

    def power_cut(self, progress: float | None, seed: int | None = None) -> list[Tear]:
        """And on again. `progress` is that of a flash operation under way, or None for any.

        The tear follows from `seed`, which is by default the board's.
        """
        seed = self.machine.streams.seed if seed is None else seed
        self.notice_changes()
        self._set_memory_clocks()
        tears = self.flash.cut_power(self.cpu.cycles, progress, seed)
        self.write_buffers.take_lost_writes()
        self.regions.lose_rams()
        load_rams(self.target, self.bus, self.regions)
        self.reports.forget_reads()
        self.status.note_power_cut()
        self.registers.counter_start = self.cpu.cycles
        self.reset("power-on")
        self.regions.flush()
        return tears

    def reset(self, cause: str) -> None:
        """`cause` is "power-on", "pin", "software" or the kind of a watchdog."""
        self._guarded(lambda: self._reset(cause))

    def _reset(self, cause: str) -> None:
        if cause in WATCHDOG_NAMES:
            now = self.time_of(self.cpu.cycles)
            self.status.note_watchdog(WATCHDOG_NAMES[cause], self.cpu["pc"], now)
        elif cause == "software":
            self.status.note_software_reset((self.regions.strikes, self.flash.history.operations))
        for remark in lose_held_writes(self.target, self.bus, self.regions, self.write_buffers):
            self.status.remark(remark)
        self.regions.flush_writes()
        self.reports.is_told(self.peripherals)
        self.peripherals.run_to(self.cpu.cycles)
        self.registers.reset(cause)
        self.flash.finish_operations()
        self._tell("reset", cause)
        self.status.note_reset()
        self.is_asleep = self.is_locked_up = False
        self.signals.late_fault = self.semihosting.status = self.halting.fault = None
        self.idle_loop.disturb()
        exceptions.reset(self.cpu, self.bus, self.nvic)

    def _on_skipped_function(self, value: int, *_: int) -> None:
        self._skip_value = value
        self.cpu.stop_before()

    def _send(self, content: bytes) -> None:
        self._work += len(content) // 8
        self.output.write(content)

    def _tell(self, what: str, detail: object) -> None:
        if self.listener:
            self.listener(what, detail)

    # Time.

    def time_of(self, cycle: int) -> int:
        return cycle * SECOND // self._board.clock

    def cycle_at(self, time: float) -> float:
        return time if time == math.inf else -(-int(time) * self._board.clock // SECOND)

    @property
    def overshoot(self) -> int:
        """How far an error inside an IT block took the clock past the end of the last run."""
        excess = self.machine.log.now - self._end
        return int(excess) if 0 < excess <= self.time_of(5) else 0

    @property
    def work(self) -> float:
        """What the run has cost so far, in the units of the work limit."""
        hooked = _HOOK_WORK * (self.regions.accesses + self.registers.accesses)
        instructions = self.cpu.executed / _INSTRUCTIONS_PER_WORK
        return instructions + self._work + hooked + self.regions.strikes

    def _land_overdue_strikes(self) -> None:
        """Land the strikes that the CPU has not stopped for, as they are in unused pages."""
        for ram in self.regions:
            machine = ram.machine
            if machine.due <= self.time_of(self.cpu.now) and machine.due < ram.next_change:
                time = min(self.time_of(self.cpu.last_possible_stop), self._end)
                machine.run(int(min(time, ram.next_change - 1)))

    def _set_memory_clocks(self) -> None:
        """Bring the memories' clocks up to the present instruction, so that its events have the
        right time. They stop short of anything that is due, which must not act in mid-instruction.
        """
        self._land_overdue_strikes()
        for machine in (ram.machine for ram in self.regions):
            time = int(min(self.time_of(self.cpu.now), machine.due - 1))
            if time > machine.log.now:
                machine.run(time)
            if machine.scrubber.period or machine.config.ecs:
                self.cpu.stop_by()  # the access may change when a scrubber is due

    def run(
        self, end: float, budget: float, *, to_exit: bool = False, gives_up: bool = False
    ) -> None:
        """Run up to the time `end`, a breakpoint, or about `budget` of work.

        Time stops early with `to_exit` if the program ends, and with `gives_up` if it is hopeless.
        """
        self._end = end
        limit = self.work + budget
        self._is_pausing = False
        last_cycle = self.cycle_at(end)
        try:
            self.notice_changes()
            while not (self.status.is_over or self.at_breakpoint) and self.work < limit:
                if self._is_pausing or self.halting.is_halted:
                    break
                if self.halting.fault:
                    self._guarded(self._enter_held_fault)
                    continue
                self._work += _STOP_WORK
                self._guarded(self._catch_up)
                if self.halting.is_halted:
                    break
                if self.cpu.cycles >= last_cycle or (gives_up and self.is_hopeless):
                    break
                self._guarded(lambda: self._step(last_cycle))
        finally:
            self.regions.store_copies()
        is_halted = any(ram.machine.controller.halted_at is not None for ram in self.regions)
        if self.status.is_over and not to_exit and not is_halted:
            self.regions.run_to(int(end), max(1, budget))
        else:
            # What falls due during a faulting instruction must act after the handler's entry.
            cycles = max(0, self.cpu.cycles - bool(self.halting.fault))
            self.regions.run_to(int(min(end, self.time_of(cycles))))

    @property
    def message(self) -> str:
        return self.status.message(self.cpu["pc"])

    def pause(self) -> None:
        """From a listener: end the run after the present instruction."""
        self._is_pausing = True
        self.cpu.stop_by()

    def notice_changes(self) -> None:
        """Take up any changes that have been made to the memories from outside."""
        if self.regions.load_changes():
            self.idle_loop.disturb()
            self.status.note_outside_change()

    @property
    def next_event(self) -> float:
        """The cycle at which something could next change what the CPU does."""
        # A loop may be polling SysTick's flag.
        tick = self.nvic.due
        if self.idle_loop.period and not self.nvic.systick.control & 2:
            tick = self.nvic.systick.next_zero
        return min(
            self.cycle_at(self.regions.due), tick, self.regions.write_due, self.peripherals.due
        )

    @property
    def is_hopeless(self) -> bool:
        """Whether it waits for something that will never come."""
        is_waiting = self.is_asleep or self.idle_loop.period
        if is_waiting and self.next_event == math.inf and not self._can_wake():
            return True
        if self.status.is_in_dead_end and self.peripherals.reset_due < math.inf:
            return self.status.resets_for_ever
        return self.status.resets_for_ever or self.status.has_been_stuck(
            self.time_of(self.cpu.cycles)
        )

    def _can_wake(self) -> bool:
        number = self.nvic.most_urgent
        if number is None:
            return False
        primask, *others = self.cpu.masks()
        priority = self.nvic.priority(0 if self.is_asleep else primask, *others)  # as wfi does
        return self.nvic.group_priority(number) < priority

    def _catch_up(self) -> None:
        cycles = self.cpu.cycles
        regions = self.regions
        nvic = self.nvic
        regions.catch_up(int(min(self.time_of(cycles), self._end)))
        if cycles >= regions.write_due and self.time_of(cycles) <= self._end:
            self._set_memory_clocks()
            regions.flush_writes(cycles)
        if regions.load_changes() or cycles >= min(nvic.systick.next_zero, self.peripherals.due):
            self.idle_loop.disturb()
        nvic.run_to(cycles)
        self.peripherals.run_to(cycles)
        for irq in self.peripherals.asserted:
            if FIRST_IRQ + irq not in nvic.active:
                nvic.pending.add(FIRST_IRQ + irq)

    def _step(self, last_cycle: float) -> None:
        """Take an exception, or let the CPU run or idle until something is due."""
        cpu = self.cpu
        idle_loop = self.idle_loop
        if self.status.is_over:
            return
        if cause := self.peripherals.reset_request or (
            "software" if self.nvic.wants_reset else None
        ):
            return self._reset(cause)
        if self.is_locked_up:
            cpu.cycles = int(min(last_cycle, self.next_event))
            return None
        if fault := self.signals.late_fault:
            self.signals.late_fault = None
            raise BusError(fault)
        if self.is_asleep and not self._can_wake():
            return self._sleep(min(last_cycle, self.next_event))
        self.is_asleep = False
        is_masked = False
        number = self.nvic.most_urgent
        if number is not None and self.nvic.group_priority(number) < self.nvic.priority():
            if self._can_wake():
                return self._exceptions.enter(number)
            is_masked = True
        if idle_loop.look() is not None:
            self.progress.judge(self.status, idle_loop.period, self.time_of(cpu.cycles))
            return None
        if not idle_loop.is_looking:
            self.progress.poll_before = self.peripherals.poll
        stop = min(last_cycle, self.next_event, idle_loop.due)
        if self.halting.is_stepping(len(self.nvic.active)):
            stop = min(stop, cpu.cycles + 1)
        elif cpu.cycles < self.halting.resumed_at + idle_loop.period:
            stop = min(stop, cpu.cycles + idle_loop.period)  # a breakpoint may lie in the loop
        elif idle_loop.period:
            cpu.cycles += int(stop - cpu.cycles) // idle_loop.period * idle_loop.period
            self._tell("skip", idle_loop.period)
        if count := int(min(stop - cpu.cycles, _LONGEST_RUN)):
            self._execute(1 if self.unmasking.needs_single_step(is_masked) else count)
        return None

    def _sleep(self, until: float) -> None:
        if self.status.fault_depth:
            self.progress.give_up(self.status, self.time_of(self.cpu.cycles))
        if not self.status.is_over:
            self.cpu.cycles = int(until)

    # Instructions and exceptions.

    def _execute(self, count: int) -> None:
        cpu = self.cpu
        for ram in self.regions:
            ram.set_hooks()
        self.write_buffers.set_hooks()
        start = cpu.cycles
        depth = len(self.nvic.active)
        with self.registers.polling.buffered(self.peripherals, count) as allowed:
            result = cpu.run(allowed)
        if self.regions.flash:
            self.regions.flash.load_changes()
        value = self._skip_value
        self._skip_value = None
        if value is not None and not (self.at_breakpoint or self.halting.is_halted):
            cpu["r0"] = value & 0xFFFFFFFF
            cpu["pc"] = cpu["lr"]
            cpu.cycles += 1
        if cpu.cycles > start:
            self.halting.note_instruction(depth)
        if self.bus.allow_new_use():
            for ram in self.regions:
                ram.renew_hooks()
        if result is Stop.PAUSE:
            return
        self.idle_loop.disturb()
        if isinstance(result, Fault):
            raise BusError(result)
        if result is Stop.SLEEP:
            self.is_asleep = True
        elif result is Stop.RETURN:
            number = self._exceptions.leave()
            if len(self.nvic.active) < self.status.fault_depth:
                self.status.forget_fault()
            self.is_asleep = self.nvic.sleeps_on_exit and not self.nvic.active
            self._tell("return", number)
        elif result is Stop.SVC:
            self._exceptions.call_supervisor()
        else:
            self._semihost()

    def _semihost(self) -> None:
        cpu = self.cpu
        pc, operation, argument = cpu.read_all(("pc", "r0", "r1"))
        if self.bus.peek(pc, 2) != semihosting.INSTRUCTION:
            raise BusError(faults.BREAKPOINT)
        cpu["r0"] = self.semihosting.call(operation, argument, self.time_of(cpu.cycles))
        cpu["pc"] = pc + 2 | 1
        if self.semihosting.status is not None:
            self.regions.flush_writes()
            self.status.exit(self.semihosting.status)

    def _on_entry(self, number: int) -> None:
        self.idle_loop.disturb()
        self.reports.note_exception(number, self.peripherals)
        self._tell("exception", number)

    def _guarded(self, action: Callable[[], None]) -> None:
        try:
            try:
                action()
            except BusError as error:
                self.halting.fault = error.fault, self._exceptions.make_pending(error.fault)
                if not self.halting.is_halted:
                    self._enter_held_fault()
        except LockupError:
            self.progress.give_up(self.status, self.time_of(self.cpu.cycles))
            self.is_locked_up = True
        except MachineCheckError:
            fault = FirstFault("a machine check", self.cpu["pc"])
            self.status.note_fault(fault, 1, self.cpu.cycles)
            self.status.crash()

    def _enter_held_fault(self) -> None:
        held = self.halting.fault
        self.halting.fault = None
        assert held
        self._exceptions.enter_fault(*held)

    def _on_fault(self, fault: Fault) -> None:
        cpu = self.cpu
        text = f"a {faults.NAMES[fault.number]} ({fault.cause})"
        if not self.status.fault_depth:
            self.progress.reset_due_at_fault = self.peripherals.reset_due
            is_unprovoked = not (self.reports.losses or self.reports.corrections)
            stack = self.progress.stack()
            uses = self.reports.uses_so_far(self.peripherals)
            first = FirstFault(text, cpu["pc"], stack, is_unprovoked, cpu.cycles, uses)
            self.status.note_fault(first, len(self.nvic.active) + 1, cpu.cycles)
        self._tell("fault", fault)
        self.is_asleep = False

    def _on_damaged_read(self, ram: EccRam, use: Use, error: EccError | None) -> None:
        self.signals.note_read(ram, use._replace(cause=self.flash.cause_at(use.address)), error)
        is_random = self._settings.get("power_on") == "random" and not ram.machine.log.strikes
        self.status.has_read_wrong_data |= use.outcome != CORRECTED and not is_random

    @contextmanager
    def breakpoint(self, address: int, *, must_leave: bool = True) -> Iterator[None]:
        """Inside this `with`, a run ends before the instruction there.

        With `must_leave`, it does not count that the CPU is there already.
        """
        must_leave &= self.cpu["pc"] == address

        def on_arrival(*_: int) -> None:
            nonlocal must_leave
            if must_leave:
                must_leave = False
            else:
                self.at_breakpoint = True
                self.cpu.stop_before()

        hook = self.cpu.on_code(address, address, on_arrival)
        self.idle_loop.disturb()
        self.at_breakpoint = False
        try:
            yield
        finally:
            self.at_breakpoint = False
            self.cpu.remove_hook(hook)

    @contextmanager
    def flash_breakpoint(self, operation: int) -> Iterator[None]:
        """Inside this `with`, a run ends as soon as that many more flash operations have begun."""
        last = self.flash.history.operations + operation

        def on_start(_: Started) -> None:
            self.at_breakpoint |= self.flash.history.operations == last

        self.flash.on_start = on_start
        self.at_breakpoint = False
        try:
            yield
        finally:
            self.flash.on_start = None
            self.at_breakpoint = False

    def peek(self, address: int, size: int) -> bytes:
        """What a read would give, with no side effect."""
        return self.regions.peek(address, size)
