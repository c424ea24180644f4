"""How many codewords have each weight, and so a code's minimum distance."""

from collections.abc import Callable, Sequence
from math import comb

import numpy as np

from eccmem.codes import gf2
from eccmem.codes.linear_code import LinearCode

_ENUMERABLE = 20  # 2**20 words can be counted at once


def _weights_of_span(vectors: Sequence[int], n: int) -> dict[int, int]:
    weights = np.zeros(1 << len(vectors), np.int64)
    for start in range(0, n, 64):
        limbs = gf2.as_rows((vector >> start & (2**64 - 1) for vector in vectors), 64)
        weights += np.bitwise_count(gf2.span(limbs)[:, 0])
    return {weight: count for weight, count in enumerate(np.bincount(weights).tolist()) if count}


def _krawtchouk(n: int, degree: int, x: int) -> int:
    terms = (comb(x, j) * comb(n - x, degree - j) * (-1 if j % 2 else 1) for j in range(degree + 1))
    return sum(terms)


def weight_counter(code: LinearCode) -> Callable[[int], int] | None:
    """A function from a weight to its number of codewords, unless the code is too large."""
    if code.k <= _ENUMERABLE:
        own = _weights_of_span([code.encode(1 << bit) for bit in range(code.k)], code.n)
        return lambda weight: own.get(weight, 0)
    if code.r <= _ENUMERABLE:
        # MacWilliams: the dual code is small, and its weights give ours.
        dual = _weights_of_span(code.rows, code.n).items()
        return lambda w: sum(count * _krawtchouk(code.n, w, x) for x, count in dual) >> code.r
    return None


def distance_up_to_four(code: LinearCode) -> int | None:
    """The least weight of a nonzero codeword, for a code too large to count; None if above 4."""
    if len(set(code.columns)) < code.n:
        return 2
    columns = np.array(code.columns, np.uint64)
    sums = np.concatenate([columns[:i] ^ columns[i] for i in range(1, code.n)])
    sums.sort()
    if (sums[np.searchsorted(sums, columns) % len(sums)] == columns).any():
        return 3
    return 4 if (sums[1:] == sums[:-1]).any() else None
