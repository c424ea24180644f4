"""The methods of `Memory` that read and write."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from eccmem.errors import EccmemError
from eccmem.events import OUTCOMES, UNCORRECTABLE
from eccmem.hardware import burst_reads, burst_writes
from eccmem.hardware.geometry import (
    byte_at,
    word_at,
    word_range,
)
from eccmem.memory.parts import Parts
from eccmem.readings import Block, Reading
from eccmem.support.arguments import (
    Integer,
    array_form,
    integer,
    plain_array,
    shown,
    word_array,
    word_value,
)
from eccmem.support.seeds import Purpose
from eccmem.workloads import patterns

MAX_READ_WORDS = 1 << 29  # 4 GiB in one array


class Accesses(Parts):
    def read(self, address: Integer) -> Reading:
        """Read the word at `address` through the controller, as a `Reading`.

        An error is a result and not an exception, unless the policy is to halt.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.flip(0x40, 0, 1)
        >>> mem.read(0x40)
        Reading(value=3, outcome=<Outcome.UNCORRECTABLE: 'uncorrectable'>, syndrome=6)
        """
        word = word_at(self._geometry, address)
        if self._controller.halted_at is not None:
            self._running()
        try:
            value, outcome, syndrome = self._controller.read(word)
        finally:
            if self._log.pending:
                self._log.deliver()
        return tuple.__new__(Reading, (value, OUTCOMES[outcome], syndrome))  # Reading(), but faster

    def write(self, address: Integer, value: Integer) -> None:
        """Store `value`, an unsigned number, in the word at `address`, with fresh check bits.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.write(0x40, 7)
        >>> mem.read(0x40).value
        7
        """
        word = word_at(self._geometry, address)
        self._running().controller.write(word, word_value(value, self._layout.word_bits))
        self._log.deliver()

    def read_words(self, address: Integer, count: Integer) -> Block:
        """Read `count` words from `address` on, as a `Block`. It acts as so many reads would.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.flip(8, 5)
        >>> block = mem.read_words(0, 3)
        >>> block.values.tolist(), block.counts.corrected
        ([0, 0, 0], 1)
        """
        length = integer(count, "count", 0, MAX_READ_WORDS)
        return self._read_block(word_at(self._geometry, address, length), length)

    def _read_block(self, word: int, count: int) -> Block:
        try:
            return Block(*burst_reads.read_words(self._running().controller, word, count))
        finally:
            self._log.deliver()

    def _read_span(self, address: Integer, length: int) -> tuple[Block, int]:
        """The words that hold some bytes, and where in the first of them those start."""
        size = self._layout.word_bytes
        first, offset = divmod(byte_at(self._geometry, address, length), size)
        return self._read_block(first, -(-(offset + length) // size) if length else 0), offset

    def write_words(self, address: Integer, values: ArrayLike) -> None:
        """Store `values`, a list or a flat array of unsigned numbers, from `address` on.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.write_words(0x40, [1, 2, 3])
        >>> mem.read(0x48).value
        2
        """
        words = word_array(values, self._layout.word_bits)
        first = word_at(self._geometry, address, len(words))
        burst_writes.write_words(self._running().controller, first, words)
        self._log.deliver()

    def read_bytes(self, address: Integer, count: Integer) -> bytes:
        """Read `count` bytes from any `address`. A lost word raises `UncorrectableError`.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.write(0x40, 0x636261)
        >>> mem.read_bytes(0x41, 2)
        b'bc'
        """
        length = integer(count, "count", 0, 8 * MAX_READ_WORDS)
        block, offset = self._read_span(address, length)
        if len(lost := np.flatnonzero(block._outcomes == UNCORRECTABLE)):
            start = int(address) - offset
            raise burst_writes.lost(
                start + self._layout.word_bytes * int(lost[0]), "its bytes cannot be read"
            )
        return block.values.tobytes()[offset : offset + length]

    def write_bytes(self, address: Integer, data: bytes | bytearray | memoryview) -> None:
        """Store `data` at any `address`. A part of a word takes a read-modify-write.

        If that word is lost, it raises `UncorrectableError` and writes nothing.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.write_bytes(0x41, bytes([0xAA]))
        >>> hex(mem.read(0x40).value)
        '0xaa00'
        """
        if not isinstance(data, bytes | bytearray | memoryview):
            raise EccmemError(f"data must be bytes, not {shown(data)}: encode text first")
        content = bytes(data)
        start = byte_at(self._geometry, address, len(content))
        try:
            burst_writes.write_bytes(self._running().controller, start, content)
        finally:
            self._log.deliver()

    def write_array(self, address: Integer, array: ArrayLike) -> None:
        """Store the bytes of a NumPy array of any dtype and shape, in C order, at any address.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB", "none")
        >>> mem.write_array(0x40, np.ones((2, 2), np.float32))
        >>> mem.flip(0x40, 31)  # the sign of the first
        >>> mem.read_array(0x40, np.float32, (2, 2)).values
        array([[-1.,  1.],
               [ 1.,  1.]], dtype=float32)
        """
        self.write_bytes(address, plain_array(array).tobytes())

    def read_array(
        self, address: Integer, dtype: DTypeLike, shape: Integer | Sequence[Integer]
    ) -> Block:
        """Read an array of this `dtype` and `shape` as a CPU would get it, lost words and all.

        The block's `outcomes` have one entry for each element, which is the worst of its words.
        Its `counts` are of words.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.flip(8, 1, 2)
        >>> (mem.read_array(0, np.int32, 4).outcomes == "uncorrectable").tolist()
        [False, False, True, True]
        """
        kind, sizes = array_form(dtype, shape)
        length = integer(
            kind.itemsize * math.prod(sizes), "the array's bytes", 0, 8 * MAX_READ_WORDS
        )
        words, offset = self._read_span(address, length)
        values = words.values.view(np.uint8)[offset : offset + length].view(kind).reshape(sizes)
        return Block(values, words._outcomes, (offset, self._layout.word_bytes))

    def fill(
        self, pattern: Integer | str, *, address: Integer = 0, size: str | Integer | None = None
    ) -> None:
        """Write `pattern` over `size` bytes from `address` on, or else to the end.

        The pattern is a word's value, "zeros", "ones", "checkerboard" or "random".

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.fill(7, address=0x100, size="1KiB")
        >>> mem.read(0xF8).value, mem.read(0x100).value
        (0, 7)
        """
        value = patterns.parse_pattern(pattern, self._layout.word_bits)
        first, count = word_range(self._geometry, address, size)
        stream = self._running().streams.open(Purpose.DATA)
        patterns.fill(self._controller, first, count, value, stream)
        self._log.deliver()

    def peek(self, address: Integer) -> int:
        """All the cells of the word at `address` as one number, with no side effect.

        >>> from eccmem import Memory
        >>> mem = Memory("4KiB")
        >>> mem.write(0x40, 1)
        >>> hex(mem.peek(0x40))  # the check byte is on top
        '0x830000000000000001'
        """
        block, index = divmod(word_at(self._geometry, address), self._layout.words)
        return self._layout.gather(self._machine.array.get(block).cells, index)
