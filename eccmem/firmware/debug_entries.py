"""The entries of a program's .debug_info, in DWARF 2 to 5.

DWARF has no index of variables, so every entry must be passed once. pyelftools builds an object
for each, which takes many seconds for a C++ program. This steps over them, and decodes on demand.
"""

from bisect import bisect_right
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any, NamedTuple

from eccmem.support.files import printable

SECTIONS = ("info", "abbrev", "str", "line_str", "str_offsets", "addr")  # after ".debug_"


class Tag(IntEnum):
    ARRAY = 0x01
    CLASS = 0x02
    ENUM = 0x04
    PARAMETER = 0x05
    MEMBER = 0x0D
    POINTER = 0x0F
    REFERENCE = 0x10
    STRUCT = 0x13
    FUNCTION_TYPE = 0x15
    TYPEDEF = 0x16
    UNION = 0x17
    ELLIPSIS = 0x18
    INHERITANCE = 0x1C
    SUBRANGE = 0x21
    BASE = 0x24
    CONST = 0x26
    ENUMERATOR = 0x28
    FUNCTION = 0x2E
    VARIABLE = 0x34
    VOLATILE = 0x35
    RESTRICT = 0x37
    NAMESPACE = 0x39
    RVALUE_REFERENCE = 0x42
    ATOMIC = 0x47


class At(IntEnum):
    LOCATION = 0x02
    NAME = 0x03
    BYTE_SIZE = 0x0B
    BIT_OFFSET = 0x0C
    BIT_SIZE = 0x0D
    LOW_PC = 0x11
    CONST_VALUE = 0x1C
    UPPER_BOUND = 0x2F
    ABSTRACT_ORIGIN = 0x31
    ARTIFICIAL = 0x34
    COUNT = 0x37
    MEMBER_LOCATION = 0x38
    DECLARATION = 0x3C
    ENCODING = 0x3E
    SPECIFICATION = 0x47
    TYPE = 0x49
    SIGNATURE = 0x69
    DATA_BIT_OFFSET = 0x6B
    LINKAGE_NAME = 0x6E
    STRING_OFFSETS_BASE = 0x72
    ADDRESS_BASE = 0x73
    OLD_LINKAGE_NAME = 0x2007


RECORDS = frozenset({Tag.CLASS, Tag.STRUCT, Tag.UNION})

# Forms, by their numbers in the standard. Addresses and offsets have 32 bits.
_STRING, _SIGNED, _STRP, _REF_ADDR, _INDIRECT = 0x08, 0x0D, 0x0E, 0x10, 0x16
_FLAG_PRESENT, _LINE_STRP, _REF_SIGNATURE, _IMPLICIT = 0x19, 0x1F, 0x20, 0x21
_FORMS_BY_SIZE = {
    0: (_FLAG_PRESENT, _IMPLICIT),
    1: (0x0B, 0x0C, 0x11, 0x25, 0x29),
    2: (0x05, 0x12, 0x26, 0x2A),
    3: (0x27, 0x2B),
    4: (0x01, 0x06, _STRP, _REF_ADDR, 0x13, 0x17, 0x1C, 0x1D, _LINE_STRP, 0x28, 0x2C),
    8: (0x07, 0x14, _REF_SIGNATURE, 0x24),
    16: (0x1E,),
}
_SIZES = {form: size for size, forms in _FORMS_BY_SIZE.items() for form in forms}
_BLOCKS = {0x0A: 1, 0x03: 2, 0x04: 4, 0x09: 0, 0x18: 0}  # the size of the length; 0 if it varies
_UNIT_REFERENCES = frozenset(range(0x11, 0x16))
_STRING_INDEXES = frozenset({0x1A, 0x25, 0x26, 0x27, 0x28})
_ADDRESS_INDEXES = frozenset({0x1B, 0x29, 0x2A, 0x2B, 0x2C})
_OP_ADDR, _OP_PLUS_UCONST, _OP_ADDRX = 0x03, 0x23, 0xA1
_TYPE_UNIT, _SKELETON_UNIT = 2, 4
_LONGEST_CHAIN = 8  # of origins and specifications
_LONGEST_NUMBER = 20  # bytes


class _Shape(NamedTuple):
    """An abbreviation: what all entries with one code have in common."""

    tag: int
    has_children: bool
    attributes: tuple[tuple[int, int, int], ...]  # the name, the form, and any implicit value
    names: frozenset[int]
    strides: tuple[int, ...]  # bytes to step over, or the negative of a form whose size varies


@dataclass
class _Unit:
    start: int
    shapes: dict[int, _Shape]
    bases: dict[int, int] = field(default_factory=dict)  # of its strings and addresses


