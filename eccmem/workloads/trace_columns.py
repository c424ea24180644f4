"""Vectorised parsing of trace lines that all have the same number of fields."""

import string
from typing import Any

import numpy as np
from numpy.typing import NDArray

_IN_A_WORD = bytes(chr(c) in string.ascii_letters + string.digits + "_/" for c in range(256))
# The x of 0x counts as one more leading zero.
_DIGITS = bytes(int(chr(c), 16) if chr(c) in string.hexdigits else 0 for c in range(256))
_LONGEST = 19  # characters, so that no number overflows


class IrregularError(Exception):
    """These lines do not form regular columns, and must be parsed one by one."""


class Columns:
    def __init__(self, text: str, names: tuple[str, ...]) -> None:
        """`text` has a line end after each line, and is known to be well formed."""
        if not text.isascii():
            raise IrregularError
        raw = b"\n" + text.encode()
        self._raw = np.frombuffer(raw, np.uint8)
        self._digits = np.frombuffer(raw.translate(_DIGITS), np.uint8)
        in_a_word = np.frombuffer(raw.translate(_IN_A_WORD), np.bool_)
        edges = np.flatnonzero(in_a_word[1:] != in_a_word[:-1]) + 1
        line_ends = np.flatnonzero(self._raw == ord("\n"))
        self.lines = len(line_ends) - 1
        words, rest = divmod(len(edges) // 2, self.lines)
        if rest or not 0 < words <= len(names):
            raise IrregularError
        spans = edges.reshape(self.lines, words, 2)
        if (spans[:, 0, 0] < line_ends[:-1]).any() or (spans[:, -1, 1] > line_ends[1:]).any():
            raise IrregularError
        self._spans = {name: spans[:, index].T for index, name in enumerate(names[:words])}

    def __contains__(self, name: str) -> bool:
        return name in self._spans

    def _parse(
        self, name: str, digits: NDArray[np.uint8], base: Any, longest: int
    ) -> NDArray[np.uint64]:
        starts, ends = self._spans[name]
        lengths = ends - starts
        if lengths.max() > longest:
            raise IrregularError
        values = np.zeros(self.lines, np.uint64)
        shortest = lengths.min()
        for back in range(lengths.max(), 0, -1):
            digit = digits.take(ends - back, mode="clip")
            values *= base
            values += digit if back <= shortest else digit * (back <= lengths)
        return values

    def numbers(self, name: str, base: int) -> NDArray[np.uint64]:
        """The numbers of a column. One that starts with 0x is hex, whatever the `base`."""
        prefixed = self._raw[self._spans[name][0] + 1] | 0x20 == ord("x")
        bases = np.where(prefixed, 16, base).astype(np.uint64)
        return self._parse(name, self._digits, bases, _LONGEST)

    def words(self, name: str) -> tuple[list[str], NDArray[np.intp]]:
        """The distinct words of a column, and which of them each line has."""
        keys = self._parse(name, self._raw, np.uint64(256), 8)
        ordered = np.sort(keys)
        distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
        words = [key.to_bytes(8).lstrip(b"\0").decode() for key in distinct.tolist()]
        return words, np.searchsorted(distinct, keys)
