"""Reads a board from a YAML file."""

import re
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from eccmem.codes.catalogue import find_code, is_built_in
from eccmem.codes.linear_code import LinearCode
from eccmem.errors import EccmemError
from eccmem.firmware.board_spec import SYSTEM_SPACE, BoardSpec, Region, Register, check_flash_code
from eccmem.firmware.devices import KINDS
from eccmem.firmware.devices.base import DeviceSpec, FlashSpec
from eccmem.firmware.devices.dma import STREAMS
from eccmem.support.arguments import choice, integer, shown, suggestion
from eccmem.support.document import LineError, Node, parse_yaml
from eccmem.support.files import PathLike, read_text, without_fence
from eccmem.support.units import parse_duration, parse_size, parse_whole

VERSION = 1
CPUS = ("cortex-m0", "cortex-m3", "cortex-m4", "cortex-m7")
_SHIPPED = {path.stem: path for path in sorted((Path(__file__).parent / "boards").glob("*.yaml"))}
_PAGE = 1024
_MAX_MEMORY = 256 << 20
_FLASH_KEYS = ("sector", "program_time", "erase_time")
# In nanoseconds. These are stand-ins, far shorter than a chip's, which keep a study quick.
_PROGRAM_TIME = 100
_ERASE_TIME = 1000
_T = TypeVar("_T")


def shipped_boards() -> list[str]:
    return list(_SHIPPED)


def read_board(source: PathLike) -> BoardSpec:
    """A shipped board by its name, or a file."""
    name = str(source)
    if name.lower() not in _SHIPPED and not any(mark in name for mark in "./\\"):
        raise EccmemError(f"unknown board {shown(name)}: name {', '.join(_SHIPPED)} or a file")
    return _shipped_board(name.lower()) if name.lower() in _SHIPPED else _read(Path(name))


@cache  # parsing takes a tenth of a second, which is longer than many runs
def _shipped_board(name: str) -> BoardSpec:
    return _read(_SHIPPED[name])


def _read(path: Path) -> BoardSpec:
    try:
        return _board(parse_yaml(without_fence(read_text(path, "board file", 1 << 20))), path)
    except LineError as error:
        raise EccmemError(f"{path}:{error.line}: {error}") from None


class _Entries:
    """A mapping whose keys are all known. Every error names its line."""

    def __init__(self, node: Node, what: str, keys: Collection[str] | None = None) -> None:
        if not isinstance(node.value, dict):
            raise LineError(node.line, f"{what} must be a mapping: write it as key: value")
        self.nodes = node.value
        self._what = what
        self._line = node.line
        for key, item in self.nodes.items():
            if keys is not None and key not in keys:
                hint = suggestion(key, keys)
                raise LineError(item.line, f"unknown key {shown(key)} in {what}: {hint}")

    def get(self, key: str, parse: Callable[[str], _T], default: _T) -> _T:
        return self.need(key, parse) if key in self.nodes else default

    def need(self, key: str, parse: Callable[[str], _T]) -> _T:
        if key not in self.nodes:
            raise LineError(self._line, f"{self._what} needs the key '{key}': add it")
        return _parsed(self.nodes[key], f"{self._what} {key}", parse)

    def section(self, key: str) -> dict[str, Node]:
        return _Entries(self.nodes[key], key).nodes if key in self.nodes else {}


def _parsed(node: Node, what: str, parse: Callable[[str], _T]) -> _T:
    if not isinstance(node.value, str):
        raise LineError(node.line, f"{what}: give one value")
    try:
        return parse(node.value)
    except EccmemError as error:
        raise LineError(node.line, f"{what}: {error}") from None


def _between(least: int, most: int) -> Callable[[str], int]:
    return lambda text: integer(parse_whole(text), "value", least, most)


_word, _bit, _irq = _between(0, 2**32 - 1), _between(0, 31), _between(0, 239)


def _flag(text: str) -> bool:
    return choice(text, "value", ("true", "yes", "on", "false", "no", "off")) in (
        "true",
        "yes",
        "on",
    )


def _frequency(text: str) -> int:
    if not (found := re.fullmatch(r"(\d{1,10}(?:\.\d+)?) ?([kMG]?)Hz", text.strip())):
        raise EccmemError(f"{shown(text)} is no frequency: write it like 400MHz")
    hertz = round(float(found[1]) * 1000 ** ("", "k", "M", "G").index(found[2]))
    return integer(hertz, "the frequency in Hz", 1, 10**9)


