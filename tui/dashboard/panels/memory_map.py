"""The memory map: the whole bank or any part of it, by address or as it lies in the chips."""

from itertools import groupby
from time import monotonic

import numpy as np
from textual import events

from eccmem import Outcome

from ..keys import bindings
from ..model.app_state import AppState
from ..model.lines import Line, clipped
from ..model.map_marks import BACKGROUND_GLYPHS, GLYPHS, MapMarks
from ..model.projection import Projection, by_address, by_location
from .panel import Panel

_FLASHES = {  # for each kind of event, its stages: (until this age in seconds, glyph, style)
    "strike": ((0.25, "✱", "strike bold @flash"), (0.6, "✱", "strike"), (0.9, "✱", "latent")),
    "corrected": ((0.7, "✓", "good bold"), (1.6, "✓", "good"), (2.2, "✓", "muted")),
}
_SCRUBBER = "▶", "scrub bold @trail1"
_LEGEND = (
    (*GLYPHS[0], "intact"),
    ("✱", "strike", "strike"),
    (*GLYPHS[1], "latent"),
    ("✓", "good", "corrected"),
    (*GLYPHS[3], "uncorrectable"),
    (*GLYPHS[4], "silent"),
    (*GLYPHS[2], "stuck"),
    ("▶", "scrub", "scrubber"),
)
_MAX_FLASHES = 160


