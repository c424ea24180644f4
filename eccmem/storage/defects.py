"""Forcing cells to a value, over one word or a range of any size."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from eccmem.codes.blocks import Blocks
from eccmem.events import set_bits
from eccmem.layout import Layout
from eccmem.storage.cell_array import CellArray, Deferred
from eccmem.storage.log import CANCELLED, Log
from eccmem.storage.state import State
from eccmem.storage.tile import Tile


@dataclass(frozen=True)
class Defect:
    """The cells under `mask` of every word in `words` read as `value`.

    A permanent defect holds them there. A transient one lets the next write change them.
    """

    part: str
    words: range
    mask: int
    value: int
    permanent: bool

    def within(self, start: int, stop: int) -> "Defect":
        """The share of this defect that lies in a range of words."""
        words = self.words
        first = max(words.start, start + (words.start - start) % words.step)
        inside = range(first, min(stop, words.stop), words.step)
        return Defect(self.part, inside, self.mask, self.value, self.permanent)


def blocks_hit(layout: Layout, defect: Defect) -> range:
    """The blocks that hold the words of a defect, which must have some."""
    words = defect.words
    step = -(-words.step // layout.words)
    return range(words[0] // layout.words, words[-1] // layout.words + 1, step)


def inject(array: CellArray, log: Log, defect: Defect) -> None:
    words = defect.words
    if not words:
        return
    layout = array.layout
    blocks = blocks_hit(layout, defect)
    start, stop = blocks.start, blocks.stop
    overlay = array.overlay_in(start, stop) if len(words) > 1 else [start]
    if defect.permanent and defect.part in ("row", "column") and not overlay:
        _defer(array, defect, start, stop)
    elif len(words) > 1:
        _force_tiles(array, defect, start, stop)
    for block in overlay:
        state = array.get(block)
        (mask, levels) = forced_in(layout, defect, block)
        stuck = state.stuck | mask if defect.permanent else state.stuck
        if not defect.permanent:
            mask &= ~stuck
        cells = state.cells & ~mask | levels & mask
        after = State(state.written, cells, stuck, state.upset & ~mask)
        log.resolve_upsets(CANCELLED, state, after)
        array.put(block, after)


def _defer(array: CellArray, defect: Defect, start: int, stop: int) -> None:
    """Postpone a row or column fault, so that the columns can be applied before the rows.

    That is cheaper, since a column must replace the tile of every failed row that it crosses. The
    order matters only where two defects hold one cell at different values.
    """
    forced = list(array.deferred[-1].forced if array.deferred else (0, 0))
    if forced[1 - defect.value] & defect.mask:
        array.apply_deferred()
        forced = [0, 0]
    forced[defect.value] |= defect.mask
    apply = partial(_force_tiles, array, defect, start, stop)
    array.defer(Deferred(stop - start, apply, (forced[0], forced[1])))


def forced_in(layout: Layout, defect: Defect, block: int) -> tuple[int, int]:
    """The bits of a block that a defect forces, and their levels."""
    protection = layout.protection
    if protection.pin_flags and defect.part == "chip" and defect.permanent:
        # A dead pin lies past the chip's own decoder, so the cells stay as they are.
        pins = {layout.chip_and_pin(cell) for cell in set_bits(defect.mask)}
        masks, levels = zip(*(protection.dead_pin(*p, defect.value) for p in pins), strict=True)
        return sum(masks), sum(levels)
    mask = 0
    for index in range(layout.words):
        if block * layout.words + index in defect.words:
            # A stuck cell may be an on-die check cell, but a failed part takes only cells on pins.
            affected = layout if defect.part == "cell" else layout.bus or layout
            mask |= layout.spread(defect.mask % (1 << affected.cells_of(index)), index)
    return mask, mask * defect.value


def _force_tiles(array: CellArray, defect: Defect, start: int, stop: int) -> None:
    layout = array.layout
    period = blocks_hit(layout, defect).step
    chosen = (np.arange(period) == start % period).astype(np.intp)
    kinds = (layout.blocks_of([0, bits]) for bits in forced_in(layout, defect, start))
    pattern, levels = (Blocks(kind.data[chosen], kind.check[chosen]) for kind in kinds)

    def force(tile: Tile, origin: int, count: int) -> Tile:
        if tile.stuck and count <= (start - origin) % period:
            return tile  # a short piece left between other column faults; this one misses it
        written, cells, stuck = tile.window(origin, count)
        mask = pattern.window(origin, count)
        if defect.permanent:
            stuck = stuck | mask if stuck else mask
        elif stuck:
            mask &= ~stuck
        cells = cells & ~mask | levels.window(origin, count) & mask
        return Tile(layout, origin, written, cells, stuck)

    array.transform(start, stop, period, force)
