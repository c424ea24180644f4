"""What a program's DWARF says of its symbols: their types, and their names in C++."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

from eccmem.firmware.debug_entries import RECORDS, At, Entries, Entry, Tag, constant_offset
from eccmem.firmware.variables import DataType, Kind, Member

_DAMAGE = (LookupError, ValueError, TypeError, AttributeError, RecursionError)
_KINDS: dict[int, Kind] = {  # by DW_ATE
    2: "bool",
    4: "float",
    5: "signed",
    6: "signed",
    7: "unsigned",
    8: "unsigned",
    16: "unsigned",
}
_POINTERS: dict[int, str] = {Tag.POINTER: "*", Tag.REFERENCE: "&", Tag.RVALUE_REFERENCE: "&&"}
_QUALIFIERS: dict[int, str] = {
    Tag.CONST: "const",
    Tag.VOLATILE: "volatile",
    Tag.RESTRICT: "",
    Tag.ATOMIC: "",
}
_SCOPES = RECORDS | {Tag.NAMESPACE, Tag.FUNCTION}


class Declarations:
    """Damage to the tables leaves a type or a name unknown, and raises nothing."""

    def __init__(self, entries: Entries) -> None:
        self._entries = entries
        self._types: dict[int, DataType | None] = {}

    def type_of(self, linkage_name: str, address: int) -> DataType | None:
        with suppress(*_DAMAGE):
            if entry := self._variable(linkage_name, address):
                return self._type(entry.get(At.TYPE))
        return None

    def name_of(self, linkage_name: str, address: int) -> str:
        """Like "ns::Motor::step"; or nothing."""
        with suppress(*_DAMAGE):
            entry = self._function(linkage_name, address) or self._variable(linkage_name, address)
            if entry and entry.name:
                return _qualified(entry)
        return ""

    def parameters_of(self, linkage_name: str, address: int) -> str:
        """Like "(int, const char*) const"; or nothing."""
        with suppress(*_DAMAGE):
            if entry := self._function(linkage_name, address):
                return _parameters(list(entry.origins())[-1])
        return ""

    def _variable(self, linkage_name: str, address: int) -> Entry | None:
        entries = self._variables.get(address, [])
        named = [entry for entry in entries if entry.name and entry.name in linkage_name]
        # The linker leaves all that it has dropped at address 0, so there only a name will do.
        if not address:
            return next((entry for entry in named if entry.name == linkage_name), None)
        return max(named or entries, key=lambda entry: len(entry.name), default=None)

    def _function(self, linkage_name: str, address: int) -> Entry | None:
        entries = self._functions.get(address, [])
        exact = [entry for entry in entries if entry.linkage_name == linkage_name]
        return next(iter(exact or (entries if address else ())), None)

    @cached_property
    def _variables(self) -> dict[int, list[Entry]]:
        return self._by_address(self._entries.variables)

    @cached_property
    def _functions(self) -> dict[int, list[Entry]]:
        return self._by_address(self._entries.functions)

    def _by_address(self, offsets: list[int]) -> dict[int, list[Entry]]:
        found: dict[int, list[Entry]] = {}
        for offset in offsets:
            with suppress(*_DAMAGE):
                entry = self._entries.at(offset)
                if (address := entry.address) is not None:
                    found.setdefault(address, []).append(entry)
        return found

    def _type(self, entry: Entry | None) -> DataType | None:
        if not entry:
            return None
        if entry.offset not in self._types:
            self._types[entry.offset] = None  # so that a type which holds itself ends
            self._types[entry.offset] = self._read_type(entry)
        return self._types[entry.offset]

    def _read_type(self, entry: Entry) -> DataType | None:
        size = int(entry.own(At.BYTE_SIZE) or 0)
        if elsewhere := entry.own(At.SIGNATURE):
            return self._type(elsewhere)
        if entry.tag == Tag.TYPEDEF or entry.tag in _QUALIFIERS:
            return self._type(entry.own(At.TYPE))
        if entry.tag in _POINTERS:
            return DataType("pointer", 4)
        if entry.tag == Tag.BASE and (kind := _KINDS.get(entry.own(At.ENCODING))):
            return DataType(kind, size)
        if entry.tag == Tag.ENUM:
            return self._enum(entry, size)
        if entry.tag == Tag.ARRAY:
            return self._array(entry)
        if entry.tag in RECORDS and entry.own(At.DECLARATION):
            return self._type(self._definition(entry))
        if entry.tag in RECORDS:
            return DataType("record", size, members=tuple(self._members(entry)))
        return None

    def _definition(self, declaration: Entry) -> Entry | None:
        """A class is often described only in the file that has its constructor or its vtable."""
        name = _qualified(declaration)
        namesakes = self._records.get(declaration.name, ())
        return next((entry for entry in namesakes if _qualified(entry) == name), None)

    @cached_property
    def _records(self) -> dict[str, list[Entry]]:
        found: dict[str, list[Entry]] = {}
        for entry in map(self._entries.at, self._entries.records):
            found.setdefault(entry.name, []).append(entry)
        return found

    def _enum(self, entry: Entry, size: int) -> DataType:
        values = [
            (one.name, int(one.own(At.CONST_VALUE))) for one in entry.children(Tag.ENUMERATOR)
        ]
        kind: Kind = "signed" if any(value < 0 for _, value in values) else "unsigned"
        if underlying := self._type(entry.own(At.TYPE)):
            kind = underlying.kind
            size = size or underlying.size
        return DataType(kind, size, enumerators=tuple(values))

    def _array(self, entry: Entry) -> DataType | None:
        inner = self._type(entry.own(At.TYPE))
        for dimension in reversed(entry.children(Tag.SUBRANGE)):
            count = dimension.own(At.COUNT)
            last = dimension.own(At.UPPER_BOUND)
            if not isinstance(count, int):
                count = (last + 1) % 2**32 if isinstance(last, int) else None
            inner = inner and DataType("array", (count or 0) * inner.size, inner, count)
        return inner

    def _members(self, record: Entry) -> Iterator[Member]:
        for entry in record.children(Tag.MEMBER, Tag.INHERITANCE):
            offset = entry.own(At.MEMBER_LOCATION) or 0
            if isinstance(offset, bytes):
                offset = constant_offset(offset)
            # A static member lies elsewhere, and only the vtable says where a virtual base does.
            if entry.own(At.DECLARATION) or offset is None:
                continue
            declared = entry.own(At.TYPE)
            own_type = self._type(declared)
            width = int(entry.own(At.BIT_SIZE) or 0)
            bit = 8 * offset + (entry.own(At.DATA_BIT_OFFSET) or 0)
            if (from_top := entry.own(At.BIT_OFFSET)) is not None:  # as before DWARF 5
                storage = entry.own(At.BYTE_SIZE) or (own_type.size if own_type else 0)
                from_top = (from_top + 2**31) % 2**32 - 2**31  # negative in a packed struct
                bit += 8 * storage - from_top - width
            if entry.tag == Tag.INHERITANCE:
                yield Member(declared.name, own_type, bit, is_base=True)
            elif entry.name or not width:
                is_vtable = entry.name.startswith("_vptr")  # each compiler has its own suffix
                yield Member("_vptr" if is_vtable else entry.name, own_type, bit, width)


def _qualified(entry: Entry) -> str:
    """An entry's name with its scopes, leaving out the anonymous ones."""
    scope = list(entry.origins())[-1].parent
    while scope and not (scope.tag in _SCOPES and scope.name):
        scope = scope.parent
    return f"{_qualified(scope)}::{entry.name}" if scope else entry.name