class Entry:
    def __init__(self, entries: "Entries", offset: int, unit: _Unit, shape: _Shape, at: int):
        self.offset = offset
        self.tag = shape.tag
        self._entries = entries
        self._unit = unit
        self._values: dict[int, tuple[int, Any]] = {}
        for name, form, implicit in shape.attributes:
            value, at = (implicit, at) if form == _IMPLICIT else _read(entries.info, at, form)
            self._values[name] = form, value

    def own(self, name: At) -> Any:
        """A number, text, the bytes of an expression, or another entry; or else None."""
        if name not in self._values:
            return None
        form, value = self._values[name]
        entries = self._entries
        if form in _UNIT_REFERENCES:
            return entries.at(self._unit.start + value)
        if form == _REF_ADDR:
            return entries.at(value)
        if form == _REF_SIGNATURE:
            return entries.at(entries.signatures[value])
        if form in _ADDRESS_INDEXES:
            return self._indexed("addr", At.ADDRESS_BASE, value)
        if form in _STRING_INDEXES:
            form, value = _STRP, self._indexed("str_offsets", At.STRING_OFFSETS_BASE, value)
        if form in (_STRP, _LINE_STRP):
            strings = entries.sections["str" if form == _STRP else "line_str"]
            form, value = _STRING, strings[value : strings.index(0, value)]
        return printable(value.decode(errors="replace")) if form == _STRING else value

    def _indexed(self, section: str, base: At, index: int) -> int:
        at = self._unit.bases[base] + 4 * index
        return int.from_bytes(self._entries.sections[section][at : at + 4], "little")

    def origins(self) -> Iterator["Entry"]:
        """This entry, and then each earlier one that it completes. The last is the declaration."""
        entry = self
        for _ in range(_LONGEST_CHAIN):
            yield entry
            if not (entry := entry.own(At.ABSTRACT_ORIGIN) or entry.own(At.SPECIFICATION)):
                return

    def get(self, name: At) -> Any:
        """An attribute of this entry or of its origins.

        Link-time optimisation leaves most there.
        """
        return next((one.own(name) for one in self.origins() if name in one._values), None)

    @property
    def name(self) -> str:
        return self.get(At.NAME) or ""

    @property
    def linkage_name(self) -> str:
        return self.get(At.LINKAGE_NAME) or self.get(At.OLD_LINKAGE_NAME) or ""

    @property
    def parent(self) -> "Entry | None":
        offset = self._entries.parents.get(self.offset)
        return self._entries.at(offset) if offset else None

    def children(self, *tags: Tag) -> list["Entry"]:
        children = map(self._entries.at, self._entries.children.get(self.offset, ()))
        return [child for child in children if child.tag in tags]

    @property
    def address(self) -> int | None:
        """The address of a function, or of a variable that lies whole at one fixed place."""
        if self.tag == Tag.FUNCTION:
            start = self.own(At.LOW_PC)
            return start & ~1 if isinstance(start, int) else None
        steps = self.own(At.LOCATION)
        if not isinstance(steps, bytes) or not steps or steps[0] not in (_OP_ADDR, _OP_ADDRX):
            return None
        if steps[0] == _OP_ADDR:
            address = int.from_bytes(steps[1:5], "little")
            at = 5
        else:
            index, at = _number(steps, 1)
            address = self._indexed("addr", At.ADDRESS_BASE, index)
        offset = constant_offset(steps[at:])  # clang merges variables into one block
        return None if offset is None else address + offset


