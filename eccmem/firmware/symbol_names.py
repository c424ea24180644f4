"""The names of symbols as the source has them, and the ways in which they may be written."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from eccmem.firmware.declarations import Declarations

_MANGLED = "_Z"
_PLAIN_START = re.compile(r"_Z(N[VK]*)?")
_PLAIN_PART = re.compile(r"L?(\d{1,3})|(C[12])|D[012]")
_ANONYMOUS = "_GLOBAL__N"


class Symbol(NamedTuple):
    name: str  # as the source has it; an overloaded function's has its parameters
    address: int
    size: int
    kind: str  # function, variable or label
    mangled: str = ""  # the linker's name, if that is another

    @property
    def linkage_name(self) -> str:
        return self.mangled or self.name


def is_mangled(symbol: Symbol) -> bool:
    return symbol.name.startswith(_MANGLED)


def as_written(symbols: Sequence[Symbol], declarations: Declarations) -> tuple[Symbol, ...]:
    """The symbols with their C++ names as written. A name that cannot be found stays mangled."""
    named = [_named(symbol, declarations) if is_mangled(symbol) else symbol for symbol in symbols]
    addresses: dict[str, set[int]] = {}
    for symbol in named:
        addresses.setdefault(symbol.name, set()).add(symbol.address)
    for index, symbol in enumerate(named):
        if symbol.mangled and len(addresses[symbol.name]) > 1 and "." not in symbol.mangled:
            parameters = declarations.parameters_of(symbol.mangled, symbol.address)
            named[index] = symbol._replace(name=symbol.name + parameters)
    return tuple(named)


def _named(symbol: Symbol, declarations: Declarations) -> Symbol:
    stem, dot, suffix = symbol.name.partition(".")  # a compiler's copy, like .constprop.0
    is_special = stem.startswith(("_ZT", "_ZG"))  # a vtable, a thunk or a guard
    name = "" if is_special else declarations.name_of(stem, symbol.address) or _plain_name(stem)
    return symbol._replace(name=name + dot + suffix, mangled=symbol.name) if name else symbol


def _plain_name(mangled: str) -> str:
    """Demangle a name that has only identifiers, for code without debug information."""
    start = _PLAIN_START.match(mangled)
    assert start
    at = start.end()
    is_nested = bool(start[1])
    parts: list[str] = []
    while (part := _PLAIN_PART.match(mangled, at)) and (is_nested or not parts):
        at = part.end() + int(part[1] or 0)
        if part[1]:
            parts.append(mangled[part.end() : at])
        elif parts:
            parts.append(parts[-1] if part[2] else f"~{parts[-1]}")
    is_whole = mangled[at : at + 1] == "E" if is_nested else mangled[at : at + 1] != "I"
    return "::".join(part for part in parts if not part.startswith(_ANONYMOUS)) if is_whole else ""


def spelling(name: str) -> str:
    """A name without the spaces that a writer is free to put in or leave out."""
    return re.sub(r"\s+", "", name).removeprefix("::")


def short_names(symbol: Symbol) -> Iterator[str]:
    """Shorter names for a symbol. They apply unless another symbol has exactly that name."""
    name = re.sub(r"(\.lto_priv)?\.\d+$|\.llvm\.\d+$", "", symbol.name)  # a static's number
    if not symbol.mangled:
        if re.fullmatch(r"\w+", name):
            yield name
        elif symbol.kind == "variable" and (static := re.fullmatch(r"\w+\.(\w+)", name)):
            yield static[1]  # clang puts the function's name first
        return
    scopes = split_outside_brackets(name, "::")
    for first in range(len(scopes)):
        yield "::".join(scopes[first:])
        yield "::".join(scopes[first:]).partition("(")[0]


def split_outside_brackets(text: str, separator: str) -> list[str]:
    parts: list[str] = []
    for piece in text.split(separator):
        last = re.sub(r"operator\s*(<+|>+|->)", "", parts[-1]) if parts else ""
        if sum(map(last.count, "(<")) > sum(map(last.count, ")>")):
            parts[-1] += separator + piece
        else:
            parts.append(piece)
    return parts
