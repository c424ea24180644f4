"""A tile of scattered flips, which stores only the blocks that they hit.

It answers each question from two tiles: the one that was struck, and one of the blocks that were
hit. So time and memory follow the number of those blocks, and not the length of the tile.
"""

from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.blocks import Blocks, RepeatedBlocks
from eccmem.storage.sparse_rows import SparseRows, index_in
from eccmem.storage.state import State
from eccmem.storage.tile import DamagedRows, Tile
from eccmem.storage.tile_decoding import ReadResults, is_written_back
from eccmem.support.arrays import Ints

MOST_DAMAGED = 0.5  # the share of the blocks beyond which a plain tile is smaller


class SparseTile(Tile):
    """The `base` tile over a range, except in the rows of `damage`. It never repeats."""

    damaged = True

    def __init__(self, base: Tile, origin: int, period: int, damage: DamagedRows) -> None:
        self.layout = base.layout
        self.origin = origin
        self.period = period
        self.base = base  # which is not itself sparse, but may be damaged
        self.damage = damage

    @property
    def written(self) -> Blocks:  # type: ignore[override]
        return self.base.window(self.origin, self.period)[0]

    @property
    def cells(self) -> Blocks:  # type: ignore[override]
        return self.window(self.origin, self.period)[1]

    @property
    def stuck(self) -> Blocks | None:  # type: ignore[override]
        # Every write asks whether there are stuck cells, so they must not be laid out for that.
        pattern = self.base.stuck
        return pattern and RepeatedBlocks(pattern, self.origin - self.base.origin, self.period)

    def words(self, start: int, count: int) -> NDArray[Any]:
        return self.base.words(start, count)

    def state(self, block: int) -> State:
        row = (block - self.origin) % self.period
        index = index_in(self.damage.rows, row)
        if index is None:
            return self.base.state(self.origin + row)
        return self.damage.tile.state(index)

    def _hit_in(self, start: int, count: int) -> tuple[Ints, int]:
        """The hit blocks of a range, counted from `start`, and the first's index in `damage`."""
        offset = start - self.origin
        first, last = self.damage.rows.searchsorted((offset, offset + count)).tolist()
        return self.damage.rows[first:last] - offset, first

    def damage_in(self, start: int, count: int) -> tuple[Ints, Blocks]:
        """The hit blocks of a range, counted from `start`, and their cells."""
        rows, first = self._hit_in(start, count)
        return rows, self.damage.tile.cells.window(first, len(rows))

    def window(self, start: int, count: int) -> tuple[Blocks, Blocks, Blocks | None]:
        written, cells, stuck = self.base.window(start, count)
        return written, cells.with_rows(*self.damage_in(start, count)), stuck

    def take(self, blocks: Ints) -> tuple[Blocks, Blocks, Blocks | None]:
        written, cells, stuck = self.base.take(blocks)
        rows = blocks - self.origin
        indices = self.damage.rows.searchsorted(rows)
        hit = np.flatnonzero(self.damage.rows.take(indices, mode="clip") == rows)
        return written, cells.with_rows(hit, self.damage.tile.cells.take(indices[hit])), stuck

    def cropped(self, start: int, stop: int) -> Tile:
        base = self.base
        if not base.repeats and base.period > stop - start:
            base = base.cropped(start, stop)
        rows, _ = self._hit_in(start, stop - start)
        if not len(rows):
            return base
        hit = Tile(self.layout, 0, *self.take(start + rows))
        return _combined(base, start, stop - start, DamagedRows(rows, hit))

    def derived(
        self,
        base: Tile,
        start: int,
        stop: int,
        period: int,
        derive: Callable[[Tile, int, int], Tile],
    ) -> Tile:
        """A range after a change that repeats every `period` blocks. `base` has had it already."""
        rows, first = self._hit_in(start, stop - start)
        if not len(rows):
            return base
        # Pack the hit blocks into a few periods, each at its own phase, and change those.
        phases = (start + rows) % period
        order = np.argsort(phases, kind="stable")
        places = np.empty_like(rows)
        earlier_in_phase = np.arange(len(rows)) - phases[order].searchsorted(phases[order])
        places[order] = earlier_in_phase * period + phases[order]
        sources = np.zeros((int(places.max()) // period + 1) * period, np.int64)
        sources[places] = first + np.arange(len(rows))
        packed = derive(Tile(self.layout, 0, *self.damage.tile.take(sources)), 0, len(sources))
        hit = Tile(self.layout, 0, *packed.take(places))
        return _combined(base, start, stop - start, DamagedRows(rows, hit))

    def _table(self, table_of: Callable[[Tile], Any]) -> SparseRows:
        exceptions = table_of(self.damage.tile)
        # An undamaged base needs no decoding: all its outcomes are CLEAN, which is 0.
        pattern = table_of(self.base) if self.base.damaged else np.zeros_like(exceptions[:1])
        phase = self.origin - self.base.origin
        return SparseRows(self.period, pattern, phase, self.damage.rows, exceptions)

    @cached_property
    def readings(self) -> SparseRows:
        return self._table(lambda tile: tile.readings)

    @cached_property
    def reported(self) -> SparseRows:
        return self._table(lambda tile: tile.reported)

    def _repaired(self, repair: Callable[[Tile], Tile]) -> Tile:
        base, hit = repair(self.base), repair(self.damage.tile)
        for known in (self, *self.relatives):
            if isinstance(known, SparseTile) and known.base is base and known.damage.tile is hit:
                return known
        tile = _combined(base, self.origin, self.period, DamagedRows(self.damage.rows, hit))
        if tile is not base:
            self._pass_on_relatives(tile)
        return tile

    @cached_property
    def scrubbed(self) -> Tile:
        return self._repaired(lambda tile: tile.scrubbed)

    @cached_property
    def after_reads(self) -> Tile:
        return self._repaired(lambda tile: tile.after_reads)

    @cached_property
    def chip_scrubbed(self) -> Tile:
        return self._repaired(lambda tile: tile.chip_scrubbed)

    @cached_property
    def has_only_dead_pins(self) -> bool:
        return self.base.has_only_dead_pins and self.damage.tile.has_only_dead_pins

    @cached_property
    def is_stable(self) -> bool:
        return self.base.is_stable and self.damage.tile.is_stable

    def read_in_order(self, start: int, count: int, *, write_back: bool) -> ReadResults:
        results = self.base.read_in_order(start, count, write_back=write_back)
        rows, first = self._hit_in(start, count)
        if len(rows):
            hit = self.damage.tile.read_in_order(first, len(rows), write_back=write_back)
            for every, few in zip(results, hit, strict=True):
                every[rows] = few
        return results

    @cached_property
    def _extra_corrections(self) -> Ints:
        """Running totals, over the hit blocks, of their corrections less those of the base."""
        table = self.reported
        replaced = table.pattern[(table.rows + table.phase) % len(table.pattern)]
        own, beneath = (is_written_back(rows).sum(axis=1) for rows in (table.exceptions, replaced))
        return np.concatenate([[0], np.cumsum(own - beneath)])

    def corrections_between(self, edges: Ints) -> Ints:
        extra = np.diff(self._extra_corrections[self.damage.rows.searchsorted(edges - self.origin)])
        return extra + self.base.corrections_between(edges) if self.base.damaged else extra


def _combined(base: Tile, origin: int, count: int, damage: DamagedRows) -> Tile:
    """A sparse tile, or just its base if no damage is left in either."""
    if base.damaged or damage.tile.damaged:
        return SparseTile(base, origin, count, damage)
    return base


def flipped(tile: Tile, origin: int, count: int, rows: Ints, flips: Blocks) -> Tile:
    """A range of a tile, with `flips` in these of its rows. Stuck cells do not flip."""
    if not len(rows):
        return tile
    base, all_rows, places = tile, rows, None
    if isinstance(tile, SparseTile):  # the new tile takes over the earlier flips
        base = tile.base
        merged = np.sort(np.concatenate([tile.damage_in(origin, count)[0], rows]), kind="stable")
        all_rows = merged[np.diff(merged, prepend=-1) > 0]
        places = all_rows.searchsorted(rows)
    has_own_cells = base.damaged and base.period >= count and not base.repeats
    if has_own_cells or len(all_rows) > MOST_DAMAGED * count:
        written, cells, stuck = tile.window(origin, count)
        return Tile(tile.layout, origin, written, _with_flips(cells, stuck, rows, flips), stuck)
    written, cells, stuck = tile.take(origin + all_rows)
    hit = Tile(tile.layout, 0, written, _with_flips(cells, stuck, places, flips), stuck)
    return _combined(base, origin, count, DamagedRows(all_rows, hit))


def _with_flips(cells: Blocks, stuck: Blocks | None, rows: Ints | None, flips: Blocks) -> Blocks:
    """The cells after `flips` in these rows, or in every row if that is None."""
    if rows is None:
        return cells ^ (flips & ~stuck if stuck else flips)
    return cells.with_rows(
        rows, _with_flips(cells.take(rows), stuck and stuck.take(rows), None, flips)
    )
