"""Fault rates by mode, in FIT (faults in 1e9 hours) for each chip: built in, or from a file."""

import csv
import io
import re
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import product
from typing import NamedTuple

from eccmem.errors import EccmemError
from eccmem.support.arguments import number, shown, suggestion
from eccmem.support.files import PathLike, read_text, without_fence
from eccmem.support.units import parse_real


@dataclass(frozen=True)
class ModeRates:
    transient: float = 0
    permanent: float = 0
    one_pin: float = 0  # the share of faults confined to one data pin


# Sridharan and Liberty's study of Jaguar (SC'12), as FaultSim carries it.
# The shares on one pin are second-hand, attributed to the scalable-arch/ECC simulator.
JAGUAR = {
    "bit": ModeRates(14.2, 18.6, 1),
    "word": ModeRates(1.4, 0.3, 0),
    "column": ModeRates(1.4, 5.6, 0.858),
    "row": ModeRates(0.2, 8.2, 0.311),
    "bank": ModeRates(0.8, 10.0, 0.555),
    "multi-bank": ModeRates(0.3, 1.4, 0.175),
    "multi-rank": ModeRates(0.9, 2.8, 0.075),
}
JAGUAR_SOURCE = "Sridharan and Liberty's study of Jaguar (SC'12), as FaultSim carries it"
_FIELDS = ("transient", "permanent", "one_pin")
_HEADING_FILLERS = re.compile(r"(fit|fault|failure|error|rate|device|chip)s?|in|per|dram")
_OTHER_UNIT = re.compile(
    r"%|(/|per)[\s_]*([kmg]i?b|bit|cell|dimm|module|rank|node|system|day|month|y(ea)?r|h(ou)?r?\b)"
)
_MODE_WITH_NUMBER = rf"({'|'.join(JAGUAR)})-\d"  # a row that lost its bars
_HEADER = "mode,transient,permanent"

Cell = tuple[int, str]  # its line and text


def read_fit_table(path: PathLike) -> dict[str, ModeRates]:
    return parse_fit_table(without_fence(read_text(path, "FIT table", 1 << 20)), path)


def _name(cell: Cell) -> str:
    return "-".join(re.findall("[a-z0-9]+", re.sub(r"\(.*\)", "", cell[1].lower())))


def _mode(cell: Cell) -> str:
    """Papers write "Single bit" and "Multiple-bank faults" for our bit and multi-bank."""
    name = re.sub("^single-?|-(fault|error|failure)s?$", "", _name(cell))
    return re.sub("^multi(?:ple)?-?(bank|rank)s?$", r"multi-\1", name)


def _field(cell: Cell) -> str:
    """Papers write "Transient FIT" and "Permanent fault rate (FIT/device)" for our headings."""
    for words in (_name(cell).split("-"), re.findall("[a-z0-9]+", cell[1].lower())):
        telling = [word for word in words if not _HEADING_FILLERS.fullmatch(word)]
        if telling in (["transient"], ["permanent"]):
            return str(telling[0])
    return _name(cell).removeprefix("on-").replace("-", "_")


def _check_unit(cell: Cell, path: PathLike) -> None:
    """A rate that is for a Mbit or a module, or is a share, must not pass for a chip's FIT."""
    if _OTHER_UNIT.search(cell[1].lower()):
        raise EccmemError(
            f"{path}:{cell[0]}: {shown(cell[1])} is not in FIT for each chip: "
            "convert the rates, and head them like 'Transient FIT'"
        )


def parse_fit_table(text: str, path: PathLike) -> dict[str, ModeRates]:
    """A row for each mode, or a column for each. Modes left out have no faults."""
    header, *rows = _table(text, path)
    fields = [_field(cell) for cell in header]
    modes = _mode_column(header, rows, path)
    rates: dict[str, ModeRates] = {}
    for row in rows:
        (line, label) = row[modes]
        mode = _mode(row[modes])
        if mode == "total" or not (label or any(re.search(r"^\d", text) for _, text in row)):
            continue  # a sum, or a row of units
        if mode in rates:
            raise EccmemError(f"{path}:{line}: mode {shown(label)} is repeated: keep one")
        if mode not in JAGUAR:
            hint = suggestion(mode, JAGUAR)
            raise EccmemError(f"{path}:{line}: mode {shown(label)} is unknown: {hint}")
        values = {"one_pin": JAGUAR[mode].one_pin}
        for index, (name, (line, entry)) in enumerate(zip(fields, row, strict=True)):
            try:
                if index != modes and not name and entry:
                    raise EccmemError(f"{shown(entry)} has no heading: use a decimal point")
                if name in ("transient", "permanent") and "%" in entry:
                    raise EccmemError(
                        f"{shown(entry)} is a share, not a rate: multiply it by a chip's total FIT"
                    )
                if name in _FIELDS and (entry or name != "one_pin"):
                    values[name] = _number(entry, 1 if name == "one_pin" else 1e12)
            except EccmemError as error:
                raise EccmemError(f"{path}:{line}: {mode} {name}: {error}") from None
        rates[mode] = ModeRates(**values)
    if not rates:
        raise EccmemError(f"{path}: no fault modes: add rows like 'bit,14.2,18.6'")
    return {mode: rates.get(mode, ModeRates()) for mode in JAGUAR}


