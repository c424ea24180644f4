"""The main keys, and as many others as there is room for. They can be clicked."""

from textual import events

from ..keys import ALL_KEYS, Key
from ..model.lines import Line
from .panel import Panel

_BY_IMPORTANCE = "q ? : space l h 1 + f r n z x 2 - . a s c R v"


class Footer(Panel):
    def _fitting(self) -> list[tuple[Key, int]]:
        """The keys shown, each with the column at which it ends."""
        order = _BY_IMPORTANCE.split()
        room = self.size.width
        chosen = set()
        for key in sorted((k for k in ALL_KEYS if k.footer), key=lambda k: order.index(k.shown)):
            if (room := room - len(f" {key.shown} {key.footer} ")) >= -1:
                chosen.add(key)
        shown = []
        end = 0
        for key in filter(chosen.__contains__, ALL_KEYS):
            shown.append((key, end := end + len(f" {key.shown} {key.footer} ")))
        return shown

    @property
    def _question_is_open(self) -> bool:
        return bool(self.player.playback and self.player.playback.waiting)

    def draw(self, width: int, height: int) -> list[Line]:
        line: Line = []
        if self._question_is_open:
            keys = {"enter": "answer", "backspace": "erase", "ctrl+q": "quit"}
            for name, meaning in keys.items():
                line += [(f" {name} ", "scrub bold"), (f"{meaning} ", "text")]
            return [line]
        for key, _ in self._fitting():
            line += [(f" {key.shown} ", "scrub bold"), (f"{key.footer} ", "text")]
        return [line]

    async def on_click(self, event: events.Click) -> None:
        if self._question_is_open:
            return
        if key := next((key for key, end in self._fitting() if event.x < end), None):
            await self.app.run_action(key.action)
