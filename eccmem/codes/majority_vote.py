"""Triple modular redundancy: three copies of the data, and a vote on each bit."""

import math
from functools import cached_property

import numpy as np

from eccmem.codes import gf2
from eccmem.codes.blocks import Blocks
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.protection import Verdicts
from eccmem.events import CLEAN, CORRECTED, set_bits
from eccmem.support.words import listed


class MajorityVote(LinearCode):
    """The data is the first copy, and the check cells are the second and the third.

    As a linear code, check i compares bit i of the first and second copies, and check k + i
    compares bit i of the first and third.
    """

    @classmethod
    def of(cls, data_bits: int) -> "MajorityVote":
        first = [1 << bit | 1 << data_bits + bit for bit in range(data_bits)]
        return cls("tmr", first + gf2.identity(2 * data_bits), 2 * data_bits)

    def encode(self, data: int) -> int:
        return data | data << self.k | data << 2 * self.k

    def decode(self, cells: int, part: int = 0) -> tuple[int, int, int]:
        a, b, c = (cells >> copy * self.k & self.data_mask for copy in range(3))
        syndrome = a ^ b | (a ^ c) << self.k
        return a & b | a & c | b & c, CORRECTED if syndrome else CLEAN, syndrome

    def explain(self, cells: int, part: int = 0) -> str:
        outvoted = set_bits(self.wrong_bits(self.encode(self.decode(cells)[0]), cells))
        if not outvoted:
            return "The three copies agree, so the word is taken as right."
        losers = [f"copy {bit // self.k + 1} on bit {bit % self.k}" for bit in outvoted[:4]]
        if len(outvoted) > 4:
            losers.append(f"{len(outvoted) - 4} more")
        return f"The copies disagree, and two outvote {listed(losers)}."

    @cached_property
    def _later_copies(self) -> list[gf2.LinearMap]:
        """The maps that extract the second and the third copy from the check cells."""
        units = gf2.identity(self.k)
        zeros = [0] * self.k
        return [gf2.LinearMap(units + zeros, self.k), gf2.LinearMap(zeros + units, self.k)]

    def decode_rows(self, cells: Blocks) -> tuple[gf2.Rows, Verdicts]:
        a = cells.data
        if 8 * a[:1].nbytes == self.k:  # the copies start on whole bytes, as in any memory
            b, c = np.hsplit(cells.check.view(a.dtype), 2)
        else:
            b, c = (copy.on_rows(cells.check) for copy in self._later_copies)
        disagree = gf2.nonzero_rows(a ^ b | a ^ c)
        return a & b | a & c | b & c, disagree.astype(np.uint8)[:, None]

    @cached_property
    def distance(self) -> int:
        return 3

    def silent_errors(self, flips: int) -> int:
        """All errors, less those that the vote gets right: each flip in a different data bit."""
        return math.comb(self.n, flips) - math.comb(self.k, flips) * int(3**flips)

    def failure_chance(self, ber: float) -> float:
        outvoted = 3 * ber**2 - 2 * ber**3
        return -math.expm1(self.k * math.log1p(-outvoted)) if outvoted < 1 else 1.0

    def verilog_locator(self) -> list[str]:
        k = self.k
        a, b, c = (f"codeword[{(copy + 1) * k - 1}:{copy * k}]" for copy in range(3))
        return [
            f"wire [{k - 1}:0] vote = {a} & {b} | {a} & {c} | {b} & {c};",
            "assign flips = codeword ^ {3{vote}};",
        ]
