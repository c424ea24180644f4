"""The state of an undamaged board, to which it can return."""

from copy import copy, deepcopy

from eccmem.firmware.system import System
from eccmem.machine import Machine


class Snapshot:
    def __init__(self, system: System) -> None:
        self._system, self._contents = system, system.bus.contents()
        self._context, self._cycles = system.cpu.engine.context_save(), system.cpu.cycles
        self._nvic, self._status = deepcopy(system.nvic), copy(system.status)
        self._devices = copy(system.registers.devices)
        self._devices.values = dict(system.registers.devices.values)
        self._output, self._position = len(system.output.content), system.semihosting.position
        self._is_asleep, self._counter_start = system.is_asleep, system.registers.counter_start

    def restore(self, machine: Machine) -> None:
        """Once only. `machine` is a new one, and takes the place of the one that was damaged."""
        system = self._system
        system.ram.detach()
        system.bus.restore(self._contents)
        system.cpu.engine.context_restore(self._context)
        system.cpu.cycles = self._cycles
        system.registers.nvic, system.registers.devices = self._nvic, self._devices
        system.status = self._status
        del system.output.content[self._output :]
        system.semihosting.position, system.semihosting.status = self._position, None
        system.is_asleep, system.registers.counter_start = self._is_asleep, self._counter_start
        system.late_fault = None
        system.idle_loop.restart()
        system.attach(machine)
