"""A board as data: its CPU, clock, memories, devices and registers."""

from bisect import bisect_right
from dataclasses import dataclass, field
from functools import cached_property
from operator import attrgetter
from pathlib import Path
from typing import NamedTuple

from eccmem.codes.linear_code import LinearCode
from eccmem.errors import EccmemError
from eccmem.firmware.devices import KINDS
from eccmem.firmware.devices.base import DeviceSpec, FlashSpec
from eccmem.firmware.devices.flash_controller import FlashController
from eccmem.firmware.devices.ramecc import RamEccMonitor
from eccmem.firmware.devices.uarts import ItmPort

SYSTEM_SPACE = 0xE0000000  # from here on, addresses belong to the CPU
_BY_ADDRESS = attrgetter("address")


class Region(NamedTuple):
    name: str
    address: int
    size: int
    code: str | Path | None  # None for a read-only memory, which has no ECC
    mirror: int | None = None  # a second address
    monitors: tuple[int, ...] = ()  # the address of each RAMECC monitor; with none, a bus fault
    interleaved: bool = False  # the monitors take words in turn, and not equal parts
    write_back: bool = True
    flash: FlashSpec | None = None  # for a memory that only its controller can change

    @property
    def is_ram(self) -> bool:
        return bool(self.code and not self.flash)

    @property
    def addresses(self) -> tuple[int, ...]:
        return (self.address,) if self.mirror is None else (self.address, self.mirror)

    def offset_of(self, address: int) -> int | None:
        if 0 <= address - self.address < self.size:
            return address - self.address
        if self.mirror is not None and 0 <= address - self.mirror < self.size:
            return address - self.mirror
        return None


class Register(NamedTuple):
    name: str = ""
    reset: int = 0
    value: int | None = None  # if it is fixed
    ones: int = 0  # bits that always read as 1
    follows: tuple[tuple[int, int], ...] = ()  # a bit, and the bit whose value it reads as


@dataclass(frozen=True)
class BoardSpec:
    name: str
    cpu: str = "cortex-m7"
    clock: int = 0  # instructions a second
    vectors: int | None = None
    priority_bits: int = 8
    systick_divider: int = 25  # of the clock that SysTick counts when it is not the CPU's
    write_buffer: int = 0  # instructions for which a partial write waits for the rest of its word
    monitor_irq: int | None = None
    memories: dict[str, Region] = field(default_factory=dict)
    peripherals: dict[str, tuple[int, int]] = field(default_factory=dict)  # address and size
    reserved: dict[str, tuple[int, int]] = field(default_factory=dict)  # these read as 0
    devices: dict[str, DeviceSpec] = field(default_factory=dict)  # but for the monitors
    names: dict[str, tuple[int, int]] = field(default_factory=dict)  # of other peripherals
    registers: dict[int, Register] = field(default_factory=dict)

    def __deepcopy__(self, memo: object) -> "BoardSpec":
        return self

    @cached_property
    def all_devices(self) -> list[DeviceSpec]:
        """By address, with the monitors of the RAMs and the CPU's ITM."""
        monitors = (
            DeviceSpec(f"{region.name}'s monitor", RamEccMonitor.kind, address, self.monitor_irq)
            for region in self.memories.values()
            for address in region.monitors
        )
        everything = [
            DeviceSpec("ITM", ItmPort.kind, SYSTEM_SPACE),
            *self.devices.values(),
            *monitors,
        ]
        if not self.flash:  # a file has put another memory in its place
            everything = [spec for spec in everything if spec.kind != FlashController.kind]
        return sorted({spec.address: spec for spec in everything}.values(), key=_BY_ADDRESS)

    @cached_property
    def flash(self) -> Region | None:
        return next((region for region in self.memories.values() if region.flash), None)

    def device_at(self, address: int) -> DeviceSpec | None:
        spec = self.all_devices[bisect_right(self.all_devices, address, key=_BY_ADDRESS) - 1]
        return spec if 0 <= address - spec.address < KINDS[spec.kind].size else None

    def peripheral_at(self, address: int) -> tuple[str, int] | None:
        """The name of the smallest peripheral that holds an address, and the offset in it."""
        extents = [(size, start, name) for name, (start, size) in self.names.items()]
        extents += [(KINDS[spec.kind].size, spec.address, spec.name) for spec in self.all_devices]
        holding = [extent for extent in extents if 0 <= address - extent[1] < extent[0]]
        return next(((name, address - start) for _, start, name in sorted(holding)), None)

    def register_name(self, address: int) -> str:
        name = self.registers.get(address, Register()).name
        if not name and (found := self.peripheral_at(address)):
            name = f"{found[0]}+{found[1]:#x}"
        return f"{name} at {address:#x}" if name else f"the register at {address:#x}"

    def region_at(self, address: int) -> Region | None:
        for region in self.memories.values():
            if region.offset_of(address) is not None:
                return region
        return None


def check_flash_code(code: LinearCode) -> None:
    if code.k not in (64, 128, 256) or code.padded:
        raise EccmemError(
            f"flash needs a code for 64, 128 or 256 data bits, like flash or none256, "
            f"and not {code.name}"
        )
    if code.check(code.data_mask) != code.check_mask:
        raise EccmemError(
            f"erased flash is all ones, which is an error under {code.name}: use the code "
            "flash or none256, or a matrix whose checks of all ones are all ones"
        )
