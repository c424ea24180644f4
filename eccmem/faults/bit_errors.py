"""Flips every cell with one chance: `strike(ber=)`.

The memory is taken part by part. A part with many flips gets a tile, and the flips of any other go
into the overlay. Parts without a flip cost nothing. Which cells flip does not depend on the parts,
but the grouping of later errors into events does.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from eccmem.codes.blocks import Blocks
from eccmem.errors import EccmemError
from eccmem.faults.injector import Injector
from eccmem.hardware.geometry import Geometry
from eccmem.storage.log import CANCELLED
from eccmem.storage.sparse_rows import index_in
from eccmem.storage.sparse_tile import MOST_DAMAGED, flipped
from eccmem.storage.state import State
from eccmem.storage.tile import Tile
from eccmem.support.arguments import number
from eccmem.support.arrays import Ints
from eccmem.support.free_memory import free_memory
from eccmem.support.seeds import Stream

_DRAWS = 1 << 16  # random numbers drawn at a time; part of what a seed means: never change it
_PART_BYTES = 4 << 20
_MOST_TILES = 1024
_FEW = 64  # a part with fewer flips is not worth a tile
_MOST_IN_OVERLAY = 10**6  # flips
_MAX_FLIPS = 10**9  # which take about a minute

# The computer's own memory, in bytes.
_ALWAYS_FITS = 32 << 20  # so little that it is not worth asking the system
_OVERLAY_ENTRY = 400  # for a block in the overlay and the scrubber's queue, besides its cells
_WORKSPACE = 80  # for each flip of the part in hand


def checked_rate(geometry: Geometry, ber: object, *, is_alone: bool) -> float:
    """`ber` as a chance. It is refused if its flips would not fit in the computer's own memory."""
    if not is_alone:
        raise EccmemError("ber is for every cell of the memory: give nothing else with it")
    chance = number(ber, "ber", 0, 1)
    flips = chance * geometry.cells
    needed = bytes_needed(geometry, chance)
    free = free_memory() if needed > _ALWAYS_FITS else math.inf
    if needed > free:
        cause = f"they need {needed / 1e9:,.2f} GB, and this computer has {free / 1e9:,.2f} GB free"
    elif flips > _MAX_FLIPS:
        cause = f"the most at once is {_MAX_FLIPS:,}"
    else:
        return chance
    raise EccmemError(
        f"a bit error rate of {chance:g} is about {flips:.2g} flips, too many to hold: {cause}; "
        f"lower it to {_rate_that_fits(geometry, chance, free):g}, or use a smaller memory"
    )


def bytes_needed(geometry: Geometry, chance: float) -> float:
    """An estimate of the computer's memory that the flips take, with a census and a scrub pass."""
    layout = geometry.layout
    blocks = geometry.cells // layout.cells
    flips = chance * geometry.cells
    flips_in_part = chance * layout.cells * min(blocks, _blocks_in_part(geometry, chance))
    block_bytes = (layout.protection.data_bits + layout.protection.check_bits) / 8
    if flips_in_part < _FEW:
        return flips * (_OVERLAY_ENTRY + block_bytes)
    # A tile has what was written, the cells, the repaired cells, and tables of their outcomes.
    each = 3 * block_bytes + 4 * layout.words
    share_hit = 1 - (1 - chance) ** layout.cells
    if share_hit <= MOST_DAMAGED:  # a sparse tile has only the hit blocks, each with its place
        each = share_hit * (each + 8)
    return blocks * each + flips_in_part * _WORKSPACE


def _rate_that_fits(geometry: Geometry, chance: float, free: float) -> float:
    """The highest power of ten below `chance` that would be accepted."""
    rate = 10.0 ** math.floor(math.log10(chance))
    room = max(free, _ALWAYS_FITS)
    while rate * geometry.cells > _MAX_FLIPS or bytes_needed(geometry, rate) > room:
        rate /= 10
    return rate


