"""How many codewords have each weight, and so a code's minimum distance."""

from collections.abc import Callable, Sequence
from math import comb

import numpy as np
from numpy.typing import NDArray

from eccmem.codes import gf2
from eccmem.codes.linear_code import LinearCode

_ENUMERABLE = 20  # 2**20 words can be counted at once


def _span_weights(vectors: Sequence[int], n: int) -> NDArray[np.int64]:
    """The weight of each sum of the vectors, indexed by the mask that selects them."""
    weights = np.zeros(1 << len(vectors), np.int64)
    for start in range(0, n, 64):
        limbs = gf2.as_rows((vector >> start & (2**64 - 1) for vector in vectors), 64)
        weights += np.bitwise_count(gf2.span(limbs)[:, 0])
    return weights


def _weights_of_span(vectors: Sequence[int], n: int) -> dict[int, int]:
    counts = np.bincount(_span_weights(vectors, n)).tolist()
    return {weight: count for weight, count in enumerate(counts) if count}


def _krawtchouk(n: int, degree: int, x: int) -> int:
    terms = (comb(x, j) * comb(n - x, degree - j) * (-1 if j % 2 else 1) for j in range(degree + 1))
    return sum(terms)


def weight_counter(code: LinearCode) -> Callable[[int], int] | None:
    """A function from a weight to its number of codewords, unless the code is too large."""
    if code.k <= _ENUMERABLE:
        own = _weights_of_span(
            [1 << bit | checks << code.k for bit, checks in enumerate(code.encoder.columns)], code.n
        )
        return lambda weight: own.get(weight, 0)
    if code.r <= _ENUMERABLE:
        # MacWilliams: the dual code is small, and its weights give ours.
        dual = _weights_of_span(code.rows, code.n).items()
        return lambda w: sum(count * _krawtchouk(code.n, w, x) for x, count in dual) >> code.r
    return None


def errors_with_syndromes(code: LinearCode, syndromes: list[int], weight: int) -> int | None:
    """How many errors of this weight have the syndrome 0 or one of `syndromes`.

    Returns None if the code has too many checks to count them.
    """
    if code.r > _ENUMERABLE:
        return None
    # The MacWilliams identity for cosets: each word of the dual code is weighted by the Walsh
    # transform of the set of syndromes at that word.
    signs = np.zeros(1 << code.r, np.int64)
    signs[[0, *syndromes]] = 1
    for bit in range(code.r):
        low, high = signs.reshape(-1, 2, 1 << bit).swapaxes(0, 1)
        signs = np.stack([low + high, low - high], axis=1).ravel()
    totals = np.bincount(_span_weights(code.rows, code.n), signs).tolist()
    return sum(int(t) * _krawtchouk(code.n, weight, x) for x, t in enumerate(totals) if t) >> code.r


def distance_up_to_four(code: LinearCode) -> int | None:
    """The least weight of a nonzero codeword, for a code too large to count; None if above 4."""
    if 0 in code.columns:
        return 1
    if len(set(code.columns)) < code.n:
        return 2
    columns = np.array(code.columns, np.uint64)
    sums = np.concatenate([columns[:i] ^ columns[i] for i in range(1, code.n)])
    sums.sort()
    if (sums[np.searchsorted(sums, columns) % len(sums)] == columns).any():
        return 3
    return 4 if (sums[1:] == sums[:-1]).any() else None
