"""Losses found by the emulator's own layout and decoders, for any memory.

Only the blocks that faults touch are emulated: each fault alone, and then each group of faults
that are in one block at one time. Blocks are decoded as arrays, so millions take seconds.
"""

from collections import defaultdict
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from eccmem.codes import gf2
from eccmem.events import CLEAN, CORRECTED, UNDETECTED
from eccmem.layout import Layout
from eccmem.studies.error_arrays import Errors, as_errors, outcomes_of
from eccmem.studies.lifetime_study.field_faults import ALL, Faults, Losses, Module
from eccmem.support.arrays import Flags, Ints

ECS_HOURS = 24  # the period of the chips' own scrubber, as `Memory` has it by default
# A faulty cell is wrong for half of all data, so a block is tried with this many contents. An error
# that needs two given cells wrong (alone) or four (in a group) is then missed less than once in
# 3,000 times.
_CONTENTS_ALONE = 32
_CONTENTS_TOGETHER = 128
_NONE = -1  # pads a group of faults


def emulated_losses(module: Module, faults: Faults, random: np.random.Generator) -> Losses:
    """As `Module.losses`, but by decoding."""
    if not len(faults.time):
        return Losses(faults.module, np.zeros(0, np.uint8), np.zeros(0, bool), np.zeros(0, bool))
    blocks = _Blocks(module, faults, random)
    everyone = np.arange(len(faults.time))
    outcomes, reported = blocks.read(everyone[:, None])
    fatal_alone = outcomes > CORRECTED

    def before_failure(among: Ints) -> Ints:
        fatal = faults.first_in_module(np.flatnonzero(outcomes > CORRECTED))
        ends = np.full(faults.module.max(initial=0) + 1, len(everyone))
        ends[faults.module[fatal]] = fatal
        return among[among < ends[faults.module[among]]]

    earlier = _earlier_overlaps(module, faults, before_failure(everyone))
    waiting = np.array(sorted(earlier), np.int64)
    while len(waiting):  # in order of time, so that nothing is decoded after a module has failed
        arriving = faults.first_in_module(waiting)
        places = faults.place // (1, 1, 1, module.layout.words)
        groups = [group for b in arriving.tolist() for group in _groups(places, b, earlier[b])]
        width = max(map(len, groups))
        members = np.array([group + (_NONE,) * (width - len(group)) for group in groups])
        results, flagged = blocks.read(members)
        lost = results > CORRECTED
        outcomes[members[lost, 0]] = results[lost]
        reported[members[flagged, 0]] = True
        waiting = before_failure(np.setdiff1d(waiting, arriving))
    fatal = faults.first_in_module(np.flatnonzero(outcomes > CORRECTED))
    return Losses(fatal, outcomes[fatal], fatal_alone[fatal], reported)


def _earlier_overlaps(module: Module, faults: Faults, among: Ints) -> dict[int, list[int]]:
    """For each fault `among` that strikes a block with earlier faults in it, those faults."""
    earlier = defaultdict(list)
    is_bit = module.has_mode(faults, "bit")
    for a, b in faults.pairs(among):
        met = module.overlap(faults, a, b, module.scrub)
        if module.layout.on_die:  # the patrol never sees a single flip, which waits for the ECS
            met = np.where(is_bit[a], module.overlap(faults, a, b, ECS_HOURS), met)
        for first, second in zip(a[met].tolist(), b[met].tolist(), strict=True):
            earlier[second].append(first)
    return earlier


def _groups(places: Ints, arriving: int, others: list[int]) -> list[tuple[int, ...]]:
    """For each fault that `arriving` meets, a group of the two and any others in their block."""
    groups = set()
    for first in others:
        members = {first}
        common = np.maximum(places[arriving], places[first])
        for other in others:
            place = places[other]
            if ((place == common) | (place == ALL) | (common == ALL)).all():
                members.add(other)
                common = np.maximum(common, place)
        groups.add((arriving, *sorted(members)))
    return sorted(groups)


