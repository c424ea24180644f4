"""How the chip tells a program of an ECC error: by a flag in a register, or by a bus fault."""

from collections.abc import Callable

from eccmem.firmware import faults
from eccmem.firmware.cpu import Cpu
from eccmem.firmware.devices.ramecc import RamEccMonitor
from eccmem.firmware.ecc_ram import EccRam
from eccmem.firmware.ecc_reports import Reports, Use
from eccmem.firmware.faults import FIRST_IRQ, BusError, EccError, Fault
from eccmem.firmware.registers import Registers

# A loop may meet that word in every lap, and a run must stay short enough to be interrupted.
_CYCLES_AFTER_A_CORRECTION = 5000


class ErrorSignals:
    def __init__(self, cpu: Cpu, registers: Registers, tell: Callable[[str, object], None]) -> None:
        self._cpu = cpu
        self._registers = registers
        self._tell = tell
        self.reports = Reports()
        self.is_dma = False  # whether that, and not the CPU, makes the present access
        self.late_fault: Fault | None = None  # found after its instruction has ended

    def _monitor_of(self, ram: EccRam, error: EccError) -> tuple[RamEccMonitor, int]:
        """The monitor that watches the word, and the word's number among those that it watches."""
        region = ram.region
        size = ram.codeword_bytes
        peripherals = self._registers.peripherals
        return peripherals.monitor_of(region, error.offset // size, region.size // size)

    def note_read(self, ram: EccRam, use: Use, error: EccError | None) -> None:
        """Keep a read of a damaged word, and how the program will hear of it."""
        hearing = "fault" if error and error.is_lost else ""
        if error and ram.region.monitors:
            monitor, _ = self._monitor_of(ram, error)
            is_enabled = FIRST_IRQ + (monitor.spec.irq or 0) in self._registers.nvic.enabled
            hearing = "interrupt" if is_enabled and monitor.interrupts_for(error) else "flag"
        elif hearing and self.is_dma:
            hearing = "dma"
        elif hearing and error and self._is_ignored(error):
            hearing = "ignored"
        self.reports.note_use(use._replace(hearing=hearing))

    def _is_ignored(self, error: EccError) -> bool:
        """Whether BFHFNMIGN masks its bus fault."""
        nvic = self._registers.nvic
        cpu = self._cpu
        is_load = error.access == "read" and cpu.is_running
        return is_load and nvic.may_ignore_bus_faults and nvic.priority(*cpu.masks()) < 0

    def report(self, ram: EccRam, error: EccError) -> None:
        region = ram.region
        cpu = self._cpu
        peripherals = self._registers.peripherals
        address = region.address + error.offset
        self.reports.losses += error.is_lost
        self.reports.corrections += not error.is_lost
        self._tell("error", error)
        self.reports.note_place(address, cpu["pc"], error.access)
        if region.monitors:
            monitor, index = self._monitor_of(ram, error)
            monitor.report(error, index)
            peripherals.update(monitor)
        elif region.flash and (controller := peripherals.flash_controller()):
            controller.report(error)
            peripherals.update(controller)
        self._registers.polling.note_change(peripherals)
        if peripherals.asserted or error.is_lost or ram.machine.log.pending:
            cpu.stop_by()
        else:
            cpu.stop_by(cpu.now + _CYCLES_AFTER_A_CORRECTION)
        if error.is_lost and not (region.monitors or self.is_dma):
            self._fault(error, address)

    def _fault(self, error: EccError, address: int) -> None:
        kind = faults.fetch_fault if error.access == "fetch" else faults.data_fault
        fault = kind("a lost word", address)
        if self._is_ignored(error):
            self._registers.nvic.note_fault(fault, escalated=False)
            return
        self.reports.note_told()
        if error.access == "write":
            self.late_fault = faults.buffered_write_fault(address)
        elif self._cpu.is_running:
            self._cpu.abort(fault)
        else:
            raise BusError(fault)
