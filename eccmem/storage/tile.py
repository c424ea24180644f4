"""A tile: the content of a range of memory, as a pattern that repeats along it.

An untouched 64 GiB is one tile of one block; so is that memory with a dead chip. A tile never
changes, so its decoded outcomes can be cached.
"""

from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.blocks import Blocks, window
from eccmem.codes.gf2 import nonzero_rows
from eccmem.events import CORRECTED, MISCORRECTED, UNCORRECTABLE, UNDETECTED
from eccmem.layout import Layout
from eccmem.storage import tile_decoding
from eccmem.storage.repeating_rows import count_in, find_in
from eccmem.storage.sparse_rows import SparseRows
from eccmem.storage.state import State
from eccmem.storage.tile_decoding import Decoding, ReadResults, is_written_back
from eccmem.storage.tile_decoding import Outcomes as Outcomes
from eccmem.storage.tile_decoding import written_over as written_over
from eccmem.support.arrays import Ints

_WORTH_SORTING = 4096  # in a tile of fewer blocks, decoding all is quicker than finding the damaged
_SAMPLE = 256  # blocks that `is_stable` tries before the whole tile


class DamagedRows(NamedTuple):
    """Some blocks of a range, packed together so that they can be decoded without the others."""

    rows: Ints  # their places in the range, in order
    tile: "Tile"  # the blocks themselves, one after another


