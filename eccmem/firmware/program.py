"""An ELF file, read into plain data: what to load, its symbols and its source lines."""

import io
import os
import re
import struct
from bisect import bisect_right
from contextlib import suppress
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from eccmem.errors import EccmemError
from eccmem.firmware import debug_info, extra
from eccmem.firmware.call_frames import CallFrames
from eccmem.firmware.debug_entries import SECTIONS, Entries
from eccmem.firmware.declarations import Declarations
from eccmem.firmware.symbol_names import Symbol as Symbol
from eccmem.firmware.symbol_names import as_written, is_mangled, short_names, spelling
from eccmem.firmware.variables import SELECTOR, Variable
from eccmem.support.arguments import shown, suggestion
from eccmem.support.files import PathLike, printable, read_bytes

MAX_FILE = 64 << 20
MAGIC = b"\x7fELF"
_ENTRY_FIELD = 24
_HEADER_SIZE = 52
_MOST_LOADED = 2 * MAX_FILE  # segments may share their bytes
_WRITABLE, _ALLOCATED = 1, 2  # flags of a section
_OFFSET = re.compile(r"(.*?)(?:([+-])(0[xX][\da-fA-F]+|\d+))?")
_NAME = re.compile(r"[A-Za-z_.$][\w.$:~]*(?:(?:[<(]|(?<=operator)).*)?")
_LONGEST_EXPRESSION = 2000
_MOST_CHOICES = 8


class Segment(NamedTuple):
    address: int  # where a loader puts it
    run_address: int  # where the program expects it, after its start-up code has copied it
    content: bytes
    size: int  # at the run address


