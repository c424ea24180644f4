"""What a front end shows of a running program. Looking changes nothing."""

from functools import cache
from typing import TYPE_CHECKING, Any, NamedTuple

from eccmem.firmware.devices import MONITOR_REGISTERS
from eccmem.firmware.faults import BusError

if TYPE_CHECKING:
    from eccmem.firmware.system import System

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


def instructions_about(system: "System", pc: int, count: int) -> list[Instruction]:
    """About a third of them come before `pc`."""
    program = system.target.program
    symbol = program.symbol_at(pc)
    start = symbol.address if symbol and pc - symbol.address < _FURTHEST_BACK else pc
    for first in (start, pc):  # data in the function may put the decoder out of step
        end = symbol.address + symbol.size if symbol and symbol.size else pc + 4 * count
        try:
            code = system.peek(first, min(end, pc + 4 * count) - first)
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


def monitor_registers(system: "System") -> dict[str, int]:
    """Those of the RAM's monitor that has an error, or else of its first. Empty if it has none."""
    values, monitors = system.registers.devices.values, system.target.ram.monitors
    for monitor in sorted(monitors, key=lambda address: not values.get(address + 4)):
        return {name: values.get(monitor + 4 * i, 0) for i, name in enumerate(MONITOR_REGISTERS)}
    return {}