def _mode_column(header: list[Cell], rows: list[list[Cell]], path: PathLike) -> int:
    """Which column names the modes. Other columns may hold notes, but no misspelt rate."""
    fields = [_field(cell) for cell in header]
    for index, (name, (line, text)) in enumerate(zip(fields, header, strict=True)):
        if name in ("transient", "permanent"):
            _check_unit((line, text), path)
        if name in _FIELDS and name in fields[:index]:
            raise EccmemError(f"{path}:{line}: heading {shown(text)} is repeated: keep one")
        if name not in _FIELDS and (close := get_close_matches(name, _FIELDS, n=1)):
            raise EccmemError(
                f"{path}:{line}: unknown heading {shown(text)}: did you mean '{close[0]}'?"
            )
    others = [index for index, name in enumerate(fields) if name not in _FIELDS]
    if not others:
        raise EccmemError(f"{path}:{header[0][0]}: no column of modes: start with '{_HEADER}'")
    return max(others, key=lambda index: sum(_mode(row[index]) in JAGUAR for row in rows))


def _number(cell: str, most: float) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", cell):
        raise EccmemError(
            f"{shown(cell)} could be a decimal or thousands: write it without a comma"
        )
    if "." not in cell and cell.count(",") == 1:
        cell = cell.replace(",", ".")
    return number(parse_real(cell), "value", 0, most)


def _without_markdown(lines: list[list[Cell]]) -> list[list[Cell]]:
    """The rows without their rules, code fences, emphasis and leading bars."""
    rows = []
    for row in lines:
        cells = [(line, text.strip("*_` ")) for line, text in row]
        if not all(re.fullmatch(r"(:?-+:?(\+-+)*)?", text) for _, text in cells):
            rows.append(cells)
    barred = [row for row in rows if len(row) > 1]
    if barred and not any(row[0][1] for row in barred):
        # Prose may stand around the table, but a line among its rows must be understood.
        first, last = barred[0][0][0], barred[-1][0][0]
        return [
            row[1:] or row
            for row in rows
            if first <= row[0][0] <= last or re.match(_MODE_WITH_NUMBER, _mode(row[0]))
        ]
    return rows


def _table(text: str, path: PathLike) -> list[list[Cell]]:
    """The table from its header on, transposed if need be so that each mode is a row."""
    for delimiter in ",;\t|":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        try:
            lines = [[(reader.line_num, cell.strip()) for cell in row] for row in reader]
        except csv.Error as error:
            raise EccmemError(f"{path}:{reader.line_num}: {error}: check the quotes") from None
        if delimiter == "|":
            lines = _without_markdown(lines)
        rows = [row for row in lines if any(c for _, c in row) and not row[0][1].startswith("#")]
        for start, row in enumerate(rows):
            transposed = sum(_mode(cell) in JAGUAR for cell in row[1:])
            if {"transient", "permanent"} <= set(map(_field, row)) or transposed:
                width = max(map(len, rows[start:]))
                if width * len(rows) > 10_000:
                    raise EccmemError(
                        f"{path}: past the limit of 10,000 cells: keep only the table"
                    )
                table = [r + [(r[0][0], "")] * (width - len(r)) for r in rows[start:]]
                if transposed:
                    table = [list(c) for c in zip(*table, strict=True) if any(t for _, t in c)]
                if {"transient", "permanent"} <= set(map(_field, table[0])):
                    return table
    for line, words in enumerate(text.lower().splitlines(), 1):
        if "transient" in words and "permanent" in words:
            _check_unit((line, words), path)
    raise EccmemError(f"{path}: no header found: start the table with the line '{_HEADER}'")


class FaultClass(NamedTuple):
    mode: str
    permanent: bool
    one_pin: bool
    rate: float  # faults an hour, in all the chips together


def kinds_of_fault(
    table: dict[str, ModeRates], scale: float, *, field_pins: bool
) -> list[FaultClass]:
    """Rates are FITs times `scale`. Without `field_pins`, only a bit fault stays on one pin."""
    kinds = []
    for (mode, rates), permanent in product(table.items(), (False, True)):
        rate = scale * (rates.permanent if permanent else rates.transient)
        field_share = rates.one_pin if field_pins else 0.0
        on_one_pin = 1 if mode == "bit" else field_share
        kinds.append(FaultClass(mode, permanent, True, rate * on_one_pin))
        kinds.append(FaultClass(mode, permanent, False, rate * (1 - on_one_pin)))
    return kinds