@dataclass(frozen=True)
class Program:
    path: Path
    content: bytes
    segments: tuple[Segment, ...]
    variable_sections: tuple[tuple[int, int], ...]  # the address and size of each
    symbols: tuple[Symbol, ...]  # by address

    @classmethod
    def read(cls, path: PathLike) -> "Program":
        extra.require()
        if not os.path.exists(path) and (shipped := shipped_programs().get(str(path))):
            path = shipped
        content = read_bytes(path, "program", MAX_FILE)
        if not content.startswith(MAGIC):
            raise EccmemError(
                f"{path} is no ELF file: give the linker's .elf as the program; a .hex or a .bin "
                "has no symbols, and can only be loaded beside it, with --image or images"
            )
        try:
            return cls(Path(path), content, *_parse(content))
        except EccmemError as error:
            raise EccmemError(f"{path}: {error}") from None
        except Exception:  # pyelftools raises many kinds of error on a damaged file
            raise EccmemError(f"{path} is truncated or damaged: build or copy it again") from None

    def __getstate__(self) -> dict[str, Any]:
        """pyelftools' tables cannot be sent to a worker, which reads them again if need be."""
        return {key: value for key, value in vars(self).items() if key != "call_frames"}

    @cached_property
    def _by_name(self) -> dict[str, list[Symbol]]:
        names: dict[str, list[Symbol]] = {}
        short: dict[str, list[Symbol]] = {}
        for symbol in self.symbols:
            for name in {symbol.name, symbol.linkage_name}:
                names.setdefault(spelling(name), []).append(symbol)
            for name in set(short_names(symbol)):
                short.setdefault(spelling(name), []).append(symbol)
        # A C function does not hide the C++ ones that overload it.
        for name in names.keys() & short.keys():
            names[name] += [one for one in short[name] if one.name.startswith(f"{name}(")]
        return short | names

    def find(self, expression: str) -> tuple[Symbol, int]:
        """The symbol and the offset in text like "table+40", "state.gain" or "Motor::step"."""
        symbol, part, offset = self._parse_expression(expression)
        return symbol, (part.address - symbol.address if part else 0) + (offset or 0)

    def variable(self, expression: str) -> Variable:
        """What text like "state.gain" names. With an offset, it is four bytes at most."""
        symbol, part, offset = self._parse_expression(expression)
        variable = part or self.variable_of(symbol)
        return variable if offset is None else variable.at_offset(offset)

    def part(self, expression: str) -> Variable | None:
        """The member or element that the text names, if it names one."""
        _, part, offset = self._parse_expression(expression)
        return part.at_offset(offset) if part and offset else part

    def variable_of(self, symbol: Symbol) -> Variable:
        """A label, which has no size, stands for a word."""
        declared = _declarations(self.content).type_of(symbol.linkage_name, symbol.address)
        if not declared or not 0 <= declared.size <= symbol.size:  # an optimiser has changed it
            declared = None
        return Variable(symbol.name, symbol.address, symbol.size or 4, declared)

    def _parse_expression(self, expression: str) -> tuple[Symbol, Variable | None, int | None]:
        """The symbol, any member or element of it, and any offset. Only a part needs the types."""
        is_text = isinstance(expression, str) and len(expression) <= _LONGEST_EXPRESSION
        found = _OFFSET.fullmatch(spelling(expression) if is_text else "")
        assert found
        path, sign, digits = found.groups()
        name, selectors = self._split_path(path)
        has_gap = is_text and re.search(r"\w\s+\w", expression) and not re.search("[<(]", name)
        if name not in self._by_name and (has_gap or not _NAME.fullmatch(name)):
            raise EccmemError(
                f"{shown(expression)} is no symbol: write it like table, table+40, table[10] or "
                "state.gain"
            )
        symbol = self._symbol(name)
        part = None
        if selectors and symbol.kind == "function":
            raise EccmemError(f"{symbol.name} is a function, which has no parts: name a variable")
        for selector in selectors:
            part = (part or self.variable_of(symbol)).select(selector)
        if part and not part.size:
            raise EccmemError(f"the size of {part.name} is not known: give an offset in {name}")
        if not digits:
            return symbol, part, None
        offset = int(digits, 16 if digits[1:2] in ("x", "X") else 10)
        if sign == "+" and 0 < (size := (part or symbol).size) <= offset:
            raise EccmemError(
                f"{shown(expression)} is past the end of {path}, which has {size:,} bytes: "
                "the offset counts bytes from 0"
            )
        return symbol, part, -offset if sign == "-" else offset

    def _split_path(self, path: str) -> tuple[str, list[re.Match[str]]]:
        """The longest start that is a symbol, as those may hold dots too, and what follows it."""
        selectors: list[re.Match[str]] = []
        for selector in reversed(list(SELECTOR.finditer(path, 1))):
            if path in self._by_name or selector.end() != len(path):
                break
            path = path[: selector.start()]
            selectors.insert(0, selector)
        return path, selectors

    def _symbol(self, name: str) -> Symbol:
        if not self.symbols:
            raise EccmemError(
                f"{self.path} is stripped, so it has no symbol {shown(name)}: link it without -s"
            )
        if name not in self._by_name:
            raise EccmemError(f"{self.path} has no symbol {shown(name)}: {self._hint(name)[:200]}")
        symbol, *others = {one.address: one for one in self._by_name[name]}.values()
        if not others:
            return symbol
        for choices in zip(
            *((one.name, one.linkage_name) for one in (symbol, *others)), strict=True
        ):
            if len(set(choices)) == len(choices):
                more = ", ..." if len(choices) > _MOST_CHOICES else ""
                raise EccmemError(
                    f"{shown(name)} names {len(choices)} {symbol.kind}s: "
                    f"choose from {', '.join(map(repr, choices[:_MOST_CHOICES]))}{more}"
                )
        raise EccmemError(
            f"{shown(name)} is at {symbol.address:#x} and at {others[0].address:#x}: "
            "give its address"
        )

    def _hint(self, name: str) -> str:
        if "(" in name and (namesakes := self._by_name.get(name.partition("(")[0])):
            return f"choose from {', '.join(dict.fromkeys(repr(one.name) for one in namesakes))}"
        names = [known for known in self._by_name if not known.startswith("_Z")]
        by_lower_case = {known.lower(): known for known in names}
        close = get_close_matches(name.lower(), by_lower_case, n=1) if len(names) < 20_000 else []
        if close and by_lower_case[close[0]] != close[0]:  # `suggestion` is for lower case
            return f"did you mean '{by_lower_case[close[0]]}'?"
        return suggestion(name, names) if len(names) < 5000 else "check it"

    @cached_property
    def _sized(self) -> tuple[list[int], list[Symbol]]:
        symbols = [symbol for symbol in self.symbols if symbol.size or symbol.kind == "function"]
        return [symbol.address for symbol in symbols], symbols

    def symbol_at(self, address: int) -> Symbol | None:
        """The variable or function that holds an address. Assembly's functions have no size."""
        starts, symbols = self._sized
        index = bisect_right(starts, address) - 1
        if index >= 0 and address < starts[index] + (symbols[index].size or 256):
            return symbols[index]
        return None

    def name_of(self, address: int) -> str:
        """Like "table+40", or the number if no symbol holds it."""
        if not (symbol := self.symbol_at(address)):
            return f"{address:#x}"
        offset = address - symbol.address
        return f"{symbol.name}+{offset}" if offset else symbol.name

    def describe(self, pc: int) -> str:
        """Like "main (app.c:12)"."""
        if not (symbol := self.symbol_at(pc)):
            return f"{pc:#x}"
        return f"{symbol.name} ({self.line_at(pc) or hex(pc)})"

    @cached_property
    def needs_thumb2(self) -> bool:
        """Whether it is built for more than a Cortex-M0, which is architecture 11 or 12."""
        return _attribute(open_elf(self.content), "TAG_CPU_ARCH") not in (None, 11, 12)

    @cached_property
    def call_frames(self) -> CallFrames:
        with suppress(Exception):  # a damaged table costs only the backtraces
            return CallFrames(open_elf(self.content).get_dwarf_info())
        return CallFrames(None)

    @cached_property
    def start_up_sections(self) -> list[tuple[int, int]]:
        """The address and size of what a reset starts afresh: data, bss, heap and stacks."""
        sections = (s for s in open_elf(self.content).iter_sections() if s["sh_flags"] & _ALLOCATED)
        return [
            (section["sh_addr"], section["sh_size"])
            for section in sections
            if re.search(r"(?i)^\.?t?(data|bss)$|stack|heap", section.name)
        ]

    def is_entry(self, address: int) -> bool:
        """Whether the address is in the function at which the program starts."""
        (entry,) = struct.unpack_from("<I", self.content, _ENTRY_FIELD)
        return (symbol := self.symbol_at(address)) is not None and symbol.address == entry & ~1

    def line_at(self, pc: int) -> str:
        starts, lines = self._lines
        index = bisect_right(starts, pc) - 1
        return lines[index] if index >= 0 else ""

    @cached_property
    def _lines(self) -> tuple[list[int], list[str]]:
        """Read only when needed, as it takes seconds for a large program."""
        lines: dict[int, str] = {}
        with suppress(Exception):  # a damaged table costs only the line numbers
            debug_info.read_lines(open_elf(self.content).get_dwarf_info(), lines)
        return sorted(lines), [lines[address] for address in sorted(lines)]


