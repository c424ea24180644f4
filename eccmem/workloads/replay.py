"""A traced program's accesses, mapped into the memory and put through the controller."""

import math

import numpy as np

from eccmem.events import CLEAN
from eccmem.hardware.controller import Controller
from eccmem.shortcuts.bulk_reads import read_word
from eccmem.shortcuts.clean_accesses import CleanAccesses
from eccmem.support.arrays import Ints, repeat_indices
from eccmem.workloads.trace_formats import READ, WRITE
from eccmem.workloads.traces import PAGE, Accesses

_MOST_BLOCKS = 1 << 20  # that are listed for one batch


class TraceReplay:
    """Replays a trace. With `paged`, a virtual page gets the next free frame when first touched."""

    def __init__(self, controller: Controller, *, paged: bool) -> None:
        self._controller = controller
        self._array = controller.array
        self._paged = paged
        # The pages seen so far, sorted, and their frames. The last page is a sentinel.
        self._pages = np.array([1 << 62])
        self._frames = np.array([0])
        self._layout = controller.layout

    def _on_frames(self, pages: Ints) -> Ints:
        places = np.searchsorted(self._pages, pages)
        if len(unknown := pages[self._pages[places] != pages]):
            new, firsts = np.unique(unknown, return_index=True)
            frames = len(self._pages) - 1 + np.argsort(np.argsort(firsts))
            at = np.searchsorted(self._pages, new)
            self._pages = np.insert(self._pages, at, new)
            self._frames = np.insert(self._frames, at, frames)
            places = np.searchsorted(self._pages, pages)
        return self._frames[places]

    def take(self, batch: Accesses) -> Ints:
        """Cut the next accesses into pieces, each a range of physical bytes.

        Returns the access that each piece belongs to.
        """
        size = batch.size.astype(np.int64)
        layout = self._layout
        if self._paged:
            page, offset = (part.astype(np.int64) for part in np.divmod(batch.address, PAGE))
            owners, nth = repeat_indices(np.where(size > 0, (offset + size - 1) // PAGE + 1, 0))
            base = PAGE * self._on_frames(page[owners] + nth)
            start = offset[owners] - PAGE * nth
            self._low, self._high = (
                base + edge.clip(0, PAGE) for edge in (start, start + size[owners])
            )
        else:
            owners = np.flatnonzero(size)
            self._low = batch.address[owners].astype(np.int64)
            self._high = self._low + size[owners]
        self._flags = batch.flags[owners]
        words = -(-self._high // layout.word_bytes) - self._low // layout.word_bytes
        is_read = self._flags & READ != 0
        self._words_read = np.append(0, np.cumsum(np.where(is_read, words, 0)))
        first = self._low // layout.block_bytes
        blocks = (self._high - 1) // layout.block_bytes + 1 - first
        longest = _MOST_BLOCKS // len(blocks) if blocks.sum() > _MOST_BLOCKS else math.inf
        too_long = blocks > longest
        blocks[too_long] = 1
        self._pieces, nth = repeat_indices(blocks)
        self._first_blocks = np.append(0, np.cumsum(blocks))
        self._clean = CleanAccesses(self._array, first[self._pieces] + nth, too_long[self._pieces])
        return owners

    def skip_clean(self, start: int, stop: int) -> int:
        """Count the pieces that touch only intact words, and return the first that does not."""
        if self._controller.write_buffer:
            return start
        first = self._first_blocks.item(start)
        end = self._first_blocks.item(stop)
        if (found := self._clean.first_unclean(first, end)) < end:
            stop = self._pieces.item(found)
        self._controller.log.count(CLEAN, int(self._words_read[stop] - self._words_read[start]))
        return stop

    def access(self, piece: int) -> None:
        """Perform one piece. Traces hold no values, so a store rewrites what was last written."""
        controller = self._controller
        layout = self._layout
        flags, start, stop = (column.item(piece) for column in (self._flags, self._low, self._high))
        size = layout.word_bytes
        unit = layout.span * layout.word_bytes
        if flags & READ:
            for word in range(start // size, -(-stop // size)):
                read_word(controller, word)
        if flags & WRITE:
            for codeword in range(start // unit, (stop - 1) // unit + 1):
                low = max(0, start - codeword * unit)
                high = min(unit, stop - codeword * unit)
                mask = (1 << 8 * high) - (1 << 8 * low)
                block, part = divmod(codeword, layout.codewords)
                data = layout.data_of(self._array.get(block).written, part) & mask
                if high - low == unit:
                    controller.write_codeword(codeword, data)
                else:
                    controller.read_modify_write(codeword, data, mask)
