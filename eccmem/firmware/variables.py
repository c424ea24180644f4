"""Variables, their members and their elements, by their declared types."""

import re
import struct
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from eccmem.errors import EccmemError
from eccmem.support.arguments import shown, suggestion

Kind = Literal["signed", "unsigned", "float", "bool", "pointer", "array", "record"]
NUMBER_SIZES = (1, 2, 4, 8)
SELECTOR = re.compile(
    r"\s*(?:(?:\.|(?P<arrow>->))\s*(?P<member>[A-Za-z_$][\w$]*(?:::[\w$]+)*)"
    r"|\[\s*(?P<index>-?(?:0[xX][\da-fA-F]{1,16}|\d{1,20}))\s*\])"
)
_FLOATS = {2: "<e", 4: "<f", 8: "<d"}


class Member(NamedTuple):
    name: str  # empty for an anonymous struct or union
    type: "DataType | None"
    bit: int  # from the start of the record
    width: int = 0  # of a bit-field
    is_base: bool = False  # a base class, whose name this has


@dataclass(frozen=True)
class DataType:
    kind: Kind
    size: int
    element: "DataType | None" = None
    count: int | None = None  # of an array's elements, unless it is left open
    members: tuple[Member, ...] = ()
    enumerators: tuple[tuple[str, int], ...] = ()

    def reachable(self) -> Iterator[Member]:
        """The members by every name that reaches them. Its own come before those that they hide."""
        yield from (member for member in self.members if member.name and not member.is_base)
        for outer in self.members:
            if outer.type and (outer.is_base or not outer.name):
                for inner in outer.type.reachable():
                    moved = inner._replace(bit=outer.bit + inner.bit)
                    yield moved
                    if outer.is_base and "::" not in inner.name:
                        yield moved._replace(name=f"{outer.name}::{inner.name}")


@dataclass(frozen=True)
class Variable:
    """A variable, or a member or an element of one."""

    name: str
    address: int
    size: int  # the bytes that it touches
    type: DataType | None  # None if it is not known
    is_part: bool = False  # whether it is named as a member or an element
    shift: int = 0  # of a bit-field, in its first byte
    width: int = 0  # of a bit-field

    @property
    def bits(self) -> int:
        return self.width or 8 * self.size

    @property
    def mask(self) -> int:
        """Which bits of its bytes belong to it. Only a bit-field has fewer than all."""
        return (1 << self.bits) - 1 << self.shift

    @property
    def is_number(self) -> bool:
        return bool(self.width) or self.size in NUMBER_SIZES

    @property
    def constants(self) -> dict[str, int]:
        """The names that its type has for values."""
        if self.type and self.type.enumerators:
            return dict(self.type.enumerators)
        return {"false": 0, "true": 1} if self.type and self.type.kind == "bool" else {}

    def number(self, content: bytes) -> int | float:
        """The value of its bytes. It is unsigned unless they are one number of a known type."""
        scalar = self.type
        while scalar and scalar.element:
            scalar = scalar.element
        kind = scalar.kind if scalar and (self.width or scalar.size == self.size) else "unsigned"
        if kind == "float" and self.size in _FLOATS:
            return float(struct.unpack(_FLOATS[self.size], content)[0])
        value = (int.from_bytes(content, "little") & self.mask) >> self.shift
        is_negative = kind == "signed" and value >> self.bits - 1
        return value - (1 << self.bits) if is_negative else value

    def doubt(self, value: float | bytes) -> str:
        """A warning, if the value would be negative under a type that it may well have."""
        if self.type or not isinstance(value, int) or not value >> self.bits - 1:
            return ""
        return (
            f"the type of {self.name} is not known, so it reads as {value:,}, and not as "
            f"{value - (1 << self.bits):,} or a float: compile it with -g"
        )

    def select(self, selector: re.Match[str]) -> "Variable":
        """The part that a match of `SELECTOR` names."""
        if not self.type:
            raise EccmemError(
                f"the type of {self.name} is not known, so {self.name}{selector[0].strip()} cannot "
                f"be found: compile it with -g, or give an offset in bytes, like {self.name}+0"
            )
        if self.type.kind == "pointer":
            raise EccmemError(
                f"{self.name} is a pointer, which is not followed: name what it points to"
            )
        if selector["arrow"]:
            raise EccmemError(f"{self.name} is no pointer: write {self.name}.{selector['member']}")
        if digits := selector["index"]:
            return self._element(self.type, int(digits, 16 if "x" in digits.lower() else 10))
        return self._member(self.type, selector["member"])

    def _element(self, array: DataType, index: int) -> "Variable":
        if array.kind != "array":
            raise EccmemError(f"{self.name} is no array: {self._example(array)}")
        if not (array.element and array.element.size):
            raise EccmemError(f"the type of the elements of {self.name} is not known: use -g")
        count = array.count or self.size // array.element.size
        if not count:
            raise EccmemError(f"{self.name} has no elements: name another member")
        if not 0 <= index < count:
            raise EccmemError(
                f"{self.name} has no element {index}: "
                f"choose from {self.name}[0] to {self.name}[{count - 1}]"
            )
        return self._part(f"[{index}]", Member("", array.element, 8 * index * array.element.size))

    def _member(self, record: DataType, name: str) -> "Variable":
        if record.kind != "record":
            raise EccmemError(f"{self.name} has no members: {self._example(record, name)}")
        members = list(record.reachable())
        for member in members:
            if member.name == name:
                return self._part(f".{name}", member)
        names = dict.fromkeys(member.name for member in members if "::" not in member.name)
        hint = suggestion(name, names)[:200] if names else "it has none"
        raise EccmemError(f"{self.name} has no member {shown(name)}: {hint}")

    def _example(self, own: DataType, member: str = "") -> str:
        if own.kind == "array":
            return f"name an element, like {self.name}[0]" + f".{member}" * bool(member)
        if first := next(own.reachable(), None):
            return f"name a member, like {self.name}.{first.name}"
        return f"write just {self.name}"

    def _part(self, suffix: str, member: Member) -> "Variable":
        offset, shift = divmod(member.bit, 8)
        size = member.type.size if member.type else 0
        if member.width:
            size = -(-(shift + member.width) // 8)
        elif member.type and member.type.kind == "array" and not member.type.count:
            size = max(0, self.size - offset)  # a flexible array has the rest of the variable
        address = self.address + offset
        return Variable(self.name + suffix, address, size, member.type, True, shift, member.width)

    def part_at(self, bit: int) -> "Variable":
        """The innermost part that holds one of its bits. Of a union, it takes the first member."""
        if not self.type or not 0 <= bit < self.bits:
            return self
        if (element := self.type.element) and element.size:
            index, within = divmod(bit, 8 * element.size)
            return self._part(f"[{index}]", Member("", element, bit - within)).part_at(within)
        seen = set()
        for member in self.type.reachable():
            if member.name in seen:  # it is hidden, and comes again under its class's name
                continue
            seen.add(member.name)
            part = self._part(f".{member.name}", member)
            if 0 <= bit - member.bit < part.bits:
                return part.part_at(bit - member.bit)
        return self

    def at_offset(self, offset: int) -> "Variable":
        """Four bytes, or as many as are left. In an array they are read as its elements are."""
        size = min(4, self.size - offset) if offset < self.size else 4
        name = f"{self.name}{offset:+}"
        return replace(self, name=name, address=self.address + offset, size=size, shift=0, width=0)
