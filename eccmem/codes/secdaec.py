"""SEC-DAEC: corrects one flip or two adjacent ones, as SRAMs without interleaving need."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import count, pairwise

from eccmem.codes import gf2
from eccmem.codes.correctable import Correctable, Error
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.syndrome_table import SyndromeTable

_MOST_TRIES = 1000  # this decides which widths need one more check, so never change it


@dataclass(frozen=True)
class AdjacentFlips(Correctable):
    """Any run of up to `most` neighbouring bits, all flipped."""

    most: int
    order: Sequence[int]  # the codeword's bits as they lie side by side

    flips = 1

    @property
    def words(self) -> str:
        return f"1 flip, or up to {self.most} adjacent ones"

    @property
    def none_fits(self) -> str:
        return f"No single bit and no run of up to {self.most} adjacent ones fails exactly these"

    def errors(self, n: int) -> Iterator[Error]:
        for length in range(1, self.most + 1):
            for first in range(n - length + 1):
                yield tuple(sorted(self.order[first : first + length]))


def secdaec(data_bits: int) -> LinearCode:
    """Distinct odd columns, in an order in which no two pairs of neighbours have the same sum.

    A pair's sum is even, so it is never taken for a single flip.
    """
    r, columns = next((r, found) for r in count(3) if (found := _search(r, data_bits + r)))
    return SyndromeTable("secdaec", columns, r, AdjacentFlips(2, range(len(columns))))


def _search(r: int, n: int) -> list[int]:
    """`n` columns for `r` checks, or [] if none are found.

    The search starts from the identity and prepends the lightest column that fits, with a little
    backtracking.
    """
    odd = sorted((column for column in range(1 << r) if column.bit_count() % 2), key=int.bit_count)
    columns = gf2.identity(r)
    first_to_try = 0
    for _ in range(_MOST_TRIES if n <= len(odd) else 0):
        taken = {*columns, *(columns[0] ^ a ^ b for a, b in pairwise(columns))}
        if fit := next((column for column in odd[first_to_try:] if column not in taken), 0):
            columns = [fit, *columns]
            first_to_try = 0
        else:
            first_to_try = odd.index(columns.pop(0)) + 1
        if not r <= len(columns) < n:
            break
    return columns if len(columns) == n else []
