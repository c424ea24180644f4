"""The calls that the compiler has inlined at an address, from the debug information."""

from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from eccmem.firmware.program import open_elf
from eccmem.support.files import printable

_INLINED = "DW_TAG_inlined_subroutine"
_SCOPES = ("DW_TAG_subprogram", "DW_TAG_lexical_block", _INLINED)
_ORIGINS = ("DW_AT_abstract_origin", "DW_AT_specification")
_LONGEST_CHAIN = 8  # of origins


class InlinedCall(NamedTuple):
    function: str
    file: str  # of the call
    line: int


@lru_cache(maxsize=1024)
def inlined_calls(elf: bytes, address: int) -> tuple[InlinedCall, ...]:
    """The inlined functions that hold an instruction, the innermost first."""
    with suppress(Exception):  # a missing or damaged table costs only these frames
        unit = next(unit for span, unit in _units(elf) if address in span)
        scopes = _scopes_at(unit, address)
        return tuple(_call(scope) for scope in scopes if scope.tag == _INLINED)[::-1]
    return ()


@lru_cache(maxsize=2)
def _units(elf: bytes) -> list[tuple[range, Any]]:
    """The top entry of each unit, by its code. clang writes no index of these."""
    dwarf = open_elf(elf).get_dwarf_info()
    units = (unit.get_top_DIE() for unit in dwarf.iter_CUs())
    return [(span, unit) for unit in units for span in _ranges(unit)]


def _scopes_at(outer: Any, address: int) -> Iterator[Any]:
    for entry in outer.iter_children():
        if entry.tag == "DW_TAG_namespace":
            yield from _scopes_at(entry, address)
        elif entry.tag in _SCOPES and any(address in span for span in _ranges(entry)):
            yield entry
            yield from _scopes_at(entry, address)
            return


def _ranges(entry: Any) -> Iterator[range]:
    """The linker leaves code that it has dropped at address 0."""
    attributes = entry.attributes
    if "DW_AT_high_pc" in attributes:
        start, end = attributes["DW_AT_low_pc"].value, attributes["DW_AT_high_pc"]
        if start:
            yield range(start, end.value if "addr" in end.form else start + end.value)
    elif "DW_AT_ranges" in attributes:
        first = entry.cu.get_top_DIE().attributes.get("DW_AT_low_pc")
        base = first.value if first else 0
        lists = entry.dwarfinfo.range_lists()
        for part in lists.get_range_list_at_offset(attributes["DW_AT_ranges"].value, entry.cu):
            if hasattr(part, "base_address"):
                base = part.base_address
            else:
                shift = 0 if part.is_absolute else base
                yield range(shift + part.begin_offset, shift + part.end_offset)


def _call(entry: Any) -> InlinedCall:
    table = entry.dwarfinfo.line_program_for_CU(entry.cu)
    index = entry.attributes["DW_AT_call_file"].value - (table["version"] < 5)
    file = PureWindowsPath(table["file_entry"][index].name.decode(errors="replace")).name
    return InlinedCall(_name(entry), printable(file), entry.attributes["DW_AT_call_line"].value)


def _name(entry: Any) -> str:
    for _ in range(_LONGEST_CHAIN):
        if name := entry.attributes.get("DW_AT_name"):
            return printable(name.value.decode(errors="replace"))
        entry = entry.get_DIE_from_attribute(next(k for k in _ORIGINS if k in entry.attributes))
    return ""
