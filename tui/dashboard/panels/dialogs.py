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

_HELP_TEXT = (
    "Arrows or the mouse select. Enter opens a word, and there flips a bit. Tab goes to the next "
    "panel, esc goes back, and ctrl+p searches these commands.\n\n"
    "Each word has data cells and check cells. Each check keeps the ones among the cells "
    "it covers (•) even. The checks that fail are the syndrome, which points at the "
    "flipped cell (▲)."
)


class Dialog(ModalScreen[str]):
    AUTO_FOCUS = "*"
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss"),
        Binding("q", "app.leave"),
    ]

    def __init__(self, title: str, body: Widget) -> None:
        super().__init__()
        body.border_title, body.border_subtitle = title, "esc closes"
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
        super().__init__("Keys", VerticalScroll(Static(columns), Static(_HELP_TEXT, markup=False)))
