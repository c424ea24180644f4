"""The state of a board whose RAMs are undamaged, to which it can return."""

from copy import copy, deepcopy

from eccmem.firmware.system import System
from eccmem.memory import Memory


class Snapshot:
    def __init__(self, system: System) -> None:
        self._system = system
        self._contents = system.bus.contents(with_flash=True)
        self._cpu = system.cpu.save()
        self._flash = system.flash.save()
        self._nvic, self._peripherals = deepcopy((system.nvic, system.peripherals))
        self._status = copy(system.status)
        self._held_writes = system.write_buffers.save()
        self._output = len(system.output.content)
        self._position = system.semihosting.position
        self._is_asleep = system.is_asleep
        self._counter_start = system.registers.counter_start

    def restore(self, memory: Memory) -> None:
        """Take the board back, once. `memory` is a new one, which replaces the chosen memory."""
        system = self._system
        system.regions.detach()
        system.bus.restore(self._contents)
        system.cpu.restore(self._cpu)
        system.registers.nvic = self._nvic
        system.registers.peripherals = self._peripherals
        system.status = self._status
        del system.output.content[self._output :]
        system.semihosting.position = self._position
        system.semihosting.status = None
        system.is_asleep = self._is_asleep
        system.registers.counter_start = self._counter_start
        system.is_locked_up = False
        system.write_buffers.restore(self._held_writes)
        system.idle_loop.restart()
        system.attach(memory)
        system.flash.restore(self._flash)
