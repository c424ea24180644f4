"""The app without its key actions: the panels, their layout, and the frame loop."""

import os
from collections.abc import Iterator
from functools import partial
from time import monotonic

from rich.text import Text
from textual.app import App
from textual.containers import Container
from textual.timer import Timer
from textual.widget import Widget
from textual.widgets import Static

from eccmem.scripting.results import Note
from eccmem.support.files import printable

from ..printing.summary import MARKS
from .collector import IdleCollector
from .model.app_state import HAMMER_VIEW, KEY_BUDGET, PROGRAM_VIEW, VIEWS, AppState
from .model.launch import Launch
from .model.player import Player
from .palette import DARK, LIGHT
from .panels.console import Console
from .panels.counters import Counters
from .panels.decay import Decay
from .panels.event_log import EventLog
from .panels.footer import Footer
from .panels.hammered_rows import HammeredRows
from .panels.hardware import Hardware
from .panels.hint import Hint
from .panels.inspector import Inspector
from .panels.memory_map import MemoryMap
from .panels.narration import Narration
from .panels.panel import Panel
from .panels.program import Program
from .panels.status import Status
from .panels.trends import Trends

_FRAME_TIME = 1 / 25
_FRAME_GAP = 0.006  # least seconds between frames, left for handling keys and painting
_BUSY_SHARE = 0.72  # the fraction of a frame's time that the simulation may use
_LONGEST_TICK = 0.03  # seconds; caps that time on a slow computer, where frames are longer
_VARIABLE_ZOOM = 6  # the map starts zoomed in, as variables fill little of a program's RAM
_MEDIUM = 116, 33  # from this terminal size on, the map and the inspector are both shown
_WIDE = 140, 42  # from this terminal size on, every panel is shown


