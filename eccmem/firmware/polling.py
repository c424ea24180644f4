"""Lets the CPU poll a register at full speed, whatever else its loop does.

A read of a register calls into Python, which costs as much as a thousand instructions. So a page of
registers that is read again and again is swapped, for one run of the CPU, for a buffer with the
same values. The run ends before any of them can change, and so the history is the same.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.firmware.board_spec import SYSTEM_SPACE
from eccmem.firmware.cpu import PAGE, Cpu
from eccmem.firmware.peripherals import Peripherals

_READS_BEFORE_BUFFERING = 64  # they take about as long as the swap
_SHORTEST_RUN = 1000  # instructions that are worth a swap
_IT_BLOCK = 5  # instructions by which a run may overshoot


class _Unseen(NamedTuple):
    """The reads that a loop has made from the buffer, if it is still polling after the run."""

    address: int
    reads: int
    by_cycle: int  # at which its next read comes at the latest


class Polling:
    def __init__(self, cpu: Cpu) -> None:
        self._cpu = cpu
        self._reads: dict[int, int] = {}  # of each page, since the last write or buffered run
        self._polled: list[int] = []  # pages
        self._first_read = 0  # the cycle from which those are counted
        self._buffers: dict[int, NDArray[np.uint32]] = {}  # during a run, by page
        self._unseen: _Unseen | None = None

    def note_read(self, peripherals: Peripherals, address: int) -> None:
        if unseen := self._unseen:
            self._unseen = None
            if address == unseen.address and self._cpu.now <= unseen.by_cycle:
                peripherals.count_polls(address, unseen.reads)
        if not self._reads:
            self._first_read = self._cpu.now
        page = address - address % PAGE
        self._reads[page] = reads = self._reads.get(page, 0) + 1
        if reads == _READS_BEFORE_BUFFERING and address < SYSTEM_SPACE:
            self._polled.append(page)
            self._cpu.stop_by()

    def note_change(self, peripherals: Peripherals) -> None:
        """A register may have changed. The rest of an IT block must still read the right values."""
        self._forget()
        for page, buffer in self._buffers.items():
            buffer[:] = _values(peripherals, page)
            self._cpu.stop_by()

    def _forget(self) -> None:
        self._reads.clear()
        self._polled.clear()

    @contextmanager
    def buffered(self, peripherals: Peripherals, count: int) -> Iterator[int]:
        """Around a run of the CPU. It gives how many of `count` instructions that may take."""
        cpu = self._cpu
        shorter = int(min(count, peripherals.due - cpu.cycles - _IT_BLOCK))
        if not self._polled or shorter < _SHORTEST_RUN:
            yield count
            return
        pages = [page for page in self._polled if peripherals.is_steady(_words(page))]
        self._polled.clear()
        if not pages:
            yield count
            return
        poll = peripherals.poll
        start = cpu.cycles
        lap = max(1, (start - self._first_read) / self._reads[pages[0]])
        self._forget()
        with ExitStack() as swaps:
            swaps.callback(self._buffers.clear)
            for page in pages:
                self._buffers[page] = buffer = np.array(_values(peripherals, page), np.uint32)
                swaps.enter_context(cpu.reading_from(page, buffer.ctypes.data))
            yield shorter
        if poll.times and peripherals.poll == poll:
            # The count only tells a program that is stuck, so an estimate will do.
            reads = int((cpu.cycles - start) / lap)
            self._unseen = _Unseen(poll.address, reads, cpu.cycles + int(lap) + _SHORTEST_RUN)


def _words(page: int) -> range:
    return range(page, page + PAGE, 4)


def _values(peripherals: Peripherals, page: int) -> list[int]:
    return [peripherals.peek(address) & 0xFFFFFFFF for address in _words(page)]
