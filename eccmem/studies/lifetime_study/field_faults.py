"""Faults drawn at field rates, and the moment at which they overwhelm a code.

Every code here corrects at most one symbol, so a module fails through one fault that is
too wide, or through two that share a codeword.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from eccmem.events import CORRECTED, UNCORRECTABLE
from eccmem.faults.fit_table import FaultClass
from eccmem.layout import Layout
from eccmem.studies.error_arrays import chip_errors, outcomes_of

Ints = NDArray[np.int64]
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
        module, time = np.sort(random.integers(0, modules, count)), random.random(count)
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

    def failures(self, faults: Faults) -> tuple[Ints, Ints]:
        """For each module that fails, the fatal fault and the one it overlaps (or itself)."""
        code, pins = self.layout.code, faults.pins & self._used_pins()[faults.chip]
        limit = self.layout.pins if code.chips else code.flips
        partner = np.where(np.bitwise_count(pins) > limit, np.arange(len(pins)), -1)
        # Compare each fault with the one `gap` places before it in the same module.
        later, gap = np.flatnonzero(pins), 0
        while len(later := later[later > gap]):
            gap += 1
            later = later[faults.module[later - gap] == faults.module[later]]
            a, b = later - gap, later
            too_wide = np.bitwise_count(pins[a] | pins[b]) > limit
            uncorrectable = (faults.chip[a] != faults.chip[b]) | too_wide
            met = uncorrectable & (pins[a] != 0) & (partner[b] < 0) & self._overlap(faults, a, b)
            partner[b[met]] = a[met]
        fatal = np.flatnonzero(partner >= 0)
        fatal = fatal[np.diff(faults.module[fatal], prepend=-1) != 0]
        return fatal, partner[fatal]

    def _overlap(self, faults: Faults, a: Ints, b: Ints) -> NDArray[np.bool_]:
        """Whether some codeword still holds fault a when fault b strikes it."""
        span = self.layout.span
        first, second = faults.place[a] // (1, 1, 1, span), faults.place[b] // (1, 1, 1, span)
        shared = ((first == second) | (first == ALL) | (second == ALL)).all(axis=1)
        if self.scrub is None:
            return np.asarray(shared)
        # The scrubber sweeps each rank in order. Find when it has passed the whole overlap.
        _, banks, rows, columns = self.shape
        common, sizes = np.maximum(first, second)[:, 1:], np.array([banks, rows, columns // span])
        weights = np.array([rows * sizes[2], sizes[2], 1]) / sizes.prod(dtype=float)
        low = common.clip(0) @ weights + weights[2]
        high = np.where(common == ALL, sizes - 1, common) @ weights + weights[2]
        position = faults.time[a] / self.scrub % 1
        wait = np.where((low <= position) & (position < high), 1, (high - position) % 1)
        permanent = np.array([kind.permanent for kind in self.kinds])[faults.kind[a]]
        unscrubbed = faults.time[b] < faults.time[a] + wait * self.scrub
        return np.asarray(shared & (permanent | unscrubbed))

    def detected(
        self, faults: Faults, pairs: tuple[Ints, Ints], random: np.random.Generator
    ) -> NDArray[np.bool_]:
        """Whether the first bad word read is flagged. Each faulty cell is wrong with chance 1/2."""
        code, width = self.layout.code, self.layout.pins
        table = chip_errors(code, width)
        covered = []
        for fault in pairs:
            column, pins = faults.place[fault, 3], faults.pins[fault]
            both = pins | pins << width
            if self.layout.beats > 1:  # a word takes both halves of the symbol
                is_bit = np.array([kind.mode == "bit" for kind in self.kinds])[faults.kind[fault]]
                pins = np.where(is_bit, pins, both)
            elif code.chips:
                pins = np.where(column == ALL, both, pins << (column % 2 * width))
            covered.append(pins)
        same_chip = faults.chip[pairs[0]] == faults.chip[pairs[1]]
        covered[1] = covered[1] & ~np.where(same_chip, covered[0], 0)
        outcomes, left = np.zeros(len(pairs[0]), np.uint8), np.arange(len(pairs[0]))
        while len(left):
            first, second = (
                table[faults.chip[fault[left]], cells[left] & random.integers(0, 256, len(left))]
                for fault, cells in zip(pairs, covered, strict=True)
            )
            outcomes[left] = outcomes_of(code, first ^ second)
            left = left[outcomes[left] <= CORRECTED]
        return np.asarray(outcomes == UNCORRECTABLE)

    def theory(self, hours: float) -> float | None:
        """The chance of failure: exact for single faults, and first-order for pairs, if rare."""
        code, chips = self.layout.code, self.layout.chips
        widths = np.bitwise_count(self._used_pins())
        all_pins = chips * self.layout.pins
        if not code.flips:
            hit = {True: widths.sum() / all_pins, False: (widths > 0).mean()}
            return float(-np.expm1(-hours * sum(k.rate * hit[k.one_pin] for k in self.kinds)))
        if self.expected_faults * hours / self.hours > 0.5:
            return None
        if code.chips:
            fatal_rate, correctable, distinct = 0.0, list(self.kinds), 1 - 1 / chips
        else:
            fatal_rate = (widths > 1).mean() * sum(k.rate for k in self.kinds if not k.one_pin)
            correctable, distinct = (
                [k for k in self.kinds if k.one_pin],
                code.n * (code.n - 1) / all_pins**2,
            )
        sizes, pairs = np.array(self.shape) // (1, 1, 1, self.layout.span), 0.0
        for a, b in product(correctable, correctable):
            shared = np.prod(
                1.0 / sizes, where=np.logical_and(_CONFINED[a.mode], _CONFINED[b.mode])
            )
            period = hours if a.permanent or not self.scrub else min(hours, self.scrub / 2)
            pairs += a.rate * b.rate * distinct * shared * period * (hours - period / 2)
        return float(-np.expm1(-fatal_rate * hours - pairs))
