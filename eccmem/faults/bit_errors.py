"""Flips every cell with one chance. Dense damage is kept in tiles, and not word by word."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from eccmem.codes.blocks import Blocks
from eccmem.errors import EccmemError
from eccmem.faults.injector import Injector
from eccmem.hardware.geometry import Geometry
from eccmem.layout import Layout
from eccmem.storage.log import CANCELLED
from eccmem.storage.sparse_tile import flipped
from eccmem.storage.state import State
from eccmem.storage.tile import Tile
from eccmem.support.arguments import number
from eccmem.support.arrays import Ints
from eccmem.support.seeds import Stream

_PART_BYTES, _DRAWS = 4 << 20, 1 << 16  # part of what a seed means: never change the second
_FEW = 64  # flips in a part, which are not worth a tile
_MAX_FLIPS, _MAX_DENSE = 10**9, 4 << 30


def checked_rate(geometry: Geometry, ber: object, *, is_alone: bool) -> float:
    """`ber` as a chance. It is refused if its flips would not fit in the computer's own memory."""
    if not is_alone:
        raise EccmemError("ber is for every cell of the memory: give nothing else with it")
    chance = number(ber, "ber", 0, 1)
    flips, parts = chance * geometry.cells, geometry.size / _PART_BYTES
    if flips > _MAX_FLIPS or (geometry.size > _MAX_DENSE and flips > min(1e6, _FEW / 2 * parts)):
        raise EccmemError(
            f"a bit error rate of {chance:g} is about {flips:.2g} flips, too many to hold: lower "
            "it, or use a memory that is no larger than the data"
        )
    return chance


def flip_at_rate(injector: Injector, stream: Stream, chance: float) -> None:
    layout, array = injector.layout, injector.array
    part_blocks, total, first, last = max(1, _PART_BYTES // layout.block_bytes), 0, None, 0
    for cells in _by_part(stream, chance, injector.geometry.cells, part_blocks * layout.cells):
        blocks, offsets = np.divmod(cells, layout.cells)
        bits = layout.block_bits[offsets]
        start = int(blocks[0]) // part_blocks * part_blocks
        stop = min(start + part_blocks, array.size)
        singly = set(blocks.tolist() if len(cells) < _FEW else array.overlay_in(start, stop))
        states = {block: array.get(block) for block in sorted(singly)}
        if len(cells) >= _FEW:
            is_first = np.diff(blocks, prepend=-1) > 0
            flips = _as_blocks(layout, np.cumsum(is_first) - 1, bits)
            array.transform(start, stop, stop - start, partial(_flipped, blocks[is_first], flips))
        for block, (written, held, stuck, upset) in states.items():
            low, high = np.searchsorted(blocks, (block, block + 1))
            mask = sum(1 << bit for bit in bits[low:high].tolist()) & ~stuck
            after = State(written, held ^ mask, stuck, upset & ~mask)
            injector.log.resolve_upsets(CANCELLED, states[block], after)
            array.put(block, after)
        first = int(blocks[0]) if first is None else first
        total, last = total + len(cells), int(blocks[-1])
    if first is not None:
        injector.log.count_strikes(total, 0)
        words = first * layout.words, (last + 1) * layout.words - 1
        injector.log.emit("strike", "injection", *words, count=total)


def _by_part(stream: Stream, chance: float, cells: int, part: int) -> Iterator[Ints]:
    """The cells that flip, in order, with those of each part of the memory together."""
    position, held = -1.0, np.zeros(0, np.int64)
    while chance and position < cells:
        drawn = position + np.cumsum(stream.waits(chance, _DRAWS))
        position, held = drawn[-1], np.append(held, drawn[drawn < cells].astype(np.int64))
        if len(held) and (position >= cells or held[-1] // part > held[0] // part):
            *whole, held = np.split(held, np.flatnonzero(np.diff(held // part)) + 1)
            yield from whole
    if len(held):
        yield held


def _as_blocks(layout: Layout, blocks: Ints, bits: Ints) -> Blocks:
    """Blocks from 0 up to the last of `blocks`, with these of their bits set."""
    model, count = layout.blocks_of([0]), int(blocks[-1]) + 1
    data, check = (np.zeros((count, r.shape[1]), r.dtype) for r in (model.data, model.check))
    in_check = bits >= 8 * model.data.nbytes
    for rows, chosen, base in ((data, ~in_check, 0), (check, in_check, 8 * model.data.nbytes)):
        byte, bit = np.divmod(bits[chosen] - base, 8)
        places = blocks[chosen] * rows.shape[1] * rows.itemsize + byte
        # No cell is drawn twice, so adding sets each bit.
        np.add.at(rows.view(np.uint8).reshape(-1), places, (1 << bit).astype(np.uint8))
    return Blocks(data, check)


def _flipped(blocks: Ints, flips: Blocks, tile: Tile, origin: int, count: int) -> Tile:
    first, last = blocks.searchsorted((origin, origin + count)).tolist()
    own = flips.window(first, last - first)
    return flipped(tile, origin, count, blocks[first:last] - origin, own)
