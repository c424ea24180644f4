"""What panels draw: lines of styled runs. They are never markup, so users' text is safe."""

import re
import textwrap
from itertools import groupby
from operator import itemgetter

from rich.style import Style

from eccmem import Outcome
from eccmem.support.files import printable

Run = tuple[str, str | Style]  # text, and a style for `palette.parse_style` or a Rich style
Line = list[Run]

OUTCOME_STYLES = {
    Outcome.CLEAN: "text",
    Outcome.CORRECTED: "good",
    Outcome.UNCORRECTABLE: "lost",
    Outcome.MISCORRECTED: "silent",
    Outcome.UNDETECTED: "silent",
}
BARS = " ▁▂▃▄▅▆▇█"  # indexed by height, in eighths of a character
THIN = "─│┌┐└┘"
DOUBLE = "═║╔╗╚╝"
HEAVY = "━┃┏┓┗┛"
ROUND = "─│╭╮╰╯"
_MOST_WRAPPED = 20_000  # characters, which is more than a screen holds
_NUMBER_NAMES = ("thousand", "million", "billion", "trillion", "quadrillion", "quintillion")


def wrapped(text: str, width: int) -> list[str]:
    return textwrap.wrap(printable(text[:_MOST_WRAPPED]), max(8, width), break_on_hyphens=False)


def labelled(label: str, text: str, style: str, width: int, margin: int = 11) -> list[Line]:
    """Wrap a paragraph, with its label in the left margin."""
    return [
        [(("" if row else label).ljust(margin), "muted"), (part, style)]
        for row, part in enumerate(wrapped(text, width - margin))
    ]


def clipped(line: Line, width: int) -> Line:
    """Cut a line to `width` at a word boundary, and end it with an ellipsis."""
    text = "".join(part for part, _ in line)
    if len(text.rstrip()) <= width:
        return line
    left = len(text[: max(0, width - 1)].rpartition(" ")[0].rstrip(" ,·"))
    kept: Line = []
    for part, style in line:
        kept.append((part[:left], style))
        left = max(0, left - len(part))
    return [*kept, (" …", "muted")]


def mark_differences(digits: str, expected: str) -> Line:
    pairs = zip(digits, expected, strict=True)
    return [(digit, "text" if digit == right else "lost bold reverse") for digit, right in pairs]


def factors_in_words(text: str) -> str:
    """Rewrite factors such as "2.34e+11×" as "234 billion times"."""

    def spoken(found: re.Match[str]) -> str:
        thousands, rest = divmod(int(found[2]), 3)
        if not 0 < thousands <= len(_NUMBER_NAMES):
            return f"{found[1]} × 10^{int(found[2])} times"
        return f"{float(found[1]) * 10**rest:.3g} {_NUMBER_NAMES[thousands - 1]} times"

    return re.sub(r"(\d(?:\.\d+)?)e\+(\d+)×", spoken, text)


def format_count(count: int, width: int = 9) -> str:
    """Format a count in full, or in scientific notation if it is wider than `width`."""
    text = f"{count:,}"
    return text if len(text) <= width else f"{count:.2e}".replace("e+", "e")


class Canvas:
    """A grid of styled characters, written in any order. Rows are added as they are needed."""

    def __init__(self, width: int) -> None:
        self.width = width
        self._rows: list[list[tuple[str, str]]] = []

    @property
    def height(self) -> int:
        return len(self._rows)

    def write(self, x: int, y: int, text: str, style: str = "text") -> None:
        while len(self._rows) <= y:
            self._rows.append([(" ", "")] * self.width)
        for at, character in enumerate(text, x):
            if 0 <= at < self.width and y >= 0:
                self._rows[y][at] = character, style

    def centre(self, x: int, y: int, width: int, text: str, style: str = "text") -> None:
        self.write(x + (width - len(text)) // 2, y, text, style)

    def put(self, x: int, y: int, line: Line) -> None:
        for text, style in line:
            self.write(x, y, text, str(style))
            x += len(text)

    def box(self, x: int, y: int, width: int, height: int, style: str, border: str) -> None:
        across, down, *corners = list(border)
        for row in range(y + 1, y + height - 1):
            self.write(x, row, down, style)
            self.write(x + width - 1, row, down, style)
        self.write(x, y, corners[0] + across * (width - 2) + corners[1], style)
        self.write(x, y + height - 1, corners[2] + across * (width - 2) + corners[3], style)

    def is_free(self, x: int, y: int, length: int) -> bool:
        """Whether a label would fit here, with a space after it."""
        row = self._rows[y][x : x + length + 1] if y < self.height else []
        return x + length <= self.width and all(character == " " for character, _ in row)

    def lines(self) -> list[Line]:
        return [
            [("".join(c for c, _ in run), style) for style, run in groupby(row, itemgetter(1))]
            for row in self._rows
        ]
