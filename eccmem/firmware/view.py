"""What a front end may see of a running program. Looking changes nothing."""

import math
from typing import TYPE_CHECKING, NamedTuple

from eccmem.firmware.crash_story import Story, crash_story, fault_registers
from eccmem.firmware.devices import flash_controller, ramecc
from eccmem.firmware.listing import Instruction, instructions_about
from eccmem.firmware.source_files import SourceFiles
from eccmem.firmware.status import FirstFault
from eccmem.firmware.unwind import UNWOUND_REGISTERS, Backtrace

if TYPE_CHECKING:
    from eccmem.firmware.system import System

_REGISTERS = (*(f"r{n}" for n in range(13)), "sp", "lr", "pc", "xpsr", "msp", "psp", "control")
_STATUS_BITS = ("single error", "double error", "double error on a write")


class RegisterReading(NamedTuple):
    name: str
    value: int
    meaning: str


class ProgramView:
    def __init__(self, system: "System") -> None:
        self._system = system
        self.target = system.target
        self._sources = SourceFiles(self.target.program)

    @property
    def pc(self) -> int:
        return self._system.cpu["pc"]

    @property
    def state(self) -> str:
        return self._system.status.state

    @property
    def is_over(self) -> bool:
        return self._system.status.is_over

    @property
    def is_asleep(self) -> bool:
        return self._system.is_asleep

    @property
    def next_instruction_time(self) -> int:
        """When one more instruction will have run, after any sleep."""
        system = self._system
        is_waking = system.is_asleep and system.next_event < math.inf
        return system.time_of(
            max(int(system.next_event) if is_waking else 0, system.cpu.cycles) + 1
        )

    def peek(self, address: int, size: int) -> bytes:
        """What a read would give."""
        return self._system.peek(address, size)

    def backtrace(self) -> Backtrace:
        """After a crash, from the instruction that faulted."""
        fault = self._system.status.fault
        if self.state == "crashed" and fault and fault.stack:
            return fault.stack()
        values = self._system.cpu.read_all(UNWOUND_REGISTERS)
        registers = dict(zip(UNWOUND_REGISTERS, values, strict=True))
        return self.target.backtrace(registers, self.peek)

    def story(self) -> Story:
        """The callers at a fault or a hang, and the damaged words read. Empty if all is well."""
        system = self._system
        fault = system.status.fault
        if not fault and self.state == "stuck" and system.status.has_read_wrong_data:
            uses = system.reports.uses_so_far(system.peripherals)
            fault = FirstFault("", self.pc, self.backtrace, cycle=system.cpu.cycles, uses=uses)
        if not fault:
            return Story("", [])
        is_damaged = any(memory.strikes for memory in system.regions.memories.values())
        is_damaged |= bool(system.flash.history.causes)
        return crash_story(self.target.program, fault, is_damaged=is_damaged)

    def crash_story(self) -> list[str]:
        """The `story` as lines."""
        callers, reads = self.story()
        return [callers, *reads] if callers else reads

    def report(self) -> str:
        """The state in a line, and after a fault its story in further lines."""
        return "\n  ".join([self._system.message, *self.crash_story()])

    def fault_registers(self) -> list[RegisterReading]:
        return [RegisterReading(*reading) for reading in fault_registers(self._system.nvic.read)]

    def registers(self) -> dict[str, int]:
        cpu = self._system.cpu
        values = dict(zip(_REGISTERS, cpu.read_all(_REGISTERS), strict=True))
        return values | dict(zip(("primask", "basepri", "faultmask"), cpu.masks(), strict=True))

    def latest_output(self, size: int) -> str:
        return self._system.output.content[-size:].decode(errors="replace")

    @property
    def place(self) -> int:
        """The PC; or after a crash, the instruction that faulted."""
        fault = self._system.status.fault
        return fault.pc if fault and self.state == "crashed" else self.pc

    def instructions(self, count: int) -> list[Instruction]:
        """The instructions around the `place`."""
        return instructions_about(self.target.program, self.peek, self.place, count)

    def source_line(self) -> str:
        """The source line of the `place`, if its file is at hand."""
        return self._sources.line_at(self.place)

    @property
    def message(self) -> str:
        return self._system.message

    def monitor_registers(self) -> list[RegisterReading]:
        """The main registers of one of the chosen memory's monitors: one with an error, if any."""
        ram = self.target.ram
        size = self._system.regions.chosen.codeword_bytes
        if ram.flash and (controller := self._system.peripherals.flash_controller()):
            return _flash_registers(controller, ram.address, size)
        if not (monitors := [self._system.peripherals.monitor_at(at) for at in ram.monitors]):
            return []
        monitor = min(monitors, key=lambda monitor: not monitor.peek(ramecc.SR))
        control, status, index = map(monitor.peek, (ramecc.CR, ramecc.SR, ramecc.FAR))
        meanings = {0: "interrupts off", 7: "interrupts on"}
        errors = [name for bit, name in enumerate(_STATUS_BITS) if status >> bit & 1]
        readings = [
            RegisterReading(
                "CR", control, meanings.get(monitor.enabled_flags, "some interrupts on")
            ),
            RegisterReading("SR", status, ", ".join(errors) or "no error"),
        ]
        if status and control & ramecc.LATCH:
            which = monitors.index(monitor)
            count = len(monitors)
            each = -(-ram.size // size // count)
            word = index * count + which if ram.interleaved else which * each + index
            name = self.target.program.name_of(ram.address + word * size)
            readings.append(RegisterReading("FAR", index, f"at {name}"))
            readings.append(RegisterReading("FDRL", monitor.peek(ramecc.FDRL), "the data read"))
        return readings


def _flash_registers(
    controller: flash_controller.FlashController, address: int, word_bytes: int
) -> list[RegisterReading]:
    """SR and ECC_FA of the bank that has an ECC error, or else SR of the first bank."""
    errors = {flash_controller.SNECCERR: "single error", flash_controller.DBECCERR: "double error"}
    bank = min(controller.banks, key=lambda bank: not bank.flags & sum(errors))
    number = 1 + bool(bank.start)
    meaning = ", ".join(name for flag, name in errors.items() if bank.flags & flag)
    readings = [RegisterReading(f"SR{number}", bank.status, meaning or "no ECC error")]
    if meaning:
        place = address + bank.start + bank.failing_word * word_bytes
        readings.append(RegisterReading(f"ECC_FA{number}", bank.failing_word, f"at {place:#x}"))
    return readings
