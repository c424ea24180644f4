"""The worst damage in each spot of the memory map, updated incrementally."""

from time import monotonic

import numpy as np
from numpy.typing import NDArray

from eccmem.probe import SILENT, Damage

from .projection import Projection

GLYPHS = (  # by mark
    ("·", "faint"),
    ("o", "latent bold"),
    ("■", "stuck"),
    ("X", "lost bold"),
    ("?", "silent bold"),
)
_MAX_EXACT_WORDS = 1 << 16  # a longer stretch of one tile is given the tile's worst mark


class MapMarks:
    def __init__(self, damage: Damage, projection: Projection) -> None:
        self.damage, self.projection = damage, projection
        self._firsts = projection.first_word(*np.indices(projection.shape)).ravel()
        self.exists = self._firsts < projection.words
        self._counts = np.zeros((SILENT + 1, len(self.exists) + 1), np.int64)  # last: off the map
        self._tiles = np.zeros(projection.shape, np.uint8)
        self._revision, self._painted_at = -1, 0.0
        damage.changes = None

    @property
    def stale(self) -> bool:
        return self._revision != self.damage.revision

    def current(self) -> NDArray[np.uint8]:
        damage, projection = self.damage, self.projection
        if damage.changes is None:
            self._counts[:] = 0
            words, marks = (np.fromiter(v, np.int64) for v in (damage.marks, damage.marks.values()))
            np.add.at(self._counts, (marks, projection.spots_of(words)), 1)
        elif damage.changes:
            words, old, new = np.array(damage.changes).T
            spots = projection.spots_of(words)
            np.add.at(self._counts, (old, spots), -1)
            np.add.at(self._counts, (new, spots), 1)
        damage.changes = []
        if self.stale and monotonic() > self._painted_at + 0.25:
            self._revision, self._painted_at = damage.revision, monotonic()
            self._paint_tiles()
        worst = self._tiles.ravel().copy()
        if projection.words_per_spot == 1 and damage.is_wide:
            worst[damage.apart(self._firsts)] = 0
        for mark in range(1, SILENT + 1):
            worst[(self._counts[mark, :-1] > 0) & (worst < mark)] = mark
        return worst

    def _paint_tiles(self) -> None:
        grid = self.projection
        self._tiles[:] = 0
        heights, across = np.diff(grid.rows.edges), grid.columns.edges
        if not self.damage.is_wide:
            return
        for pane, y in np.ndindex(grid.shape[:2]):
            top = grid.first_word(pane, y, 0) - grid.columns.first
            bottom = min(grid.words, top + int(heights[y]) * grid.stride)
            for low, high, marks, origin in self.damage.wide_faults(top, bottom):
                first = low - (low - top) % grid.stride
                # The rows of a tile are much alike, so two of them stand for the rest.
                for row in range(first, high, grid.stride)[:2]:
                    edges = row + across
                    self._paint(self._tiles[pane, y], marks, edges.clip(low, high) - origin)

    def _paint(
        self, line: NDArray[np.uint8], marks: NDArray[np.uint8], edges: NDArray[np.int64]
    ) -> None:
        covered = np.diff(edges) > 0
        if edges[-1] - edges[0] > _MAX_EXACT_WORDS:
            line[covered] = np.maximum(line[covered], marks.max())
        elif covered.any():
            words = np.arange(edges[0], edges[-1])
            worst = np.maximum.reduceat(marks[words % len(marks)], edges[:-1][covered] - edges[0])
            line[covered] = np.maximum(line[covered], worst)
