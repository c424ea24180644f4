"""A board's devices together. Dispatch, interrupts, sleep and reset all follow from their list."""

import math
from collections import Counter
from typing import NamedTuple

from eccmem.firmware.board_spec import BoardSpec, Region, Register
from eccmem.firmware.devices import KINDS
from eccmem.firmware.devices.base import Device, Request
from eccmem.firmware.devices.flash_controller import FlashController
from eccmem.firmware.devices.ramecc import RamEccMonitor

_PLAIN = Register()


class Poll(NamedTuple):
    """Reads of one register that nothing here will ever change."""

    address: int
    times: int


class Peripherals:
    """Works on whole, aligned registers. One that no device has reads back what was written.

    A device is made when it is first used, so that those which a program ignores cost nothing.
    """

    def __init__(self, board: BoardSpec) -> None:
        self._board = board
        self.clock = board.clock
        self.now = 0
        self.in_use: dict[int, Device] = {}  # by address
        self.sent = bytearray()  # output that has not been collected yet
        self.requests: list[Request] = []  # likewise
        self.flash = board.flash.flash if board.flash else None
        self.reset_request: str | None = None
        self.asserted: set[int] = set()  # the IRQs whose lines are high
        self.due: float = math.inf
        self.poll = Poll(0, 0)
        self.reads: Counter[int] = Counter()  # of each register that only the program changes
        self._plain: dict[int, int] = {}
        self._due_by_device: dict[int, float] = {}
        for spec in board.all_devices:
            if KINDS[spec.kind].sees_every_reset:
                self.device_at(spec.address)

    def send(self, content: bytes) -> None:
        self.sent += content

    def ask(self, request: Request) -> None:
        self.requests.append(request)

    def has_memory(self, addresses: range) -> bool:
        region = self._board.region_at(addresses[0])
        return region is not None and region == self._board.region_at(addresses[-1])

    def request_reset(self, cause: str) -> None:
        self.reset_request = self.reset_request or cause

    def reset(self, cause: str) -> None:
        self._plain = {}
        self.reset_request = None
        self.poll = Poll(0, 0)
        self.reads.clear()
        for device in self.in_use.values():
            device.reset(cause)
            self._apply_reset_values(device)
        self.update()

    def device_at(self, address: int) -> Device | None:
        if not (spec := self._board.device_at(address)):
            return None
        if spec.address not in self.in_use:
            self.in_use[spec.address] = KINDS[spec.kind](spec, self)
            self._apply_reset_values(self.in_use[spec.address])
        return self.in_use[spec.address]

    def _apply_reset_values(self, device: Device) -> None:
        """Give a device's registers the reset values that the board file lists."""
        for address, register in self._board.registers.items():
            if register.reset and 0 <= address - device.spec.address < device.size:
                device.values[address - device.spec.address] = register.reset

    def monitor_at(self, address: int) -> RamEccMonitor:
        monitor = self.device_at(address)
        assert isinstance(monitor, RamEccMonitor)
        return monitor

    def monitor_of(
        self, region: Region, codeword: int, codewords: int
    ) -> tuple[RamEccMonitor, int]:
        """The monitor that watches a codeword of a RAM, and the codeword's number for it."""
        count = len(region.monitors)
        if region.interleaved:
            index, which = divmod(codeword, count)
        else:
            which, index = divmod(codeword, -(-codewords // count))
        return self.monitor_at(region.monitors[which]), index

    @property
    def monitors(self) -> list[RamEccMonitor]:
        """The RAMECC monitors that have been used so far."""
        return [device for device in self.in_use.values() if isinstance(device, RamEccMonitor)]

    def flash_controller(self) -> FlashController | None:
        specs = (spec for spec in self._board.all_devices if spec.kind == FlashController.kind)
        device = next((self.device_at(spec.address) for spec in specs), None)
        return device if isinstance(device, FlashController) else None

    @property
    def reset_due(self) -> float:
        """The cycle at which a watchdog runs out."""
        return min((device.reset_due for device in self.in_use.values()), default=math.inf)

    @property
    def busy_until(self) -> int:
        return max((device.busy_until for device in self.in_use.values()), default=0)

    def run_to(self, cycle: int) -> None:
        """A device catches up only when it is due or used, which comes to the same."""
        self.now = cycle
        if cycle >= self.due:
            self._run_all()
            self.update()

    def _run_all(self) -> None:
        for device in list(self.in_use.values()):
            device.run_to(self.now)

    def update(self, changed: Device | None = None) -> None:
        """After a change to this device, or to any."""
        for device in [changed] if changed else list(self.in_use.values()):
            self._due_by_device[device.spec.address] = device.due
        self.due = min(self._due_by_device.values(), default=math.inf)
        self._update_lines()

    def _update_lines(self) -> None:
        lines = (irq for device in list(self.in_use.values()) for irq in device.irqs)
        self.asserted = {irq for irq in lines if irq is not None}

    def peek(self, address: int) -> int:
        register = self._board.registers.get(address, _PLAIN)
        if register.value is not None:
            return register.value
        if device := self.device_at(address):
            device.run_to(self.now)
            value = device.peek(address - device.spec.address)
        else:
            value = self._plain.get(address, register.reset)
        for bit, source in register.follows:
            value = value & ~(1 << bit) | (value >> source & 1) << bit
        return value | register.ones

    def read(self, address: int) -> int:
        value = self.peek(address)
        device = self.device_at(address)
        if device:
            device.read(address - device.spec.address)
        if not (device and device.can_change(address - device.spec.address)):
            self.count_polls(address, 1)
        return value

    def count_polls(self, address: int, reads: int) -> None:
        earlier = self.poll.times if self.poll.address == address else 0
        self.poll = Poll(address, earlier + reads)
        self.reads[address] += reads

    def is_steady(self, addresses: range) -> bool:
        """Whether these registers keep their values until `due`, however often they are read."""
        for address in addresses:
            device = self.device_at(address)
            if device and (device.counts_reads or self.follows_time(address)):
                return False
        return True

    def write(self, address: int, value: int, mask: int) -> None:
        self.poll = self.poll._replace(times=0)
        self.reads.pop(address, None)
        if device := self.device_at(address):
            device.run_to(self.now)
            device.write(address - device.spec.address, value, mask)
            self.update(device)
            return
        may_set_clocks = address in self._board.registers
        if may_set_clocks:
            self._run_all()
        old = self._plain.get(address, self._board.registers.get(address, _PLAIN).reset)
        self._plain[address] = old & ~mask | value
        if may_set_clocks:
            self.update()
        else:
            self._update_lines()

    def store_to_flash(self, offset: int, content: bytes) -> bool:
        """Returns whether a controller is there to take it."""
        if controller := self.flash_controller():
            controller.run_to(self.now)
            controller.store(offset, content)
            self.update(controller)
        return controller is not None

    def follows_time(self, address: int) -> bool:
        device = self.device_at(address)
        return bool(device and device.follows_time(address - device.spec.address))
