"""The latest events. Choosing one holds the list still and selects its word."""

from itertools import islice

from textual import events

from eccmem import Event, Outcome

from ..keys import bindings
from ..model.app_state import AppState
from ..model.history import FILTERS
from ..model.lines import OUTCOME_STYLES, Line, clipped, format_count
from .panel import Panel
from .status import clock

_GLYPHS = {Outcome.CORRECTED: "✓", Outcome.UNCORRECTABLE: "X"}


class EventLog(Panel, can_focus=True):
    BINDINGS = bindings(
        {
            "up": "move(-1)",
            "down": "move(1)",
            "pageup": "move(-10)",
            "pagedown": "move(10)",
            "enter": "app.view('word')",
            "end": "release",
        }
    )

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._filter = FILTERS[0]
        self._held: list[Event] = []  # the list, frozen when the user began to choose
        self._chosen = 0  # the index in `_held` of the highlighted event
        self._top = 0  # the index in `_held` of the first event on the screen
        self._shown: list[Event] = []

    def draw(self, width: int, height: int) -> list[Line]:
        summary = self._summary(width) if height > 1 else []
        height -= len(summary)
        if self._held:
            self._top = max(min(self._top, self._chosen), self._chosen - height + 1)
            self._shown = self._held[self._top : self._top + height]
        else:
            newest_first = reversed(self.player.history.events[self._filter])
            self._shown = list(islice(newest_first, height))[::-1]
        keys = "held, esc lets go" if self._held else "/ filters"
        self.set_titles(f"Events: {self._filter}", keys)
        digits = len(hex(self.player.session.memory.size - 1))
        lines = [self._line(event, width, digits) for event in self._shown]
        if self._held:
            row = self._chosen - self._top
            lines[row] = [("".join(text for text, _ in lines[row]).ljust(width), "text reverse")]
        return lines + summary or [[("Nothing yet.", "muted")]]

    def _summary(self, width: int) -> list[Line]:
        """One line that totals the repeated errors of failed chips, under the filter "all".

        The other filters list those errors one by one.
        """
        history = self.player.history
        if self._filter != FILTERS[0] or not history.folded:
            return []
        chips = ", ".join(map(str, sorted(history.folded_chips)))
        noun = "chips" if len(history.folded_chips) > 1 else "chip"
        counts = [f"{format_count(n)} {kind}" for kind, n in history.folded.most_common()]
        if width < 60:
            counts = [f"{format_count(history.folded.total())} errors"]
        return [clipped([(f"■ more in {noun} {chips}: {', '.join(counts)}", "stuck")], width)]

    def _line(self, event: Event, width: int, digits: int) -> Line:
        bits = " ".join(map(str, event.bits[:6])) + (" …" if len(event.bits) > 6 else "")
        detail = f"{'bits' if len(event.bits) > 1 else 'bit'} {bits}" if bits else ""
        if event.outcome or event.kind == "hidden":
            times = f"×{format_count(event.count)} " if event.count > 1 else ""
            if times and event.last_address is not None:
                detail = "from here on"  # the bits are only those of the first
            detail = f"{times}{detail} ({event.source})"
        if event.outcome:
            glyph, style = _GLYPHS.get(event.outcome, "?"), OUTCOME_STYLES[event.outcome]
            name = str(event.outcome)
            if width > 60:
                detail += f", syndrome {event.syndrome or 0:#x}"
        elif event.kind == "hidden":
            glyph, style, name = "·", "stuck", "hidden"
        elif event.kind == "strike":
            glyph, style = "✱", "strike"
            name = {"radiation": "strike", "hammer": "hammered"}.get(event.source, "injected")
            detail = detail or f"{format_count(event.count)} flips"  # from a bit error rate
        else:
            glyph, style, name = "■", "lost" if event.kind == "halt" else "stuck", event.kind
            detail = ", ".join(filter(None, [event.detail, detail]))
        if event.last_address:
            detail += f", up to {event.last_address:#x}"
        if width > 100:
            detail = f"{detail:44} {event.place}"
        roomy = width >= 48
        line: Line = [
            (f"{clock(event.time)} " if roomy else "", "muted"),
            (f"{glyph} {name:{13 if roomy else 9}} ", style),
            (f"{event.address:#{digits}x} ", "text"),
            (detail if roomy else detail.partition(" (")[0], "muted"),
        ]
        return clipped(line, width)

    def next_filter(self) -> None:
        self._filter = FILTERS[(FILTERS.index(self._filter) + 1) % len(FILTERS)]
        self.action_release()

    def action_release(self) -> bool:
        """Follow new events again. Returns whether the list was held."""
        held = self._held
        self._held = []
        self.redraw()
        return bool(held)

    def on_blur(self) -> None:
        self.action_release()

    def _hold(self) -> bool:
        if not self._held and self._shown:
            listed = list(self.player.history.events[self._filter])
            # Events may have arrived since the last frame. End the list at the last one shown.
            end = next((i for i, event in enumerate(listed, 1) if event is self._shown[-1]), 0)
            self._held = listed[:end] if end >= len(self._shown) else self._shown
            self._chosen = len(self._held)
            self._top = len(self._held) - len(self._shown)
        return bool(self._held)

    def _choose(self, index: int) -> None:
        self._chosen = max(0, min(index, len(self._held) - 1))
        self.select(self.player.word_of(self._held[self._chosen].address))

    def action_move(self, by: int) -> None:
        if self._hold():
            self._choose(self._chosen + by)

    def on_click(self, event: events.Click) -> None:
        if (offset := event.get_content_offset(self)) is not None and self._hold():
            self._choose(self._top + min(offset.y, len(self._shown) - 1))

    def on_mouse_scroll_up(self) -> None:
        self.action_move(-1)

    def on_mouse_scroll_down(self) -> None:
        self.action_move(1)
