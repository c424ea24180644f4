"""Writes of many words or bytes, stored as tiles. They act as the controller's writes would."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.errors import UncorrectableError
from eccmem.events import UNCORRECTABLE
from eccmem.hardware.controller import Controller
from eccmem.storage.log import OVERWRITTEN
from eccmem.storage.state import State, decoded
from eccmem.storage.tile import Tile, UnencodedTile

TILE_BYTES = 4 << 20  # the size from which NumPy asks for huge pages
_FEW = 32  # fewer words than this are not worth a tile


def store(controller: Controller, start: int, stop: int, tile: Tile) -> None:
    """Write a tile over a range of whole blocks."""
    array = controller.array
    controller.write_buffer = {}
    array.store(start, stop, tile)
    for block in array.overlay_in(start, stop):
        state = array.overlay[block]
        fresh = tile.state(block)
        after = State(fresh.written, state.after_write(fresh.cells), state.stuck)
        controller.log.resolve_upsets(OVERWRITTEN, state, after)
        array.put(block, after)


def aligned(start: int, stop: int, unit: int) -> tuple[int, int]:
    """The part of a range that is made of whole units."""
    first = min(stop, start + -start % unit)
    return first, max(first, stop - stop % unit)


def write_words(
    controller: Controller, word: int, values: NDArray[Any], *, immutable: bool = False
) -> None:
    """Write `values` from `word` on. An `immutable` array is kept without a copy."""
    layout = controller.layout
    first, last = aligned(word, word + len(values), layout.words)
    _write_part(controller, word, values[: first - word])
    whole = values[first - word : last - word]
    if len(whole) < _FEW:
        for block, data in enumerate(whole.reshape(-1, layout.words), first // layout.words):
            controller.write_block(block, _as_int(data))
    else:
        length = TILE_BYTES // layout.word_bytes
        for at in range(0, len(whole), length):
            part = whole[at : at + length]
            start = (first + at) // layout.words
            tile = UnencodedTile(layout, start, part if immutable else part.copy())
            store(controller, start, start + tile.period, tile)
    _write_part(controller, last, values[last - word :])


def _write_part(controller: Controller, word: int, values: NDArray[Any]) -> None:
    """Write less than a block: each whole codeword at once, and any other words one by one."""
    span = controller.layout.span
    at = 0
    while at < len(values):
        if (word + at) % span == 0 and at + span <= len(values):
            controller.write_codeword((word + at) // span, _as_int(values[at : at + span]))
            at += span
        else:
            controller.write(word + at, int(values[at]))
            at += 1


def _as_int(words: NDArray[Any]) -> int:
    return int.from_bytes(words.tobytes(), "little")


def uncorrectable_at(address: int, consequence: str) -> UncorrectableError:
    return UncorrectableError(
        f"the word at {address:#x} is uncorrectable, so {consequence}: "
        "write its whole codeword to use it again"
    )


def write_bytes(controller: Controller, address: int, content: bytes) -> None:
    """Write bytes anywhere. If a codeword at either end is lost, write none of them."""
    layout = controller.layout
    array = controller.array
    end = address + len(content)
    unit = layout.span * layout.word_bytes
    start, stop = aligned(address, end, unit)
    for a, b in ((address, start), (stop, end)):
        block, within = divmod(a // unit, layout.codewords)
        if a < b and decoded(layout, array.get(block), within)[1].verdict == UNCORRECTABLE:
            controller.read_modify_write(a // unit, 0, 0)  # reports it
            raise uncorrectable_at(a - a % layout.word_bytes, "nothing was written")

    def merge(a: int, b: int) -> None:
        if a < b:
            part = int.from_bytes(content[a - address : b - address], "little")
            shift = a % unit * 8
            if not controller.read_modify_write(
                a // unit, part << shift, (1 << 8 * (b - a)) - 1 << shift
            ):
                raise uncorrectable_at(a - a % layout.word_bytes, "its bytes were not written")

    merge(address, start)
    count = (stop - start) // layout.word_bytes
    whole = np.frombuffer(content, layout.dtype, count, start - address)
    write_words(controller, start // layout.word_bytes, whole, immutable=whole.flags.aligned)
    merge(stop, end)
