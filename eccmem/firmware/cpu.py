"""Unicorn as a Cortex-M core that counts its instructions. The library's traps are all in here."""

import ctypes
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from enum import Enum, auto
from functools import cache, partial
from typing import Any, NamedTuple

import unicorn
from unicorn import arm_const
from unicorn.unicorn_py3.unicorn import uclib as _library

from eccmem.errors import EccmemError
from eccmem.firmware import faults, it_blocks
from eccmem.firmware.faults import Fault

THUMB = 1 << 24  # in xPSR
UNPRIVILEGED, USES_PSP, USES_FP = 1, 2, 4  # in CONTROL
PAGE = 1024  # the least that can be mapped
_NO_END = 0xFFFFFFFF
_NO_ADDRESS = -1  # in the exclusive monitor
_WORTH_TRANSLATING = 500_000  # instructions
# yield, wfe and their wide forms, after which unicorn reports an error
_HINTS = (b"\x10\xbf", b"\x20\xbf", b"\xaf\xf3\x01\x80", b"\xaf\xf3\x02\x80")
_SVC, _PREFETCH_ABORT, _BREAKPOINT, _EXCEPTION_EXIT = 2, 3, 7, 8  # QEMU's numbers
_FAULTS = {3: faults.NEVER_EXECUTE, 4: faults.UNALIGNED, 17: faults.NO_COPROCESSOR}
_FAULTS |= {8: faults.BAD_RETURN, 18: faults.NOT_THUMB, 22: faults.UNALIGNED}
_IDS: dict[str, int] = {
    name.removeprefix("UC_ARM_REG_").lower(): number
    for name, number in vars(arm_const).items()
    if name.startswith("UC_ARM_REG_")
}
AccessHook = Callable[[bool, int, int, int], None]  # is it a write, address, size and value


class Stop(Enum):
    PAUSE = auto()
    SLEEP = auto()
    SVC = auto()
    BREAKPOINT = auto()
    RETURN = auto()  # from an exception


class _RegisterRange(NamedTuple):
    start: int
    stop: int
    read: Callable[[int, int], int]
    write: Callable[[int, int, int], object]


class _Batch(NamedTuple):
    """The C arrays for reading some registers in one call."""

    numbers: Any
    pointers: Any  # to each of the values
    values: Any

    @classmethod
    def of(cls, names: tuple[str, ...]) -> "_Batch":
        count = len(names)
        values = (ctypes.c_uint64 * count)()
        addresses = (ctypes.addressof(values) + 8 * index for index in range(count))
        numbers = (ctypes.c_int * count)(*(_IDS[name] for name in names))
        return cls(numbers, (ctypes.c_void_p * count)(*addresses), values)


def _new_engine(model: str) -> Any:
    # With UC_MODE_MCLASS, unicorn takes a Cortex-M33 whatever model is asked for.
    engine: Any = unicorn.Uc(unicorn.UC_ARCH_ARM, unicorn.UC_MODE_THUMB)
    engine.ctl_set_cpu_model(getattr(arm_const, f"UC_CPU_ARM_{model.upper().replace('-', '_')}"))
    return engine


def _fields_at(engine: Any, offset: int) -> Any:
    return (ctypes.c_size_t * 2).from_address(vars(engine)["_uch"].value + offset)


@cache
def _counter_offset() -> int:
    """Where an engine keeps its count of instructions, and after it the limit.

    No call gives that count, and counting in a hook is a hundred times slower. So a known number
    of instructions is run, and the engine is searched for the pair.
    """
    engine = _new_engine("cortex-m0")
    count = 54321
    engine.mem_map(0, 1024)
    engine.mem_write(0, b"\xfe\xe7")  # b .
    engine.emu_start(1, _NO_END, count=count)
    for offset in range(0, 4096, ctypes.sizeof(ctypes.c_size_t)):
        if list(_fields_at(engine, offset)) == [count + 1, count]:
            return offset
    raise EccmemError("this version of unicorn cannot count instructions: install unicorn==2.1.4")