class BaseApp(App[None]):
    CSS_PATH = "dashboard.tcss"
    TITLE = "eccmem"
    AUTO_FOCUS = None

    def __init__(self, launch: Launch) -> None:
        super().__init__()
        self.launch = launch
        self.frames = 0
        self.state = state = AppState(launch, self.show_note, self._show_step_view)
        self.map = MemoryMap(state)
        self.inspector = Inspector(state)
        self.decay = Decay(state, launch.decay_data)
        self.narration = Narration(state)
        self.hardware = Hardware(state)
        self.hammered_rows = HammeredRows(state)
        self.event_log = EventLog(state)
        self.hint = Hint(state)
        self.command_line = Console()
        self.status = Status(state)
        self.counters = Counters(state)
        self.trends = Trends(state)
        self.program = Program(state)
        self.footer = Footer(state)
        self.message = Static(id="message")
        self._last_frame = 0.0
        self._running_frames = False
        self._delayed_until = 0.0
        self._collector = IdleCollector()
        self._message_timer: Timer | None = None
        self.register_theme(DARK)
        self.register_theme(LIGHT)
        # Assigning to `theme` would make Textual parse and apply the stylesheet a second time.
        self.set_reactive(App.theme, DARK.name)
        self.stylesheet.set_variables(self.get_css_variables())

    @property
    def player(self) -> Player:
        return self.state.player

    @property
    def view(self) -> str:
        return self.state.view

    def compose(self) -> Iterator[Widget]:
        self._main_screen = self.screen
        # The view sets the screen's CSS classes. Choosing it first saves styling each panel again.
        self._choose_first_view("decay" if self.launch.decay_data else "map")
        yield self.status
        yield Container(
            self.map,
            self.hammered_rows,
            self.counters,
            self.trends,
            self.program,
            self.inspector,
            self.hardware,
            self.event_log,
            self.decay,
            id="body",
        )
        yield from (self.narration, self.hint, self.message, self.command_line)
        yield self.footer

    def on_mount(self) -> None:
        # Some terminals put their background colour in COLORFGBG; 7 and 15 are light.
        if os.environ.get("COLORFGBG", "").endswith((";7", ";15")):
            self.theme = LIGHT.name
        self.action_view(self.view)

    def on_resize(self) -> None:
        self.call_after_refresh(self._update_layout)

    def _update_layout(self) -> None:
        width, height = self.size
        medium, wide = (width >= least[0] and height >= least[1] for least in (_MEDIUM, _WIDE))
        scenario = bool(self.player.playback)
        textbook = bool(self.player.session.small_word)
        free_play = not (scenario or textbook)  # a lesson shows one panel at a time, and large
        all_panels = wide and free_play and self.view in ("map", "word")
        both = medium and free_play and self.view == "map" and not all_panels
        single_view = None if all_panels or both else self.view
        classes = {view: view == single_view for view in (*VIEWS, HAMMER_VIEW, PROGRAM_VIEW)}
        classes |= {"all": all_panels, "both": both, "wide": wide, "tall": height > 28}
        self._main_screen.update_classes(classes | {"scenario": scenario, "textbook": textbook})

    def _frame(self) -> None:
        if (now := monotonic()) < self._delayed_until:
            self.set_timer(self._delayed_until - now, self._frame)
            return
        seconds = min(now - self._last_frame, 0.25)
        self._last_frame = now
        self.frames += 1
        self._collector.collect_if_due(self._delayed_until)
        allowed = min(_BUSY_SHARE * seconds, _LONGEST_TICK) - (monotonic() - now)
        self.state.tick(seconds, max(0.002, allowed))
        # Numbers are unreadable at the full frame rate, so the other panels take turns to redraw.
        turns: list[list[Panel]] = [
            [self.counters, self.status],
            [self.event_log, self.hint, self.program],
            [self.inspector, self.narration, self.footer],
            [self.trends, self.decay, self.hardware],
        ]
        for panel in (self.map, self.hammered_rows, *turns[self.frames % len(turns)]):
            panel.redraw()
        if self.player.idle and not (self.map.animating or self.hardware.animating):
            self._redraw()
            self._running_frames = False
        else:
            # Each frame sets its own timer, since an interval timer skips frames after a slow one.
            self.set_timer(max(_FRAME_GAP, now + _FRAME_TIME - monotonic()), self._frame)

    def delay_frame(self) -> None:
        """Postpone the next frame, so that handling a key does not have to wait for it."""
        if monotonic() < self._last_frame + 2 * _FRAME_TIME:  # a held key must not stop the clock
            self._delayed_until = monotonic() + _FRAME_TIME

    def _redraw(self) -> None:
        for panel in self._main_screen.walk_children(Panel):
            panel.redraw()

    def wake(self) -> None:
        """Redraw after a change by the user, and restart the frame loop if it has stopped."""
        self.state.tick(0, KEY_BUDGET)
        self._redraw()
        if not self._running_frames:
            self._running_frames = True
            self._last_frame = monotonic()
            self.set_timer(_FRAME_TIME, self._frame)

    def show_note(self, note: Note) -> None:
        self.message.update(Text(printable(MARKS[note.kind][0] + note.text[:500])))
        self.message.set_class(note.kind == "fail", "fail")
        self.message.display = True
        if self._message_timer:
            self._message_timer.stop()
        hide = partial(setattr, self.message, "display", False)
        self._message_timer = self.set_timer(4 + min(len(note.text), 500) / 20, hide)

    def _show_step_view(self, view: str) -> None:
        """Switch to the view that a step asks for, unless the events or decay view is open."""
        if not view or self.view in ("events", "decay"):
            view = self.view
        self._switch_view(view, changed=view != self.view)

    def _choose_first_view(self, view: str) -> None:
        """Open the view that the scenario's first steps are about, or else `view`."""
        if self.player.target:
            self.map.zoom = _VARIABLE_ZOOM
            view = PROGRAM_VIEW if view == "map" else view
        self._switch_view(view)
        if self.player.playback:
            self.player.show_target(self.player.playback.next_target)

    def on_changed(self) -> None:
        self.wake()

    def command(self, line: str) -> None:
        self.state.command(line)
        self.wake()

    def select(self, word: int) -> None:
        self.player.select(word)
        self._redraw()

    def _switch_view(self, view: str, *, changed: bool = True) -> None:
        self.state.view = view
        if view != "word":
            self.player.session.small_word = None
        self._update_layout()
        if changed and self.command_line.is_attached and not self.command_line.display:
            panels = {
                "map": self.map,
                "word": self.inspector,
                "hardware": self.hardware,
                HAMMER_VIEW: self.hammered_rows,
                "events": self.event_log,
                "decay": self.decay,
                PROGRAM_VIEW: self.program,
            }
            self._main_screen.set_focus(panels[view])

    def action_view(self, view: str) -> None:
        self._switch_view(view)
        self.wake()
