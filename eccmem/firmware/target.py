"""A program on a board, checked and with its ECC RAM chosen. It is plain data, and runs nothing."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from pathlib import Path
from typing import Any

from eccmem.codes.catalogue import find_code
from eccmem.errors import EccmemError
from eccmem.firmware.board_file import read_board, shipped_boards
from eccmem.firmware.board_spec import BoardSpec, Region, check_flash_code
from eccmem.firmware.images import Image, Part
from eccmem.firmware.placement import check_images, misplaced, without_padding
from eccmem.firmware.program import Program, Symbol, shipped_programs
from eccmem.firmware.symbol_names import split_outside_brackets
from eccmem.firmware.unwind import Backtrace, Peek, backtrace
from eccmem.support.arguments import choice, integer, shown
from eccmem.support.files import PathLike
from eccmem.support.units import format_size, is_off, parse_size, parse_whole

_USUAL_STACK = 1024  # bytes below its top that are surely its own
_FLASH_SETTINGS = ("size", "code", "seed", "halt", "banks", "columns", "interleave")


@dataclass(frozen=True)
class Target:
    program: Program
    board: BoardSpec
    ram: Region  # the one that is a `Memory`
    vectors: int
    board_source: str | Path  # a shipped name, or the file
    is_every_ram: bool = False  # whether settings and radiation go to the other RAMs too
    skips: tuple[tuple[str, int], ...] = ()  # functions that return at once, with these values
    images: tuple[Image, ...] = ()

    @classmethod
    def of(
        cls,
        elf: PathLike,
        board: PathLike | None,
        ram: str | None = None,
        skip: Any = None,
        images: tuple[Image, ...] = (),
    ) -> "Target":
        """Without a board, it takes the first shipped one that the program fits."""
        program = Program.read(elf)
        if board is None:
            fitting = (n for n in shipped_boards() if misplaced(program, read_board(n)) is None)
            if not (board := next(fitting, None)):
                names = " nor ".join(shipped_boards())
                raise EccmemError(f"{elf} fits neither {names}: describe its board in a file")
        spec = read_board(board)
        if (address := misplaced(program, spec)) is not None:
            raise EccmemError(
                f"{elf} has a segment that reaches {address:#x}, outside the memories of "
                f"{spec.name}: link it for this board, or name another"
            )
        if spec.cpu == "cortex-m0" and program.needs_thumb2:
            raise EccmemError(
                f"{elf} is built for a larger core than the cortex-m0 of {spec.name}: build it "
                "with -mcpu=cortex-m0, or change the board's cpu"
            )
        vectors = _find_vectors(program, spec)
        check_images(program, images, spec)
        rams = {name: region for name, region in spec.memories.items() if region.code}
        candidates = [region for region in rams.values() if region.is_ram]
        chosen = _ram_with_variables(program, candidates, _word(program, vectors) or 0)
        if ram is not None:
            by_lower_case = {"all": chosen} | {
                name.lower(): region for name, region in rams.items()
            }
            chosen = by_lower_case[choice(ram, "RAM", by_lower_case)]
        source = str(board).lower() if str(board).lower() in shipped_boards() else Path(board)
        is_every_ram = str(ram).strip().lower() == "all" and "all" not in rams
        skips = _skips(program, skip)
        return cls(program, spec, chosen, vectors, source, is_every_ram, skips, images)

    @property
    def ram_names(self) -> list[str]:
        return [name for name, region in self.board.memories.items() if region.is_ram]

    @property
    def memory_names(self) -> list[str]:
        """The names of all memories with ECC, which are the RAMs and the flash."""
        return [name for name, region in self.board.memories.items() if region.code]

    @cached_property
    def contents(self) -> list[Part]:
        """What a programmer loads. An image's padding gives way to any other file's data."""
        parts = [part for image in self.images for part in image.parts]
        parts += [(one.address, one.content) for one in self.program.segments if one.content]
        if not self.images:
            return parts
        return parts + [run for part in parts for run in without_padding(part)]

    def contents_of(self, region: Region) -> Iterator[Part]:
        """The share of one memory, by its offsets."""
        for address, content in self.contents:
            for base in region.addresses:
                start = max(address, base)
                stop = min(address + len(content), base + region.size)
                if start < stop:
                    yield start - base, content[start - address : stop - address]

    @property
    def boot_vectors(self) -> int:
        """The vector table that a reset uses: a bootloader's among the images, or the program's."""
        boot = self.board.vectors
        for address, content in (part for image in self.images for part in image.parts):
            if boot is not None and 0 <= (at := boot - address) <= len(content) - 8:
                entry = int.from_bytes(content[at + 4 : at + 8], "little")
                if entry % 2 and self.board.region_at(entry):
                    return boot
        return self.vectors

    def program_at(self, pc: int) -> Program:
        """The ELF file that has symbols for this code."""
        programs = [self.program, *(image.program for image in self.images if image.program)]
        return next((program for program in programs if program.symbol_at(pc)), self.program)

    def _image_name(self, address: int) -> str:
        """The name of the image that holds an address; or nothing."""
        for image in self.images:
            if any(0 <= address - start < len(content) for start, content in image.parts):
                return image.path.name
        return ""

    def describe(self, pc: int) -> str:
        program = self.program_at(pc)
        image = "" if program.symbol_at(pc) else self._image_name(pc)
        return f"{image} ({pc:#x})" if image else program.describe(pc)

    def backtrace(self, registers: dict[str, int], peek: Peek) -> Backtrace:
        frames, problem = backtrace(self.program_at(registers["pc"]), registers, peek)
        named = (
            one._replace(function=one.function or self._image_name(one.address)) for one in frames
        )
        return Backtrace(list(named), problem)

    @property
    def ram_option(self) -> str:
        """The value of `ram` that gives this."""
        return "all" if self.is_every_ram else self.ram.name

    def __repr__(self) -> str:
        return f"{self.program.path.name} on {self.board.name}"

    @property
    def source(self) -> str | Path:
        """The program's file, or its name if it is a shipped one."""
        path = self.program.path
        return path.stem if path in shipped_programs().values() else path

    def options(self) -> list[str]:
        """The words of a command line that give this program on this board."""
        words = [str(self.source), "--board", str(self.board_source)]
        if self.skips:
            words += ["--skip", ",".join(f"{name}={value}" for name, value in self.skips)]
        return words + [word for image in self.images for word in ("--image", image.option())]

    @cached_property
    def variables(self) -> list[Symbol]:
        """The variables in the chosen memory."""
        symbols = (s for s in self.program.symbols if s.kind == "variable" and s.size)
        return [s for s in symbols if 0 <= s.address - self.ram.address <= self.ram.size - s.size]

    def name_at(self, offset: int, size: int) -> str:
        """What lies in some bytes of the `Memory`, like "table+40"; or nothing."""
        addresses = range(self.ram.address + offset, self.ram.address + offset + size)
        found = {self.program.symbol_at(address): address for address in reversed(addresses)}
        if names := [self.program.name_of(at) for symbol, at in found.items() if symbol]:
            return ", ".join(reversed(names))
        if self.ram.flash:
            return f"{addresses[0]:#x}"  # as messages give it
        return "stack" if 0 < self.stack_top - addresses[0] <= _USUAL_STACK else ""

    @property
    def stack_top(self) -> int:
        return _word(self.program, self.vectors) or 0

    def memory_arguments(self, given: dict[str, Any]) -> dict[str, Any]:
        """The arguments of `Memory`: the board's, under those that the user gave."""
        size = format_size(self.ram.size)
        if "size" in given and self.is_every_ram:
            raise EccmemError("the board sets the size of each RAM: remove size")
        if "size" in given and parse_size(given["size"]) != self.ram.size:
            raise EccmemError(f"the board sets the size of {self.ram.name} to {size}: remove size")
        if self.ram.flash:
            _check_flash_settings(self.ram, given)
        return _memory_arguments(self.ram, given)

    def other_memory_arguments(
        self, region: Region, given: dict[str, Any], seed: int
    ) -> dict[str, Any]:
        """The arguments of `Memory` for one that is not the chosen memory.

        Its seed follows from the chosen one's `seed`, so that it has a history of its own.
        """
        own_seed = int.from_bytes(sha256(f"{seed} {region.name}".encode()).digest()[:4])
        return _memory_arguments(region, ({} if region.flash else given) | {"seed": own_seed})

    def bus_address(self, where: str | int) -> int:
        if isinstance(where, str):
            symbol, offset = self.program.find(where)
            return symbol.address + offset
        return integer(where, "address")

    def locate(self, where: str | int) -> tuple[Region, int]:
        """The RAM that holds a symbol or an address on the bus, and the offset in it."""
        address = self.bus_address(where)
        region = self.board.region_at(address)
        name = where if isinstance(where, str) else "it"
        if not (region and region.code):
            place = region.name if region else "no memory"
            raise EccmemError(
                f"{name} is at {address:#x}, in {place}, which has no ECC here: name a variable"
            )
        return region, region.offset_of(address) or 0

    def offset(self, where: str | int) -> int:
        """The address in the chosen `Memory` of a symbol like "table+40", or of one on the bus."""
        region, offset = self.locate(where)
        if region != self.ram:
            name = where if isinstance(where, str) else "it"
            raise EccmemError(
                f"{name} is at {region.address + offset:#x}, in {region.name}, but this needs a "
                f"place in {self.ram.name}: choose {region.name} as the ram"
            )
        return offset


