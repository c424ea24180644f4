"""The one interface to the ECC of a memory: for one block of cells, and for arrays of them."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.blocks import Blocks
from eccmem.codes.gf2 import Rows, as_rows
from eccmem.support.arrays import Ints

Verdicts = NDArray[np.uint8]  # a row for each block, with an entry for each of its codewords


class InvertedBits(NamedTuple):
    """The bits that on-die ECC inverts in an array of blocks, with an entry for each."""

    rows: Ints  # which block
    bits: Ints  # which bit of that block


class Protection(ABC):
    """Encodes, decodes, repairs and explains. It checks no input, and never changes.

    A block is an int: `data_bits` of data, and `check_bits` above them. It holds `codewords` of the
    controller's codewords, which are its parts 0, 1 and so on. A verdict is CLEAN, CORRECTED or
    UNCORRECTABLE: a decoder sees only cells, and cannot know whether it is right.
    """

    data_bits: int
    check_bits: int
    codewords = 1
    # With on-die ECC, a block has these masks too. A plain code has none.
    chip_masks: Sequence[int] = ()  # for each chip, the cells that its own code covers
    pin_flags = 0  # the bits that record dead pins

    def __deepcopy__(self, memo: Any) -> Self:
        return self

    @cached_property
    def zero(self) -> int:
        """The block that holds the data 0. Its cells are all 0 unless some checks are inverted."""
        return self.encode(0)

    @property
    def settles_in_one_repair(self) -> bool:
        """Whether scrubbing a block twice always leaves what scrubbing it once does.

        With on-die ECC it may not: a write re-encodes the chips' checks over any stuck cells.
        """
        return self.codewords == 1

    def blocks_of(self, values: Sequence[int]) -> Blocks:
        """Blocks given as ints, as arrays."""
        data_mask = (1 << self.data_bits) - 1
        data = as_rows((value & data_mask for value in values), self.data_bits)
        return Blocks(data, as_rows((value >> self.data_bits for value in values), self.check_bits))

    def dead_pin(self, chip: int, pin: int, level: int) -> tuple[int, int]:
        """The mask of a pin's flags in a block, and their value once it is stuck at `level`."""
        return 0, 0

    def on_die_corrections(self, cells: int) -> int:
        """The mask of the bits that the chips invert on their way out, without reporting it."""
        return 0

    def on_die_corrections_rows(self, cells: Blocks) -> Blocks | None:
        """As `on_die_corrections`, for an array; None if no bit is inverted."""
        return None

    def trace_decode_rows(self, cells: Blocks) -> tuple[Rows, Verdicts, InvertedBits | None]:
        """As `decode_rows`, and also the bits that on-die ECC inverts; None without such ECC."""
        return *self.decode_rows(cells), None

    def decode_all(self, cells: int) -> list[tuple[int, int, int]]:
        """`decode` of each part."""
        return [self.decode(cells)]

    def delivered(self, cells: int) -> int:
        """A block as it reaches the controller."""
        return cells

    @abstractmethod
    def encode(self, data: int) -> int:
        """The block that holds this data."""

    @abstractmethod
    def decode(self, cells: int, part: int = 0) -> tuple[int, int, int]:
        """The data, the verdict and the syndrome of one codeword."""

    @abstractmethod
    def rewrite(self, cells: int, data: Mapping[int, int]) -> int:
        """The block once these parts have been written with this data, as in a repair."""

    @abstractmethod
    def explain(self, cells: int, part: int = 0) -> str:
        """What the decoder sees in these cells, and what it concludes."""

    @abstractmethod
    def wrong_bits(self, written: int, cells: int) -> int:
        """The mask of the bits that reach the controller's decoder wrong."""

    @abstractmethod
    def encode_rows(self, data: Rows) -> Blocks:
        """As `encode`, for an array."""

    @abstractmethod
    def decode_rows(self, cells: Blocks) -> tuple[Rows, Verdicts]:
        """As `decode_all`, for an array: the data and the verdicts.

        Do not change the data, since it may be `cells.data` itself.
        """

    @abstractmethod
    def rewrite_rows(self, cells: Blocks, data: Rows, chosen: NDArray[np.bool_]) -> Blocks:
        """As `rewrite`, for the codewords that are `chosen`."""