@cache
def _monitor_offset() -> int:
    """Where a saved context keeps the address of the last `ldrex`. No call gives that either."""
    engine = _new_engine("cortex-m3")
    address = 0x12345678
    engine.mem_map(0, 1024)
    engine.mem_map(address & ~0xFFF, 4096)
    engine.mem_write(0, b"\x50\xe8\x00\x0f")  # ldrex r0, [r0]
    engine.reg_write(_IDS["r0"], address)
    engine.emu_start(1, _NO_END, count=1)
    context = engine.context_save()
    offset = ctypes.string_at(context.context, context.size).find(bytes(ctypes.c_uint64(address)))
    if offset < 0:
        raise EccmemError("this version of unicorn hides its monitor: install unicorn==2.1.4")
    return offset


class Cpu:
    def __init__(self, model: str) -> None:
        self._engine = _new_engine(model)
        # Unicorn's Python calls for registers take ten times as long as the C ones behind them.
        self._handle = vars(self._engine)["_uch"]
        self._value = ctypes.c_uint64()
        self._value_pointer = ctypes.byref(self._value)
        self._batches: dict[tuple[str, ...], _Batch] = {}
        self.has_fpu = model in ("cortex-m4", "cortex-m7")
        self.cycles = 0  # instructions and idle time, up to the start of the present run
        self.executed = 0
        self.is_running = self._stopped_before = False
        self._trap: int | None = None
        self._aborted: tuple[Stop | Fault, Any, int] | None = None  # with a context and a count
        self._access_hooks: set[int] = set()
        self._registers: list[_RegisterRange] = []
        self._pieces: list[_RegisterRange] = []  # of those, as they are mapped
        self.code_in_ram: set[tuple[int, int]] = set()  # addresses and sizes, from `allow_code`
        self.needs_privilege: Callable[[int], bool] = lambda _: False  # for a register's address
        self._engine.hook_add(unicorn.UC_HOOK_INTR, self._on_trap)
        # While the counter is its only code hook, unicorn translates a direct call to it. That is
        # twice as fast, but a hook that is added later never fires in such code.
        self._code_hooks: set[int] = set()
        self._second_hook: int | None = None  # which does nothing but prevent that
        self._count = _fields_at(self._engine, _counter_offset())
        self._scratch = self._engine.context_save()
        scratch_address = ctypes.cast(self._scratch.context, ctypes.c_void_p).value or 0
        self._monitor = ctypes.c_int64.from_address(scratch_address + _monitor_offset())

    def __getitem__(self, name: str) -> int:
        _library.uc_reg_read(self._handle, _IDS[name], self._value_pointer)
        # It has filled only the register's own width.
        return self._value.value if name[0] == "d" else self._value.value & 0xFFFFFFFF

    def __setitem__(self, name: str, value: int) -> None:
        self._value.value = value
        _library.uc_reg_write(self._handle, _IDS[name], self._value_pointer)

    def read_all(self, names: tuple[str, ...]) -> tuple[int, ...]:
        if names not in self._batches:
            self._batches[names] = _Batch.of(names)
        numbers, pointers, values = self._batches[names]
        _library.uc_reg_read_batch(self._handle, numbers, pointers, len(names))
        return tuple(values)

    def save(self) -> object:
        """The CPU's registers and its clock, for `restore`."""
        return self._engine.context_save(), self.cycles

    def restore(self, saved: Any) -> None:
        context, self.cycles = saved
        self._engine.context_restore(context)

    def set_mode(self, exception: int, control: int) -> None:
        """Set IPSR and CONTROL.

        Unicorn writes CONTROL as MSR would, which needs privilege and sets SPSEL only in thread
        mode, so this passes through both modes.
        """
        steps = ("ipsr", 1), ("control", 0), ("ipsr", 0), ("control", control), ("ipsr", exception)
        for name, value in steps:
            self[name] = value
        self["apsr_nzcv"] = self["xpsr"] & 0xF0000000  # this makes it note the new mode

    def clear_monitor(self) -> None:
        """Clear the exclusive monitor, as `clrex` does, so that the next `strex` fails."""
        self._engine.context_update(self._scratch)
        if self._monitor.value != _NO_ADDRESS:
            self._monitor.value = _NO_ADDRESS
            self._engine.context_restore(self._scratch)

    def masks(self) -> tuple[int, ...]:
        """PRIMASK, BASEPRI and FAULTMASK, which read as 0 without privilege."""
        *masks, control, exception = self.read_all(
            ("primask", "basepri", "faultmask", "control", "ipsr")
        )
        if control & UNPRIVILEGED and not exception:
            self["ipsr"] = 1
            masks = list(self.read_all(("primask", "basepri", "faultmask")))
            self["ipsr"] = 0
        return tuple(masks)

    @contextmanager
    def privileged(self) -> Iterator[None]:
        """Between runs. Inside this `with`, MSP, PSP and the masks can be read and written."""
        lacks_privilege = self["control"] & UNPRIVILEGED and not self["ipsr"]
        if lacks_privilege:
            self["ipsr"] = 1
        try:
            yield
        finally:
            if lacks_privilege:
                self["ipsr"] = 0

    @property
    def now(self) -> int:
        """The cycle of the instruction that is running, or else of the next."""
        return self.cycles + max(0, self._count[0] - 1) if self.is_running else self.cycles

    @property
    def last_possible_stop(self) -> int:
        """The latest cycle at which a run could have ended before the present access.

        Between runs, that access belongs to the instruction that ended the last run.
        """
        if not self.is_running:
            return max(0, self.cycles - 1)
        state = it_blocks.it_state(self["xpsr"])
        if not state:
            return self.now
        pc = self["pc"]
        size = min(it_blocks.LONGEST, pc)
        while size and not self._is_memory(pc - size):
            size -= 2
        return self.now - it_blocks.instructions_since_it(state, self.peek(pc - size, size))

    def _is_memory(self, address: int) -> bool:
        return any(first <= address <= last for first, last, _ in self._engine.mem_regions())

    @property
    def is_aborting(self) -> bool:
        return self._aborted is not None

    def run(self, count: int) -> Stop | Fault:
        """Run `count` instructions, or more to finish an IT block, or fewer if something stops it.

        An instruction whose condition fails in an IT block is not counted.
        """
        if self._second_hook is not None and not self._code_hooks and count > _WORTH_TRANSLATING:
            self._engine.hook_del(self._second_hook)
            self._engine.ctl_flush_tb()
            self._second_hook = None
        start, status = self.read_all(("pc", "xpsr"))
        self._trap = None
        self._stopped_before = False
        self.is_running = True
        error = None
        try:
            self._engine.emu_start(start | bool(status & THUMB), _NO_END, count=count)
        except unicorn.UcError as failure:
            error = failure
        finally:
            self.is_running = False
        begun, limit = self._count
        result: Stop | Fault
        if self._aborted:
            result, context, begun = self._aborted
            self._aborted = None
            self._engine.context_restore(context)
        elif self._trap is not None:
            result = self._meaning_of(self._trap)
        elif error:
            result = self._meaning_of_error(start)
        elif self._stopped_before or begun > limit:
            result = Stop.PAUSE
            begun = begun - 1
        else:
            result = Stop.SLEEP
        self.cycles = self.cycles + begun
        self.executed = self.executed + begun
        return result

    def _on_trap(self, engine: Any, number: int, _: object) -> None:
        self._trap = number
        engine.emu_stop()

    def _meaning_of(self, trap: int) -> Stop | Fault:
        if trap in (_PREFETCH_ABORT, _EXCEPTION_EXIT) and self["pc"] >= 0xFF000000 and self["ipsr"]:
            return Stop.RETURN
        stops = {_SVC: Stop.SVC, _BREAKPOINT: Stop.BREAKPOINT}
        return stops.get(trap) or _FAULTS.get(trap, faults.UNDEFINED)

    def _meaning_of_error(self, start: int) -> Stop | Fault:
        pc = self["pc"]
        if not self["xpsr"] & THUMB:
            return faults.NOT_THUMB
        after_hint = pc != start and any(self._comes_before(pc, hint) for hint in _HINTS)
        return Stop.PAUSE if after_hint else faults.UNDEFINED

    def _comes_before(self, address: int, instruction: bytes) -> bool:
        size = len(instruction)
        try:
            return self.peek(address - size, size) == instruction
        except unicorn.UcError:
            return False

    def stop_by(self, cycle: float = 0) -> None:
        """End the run at this cycle, or by default after the present instruction."""
        if self.is_running:
            self._count[1] = int(min(self._count[1], max(self._count[0], cycle - self.cycles)))

    def stop_before(self) -> None:
        """From a code hook: end the run without the instruction that is about to begin."""
        self._stopped_before = True
        self.stop_by()  # inside an IT block, only this holds
        self._engine.emu_stop()

    def abort(self, fault: Fault) -> None:
        """From a hook: undo the present instruction, and end the run with a fault."""
        if not self._aborted:
            self._aborted = fault, self._engine.context_save(), self._count[0]
            self.stop_by()
            self._engine.emu_stop()

    def retry(self, *, has_begun: bool) -> None:
        """From a hook: end the run so that the next starts with the present instruction."""
        if not self._aborted:
            self._aborted = Stop.PAUSE, self._engine.context_save(), self._count[0] - has_begun
            self.stop_by()
            self._engine.emu_stop()

    def leave_hook(self) -> None:
        """Clear the IT state, which unicorn stores in xPSR for a memory hook and leaves there."""
        self["epsr"] = THUMB

    def on_code(self, first: int, last: int, callback: Callable[[int, int], object]) -> int:
        """Call back with the address and size of each instruction in a range."""

        def hook(engine: Any, address: int, size: int, _: object) -> None:
            callback(address, size)

        add = partial(self._engine.hook_add, unicorn.UC_HOOK_CODE, hook)
        if self._second_hook is None:
            self._second_hook = add(begin=_NO_END, end=_NO_END)
            self._engine.ctl_flush_tb()
        handle = int(add(begin=first, end=last))
        self._code_hooks.add(handle)
        return handle

    def on_access(self, first: int, last: int, callback: AccessHook) -> int:
        """Call back before each load or store that may reach into a range."""

        def hook(engine: Any, access: int, address: int, size: int, value: int, _: object) -> None:
            if not self._aborted:
                callback(access == unicorn.UC_MEM_WRITE, address, size, value)
            self.leave_hook()

        kinds = unicorn.UC_HOOK_MEM_READ | unicorn.UC_HOOK_MEM_WRITE
        handle = int(self._engine.hook_add(kinds, hook, begin=max(0, first - 7), end=last))
        if not self._access_hooks:  # code that was translated without any would bypass it
            self._engine.ctl_flush_tb()
        self._engine.ctl(unicorn.UC_CTL_TLB_FLUSH, unicorn.UC_CTL_IO_WRITE)
        self._access_hooks.add(handle)
        return handle

    def on_unmapped(
        self, callback: Callable[[str, int], bool], on_read_only: Callable[[int, bytes], bool]
    ) -> None:
        """Call back with "read", "write" or "fetch" and the address. True means mapped.

        `on_read_only` gets each store to a mapped memory that is not writable. If it returns True,
        the store is dropped and the CPU goes on.
        """
        fetches = unicorn.UC_MEM_FETCH_UNMAPPED, unicorn.UC_MEM_FETCH_PROT

        def hook(engine: Any, access: int, address: int, size: int, value: int, _: object) -> bool:
            if access in fetches:
                return callback("fetch", address)
            if access != unicorn.UC_MEM_WRITE_PROT:
                is_write = access == unicorn.UC_MEM_WRITE_UNMAPPED
                goes_on = callback("write" if is_write else "read", address)
            elif address % size:
                goes_on = True  # an unaligned store comes again, byte by byte
            elif self.has_registers_in(address, size):  # see `reading_from`
                self._registers_at(address).write(address, size, value % 256**size)
                goes_on = True
            else:
                goes_on = on_read_only(address, (value % 256**size).to_bytes(size, "little"))
            self.leave_hook()
            return goes_on

        self._engine.hook_add(unicorn.UC_HOOK_MEM_INVALID, hook)

    def remove_hook(self, handle: int) -> None:
        self._engine.hook_del(handle)
        self._access_hooks.discard(handle)
        self._code_hooks.discard(handle)

    def map_memory(self, address: int, size: int, pointer: int, *, writable: bool) -> None:
        """Map a buffer as data. Code can run from it only after `allow_code`."""
        rights = unicorn.UC_PROT_READ | (unicorn.UC_PROT_WRITE if writable else 0)
        self._engine.mem_map_ptr(address, size, rights, pointer)
        if not writable:  # only this call keeps a store that a hook lets pass out of the memory
            self._engine.mem_protect(address, size, rights)

    def allow_code(self, address: int, size: int, *, writable: bool) -> None:
        """Let code run from a mapped range. Call this only between runs."""
        rights = unicorn.UC_PROT_ALL if writable else unicorn.UC_PROT_READ | unicorn.UC_PROT_EXEC
        self._engine.mem_protect(address, size, rights)
        if writable:
            self.code_in_ram.add((address, size))

    def peek(self, address: int, size: int) -> bytes:
        """The range must be mapped memory."""
        return bytes(self._engine.mem_read(address, size))

    def map_registers(
        self,
        start: int,
        size: int,
        read: Callable[[int, int], int],
        write: Callable[[int, int, int], object],
    ) -> None:
        registers = _RegisterRange(start, start + size, read, write)
        self._registers.append(registers)
        self._map_piece(registers)

    def _map_piece(self, piece: _RegisterRange) -> None:
        start, stop, read, write = piece

        def on_read(engine: Any, offset: int, width: int, _: object) -> int:
            value = 0 if self._refuses(start + offset) else read(start + offset, width)
            self.leave_hook()
            return value

        def on_write(engine: Any, offset: int, width: int, value: int, _: object) -> None:
            if not self._refuses(start + offset):
                write(start + offset, width, value)
            self.leave_hook()

        self._engine.mmio_map(start, stop - start, on_read, None, on_write, None)
        self._pieces.append(piece)

    @contextmanager
    def reading_from(self, page: int, pointer: int) -> Iterator[None]:
        """Between runs. Inside this `with`, a page of registers is read from a buffer instead.

        Writes still reach the registers.
        """
        piece = next(piece for piece in self._pieces if piece.start <= page < piece.stop)
        self._pieces.remove(piece)
        self._engine.mem_unmap(piece.start, piece.stop - piece.start)
        for start, stop in ((piece.start, page), (page + PAGE, piece.stop)):
            if start < stop:
                self._map_piece(piece._replace(start=start, stop=stop))
        self.map_memory(page, PAGE, pointer, writable=False)
        try:
            yield
        finally:
            self._engine.mem_unmap(page, PAGE)
            self._map_piece(piece._replace(start=page, stop=page + PAGE))

    def _refuses(self, address: int) -> bool:
        """From a hook: abort an access that needs a privilege which the program lacks."""
        if not self.needs_privilege(address) or not self["control"] & UNPRIVILEGED or self["ipsr"]:
            return False
        self.abort(faults.data_fault("an unprivileged access to a system register", address))
        return True

    def has_registers_in(self, address: int, size: int) -> bool:
        return any(part.start - size < address < part.stop for part in self._registers)

    def _registers_at(self, address: int) -> _RegisterRange:
        return next(part for part in self._registers if part.start <= address < part.stop)

    def read_register(self, address: int) -> int:
        """A word that `map_registers` has mapped, for an access that no instruction makes."""
        return self._registers_at(address).read(address, 4)

    def write_register(self, address: int, value: int) -> None:
        self._registers_at(address).write(address, 4, value)

    def forget_code(self, start: int, stop: int) -> None:
        """After a change to memory that the CPU did not make. The range must be mapped."""
        self._engine.ctl_remove_cache(start, stop)