def _blocks_in_part(geometry: Geometry, chance: float) -> int:
    size: float = _PART_BYTES
    flips = chance * geometry.cells
    if geometry.size > _MOST_TILES * _PART_BYTES:
        if flips > _MOST_IN_OVERLAY:
            size = geometry.size / _MOST_TILES
        elif flips:
            # Parts this small stay in the overlay, where the dashboard can follow each flip.
            size = min(size, geometry.size / flips * _FEW / 2)
    return max(1, int(size) // geometry.layout.block_bytes)


def flip_at_rate(injector: Injector, stream: Stream, chance: float) -> None:
    layout, array = injector.layout, injector.array
    part_blocks = _blocks_in_part(injector.geometry, chance)
    part_cells = part_blocks * layout.cells
    overlay: list[int] | None = None  # listed once, when the first tile needs it
    first_block = last_block = total = 0
    draws = _flipped_cells(stream, chance, injector.geometry.cells)
    for batch in _in_whole_parts(draws, part_cells):
        for cells, is_worth_a_tile in _runs(batch, part_cells):
            blocks, offsets = np.divmod(cells, layout.cells)
            bits = layout.block_bits[offsets]
            if is_worth_a_tile:
                if overlay is None:
                    overlay = array.overlay_in(0, array.size)
                start = int(blocks[0]) // part_blocks * part_blocks
                part = range(start, min(start + part_blocks, array.size))
                _flip_in_tiles(injector, part, blocks, bits, overlay)
            else:
                for block, mask in _masks(blocks, bits).items():
                    _flip_in_overlay(injector, block, array.get(block), mask)
            if not total:
                first_block = int(blocks[0])
            last_block = int(blocks[-1])
            total += len(cells)
    if total:
        injector.log.count_strikes(total, 0)
        words = first_block * layout.words, (last_block + 1) * layout.words - 1
        injector.log.emit("strike", "injection", *words, count=total)


def _flipped_cells(stream: Stream, chance: float, cells: int) -> Iterator[Ints]:
    """The cells that flip, in order, some at a time. It draws the gaps between them."""
    position = -1.0
    while chance and position < cells:
        drawn = position + np.cumsum(stream.waits(chance, _DRAWS))
        position = drawn[-1]
        if drawn[0] < cells:
            yield drawn[drawn < cells].astype(np.int64)


def _in_whole_parts(draws: Iterable[Ints], part_cells: int) -> Iterator[Ints]:
    """The same cells, regrouped so that no part of the memory is split between two arrays."""
    unfinished: list[Ints] = []  # the cells so far of the last part
    for cells in draws:
        last_part = cells[-1] // part_cells * part_cells
        finished, rest = np.split(cells, [cells.searchsorted(last_part)])
        if len(finished) or (unfinished and unfinished[0][0] < last_part):
            yield np.concatenate([*unfinished, finished])
            unfinished = []
        unfinished.append(rest)
    if unfinished:
        yield np.concatenate(unfinished)


def _runs(cells: Ints, part_cells: int) -> Iterator[tuple[Ints, bool]]:
    """The cells of each part that is worth a tile, with True, and those in between, with False."""
    edges = np.flatnonzero(np.diff(cells // part_cells, prepend=-1, append=-1))
    is_full = np.diff(edges) >= _FEW
    cuts = {0, len(cells), *edges[:-1][is_full].tolist(), *edges[1:][is_full].tolist()}
    full_starts = set(edges[:-1][is_full].tolist())
    for start, stop in pairwise(sorted(cuts)):
        yield cells[start:stop], start in full_starts


def _masks(blocks: Ints, bits: Ints) -> dict[int, int]:
    """The mask of the bits that flip in each block."""
    masks: dict[int, int] = defaultdict(int)
    for block, bit in zip(blocks.tolist(), bits.tolist(), strict=True):
        masks[block] |= 1 << bit
    return masks


def _flip_in_overlay(injector: Injector, block: int, before: State, mask: int) -> None:
    mask &= ~before.stuck
    after = State(before.written, before.cells ^ mask, before.stuck, before.upset & ~mask)
    injector.log.resolve_upsets(CANCELLED, before, after)
    injector.array.put(block, after)


def _flip_in_tiles(
    injector: Injector, part: range, blocks: Ints, bits: Ints, overlay: list[int]
) -> None:
    """Flip the tiles of one part, and also the blocks of the `overlay` that cover them."""
    array = injector.array
    covering = overlay[bisect_left(overlay, part.start) : bisect_left(overlay, part.stop)]
    states = [array.get(block) for block in covering]
    is_first = np.diff(blocks, prepend=-1) > 0  # of the flips in its block
    hit = blocks[is_first]
    flips = injector.layout.blocks_of([0]).zeros(len(hit)).with_flips(np.cumsum(is_first) - 1, bits)
    array.transform(part.start, part.stop, len(part), partial(_flipped, hit, flips))
    for block, state in zip(covering, states, strict=True):
        index = index_in(hit, block)
        _flip_in_overlay(injector, block, state, 0 if index is None else flips.item(index))


def _flipped(blocks: Ints, flips: Blocks, tile: Tile, origin: int, count: int) -> Tile:
    """A range of a tile, with those of the `flips` whose blocks lie in it."""
    first, last = blocks.searchsorted((origin, origin + count)).tolist()
    own = flips.window(first, last - first)
    return flipped(tile, origin, count, blocks[first:last] - origin, own)