def _board(root: Node, path: Path) -> BoardSpec:
    keys = [
        "version",
        "extends",
        "uarts",
        *(key for key in BoardSpec.__annotations__ if key != "name"),
    ]
    if _Entries(root, "a board file").get("version", _between(1, 2**32), VERSION) > VERSION:
        raise LineError(root.line, "this version is later than this eccmem reads: upgrade it")
    top = _Entries(root, "board", keys)
    base = BoardSpec(path.stem)
    if "extends" in top.nodes:
        base = read_board(top.need("extends", lambda name: choice(name, "board", _SHIPPED)))
    memories = {n: _region(n, node, path.parent) for n, node in top.section("memories").items()}
    peripherals = {name: _range(name, node) for name, node in top.section("peripherals").items()}
    reserved = {name: _range(name, node) for name, node in top.section("reserved").items()}
    devices = {name: _uart(name, node) for name, node in top.section("uarts").items()}
    devices |= {name: _device(name, node) for name, node in top.section("devices").items()}
    registers = top.section("registers").items()
    board = replace(
        base,
        name=path.stem,
        cpu=top.get("cpu", lambda name: choice(name, "cpu", CPUS), base.cpu),
        clock=top.get("clock", _frequency, base.clock) or top.need("clock", _frequency),
        vectors=top.get("vectors", _word, base.vectors),
        priority_bits=top.get("priority_bits", _between(2, 8), base.priority_bits),
        systick_divider=top.get("systick_divider", _between(1, 10**6), base.systick_divider),
        write_buffer=top.get("write_buffer", _between(0, 10**6), base.write_buffer),
        monitor_irq=top.get("monitor_irq", _irq, base.monitor_irq),
        memories=base.memories | memories,
        peripherals=base.peripherals | peripherals,
        reserved=_not_under(base.reserved, memories) | reserved,
        devices=base.devices | devices,
        names=base.names
        | {name: _named(name, node) for name, node in top.section("names").items()},
        registers=base.registers | dict(_register(key, node) for key, node in registers),
    )
    _check_map(board, root)
    return board


def _not_under(
    ranges: dict[str, tuple[int, int]], memories: dict[str, Region]
) -> dict[str, tuple[int, int]]:
    """A memory that a user adds takes the place of a reserved range."""
    return {
        name: (start, size)
        for name, (start, size) in ranges.items()
        if not any(start - r.size < r.address < start + size for r in memories.values())
    }


def _extent(entries: _Entries, line: int) -> tuple[int, int]:
    address, size = entries.need("address", _word), entries.need("size", parse_size)
    if address % _PAGE or size % _PAGE or not size:
        raise LineError(line, "the address and the size must be multiples of 1KiB: round them")
    return address, size


def _range(name: str, node: Node) -> tuple[int, int]:
    return _extent(_Entries(node, name, ("address", "size")), node.line)


def _named(name: str, node: Node) -> tuple[int, int]:
    if isinstance(node.value, str):
        return _parsed(node, name, _word), _PAGE
    entries = _Entries(node, name, ("address", "size"))
    return entries.need("address", _word), entries.need("size", parse_size)


def _region(name: str, node: Node, folder: Path) -> Region:
    entries = _Entries(node, name, (*Region._fields[1:-1], "read_only", *_FLASH_KEYS))
    address, size = _extent(entries, node.line)
    if size > _MAX_MEMORY:
        raise LineError(node.line, f"{name} is past the limit of 256MiB: make it smaller")

    def code_of(text: str) -> str | Path:
        code = text if is_built_in(text, folder / text) else folder / text
        find_code(code if any(mark in text for mark in "./\\") else text)
        return code

    usual_code = "flash" if "sector" in entries.nodes else "hsiao32"
    code = entries.need("code", code_of) if "code" in entries.nodes else usual_code
    is_read_only = entries.get("read_only", _flag, False)
    if is_read_only and entries.nodes.keys() & {"code", "sector"}:
        raise LineError(
            node.line, f"{name}: read_only means no ECC: for flash with ECC, give sector instead"
        )
    flash = _flash(entries, node.line, size, find_code(code))
    listed = entries.nodes.get("monitors", Node([], node.line))
    items = listed.value if isinstance(listed.value, list) else [listed]
    mirror: int | None = entries.get("mirror", _word, None)
    if mirror and mirror % _PAGE:
        raise LineError(node.line, "the mirror must be at a multiple of 1KiB: round it")
    monitors = tuple(_parsed(item, f"{name} monitors", _word) for item in items)
    if any(monitor % 0x20 or not monitor % 0x400 for monitor in monitors):
        raise LineError(
            listed.line, "monitor n is at its unit's address plus n times 0x20: mend it"
        )
    return Region(
        name,
        address,
        size,
        code=None if is_read_only else code,
        mirror=mirror,
        monitors=monitors,
        interleaved=entries.get("interleaved", _flag, False),
        write_back=entries.get("write_back", _flag, True) and not flash,
        flash=flash,
    )


