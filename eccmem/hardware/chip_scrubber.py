"""Error check and scrub (ECS): DDR5 chips write their own corrections back, unseen by the host."""

from typing import TypeVar

from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import SCRUBBED, Log
from eccmem.storage.state import State
from eccmem.support.arrays import Ints

SEGMENTS = 256  # part of what a seed means: never change it
_Index = TypeVar("_Index", int, Ints)


class ChipScrubber:
    """Scrubs one segment of the memory at each step, the last one as each period ends."""

    def __init__(self, array: CellArray, log: Log, period: int) -> None:
        self.array = array
        self.log = log
        self.period = period
        self.segments = min(SEGMENTS, array.size)

    def time_of(self, step: int) -> int:
        return -(-(step + 1) * self.period // self.segments)

    def steps_by(self, time: int) -> int:
        return time * self.segments // self.period

    def segment_of(self, block: _Index) -> _Index:
        return block * self.segments // self.array.size

    def first_block(self, segment: int) -> int:
        return -(-segment * self.array.size // self.segments)

    def visit(self, block: int) -> None:
        layout = self.array.layout
        state = self.array.get(block)
        cells = state.after_write(state.cells ^ layout.protection.on_die_corrections(state.cells))
        if changed := cells ^ state.cells:
            self.log.hidden_scrub(block, state, changed)
            after = State(state.written, cells, state.stuck, state.upset & ~changed)
            self.log.resolve_upsets(SCRUBBED, state, after)
            self.array.put(block, after)