def shipped_programs() -> dict[str, Path]:
    return {path.stem: path for path in sorted((Path(__file__).parent / "programs").glob("*.elf"))}


def open_elf(content: bytes) -> Any:
    from elftools.elf.elffile import ELFFile

    return ELFFile(io.BytesIO(content))


@lru_cache(maxsize=2)  # not kept in a `Program`, which is sent to other processes
def _declarations(content: bytes) -> Declarations:
    sections = {}
    with suppress(Exception):  # a damaged table costs only the types and the names
        for section in open_elf(content).iter_sections():
            name = section.name.removeprefix(".debug_")
            if name in SECTIONS and section.data_size <= _MOST_LOADED:  # it may be compressed
                sections[name] = section.data()
    return Declarations(Entries(sections))


def _parse(
    content: bytes,
) -> tuple[tuple[Segment, ...], tuple[tuple[int, int], ...], tuple[Symbol, ...]]:
    elf = open_elf(content)
    if elf["e_machine"] != "EM_ARM" or not elf.little_endian:
        built_for = elf.get_machine_arch() if elf.little_endian else "a big-endian CPU"
        raise EccmemError(f"it is built for {built_for}: build it for a Cortex-M")
    if elf["e_type"] != "ET_EXEC":
        raise EccmemError("it is an object file or a library: link it into a program")
    if elf["e_entry"] % 2 == 0 and _attribute(elf, "TAG_CPU_ARCH_PROFILE") != ord("M"):
        raise EccmemError("it is not built for a Cortex-M: use an option like -mcpu=cortex-m7")
    segments = []
    if sum(segment["p_filesz"] for segment in elf.iter_segments("PT_LOAD")) > _MOST_LOADED:
        raise EccmemError("its segments overlap, and come to over 128MiB: link it again")
    for segment in elf.iter_segments("PT_LOAD"):
        if segment["p_offset"] + segment["p_filesz"] > len(content) and segment["p_filesz"]:
            raise EOFError
        segments.append(_without_headers(elf, segment))
    if not any(segment.content for segment in segments):
        raise EccmemError("it has nothing to load: give the program, not its debug information")
    variables = tuple(
        (section["sh_addr"], section["sh_size"])
        for section in elf.iter_sections()
        if section["sh_flags"] & (_WRITABLE | _ALLOCATED) == _WRITABLE | _ALLOCATED
        and not re.search("stack|heap", section.name)
    )
    symbols = _symbols(elf)
    if any(map(is_mangled, symbols)):
        symbols = as_written(symbols, _declarations(content))
    return tuple(segments), variables, symbols


