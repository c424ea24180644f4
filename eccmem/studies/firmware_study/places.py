"""Where strikes may land, and the name of each place."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from eccmem.errors import EccmemError
from eccmem.firmware.board import extent_of
from eccmem.firmware.target import Target
from eccmem.firmware.variables import Variable

STACK = "(stack)"
UNNAMED = "(unnamed)"
_WIDEST_FRAME = 4096  # bytes that a function may reserve and not use


@dataclass(frozen=True)
class Places:
    offsets: NDArray[np.int64]  # of each byte that may be struck
    target: Target
    stack: range
    parts: tuple[Variable, ...] = ()  # the members and elements that were asked for

    @classmethod
    def of(cls, target: Target, used: NDArray[np.bool_], over: list[str] | None) -> "Places":
        """The bytes that `over` names, or else every variable and all that the run has used."""
        ram = target.ram
        stack = _stack(target, used)
        chosen = np.zeros_like(used) if over else used.copy()
        parts = []
        for name in over or ():
            if name.strip("()") == "stack":
                chosen[stack.start : stack.stop] = True
            else:
                start = target.offset(name)
                chosen[start : start + extent_of(target, name)[1]] = True
                if part := target.program.part(name):
                    parts.append(part)
        if not over:
            for symbol in target.program.symbols:
                if symbol.kind == "variable" and (at := ram.offset_of(symbol.address)) is not None:
                    chosen[at : at + symbol.size] = True
        if not chosen.any():
            raise EccmemError(f"the program uses none of that in {ram.name}: choose another ram")
        return cls(np.flatnonzero(chosen), target, stack, tuple(parts))

    def name_of(self, offset: int) -> str:
        """The name for a struck byte, which may lie beside a part that was asked for."""
        program = self.target.program
        address = self.target.ram.address + offset
        if offset in self.stack:
            return STACK
        if not (symbol := program.symbol_at(address)):
            return UNNAMED
        parts = [part for part in self.parts if program.symbol_at(part.address) == symbol]
        for part in parts:
            if 0 <= address - part.address < part.size:
                return part.name
        if parts:
            return program.variable_of(symbol).part_at(8 * (address - symbol.address)).name
        return symbol.name


def _stack(target: Target, used: NDArray[np.bool_]) -> range:
    """The stack's offsets: from its top down to its deepest used byte, but above all variables."""
    ram = target.ram
    if (last := ram.offset_of(target.stack_top - 1)) is None:
        return range(0)
    symbols = (s for s in target.program.symbols if s.kind == "variable" and s.size)
    ends = (symbol.address + symbol.size - ram.address for symbol in symbols)
    floor = max((end for end in ends if 0 <= end <= last), default=0)
    touched = np.append(np.flatnonzero(used[floor : last + 1]) + floor, last + 1)
    gaps = np.flatnonzero(np.diff(touched) > _WIDEST_FRAME)
    return range(int(touched[gaps[-1] + 1 if len(gaps) else 0]), last + 1)
