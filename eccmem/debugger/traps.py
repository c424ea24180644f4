"""What halts one board for gdb: breakpoints, watchpoints, faults and ECC errors."""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from eccmem.debugger import registers
from eccmem.firmware import faults
from eccmem.firmware.faults import EccError, Fault
from eccmem.firmware.system import System
from eccmem.firmware.view import ProgramView

# Signals, as gdb numbers them.
SIGINT = 2
SIGILL = 4
SIGTRAP = 5
SIGBUS = 10
SIGSEGV = 11
_SIGNALS = {
    faults.UNDEFINED: SIGILL,
    faults.NO_COPROCESSOR: SIGILL,
    faults.NOT_THUMB: SIGILL,
    faults.UNALIGNED: SIGBUS,
    faults.BREAKPOINT: SIGTRAP,
}


class Point(NamedTuple):
    kind: str  # "swbreak", "hwbreak", "watch", "rwatch" or "awatch"
    address: int
    size: int


class Stop(NamedTuple):
    signal: int
    text: str = ""  # for the user, where gdb cannot know the cause
    point: Point | None = None


@dataclass
class Catches:
    faults: bool = True
    ecc: bool = False


def fault_text(system: System, fault: Fault) -> str:
    place = ProgramView(system).backtrace().frames[0]
    return f"A {faults.NAMES[fault.number]} ({fault.cause}) in {place}."


class Traps:
    def __init__(self, system: System, catches: Catches) -> None:
        self._system = system
        self._cpu = system.cpu
        self._catches = catches
        self._hooks: dict[Point, int] = {}
        self._stops: list[Stop] = []  # the first is the one to report
        self._watched: tuple[Point, int] | None = None  # and the cycle of the access
        # The watchpoint that was hit, and the cycle of the access.
        self._last_use: dict[str, int] = {}
        # The CPU cannot stop inside an IT block. These are its registers at a breakpoint in one.
        self.passed: dict[str, int] = {}
        self._route = system.bus.on_access
        system.bus.on_access = self._on_bus_access
        system.listener = self._on_news

    @property
    def points(self) -> list[Point]:
        return list(self._hooks)

    def insert(self, point: Point) -> None:
        if point in self._hooks:
            return
        if point.kind.endswith("break"):
            address = point.address & ~1
            hook = self._cpu.on_code(address, address, partial(self._on_arrival, point))
        else:
            last = point.address + point.size - 1
            hook = self._cpu.on_access(point.address, last, partial(self._on_access, point))
        self._hooks[point] = hook

    def remove(self, point: Point) -> None:
        if point in self._hooks:
            self._cpu.remove_hook(self._hooks.pop(point))

    def take_stop(self) -> Stop | None:
        """Why the CPU has halted, or None if it should go on running."""
        stops = self._stops
        watched = self._watched
        self._stops = []
        self._watched = None
        if self.passed.get("pc") == self._cpu["pc"] or (stops and not stops[0].point):
            self.passed = {}
        if stops:
            return stops[0]
        if watched:
            point, cycle = watched
            # The first access to a part of a memory is undone, and repeated once that part is
            # mapped. Only the repeat is reported.
            return Stop(SIGTRAP, point=point) if self._cpu.cycles > cycle else None
        return Stop(SIGTRAP)

    def _halt(self) -> None:
        self._system.halting.is_halted = True
        self._cpu.stop_by()

    def _on_arrival(self, point: Point, address: int, _: int) -> None:
        if not self._system.halting.is_halted:
            self.passed = registers.core_values(self._cpu) | {"pc": address}
            self._stops.append(Stop(SIGTRAP, point=point))
            self._halt()
            self._cpu.stop_before()

    def _on_access(self, point: Point, is_write: bool, address: int, size: int, _: int) -> None:
        overlaps = address < point.address + point.size and point.address < address + size
        if overlaps and point.kind in ("awatch", "watch" if is_write else "rwatch"):
            self._watched = self._watched or (point, self._cpu.now if self._cpu.is_running else -1)
            self._halt()

    def _on_bus_access(self, is_write: bool, address: int, size: int, value: int) -> None:
        """Watch an access that no instruction makes, such as stacking an exception's frame."""
        for point in self._hooks:
            self._on_access(point, is_write, address, size, value)
        self._route(is_write, address, size, value)

    def _on_news(self, what: str, detail: object) -> None:
        if isinstance(detail, Fault) and self._catches.faults:
            text = fault_text(self._system, detail)
            self._stops.insert(0, Stop(_SIGNALS.get(detail, SIGSEGV), text))
            self._halt()
        elif isinstance(detail, EccError):
            verdict = "an uncorrectable" if detail.is_lost else "a correctable"
            self._on_error(verdict, detail.access, self._last_use.get(detail.access, 0))
        elif what == "unnoticed" and isinstance(detail, int):
            self._on_error("an undetected", "read", detail)
        elif what in ("read", "write", "fetch") and isinstance(detail, int):
            self._last_use[what] = detail
        elif what == "exception" and isinstance(detail, int):
            self._on_entry(detail)

    def _on_error(self, verdict: str, access: str, address: int) -> None:
        if self._catches.ecc:
            program = self._system.target.program
            word = program.name_of(address)
            place = program.describe(self._cpu["pc"])
            text = f"A {access} of {word} in {place} has met {verdict} error."
            self._stops.append(Stop(SIGTRAP, text))
            self._halt()

    def _on_entry(self, number: int) -> None:
        """Make a single step end in the handler, if the program itself caused the exception."""
        system = self._system
        if faults.HARD_FAULT <= number <= faults.SVC:
            system.halting.note_instruction(len(system.nvic.active) - 1)
