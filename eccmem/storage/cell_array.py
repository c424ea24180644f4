"""The cells of the whole memory: tiles laid end to end, and an overlay of single blocks on top.

Cost follows the overlay and the number of tiles, never the capacity. These always hold:

- The tiles leave no gap, and a block's state is its tile's unless the block is in the overlay or
  has one of the `single_flips`. Those lie only in undamaged tiles, and outside the overlay.
- Any other block is in the overlay while it differs from its tile or holds an upset.
- A single flip is unpacked into the overlay before its block is looked at or changed.
- `covering` is exactly the overlay blocks that lie over a damaged tile.
- Observers are told of every change: after a block's, and before the tiles'. They hear of a
  single flip only if it is unpacked while it waits for a repair.
  `StrikeEvents` changes the overlay itself, but only while the patrol is the sole observer.
- Deferred changes are applied before any tile is read, and before time passes.
"""

from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Callable, Iterator
from math import lcm
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray
from sortedcontainers import SortedSet

from eccmem.codes import gf2
from eccmem.layout import Layout
from eccmem.storage.single_flips import RECURS, UNREPORTED, SingleFlips
from eccmem.storage.sparse_tile import SparseTile
from eccmem.storage.state import State
from eccmem.storage.tile import Tile, written_over

Piece = tuple[int, int, Tile]  # start, stop and content

_PAGE = 512  # blocks that are compacted into a tile together
_COMPACT_AT = 1 << 16


class Observer(Protocol):
    @property
    def needs_exact_times(self) -> bool:
        """Whether it must be told of damage at the time that it happens, and not after a batch."""

    def block_changed(self, block: int, state: State | None) -> None:
        """`state` is None if the block is not in the overlay."""

    def tiles_will_change(self, *, damaging: bool) -> None: ...


class Deferred(NamedTuple):
    """A hard fault that has not yet been applied to the tiles."""

    blocks: int  # how many it spans
    apply: Callable[[], None]
    # Masks of a word's cells that this or an earlier deferred fault holds at 0, and at 1.
    forced: tuple[int, int]


