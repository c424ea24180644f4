"""`Board`, the public interface to firmware."""

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import nullcontext
from types import MappingProxyType
from typing import TYPE_CHECKING, Any

from eccmem.errors import EccmemError
from eccmem.firmware.advice import silent_interrupts
from eccmem.firmware.board_spec import Region
from eccmem.firmware.faults import BusError
from eccmem.firmware.images import read_images
from eccmem.firmware.target import Target
from eccmem.firmware.unwind import Frame
from eccmem.firmware.variables import Variable
from eccmem.firmware.view import ProgramView
from eccmem.memory import Duration, Memory
from eccmem.support.arguments import integer, number
from eccmem.support.files import PathLike
from eccmem.support.units import parse_duration
from eccmem.support.work import MAX_WORK

if TYPE_CHECKING:
    from eccmem.firmware.system import System

_MANY_READS = 1000  # of a register, before the program is taken to wait for it


class Board:
    """A Cortex-M that runs a program out of ECC RAMs, each of which is a `Memory`.

    Args:
        elf: The program's ELF file, or the name of a shipped one: "handler", "checksum",
            "uninitialised", "interrupts", "careless_store" or "careful_store".
        board: "mps2-an500", "stm32h743" or a board file. By default, the first of those two that
            the program fits.
        ram: The RAM that is `memory`, and gets the settings. By default, the one with the
            program's variables. With "all", that is so too, but every RAM gets the settings.
            It may also be "flash".
        skip: Functions that return 0 at once, such as those that set up hardware which is not
            modelled; or a mapping from each to the value that it returns.
        images: Files to load beside the program, such as a bootloader or stored settings: ELF,
            Intel HEX, S-records, or a binary with its address, like "settings.bin@0x081E0000".
        settings: Any arguments of `Memory`, such as `seed`, `code`, `scrub` or `power_on`.

    >>> board = Board("handler", "stm32h743", seed=1)
    >>> board.run(until="main_loop")
    >>> board.memory.flip(board.address("table+40"), 12)
    >>> board.run("5ms")
    >>> board.state, board.value("error_count")
    ('running', 1)
    """

    def __init__(
        self,
        elf: PathLike,
        board: PathLike | None = None,
        *,
        ram: str | None = None,
        skip: Iterable[str] | Mapping[str, int] | None = None,
        images: Iterable[PathLike] | Mapping[PathLike, int] | None = None,
        **settings: Any,
    ) -> None:
        self._target = Target.of(elf, board, ram, skip, read_images(images))
        self._memory = Memory(**self._target.memory_arguments(settings))
        self._system = start(self._target, self._memory, settings)
        self._remarks_shown = 0

    def __repr__(self) -> str:
        return f"<Board {self._target!r}: {self._system.message}>"

    def run(
        self,
        duration: Duration | None = None,
        *,
        until: str | None = None,
        max_work: float = MAX_WORK,
    ) -> None:
        """Run for a `duration`, or `until` the CPU is about to enter a function or pass a label.

        With both, it ends at whichever comes first. With neither, it runs until the program exits,
        crashes or is stuck, and these also end a run to a symbol, with a warning. A run that
        would never end raises `EccmemError`, at the latest after `max_work`, in which ten
        instructions count as one.

        >>> board = Board("checksum")
        >>> board.run()
        >>> board.state, board.status
        ('exited', 0)
        """
        system = self._system
        limit = number(max_work, "max_work", 1)
        address = None if until is None else code_address(self._target, until)
        end: float = math.inf
        if duration is not None:
            length = parse_duration(duration)
            for ram in system.regions:
                ram.machine.check_span(length)
            end = self._memory.now - system.overshoot + length
        with nullcontext() if address is None else system.breakpoint(address):
            system.run(end, limit, to_exit=duration is None, gives_up=duration is None)
            has_arrived = system.at_breakpoint or self._memory.now >= end
        system.regions.flush()
        self._warn_of_remarks()
        if not has_arrived and (self.state == "running" or duration is not None):
            raise EccmemError(why_unfinished(system, until, limit))
        if until and not has_arrived:
            warnings.warn(f"{until} was not reached: {self.message}", stacklevel=2)

    def reset(self) -> None:
        """Pull the reset pin. The program starts again, and the RAMs keep what they hold.

        >>> board = Board("checksum")
        >>> board.run()
        >>> board.reset()
        >>> board.state
        'running'
        """
        self._system.notice_changes()
        self._system.reset("pin")
        self._warn_of_remarks()

    def power_cut(self, operation: int | None = None, *, progress: float | None = None) -> None:
        """Cut the power, and switch it on again. The RAMs lose what they hold, and flash keeps it.

        A flash operation that is under way is torn. With `operation`, the program first runs on
        into that one, counted from 1 for the next. `progress` is the chance that each cell which
        was to change has done so. By default it is drawn at random.

        >>> board = Board("careless_store", seed=1)
        >>> board.power_cut(operation=2, progress=0.5)
        >>> board.memories["flash"].read(0x100000).outcome.value
        'uncorrectable'
        >>> board.run()
        >>> board.state
        'crashed'
        """
        system = self._system
        share = None if progress is None else number(progress, "progress", 0, 1)
        if operation is not None:
            count = checked_operation(self._target, operation)
            before = system.flash.history.operations
            with system.flash_breakpoint(count):
                system.run(math.inf, MAX_WORK, to_exit=True, gives_up=True)
                if not system.at_breakpoint:
                    why = why_no_operation(system, before)
                    raise EccmemError(f"flash operation {count:,} never came: there were {why}")
        system.power_cut(share)
        self._warn_of_remarks()

    def _warn_of_remarks(self) -> None:
        for remark in self._system.status.remarks[self._remarks_shown :]:
            self._remarks_shown += 1
            warnings.warn(remark, stacklevel=3)

    def flip(self, where: str | int, *bits: int | Iterable[int]) -> None:
        """Invert `bits` of a variable, or at an address on the CPU's bus, in whichever RAM it is.

        `where` may be a member or an element, like "state.gain". The bits count from its first
        byte, or from a bit-field's lowest bit, and are all data bits. To flip a check bit, use
        the `flip` of the RAM in `memories`, which counts the cells of a whole word.

        >>> board = Board("handler")
        >>> board.run(until="main_loop")
        >>> board.flip("table+41", 0)
        >>> board.memories["axi"].census().corrected
        1
        """
        numbers = [n for bit in bits for n in (bit if isinstance(bit, Iterable) else [bit])]
        if not numbers:
            raise EccmemError(f"say which bits to flip, like flip({where!r}, 0)")
        flip_data_bits(self._system, where, numbers)

    def address(self, where: str | int) -> int:
        """The address in `memory` of a name like "table[10]", or of an address on the CPU's bus.

        >>> hex(Board("handler").address(0x24000040))
        '0x40'
        """
        return self._target.offset(where)

    def value(self, name: str) -> int | float | bytes:
        """The variable `name` as a read would give it now, with no side effect.

        It may be a member or an element, like "state.gain" or "samples[2]". One of 1, 2, 4 or 8
        bytes is a number, as is a bit-field, and any other is its bytes. With an offset, like
        "table+40", it is the four bytes there as a number. A number has its declared type. Without
        debug information it is unsigned, with a warning if its top bit is set.

        >>> board = Board("handler")
        >>> board.run(until="main_loop")
        >>> board.value("error_count"), len(board.value("table"))
        (0, 256)
        """
        value = value_of(self._system, name)
        if doubt := variable_named(self._target, name).doubt(value):
            warnings.warn(doubt, stacklevel=2)
        return value

    def backtrace(self) -> list[Frame]:
        """The calls under way, innermost first, each with `function`, `file`, `line` and `address`.

        It leads through exceptions, and ends early, with a warning, where the stack is damaged.
        After a crash, it starts at the instruction that faulted.

        >>> board = Board("checksum")
        >>> board.run(until="add_up")
        >>> [frame.function for frame in board.backtrace()]
        ['add_up', 'main']
        """
        frames, problem = ProgramView(self._system).backtrace()
        if problem:
            warnings.warn(f"the backtrace ends at {frames[-1]}, as {problem}", stacklevel=2)
        return list(frames)

    @property
    def registers(self) -> Mapping[str, int]:
        """The CPU's registers as they are now, by names like "r0", "sp", "pc" and "primask"."""
        return MappingProxyType(ProgramView(self._system).registers())

    @property
    def memory(self) -> Memory:
        """The RAM that `ram` has chosen. Its `advance` would not run the CPU: use `run`."""
        return self._memory

    @property
    def memories(self) -> Mapping[str, Memory]:
        """Every memory that has a code, by its name on the board."""
        return _Memories(self._system)

    @property
    def state(self) -> str:
        """One of "running", "exited", "crashed" and "stuck"."""
        return self._system.status.state

    @property
    def status(self) -> int | None:
        """The exit status, or None if the program has not exited."""
        return self._system.status.exit_status

    @property
    def message(self) -> str:
        """The state in a sentence. After a fault, further lines tell what led up to it."""
        return ProgramView(self._system).report()

    @property
    def output(self) -> str:
        """What the program has printed so far, up to 1MiB."""
        return self._system.output.text


