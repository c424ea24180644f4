"""A binary linear code as a protection: one codeword to a block. Subclasses add the decoder."""

from abc import abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.codes import gf2
from eccmem.codes.blocks import Blocks
from eccmem.codes.correctable import AnyFlips, AnySymbol, Correctable
from eccmem.codes.protection import Protection
from eccmem.events import CORRECTED

ONE_FLIP = AnyFlips(1)
ASSUMED_DECODER = "eccmem's ideal decoder is assumed, and a real one may flag less"


@dataclass(eq=False)
class LinearCode(Protection):
    """A codeword has its k data bits first and its r check bits above them."""

    name: str
    columns: Sequence[int]  # of the parity-check matrix; the last r must be independent
    r: int
    corrects: Correctable = ONE_FLIP
    positions: Sequence[int] | None = None  # the numbers that textbooks give a Hamming code's bits
    file_columns: Sequence[int | None] | None = None  # where each bit stood in a matrix file
    padded: bool = False  # a memory gives each word 8 check cells, even if fewer are used
    invert: int = 0  # the check bits that are stored inverted
    decoder_is_assumed: bool = False  # the encoder is a user's, and the decoder eccmem's

    def __post_init__(self) -> None:
        self.n = len(self.columns)
        self.k = self.data_bits = self.n - self.r
        self.check_bits = self.r
        self.flips = self.corrects.flips
        self.chips = self.corrects.chips if isinstance(self.corrects, AnySymbol) else ()
        self.data_mask = (1 << self.k) - 1
        self.check_mask = (1 << self.r) - 1

    def __reduce__(self) -> tuple[Any, ...]:
        # Only the fields are pickled: the cached tables hold closures, and are quick to rebuild.
        return type(self), tuple(getattr(self, field.name) for field in fields(self))

    @cached_property
    def rows(self) -> tuple[int, ...]:
        """The parity-check matrix, a mask for each check."""
        return gf2.transpose(self.columns, self.r)

    @cached_property
    def encoder(self) -> gf2.LinearMap:
        """From the data to the check bits, before any are inverted."""
        checks = gf2.Basis(self.columns[self.k :])
        return gf2.LinearMap([checks.terms(column) for column in self.columns[: self.k]], self.r)

    @cached_property
    def check(self) -> Callable[[int], int]:
        """The function from data to its check bits, as they are stored."""
        linear = self.encoder.function()
        invert = self.invert
        return (lambda data: linear(data) ^ invert) if invert else linear

    def check_rows(self, data: gf2.Rows) -> gf2.Rows:
        checks = self.encoder.on_rows(data)
        return checks ^ gf2.as_rows([self.invert], self.r) if self.invert else checks

    def encode(self, data: int) -> int:
        return data | self.check(data) << self.k

    def rewrite(self, cells: int, data: Mapping[int, int]) -> int:
        return self.encode(data[0])

    def wrong_bits(self, written: int, cells: int) -> int:
        return (written ^ cells) & ((1 << self.n) - 1)

    def repaired_bits(self, cells: int) -> int:
        """The mask of the bits that the decoder changes.

        Check bits count only if the verdict is CORRECTED, since only then are they written back.
        """
        data, verdict, _ = self.decode(cells)
        if verdict == CORRECTED:
            return self.wrong_bits(self.encode(data), cells)
        return data ^ cells & self.data_mask

    def encode_rows(self, data: gf2.Rows) -> Blocks:
        return Blocks(data, self.check_rows(data))

    def rewrite_rows(self, cells: Blocks, data: gf2.Rows, chosen: NDArray[np.bool_]) -> Blocks:
        check = np.where(chosen, self.check_rows(data), cells.check)
        return Blocks(np.where(chosen, data, cells.data), check)

    @cached_property
    def most_repaired(self) -> int:
        """The most bits that the decoder ever changes."""
        return max(map(len, self.corrects.errors(self.n)), default=0)

    @cached_property
    def detected_flips(self) -> int:
        """The most flips that are always either corrected or flagged."""
        distance = self.distance or max(5, 2 * self.flips + 1)
        return max(self.flips, distance - 1 - self.most_repaired)

    @cached_property
    def unflagged_flips(self) -> int:
        """How many single flips leave the data right and raise no flag, so are never scrubbed."""
        return 0

    @cached_property
    @abstractmethod
    def distance(self) -> int | None:
        """The fewest flips that can go unnoticed; None if that is too costly to find."""

    @abstractmethod
    def silent_errors(self, flips: int) -> int | None:
        """How many errors of so many flips give wrong data with no warning, if a formula exists."""

    @abstractmethod
    def failure_chance(self, ber: float) -> float:
        """The chance of a lost or wrong codeword, if each bit flips with probability `ber`."""

    @abstractmethod
    def verilog_locator(self) -> list[str]:
        """Verilog that drives `flips`, the bits to repair, from `codeword` and `syndrome`."""

    def verilog_flags(self) -> list[str]:
        """Verilog that drives `corrected` and `uncorrectable`, from `flips` and `syndrome`."""
        return ["assign corrected = |flips;", "assign uncorrectable = |syndrome & ~corrected;"]
