"""Draws a textbook's short codeword in large digits, with the Venn diagram of Hamming(7,4)."""

import numpy as np
from numpy.typing import NDArray

from .codeword_diagram import CodewordDiagram, check_label
from .inspected_word import InspectedWord
from .lines import Canvas

_MARGIN = 6  # characters left of the cells
Digits = tuple[tuple[str, ...], ...]
_DIGITS = (  # 0 and 1, from the largest size to the smallest
    (
        ("▄████▄", "██  ██", "██  ██", "██  ██", "██  ██", "▀████▀"),
        (" ▄██  ", "▀▀██  ", "  ██  ", "  ██  ", "  ██  ", "██████"),
    ),
    (("▄▀▀▄", "█  █", "▀▄▄▀"), (" ▄█ ", "  █ ", " ▄█▄")),
    (("0",), ("1",)),
)
_CENTRES = ((0.35, 0.36), (0.65, 0.36), (0.5, 0.64))  # of checks 1, 2 and 4, in a unit square
_RADIUS = 0.335
_CIRCLE_COLOURS = ("latent", "stuck", "silent")
_BRAILLE_DOTS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷"


class TextbookDiagram:
    def __init__(self, word: InspectedWord, width: int, height: int, cursor: int) -> None:
        self._word = word
        self._cursor = cursor
        diagram = CodewordDiagram(word, width, height, cursor)
        text_lines = [*diagram.syndrome(), *diagram.verdict()]
        room = height - len(text_lines)
        if height > 18:
            text_lines.insert(1, diagram.values_in_a_line())
            room -= 2  # for that line and a blank one
        circled = word.code.k == 4 and word.code.positions is not None and room >= 9
        circles_width = 32 if circled and width >= 70 else 0
        fitting = (
            digits
            for digits in _DIGITS
            if _MARGIN + len(word.bit_order) * (len(digits[0][0]) + 1) + circles_width <= width
            and len(digits[0]) + 2 + word.code.r <= room
        )
        self.lines = diagram.lines
        self.cells_at = diagram.cells_at
        if not (digits := next(fitting, None)):
            return  # too little room, so it is drawn like any other codeword
        self._canvas = Canvas(width)
        self.cells_at = {}
        narrowest = len(digits[0][0]) + 1
        widest = (width - _MARGIN - int(1.5 * circles_width)) // len(word.bit_order)
        pitch = max(narrowest, min(narrowest + 3, widest))  # from one digit to the next
        left = _MARGIN + pitch * len(word.bit_order) + 1
        rows = min(room, (width - left) * 2 // 5) if circles_width else 0
        spacing = 2 if room >= len(digits[0]) + 3 + 2 * word.code.r else 1  # rows for each check
        tall = len(digits[0]) + 2 + word.code.r * spacing
        top = (room - max(rows, tall)) // 2
        self._draw_word(top + max(0, rows - tall) // 2, digits, pitch, spacing)
        if circles_width:
            span = min(width - left, max(32, rows * 5 // 2))
            self._draw_circles(left + (width - left - span) // 2, top, span, rows)
        drawn = self._canvas.lines()
        self.lines = drawn + [[]] * (height - len(drawn) - len(text_lines)) + text_lines

    def _draw_digit(self, x: int, top: int, place: int, digits: Digits) -> None:
        bit = self._word.bit_order[place]
        style = "text bold" if bit < self._word.code.k else "scrub bold"
        if self._word.wrong >> bit & 1:
            style = "lost bold reverse" if len(digits[0]) == 1 else "lost bold"
        for y, strokes in enumerate(digits[self._word.cells >> bit & 1], top):
            self._canvas.write(x, y, strokes, style)
            self.cells_at |= {(x + dx, y): place for dx in range(len(strokes))}

    def _draw_word(self, top: int, digits: Digits, pitch: int, spacing: int) -> None:
        canvas = self._canvas
        word = self._word
        code = word.code
        below = top + 1 + len(digits[0])
        span = len(digits[0][0])
        canvas.write(0, top, "pos", "muted")
        for place, bit in enumerate(word.bit_order):
            x = _MARGIN + place * pitch
            wrong = word.wrong >> bit & 1
            chosen = "text reverse" if place == self._cursor else "muted"
            canvas.centre(x, top, span, str(place + 1), chosen)
            self._draw_digit(x, top + 1, place, digits)
            name = "data" if bit < code.k else "chk"
            kind = name if span > 1 else name[0]
            mark = ("▲", "lost bold") if wrong else (kind, "muted" if bit < code.k else "scrub")
            canvas.centre(x, below, span, *mark)
        for row, covered in enumerate(code.rows):
            y = below + spacing * (row + 1)
            label, style = check_label(word, row)
            canvas.write(0, y, label, style)
            for place, bit in enumerate(word.bit_order):
                digit = str(word.cells >> bit & 1) if covered >> bit & 1 else "·"
                colour = style if covered >> bit & 1 else "faint"
                canvas.centre(_MARGIN + place * pitch, y, span, digit, colour)

    def _draw_circles(self, left: int, top: int, width: int, height: int) -> None:
        """Draw the Venn diagram. Each check has its own colour, and a thick line if it fails."""
        canvas = self._canvas
        word = self._word
        ys, xs = np.indices((2 * height, width))  # a character is two pixels high
        discs = [_disc(centre, width, 2 * height) for centre in _CENTRES]
        fails = [word.syndrome >> row & 1 for row in range(3)]
        for row in sorted(range(3), key=lambda row: fails[row]):  # failing checks lie on top
            ring = (_thick_ring if fails[row] else _thin_ring)(_CENTRES[row], width, height)
            for (y, x), character in ring.items():
                canvas.write(left + x, top + y, character, _CIRCLE_COLOURS[row])
        corners = (0, 0), (width - 3, 0), (width * 4 // 5, height - 1)
        for row, (x, y) in enumerate(corners):
            label, _ = check_label(word, row)
            style = f"{_CIRCLE_COLOURS[row]} bold" + " reverse" * fails[row]
            canvas.write(left + x, top + y, f"{label[0]} {label[-1]}", style)
        region = discs[0] + 2 * discs[1] + 4 * discs[2]
        digits = _DIGITS[1 if height >= 26 else 2]
        for position in range(1, 8):
            inside = region == position
            x = left + round(xs[inside].mean() - (len(digits[0][0]) - 1) / 2)
            y = top + int((ys[inside].mean() + 0.5) / 2) - len(digits[0]) // 2
            canvas.write(x - 1, y, _SUPERSCRIPTS[position], "text")
            self._draw_digit(x, y, position - 1, digits)


def _disc(centre: tuple[float, float], width: int, height: int) -> NDArray[np.bool_]:
    ys, xs = np.indices((height, width))
    distance = np.hypot((xs + 0.5) / width - centre[0], (ys + 0.5) / height - centre[1])
    return np.less(distance, _RADIUS)


def _outline(disc: NDArray[np.bool_]) -> NDArray[np.bool_]:
    padded = np.pad(disc, 1)
    return disc & ~(padded[:-2, 1:-1] & padded[2:, 1:-1] & padded[1:-1, :-2] & padded[1:-1, 2:])


def _thick_ring(centre: tuple[float, float], width: int, height: int) -> dict[tuple[int, int], str]:
    ring = _outline(_disc(centre, width, 2 * height))
    halves = ring[::2] + 2 * ring[1::2]
    return {(y, x): " ▀▄█"[halves[y, x]] for y, x in np.argwhere(halves).tolist()}


def _thin_ring(centre: tuple[float, float], width: int, height: int) -> dict[tuple[int, int], str]:
    """In Braille characters, each of which is two dots wide and four high."""
    ring = _outline(_disc(centre, 2 * width, 4 * height)).reshape(height, 4, width, 2)
    dots = np.einsum("yaxb,ab->yx", ring, _BRAILLE_DOTS)
    return {(y, x): chr(0x2800 + dots[y, x]) for y, x in np.argwhere(dots).tolist()}