def _flash(entries: _Entries, line: int, size: int, code: LinearCode) -> FlashSpec | None:
    """A memory is flash if it has sectors."""
    if not entries.nodes.keys() & set(_FLASH_KEYS):
        return None
    sector = entries.need("sector", parse_size)
    if not sector or sector % _PAGE or size % sector:
        raise LineError(line, "the sector must be a multiple of 1KiB that divides the size")
    if key := min(entries.nodes.keys() & {"monitors", "interleaved", "write_back"}, default=None):
        raise LineError(entries.nodes[key].line, f"{key} is for a RAM, and not flash: remove it")
    try:
        check_flash_code(code)
    except EccmemError as error:
        raise LineError(line, str(error)) from None
    return FlashSpec(
        size,
        sector,
        word_bytes=code.k // 8,
        program_time=entries.get("program_time", parse_duration, _PROGRAM_TIME),
        erase_time=entries.get("erase_time", parse_duration, _ERASE_TIME),
    )


def _uart(name: str, node: Node) -> DeviceSpec:
    entries = _Entries(node, name, ("kind", "address", "irq"))
    kind = entries.need("kind", lambda text: choice(text, "kind of UART", ("stm32", "cmsdk")))
    irq: int | None = entries.get("irq", _irq, None)
    return DeviceSpec(name, f"{kind}-uart", entries.need("address", _word), irq)


def _device(name: str, node: Node) -> DeviceSpec:
    what = f"the device {name}"
    kind = _Entries(node, what).need("kind", lambda text: choice(text, "kind of device", KINDS))
    entries = _Entries(node, what, ("kind", "address", *KINDS[kind].keys))
    if (address := entries.need("address", _word)) % 4:
        raise LineError(node.line, f"{what} is at {address:#x}: give a multiple of 4")
    irq: int | None = entries.get("irq", _irq, None)
    compare_irq: int | None = entries.get("compare_irq", _irq, None)
    return DeviceSpec(
        name,
        kind,
        address,
        irq,
        compare_irq,
        entries.get("bus", lambda text: choice(text, "bus", ("apb1", "apb2", "apb3")), ""),
        entries.get("bits", _between(8, 32), 16),
        _stream_irqs(entries, what),
    )


def _stream_irqs(entries: _Entries, what: str) -> tuple[int, ...]:
    if not (listed := entries.nodes.get("irqs")):
        return ()
    if not isinstance(listed.value, list) or len(listed.value) != STREAMS:
        raise LineError(listed.line, f"{what} has {STREAMS} streams: list an interrupt for each")
    return tuple(_parsed(item, f"{what} irqs", _irq) for item in listed.value)


def _register(key: str, node: Node) -> tuple[int, Register]:
    address = _parsed(Node(key, node.line), "a register's address", _word)
    if address % 4:
        raise LineError(node.line, f"register {key}: its address must be a multiple of 4")
    if not isinstance(node.value, dict):
        return address, Register(value=_parsed(node, f"register {key}", _word))
    entries = _Entries(node, f"register {key}", Register._fields)
    follows = tuple(
        (_parsed(Node(bit, source.line), "follows", _bit), _parsed(source, "follows", _bit))
        for bit, source in entries.section("follows").items()
    )
    name = entries.get("name", str, "")
    reset = entries.get("reset", _word, 0)
    value: int | None = entries.get("value", _word, None)
    return address, Register(name, reset, value, entries.get("ones", _word, 0), follows)


def _check_map(board: BoardSpec, root: Node) -> None:
    def line_of(name: str) -> int:
        sections = ("memories", "peripherals", "reserved", "uarts", "devices", "registers")
        own = (key for key in sections if name in _Entries(root, "board").section(key))
        return root.line_of([next(own, ""), name])

    if not any(region.is_ram for region in board.memories.values()):
        raise LineError(root.line, "the board has no RAM: list one under memories")
    if others := [r.name for r in board.memories.values() if r.flash and r != board.flash]:
        raise LineError(line_of(others[0]), "a board has one flash: make this memory read_only")
    extents = [(a, r.size, r.name) for r in board.memories.values() for a in r.addresses]
    for ranges_by_name in (board.peripherals, board.reserved):
        extents += [(address, size, name) for name, (address, size) in ranges_by_name.items()]
    extents.append((SYSTEM_SPACE, 2**32, "the CPU's own registers"))
    for (start, size, name), (following, _, other) in pairwise(sorted(extents)):
        if start + size > following:
            line = max(line_of(name), line_of(other))
            raise LineError(line, f"{name} and {other} overlap: move one, or make it smaller")
    devices = {device.address: name for name, device in board.devices.items()}
    devices |= {address: r.name for r in board.memories.values() for address in r.monitors}
    devices |= {parse_whole(key): key for key in _Entries(root, "board").section("registers")}
    for address, name in devices.items():
        ranges = [*board.peripherals.values(), (SYSTEM_SPACE, 1 << 20)]
        if not any(0 <= address - start < size for start, size in ranges):
            raise LineError(
                line_of(name), f"{address:#x} is outside every range of peripherals: add one"
            )