class Tile:
    """Block `origin` is its row 0, and its rows repeat every `period` blocks."""

    repeats = False  # whether it was laid over more than its period
    relatives: tuple["Tile", ...] = ()  # the last few tiles from which repairs led to this one
    _single_state: State | None = None  # of every block, if the period is 1

    def __init__(
        self,
        layout: Layout,
        origin: int,
        written: Blocks,
        cells: Blocks | None = None,
        stuck: Blocks | None = None,
    ) -> None:
        if stuck is None and cells is not None and cells.equals(written):
            cells = None
        self.layout = layout
        self.origin = origin
        self.period = len(written)
        self.written = written
        self.cells = written if cells is None else cells
        self.stuck = stuck
        self.damaged = cells is not None
        if self.period == 1:
            self._single_state = self.state(0)

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    @cached_property
    def _words(self) -> NDArray[Any]:
        return self.written.data.view(self.layout.dtype).reshape(-1)

    def word(self, word: int) -> int:
        """What was written to a word."""
        words = self._words
        value: int = words.item((word - self.origin * self.layout.words) % len(words))
        return value

    def state(self, block: int) -> State:
        if self._single_state:
            return self._single_state
        index = (block - self.origin) % self.period
        written = self.written.item(index)
        if not self.damaged:
            return State(written, written)
        return State(written, self.cells.item(index), self.stuck.item(index) if self.stuck else 0)

    def window(self, start: int, count: int) -> tuple[Blocks, Blocks, Blocks | None]:
        """What was written, the cells and the stuck mask of a range."""
        offset = start - self.origin
        written = self.written.window(offset, count)
        cells = self.cells.window(offset, count) if self.damaged else written
        return written, cells, self.stuck and self.stuck.window(offset, count)

    def take(self, blocks: Ints) -> tuple[Blocks, Blocks, Blocks | None]:
        """As `window`, for blocks that need not be neighbours."""
        rows = (blocks - self.origin) % self.period
        written = self.written.take(rows)
        cells = self.cells.take(rows) if self.damaged else written
        return written, cells, self.stuck and self.stuck.take(rows)

    def words(self, start: int, count: int) -> NDArray[Any]:
        """What was written to a range, a row of words for each block."""
        return window(self._words.reshape(self.period, -1), start - self.origin, count)

    def cropped(self, start: int, stop: int) -> "Tile":
        """A copy of a range, which does not keep this tile's arrays alive."""
        written, cells, stuck = self.window(start, stop - start)
        return Tile(self.layout, start, written.copy(), cells.copy(), stuck and stuck.copy())

    def _with(self, cells: Blocks) -> "Tile":
        """This tile with other cells; the same object if they are no different."""
        if cells.equals(self.cells):
            return self
        # The patrol and the chips' scrubber may undo each other's repairs for ever. Returning the
        # earlier tile keeps its cached results, and lets the machine see that it is in a cycle.
        for earlier in self.relatives:
            if cells.equals(earlier.cells):
                return earlier
        tile = Tile(self.layout, self.origin, self.written, cells, self.stuck)
        tile.repeats = self.repeats
        self._pass_on_relatives(tile)
        return tile

    def _pass_on_relatives(self, repaired: "Tile") -> None:
        if not self.layout.protection.settles_in_one_repair:
            repaired.relatives = (*self.relatives[-3:], self)

    def _with_rows(self, rows: Ints, cells: Blocks) -> "Tile":
        """This tile, with other cells in these rows."""
        return self._with(self.cells.with_rows(rows, cells))

    @cached_property
    def _damage(self) -> DamagedRows | None:
        """The damaged blocks, if they are few enough to be worth decoding apart from the rest."""
        if self.period < _WORTH_SORTING:
            return None
        in_data = nonzero_rows(self.cells.data != self.written.data)
        rows = np.flatnonzero(in_data | nonzero_rows(self.cells.check != self.written.check))
        if not 0 < len(rows) < self.period // 4:
            return None
        return DamagedRows(rows, Tile(self.layout, 0, *self.take(self.origin + rows)))

    @cached_property
    def _decoding(self) -> Decoding:
        if not (damage := self._damage):
            return tile_decoding.decode(self.layout, self.written, self.cells)
        readings, reported, hidden = damage.tile._decoding
        return Decoding(
            _spread(readings, damage.rows, self.period),
            _spread(reported, damage.rows, self.period),
            None if hidden is None else _spread(hidden, damage.rows, self.period),
        )

    @property
    def readings(self) -> Outcomes | SparseRows:
        """The outcome of a read of each word, a row for each block."""
        return self._decoding.readings

    @property
    def reported(self) -> Outcomes | SparseRows:
        """The scrubber's report on each codeword, a row for each block; CLEAN if it has none."""
        return self._decoding.reported

    def reports(self, block: int) -> tuple[int, ...]:
        """The outcomes that the scrubber would report of one block, in rising order."""
        if not self.damaged:
            return ()
        outcomes = self.reported[(block - self.origin) % self.period].tolist()
        return tuple(sorted(filter(None, outcomes)))

    @cached_property
    def scrubbed(self) -> "Tile":
        """This tile once the scrubber has written every correction back."""
        if not self.damaged:
            return self
        if self.period >= _WORTH_SORTING:
            rows = np.flatnonzero(nonzero_rows(is_written_back(self._decoding.reported)))
            if not len(rows):
                return self
            if len(rows) < self.period // 2:
                _, cells, stuck = self.take(self.origin + rows)
                return self._with_rows(rows, tile_decoding.scrub(self.layout, cells, stuck))
        return self._with(tile_decoding.scrub(self.layout, self.cells, self.stuck))

    @cached_property
    def _stores_what_is_written(self) -> bool:
        """Whether it is free of stuck cells and dead pins."""
        if self.stuck:
            return False
        flags = self.layout.protection.pin_flags
        return not (flags and (self.cells.check & self.layout.blocks_of([flags]).check).any())

    @cached_property
    def after_reads(self) -> "Tile":
        """This tile once each word has been read, and every correction written back."""
        if self.layout.codewords == 1 or not self.damaged or self._stores_what_is_written:
            # No write-back can change what a later read writes back, so the order does not matter.
            return self.scrubbed
        if damage := self._damage:
            return self._with_rows(damage.rows, damage.tile.after_reads.cells)
        _, cells = tile_decoding.read_word_by_word(
            self.layout, self.written, self.cells, self.stuck
        )
        return self._with(cells)

    @cached_property
    def chip_scrubbed(self) -> "Tile":
        """This tile once the chips have written their own corrections back."""
        if not self.damaged:
            return self
        if damage := self._damage:
            return self._with_rows(damage.rows, damage.tile.chip_scrubbed.cells)
        repairs = self.layout.protection.on_die_corrections_rows(self.cells)
        if repairs is None:
            return self
        return self._with(written_over(self.cells ^ repairs, self.cells, self.stuck))

    @cached_property
    def has_only_dead_pins(self) -> bool:
        """Whether dead pins are its only damage, and neither scrubber would change a cell."""
        flags = self.layout.protection.pin_flags
        if not (flags and self.stuck):
            return False
        cells = ~self.layout.blocks_of([flags])
        wrong = (self.cells ^ self.written) & cells
        for mask in (wrong, self.stuck & cells):
            if mask.data.any() or mask.check.any():
                return False
        return self.scrubbed is self and self.chip_scrubbed is self

    @cached_property
    def is_stable(self) -> bool:
        """For a tile that has just been repaired: whether both scrubbers would leave it alone."""
        if self.layout.protection.settles_in_one_repair or not self.damaged:
            return True
        if self.period > _SAMPLE and not self.cropped(self.origin, self.origin + _SAMPLE).is_stable:
            return False
        return self.scrubbed is self and self.chip_scrubbed is self

    def read_in_order(self, start: int, count: int, *, write_back: bool) -> ReadResults:
        """Read a range word by word. A write-back changes what its block's later words find."""
        layout = self.layout
        results = self._read_independently(start, count)
        if not (write_back and self.damaged and layout.words > 1):
            return results
        if self._stores_what_is_written:
            tile_decoding.apply_write_backs(layout, results)
        elif len(rows := np.flatnonzero(nonzero_rows(is_written_back(results.outcomes)))):
            changed, _ = tile_decoding.read_word_by_word(layout, *self.take(start + rows))
            for every, few in zip(results, changed, strict=True):
                every[rows] = few
        return results

    def _read_independently(self, start: int, count: int) -> ReadResults:
        """Read a range with no write-back. The caller may change the arrays."""
        values = self.words(start, count).copy()
        outcomes = np.zeros(values.shape, np.uint8)
        hidden = np.zeros(values.shape, np.uint8)
        if not self.damaged:
            return ReadResults(values, outcomes, hidden)
        decoding = self._decoding
        offset = start - self.origin
        outcomes[:] = window(decoding.readings, offset, count)
        if decoding.hidden is not None:
            hidden[:] = window(decoding.hidden, offset, count)
        # A word that is clean or corrected has the value that was written.
        if len(rows := np.flatnonzero(nonzero_rows(outcomes > CORRECTED))):
            cells = self.cells.take((offset + rows) % self.period)
            values[rows] = self.layout.protection.decode_rows(cells)[0].view(self.layout.dtype)
        return ReadResults(values, outcomes, hidden)

    def count(self, outcomes: Outcomes | SparseRows, outcome: int, start: int, stop: int) -> int:
        """How often `outcome` is among `readings` or `reported` over a range."""
        if isinstance(outcomes, SparseRows):
            return outcomes.count(outcome, start - self.origin, stop - self.origin)
        return count_in(outcomes, outcome, start - self.origin, stop - self.origin)

    def has_data_loss(self, start: int, stop: int) -> bool:
        """Whether any word in a range is lost or wrong."""
        worse = (UNCORRECTABLE, MISCORRECTED, UNDETECTED)
        return any(self.count(self.readings, outcome, start, stop) for outcome in worse)

    def find(self, matches: NDArray[Any] | SparseRows, start: int) -> int | None:
        """The first block from `start` on with a flag set in its row of `matches`.

        The search goes round the period once, so the block may lie past the end of the tile.
        """
        offset = start - self.origin
        row = matches.find(offset) if isinstance(matches, SparseRows) else find_in(matches, offset)
        return None if row is None else self.origin + row

    @cached_property
    def _corrections(self) -> NDArray[np.int64]:
        """For each row, and for the end: the corrections that a scrub pass reports before it."""
        corrected = is_written_back(self._decoding.reported)
        return np.concatenate([[0], np.cumsum(corrected.sum(axis=1))])

    def corrections_between(self, edges: NDArray[np.int64]) -> NDArray[np.int64]:
        """The corrections that one scrub pass reports between each edge and the next."""
        periods, index = np.divmod(edges - self.origin, self.period)
        before: NDArray[np.int64] = periods * self._corrections[-1] + self._corrections[index]
        return before[1:] - before[:-1]


