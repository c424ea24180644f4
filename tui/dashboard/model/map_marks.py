"""The worst damage in each spot of the memory map, updated incrementally."""

from time import monotonic

import numpy as np
from numpy.typing import NDArray

from eccmem.probe import SILENT, Damage

from .projection import Projection

GLYPHS = (  # the glyph and style for each damage mark, from intact to silently wrong
    ("·", "faint"),
    ("o", "latent bold"),
    ("■", "stuck"),
    ("X", "lost bold"),
    ("?", "silent bold"),
)
# Drawn for one sampled word of each spot, when a fault covers most of the map.
BACKGROUND_GLYPHS = (
    ("·", "faint"),
    ("∘", "latent dim"),
    ("▪", "stuck dim"),
    ("x", "lost dim"),
    ("?", "silent dim"),
)
# Above this many words, a row of spots gets its tile's worst mark, to save reading each.
_MAX_EXACT_WORDS = 1 << 16


class MapMarks:
    def __init__(self, damage: Damage, projection: Projection) -> None:
        self.damage = damage
        self.projection = projection
        self._firsts = projection.first_word(*np.indices(projection.shape)).ravel()
        self.exists = self._firsts < projection.words
        # The number of words with each mark in each spot. The last column is for words off the map.
        self._counts = np.zeros((SILENT + 1, len(self.exists) + 1), np.int64)
        self._tiles = np.zeros(projection.shape, np.uint8)
        self._sample = np.zeros(projection.shape, np.uint8)  # the mark of one word per spot
        self._scattered = np.zeros(len(self.exists), np.uint8)  # the worst of `damage.scattered`
        self._revision = -1
        self._painted_at = 0.0
        damage.changes = None

    @property
    def stale(self) -> bool:
        return self._revision != self.damage.revision

    def current(self) -> NDArray[np.uint8]:
        damage = self.damage
        projection = self.projection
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
            self._revision = damage.revision
            self._painted_at = monotonic()
            self._paint_tiles()
        worst = np.maximum(self._tiles.ravel(), self._scattered)
        if projection.words_per_spot == 1 and damage.is_wide:
            worst[damage.apart(self._firsts)] = 0
        for mark in range(1, SILENT + 1):
            worst[(self._counts[mark, :-1] > 0) & (worst < mark)] = mark
        return worst

    @property
    def is_sampled(self) -> bool:
        """Whether wide faults would give most spots the same mark, and so hide all else."""
        covered = np.count_nonzero(self._tiles.ravel()[self.exists])
        return self.projection.words_per_spot > 1 and bool(covered > 0.6 * self.exists.sum())

    def glyphs(self) -> list[tuple[str, str]]:
        worst = self.current().tolist()
        if not self.is_sampled:
            return [GLYPHS[mark] for mark in worst]
        glyphs = [BACKGROUND_GLYPHS[mark] for mark in self._sample.ravel().tolist()]
        for mark in range(1, SILENT + 1):
            has_mark = (self._counts[mark, :-1] > 0) | (self._scattered == mark)
            for spot in np.flatnonzero(has_mark).tolist():
                glyphs[spot] = GLYPHS[mark]
        return glyphs

    def _paint_tiles(self) -> None:
        grid = self.projection
        self._tiles[:] = self._sample[:] = self._scattered[:] = 0
        firsts = self._firsts.reshape(grid.shape)
        # Sample at random: spots are a round number of words apart, so under a repeating fault
        # their first words could all have the same mark.
        sampled = firsts + np.random.default_rng(0).integers(grid.columns.step, size=grid.shape)
        heights = np.diff(grid.rows.edges)
        across = grid.columns.edges
        if not self.damage.is_wide:
            return
        for pane, y in np.ndindex(grid.shape[:2]):
            top = grid.first_word(pane, y, 0) - grid.columns.first
            bottom = min(grid.words, top + int(heights[y]) * grid.stride)
            for low, high, marks, origin in self.damage.wide_faults(top, bottom):
                words = sampled[pane, y]
                inside = (words >= low) & (words < high)
                self._sample[pane, y, inside] = marks[(words[inside] - origin) % len(marks)]
                first = low - (low - top) % grid.stride
                # A tile repeats, so its first two rows are taken to represent all of them.
                for row in range(first, high, grid.stride)[:2]:
                    edges = row + across
                    self._paint(self._tiles[pane, y], marks, edges.clip(low, high) - origin)
        for words, marks in self.damage.scattered(0, grid.words):
            spots = grid.spots_of(words)
            shown = spots >= 0
            np.maximum.at(self._scattered, spots[shown], marks[shown])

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
