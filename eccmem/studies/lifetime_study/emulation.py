"""Losses found by the emulator's own layout and decoders, for any memory.

Only the blocks that faults touch are emulated: each fault alone, and then each group of faults
that are in one block at one time. Blocks are decoded as arrays, so millions take seconds.
"""

from collections import defaultdict
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from eccmem.events import CLEAN, CORRECTED, UNDETECTED
from eccmem.layout import Layout
from eccmem.studies.error_arrays import Errors, as_errors, outcomes_of
from eccmem.studies.lifetime_study.field_faults import ALL, Faults, Losses, Module
from eccmem.support.arrays import Flags, Ints

ECS_HOURS = 24  # the period of the chips' own scrubber, as `Memory` has it by default
# A faulty cell is wrong for half of all data, so a block is tried with this many contents. An
# error that needs two given cells alone, or four in a group, is missed under once in 3,000 times.
_CONTENTS_ALONE, _CONTENTS_TOGETHER = 32, 128
_NONE = -1  # pads a group of faults


def emulated_losses(module: Module, faults: Faults, random: np.random.Generator) -> Losses:
    """As `Module.losses`, but by decoding."""
    blocks, everyone = _Blocks(module, faults, random), np.arange(len(faults.time))
    outcomes, reported = blocks.read(everyone[:, None])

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
    return Losses(fatal, outcomes[fatal], reported)


def _earlier_overlaps(module: Module, faults: Faults, among: Ints) -> dict[int, list[int]]:
    """For each of these faults that strikes a block which still holds others: those others."""
    earlier, is_bit = defaultdict(list), module.has_mode(faults, "bit")
    for a, b in faults.pairs(among):
        met = module.overlap(faults, a, b, module.scrub)
        if module.layout.on_die:  # the patrol never sees a single flip, which waits for the ECS
            met = np.where(is_bit[a], module.overlap(faults, a, b, ECS_HOURS), met)
        for first, second in zip(a[met].tolist(), b[met].tolist(), strict=True):
            earlier[second].append(first)
    return earlier


def _groups(places: Ints, arriving: int, others: list[int]) -> list[tuple[int, ...]]:
    """For each fault that `arriving` meets: the two, and as many more as share a block."""
    groups = set()
    for first in others:
        members, common = {first}, np.maximum(places[arriving], places[first])
        for other in others:
            place = places[other]
            if ((place == common) | (place == ALL) | (common == ALL)).all():
                members.add(other)
                common = np.maximum(common, place)
        groups.add((arriving, *sorted(members)))
    return sorted(groups)


class _Blocks:
    """The cells that each fault covers in a block, and what reading such a block gives."""

    def __init__(self, module: Module, faults: Faults, random: np.random.Generator) -> None:
        self._layout = layout = module.layout
        self._chip, self._random = faults.chip, random
        self._is_bit = module.has_mode(faults, "bit")
        self._is_word = module.has_mode(faults, "word")
        column = faults.place[:, 3, None]
        words = (column == ALL) | (column % layout.words == np.arange(layout.words))
        beat = random.integers(0, layout.beats, (len(column), 1))
        beats = ~self._is_bit[:, None] | (beat == np.arange(layout.beats))
        pins = (faults.pins[:, None] >> np.arange(layout.pins) & 1).astype(bool)
        cells = words[:, :, None, None] & beats[:, None, :, None] & pins[:, None, None, :]
        cells = cells.reshape(len(column), layout.words * layout.beats * layout.pins)
        self._covered = np.packbits(cells, axis=1, bitorder="little")

    def read(self, groups: Ints) -> tuple[NDArray[np.uint8], Flags]:
        """For each row of faults: its first bad word's outcome, and whether an error is reported.

        Contents are drawn until both are known. The outcome is CLEAN if no word is ever bad.
        """
        code, alone = self._layout.code, groups.shape[1] == 1
        outcomes, reported = np.full(len(groups), CLEAN, np.uint8), np.zeros(len(groups), bool)
        may_fail = not (alone and code.chips)  # chipkill corrects whatever one chip sends
        varies = (~self._is_bit[groups] & (groups != _NONE)).any(axis=1)
        one_word = self._is_word[groups[:, 0]]
        left = np.arange(len(groups))
        for _ in range(_CONTENTS_ALONE if alone else _CONTENTS_TOGETHER):
            if not len(left):
                break
            words = outcomes_of(code, self._errors(groups[left]), self._layout.protection)
            words = words.reshape(len(left), -1)
            flagged = ((words != CLEAN) & (words != UNDETECTED)).any(axis=1)
            bad = words > CORRECTED
            fails = bad.any(axis=1) & (outcomes[left] == CLEAN)
            outcomes[left[fails]] = words[fails, bad[fails].argmax(axis=1)]
            # A fault of one word has no other word to give it away.
            reported[left] = flagged | (reported[left] & ~(fails & one_word[left]))
            failed = outcomes[left] != CLEAN
            may_be_reported = ~reported[left] & ~(failed & one_word[left]) & (code.r > 0)
            left = left[varies[left] & ((may_fail & ~failed) | may_be_reported)]
        return outcomes, reported

    def _errors(self, groups: Ints) -> Errors:
        """A block's wrong cells for each group. A bit fault's cell is always wrong."""
        table = _byte_errors(self._layout)
        errors = np.zeros((len(groups), table.shape[-1]), np.uint64)
        for members in groups.T:
            shape = len(members), self._covered.shape[1]
            wrong = self._random.integers(0, 256, shape, np.uint8)
            wrong[self._is_bit[members]] = 255
            wrong[members == _NONE] = 0
            wrong &= self._covered[members]
            chips = self._chip[members]
            for index, byte in enumerate(wrong.T):
                hit = np.flatnonzero(byte)
                errors[hit] |= table[chips[hit], index, byte[hit]]
        return errors


@lru_cache(8)
def _byte_errors(layout: Layout) -> Errors:
    """Indexed by chip, by each eight of its cells in a block, and by which of those are wrong."""
    bus, protection, width = layout.bus or layout, layout.protection, layout.pins * layout.beats
    masks = []
    for chip in range(layout.chips):
        for word, positions in enumerate(layout.bit_positions):
            sent = bus.bit_positions[word % bus.words]
            for cell in range(chip * width, (chip + 1) * width):
                is_used = cell < len(sent) and sent[cell] < layout.code.n
                masks.append(1 << positions[cell] if is_used else 0)
        masks += [0] * (-len(masks) % 8)
    cells = as_errors(protection, masks)
    cells = cells.reshape(layout.chips, -1, 8, cells.shape[-1])
    table = np.zeros_like(cells[:, :, :1])
    for place in range(8):
        table = np.concatenate([table, table | cells[:, :, place, None]], axis=2)
    return table