class _Memories(Mapping[str, Memory]):
    """Makes each when it is first asked for."""

    def __init__(self, system: "System") -> None:
        self._regions = system.regions
        self._names = system.target.memory_names

    def __getitem__(self, name: str) -> Memory:
        if name not in self._names:
            raise KeyError(f"{name!r} is none of the memories {', '.join(self._names)}")
        return self._regions.memory(name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))


def start(
    target: Target,
    memory: Memory,
    settings: dict[str, Any] | None = None,
    *,
    route_all: bool = False,
) -> "System":
    """Power a board on. `settings` are those that the user gave for the memory."""
    from eccmem.firmware.system import System  # it imports unicorn

    return System(target, memory, settings=settings, route_all=route_all)


def places_of_bits(
    target: Target, where: str | int, bits: Iterable[int], check_bit_advice: str = ""
) -> list[tuple[Region, int]]:
    """For each data bit, counted from the start of `where`: its memory, and its number there."""
    region, offset = target.locate(where)
    places = []
    first, count = 8 * offset, 8 * (region.size - offset)
    if isinstance(where, str):
        symbol, within = target.program.find(where)
        if symbol.size and within >= 0:
            count = min(count, 8 * (symbol.size - within))
        if part := target.program.part(where):
            first, count = first + part.shift, min(count, part.bits)
    for bit in bits:
        if integer(bit, "bit") >= count:
            advice = check_bit_advice or f"use memories[{region.name!r}].flip"
            raise EccmemError(
                f"{where} has the bits 0 to {count - 1:,}, and not {bit}: to flip a check bit, "
                f"{advice}"
            )
        places.append((region, first + bit))
    return places


