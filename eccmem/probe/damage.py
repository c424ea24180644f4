"""What is wrong with each word, as marks, kept up to date at the cost of what changes."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from eccmem.events import Counts
from eccmem.storage.cell_array import CellArray
from eccmem.storage.census import LiveCensus
from eccmem.storage.sparse_tile import SparseTile
from eccmem.storage.tile import Tile
from eccmem.support.arrays import Ints

# Where one mark stands for many words, it is the highest of theirs.
HEALTHY, LATENT, STUCK, LOST, SILENT = range(5)
_BY_OUTCOME = (HEALTHY, LATENT, LOST, SILENT, SILENT)
Marks = NDArray[np.uint8]
_LONG_TILE = 1 << 19  # words, from which a sparse tile gets no mark for each


def _beneath_flips(tile: Tile) -> Tile:
    """The base of a long, sparse tile; or any other tile itself."""
    is_long = tile.period * tile.layout.words >= _LONG_TILE
    return tile.base if is_long and isinstance(tile, SparseTile) else tile


class Damage:
    """`marks` has the damaged words of the overlay, and `wide_faults` those of the tiles.

    Flips that lie thinly over a long tile are in `scattered` instead.
    """

    def __init__(self, array: CellArray) -> None:
        self._array = array
        self._census = LiveCensus(array)
        self._pins = array.layout.protection.pin_flags
        self._on_die_cells = sum(array.layout.protection.chip_masks)
        self._hidden: set[int] = set()  # the words whose errors only the chips would correct
        self.marks: dict[int, int] = {}  # by word
        self.changes: list[tuple[int, int, int]] | None = None  # word, old, new; None: too many
        self._tiles: WeakKeyDictionary[Tile, Marks] = WeakKeyDictionary()

    @property
    def backlog(self) -> int:
        """The changed blocks that `refresh` has yet to see."""
        return self._census.backlog

    @property
    def revision(self) -> int:
        """Rises whenever the wide faults change."""
        return self._array.revision

    @property
    def is_wide(self) -> bool:
        return bool(self._array.damaged_tiles)

    @property
    def is_present(self) -> bool:
        """Whether any word is damaged, or may turn out to be once the backlog is seen."""
        return bool(self.marks or self.backlog or self.is_wide)

    def census(self) -> Counts:
        return self._census.census()

    @property
    def latent(self) -> int:
        """How many words a read would correct, plus those in `marks` that on-die ECC would."""
        return self.census().corrected + len(self._hidden)

    def refresh(self, limit: int) -> list[int]:
        """Catch up on at most `limit` changed blocks, and return their words."""
        layout = self._array.layout
        marks = self.marks
        words = []
        for block, state, readings in self._census.refresh(limit):
            stuck = hidden = 0
            if state:
                stuck = state.stuck
                if self._on_die_cells:
                    hidden = (state.cells ^ state.written) & self._on_die_cells
            word = block * layout.words
            for outcome in readings:
                mark = _BY_OUTCOME[outcome] if state else HEALTHY
                if self._hidden:
                    self._hidden.discard(word)
                if stuck or hidden:
                    own_cells = layout.word_masks[word % layout.words]
                    if stuck & (own_cells | self._pins):
                        mark = max(mark, STUCK)
                    elif hidden & own_cells and mark == HEALTHY:
                        mark = LATENT  # though a read would be clean
                        self._hidden.add(word)
                old = marks.pop(word, HEALTHY)
                if mark:
                    marks[word] = mark
                if mark != old and self.changes is not None:
                    self.changes.append((word, old, mark))
                words.append(word)
                word += 1
        if self.changes and len(self.changes) > 20_000:  # nobody is collecting them
            self.changes = None
        return words

    def wide_faults(self, start: int, stop: int) -> Iterator[tuple[int, int, Marks, int]]:
        """Ranges of words under wide faults, each with marks that repeat from some word on."""
        size = self._array.layout.words
        for a, b, piece in self._array.damaged_pieces(start // size, -(-stop // size)):
            if (tile := _beneath_flips(piece)).damaged:
                marks = self._of_tile(tile).ravel()
                yield max(start, a * size), min(stop, b * size), marks, tile.origin * size

    def scattered(self, start: int, stop: int) -> Iterator[tuple[Ints, Marks]]:
        """For each long, sparse tile in a range: its damaged words in order, and their marks."""
        size = self._array.layout.words
        for a, b, tile in self._array.damaged_pieces(start // size, -(-stop // size)):
            if isinstance(tile, SparseTile) and _beneath_flips(tile) is not tile:
                first, last = tile.damage.rows.searchsorted((a - tile.origin, b - tile.origin))
                marks = self._of_tile(tile.damage.tile)[first:last]
                rows, indices = np.nonzero(marks)
                words = (tile.damage.rows[first + rows] + tile.origin) * size + indices
                inside = (words >= start) & (words < stop)
                yield words[inside], marks[rows, indices][inside]

    def apart(self, words: NDArray[np.int64]) -> NDArray[np.bool_]:
        """Which of these words lie in a wide fault but are in the overlay, with their own marks."""
        blocks = words // self._array.layout.words
        return np.isin(blocks, np.fromiter(self._array.covering, np.int64))

    def _of_tile(self, tile: Tile) -> Marks:
        """A mark for each word, a row for each block."""
        if tile not in self._tiles:
            layout = tile.layout
            marks = np.array(_BY_OUTCOME, np.uint8)[tile.readings]
            wrong = tile.cells ^ tile.written
            for index, mask in enumerate(layout.word_masks):
                for cells, among, mark in (
                    (wrong, mask & self._on_die_cells, LATENT),
                    (tile.stuck, mask | self._pins, STUCK),
                ):
                    if cells is not None and among:
                        own = layout.blocks_of([among]) & cells
                        has_any = own.data.any(axis=1) | own.check.any(axis=1)
                        marks[:, index] = np.maximum(marks[:, index], has_any * np.uint8(mark))
            self._tiles[tile] = marks
        return self._tiles[tile]

    def next_after(self, word: int) -> int | None:
        """The next damaged word, going round from the end to the start."""
        array = self._array
        size = self._array.layout.words
        words = array.size * size
        turn = word // size + 1
        found = []
        if self.marks:
            scattered = np.fromiter(self.marks, np.int64, len(self.marks))
            found.append(int(scattered[((scattered - word - 1) % words).argmin()]))
        pieces = array.damaged_pieces(turn, array.size) + array.damaged_pieces(0, turn)
        for start, stop, piece in pieces:
            for flipped, _ in self.scattered(start * size, stop * size):
                found += flipped[~self.apart(flipped)][:1].tolist()
            tile = _beneath_flips(piece)
            if not tile.damaged:
                if len(found) > bool(self.marks):  # a flip of this piece is the nearest
                    break
                continue
            marks = self._of_tile(tile)
            at = tile.find(marked := marks != HEALTHY, start)
            while at in array.overlay:
                at = tile.find(marked, (at or 0) + 1)
            if at is not None and at < stop:
                found.append(at * size + int(marks[(at - tile.origin) % tile.period].argmax()))
                break
        return min(found, key=lambda other: (other - word - 1) % words, default=None)
