"""Faults drawn at field rates, and the quick method of finding when they overwhelm a code.

That method is for codes that correct at most one symbol, so a module fails through one fault that
is too wide, or through two that share a codeword.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.correctable import AnyFlips
from eccmem.codes.majority_vote import MajorityVote
from eccmem.events import CORRECTED, UNDETECTED
from eccmem.faults.fit_table import FaultClass
from eccmem.layout import Layout
from eccmem.studies.error_arrays import chip_errors, outcomes_of
from eccmem.support.arrays import Ints

ALL = -1
# Whether a fault of each mode is confined to one rank, bank, row and column.
_CONFINED = {
    "bit": (1, 1, 1, 1),
    "word": (1, 1, 1, 1),
    "column": (1, 1, 0, 1),
    "row": (1, 1, 1, 0),
    "bank": (1, 1, 0, 0),
    "multi-bank": (1, 0, 0, 0),
    "multi-rank": (0, 0, 0, 0),
}


@dataclass(frozen=True)
class Faults:
    """Arrays with an entry for each fault, ordered by module and then by time."""

    module: Ints
    time: NDArray[np.float64]
    kind: Ints
    chip: Ints
    pins: Ints  # a mask
    place: Ints  # rows of rank, bank, row and column, or ALL

    def pairs(self, among: Ints) -> Iterator[tuple[Ints, Ints]]:
        """Batches of pairs: each fault `among`, with every earlier fault of the same module."""
        later = among
        gap = 0
        while len(later := later[later > gap]):
            gap += 1
            later = later[self.module[later - gap] == self.module[later]]
            yield later - gap, later

    def first_in_module(self, among: Ints) -> Ints:
        """Of the faults `among`, which are in order, the earliest in each module."""
        return np.asarray(among[np.diff(self.module[among], prepend=-1) != 0])


@dataclass(frozen=True)
class Losses:
    """The losses that a set of faults led to."""

    fatal: Ints  # for each module that fails, the fault at whose arrival it does
    outcomes: NDArray[np.uint8]  # of the first bad word that is read from each of those modules
    alone: NDArray[np.bool_]  # whether each fatal fault needed no other
    reported: NDArray[np.bool_]  # for each fault: whether the controller reports an error for it


def suits_quick_method(layout: Layout) -> bool:
    """Whether counting the pins and chips of one or two faults tells if a codeword is lost."""
    code = layout.code
    if layout.on_die or layout.chip_kind == "one" or isinstance(code, MajorityVote):
        return False
    counts_pins = code.corrects in (AnyFlips(0), AnyFlips(1)) and layout.span == layout.beats == 1
    return bool(code.chips) or counts_pins


@dataclass(frozen=True)
class Module:
    shape: tuple[int, int, int, int]  # ranks, banks, rows, columns
    layout: Layout
    kinds: tuple[FaultClass, ...]
    hours: float
    scrub: float | None  # hours

    @property
    def expected_faults(self) -> float:
        return self.hours * sum(kind.rate for kind in self.kinds)

    def draw(self, random: np.random.Generator, modules: int) -> Faults:
        count = random.poisson(modules * self.expected_faults)
        module = np.sort(random.integers(0, modules, count))
        time = random.random(count)
        time = time[np.argsort(module + time, kind="stable")] * self.hours
        rates = np.cumsum([kind.rate for kind in self.kinds])
        kind = np.searchsorted(rates, random.random(count) * rates[-1], "right")
        one_pin = np.array([k.one_pin for k in self.kinds])[kind]
        width = self.layout.pins
        pins = np.where(one_pin, 1 << random.integers(0, width, count), (1 << width) - 1)
        confined = np.array([_CONFINED[k.mode] for k in self.kinds], bool)[kind]
        place = np.where(confined, random.integers(0, self.shape, (count, 4)), ALL)
        return Faults(module, time, kind, random.integers(0, self.layout.chips, count), pins, place)

    def _used_pins(self) -> Ints:
        """For each chip, the mask of the pins that hold a bit of the code."""
        layout = self.layout
        used = layout.code.n // (layout.span * layout.beats) - layout.pins * np.arange(layout.chips)
        return np.asarray((1 << used.clip(0, layout.pins)) - 1)

    def has_mode(self, faults: Faults, mode: str) -> NDArray[np.bool_]:
        return np.asarray(np.array([kind.mode == mode for kind in self.kinds])[faults.kind])

    def losses(self, faults: Faults, random: np.random.Generator) -> Losses:
        """The losses, by the quick method."""
        fatal, partners = self.failures(faults)
        outcomes = self._first_bad_words(faults, (fatal, partners), random)
        return Losses(fatal, outcomes, fatal == partners, self._reported(faults))

    def _reported(self, faults: Faults) -> NDArray[np.bool_]:
        code = self.layout.code
        width = self.layout.pins
        if not code.r:
            return np.zeros(len(faults.time), bool)
        # A fault of many words is sure to leave some with an error that the code notices.
        reported = (faults.pins & self._used_pins()[faults.chip]) != 0
        if not code.chips:
            # A fault within one word inverts its cells, as in an ageing `Memory`.
            words = np.flatnonzero(reported & self.has_mode(faults, "word"))
            errors = chip_errors(code, width)[faults.chip[words], faults.pins[words]]
            reported[words[outcomes_of(code, errors) == UNDETECTED]] = False
        return np.asarray(reported)

    def failures(self, faults: Faults) -> tuple[Ints, Ints]:
        """For each module that fails, the fatal fault and the one it overlaps (or itself)."""
        code = self.layout.code
        pins = faults.pins & self._used_pins()[faults.chip]
        limit = self.layout.pins if code.chips else code.flips
        partner = np.where(np.bitwise_count(pins) > limit, np.arange(len(pins)), -1)
        for a, b in faults.pairs(np.flatnonzero(pins)):
            too_wide = np.bitwise_count(pins[a] | pins[b]) > limit
            uncorrectable = (faults.chip[a] != faults.chip[b]) | too_wide
            overlap = self.overlap(faults, a, b, self.scrub)
            met = uncorrectable & (pins[a] != 0) & (partner[b] < 0) & overlap
            partner[b[met]] = a[met]
        fatal = faults.first_in_module(np.flatnonzero(partner >= 0))
        return fatal, partner[fatal]

    def overlap(self, faults: Faults, a: Ints, b: Ints, scrub: float | None) -> NDArray[np.bool_]:
        """Whether a block still holds fault a when b strikes it, with this scrub period."""
        span = self.layout.words
        first = faults.place[a] // (1, 1, 1, span)
        second = faults.place[b] // (1, 1, 1, span)
        shared = ((first == second) | (first == ALL) | (second == ALL)).all(axis=1)
        if scrub is None:
            return np.asarray(shared)
        # The scrubber sweeps each rank in order. Find when it has passed the whole overlap.
        _, banks, rows, columns = self.shape
        common = np.maximum(first, second)[:, 1:]
        sizes = np.array([banks, rows, columns // span])
        weights = np.array([rows * sizes[2], sizes[2], 1]) / sizes.prod(dtype=float)
        low = common.clip(0) @ weights + weights[2]
        high = np.where(common == ALL, sizes - 1, common) @ weights + weights[2]
        position = faults.time[a] / scrub % 1
        wait = np.where((low <= position) & (position < high), 1, (high - position) % 1)
        permanent = np.array([kind.permanent for kind in self.kinds])[faults.kind[a]]
        unscrubbed = faults.time[b] < faults.time[a] + wait * scrub
        return np.asarray(shared & (permanent | unscrubbed))

    def _first_bad_words(
        self, faults: Faults, pairs: tuple[Ints, Ints], random: np.random.Generator
    ) -> NDArray[np.uint8]:
        """The outcome of each first bad word read. Each faulty cell is wrong with chance 1/2."""
        code = self.layout.code
        width = self.layout.pins
        table = chip_errors(code, width)
        covered = []
        for fault in pairs:
            column = faults.place[fault, 3]
            pins = faults.pins[fault]
            both = pins | pins << width
            if self.layout.beats > 1:  # a word takes both halves of the symbol
                pins = np.where(self.has_mode(faults, "bit")[fault], pins, both)
            elif code.chips:
                pins = np.where(column == ALL, both, pins << (column % 2 * width))
            covered.append(pins)
        same_chip = faults.chip[pairs[0]] == faults.chip[pairs[1]]
        covered[1] = covered[1] & ~np.where(same_chip, covered[0], 0)
        outcomes = np.zeros(len(pairs[0]), np.uint8)
        left = np.arange(len(pairs[0]))
        while len(left):
            first, second = (
                table[faults.chip[fault[left]], cells[left] & random.integers(0, 256, len(left))]
                for fault, cells in zip(pairs, covered, strict=True)
            )
            outcomes[left] = outcomes_of(code, first ^ second)
            left = left[outcomes[left] <= CORRECTED]
        return outcomes

    def theory(self, hours: float) -> float | None:
        """The chance of failure: exact for single faults, and first-order for pairs, if rare."""
        code = self.layout.code
        chips = self.layout.chips
        widths = np.bitwise_count(self._used_pins())
        all_pins = chips * self.layout.pins
        if not code.flips:
            hit = {True: widths.sum() / all_pins, False: (widths > 0).mean()}
            return float(-np.expm1(-hours * sum(k.rate * hit[k.one_pin] for k in self.kinds)))
        if self.expected_faults * hours / self.hours > 0.5:
            return None
        if code.chips:
            fatal_rate = 0.0
            correctable = list(self.kinds)
            distinct = 1 - 1 / chips
        else:
            fatal_rate = (widths > 1).mean() * sum(k.rate for k in self.kinds if not k.one_pin)
            correctable = [k for k in self.kinds if k.one_pin]
            distinct = code.n * (code.n - 1) / all_pins**2
        sizes = np.array(self.shape) // (1, 1, 1, self.layout.span)
        pairs = 0.0
        for a, b in product(correctable, correctable):
            shared = np.prod(
                1.0 / sizes, where=np.logical_and(_CONFINED[a.mode], _CONFINED[b.mode])
            )
            period = hours if a.permanent or not self.scrub else min(hours, self.scrub / 2)
            pairs += a.rate * b.rate * distinct * shared * period * (hours - period / 2)
        return float(-np.expm1(-fatal_rate * hours - pairs))