class _Blocks:
    """The cells that each fault covers in a block, and what reading such a block gives.

    As in an ageing `Memory`, a fault within one word inverts its cells, and a wider one holds them
    all at one level. So a dead row of an SRAM can read as zeros, which is a valid codeword.
    """

    def __init__(self, module: Module, faults: Faults, random: np.random.Generator) -> None:
        self._layout = module.layout
        self._random = random
        is_bit = module.has_mode(faults, "bit")
        self._inverts = is_bit | module.has_mode(faults, "word")
        self._covered = _covered_cells(module.layout, faults, is_bit, random)
        # A fault holds its cells at the level that most of them did not have.
        ones = np.bitwise_count(self._random_blocks(len(is_bit)) & self._covered).sum(axis=1)
        is_high = 2 * ones <= np.bitwise_count(self._covered).sum(axis=1)
        self._levels = np.where(is_high, ~np.uint64(0), np.uint64(0))

    def read(self, groups: Ints) -> tuple[NDArray[np.uint8], Flags]:
        """For each row of faults, the first bad word's outcome and whether an error is reported.

        Contents are drawn until both are known. The outcome is CLEAN if no word is ever bad.
        """
        code = self._layout.code
        alone = groups.shape[1] == 1
        outcomes = np.full(len(groups), CLEAN, np.uint8)
        reported = np.zeros(len(groups), bool)
        may_fail = not (alone and code.chips)  # chipkill corrects whatever one chip sends
        varies = (~self._inverts[groups] & (groups != _NONE)).any(axis=1)
        left = np.arange(len(groups))
        for _ in range(_CONTENTS_ALONE if alone else _CONTENTS_TOGETHER):
            if not len(left):
                break
            words = outcomes_of(code, self._errors(groups[left]), self._layout.protection)
            words = words.reshape(len(left), -1)
            reported[left] |= ((words != CLEAN) & (words != UNDETECTED)).any(axis=1)
            bad = words > CORRECTED
            fails = bad.any(axis=1) & (outcomes[left] == CLEAN)
            outcomes[left[fails]] = words[fails, bad[fails].argmax(axis=1)]
            may_yet_fail = may_fail & (outcomes[left] == CLEAN)
            may_yet_be_reported = ~reported[left] & (code.r > 0)
            left = left[varies[left] & (may_yet_fail | may_yet_be_reported)]
        return outcomes, reported

    def _random_blocks(self, count: int) -> Errors:
        """The cells of blocks of random data, laid out as errors are."""
        protection = self._layout.protection
        dtype, limbs = gf2.row_shape(protection.data_bits)
        data = self._random.integers(0, np.iinfo(dtype).max, (count, limbs), dtype, endpoint=True)
        return np.hstack([data, protection.encode_rows(data).check], dtype=np.uint64)

    def _errors(self, groups: Ints) -> Errors:
        """The wrong cells of a block of random data, for each group."""
        held = self._random_blocks(len(groups))
        errors = np.zeros_like(held)
        for members in groups.T:
            wrong = held ^ self._levels[members, None]
            wrong[self._inverts[members]] = ~np.uint64(0)
            wrong[members == _NONE] = 0
            errors |= wrong & self._covered[members]
        return errors


def _covered_cells(
    layout: Layout, faults: Faults, is_bit: Flags, random: np.random.Generator
) -> Errors:
    """For each fault, the cells that it takes in a block."""
    table = _cells_by_pin(layout)
    column = faults.place[:, 3]
    beat = random.integers(0, layout.beats, len(column))
    word = np.where(column == ALL, ALL, column % layout.words)
    covered = np.zeros((len(column), table.shape[-1]), np.uint64)
    for pin in range(layout.pins):
        hit = np.flatnonzero(faults.pins >> pin & 1)
        covered[hit] |= table[faults.chip[hit], pin, word[hit], np.where(is_bit, beat, ALL)[hit]]
    return covered


@lru_cache(8)
def _cells_by_pin(layout: Layout) -> Errors:
    """Indexed by chip, pin, word and beat. The index ALL gives every word, or every beat."""
    bus = layout.bus or layout
    masks = []
    for chip, pin, word, beat in np.ndindex(layout.chips, layout.pins, layout.words, layout.beats):
        sent = bus.bit_positions[word % bus.words]
        cell = (chip * layout.beats + beat) * layout.pins + pin
        is_used = cell < len(sent) and sent[cell] < layout.code.n
        masks.append(1 << layout.bit_positions[word][cell] if is_used else 0)
    table = as_errors(layout.protection, masks)
    table = table.reshape(layout.chips, layout.pins, layout.words, layout.beats, -1)
    for axis in (2, 3):
        every = np.bitwise_or.reduce(table, axis, keepdims=True)
        table = np.concatenate([table, every], axis)
    return table