def _skips(program: Program, given: Any) -> tuple[tuple[str, int], ...]:
    """Read `skip`: names, which may be written like HAL_ETH_Init=1, or a mapping to values."""
    items = [given] if isinstance(given, str) else given or ()
    if not isinstance(items, Iterable):
        raise EccmemError(f"skip lists functions, like ['MX_ETH_Init'], not {shown(given)}")
    if isinstance(items, Mapping):
        return tuple(_skip(program, str(name), value) for name, value in items.items())
    entries = (entry for item in items for entry in split_outside_brackets(str(item), ","))
    skips = (_skip(program, *_name_and_value(entry)) for entry in entries)
    return tuple(dict(skips).items())


def _name_and_value(entry: str) -> tuple[str, str | int]:
    name, sign, text = entry.rpartition("=")
    is_operator = re.search(r"operator\W*$", name) and text[:1] in ("", "(")  # like operator+=
    return (name, text.strip()) if sign and not is_operator else (entry, 0)


def _skip(program: Program, name: str, value: Any) -> tuple[str, int]:
    if not (name := name.strip()):
        raise EccmemError("skip: a name is missing: write it like MX_ETH_Init,is_ready=1")
    symbol, offset = program.find(name)
    if symbol.kind == "variable" or offset:
        raise EccmemError(f"skip: {name} is no function: name one")
    if name == "main" or program.is_entry(symbol.address):
        raise EccmemError(f"skip: without {name} nothing would run: name a function that it calls")
    try:
        if isinstance(value, str):
            value = -parse_whole(value[1:]) if value.startswith("-") else parse_whole(value)
        return name, integer(value, "the value", -(2**31), 2**32 - 1)
    except EccmemError:
        raise EccmemError(
            f"skip: {name} cannot return {shown(value)}: give a whole number of 32 bits"
        ) from None


