"""The word inspector: the selected word, or a lesson's textbook word, whose bits can be flipped."""

from dataclasses import replace

from textual import events

from eccmem.events import CORRECTED
from eccmem.scripting.session import SmallWord

from ..keys import bindings
from ..model.app_state import AppState
from ..model.codeword_diagram import CodewordDiagram
from ..model.inspected_word import InspectedWord
from ..model.lines import Line
from ..model.textbook_diagram import TextbookDiagram
from .panel import Changed, Panel


class Inspector(Panel, can_focus=True):
    BINDINGS = bindings(
        {
            "left": "move(-1)",
            "right": "move(1)",
            "pageup": "move(-8)",
            "pagedown": "move(8)",
            "up": "neighbour(-1)",
            "down": "neighbour(1)",
            "enter": "flip",
        }
    )

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._cursor = 2  # the first data bit, in a textbook's Hamming code
        self._diagram: CodewordDiagram | TextbookDiagram | None = None
        self._key: object = None

    @property
    def _textbook(self) -> SmallWord | None:
        return self.player.session.small_word

    def _word(self) -> InspectedWord:
        if textbook := self._textbook:
            return InspectedWord.of_textbook(textbook)
        view = self.player.probe.word(self.player.selected)
        return InspectedWord.of_word(view, self.player.address)

    @property
    def bit(self) -> int:
        """The cell under the cursor, by its number in the word."""
        return self._cursor % len(self._word().bit_order)

    def draw(self, width: int, height: int) -> list[Line]:
        word = self._word()
        playback = self.player.playback
        if playback and playback.waiting and playback.response and playback.response.ask.steps:
            word = replace(word, awaits_guess=True)
        self._update_titles(word)
        if (key := (word, width, height, self.bit)) != self._key or not self._diagram:
            drawing = TextbookDiagram if self._textbook else CodewordDiagram
            self._key = key
            self._diagram = drawing(word, width, height, self.bit)
        return self._diagram.lines

    def _update_titles(self, word: InspectedWord) -> None:
        code = word.code
        cell = self.bit
        bit = word.bit_order[self.bit]
        kind = "data" if bit < code.k else "check" if bit < code.n else "unused"
        kind = "on-die check" if bit >= word.on_die_start else kind
        if self._textbook:
            title = f"A ({code.n},{code.k}) code to poke at"
            facts = [f"{kind} bit"]
            facts.append(f"position {cell + 1}")
        else:
            geometry = self.player.probe.geometry
            address = self.player.address
            title = f"Word {address:#x} · {geometry.place(address)}"
            facts = [f"{kind} bit {cell}"]
            if name := self.player.symbol_at(address):
                title = f"{name} · {title}"
            if self.player.selection.following:
                title += " · following the damage"
            if (words := len(word.words)) > 1:
                title += f" · word {(word.index or 0) + 1} of the {words} in its codeword"
            if code.positions and bit < code.n and code.positions[bit]:
                facts.append(f"position {code.positions[bit]}")
            if bit >= word.on_die_start:
                facts.append(f"chip {geometry.layout.chip_of(self.player.selected, cell)}")
            elif geometry.chips > 1:
                facts.append("chip {} pin {}".format(*geometry.chip_and_pin(cell)))
        keys = "←→ move, enter flips"
        while len(facts) > 1 and len(" · ".join([*facts, keys])) > self.size.width - 4:
            facts.pop()
        self.set_titles(title, " · ".join([*facts, keys]))

    def point_at(self, cell: int) -> None:
        self._cursor = cell

    def action_move(self, by: int) -> None:
        self.player.select(self.player.selected)  # stop following the damage
        if not self._textbook:  # a memory word is drawn with bit 0 on the right
            by = -by
        self._cursor = (self.bit + by) % len(self._word().bit_order)
        self.redraw()

    def action_neighbour(self, by: int) -> None:
        self.select((self.player.selected + by) % self.player.probe.geometry.words)

    def action_flip(self) -> None:
        self.player.hold_flip()
        if textbook := self._textbook:
            textbook.cells ^= 1 << textbook.order[self.bit]
            self.post_message(Changed())
        else:
            self.command(f"flip {self.player.address} {self.bit}")

    def read(self) -> None:
        if not (textbook := self._textbook):
            self.command(f"read {self.player.address}")
            return
        data, verdict, _ = textbook.code.decode(textbook.cells)
        if verdict == CORRECTED:
            textbook.cells = textbook.code.encode(data)
        self.redraw()

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if self._diagram and offset is not None and (offset.x, offset.y) in self._diagram.cells_at:
            self._cursor = self._diagram.cells_at[offset.x, offset.y]
            self.action_flip()
