"""Stops the CPU as soon as it could have unmasked an interrupt that waits."""

from functools import cached_property

import numpy as np

from eccmem.firmware.cpu import Cpu
from eccmem.firmware.program import Program

_SINGLE_STEPS = 48  # most critical sections are shorter, and hooks take long to add


def _sites_in(address: int, code: bytes) -> set[int]:
    """The address of each cpsie, and each msr to a mask. Data that looks like one does no harm."""
    halves = np.frombuffer(code, "<u2", len(code) // 2)
    is_site = (halves >= 0xB661) & (halves <= 0xB663)
    is_msr = (halves >= 0xF380) & (halves <= 0xF38E)
    names_mask = halves & 0xFFFC == 0x8810  # PRIMASK, BASEPRI, BASEPRI_MAX or FAULTMASK
    is_site[:-1] |= is_msr[:-1] & names_mask[1:]
    return {address + 2 * int(index) for index in np.flatnonzero(is_site)}


class Unmasking:
    def __init__(self, cpu: Cpu, program: Program) -> None:
        self._cpu = cpu
        self._program = program
        self._steps = 0
        self._hooks: dict[int, int] = {}  # by address
        self._searched: set[tuple[int, int]] = set()  # the RAM, during this wait

    @cached_property
    def _program_sites(self) -> set[int]:
        segments = self._program.segments
        return {at for part in segments for at in _sites_in(part.run_address, part.content)}

    def needs_single_step(self, is_waiting: bool) -> bool:
        """Call before each run, with whether only a mask holds an interrupt back."""
        if not is_waiting:
            self._steps = 0
            self._searched.clear()
            while self._hooks:
                self._cpu.remove_hook(self._hooks.popitem()[1])
            return False
        self._steps += 1
        if self._steps < _SINGLE_STEPS:
            return True
        if self._steps == _SINGLE_STEPS:
            self._watch(self._program_sites)
        # A program may have copied code to where its file does not say.
        for address, size in self._cpu.code_in_ram - self._searched:
            self._watch(_sites_in(address, self._cpu.peek(address, size)))
            self._searched.add((address, size))
        return False

    def _watch(self, sites: set[int]) -> None:
        cpu = self._cpu
        for at in sites - self._hooks.keys():
            self._hooks[at] = cpu.on_code(at, at, lambda *_: cpu.stop_by())
