"""A program's instructions, as text."""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from eccmem.firmware.faults import BusError
from eccmem.firmware.program import Program

_FURTHEST_BACK = 2048  # bytes, from which a function is decoded to find where instructions start


class Instruction(NamedTuple):
    address: int
    text: str


@cache
def _disassembler() -> Any:
    import capstone

    decoder = capstone.Cs(capstone.CS_ARCH_ARM, capstone.CS_MODE_THUMB | capstone.CS_MODE_MCLASS)
    decoder.skipdata = True
    return decoder


def instructions_about(
    program: Program, peek: Callable[[int, int], bytes], pc: int, count: int
) -> list[Instruction]:
    """Disassemble `count` instructions, of which about a third come before `pc`."""
    symbol = program.symbol_at(pc)
    start = symbol.address if symbol and pc - symbol.address < _FURTHEST_BACK else pc
    for first in (start, pc):  # data in the function may put the decoder out of step
        end = symbol.address + symbol.size if symbol and symbol.size else pc + 4 * count
        try:
            code = peek(first, min(end, pc + 4 * count) - first)
        except BusError:
            continue
        found = []
        for address, _, name, operands in _disassembler().disasm_lite(code, first):
            if name.startswith("b") and name != "bkpt" and operands.startswith("#0x"):
                operands = program.name_of(int(operands[1:], 16))
            found.append(Instruction(address, f"{name:6} {operands}"))
        if pc in (addresses := [one.address for one in found]):
            top = max(0, min(addresses.index(pc) - count // 3, len(found) - count))
            return found[top : top + count]
    return []