def _parameters(function: Entry) -> str:
    names = []
    suffix = ""
    for parameter in function.children(Tag.PARAMETER, Tag.ELLIPSIS):
        name = "..." if parameter.tag == Tag.ELLIPSIS else _spelling(parameter.get(At.TYPE))
        if not parameter.get(At.ARTIFICIAL):
            names.append(name)
        elif name.startswith("const ") and "*" in name:  # it is `this`
            suffix = " const"
    return f"({', '.join(names)}){suffix}"


def _spelling(entry: Entry | None) -> str:
    """A parameter's type as C++ writes it in a signature, which drops a top-level const."""
    while entry and entry.tag in _QUALIFIERS:
        entry = entry.own(At.TYPE)
    return _type_name(entry)


def _type_name(entry: Entry | None) -> str:
    if not entry:
        return "void"
    if entry.name:
        return _qualified(entry)
    inner = entry.own(At.TYPE)
    if entry.tag in _POINTERS:
        return _type_name(inner) + _POINTERS[entry.tag]
    if entry.tag in _QUALIFIERS:
        words = [_QUALIFIERS[entry.tag], _type_name(inner)]
        return " ".join(words[::-1] if inner and inner.tag in _POINTERS else words).strip()
    if entry.tag == Tag.FUNCTION_TYPE:
        return _type_name(inner) + _parameters(entry)
    return f"{_type_name(inner)}[]" if entry.tag == Tag.ARRAY else "?"
