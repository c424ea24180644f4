"""Flips that are each alone in an otherwise intact block, kept in arrays and not as objects."""

import numpy as np

from eccmem.support.arrays import Flags, Ints

_TAKEN = -1  # in place of a bit, since deleting one entry would move all the others


class SingleFlips:
    """In order of their blocks. One that `recurs` is reported by the patrol on every pass."""

    def __init__(self) -> None:
        self.count = 0
        self.revision = 0  # rises whenever some are added
        self._blocks = np.zeros(0, np.int64)
        self._bits = np.zeros(0, np.int16)  # of the block
        self._recurs = np.zeros(0, bool)

    def add(self, blocks: Ints, bits: Ints, recurs: Flags) -> None:
        """None of the blocks may hold a flip already."""
        if self.count < len(self._blocks):
            kept = self._bits != _TAKEN
            self._blocks, self._bits = self._blocks[kept], self._bits[kept]
            self._recurs = self._recurs[kept]
        order = np.argsort(blocks)
        places = np.searchsorted(self._blocks, blocks[order])
        self._blocks = np.insert(self._blocks, places, blocks[order])
        self._bits = np.insert(self._bits, places, bits[order])
        self._recurs = np.insert(self._recurs, places, recurs[order])
        self.count, self.revision = len(self._blocks), self.revision + 1

    def _between(self, start: int, stop: int) -> slice:
        return slice(self._blocks.searchsorted(start), self._blocks.searchsorted(stop))

    def has(self, block: int) -> bool:
        index = int(self._blocks.searchsorted(block))
        if index == len(self._blocks) or self._blocks.item(index) != block:
            return False
        return bool(self._bits.item(index) != _TAKEN)

    def has_each(self, blocks: Ints) -> Flags:
        """As `has`, for an array."""
        if not self.count:
            return np.zeros(len(blocks), bool)
        nearest = np.searchsorted(self._blocks, blocks).clip(max=len(self._blocks) - 1)
        return np.asarray((self._blocks[nearest] == blocks) & (self._bits[nearest] != _TAKEN))

    def take(self, start: int, stop: int) -> list[tuple[int, int, bool]]:
        """Remove those in a range of blocks. Returns block, bit and `recurs` of each."""
        part = self._between(start, stop)
        columns = (column[part].tolist() for column in (self._blocks, self._bits, self._recurs))
        taken = [flip for flip in zip(*columns, strict=True) if flip[1] != _TAKEN]
        self._bits[part], self._recurs[part] = _TAKEN, False
        self.count -= len(taken)
        return taken

    def recurring(self, start: int, stop: int) -> int:
        """How many in a range of blocks recur."""
        return int(np.count_nonzero(self._recurs[self._between(start, stop)]))

    def by_bit(self) -> dict[int, int]:
        """How many there are of each bit."""
        counts = np.bincount(self._bits[self._bits != _TAKEN]).tolist()
        return {bit: count for bit, count in enumerate(counts) if count}
