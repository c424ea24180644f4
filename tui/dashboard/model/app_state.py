"""The state that all panels share: the player and the current view."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from eccmem import EccmemError
from eccmem.scripting.console import parse_command
from eccmem.scripting.results import Note

from .launch import Launch
from .player import Player, ShowNote, ShowView

VIEWS = ("map", "word", "hardware", "events", "decay")
PROGRAM_VIEW = "program"  # it has a tab only if there is a program
HAMMER_VIEW = "hammer"  # it has no key of its own: hammering brings it up
KEY_BUDGET = 0.016  # seconds that the simulation may take before a key is answered


class AppState:
    def __init__(self, launch: Launch, show_note: ShowNote, show_view: ShowView) -> None:
        self._show_note = show_note
        self._show_view = show_view
        self.view = "map"
        self.play(launch)

    @property
    def tabs(self) -> tuple[str, ...]:
        return (PROGRAM_VIEW, *VIEWS) if self.player.target else VIEWS

    def play(self, launch: Launch) -> None:
        self.player = Player(launch, self._show_note, self._show_view)

    def command(self, line: str) -> None:
        """Start the step that a console line describes, and show any error or warning."""
        with self._warnings_shown():
            try:
                self.player.submit(parse_command(line, self.player.target))
            except EccmemError as error:
                self._show_note(Note("fail", str(error)))
            self.player.tick(0, KEY_BUDGET)

    def tick(self, seconds: float, budget: float) -> None:
        """Run the player. A typed step may start, and warn, long after it was typed."""
        with self._warnings_shown():
            self.player.tick(seconds, budget)

    @contextmanager
    def _warnings_shown(self) -> Iterator[None]:
        """Textual hides standard error, where a warning would otherwise go."""
        with warnings.catch_warnings(record=True, action="always", category=UserWarning) as caught:
            yield
        for warning in (caught or [])[:1]:
            self._show_note(Note("fail", f"warning: {warning.message}"))
