"""The log: it keeps every count, makes every event, and delivers events to the subscribers."""

from collections import Counter, deque
from collections.abc import Callable
from itertools import islice
from typing import Any

from eccmem.errors import EccmemError
from eccmem.events import (
    CORRECTED,
    OUTCOMES,
    Event,
    EventDraft,
    Kind,
    Outcome,
    Place,
    PlaceDraft,
    Source,
    set_bits,
)
from eccmem.layout import Layout
from eccmem.storage.state import DecodeResult, State, scrubbed

CONSUMED, OVERWRITTEN, SCRUBBED, CANCELLED = range(4)  # the fates of an upset
_MAX_RETRIES = 1000


def locate_error(
    layout: Layout, state: State, outcome: int, found: DecodeResult | None, index: int | None = None
) -> tuple[int, int]:
    """The word of a block at which an error is reported, and the mask of its wrong bits.

    That is word `index`, if it is given.
    """
    wrong = layout.protection.wrong_bits(state.written, state.cells)
    if layout.words == 1:
        return 0, wrong
    if index is None:
        index = _word_to_report(layout, state, wrong, outcome, found)
    return index, _numbered_from(layout, index, wrong)


def _numbered_from(layout: Layout, index: int, mask: int) -> int:
    """A block's bits, numbered from word `index` on through the other words of its codeword."""
    span = layout.span
    bits = offset = 0
    for other in (index - index % span + (index + turn) % span for turn in range(span)):
        bits |= layout.gather(mask, other) << offset
        offset += layout.cells_of(other)
    return bits


def _word_to_report(
    layout: Layout, state: State, wrong: int, outcome: int, found: DecodeResult | None
) -> int:
    """A codeword is reported at its first word, or at the first that a correction changes."""
    errors = [found] if found else scrubbed(layout, state)[0]
    codeword = next((error.codeword for error in errors if error.outcome == outcome), 0)
    words = range(codeword * layout.span, (codeword + 1) * layout.span)
    corrected = (index for index in words if wrong & layout.word_masks[index])
    return next(corrected, words[0]) if outcome == CORRECTED else words[0]


