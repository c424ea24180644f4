"""Stops the CPU as soon as it could have unmasked an interrupt that waits."""

import re
from functools import cached_property

from eccmem.firmware.cpu import Cpu
from eccmem.firmware.program import Program

# cpsie; or msr to PRIMASK, BASEPRI, BASEPRI_MAX or FAULTMASK
_UNMASKS = re.compile(rb"(?=[\x61-\x63]\xb6|[\x80-\x8e]\xf3[\x10-\x13]\x88)")
_SINGLE_STEPS = 48  # most critical sections are shorter, and hooks take long to add


class Unmasking:
    def __init__(self, cpu: Cpu, program: Program) -> None:
        self._cpu, self._program = cpu, program
        self._steps = 0
        self._hooks: list[int] = []

    @cached_property
    def _sites(self) -> list[int]:
        """Data that looks like such an instruction does no harm."""
        return [
            segment.run_address + found.start()
            for segment in self._program.segments
            for found in _UNMASKS.finditer(segment.content)
            if found.start() % 2 == 0
        ]

    def needs_single_step(self, is_waiting: bool) -> bool:
        """Call before each run, with whether only a mask holds an interrupt back."""
        if not is_waiting:
            self._steps = 0
            while self._hooks:
                self._cpu.remove_hook(self._hooks.pop())
            return False
        self._steps += 1
        if self._steps == _SINGLE_STEPS:
            cpu = self._cpu
            self._hooks = [cpu.on_code(at, at, lambda *_: cpu.stop_by()) for at in self._sites]
        return self._steps < _SINGLE_STEPS
