"""What the readers of a code's file share: its directives, like `corrects: 2`, and refusals."""

import re
from dataclasses import dataclass, field
from difflib import get_close_matches

from eccmem.errors import EccmemError
from eccmem.support.arguments import choice, shown

_CHOICES = {
    "matrix": ("parity-check", "generator", "columns"),
    "identity": ("included", "omitted"),
    "bit 0": ("left", "right"),
}
KEYS = (*_CHOICES, "checks", "corrects", "invert")
# A spreadsheet may put the line in quotes, and pad it with empty cells.
_LINE = re.compile(r'[\s"]*([a-z][a-z_ -]{2,12}0?)\s*:([^#]*?)[\s",;]*(?:#.*)?', re.IGNORECASE)
_LABELLED_ROW = re.compile(r"[01\s,]{5,}")


class ParseError(EccmemError):
    """An error in a matrix file. `parse_matrix` puts the file's name in front."""

    def __init__(self, message: str, line: int | None = None) -> None:
        super().__init__(message)
        self.line = line


@dataclass
class Directives:
    """The directives in a file. One that the file does not give is absent, or None."""

    choices: dict[str, str] = field(default_factory=dict)
    checks: list[int] | None = None  # columns, from 1 on the left
    corrects: int | None = None
    adjacent: bool = False  # whether it corrects only runs of neighbouring flips
    in_symbols: bool = False  # whether `corrects` counts symbols
    symbol: int | None = None  # bits in a symbol
    invert: int | None = None
    # These come from equations or from JSON, and not from a line of their own.
    data: list[int] | None = None  # the column of each data bit
    syndrome_of_zeros: int = 0
    from_equations: bool = False
    hints: list[str] = field(default_factory=list)
    lines: dict[str, int] = field(default_factory=dict)  # the line number of each key

    def record(self, key: str, value: str, line: int) -> None:
        if key in self.lines:
            raise ParseError(f"'{key}' is repeated from line {self.lines[key]}: keep one", line)
        self.lines[key] = line
        try:
            if key == "checks":
                self.checks = _columns(value)
            elif key == "corrects":
                symbols = re.fullmatch(r"(?i)([1-9]) +symbols?", value)
                self.in_symbols = bool(symbols)
                self.corrects, self.adjacent = _flips(symbols[1] if symbols else value)
            elif key == "symbol":
                self.symbol = int(value.split()[0])
            elif key == "invert":
                self.invert = _mask(value)
            else:
                self.choices[key] = choice(value, f"value of '{key}',", _CHOICES[key])
        except EccmemError as error:
            raise ParseError(str(error), line) from None


def hint(case: str, line: str, otherwise: str) -> str:
    return f"{case}, add the line '{line}' (if not, '{otherwise}')"


def take_directives(text: str) -> tuple[Directives, str]:
    """The directives, and the text with their lines left empty."""
    directives = Directives()
    lines = text.split("\n")
    for index, line in enumerate(lines):
        if len(line) > 1000 or not (found := _LINE.fullmatch(line)):
            continue
        key = re.sub(r"[\s_-]*0", " 0", found[1].lower().strip())
        # With anything but a number after it, "symbol:" is the start of a title.
        is_symbol = key == "symbol" and re.fullmatch(r"\d{1,3}( bits)?", found[2].strip(' \t",;'))
        if is_symbol or (key in KEYS and found[2].strip()):
            directives.record(key, found[2].strip(' \t",;'), index + 1)
            lines[index] = ""
        elif found[2].strip() and not _LABELLED_ROW.fullmatch(found[2]):
            # Otherwise a misspelt directive would pass for a title, and be ignored.
            for close in get_close_matches(key, KEYS, 1, 0.8):
                raise ParseError(f"unknown key {shown(key)}: did you mean '{close}'?", index + 1)
    return directives, "\n".join(lines)


def _columns(value: str) -> list[int]:
    columns: list[int] = []
    for part in re.split(r"[\s,;]+", re.sub(r"[][]|\band\b", " ", value).strip()):
        if not (found := re.fullmatch(r"(\d{1,4})(?:[-–](\d{1,4}))?", part, re.ASCII)):
            raise EccmemError(f"checks lists columns, like 1, 2, 4 or 65-72, not {shown(value)}")
        first, last = int(found[1]), int(found[2] or found[1])
        columns += range(first, last + 1) if first <= last else range(first, last - 1, -1)
    return columns


def _flips(value: str) -> tuple[int, bool]:
    pattern = r"(\d{1,2})( adjacent)?( (flip|bit|error)s?)?"
    if not (found := re.fullmatch(pattern, " ".join(value.lower().split()), re.ASCII)):
        raise EccmemError(
            f"corrects is a number of flips, like 2, 2 adjacent or 1 symbol, not {shown(value)}"
        )
    return int(found[1]), bool(found[2]) and int(found[1]) > 1


def _mask(value: str) -> int:
    # Bare digits could be decimal, hex or binary.
    if not re.fullmatch(r"0|0x[0-9a-f][0-9a-f_]{0,30}|0b[01][01_]{0,99}", value.lower()):
        raise EccmemError(
            f"invert is a mask of check bits in hex or binary, like 0x2A, not {shown(value)}"
        )
    return int(value.replace("_", ""), 0)


def as_ranges(numbers: list[int]) -> str:
    """Numbers as the `checks` directive lists them, with runs written as ranges.

    >>> as_ranges([1, 2, 4, 8, 7, 6, 65, 66, 67])
    '1, 2, 4, 8-6, 65-67'
    """
    parts = []
    start = 0
    while start < len(numbers):
        end = start + 1
        step = numbers[end] - numbers[start] if end < len(numbers) else 0
        while abs(step) == 1 and end < len(numbers) and numbers[end] - numbers[end - 1] == step:
            end += 1
        if end - start >= 3:
            parts.append(f"{numbers[start]}-{numbers[end - 1]}")
            start = end
        else:
            parts.append(str(numbers[start]))
            start += 1
    return ", ".join(parts)
