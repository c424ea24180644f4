"""The one record: every count and every event passes through here, so they cannot disagree."""

from collections import Counter, deque
from collections.abc import Callable
from itertools import islice
from typing import Any

from eccmem.errors import EccmemError
from eccmem.events import (
    CORRECTED,
    OUTCOMES,
    Event,
    Kind,
    Outcome,
    Place,
    Source,
    quick_maker,
    set_bits,
)
from eccmem.layout import Layout
from eccmem.storage.state import State, errors_in

CONSUMED, OVERWRITTEN, SCRUBBED, CANCELLED = range(4)
_MAX_ECHOES = 1000
_event, _place = quick_maker(Event), quick_maker(Place)


class Log:
    def __init__(self, layout: Layout, rows: int, columns: int) -> None:
        self.now = 0
        self.counts = [0] * len(OUTCOMES)
        self.hidden = 0
        self.strikes = 0
        self.upsets = 0
        self.fates = [0] * 4
        self.subscribers: list[Callable[[Event], object]] = []
        self.pending: deque[Event] = deque()
        self._layout, self._rows, self._columns = layout, rows, columns
        self._delivering = False

    def __getstate__(self) -> dict[str, Any]:
        """A checkpoint has the same future, but nobody listening."""
        return vars(self) | {"subscribers": [], "pending": deque(), "_delivering": False}

    def count(self, outcome: int, times: int) -> None:
        """Count outcomes that need no event: clean ones, or any while nobody subscribes."""
        self.counts[outcome] += times

    def count_strikes(self, strikes: int, upsets: int) -> None:
        self.strikes += strikes
        self.upsets += upsets

    def count_fate(self, fate: int, upsets: int) -> None:
        self.fates[fate] += upsets

    def resolve_upsets(self, fate: int, before: State, after: State) -> None:
        """Count the upsets that have ended between two states of a block."""
        if before.upset:
            self.fates[fate] += (before.upset & ~after.upset).bit_count()

    def note(
        self,
        kind: Kind,
        source: Source,
        word: int,
        last: int | None = None,
        *,
        outcome: Outcome | None = None,
        syndrome: int | None = None,
        bits: tuple[int, ...] = (),
        count: int = 1,
        detail: str = "",
    ) -> None:
        """An event at a word, or over the words up to `last`."""
        if self.subscribers:
            size, (row, column) = self._layout.word_bytes, divmod(word, self._columns)
            place = _place(row // self._rows, row % self._rows, column)
            end = None if last is None else size * last
            self.pending.append(
                _event(
                    self.now,
                    kind,
                    source,
                    size * word,
                    place,
                    outcome,
                    syndrome,
                    bits,
                    count,
                    end,
                    detail,
                )
            )

    def error(
        self,
        source: Source,
        block: int,
        state: State,
        outcome: int,
        *,
        part: int | None = None,
        index: int | None = None,
        count: int = 1,
        last: int | None = None,
        syndrome: int | None = None,
    ) -> None:
        """Someone met an error: in a block, a `part` or word `index` of it, or blocks to `last`."""
        self.counts[outcome] += count
        if not self.subscribers:
            return
        layout, span = self._layout, self._layout.span
        wrong = layout.protection.wrong_bits(state.written, state.cells)
        if index is None:
            index = 0 if layout.words == 1 else self._word_to_name(state, wrong, outcome, part)
        bits = wrong if layout.words == 1 else self._from_word(wrong, index)
        self.note(
            "error",
            source,
            block * layout.words + index,
            None if last is None or last == block else (last + 1) * layout.words - 1,
            outcome=OUTCOMES[outcome],
            syndrome=syndrome or layout.protection.decode(state.cells, index // span)[2],
            bits=set_bits(bits),
            count=count,
        )

    def hide(
        self, source: Source, word: int, state: State, count: int, last: int | None = None
    ) -> None:
        """Chips corrected bits of a word, or of the words up to `last`, and told nobody."""
        self.hidden += count * (source == "read")
        if self.subscribers:
            layout = self._layout
            bits = layout.gather(
                layout.protection.on_die_corrections(state.cells), word % layout.words
            )
            self.note("hidden", source, word, last, bits=set_bits(bits), count=count)

    def hidden_scrub(self, block: int, state: State, repaired: int) -> None:
        """The chips' own scrubber has repaired these bits of a block."""
        if self.subscribers:
            for index, mask in enumerate(self._layout.word_masks):
                if count := (repaired & mask).bit_count():
                    self.hide("ecs", block * self._layout.words + index, state, count)

    def _from_word(self, mask: int, index: int) -> int:
        """A block's bits, numbered from word `index` on through the other words of its codeword."""
        layout, span = self._layout, self._layout.span
        bits = offset = 0
        for other in (index - index % span + (index + turn) % span for turn in range(span)):
            bits |= layout.gather(mask, other) << offset
            offset += layout.cells_of(other)
        return bits

    def _word_to_name(self, state: State, wrong: int, outcome: int, part: int | None) -> int:
        """A codeword goes by its first word, or by the first that a correction mends."""
        layout = self._layout
        if part is None:
            part = next((e.part for e in errors_in(layout, state) if e.outcome == outcome), 0)
        words = range(part * layout.span, (part + 1) * layout.span)
        mended = (index for index in words if wrong & layout.word_masks[index])
        return next(mended, words[0]) if outcome == CORRECTED else words[0]

    def deliver(self) -> None:
        """Hand events over between operations, so that a subscriber may use the memory."""
        if self._delivering or not self.pending:
            return
        self._delivering = True
        try:
            self._hand_over(len(self.pending))
            if self.pending:
                self._hand_over(len(self.pending))  # what the subscribers did about those
                self._hand_over_echoes()
        finally:
            self._delivering = False

    def _hand_over(self, count: int) -> None:
        for _ in range(count):
            event = self.pending.popleft()
            for subscriber in self.subscribers:
                subscriber(event)

    def _hand_over_echoes(self) -> None:
        """Subscribers are answering their own answers, which may never end."""
        echoes: Counter[tuple[str, int]] = Counter()
        counted = 0  # of the pending events
        while self.pending:
            for event in islice(reversed(self.pending), len(self.pending) - counted):
                echoes[event.kind, event.address] += 1
                if echoes[event.kind, event.address] > _MAX_ECHOES:
                    self.pending.clear()
                    raise EccmemError(
                        f"a subscriber keeps causing the {event.kind} at {event.address:#x} that "
                        f"it is called for, {_MAX_ECHOES:,} times so far: a lost word stays lost "
                        "however often it is read, so write it first, or limit the retries"
                    )
            counted = len(self.pending) - 1
            self._hand_over(1)
