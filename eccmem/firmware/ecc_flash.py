"""Flash that is a `Memory`. It is routed as a RAM is, but no store changes the CPU's copy."""

import numpy as np

from eccmem.firmware.ecc_ram import EccRam
from eccmem.hardware.bulk_writes import write_words
from eccmem.storage.state import State


class EccFlash(EccRam):
    def take_copy(self) -> None:
        """Give a new memory all that the CPU's copy holds, erased words included."""
        self._storing = True
        write_words(self.machine.controller, 0, self._copy.view(self._layout.dtype))
        self._storing = False

    def store_copy(self) -> None:
        """The copy holds nothing that the memory lacks."""

    def access(self, is_write: bool, address: int, size: int, value: int) -> None:
        if not is_write:  # a store goes to the flash controller
            super().access(is_write, address, size, value)

    def damaged_states(self) -> dict[int, State]:
        blocks = self._routed_blocks().tolist()
        return {block: self._array.get(block) for block in blocks if self.is_damaged(block)}

    def blocks_to_erase(self, offset: int, size: int) -> list[int]:
        """The blocks of a range that may have a cell which is not 1."""
        first = offset // self._block_bytes
        words = self._copy[offset : offset + size].reshape(-1, self._block_bytes)
        stop = first + len(words)
        blocks = set(self._array.overlay_in(first, stop))
        for start, end, tile in self._array.damaged_pieces(first, stop):
            written, cells, _ = tile.window(start, end - start)
            wrong = written ^ cells
            is_wrong = wrong.data.any(axis=1) | wrong.check.any(axis=1)
            blocks.update((np.flatnonzero(is_wrong) + start).tolist())
        is_programmed = (words != 0xFF).any(axis=1)
        return sorted(blocks.union((np.flatnonzero(is_programmed) + first).tolist()))