class Entries:
    """A unit that is damaged, or in a format that is not known, costs only its own entries."""

    def __init__(self, sections: Mapping[str, bytes]) -> None:
        self.sections = sections
        self.info = sections.get("info", b"")
        self.parents: dict[int, int] = {}
        self.children: dict[int, list[int]] = {}
        self.signatures: dict[int, int] = {}
        self.variables: list[int] = []  # the offsets of those that have a location
        self.functions: list[int] = []  # of those that have code
        self.records: list[int] = []  # of the structs, classes and unions that are defined
        self._units: list[_Unit] = []
        self._decoded: dict[int, Entry] = {}
        self._shapes: dict[int, dict[int, _Shape]] = {}
        start = 0
        while length := int.from_bytes(self.info[start : start + 4], "little"):
            end = start + 4 + length
            with suppress(LookupError, ValueError):
                self._scan(start, end)
            start = end

    def at(self, offset: int) -> Entry:
        if offset not in self._decoded:
            unit = self._units[bisect_right(self._units, offset, key=lambda u: u.start) - 1]
            code, at = _number(self.info, offset)
            self._decoded[offset] = Entry(self, offset, unit, unit.shapes[code], at)
        return self._decoded[offset]

    def _read_header(self, start: int) -> tuple[_Unit, int]:
        def number(at: int, size: int) -> int:
            return int.from_bytes(self.info[start + at : start + at + size], "little")

        table, first = (number(8, 4), 12) if number(4, 2) >= 5 else (number(6, 4), 11)
        if first == 12 and number(6, 1) == _TYPE_UNIT:
            self.signatures[number(12, 8)] = start + number(20, 4)
            first = 24
        elif first == 12 and number(6, 1) == _SKELETON_UNIT:
            first = 20
        if table not in self._shapes:
            self._shapes[table] = _read_shapes(self.sections["abbrev"], table)
        return _Unit(start, self._shapes[table]), start + first

    def _scan(self, start: int, end: int) -> None:
        unit, at = self._read_header(start)
        self._units.append(unit)
        for base in (At.STRING_OFFSETS_BASE, At.ADDRESS_BASE):
            unit.bases[base] = self.at(at).own(base) or 0
        info = self.info
        shapes = unit.shapes
        parents = self.parents
        open_entries = [0]
        children: list[list[int]] = [[]]
        variable = int(Tag.VARIABLE)
        function = int(Tag.FUNCTION)
        while at < end:
            offset = at
            code = info[at]
            code, at = (code, at + 1) if code < 0x80 else _number(info, at)
            if not code:
                open_entries.pop()
                children.pop()
                continue
            tag, has_children, _, names, strides = shapes[code]
            for stride in strides:
                at = at + stride if stride >= 0 else _read(info, at, -stride)[1]
            parents[offset] = open_entries[-1]
            children[-1].append(offset)
            if has_children:
                open_entries.append(offset)
                children.append(self.children.setdefault(offset, []))
            if tag == variable and At.LOCATION in names:
                self.variables.append(offset)
            elif tag == function and At.LOW_PC in names:
                self.functions.append(offset)
            elif tag in RECORDS and At.BYTE_SIZE in names:
                self.records.append(offset)


def constant_offset(steps: bytes) -> int | None:
    """What an expression adds to an address, if that is all it does."""
    if not steps:
        return 0
    if steps[0] != _OP_PLUS_UCONST:
        return None
    offset, end = _number(steps, 1)
    return offset if end == len(steps) else None


def _read_shapes(table: bytes, at: int) -> dict[int, _Shape]:
    shapes = {}
    while table[at]:
        code, at = _number(table, at)
        tag, at = _number(table, at)
        has_children = bool(table[at])
        at = at + 1
        attributes = []
        strides = [0]
        while table[at]:
            name, at = _number(table, at)
            form, at = _number(table, at)
            implicit, at = _number(table, at, is_signed=True) if form == _IMPLICIT else (0, at)
            attributes.append((name, form, implicit))
            if form in _SIZES and strides[-1] >= 0:
                strides[-1] += _SIZES[form]
            else:
                strides.append(_SIZES.get(form, -form))
        names = frozenset(name for name, _, _ in attributes)
        shapes[code] = _Shape(tag, has_children, tuple(attributes), names, tuple(strides))
        at += 2
    return shapes


def _read(content: bytes, at: int, form: int) -> tuple[Any, int]:
    """An attribute's value as it is stored, and where it ends."""
    if form == _FLAG_PRESENT:
        return True, at
    if form in _SIZES:
        end = at + _SIZES[form]
        return int.from_bytes(content[at:end], "little"), end
    if form == _STRING:
        end = content.index(0, at)
        return content[at:end], end + 1
    if form in _BLOCKS:
        size = _BLOCKS[form]
        length = int.from_bytes(content[at : at + size], "little")
        length, at = (length, at + size) if size else _number(content, at)
        return content[at : at + length], at + length
    if form == _INDIRECT or form > max(_ADDRESS_INDEXES):
        raise ValueError(f"form {form:#x} is not known")
    return _number(content, at, is_signed=form == _SIGNED)


def _number(content: bytes, at: int, *, is_signed: bool = False) -> tuple[int, int]:
    """A LEB128, and where it ends."""
    if (value := content[at]) < 0x40:
        return value, at + 1
    value = 0
    for index in range(_LONGEST_NUMBER):
        byte = content[at + index]
        value |= (byte & 0x7F) << 7 * index
        if byte < 0x80:
            is_negative = is_signed and byte & 0x40
            return value - (1 << 7 * index + 7 if is_negative else 0), at + index + 1
    raise ValueError("a number does not end")
