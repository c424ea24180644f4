"""Filling a range of any size: with a pattern, with random data, or with power-on noise."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.blocks import Blocks
from eccmem.hardware.bulk_writes import aligned, store, write_words
from eccmem.hardware.controller import Controller
from eccmem.layout import Layout
from eccmem.storage.tile import Tile
from eccmem.support.arguments import choice, word_value
from eccmem.support.seeds import Stream

PATTERNS = {"zeros": 0, "ones": 2**64 - 1, "checkerboard": 0xAAAAAAAAAAAAAAAA, "random": None}
# Past 64 MiB, random data is one 1 MiB tile repeated, so that any size fills at once.
_UNIQUE_BYTES = 64 << 20
_REPEATED_BYTES = 1 << 20


def parse_pattern(pattern: Any, bits: int = 64) -> int | None:
    """The value of every word, or None for random data."""
    if not isinstance(pattern, str):
        return word_value(pattern, bits)
    value = PATTERNS[choice(pattern, "pattern", PATTERNS)]
    return None if value is None else value % (1 << bits)


def random_bytes(size: int) -> int:
    """How many random bytes must be drawn to fill `size` bytes."""
    return size if size <= _UNIQUE_BYTES else _REPEATED_BYTES


def random_period(layout: Layout, blocks: int) -> int:
    """After how many blocks the data repeats, in a random fill of so many."""
    return random_bytes(blocks * layout.block_bytes) // layout.block_bytes


def random_blocks(layout: Layout, stream: Stream, first: int, count: int) -> NDArray[Any]:
    """The words that a random `fill` from block 0 puts in some blocks of its first period."""
    skipped_draws, skipped_bytes = divmod(first * layout.block_bytes, 8)
    stream.skip(skipped_draws)
    skipped_words = skipped_bytes // layout.word_bytes
    words = _random_words(layout, stream, skipped_words + count * layout.words)
    return words[skipped_words:].reshape(count, layout.words)


def _random_runs(layout: Layout, start: int, stop: int) -> Iterator[tuple[int, int, int]]:
    """Ranges of blocks, each with the number of random blocks that it needs."""
    period = random_period(layout, stop - start)
    if period < stop - start:
        yield start, stop, period
        return
    length = _REPEATED_BYTES // layout.block_bytes
    for a in range(start, stop, length):
        yield a, min(stop, a + length), min(stop - a, length)


def _random_words(layout: Layout, stream: Stream, count: int) -> NDArray[Any]:
    return stream.words(-(-count * layout.word_bytes // 8)).view(layout.dtype)[:count]


def fill(controller: Controller, word: int, count: int, value: int | None, stream: Stream) -> None:
    layout = controller.layout

    def words(length: int) -> NDArray[Any]:
        if value is None:
            return _random_words(layout, stream, length)
        return np.full(length, value, layout.dtype)

    first, last = aligned(word, word + count, layout.words)
    start, stop = first // layout.words, last // layout.words
    write_words(controller, word, words(first - word))
    if start < stop:
        runs = _random_runs(layout, start, stop) if value is None else [(start, stop, 1)]
        for a, b, length in runs:
            store(controller, a, b, Tile(layout, a, layout.encoded(words(length * layout.words))))
    write_words(controller, last, words(word + count - last))


def power_on(controller: Controller, stream: Stream) -> None:
    """Leave every cell random. The data last written is taken to be zero."""
    layout = controller.layout
    zero = layout.blocks_of([layout.protection.zero])
    real = layout.blocks_of([sum(layout.word_masks)])
    for a, b, length in _random_runs(layout, 0, controller.array.size):
        data = _random_words(layout, stream, length * layout.words).view(zero.data.dtype)
        check = stream.words(length * zero.check.nbytes).astype(np.uint8).view(zero.check.dtype)
        noise = Blocks(data.reshape(length, -1), check.reshape(length, -1)) & real
        store(controller, a, b, Tile(layout, a, zero.window(0, length), noise))
