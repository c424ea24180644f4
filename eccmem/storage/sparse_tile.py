"""A tile of scattered flips, which stores only the blocks that they hit."""

from functools import cached_property
from typing import Any

from numpy.typing import NDArray

from eccmem.codes.blocks import Blocks
from eccmem.storage.state import State
from eccmem.storage.tile import DamagedRows, Tile
from eccmem.support.arrays import Ints

_MOST_DAMAGED = 0.5  # of the rows; beyond that, whole arrays are smaller


class SparseTile(Tile):
    """An undamaged `base`, but for some rows. Its cells are laid out whole only on demand."""

    def __init__(self, base: Tile, origin: int, period: int, damage: DamagedRows) -> None:
        self.layout, self.origin, self.period = base.layout, origin, period
        self.stuck, self.damaged, self.repeats, self._single_state = None, True, False, None
        self.base, self.damage = base, damage

    @cached_property
    def written(self) -> Blocks:  # type: ignore[override]
        return self.base.written.window(self.origin - self.base.origin, self.period)

    @cached_property
    def cells(self) -> Blocks:  # type: ignore[override]
        return self.written.with_rows(self.damage.rows, self.damage.tile.cells)

    def words(self, start: int, count: int) -> NDArray[Any]:
        return self.base.words(start, count)

    def state(self, block: int) -> State:
        rows, row = self.damage.rows, block - self.origin
        index = int(rows.searchsorted(row))
        if index < len(rows) and rows.item(index) == row:
            return self.damage.tile.state(index)
        return self.base.state(block)

    def damaged_rows(self, start: int, count: int) -> DamagedRows | None:
        if (start, count) == (self.origin, self.period):
            return self.damage
        rows, offset = self.damage.rows, start - self.origin
        first, last = rows.searchsorted((offset, offset + count)).tolist()
        written, cells, _ = self.damage.tile.window(first, last - first)
        return DamagedRows(rows[first:last] - offset, Tile(self.layout, 0, written, cells))

    def with_rows(self, rows: Ints, repaired: Tile) -> Tile:
        if repaired is self.damage.tile:
            return self
        if not repaired.damaged:
            return self.base
        return SparseTile(self.base, self.origin, self.period, DamagedRows(rows, repaired))


def flipped(tile: Tile, origin: int, count: int, rows: Ints, flips: Blocks) -> Tile:
    """A range of a tile, with `flips` in these of its rows. Stuck cells do not flip."""
    if not len(rows):
        return tile
    layout = tile.layout
    if tile.damaged or len(rows) > _MOST_DAMAGED * count:
        written, cells, stuck = tile.window(origin, count)
        free = flips & ~stuck.take(rows) if stuck else flips
        return Tile(layout, origin, written, cells.with_rows(rows, cells.take(rows) ^ free), stuck)
    written = layout.encoded(tile.words(origin, count).take(rows, axis=0))
    damage = DamagedRows(rows, Tile(layout, 0, written, written ^ flips))
    return SparseTile(tile, origin, count, damage)
