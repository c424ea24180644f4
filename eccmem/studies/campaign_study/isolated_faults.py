"""What a hard fault does to blocks that no other fault touches, worked out without emulation.

The codes are linear, so what becomes of a block depends only on which of its cells are wrong and
which are stuck. A fault takes the same few cells in every block that it hits. Each pattern of wrong
cells is therefore decoded once, and the data says how many blocks have it.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eccmem.events import CORRECTED, MISCORRECTED, UNCORRECTABLE, UNDETECTED, set_bits
from eccmem.faults.ageing import level_of_fault
from eccmem.layout import Layout
from eccmem.storage.defects import Defect, blocks_hit, forced_in
from eccmem.storage.state import State, readings, scrubbed
from eccmem.studies.campaign_study.known_data import MAX_COUNTED_CELLS, KnownData, RepeatingData
from eccmem.support.arrays import Ints


class Harm(NamedTuple):
    """What a fault did to some blocks. Each figure adds up over blocks."""

    words_lost: int  # those that are lost or wrong at the end
    uncorrectable: int  # blocks in which a word was met lost, or is so at the end
    silent: int  # the same for a word that is wrong
    reported: int  # blocks in which the patrol reported any error

    @property
    def is_loss(self) -> bool:
        return bool(self.uncorrectable or self.silent)


@dataclass(frozen=True)
class IsolatedFaults:
    data: KnownData
    has_patrol: bool  # if so, it must have had time for two passes after the fault

    def harm(self, seed: int, word: int, defect: Defect, *, is_alone: bool) -> Harm | None:
        """Of a fault as `FaultRates.next_fault` gives it. None if the trial must be emulated.

        If it `is_alone` in its trial and loses nothing, `reported` is not needed, and may be 0.
        """
        layout = self.data.geometry.layout
        blocks = blocks_hit(layout, defect)
        mask, _ = forced_in(layout, defect, blocks.start)
        stuck = mask if defect.permanent else 0
        if defect.part == "word":  # ageing inverts all of its cells, whatever they hold
            return _harm_to_block(layout, mask, stuck, self.has_patrol)
        if self.data.value is not None:
            data = self.data.of_trial(seed, blocks)
            cells = data.cells(blocks.start)
            error = mask & (~cells if _forces_ones(data, word, defect) else cells)
            each = _harm_to_block(layout, error, stuck, self.has_patrol)
            return each and Harm(*(figure * len(blocks) for figure in each))
        harm_by_error = _harm_by_error(layout, mask, stuck, self.has_patrol)
        if harm_by_error is None:
            return None
        if is_alone and not Harm(*harm_by_error.max(axis=0).tolist()).is_loss:
            return Harm(0, 0, 0, 0)  # whatever the data, so none need be drawn
        data = self.data.of_trial(seed, blocks)
        counts = data.count_levels(blocks, set_bits(mask))
        if _forces_ones(data, word, defect):
            counts = counts[::-1]  # the wrong cells are the zeros, and this inverts each number
        return Harm(*(counts @ harm_by_error).tolist())


def _forces_ones(data: RepeatingData, word: int, defect: Defect) -> bool:
    """Whether the fault sticks at 1, which follows from the data in `word`."""
    block, index = divmod(word, data.layout.words)
    ones = data.layout.gather(data.cells(block), index) & defect.mask
    return bool(level_of_fault(ones, defect.mask))


@lru_cache(1024)
def _harm_by_error(layout: Layout, mask: int, stuck: int, has_patrol: bool) -> Ints | None:
    """A `Harm` for each error within `mask`, in rising order. None if any is not known."""
    if mask.bit_count() > MAX_COUNTED_CELLS:
        return None
    errors = [0]
    for bit in set_bits(mask):
        errors += [error | 1 << bit for error in errors]
    harms = [_harm_to_block(layout, error, stuck, has_patrol) for error in errors]
    return None if None in harms else np.array(harms, np.int64)


@lru_cache(4096)
def _harm_to_block(layout: Layout, error: int, stuck: int, has_patrol: bool) -> Harm | None:
    """None if the patrol's second pass would still change the block."""
    zero = layout.protection.zero
    state = State(zero, zero ^ error, stuck)
    met: set[int] = set()
    if has_patrol:
        first_errors, state = scrubbed(layout, state)
        later_errors, later_state = scrubbed(layout, state)
        if later_state != state:
            return None
        met = {found.outcome for found in (*first_errors, *later_errors)}
    left = readings(layout, state)
    return Harm(
        words_lost=sum(outcome > CORRECTED for outcome in left),
        uncorrectable=UNCORRECTABLE in met.union(left),
        silent=not met.union(left).isdisjoint((MISCORRECTED, UNDETECTED)),
        reported=bool(met),
    )
