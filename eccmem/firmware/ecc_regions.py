"""A board's memories that have ECC, under one clock.

The one that the user has chosen is a `Memory` from the start. Any other becomes one when it is
first asked for: until then nothing can have damaged it, and it costs nothing.
"""

import math
from collections.abc import Iterator
from typing import Any

from eccmem.events import CORRECTED
from eccmem.firmware.board_spec import Region
from eccmem.firmware.bus import Bus
from eccmem.firmware.cpu import Cpu
from eccmem.firmware.ecc_flash import EccFlash
from eccmem.firmware.ecc_ram import Callbacks, EccRam
from eccmem.firmware.ecc_reports import Use
from eccmem.firmware.faults import EccError
from eccmem.firmware.progress import stack_as_it_is
from eccmem.firmware.target import Target
from eccmem.memory import Memory, machine_of

_NEAR_STACK_TOP = 256  # bytes


class EccRegions:
    def __init__(
        self,
        cpu: Cpu,
        bus: Bus,
        target: Target,
        memory: Memory,
        settings: dict[str, Any],
        callbacks: Callbacks,
        *,
        route_all: bool,
    ) -> None:
        """`settings` are those that the user gave. The other RAMs get them only with "all"."""
        self._cpu = cpu
        self._bus = bus
        self._target = target
        self._settings = settings if target.is_every_ram else {}
        self._route_all = route_all
        self._on_read = callbacks.on_read
        self._callbacks = callbacks._replace(on_read=self._note_read)
        self._rams: dict[str, EccRam] = {}
        self.flash: EccFlash | None = None  # once it is a `Memory`
        self.memories: dict[str, Memory] = {}  # those that have been made
        self.chosen = self.add(target.ram, memory)
        if target.is_every_ram:
            for name in target.ram_names:
                self.memory(name)
        bus.on_access = self._access
        bus.prepare = self._prepare

    def __iter__(self) -> Iterator[EccRam]:
        return iter(self._rams.values())

    def _note_read(self, ram: EccRam, use: Use, error: EccError | None) -> None:
        if use.outcome != CORRECTED:
            is_on_stack = 0 <= use.address + ram.codeword_bytes - self._cpu["sp"] < _NEAR_STACK_TOP
            stack = stack_as_it_is(self._cpu, self._bus, self._target)
            use = use._replace(is_on_stack=is_on_stack, stack=stack)
        self._on_read(ram, use, error)

    def add(self, region: Region, memory: Memory) -> EccRam:
        """The memory will be given what the CPU's copy holds."""
        kind = EccFlash if region.flash else EccRam
        ram = kind(
            self._cpu,
            self._bus,
            region,
            machine_of(memory),
            self._callbacks,
            write_buffer=self._target.board.write_buffer,
            route_all=self._route_all,
        )
        if isinstance(ram, EccFlash):
            self.flash = ram
            ram.take_copy()
        self._rams[region.name] = ram
        self.memories[region.name] = memory
        return ram

    def memory(self, name: str) -> Memory:
        if name not in self.memories:
            region = self._target.board.memories[name]
            chosen = self.memories[self._target.ram.name]
            memory = Memory(
                **self._target.other_memory_arguments(region, self._settings, chosen.seed)
            )
            machine_of(memory).run(chosen.now)
            self.add(region, memory).store_copy()
        return self.memories[name]

    def ram(self, name: str) -> EccRam | None:
        """None if it is no `Memory` yet."""
        return self._rams.get(name)

    def detach(self) -> None:
        for ram in self:
            ram.detach()

    def _access(self, is_write: bool, address: int, size: int, value: int) -> None:
        for ram in self:
            ram.access(is_write, address, size, value)

    def _prepare(self, address: int, size: int) -> None:
        for ram in self:
            ram.prepare(address, size)

    @property
    def accesses(self) -> int:
        """To damaged words."""
        return sum(ram.accesses for ram in self)

    @property
    def strikes(self) -> int:
        return sum(ram.machine.log.strikes for ram in self)

    @property
    def due(self) -> float:
        """The time at which a fault source or a scrubber next acts where the CPU could notice."""
        return min(ram.next_change for ram in self)

    @property
    def write_due(self) -> float:
        """The cycle at which a partial write next stops waiting."""
        return min(ram.due for ram in self)

    def load_changes(self) -> bool:
        """Between runs of the CPU: catch up with the memories. Returns whether any had changed."""
        changes = [ram.load_changes() for ram in self]
        return any(changes)

    def store_copies(self) -> None:
        for ram in self:
            ram.store_copy()

    def flush_writes(self, due_by: float = math.inf) -> None:
        for ram in self:
            if ram.due <= due_by:
                ram.flush_write()

    def lose_rams(self) -> None:
        """Leave each RAM as it is at power-on. Its hard faults, radiation and counts stay."""
        for region in self._target.board.memories.values():
            if ram := self._rams.get(region.name):
                ram.machine.controller.halted_at = None
            if ram and region.is_ram:
                ram.lose_contents()
            elif region.is_ram:
                self._bus.clear(region)
        self.load_changes()

    def flush(self) -> None:
        """Bring the counts up to date, and hand over every event."""
        for ram in self:
            ram.machine.flush()

    def catch_up(self, time: int) -> None:
        """Let whatever is due by this time act."""
        for ram in self:
            if ram.machine.due <= time or ram.machine.log.pending:
                ram.load_changes()
                ram.store_copy()
                ram.machine.run(time)
                ram.machine.log.deliver()

    def run_to(self, time: int, budget: float = math.inf) -> None:
        """The chosen one may stop early, for its budget. The others then stop there too."""
        self.chosen.machine.run(time, budget)
        for ram in self:
            ram.machine.run(min(time, self.chosen.machine.log.now))
            ram.machine.log.deliver()

    def peek(self, address: int, size: int) -> bytes:
        """What a read would give, with no side effect."""
        for ram in self:
            offset = ram.region.offset_of(address)
            if offset is not None and offset + size <= ram.region.size:
                return ram.peek(offset, size)
        return self._bus.peek(address, size)
