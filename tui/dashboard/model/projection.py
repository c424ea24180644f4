"""Maps words to spots: the places on the memory map, each showing one mark for its words."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from eccmem import Geometry
from eccmem.support.arrays import Ints

_FULL = 0.85  # the share of the panel that counts as filling it


@dataclass(frozen=True)
class Axis:
    """`count` rows or columns from `first` on, with `step` of them to a spot."""

    first: int
    count: int
    step: int

    @property
    def spots(self) -> int:
        return -(-self.count // self.step)

    def spot(self, index: Any) -> Any:
        return (index - self.first) // self.step

    def start(self, spot: Any) -> Any:
        return self.first + spot * self.step

    @property
    def edges(self) -> Ints:
        """Where each spot starts, and where the last one ends."""
        return self.first + np.minimum(np.arange(self.spots + 1) * self.step, self.count)

    def holds(self, index: Any) -> Any:
        return (index >= self.first) & (index < self.first + self.count)


@dataclass(frozen=True)
class Projection:
    """Equal panes side by side: one for each bank, or a single one.

    A pane's words lie in rows of `stride`, of which it shows a window.
    """

    words: int
    base: int  # the first word of the first pane
    stride: int
    pane_words: int
    panes: int
    across: int  # how many panes lie side by side
    rows: Axis
    columns: Axis
    spot_width: int  # in characters
    physical: bool

    @property
    def shape(self) -> tuple[int, int, int]:
        return self.panes, self.rows.spots, self.columns.spots

    @property
    def words_per_spot(self) -> int:
        return self.rows.step * self.columns.step

    def spots_of(self, words: Ints) -> Ints:
        """The flat index of each word's spot, or -1 outside the window."""
        pane, offset = np.divmod(words - self.base, self.pane_words)
        row, column = np.divmod(offset, self.stride)
        in_window = self.rows.holds(row) & self.columns.holds(column)
        shown = (pane >= 0) & (pane < self.panes) & in_window
        flat = (pane * self.rows.spots + self.rows.spot(row)) * self.columns.spots
        return np.where(shown, flat + self.columns.spot(column), -1)

    def spot_of(self, word: int) -> int:
        return int(self.spots_of(np.array(word)))

    def first_word(self, pane: Any, y: Any, x: Any) -> Any:
        row = self.rows.start(y)
        return self.base + pane * self.pane_words + row * self.stride + self.columns.start(x)


def _step(count: int, spots: int) -> int:
    """The least round number (4, 5, 6 or 7 times a power of two) that fits `count` in `spots`."""
    least = max(1, -(-count // spots))
    unit = 1 << max(0, least.bit_length() - 3)
    return -(-least // unit) * unit


def _window(total: int, count: int, spots: int, centre: int) -> Axis:
    """At least `count` of `total` rows or columns, around `centre`."""
    step = _step(min(total, count), spots)
    first = step * max(0, min(centre // step - spots // 2, -(-total // step) - spots))
    return Axis(first, min(spots * step, total - first), step)


def _spot_width(columns: int, room: int) -> int:
    return max(1, min(3, room // columns))


def _best_fit(words: int, width: int, height: int) -> tuple[int, int]:
    """Choose the number of spots per line, and a spot's width in characters.

    One word per spot is best. After that come filling the panel and the finest scale.
    """

    def merit(option: tuple[int, int]) -> tuple[bool, bool, int, float]:
        across, wide = option
        step = _step(words, across * height)
        filled = across * wide * -(-words // (across * step)) / (width * height)
        is_full = filled >= _FULL
        return step == 1, is_full, -step if is_full else 0, filled

    options = [(n, wide) for wide in range(1, 5) for n in range(4, width // wide + 1, 4)]
    return max(options, key=merit, default=(width, 1))


def by_address(words: int, width: int, height: int, zoom: int, centre: int) -> Projection:
    """Words in address order, with each line starting at a round address.

    Each level of zoom magnifies four times.
    """
    across, wide = _best_fit(words, width, height)
    step = _step(words, across * height * 4**zoom)
    stride = across * step
    rows = _window(-(-words // stride), height, height, centre // stride)
    columns = Axis(0, stride, step)
    return Projection(words, 0, stride, words + stride, 1, 1, rows, columns, wide, False)


def by_location(geometry: Geometry, width: int, height: int, zoom: int, centre: int) -> Projection:
    """Words by their row and column in the chips.

    Zoom 0 shows every bank, the next level shows one bank, and higher levels a part of it.
    """
    words = geometry.words
    columns = geometry.columns
    rows = geometry.rows
    in_bank = rows * columns
    if not zoom and geometry.banks > 1:
        across = min(4, geometry.banks)
        down = -(-geometry.banks // across)
        room = (width + 1) // across - 1
        lines = height // down - 1
        if room > 1 and lines > 0:
            wide = _spot_width(columns, room)
            axes = _window(rows, rows, lines, 0), _window(columns, columns, room, 0)
            return Projection(words, 0, columns, in_bank, geometry.banks, across, *axes, wide, True)
        down_axis = _window(rows * geometry.banks, words, max(1, height - 1), 0)
        axes = down_axis, _window(columns, columns, width, 0)
        return Projection(words, 0, columns, in_bank * geometry.banks, 1, 1, *axes, 1, True)
    shrink = 4 ** (zoom - 1 if geometry.banks > 1 else zoom)  # the first zoom picks a bank
    bank, offset = divmod(centre, in_bank)
    axes = (
        _window(rows, rows // shrink, max(1, height - 1), offset // columns),
        _window(columns, columns // shrink, width, offset % columns),
    )
    wide = _spot_width(columns, width)
    return Projection(words, bank * in_bank, columns, in_bank, 1, 1, *axes, wide, True)
