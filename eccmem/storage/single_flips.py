"""Flips that are each alone in an otherwise intact block, kept in an array and not as objects."""

import numpy as np

from eccmem.support.arrays import Flags, Ints

# What the scrubbers will do with a flip: nothing; report it on every pass; or repair it.
UNREPORTED, RECURS, FOR_PATROL, FOR_ECS = range(4)

# A flip is one number, since that sorts several times faster than rows do. From the top, it holds
# the block, the bit of the block, and the kind.
_BLOCK_SHIFT = 20
_BIT_SHIFT = 2
_BELOW_BLOCK = (1 << _BLOCK_SHIFT) - 1
_KIND = (1 << _BIT_SHIFT) - 1
# A removed entry keeps its block and gets this for its bit, as deleting it would move the others.
_TAKEN = _BELOW_BLOCK - _KIND


class SingleFlips:
    """A sorted array with one entry for each flip, in order of their blocks."""

    def __init__(self) -> None:
        self.count = 0
        self.waiting = {FOR_PATROL: 0, FOR_ECS: 0}  # flips left for each scrubber to repair
        self.revision = 0  # rises whenever some are added
        self._entries = np.zeros(0, np.int64)

    def add(self, blocks: Ints, bits: Ints, kinds: Ints) -> None:
        """The blocks must be under 2**42, and none may hold a flip already."""
        new = np.sort(blocks << _BLOCK_SHIFT | bits << _BIT_SHIFT | kinds)
        self._entries = np.concatenate([_present(self._entries), new])
        self._entries.sort(kind="stable")  # which merges two sorted runs in one pass
        self.count = len(self._entries)
        self.revision = self.revision + 1
        for kind in self.waiting:
            self.waiting[kind] += int(np.count_nonzero(kinds == kind))

    def _between(self, start: int, stop: int) -> Ints:
        """A view of the entries of a range of blocks."""
        find = self._entries.searchsorted
        return self._entries[find(start << _BLOCK_SHIFT) : find(stop << _BLOCK_SHIFT)]

    def has(self, block: int) -> bool:
        lowest = block << _BLOCK_SHIFT
        index = int(self._entries.searchsorted(lowest))
        return index < len(self._entries) and bool(self._entries.item(index) - lowest < _TAKEN)

    def has_each(self, blocks: Ints) -> Flags:
        """As `has`, for an array."""
        if not self.count:
            return np.zeros(len(blocks), bool)
        lowest = blocks << _BLOCK_SHIFT
        above = self._entries.take(self._entries.searchsorted(lowest), mode="clip") - lowest
        return np.asarray((above >= 0) & (above < _TAKEN))

    def take(self, start: int, stop: int) -> list[tuple[int, int, int]]:
        """Remove those in a range of blocks. Returns the block, the bit and the kind of each."""
        entries = self._between(start, stop)
        taken = [
            (entry >> _BLOCK_SHIFT, (entry & _BELOW_BLOCK) >> _BIT_SHIFT, entry & _KIND)
            for entry in entries.tolist()
            if entry & _BELOW_BLOCK != _TAKEN
        ]
        entries[:] = entries & ~_BELOW_BLOCK | _TAKEN
        self.count -= len(taken)
        for _, _, kind in taken:
            if kind in self.waiting:
                self.waiting[kind] -= 1
        return taken

    def repair(self, kind: int, start: int, stop: int) -> int:
        """Remove those in a range of blocks that wait for one scrubber. Returns how many."""
        entries = self._between(start, stop)
        if not len(entries):
            return 0
        places = np.flatnonzero(entries & _KIND == kind)
        entries[places] = entries[places] & ~_BELOW_BLOCK | _TAKEN
        self.count -= len(places)
        self.waiting[kind] -= len(places)
        return len(places)

    def recurring(self, start: int, stop: int) -> int:
        """How many in a range of blocks recur."""
        return int(np.count_nonzero(self._between(start, stop) & _KIND == RECURS))

    def by_bit(self) -> dict[int, int]:
        """How many flips there are at each bit position of a block."""
        counts = np.bincount((_present(self._entries) & _BELOW_BLOCK) >> _BIT_SHIFT).tolist()
        return {bit: count for bit, count in enumerate(counts) if count}


def _present(entries: Ints) -> Ints:
    return np.compress(entries & _BELOW_BLOCK != _TAKEN, entries)
