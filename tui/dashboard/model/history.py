"""What the dashboard remembers: recent events, errors by chip, and samples for the trends."""

from collections import Counter, deque
from functools import lru_cache
from typing import NamedTuple

from eccmem import Event, Outcome
from eccmem.layout import Layout

FILTERS = ("all", "strikes", "corrected", "uncorrectable", "silent", "faults")
_OUTCOME_FILTERS = {Outcome.CORRECTED: "corrected", Outcome.UNCORRECTABLE: "uncorrectable"}
_KIND_FILTERS = {"strike": "strikes", "hidden": "corrected"}  # for events without an outcome
_SHOWN_FOR_A_CHIP = 3  # errors, before the rest are folded


class Sample(NamedTuple):
    time: int
    strikes: int
    corrected: int
    lost: int  # reported or silent
    latent: int


@lru_cache(4096)
def _chips_of(layout: Layout, index: int, bits: tuple[int, ...]) -> frozenset[int]:
    """The chips that hold an event's bits, which run on through the codeword's other words."""
    first = index - index % layout.span
    words = [first + (index + turn) % layout.span for turn in range(layout.span)]
    cells = [(word, cell) for word in words for cell in range(layout.cells_of(word))]
    return frozenset(layout.chip_of(*cells[bit]) for bit in bits)


class History:
    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self.errors: Counter[tuple[int, int]] = Counter()  # by chip and bank
        # Each kind has its own list, so that a flood of strikes cannot push out a lost word.
        self.events: dict[str, deque[Event]] = {name: deque(maxlen=1000) for name in FILTERS}
        self.unflashed: deque[Event] = deque(maxlen=48)  # not yet flashed on the map
        self.samples: deque[Sample] = deque(maxlen=400)
        self.event_count = 0
        self.latest: Event | None = None
        # Errors that one failed chip keeps causing are left out of "all", and counted by outcome.
        self.folded: Counter[str] = Counter()
        self.folded_chips: set[int] = set()
        self._events_by_chip: Counter[int] = Counter()
        self._has_hard_fault = False

    def add(self, event: Event, *, fold: bool = False) -> None:
        """`fold` says that there is a wide fault, whose errors would crowd out all else."""
        self.event_count += 1
        self.latest = event
        if outcome := event.outcome:
            self.events[_OUTCOME_FILTERS.get(outcome, "silent")].append(event)
        else:
            self.events[_KIND_FILTERS.get(event.kind, "faults")].append(event)
        self._has_hard_fault |= event.kind == "fault"
        # An event over a range has only its first word's bits, and flips do not share a chip.
        has_known_chips = event.last_address is None or self._has_hard_fault
        if (outcome or event.kind == "hidden") and has_known_chips:
            chips = self.chips_of(event)
            for chip in chips:
                self.errors[chip, event.place.bank] += event.count
            if fold and self._fold(event, chips):
                return
        self.events["all"].append(event)
        self.unflashed.append(event)

    def _fold(self, event: Event, chips: frozenset[int]) -> bool:
        """Whether to leave an error out of "all": its chip has caused a quarter of them or more."""
        if len(chips) != 1:
            return False
        (chip,) = chips
        counts = self._events_by_chip
        counts[chip] += 1
        if counts[chip] <= _SHOWN_FOR_A_CHIP or 4 * counts[chip] < counts.total():
            return False
        self.folded[str(event.outcome or event.kind)] += event.count
        self.folded_chips.add(chip)
        return True

    def chips_of(self, event: Event) -> frozenset[int]:
        layout = self._layout
        return _chips_of(layout, event.address // layout.word_bytes % layout.words, event.bits)
