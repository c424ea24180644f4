"""Linear algebra over GF(2). A vector is an int; a matrix is a sequence of them."""

from array import array
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, reduce
from operator import getitem, or_, xor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.events import set_bits

Rows = NDArray[Any]  # a vector in each row, least significant bits first
_CHUNK = 32768  # rows at a time, so that the temporaries stay in the cache


def transpose(vectors: Sequence[int], width: int) -> tuple[int, ...]:
    result = [0] * width
    for index, vector in enumerate(vectors):
        for bit in set_bits(vector):
            result[bit] |= 1 << index
    return tuple(result)


def identity(size: int) -> list[int]:
    return [1 << row for row in range(size)]


def span(vectors: Rows) -> Rows:
    """All sums of the vectors, indexed by the mask that selects them."""
    table = np.zeros((1, vectors.shape[1]), vectors.dtype)
    for vector in vectors:
        table = np.concatenate([table, table ^ vector])
    return table


def total(vectors: Iterable[int]) -> int:
    return reduce(xor, vectors, 0)


class Basis:
    """Linearly independent vectors, kept in echelon form by Gaussian elimination."""

    def __init__(self, vectors: Iterable[int] = ()) -> None:
        # By its highest bit: a sum of members, and the mask that says which members those are.
        self._by_top_bit: dict[int, tuple[int, int]] = {}
        for vector in vectors:
            self.add(vector)

    def __len__(self) -> int:
        return len(self._by_top_bit)

    def _reduced(self, vector: int) -> tuple[int, int]:
        """What is left of a vector after elimination, and the mask of the members added to it."""
        terms = 0
        while entry := self._by_top_bit.get(vector.bit_length()):
            vector ^= entry[0]
            terms ^= entry[1]
        return vector, terms

    def add(self, vector: int) -> bool:
        """Make a vector the next member, unless it is a sum of the others."""
        rest, terms = self._reduced(vector)
        if rest:
            self._by_top_bit[rest.bit_length()] = rest, terms | 1 << len(self)
        return bool(rest)

    def terms(self, vector: int) -> int:
        """The mask of the members whose sum is `vector`, which must be such a sum."""
        return self._reduced(vector)[1]


def dependency(vectors: Sequence[int]) -> tuple[int, ...]:
    """The indices of some vectors that sum to zero; empty if they are independent."""
    basis = Basis()
    for index, vector in enumerate(vectors):
        if not basis.add(vector):
            return (*set_bits(basis.terms(vector)), index)
    return ()


def row_shape(bits: int) -> tuple[np.dtype[Any], int]:
    """The dtype and the count of the numbers (limbs) that hold a vector of so many bits."""
    size = max(1, -(-bits // 8))
    return np.dtype(f"<u{min(8, 1 << (size - 1).bit_length())}"), -(-size // 8)


def row_bytes(bits: int) -> int:
    dtype, limbs = row_shape(bits)
    return dtype.itemsize * limbs


def as_rows(values: Iterable[int], bits: int) -> Rows:
    dtype, limbs = row_shape(bits)
    raw = b"".join(value.to_bytes(dtype.itemsize * limbs, "little") for value in values)
    return np.frombuffer(raw, dtype).reshape(-1, limbs).copy()


def nonzero_rows(rows: Rows) -> NDArray[np.bool_]:
    """Which rows have a bit set. It ORs the columns, since `any(axis=1)` is slow on short rows."""
    return np.asarray(reduce(or_, rows.T) != 0)


class LinearMap:
    """Multiplication by a matrix, by a lookup table for each 8 or 16 input bits."""

    def __init__(self, columns: Sequence[int], height: int) -> None:
        self.columns = tuple(columns)
        self.height = height
        # Tables of 16 bits are the fastest while they all fit the cache.
        self._step = 16 if 8 < len(columns) <= 256 // row_bytes(height) else 8

    @cached_property
    def rows(self) -> tuple[int, ...]:
        return transpose(self.columns, self.height)

    def _groups(self, step: int) -> list[tuple[int, ...]]:
        padded = self.columns + (0,) * (-len(self.columns) % step)
        return [padded[start : start + step] for start in range(0, len(padded), step)]

    @cached_property
    def _tables(self) -> list[Rows]:
        tables = [span(as_rows(group, self.height)) for group in self._groups(self._step)]
        return [table[:, 0] if table.shape[1] == 1 else table for table in tables]

    def function(self) -> Callable[[int], int]:
        """The map on one int. Input bits past the last column are ignored."""
        if len(self.columns) > 512:  # too many for tables, so take the parity under each row
            rows = self.rows[::-1]
            return lambda x: int(
                "".join(["01"[(x & row).bit_count() & 1] for row in rows]) or "0", 2
            )
        if len(self.columns) not in (64, 128) or self._step != 16:
            return _lookup_by_byte(self._groups(8))
        low = _lookup_64_bits(*self._tables[:4])
        if len(self.columns) == 64:
            return low
        high = _lookup_64_bits(*self._tables[4:])
        return lambda x: low(x) ^ high(x >> 64)

    def on_rows(self, vectors: Rows) -> Rows:
        """The map on each row."""
        pieces = np.ascontiguousarray(vectors).view(f"<u{self._step // 8}")
        dtype, limbs = row_shape(self.height)
        first, *others = self._tables
        result = np.empty((len(vectors), *first.shape[1:]), dtype)
        for start in range(0, len(vectors), _CHUNK):
            chunk = pieces[start : start + _CHUNK]
            out = result[start : start + _CHUNK]
            # Every index is in range; "clip" only spares NumPy its slower checking mode.
            first.take(chunk[:, 0], axis=0, out=out, mode="clip")
            for index, table in enumerate(others, 1):
                out ^= table.take(chunk[:, index], axis=0, mode="clip")
        return result.reshape(-1, limbs)


def _lookup_by_byte(groups: list[tuple[int, ...]]) -> Callable[[int], int]:
    mask = (1 << 8 * len(groups)) - 1
    tables = []
    for group in groups:
        table = [0]
        for column in group:
            table += [entry ^ column for entry in table]
        tables.append(table)
    return lambda x: reduce(xor, map(getitem, tables, (x & mask).to_bytes(len(tables), "little")))


def _lookup_64_bits(*tables: NDArray[Any]) -> Callable[[int], int]:
    a, b, c, d = (
        t.tobytes() if t.itemsize == 1 else array(t.dtype.char, t.tobytes()) for t in tables
    )

    def apply(x: int) -> int:
        return a[x & 0xFFFF] ^ b[x >> 16 & 0xFFFF] ^ c[x >> 32 & 0xFFFF] ^ d[x >> 48 & 0xFFFF]

    return apply