class CellArray:
    def __init__(self, layout: Layout, size: int) -> None:
        self.layout = layout
        self.size = size  # in blocks
        self.overlay: dict[int, State] = {}
        self.single_flips = SingleFlips()
        # Called with the recurring single flips that move to the overlay, by block.
        self.on_unpack: Callable[[dict[int, State]], None] | None = None
        self.covering: SortedSet[int] = SortedSet()
        self.damaged_tiles = 0
        self.observers: list[Observer] = []
        self.journal: set[int] | None = None  # collects changed blocks for a live census
        self.revision = 0  # rises whenever the tiles change
        self._starts = [0]
        self._tiles = [Tile(layout, 0, layout.blocks_of([layout.protection.zero]))]
        self._compact_at = _COMPACT_AT
        self.deferred: list[Deferred] = []

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"journal": None}  # a copy has no live census

    def defer(self, change: Deferred) -> None:
        """Damage the tiles later. It must not matter in which order such changes are made."""
        if not self.deferred:
            for observer in self.observers:
                observer.tiles_will_change(damaging=True)
            self.damaged_tiles += 1  # so that nobody takes the tiles for clean in the meantime
        self.deferred.append(change)
        self.revision += 1

    def apply_deferred(self) -> None:
        """Apply the deferred faults, widest first, before narrow ones split the tiles up."""
        changes, self.deferred = self.deferred, []
        self.damaged_tiles -= bool(changes)
        for change in sorted(changes, key=lambda change: -change.blocks):
            change.apply()

    def tile_at(self, block: int) -> Tile:
        if self.deferred:
            self.apply_deferred()
        return self._tiles[bisect_right(self._starts, block) - 1]

    def get(self, block: int) -> State:
        if self.single_flips.count:
            self._unpack_block(block)
        return self.overlay.get(block) or self.tile_at(block).state(block)

    def intact_word(self, word: int) -> int | None:
        """A word's value, if nothing has happened to its block since it was written in bulk."""
        block = word // self.layout.words
        if self.single_flips.count:
            self._unpack_block(block)
        if block in self.overlay or (tile := self.tile_at(block)).damaged:
            return None
        return tile.word(word)

    def put(self, block: int, state: State, keep_in_overlay: bool = False) -> None:
        if self.single_flips.count:
            self._unpack_block(block)
        in_overlay = keep_in_overlay or state.upset or state != self.tile_at(block).state(block)
        if in_overlay:
            self.overlay[block] = state
        else:
            self.overlay.pop(block, None)
        if self.damaged_tiles:
            if self.tile_at(block).damaged and in_overlay:
                self.covering.add(block)
            else:
                self.covering.discard(block)
        if self.journal is not None:
            self.journal.add(block)
        for observer in self.observers:
            observer.block_changed(block, state if in_overlay else None)

    def unpack(self, start: int, stop: int) -> None:
        """Move the single flips of a range into the overlay. No cell changes."""
        if not self.single_flips.count:
            return
        recurring = {}
        for block, bit, kind in self.single_flips.take(start, stop):
            written = self.tile_at(block).state(block).written
            flip = 1 << bit
            self.overlay[block] = state = State(written, written ^ flip, 0, flip)
            if kind == RECURS:
                recurring[block] = state
            elif kind != UNREPORTED:
                for observer in self.observers:
                    observer.block_changed(block, state)
            if self.journal is not None:
                self.journal.add(block)
        if recurring and self.on_unpack:
            self.on_unpack(recurring)

    def _unpack_block(self, block: int) -> None:
        if block not in self.overlay and self.single_flips.has(block):
            self.unpack(block, block + 1)

    def overlay_in(self, start: int, stop: int) -> list[int]:
        """The blocks of a range that differ from their tiles, which are then all in the overlay."""
        self.unpack(start, stop)
        if stop - start < len(self.overlay):
            return [block for block in range(start, stop) if block in self.overlay]
        return sorted(block for block in self.overlay if start <= block < stop)

    def pieces(self, start: int, stop: int) -> Iterator[Piece]:
        if self.deferred:
            self.apply_deferred()
        index = bisect_right(self._starts, start) - 1
        while start < stop:
            end = self._starts[index + 1] if index + 1 < len(self._starts) else self.size
            yield start, min(end, stop), self._tiles[index]
            start, index = end, index + 1

    def damaged_pieces(self, start: int, stop: int) -> list[Piece]:
        if not self.damaged_tiles:
            return []
        return [piece for piece in self.pieces(start, stop) if piece[2].damaged]

    def damaged_ranges(self) -> NDArray[np.int64]:
        """A row with the start and the stop of each damaged piece."""
        ranges = [piece[:2] for piece in self.damaged_pieces(0, self.size)]
        return np.array(ranges, np.int64).reshape(-1, 2)

    def store(self, start: int, stop: int, new: Tile) -> None:
        """Write a tile over a range. The caller must update the overlay."""

        def overwrite(old: Tile, origin: int, count: int) -> Tile:
            _, cells, stuck = old.window(origin, count)
            written, fresh, _ = new.window(origin, count)
            return Tile(self.layout, origin, written, written_over(fresh, cells, stuck), stuck)

        new.repeats = stop - start > new.period
        pieces = list(self.pieces(start, stop))
        stuck = self._derive([p for p in pieces if p[2].stuck], new.period, overwrite)
        self._replace(sorted(stuck + [(a, b, new) for a, b, old in pieces if not old.stuck]))

    def transform(
        self, start: int, stop: int, period: int, derive: Callable[[Tile, int, int], Tile]
    ) -> None:
        """Replace each tile in a range by `derive(tile, origin, count)`, a change that repeats
        every `period` blocks. The caller must update the overlay.
        """
        self._replace(self._derive(list(self.pieces(start, stop)), period, derive))

    def repair(self, start: int, stop: int, repaired: Callable[[Tile], Tile]) -> None:
        """Replace the tiles in a range by what a write-back makes of them, but not the overlay."""
        tiles = (tile for _, _, tile in self.damaged_pieces(start, stop))
        if changed := [repaired(tile) for tile in tiles if repaired(tile) is not tile]:
            covering = list(self.covering.irange(start, stop - 1))
            for observer in self.observers:
                observer.tiles_will_change(damaging=not all(tile.is_stable for tile in changed))
            self._splice([(a, b, repaired(tile)) for a, b, tile in self.pieces(start, stop)])
            for block in covering:
                # Even if it now equals its tile: the scrubber may be about to visit it.
                self.put(block, self.overlay[block], keep_in_overlay=True)

    @classmethod
    def _derive(
        cls, pieces: list[Piece], period: int, derive: Callable[[Tile, int, int], Tile]
    ) -> list[Piece]:
        """A long sparse tile stays sparse: its base and its hit blocks are changed apart."""
        sparse = {
            a: tile
            for a, b, tile in pieces
            if isinstance(tile, SparseTile) and b - a > lcm(tile.base.period, period)
        }
        bases = [(a, b, sparse[a].base if a in sparse else tile) for a, b, tile in pieces]
        return [
            (a, b, sparse[a].derived(tile, a, b, period, derive) if a in sparse else tile)
            for a, b, tile in cls._derive_shared(bases, period, derive)
        ]

    @staticmethod
    def _derive_shared(
        pieces: list[Piece], period: int, derive: Callable[[Tile, int, int], Tile]
    ) -> list[Piece]:
        covered: Counter[Tile] = Counter()
        for start, stop, tile in pieces:
            covered[tile] += stop - start
        shared: dict[Tile, Tile] = {}
        for tile, length in covered.items():
            if length > (common := lcm(tile.period, period)):
                shared[tile] = derive(tile, tile.origin, common)
                shared[tile].repeats = True
        return [(a, b, shared.get(tile) or derive(tile, a, b - a)) for a, b, tile in pieces]

    def _replace(self, pieces: list[Piece]) -> None:
        self.unpack(pieces[0][0], pieces[-1][1])
        for observer in self.observers:
            observer.tiles_will_change(damaging=any(tile.damaged for _, _, tile in pieces))
        self._splice(pieces, crop=True)

    def _splice(self, pieces: list[Piece], *, crop: bool = False) -> None:
        """Lay consecutive pieces, joining equal neighbours."""
        start, stop = pieces[0][0], pieces[-1][1]
        first = max(0, bisect_left(self._starts, start) - 1)
        last = bisect_right(self._starts, stop)
        end = self._starts[last] if last < len(self._starts) else self.size
        before, after = self.pieces(self._starts[first], start), self.pieces(stop, end)
        starts: list[int] = []
        tiles: list[Tile] = []
        for a, b, tile in [*before, *pieces, *after]:
            if crop and not tile.repeats and 4 * (b - a) < tile.period:
                tile = tile.cropped(a, b)  # a short piece must not keep a large array alive
            if not tiles or tiles[-1] is not tile:
                starts.append(a)
                tiles.append(tile)
        self.damaged_tiles += sum(tile.damaged for tile in tiles)
        self.damaged_tiles -= sum(tile.damaged for tile in self._tiles[first:last])
        self._starts[first:last], self._tiles[first:last] = starts, tiles
        self.revision += 1
        if not self.damaged_tiles:
            self.covering.clear()

    def compact(self) -> None:
        """Turn pages with many one-word writes into tiles, which take a twentieth of the room."""
        if len(self.overlay) < self._compact_at:
            return
        pages: dict[int, list[int]] = {}
        for block, state in self.overlay.items():
            if state == State(state.cells, state.cells):
                pages.setdefault(block - block % _PAGE, []).append(block)
        for start, members in pages.items():
            stop = min(start + _PAGE, self.size)
            if len(members) >= _PAGE // 16 and not self.damaged_pieces(start, stop):
                parts = [tile.window(a, b - a)[0].data for a, b, tile in self.pieces(start, stop)]
                data = np.concatenate(parts)
                bits = self.layout.protection.data_bits
                values = (self.overlay.pop(member).written % (1 << bits) for member in members)
                data[np.array(members) - start] = gf2.as_rows(values, bits)
                page = Tile(self.layout, start, self.layout.encoded(data))
                self._splice([(start, stop, page)], crop=True)
        self._compact_at = max(_COMPACT_AT, 2 * len(self.overlay))