def _without_headers(elf: Any, segment: Any) -> Segment:
    """A linker may put the file's headers in front of a segment, and no programmer loads those."""
    skipped = 0
    if segment["p_offset"] < _HEADER_SIZE and segment["p_filesz"]:
        sections = (s for s in elf.iter_sections() if s["sh_flags"] & _ALLOCATED and s["sh_size"])
        starts = [
            s["sh_offset"] - segment["p_offset"] for s in sections if s["sh_type"] != "SHT_NOBITS"
        ]
        skipped = min([*starts, segment["p_filesz"]]) if starts else 0
    address = segment["p_paddr"] + skipped
    run_address = segment["p_vaddr"] + skipped
    return Segment(address, run_address, segment.data()[skipped:], segment["p_memsz"] - skipped)


def _attribute(elf: Any, tag: str) -> int | None:
    for section in elf.iter_sections("SHT_ARM_ATTRIBUTES"):
        for subsection in section.iter_subsections():
            for part in subsection.iter_subsubsections():
                for attribute in part.iter_attributes(tag):
                    return int(attribute.value)
    return None


def _symbols(elf: Any) -> tuple[Symbol, ...]:
    kinds = {"STT_FUNC": "function", "STT_OBJECT": "variable", "STT_NOTYPE": "label"}
    ranked = []
    for table in elf.iter_sections("SHT_SYMTAB"):
        for entry in table.iter_symbols():
            kind = kinds.get(entry["st_info"]["type"])
            if kind and entry.name[:1] not in ("", "$") and entry["st_shndx"] != "SHN_UNDEF":
                address = entry["st_value"] & ~1 if kind == "function" else entry["st_value"]
                symbol = Symbol(printable(entry.name), address, entry["st_size"], kind)
                # Of several names for one address, the last is shown: a weak alias comes first.
                ranked.append((address, entry["st_info"]["bind"] != "STB_WEAK", symbol))
    return tuple(symbol for _, _, symbol in sorted(ranked))
