"""A codeword for the inspector, with its cells grouped by byte, chip or copy to suit its code."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from eccmem import Outcome
from eccmem.codes.explain import explain
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.majority_vote import MajorityVote
from eccmem.events import OUTCOMES, classify
from eccmem.probe import WordView
from eccmem.scripting.session import SmallWord
from eccmem.support.words import counted


class Cell(NamedTuple):
    bit: int  # its index in the codeword
    number: int | None  # its index in the selected word, or None if it is in another word


class Group(NamedTuple):
    """Cells that are drawn under one label, such as a byte or a chip.

    `rows` has one row for each strip, which is a line of cells on the screen.
    """

    label: str
    rows: list[list[Cell]]


@dataclass(frozen=True)
class InspectedWord:
    code: LinearCode
    written: int
    cells: int  # as they reach the decoder
    stuck: int
    words: tuple[tuple[int, ...], ...]  # the codeword's bit for each cell of each of its words
    index: int | None  # of the selected word in `words`; None for a textbook word
    # The next three are for on-die ECC. `stored` is the cells before the chips' decoders. The
    # selected word's on-die check cells are appended to the codeword, from bit `on_die_start` on.
    # `on_die_notes` says what each chip's decoder does.
    stored: int | None = None
    on_die_start: int = 1 << 30
    on_die_notes: tuple[str, ...] = ()
    awaits_guess: bool = False  # a question about it is open, so the verdict is hidden

    @classmethod
    def of_textbook(cls, word: SmallWord) -> "InspectedWord":
        return cls(word.code, word.written, word.cells, 0, (tuple(word.order),), None)

    @classmethod
    def of_word(cls, view: WordView, address: int) -> "InspectedWord":
        layout = view.layout
        state = view.state
        bus = view.layout.bus
        if bus is None:
            positions = layout.bit_positions
            return cls(layout.code, state.written, state.cells, state.stuck, positions, view.index)
        index = view.index % layout.span
        on_bus = bus.cells_of(index)
        words = list(bus.bit_positions)
        words[index] += tuple(range(bus.cells, bus.cells + layout.cells_of(view.index) - on_bus))

        def joined(block: int, on_die: int) -> int:
            return view.codeword(block) | layout.gather(on_die, view.index) >> on_bus << bus.cells

        written, stored, stuck = (joined(b, b) for b in (state.written, state.cells, state.stuck))
        delivered = joined(view.delivered, state.written)
        notes = _on_die_notes(view, address)
        return cls(
            layout.code, written, delivered, stuck, tuple(words), index, stored, bus.cells, notes
        )

    @property
    def held(self) -> int:
        """The stored bits, before any on-die correction."""
        return self.cells if self.stored is None else self.stored

    @property
    def bit_order(self) -> tuple[int, ...]:
        return self.words[self.index or 0]

    @property
    def is_tmr(self) -> bool:
        return isinstance(self.code, MajorityVote)

    @cached_property
    def wrong(self) -> int:
        return self.written ^ self.cells

    @cached_property
    def decoded(self) -> tuple[int, int, int]:
        return self.code.decode(self.cells)

    @property
    def syndrome(self) -> int:
        return self.decoded[2]

    @property
    def outcome(self) -> Outcome:
        data, verdict, _ = self.decoded
        return OUTCOMES[classify(verdict, self.digits(data) == self.digits(self.written))]

    @property
    def explanation(self) -> str:
        if self.index is None:
            return explain(self.code, self.cells, bit_numbers=False)
        return self.code.explain(self.cells)

    def digits(self, codeword: int) -> str:
        """The selected word's data: in hex, or as a textbook's bits."""
        if self.index is None:
            return "".join(str(codeword >> bit & 1) for bit in self.bit_order if bit < self.code.k)
        bits = self.code.k // len(self.words)
        return f"{codeword >> bits * self.index & (1 << bits) - 1:0{bits // 4}X}"

    @cached_property
    def arrangement(self) -> tuple[str, list[str], list[Group]]:
        """The heading for the groups' labels, the name of each line of cells, and the groups."""
        cells = [Cell(bit, number) for number, bit in enumerate(self.bit_order)]
        on_die = [cell for cell in cells if cell.bit >= self.on_die_start]
        heading, strips, groups = self._on_the_bus([cell for cell in cells if cell not in on_die])
        if on_die:
            groups.append(Group("on-die", [on_die] + [[] for _ in strips[1:]]))
        return heading, strips, groups

    def _on_the_bus(self, cells: list[Cell]) -> tuple[str, list[str], list[Group]]:
        code = self.code
        if self.index is None:
            return "pos", ["cell"], [Group(str(at), [[cell]]) for at, cell in enumerate(cells, 1)]
        if code.chips:
            numbers = {cell.bit: cell.number for cell in cells}
            chips = [[Cell(bit, numbers.get(bit)) for bit in bits] for bits in code.chips]
            names = ["even", "odd"] if len(self.words) > 1 else ["beat1", "beat2"]
            return "chip", names, [Group(str(n), [c[:4], c[4:]]) for n, c in enumerate(chips)]
        if self.is_tmr and len(self.words) == 1:
            copies = [cells[copy * code.k : (copy + 1) * code.k] for copy in range(3)]
            starts = list(range(0, code.k, 8))
            groups = [Group(str(at), [copy[at : at + 8] for copy in copies]) for at in starts]
            return "bit", ["copy1", "copy2", "copy3"], groups
        data = code.k // len(self.words)
        starts = [*range(0, data, 8), *range(data, len(cells), 8)]
        groups = [Group(str(start), [cells[start : start + 8]]) for start in starts]
        return "bit", ["cell"], groups


def _on_die_notes(view: WordView, address: int) -> tuple[str, ...]:
    """What each chip's own decoder does, in words."""
    sentences = []
    for found in view.inside_the_chips():
        action = "its decoder finds no cell to blame"
        if found.inverted:
            index, cell = found.inverted
            word = f"{address + (index - view.index) * view.layout.word_bytes:#x}"
            action = "it mends" if found.rightly else "it spoils another,"
            action += f" bit {cell} of {'this word' if index == view.index else word}"
        sentences.append(f"Chip {found.chip} has {counted(found.wrong, 'wrong cell')}: {action}.")
    if len(sentences) > 2:
        sentences[2:] = [f"And {counted(len(sentences) - 2, 'more chip')}."]
    cells = view.state.cells
    if view.delivered != cells ^ view.layout.protection.on_die_corrections(cells):
        sentences.append("Dead pins then force their bits, past any help.")
    return tuple(sentences) or ("Every chip's own checks pass.",)
