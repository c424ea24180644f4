"""The pop-ups: a menu, a prompt for a path, and the help."""

from collections.abc import Iterator
from typing import ClassVar

from rich.table import Table
from rich.text import Text
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Input, OptionList, Static
from textual.widgets.option_list import Option

from ..keys import KEYS, bindings
from ..model.menus import Choices

_MOVING = (
    "Arrows or the mouse select. Enter opens a word, and there flips a bit. Tab goes to the next "
    "panel, esc goes back, and ctrl+p searches these commands."
)
_TERMS = {
    "check": "Keeps the number of ones even among the cells that it covers (•).",
    "syndrome": "The checks that fail. They point at the flipped cell (▲).",
    "position": "A cell's number in a Hamming code (pos), which the syndrome spells.",
    "latent": "A flip that nothing has read yet. The code can still correct it.",
    "scrubber": "Reads every word in turn, and repairs a flip before a second comes.",
    "believed": "What the controller counts. It knows only what the checks tell it.",
    "true": "What really happened. Only the emulator knows what was written.",
    "silent": "Wrong data and no warning: miscorrected, or undetected.",
}


class Dialog(ModalScreen[str]):
    AUTO_FOCUS = "*"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss"),
        Binding("q", "app.leave"),
    ]

    def __init__(self, title: str, body: Widget) -> None:
        super().__init__()
        body.border_title = title
        body.border_subtitle = "esc closes"
        self._body = body

    def compose(self) -> Iterator[Widget]:
        yield self._body


class _Options(OptionList):
    # Menus are short, and Textual's own paging fails on a list that has not been laid out yet.
    BINDINGS = bindings({"pageup": "first", "pagedown": "last"})


class Menu(Dialog):
    def __init__(self, title: str, choices: Choices) -> None:
        options = (
            Option(Text(label, "bold underline" if line is None else ""), disabled=line is None)
            for label, line in choices
        )
        super().__init__(title, _Options(*options))
        self._choices = choices

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(self._choices[event.option_index][1])


class Prompt(Dialog):
    def __init__(self, title: str) -> None:
        super().__init__(title, Input())

    def on_input_submitted(self, event: Input.Submitted) -> None:
        event.stop()
        self.dismiss(event.value)


class Help(Dialog):
    BINDINGS: ClassVar[list[BindingType]] = [Binding("question_mark", "dismiss")]

    def __init__(self) -> None:
        columns = Table.grid(padding=(0, 2))
        halves = [Text(), Text()]
        for index, keys in enumerate(KEYS.values()):
            for key in keys:
                halves[index // 2].append(f"{key.shown:>5} ", "bold").append(f"{key.meaning}\n")
        for half in halves:
            half.rstrip()
        columns.add_row(*halves)
        terms = Table.grid(padding=(0, 1))
        for term, meaning in _TERMS.items():
            terms.add_row(Text(term, "bold"), Text(meaning))
        parts = Static(terms), Static(" "), Static(columns), Static(_MOVING, markup=False)
        body = VerticalScroll(*parts)
        super().__init__("Words and keys", body)
        body.border_subtitle = "↑↓ scroll, esc closes"
