"""How the chip tells a program of an ECC error: by a flag in a register, or by a bus fault."""

from collections.abc import Callable

from eccmem.firmware import faults
from eccmem.firmware.cpu import Cpu
from eccmem.firmware.devices.ramecc import RamEccMonitor
from eccmem.firmware.ecc_ram import EccRam
from eccmem.firmware.ecc_reports import Reports, Use
from eccmem.firmware.faults import FIRST_IRQ, BusError, EccError, Fault
from eccmem.firmware.registers import Registers


class ErrorSignals:
    def __init__(self, cpu: Cpu, registers: Registers, tell: Callable[[str, object], None]) -> None:
        self._cpu, self._registers, self._tell = cpu, registers, tell
        self.reports = Reports()
        self.late_fault: Fault | None = None  # found after its instruction has ended

    def _monitor_of(self, ram: EccRam, error: EccError) -> tuple[RamEccMonitor, int]:
        """And the word's number among those that it watches."""
        region, size = ram.region, ram.codeword_bytes
        peripherals = self._registers.peripherals
        return peripherals.monitor_of(region, error.offset // size, region.size // size)

    def note_read(self, ram: EccRam, use: Use, error: EccError | None) -> None:
        """Keep a read of a damaged word, and how the program will hear of it."""
        hearing = "fault" if error and error.is_lost else ""
        if error and ram.region.monitors:
            monitor, _ = self._monitor_of(ram, error)
            is_enabled = FIRST_IRQ + (monitor.spec.irq or 0) in self._registers.nvic.enabled
            hearing = "interrupt" if is_enabled and monitor.interrupts_for(error) else "flag"
        self.reports.note_use(use._replace(hearing=hearing))

    def report(self, ram: EccRam, error: EccError) -> None:
        region, cpu = ram.region, self._cpu
        address = region.address + error.offset
        self.reports.losses += error.is_lost
        self.reports.corrections += not error.is_lost
        if error.is_lost and not region.monitors:
            self.reports.note_told()
        self._tell("error", error)
        self.reports.note_place(address, cpu["pc"], error.access)
        cpu.stop_by()
        if region.monitors:
            monitor, index = self._monitor_of(ram, error)
            monitor.report(error, index)
            self._registers.peripherals.update()
        elif error.is_lost and error.access == "write":
            self.late_fault = faults.buffered_write_fault(address)
        elif error.is_lost:
            kind = faults.fetch_fault if error.access == "fetch" else faults.data_fault
            fault = kind("a lost word", address)
            if not cpu.is_running:
                raise BusError(fault)
            cpu.abort(fault)