class Log:
    def __init__(self, layout: Layout, rows: int, columns: int) -> None:
        self.now = 0  # the clock, which the machine sets
        self.pc: int | None = None  # of a program's instruction, while that uses a damaged word
        self.counts = [0] * len(OUTCOMES)
        self.fates = [0] * 4
        self.hidden = self.strikes = self.upsets = 0
        self.subscribers: list[Callable[[Event], object]] = []
        self.pending: deque[Event] = deque()
        self._layout = layout
        self._rows, self._columns = rows, columns
        self._delivering = False

    def __getstate__(self) -> dict[str, Any]:
        """A copy of a memory keeps the counts, but no subscribers or undelivered events."""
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

    def count_scrubbed_flips(self, flips: int) -> None:
        """The patrol has corrected so many upsets, each alone in its block."""
        self.counts[CORRECTED] += flips
        self.fates[SCRUBBED] += flips

    def place_of(self, word: int) -> Place:
        row = word // self._columns
        draft: Any = PlaceDraft()
        draft.bank = row // self._rows
        draft.row = row % self._rows
        draft.column = word % self._columns
        draft.__class__ = Place
        place: Place = draft
        return place

    def event(
        self,
        kind: Kind,
        source: Source,
        address: int,
        place: Place,
        bits: tuple[int, ...],
        outcome: Outcome | None = None,
        syndrome: int | None = None,
        count: int = 1,
        last_address: int | None = None,
        detail: str = "",
    ) -> Event:
        """An event that happens now."""
        draft: Any = EventDraft()
        draft.time = self.now
        draft.kind = kind
        draft.source = source
        draft.address = address
        draft.place = place
        draft.outcome = outcome
        draft.syndrome = syndrome
        draft.bits = bits
        draft.count = count
        draft.last_address = last_address
        draft.detail = detail
        draft.pc = self.pc
        draft.__class__ = Event
        event: Event = draft
        return event

    def emit(
        self,
        kind: Kind,
        source: Source,
        word: int,
        last: int | None = None,
        *,
        outcome: Outcome | None = None,
        syndrome: int | None = None,
        bits: int = 0,
        count: int = 1,
        detail: str = "",
    ) -> None:
        """Queue an event at a word, or over the words up to `last`. `bits` is a mask."""
        if self.subscribers:
            size = self._layout.word_bytes
            last_address = None if last is None else size * last
            place = self.place_of(word)
            numbers = set_bits(bits)
            event = self.event(
                kind,
                source,
                size * word,
                place,
                numbers,
                outcome,
                syndrome,
                count,
                last_address,
                detail,
            )
            self.pending.append(event)

    def error(
        self,
        source: Source,
        block: int,
        state: State,
        outcome: int,
        *,
        found: DecodeResult | None = None,
        index: int | None = None,
        count: int = 1,
        last: int | None = None,
    ) -> None:
        """An error met in a block, or in the blocks up to `last`.

        It is in word `index` if that is given, or else in the codeword in which it was `found`, or
        else in the first codeword with this outcome.
        """
        self.counts[outcome] += count
        if not self.subscribers:
            return
        layout = self._layout
        index, wrong = locate_error(layout, state, outcome, found, index)
        if found:
            syndrome = found.syndrome
        else:
            _, _, syndrome = layout.protection.decode(state.cells, index // layout.span)
        self.emit(
            "error",
            source,
            block * layout.words + index,
            None if last is None or last == block else (last + 1) * layout.words - 1,
            outcome=OUTCOMES[outcome],
            syndrome=syndrome,
            bits=wrong,
            count=count,
        )

    def hidden_read(self, word: int, state: State, count: int, last: int | None = None) -> None:
        """On-die ECC corrected `count` bits in a read of a word, or of the words up to `last`."""
        self.hidden += count
        self._emit_hidden("read", word, state, count, last)

    def hidden_scrub(self, block: int, state: State, repaired: int) -> None:
        """The chips' own scrubber has repaired these bits of a block."""
        if self.subscribers:
            for index, mask in enumerate(self._layout.word_masks):
                if count := (repaired & mask).bit_count():
                    self._emit_hidden("ecs", block * self._layout.words + index, state, count, None)

    def _emit_hidden(
        self, source: Source, word: int, state: State, count: int, last: int | None
    ) -> None:
        corrections = self._layout.protection.on_die_corrections(state.cells)
        bits = self._layout.gather(corrections, word % self._layout.words)
        self.emit("hidden", source, word, last, bits=bits, count=count)

    def deliver(self) -> None:
        """Call the subscribers. It is done between operations, so they may use the memory."""
        if self._delivering or not self.pending:
            return
        self._delivering = True
        try:
            self._deliver(len(self.pending))
            if self.pending:
                self._deliver_reactions()
        finally:
            self._delivering = False

    def announce(self, event: Event) -> None:
        """Queue an event and `deliver`, but skip the queue if nothing is ahead of the event."""
        if self._delivering or self.pending:
            self.pending.append(event)
            self.deliver()
            return
        self._delivering = True
        try:
            for subscriber in self.subscribers:
                subscriber(event)
            if self.pending:
                self._deliver_reactions()
        finally:
            self._delivering = False

    def _deliver(self, count: int) -> None:
        for _ in range(count):
            event = self.pending.popleft()
            for subscriber in self.subscribers:
                subscriber(event)

    def _deliver_reactions(self) -> None:
        """Deliver the events that subscribers have caused, and stop a chain that never ends."""
        self._deliver(len(self.pending))
        retries: Counter[tuple[str, int]] = Counter()
        counted = 0  # how many of the pending events are already in `retries`
        while self.pending:
            for event in islice(reversed(self.pending), len(self.pending) - counted):
                retries[event.kind, event.address] += 1
                if retries[event.kind, event.address] > _MAX_RETRIES:
                    self.pending.clear()
                    raise EccmemError(
                        f"a subscriber keeps causing the {event.kind} at {event.address:#x} that "
                        f"it is called for, {_MAX_RETRIES:,} times so far: a lost word stays lost "
                        "however often it is read, so write it first, or limit the retries"
                    )
            counted = len(self.pending) - 1
            self._deliver(1)