class MemoryMap(Panel, can_focus=True):
    BINDINGS = bindings(
        {
            "left": "move(-1, 0)",
            "right": "move(1, 0)",
            "up": "move(0, -1)",
            "down": "move(0, 1)",
            "pageup": "move(0, -12)",
            "pagedown": "move(0, 12)",
            "enter": "app.view('word')",
        }
    )

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self.physical = False
        self.zoom = 0
        self.marks: MapMarks | None = None
        self._key: object = None
        self.margin = 0  # characters left of the marks, for the addresses
        self._names = 0  # characters right of the marks, for the names of variables
        self._flashes: dict[int, tuple[str, float]] = {}  # by word: the kind and its start time

    @property
    def animating(self) -> bool:
        return self.display and bool(self._flashes or (self.marks and self.marks.stale))

    def _project(self, width: int, height: int) -> MapMarks:
        player = self.player
        geometry = player.probe.geometry
        key = width, height, self.physical, self.zoom, player.damage
        marks = self.marks
        selected = player.selected
        if marks and key == self._key and marks.projection.spot_of(selected) >= 0:
            return marks
        if marks and marks.damage is not player.damage:  # the memory was rebooted
            self._flashes.clear()
        margin = len(f"{geometry.size - 1:x}") + 1
        self.margin = 0 if self.physical or width < margin + 32 else margin
        self._names = min(24, width // 4) if player.target and not self.physical else 0
        room = width - self.margin - self._names
        if self.physical:
            projection = by_location(geometry, room, height, self.zoom, selected)
        else:
            projection = by_address(geometry.words, room, height, self.zoom, selected)
        if self.margin:  # the marks seldom fill the width exactly, so centre them
            self.margin += (room - projection.columns.spots * projection.spot_width) // 2
        self._key = key
        self.marks = MapMarks(player.damage, projection)
        return self.marks

    def draw(self, width: int, height: int) -> list[Line]:
        legend = _legend(width, with_samples=self.player.damage.is_wide)
        room = max(1, height - len(legend))
        marks = self._project(width, room)
        grid = marks.projection
        glyphs = marks.glyphs()
        self._add_scrubber(glyphs, grid)
        self._add_flashes(glyphs, grid)
        glyph, style = glyphs[cursor := grid.spot_of(self.player.selected)]
        glyphs[cursor] = glyph, "text reverse" if glyph == "·" else f"{style} reverse"
        for spot in np.flatnonzero(~marks.exists).tolist():
            glyphs[spot] = " ", ""
        self._update_titles(grid, width)
        lines = self._lay_out(glyphs, grid)
        return lines + [[]] * (room - len(lines)) + legend

    def _update_titles(self, grid: Projection, width: int) -> None:
        words = grid.words_per_spot
        address = self.player.address
        scale = "1 word" if words == 1 else _bytes(words * self.player.probe.layout.word_bytes)
        layout = "place" if self.physical else "address"
        title = f"Memory by {layout} · {scale} a mark"
        if self.marks and self.marks.is_sampled:
            title = f"{title} · dim: a sample" if width > 60 else f"{scale} a mark · dim: a sample"
        place = f"{address:#x} · {self.player.probe.geometry.place(address)}"
        if len(place) > width - 4:
            place = place.replace("column", "col").replace(" · ", " ")
        if name := self.player.symbol_at(address):
            place = f"{address:#x} · {name}"
        self.set_titles(title, place)

    def _add_scrubber(self, glyphs: list[tuple[str, str]], grid: Projection) -> None:
        if not self.player.probe.scrub_period:
            return
        _, word = self.player.probe.patrol
        # One line of spots covers many rows, so the whole line is highlighted.
        if grid.rows.count > grid.rows.spots:
            word += grid.columns.first - (word - grid.base) % grid.stride
            head = grid.spot_of(word)
            trail = [(head + x, 1) for x in range(grid.columns.spots)]
        else:
            head = grid.spot_of(word)
            trail = [(head - back, 1 + back // 5) for back in range(min(15, head + 1))]
        if head >= 0:
            for spot, level in trail:
                glyphs[spot] = glyphs[spot][0], f"{glyphs[spot][1]} @trail{level}"
            glyphs[head] = _SCRUBBER

    def _add_flashes(self, glyphs: list[tuple[str, str]], grid: Projection) -> None:
        now = monotonic()
        flashes = self._flashes
        unflashed = self.player.history.unflashed
        while unflashed:
            event = unflashed.popleft()
            word = self.player.word_of(event.address)
            if event.kind == "strike" or event.outcome == Outcome.CORRECTED:
                if len(flashes) < _MAX_FLASHES or word in flashes:
                    flashes[word] = "corrected" if event.outcome else "strike", now
            else:
                flashes.pop(word, None)
        spots = grid.spots_of(np.fromiter(flashes, np.int64)).tolist()
        for spot, (word, (kind, since)) in zip(spots, list(flashes.items()), strict=True):
            stage = next((stage for stage in _FLASHES[kind] if now - since < stage[0]), None)
            if stage is None:
                del flashes[word]
            # A flash must not hide lost data or a stuck cell, except in a strike's first moment.
            elif spot >= 0 and (
                glyphs[spot][0] in "·o✱"
                or "dim" in glyphs[spot][1]
                or (kind == "strike" and now - since < 0.25)
            ):
                glyphs[spot] = stage[1], stage[2]

    def _lay_out(self, glyphs: list[tuple[str, str]], grid: Projection) -> list[Line]:
        lines: list[Line] = []
        spots = grid.columns.spots
        pad = " " * (grid.spot_width - 1)
        for first in range(0, grid.panes, grid.across):
            panes = range(first, min(grid.panes, first + grid.across))
            if grid.physical:
                room = spots * grid.spot_width + 1
                lines.append([(self._caption(grid, pane).ljust(room), "muted") for pane in panes])
            for y in range(grid.rows.spots):
                line: Line = []
                if self.margin:
                    address = self.player.probe.layout.word_bytes * grid.first_word(0, y, 0)
                    line.append((f"{address:{self.margin - 1}x} ", "muted"))
                for pane in panes:
                    start = (pane * grid.rows.spots + y) * spots
                    for (glyph, style), run in groupby(glyphs[start : start + spots]):
                        line.append(((glyph + pad) * len(list(run)), style))
                    line.append((" ", ""))
                lines.append(line + self._variables_in(grid, y))
        return lines

    def _variables_in(self, grid: Projection, y: int) -> Line:
        """The names of the program's variables that lie in line `y` of the map."""
        if not (self._names and (target := self.player.target)):
            return []
        size = self.player.probe.layout.word_bytes
        base = target.ram.address
        start, stop = (base + size * grid.first_word(0, row, 0) for row in (y, y + 1))
        names = [s.name for s in target.variables if start - s.size < s.address < stop]
        names += ["stack"] if start < target.stack_top <= stop else []
        return clipped([(" ".join(names), "scrub")], self._names)

    def _caption(self, grid: Projection, pane: int) -> str:
        geometry = self.player.probe.geometry
        if grid.panes > 1:
            return f"bank {pane}"[: grid.columns.spots * grid.spot_width]
        if grid.rows.count > geometry.rows:
            return "all banks, one below the other"
        rows, columns = (
            f"{axis.first}–{axis.first + axis.count - 1}" for axis in (grid.rows, grid.columns)
        )
        return f"bank {grid.base // grid.pane_words}, rows {rows}, columns {columns}"

    def change_zoom(self, inward: bool) -> None:
        grid = self.marks and self.marks.projection
        self.player.select(self.player.selected)  # stop following, or the window would move
        if not inward:
            self.zoom = max(0, self.zoom - 1)
        elif grid and (grid.words_per_spot > 1 or grid.panes > 1):
            self.zoom += 1
        self.redraw()

    def _select_spot(self, word: int) -> None:
        """Select the worst word of the spot that holds `word`, since that is what it shows."""
        player = self.player
        grid = self.marks and self.marks.projection
        if grid and grid.words_per_spot > 1 and (spot := grid.spot_of(word)) >= 0:
            words = np.fromiter(player.damage.marks, np.int64)
            inside = words[grid.spots_of(words) == spot].tolist()
            word = max(inside, key=player.damage.marks.__getitem__, default=word)
        self.select(word)

    def action_move(self, dx: int, dy: int) -> None:
        if not self.marks:
            return
        grid = self.marks.projection
        spot = max(0, grid.spot_of(self.player.selected))
        pane, y, x = map(int, np.unravel_index(spot, grid.shape))
        if grid.panes > 1:
            down, y = divmod(y + dy, grid.rows.spots)
            along, x = divmod(x + dx, grid.columns.spots)
            word = grid.first_word(pane + down * grid.across + along, y, x)
        else:
            word = grid.first_word(0, y + dy, x + dx)
        if 0 <= word < grid.words:
            self._select_spot(word)

    async def on_click(self, event: events.Click) -> None:
        if not self.marks or (offset := event.get_content_offset(self)) is None:
            return
        grid = self.marks.projection
        along, x = divmod(offset.x - self.margin, grid.columns.spots * grid.spot_width + 1)
        caption = 1 if grid.physical else 0  # lines above each pane
        down, y = divmod(offset.y, grid.rows.spots + caption)
        pane = down * grid.across + along
        y -= caption
        x //= grid.spot_width
        in_pane = 0 <= along < grid.across and pane < grid.panes
        inside = in_pane and y >= 0 and x < grid.columns.spots
        if inside and grid.first_word(pane, y, x) < grid.words:
            self._select_spot(grid.first_word(pane, y, x))
            if event.chain > 1:
                await self.app.run_action("view('word')")

    def on_mouse_scroll_up(self) -> None:
        self.change_zoom(inward=True)

    def on_mouse_scroll_down(self) -> None:
        self.change_zoom(inward=False)


def _bytes(count: int) -> str:
    units = ("bytes", "KiB", "MiB", "GiB", "TiB", "PiB")
    power = min((count.bit_length() - 1) // 10, len(units) - 1)
    return f"{count / 1024**power:.4g} {units[power]}"


def _legend(width: int, *, with_samples: bool) -> list[Line]:
    """The legend. `with_samples` adds the dim glyphs that are drawn for a wide fault."""
    samples = dict(zip(GLYPHS[1:-1], BACKGROUND_GLYPHS[1:-1], strict=True))
    lines: list[Line] = [[]]
    for glyph, style, meaning in _LEGEND:
        marks: Line = [(glyph, style)]
        if with_samples and (glyph, style) in samples:
            marks.append(samples[glyph, style])
        if sum(len(text) for text, _ in lines[-1]) + len(marks) + 1 + len(meaning) > width:
            lines.append([])
        lines[-1] += [*marks, (f" {meaning}" + " " * (1 if width < 104 else 3), "muted")]
    return lines