class UnencodedTile(Tile):
    """Words as they were written. Their check cells are worked out only if something needs them."""

    def __init__(self, layout: Layout, origin: int, words: NDArray[Any]) -> None:
        self.layout = layout
        self.origin = origin
        self.period = len(words) // layout.words
        self.stuck = None
        self.damaged = False
        self._words = words

    @cached_property
    def written(self) -> Blocks:  # type: ignore[override]
        return self.layout.encoded(self._words)

    @cached_property
    def cells(self) -> Blocks:  # type: ignore[override]
        return self.written

    def state(self, block: int) -> State:
        size = self.layout.words
        first = (block - self.origin) % self.period * size
        data = int.from_bytes(self._words[first : first + size].tobytes(), "little")
        written = self.layout.protection.encode(data)
        return State(written, written)

    def take(self, blocks: Ints) -> tuple[Blocks, Blocks, None]:
        rows = (blocks - self.origin) % self.period
        written = self.layout.encoded(self._words.reshape(self.period, -1).take(rows, axis=0))
        return written, written, None

    def cropped(self, start: int, stop: int) -> Tile:
        return UnencodedTile(self.layout, start, self.words(start, stop - start).flatten())


def _spread(few: NDArray[np.uint8], rows: Ints, count: int) -> NDArray[np.uint8]:
    """`count` rows of zeros, with `few` put in these places."""
    every = np.zeros((count, few.shape[1]), np.uint8)
    every[rows] = few
    return every
