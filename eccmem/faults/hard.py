"""Hard faults: the cells that are affected when a named part fails."""

from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from eccmem.errors import EccmemError
from eccmem.hardware.geometry import Geometry, bit_number, cells_on, word_at
from eccmem.layout import Layout
from eccmem.storage.defects import Defect
from eccmem.support.arguments import choice, integer, shown, switch

PARTS = ("word", "column", "row", "bank", "chip")


def stuck_cell(geometry: Geometry, address: Any, bit: Any, value: Any) -> Defect:
    word = word_at(geometry, address)
    level = integer(value, "value", 0, 1)
    mask = 1 << bit_number(geometry, word, bit)
    return Defect("cell", range(word, word + 1), mask, level, permanent=True)


@lru_cache(1024)
def _cells_of_chip(layout: Layout, chip: int) -> int:
    return sum(1 << cell for pin in range(layout.pins) for cell in layout.cells_on(chip, pin))


def _cells_on_pins(geometry: Geometry, chip: int, pins: Any) -> int:
    if isinstance(pins, str) or not isinstance(pins, Iterable) or not len(pins := list(pins)):
        raise EccmemError(f"pins must list at least one pin, like [0, 1], not {shown(pins)}")
    return sum({1 << cell for pin in pins for cell in cells_on(geometry, chip, pin)})


def failed_part(
    geometry: Geometry, part: Any, address: Any, chip: Any, pins: Any, value: Any, transient: Any
) -> Defect:
    name = choice(part, "part", PARTS)
    if name == "chip" and (chip is None or address is not None):
        raise EccmemError("a failed chip spans every address: give chip, and no address")
    if name != "chip" and address is None:
        raise EccmemError(f"a failed {name} needs an address: give that of any word in it")
    number = integer(0 if chip is None else chip, "chip", 0, geometry.chips - 1)
    mask = (
        _cells_of_chip(geometry.layout, number)
        if pins is None
        else _cells_on_pins(geometry, number, pins)
    )
    word = 0 if address is None else word_at(geometry, address)
    columns = geometry.columns
    in_bank = geometry.columns * geometry.rows
    row = word - word % columns
    bank = word - word % in_bank
    start, stop, step = {
        "word": (word, word + 1, 1),
        "column": (bank + word % columns, bank + in_bank, columns),
        "row": (row, row + columns, 1),
        "bank": (bank, bank + in_bank, 1),
        "chip": (0, geometry.words, 1),
    }[name]
    words = range(start, min(stop, geometry.words), step)
    level = integer(value, "value", 0, 1)
    return Defect(name, words, mask, level, permanent=not switch(transient, "transient"))