def _memory_arguments(region: Region, given: dict[str, Any]) -> dict[str, Any]:
    own: dict[str, Any] = {"demand_scrub": region.write_back}
    if region.flash:
        own["banks"] = 1  # or places would name banks that are not the chip's
    if not given.get("preset"):
        own["code"] = region.code
        if not given.get("on_die") and "chipkill" not in str(given.get("code")):
            own["chips"] = "one"
    return own | given | {"size": format_size(region.size)}


def _check_flash_settings(flash: Region, given: dict[str, Any]) -> None:
    for key, value in given.items():
        is_off_anyway = key in ("scrub", "threshold", "demand_scrub") and is_off(value)
        if key not in _FLASH_SETTINGS and not is_off_anyway:
            raise EccmemError(f"{key} is a setting of a RAM, and {flash.name} is none: remove it")
    if given.get("code") is not None:
        code = find_code(given["code"])
        own = find_code(flash.code)
        if code.k != own.k:
            raise EccmemError(
                f"a word of {flash.name} has {own.k} data bits, and one of {code.name} has "
                f"{code.k}: use a code like {own.name} or none{own.k}"
            )
        check_flash_code(code)


def _word(program: Program, address: int) -> int | None:
    for segment in program.segments:
        if 0 <= (at := address - segment.address) <= len(segment.content) - 4:
            return int.from_bytes(segment.content[at : at + 4], "little")
    return None


def _find_vectors(program: Program, board: BoardSpec) -> int:
    """Where the board boots from; or, as for an application behind a boot loader, its own table."""
    named = [s.address for s in program.symbols if "vector" in s.name.lower()]
    lowest = min(segment.address for segment in program.segments if segment.content)
    for address in (board.vectors, lowest, *named):
        if address is not None and _word(program, address) is not None:
            entry = _word(program, address + 4) or 0
            if entry % 2 and board.region_at(entry):
                return address
    raise EccmemError(
        f"{program.path} has no vector table at {board.vectors or 0:#x}: link it with start-up "
        "code whose first two words are the stack pointer and the reset handler"
    )


def _ram_with_variables(program: Program, rams: list[Region], stack_top: int) -> Region:
    def share(ram: Region) -> tuple[int, bool]:
        sizes = (n for at, n in program.variable_sections if ram.offset_of(at) is not None)
        return sum(sizes), ram.offset_of(stack_top - 1) is not None

    return max(rams, key=share)