def flip_data_bits(system: "System", where: str | int, bits: Iterable[int]) -> None:
    """The bits of one word flip in one strike."""
    by_word: dict[tuple[str, int], list[int]] = {}
    for region, bit in places_of_bits(system.target, where, bits):
        word_bits = system.regions.memory(region.name).geometry.layout.word_bits
        by_word.setdefault((region.name, bit // word_bits * word_bits // 8), []).append(
            bit % word_bits
        )
    for (name, address), numbers in by_word.items():
        system.regions.memory(name).flip(address, numbers)


def checked_operation(target: Target, operation: object) -> int:
    require_flash(target)
    return integer(operation, "operation", 1, 10**9)


def require_flash(target: Target) -> None:
    if not target.board.flash:
        raise EccmemError(
            f"{target.board.name} has no flash that a program can write: use the board stm32h743"
        )


def why_no_operation(system: "System", before: int) -> str:
    """Why a wait for a flash operation failed. `before` is how many had begun at its start."""
    made = system.flash.history.operations - before
    verb = "has" if system.status.is_over else "is"
    return f"{f'only {made:,}' if made else 'none'}, and the program {verb} {system.message}"


def code_address(target: Target, name: str) -> int:
    symbol, offset = target.program.find(name)
    if symbol.kind == "variable":
        raise EccmemError(f"{symbol.name} is a variable: name a function or a label")
    return (symbol.address + offset) & ~1


def variable_named(target: Target, name: str) -> Variable:
    """A variable, a part of one, or the word at an offset in it."""
    variable = target.program.variable(name)
    if not target.board.region_at(variable.address):
        raise EccmemError(f"{name} is in none of the board's memories: name a variable")
    return variable


def extent_of(target: Target, name: str) -> tuple[int, int]:
    variable = variable_named(target, name)
    return variable.address, variable.size


def value_of(system: "System", name: str) -> int | float | bytes:
    variable = variable_named(system.target, name)
    try:
        content = system.peek(variable.address, variable.size)
    except BusError:
        raise EccmemError(f"{name} runs past the end of its memory: name a variable") from None
    return variable.number(content) if variable.is_number else content


def why_unfinished(system: "System", until: str | None, limit: float) -> str:
    goal = f"reach {until}" if until else "end"
    where = system.target.program.describe(system.cpu["pc"])
    nvic = system.nvic
    if system.status.state == "stuck":
        return f"the program does not {goal}, as it is {system.message}"
    silent = silent_interrupts(system.target, nvic.enabled, nvic.vectors, system.peek)
    if system.is_hopeless:
        doing = "sleeps" if system.is_asleep else "loops"
        return (
            f"the program will never {goal}, whatever the work limit: it {doing} in {where}, and "
            f"{silent or 'nothing is due that could change that'}. Run it for a time instead, "
            "as --for 1s does"
        )
    at_limit = f"the program is still in {where} at the work limit of {limit:.2g}"
    for address, reads in system.peripherals.reads.most_common(1):
        if reads >= _MANY_READS and address == system.peripherals.poll.address:
            wait = system.status.wait_text(system.progress.wait_for(address), "keeps looking")
            return f"{at_limit}, and {wait}"
    advice = "where ten instructions count as one: run it for less time, or raise the limit"
    return f"{at_limit}, {advice}" + (f". Mind that {silent}" if silent else "")
