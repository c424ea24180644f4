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
        blocks = self._few_routed if self._routed is None else np.flatnonzero(self._routed).tolist()
        return {block: self._array.get(block) for block in blocks if self.is_damaged(block)}

    def blocks_to_erase(self, offset: int, size: int) -> list[int]:
        """The blocks of a range that may have a cell which is not 1."""
        first = offset // self._block_bytes
        words = self._copy[offset : offset + size]
        is_programmed = (words.reshape(-1, self._block_bytes) != 0xFF).any(axis=1)
        others = (*self._changed, *self.damaged_states())
        blocks = {block for block in others if 0 <= block - first < len(is_programmed)}
        return sorted(blocks.union((np.flatnonzero(is_programmed) + first).tolist()))
