"""What a debugger asks of the CPU. It only ends runs early, and so alters no history."""

import math

from eccmem.firmware.faults import Fault


class Halting:
    def __init__(self) -> None:
        self.is_halted = False  # no run does anything, and no time passes
        self.fault: tuple[Fault, int] | None = None  # with its exception, pending but not entered
        self.resumed_at: float = -math.inf  # a cycle
        self._step_depth = -1  # how many handlers were active when the step began

    def resume(self, cycle: int, depth: int, *, step: bool) -> None:
        self.is_halted = False
        self.resumed_at = cycle
        self._step_depth = depth if step else -1

    def is_stepping(self, depth: int) -> bool:
        """A handler that interrupts a step runs through, as masking it would alter the history."""
        return depth <= self._step_depth

    def note_instruction(self, depth: int) -> None:
        self.is_halted |= self.is_stepping(depth)
