"""The `:` line, which takes any step in its short form."""

from textual import events
from textual.binding import Binding
from textual.suggester import Suggester
from textual.widgets import Input

from eccmem.scripting.console import completions
from eccmem.scripting.steps import STEPS
from eccmem.support.files import printable

from ..keys import bindings


class _Completer(Suggester):
    async def get_suggestion(self, value: str) -> str | None:
        return next(iter(completions(value)), None)


class Console(Input):
    BINDINGS = bindings(
        {b.key: b.action for b in Binding.make_bindings(Input.BINDINGS)}
        | {"up": "recall(1)", "down": "recall(-1)", "tab": "complete", "enter": "app.submit"}
    )

    def __init__(self) -> None:
        super().__init__(
            suggester=_Completer(case_sensitive=True), select_on_focus=False, max_length=2000
        )
        self.cursor_blink = False
        self._history: list[str] = []
        self._back = 0

    def start(self, text: str) -> None:
        self._back = 0
        self.display = True
        self._put(text)
        self.screen.set_focus(self)

    def take(self, event: events.Key | events.Paste) -> bool:
        """Insert a paste or a printable key. Returns whether the event was one of those."""
        if isinstance(event, events.Paste):
            self.insert_text_at_cursor(printable(" ".join(event.text.split())))
        elif event.is_printable:
            self.insert_text_at_cursor(event.character or "")
        return isinstance(event, events.Paste) or event.is_printable

    def on_blur(self) -> None:
        self.display = self.screen.focused is self

    def _put(self, text: str) -> None:
        self.value, self.cursor_position = text, len(text)

    def remember(self, line: str) -> None:
        if line and self._history[-1:] != [line]:
            self._history = [*self._history[-499:], line]

    def watch_value(self, value: str) -> None:
        step = STEPS.get(next(iter(value.split()), ""))
        self.border_title = (
            f"{step.name}: {(step.__doc__ or '').splitlines()[0]}" if step else "Type a step"
        )
        self.border_subtitle = (
            f"like {step.example}" if step else "like flip 0x40 5 6 · tab completes · ↑ recalls"
        )

    def action_recall(self, by: int) -> None:
        self._back = max(0, min(self._back + by, len(self._history)))
        self._put(self._history[-self._back] if self._back else "")

    def action_complete(self) -> None:
        self._put(next(iter(completions(self.value)), self.value))
