"""What programming, erasing and a power cut do to the cells of flash. A block is one flash word."""

from collections.abc import Iterable

import numpy as np

from eccmem.events import UNCORRECTABLE
from eccmem.machine import Machine
from eccmem.storage.log import OVERWRITTEN
from eccmem.storage.state import State
from eccmem.support.seeds import Stream


def erased(machine: Machine) -> int:
    return (1 << machine.layout.code.n) - 1


def program(machine: Machine, block: int, data: int) -> None:
    """Programming only clears cells, so a second write ANDs its checks with the first's."""
    code = machine.layout.code
    before = machine.array.get(block)
    written = code.encode(before.written & data)
    _set(machine, block, written, before.cells & code.encode(data))


def erase(machine: Machine, blocks: Iterable[int]) -> None:
    for block in blocks:
        _set(machine, block, erased(machine), erased(machine))


def tear(machine: Machine, block: int, before: State, progress: float, stream: Stream) -> None:
    """Undo a part of an operation: a cell that it changed stays so with the chance `progress`."""
    code = machine.layout.code
    after = machine.array.get(block)
    is_undone = np.packbits(stream.uniform(code.n) >= progress, bitorder="little")
    undone = int.from_bytes(is_undone.tobytes(), "little") & (before.cells ^ after.cells)
    cells = after.cells ^ undone
    data, verdict, _ = code.decode(cells)
    # A word that still reads as it did has not been written, and so is not wrong.
    is_old = verdict != UNCORRECTABLE and data == before.written & code.data_mask
    _set(machine, block, before.written if is_old else after.written, cells)


def _set(machine: Machine, block: int, written: int, cells: int) -> None:
    before = machine.array.get(block)
    cells = before.after_write(cells)
    after = State(written, cells, before.stuck, before.upset & (cells ^ written))
    machine.log.resolve_upsets(OVERWRITTEN, before, after)
    machine.array.put(block, after)
