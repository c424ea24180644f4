"""The program view's list of variables, with their values and their damage."""

import numpy as np

from eccmem.events import set_bits
from eccmem.firmware.variables import Variable
from eccmem.firmware.view import ProgramView

from ..model.lines import Line, clipped
from ..model.map_marks import GLYPHS
from ..model.player import Player

_UNTYPED = " (no type)"
_SHORTEST_NAME = 13


def variable_lines(
    player: Player, view: ProgramView, chosen: int, rows: int, width: int
) -> list[Line]:
    variables = view.target.variables
    ram = view.target.ram
    size = player.probe.layout.word_bytes
    top = max(0, min(chosen - rows // 2, len(variables) - rows + 1))
    lines: list[Line] = [[(f"variables in {ram.name}", "muted")]]
    names = min(18, max((len(symbol.name) for symbol in variables), default=0))
    for index, symbol in list(enumerate(variables))[top : top + rows - 1]:
        start = ram.offset_of(symbol.address) or 0
        words = range(start // size, -(-(start + symbol.size) // size))
        marked = {word: mark for word, mark in player.damage.marks.items() if word in words}
        marks = [marks.max() for _, _, marks, _ in player.damage.wide_faults(words[0], words.stop)]
        marks += [own.max() for _, own in player.damage.scattered(words[0], words.stop) if len(own)]
        # A small variable: check whether its own words are really wrong.
        if marks and len(words) <= 8:
            marks = [player.probe.word(word).wrong and max(marks) for word in words]
        glyph, style = GLYPHS[max([0, *marked.values(), *marks])]
        shown = max(marked, key=marked.__getitem__, default=None)
        if shown is None and index == chosen and player.selected in words:
            shown = player.selected
        variable = view.target.program.variable_of(symbol)
        value = _value(view, variable, _bit_to_show(player, shown, start, variable), size)
        room = max(_SHORTEST_NAME, width - len(value) - 3)
        name = _shortened(symbol.name, room).ljust(min(names, room))
        name_style = "text reverse" if index == chosen else "text" if glyph == "·" else style
        line: Line = [(f"{glyph} ", style), (name, name_style), (f" {value}", "text")]
        lines.append(clipped(line, width))
    return lines


def _shortened(name: str, room: int) -> str:
    """Cut the middle out of a long name, since similar names may differ at either end."""
    if len(name) <= room:
        return name
    head = (room - 1) // 2
    return f"{name[:head]}…{name[head + 1 - room :]}"


def _bit_to_show(player: Player, word: int | None, start: int, variable: Variable) -> int:
    """The variable's first wrong bit in `word` or, if none is wrong, its first bit there."""
    if word is None:
        return 0
    word_bits = player.probe.layout.word_bits
    first = word * word_bits - 8 * start
    wrong = (first + bit for bit in set_bits(player.probe.word(word).wrong) if bit < word_bits)
    return next((bit for bit in wrong if 0 <= bit < variable.bits), max(0, first))


def _value(view: ProgramView, variable: Variable, bit: int, word_bytes: int) -> str:
    """The value of the member or element that holds `bit`.

    If that is not a number, it gives the bytes of the word there in hex.
    """
    part = variable.part_at(bit)
    if part.is_number and not (part.type and part.type.kind in ("array", "record")):
        path = part.name.removeprefix(variable.name)
        return f"{path}: " * bool(path) + _number(view, part)
    offset = max(0, bit // 8 - (variable.address + bit // 8) % word_bytes)
    content = view.peek(variable.address + offset, min(word_bytes, variable.size - offset))
    return f"+{offset}: {content[::-1].hex().upper()}" + ("" if variable.type else _UNTYPED)


def _number(view: ProgramView, variable: Variable) -> str:
    value = variable.number(view.peek(variable.address, variable.size))
    text = f"{value:,}" if isinstance(value, float) or value < 100_000 else f"{value:#x}"
    if not variable.type:
        return text + _UNTYPED
    if variable.type.kind == "pointer":
        return _pointer(view, int(value))
    if isinstance(value, float) and variable.size < 8:
        return str(np.float32(value))  # with no more digits than it holds
    return next((name for name, own in variable.constants.items() if own == value), text)


def _pointer(view: ProgramView, address: int) -> str:
    """Name what a pointer points to. A function pointer needs bit 0 set, for the Thumb state."""
    program = view.target.program
    symbol = program.symbol_at(address & ~1) if address else None
    if symbol and symbol.kind == "function":
        return f"→ {program.name_of(address & ~1)}()" + ("" if address & 1 else ", bit 0 lost")
    return f"→ {program.name_of(address)}" if address else "NULL"
