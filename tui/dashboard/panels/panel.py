"""The base of every panel: it draws lines of styled runs, and repaints only those that changed."""

from itertools import zip_longest
from typing import NamedTuple

from rich.segment import Segment
from rich.style import Style
from rich.text import Text
from textual.geometry import Region
from textual.message import Message
from textual.strip import Strip
from textual.widget import Widget

from eccmem.support.files import printable

from ..model.app_state import AppState
from ..model.lines import Line
from ..model.player import Player
from ..palette import parse_style


class Changed(Message):
    """Posted when a panel has changed the model, so that the app redraws the others."""


class _Paint(NamedTuple):
    """What all the lines of one repaint have in common."""

    dark: bool
    base: Style
    width: int


class Panel(Widget):
    ALLOW_SELECT = False

    def __init__(self, state: AppState) -> None:
        super().__init__()
        self.state = state
        self._lines: list[Line] = []
        self._titles = "", ""
        self._paint: _Paint | None = None

    @property
    def player(self) -> Player:
        return self.state.player

    # These two change the model directly and not through a message, so that keys which come in a
    # burst keep their order.
    def select(self, word: int) -> None:
        self.player.select(word)
        self.post_message(Changed())

    def command(self, line: str) -> None:
        self.state.command(line)
        self.post_message(Changed())

    def draw(self, width: int, height: int) -> list[Line]:
        raise NotImplementedError

    def set_titles(self, title: str, subtitle: str = "") -> None:
        if title != self._titles[0]:
            self.border_title = Text(printable(title))
        if subtitle != self._titles[1]:
            self.border_subtitle = Text(printable(subtitle))
        self._titles = title, subtitle

    def redraw(self) -> None:
        if not self.display:
            return
        width, height = self.size
        if width < 1 or height < 1:
            return
        old_lines = self._lines
        self._lines = self.draw(width, height)[:height]
        pairs = enumerate(zip_longest(old_lines, self._lines))
        if changed := [Region(0, y, width, 1) for y, (old, new) in pairs if old != new]:
            self.refresh(*changed)

    def on_resize(self) -> None:
        self.redraw()

    def render_lines(self, crop: Region) -> list[Strip]:
        self._paint = None
        return super().render_lines(crop)

    def render_line(self, y: int) -> Strip:
        if not self._paint:  # Textual is slow to work these out, so do it once for all lines
            self._paint = _Paint(self.app.current_theme.dark, self.rich_style, self.size.width)
        dark, base, width = self._paint
        line = self._lines[y] if y < len(self._lines) else []
        segments = [
            Segment(text, base + (parse_style(style, dark) if isinstance(style, str) else style))
            for text, style in line
        ]
        return Strip(segments).adjust_cell_length(width, base)
