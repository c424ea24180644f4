"""A module's gates, and their simulation in NumPy on many inputs at once."""

from collections import defaultdict
from collections.abc import Mapping
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.errors import EccmemError

Bits = NDArray[np.uint8]  # a row for each bit of a port, and a column for each trial
Pin = tuple[str, int]  # a port, and a bit of it from the least significant

MAX_CYCLES = 24
_GATE_INPUTS = {"NOT": "A", "BUF": "A", "AND": "AB", "OR": "AB", "XOR": "AB", "XNOR": "AB"}
_GATE_INPUTS["MUX"] = "ABS"
_REGISTERS = ("DFF_P", "DFF_N", "FF")
_VALUES_AT_ONCE = 1 << 22  # of 64 trials each


class Gate(NamedTuple):
    kind: str
    output: int
    inputs: tuple[int, ...]


class Netlist:
    """Nets 0 and 1 are the constants. A cycle clocks every register, whatever its clock is."""

    def __init__(self, name: str, module: Mapping[str, Any]) -> None:
        self.name = name
        self.inputs: dict[str, list[int]] = {}
        self.outputs: dict[str, list[int]] = {}
        for port, entry in module["ports"].items():
            if entry["direction"] == "inout":
                raise EccmemError(f"{name}: {port} is an inout: wrap it in an input and an output")
            ports = self.inputs if entry["direction"] == "input" else self.outputs
            ports[port] = [_net(bit) for bit in entry["bits"]]
        self._drivers: dict[int, Gate] = {}
        clocks = self._read_cells(module)
        used = self._used_nets()
        self.clocks = [p for p, nets in self.inputs.items() if clocks & set(nets) - used]
        self.unused = [port for port, nets in self.inputs.items() if not used & set(nets)]
        drivers = [self._drivers[net] for net in used if net in self._drivers]
        self.registers = {gate.output: gate.inputs[0] for gate in drivers if gate.kind == "FF"}
        self.gates = self._in_order([gate for gate in drivers if gate.kind != "FF"])
        self.size = max([1, *used, *(net for nets in self.inputs.values() for net in nets)]) + 1
        self._layers = self._layered()

    def _read_cells(self, module: Mapping[str, Any]) -> set[int]:
        """Record the gate that drives each net, and return the nets that clock a register."""
        clocks = set()
        inputs = {net for nets in self.inputs.values() for net in nets}
        for cell in module["cells"].values():
            kind = cell["type"].strip("$_")
            pins = {pin: _net(bits[0]) for pin, bits in cell["connections"].items() if bits}
            if kind in _GATE_INPUTS:
                gate = Gate(kind, pins["Y"], tuple(pins[pin] for pin in _GATE_INPUTS[kind]))
            elif kind in _REGISTERS:
                gate = Gate("FF", pins["Q"], (pins["D"],))
                clocks.add(pins.get("C", 0))
            elif kind == "scopeinfo":
                continue
            else:
                raise EccmemError(
                    f"{self.name} has a cell of the kind {cell['type']}, which is no plain logic: "
                    "add the file that defines it, or name a module without it"
                )
            if gate.output in self._drivers or gate.output in inputs or gate.output < 2:
                named = ((n, net) for n, net in module["netnames"].items() if n not in self.inputs)
                names = (
                    n for n, net in named if gate.output in net["bits"] and not net["hide_name"]
                )
                raise EccmemError(
                    f"{self.name} drives {next(names, 'a wire')} from two places, so no hardware "
                    "can be made of it: assign it in one block only"
                )
            self._drivers[gate.output] = gate
        return clocks

    def _used_nets(self) -> set[int]:
        used: set[int] = set()
        waiting = [net for nets in self.outputs.values() for net in nets]
        while waiting:
            if (net := waiting.pop()) not in used:
                used.add(net)
                waiting += self._drivers[net].inputs if net in self._drivers else ()
        return used

    def _in_order(self, gates: list[Gate]) -> list[Gate]:
        by_output = {gate.output: gate for gate in gates}
        try:
            nets = list(TopologicalSorter({g.output: g.inputs for g in gates}).static_order())
        except CycleError:
            raise EccmemError(
                f"{self.name} has a combinational loop, as when a signal is read before it is "
                "assigned in its own block: mend the design"
            ) from None
        return [by_output[net] for net in nets if net in by_output]

    def _layered(self) -> list[tuple[str, NDArray[np.intp]]]:
        """The gates, grouped by depth and kind so that each group is simulated at once.

        A group's array has a row of output nets, and then a row for each input pin.
        """
        depths: dict[int, int] = defaultdict(int)
        layers = defaultdict(list)
        for gate in self.gates:
            depths[gate.output] = 1 + max(depths[net] for net in gate.inputs)
            layers[depths[gate.output], gate.kind].append((gate.output, *gate.inputs))
        return [(kind, np.array(rows).T) for (_, kind), rows in sorted(layers.items())]

    @property
    def used_inputs(self) -> dict[str, int]:
        """The width of each input on which some output depends."""
        return {port: len(nets) for port, nets in self.inputs.items() if port not in self.unused}

    def simulate(self, inputs: Mapping[str, Bits], trials: int) -> dict[str, Bits]:
        """The outputs, once these inputs have been held from cleared registers until they settle.

        An input that is not given is 0. An output that still changes has a 2 in those trials.
        """
        step = 64 * max(1, _VALUES_AT_ONCE // self.size)
        parts = [
            self._simulate(
                {p: bits[:, at : at + step] for p, bits in inputs.items()}, min(step, trials - at)
            )
            for at in range(0, trials, step)
        ]
        return {port: np.hstack([part[port] for part in parts]) for port in self.outputs}

    def _simulate(self, inputs: Mapping[str, Bits], trials: int) -> dict[str, Bits]:
        values = np.zeros((self.size, -(-trials // 64)), np.uint64)
        values[1] = ~values[0]
        for port, bits in inputs.items():
            packed = np.packbits(bits, axis=1, bitorder="little")
            values.view(np.uint8)[self.inputs[port], : packed.shape[1]] = packed
        states = list(self.registers)
        nexts = list(self.registers.values())
        outputs = [net for nets in self.outputs.values() for net in nets]
        changing = np.zeros_like(values[outputs])
        for _ in range(MAX_CYCLES):
            self._propagate(values)
            if np.array_equal(values[states], values[nexts]):
                break
            before_clock = values[outputs]
            values[states] = values[nexts]
        else:
            self._propagate(values)
            changing = before_clock ^ values[outputs]
        settled, unsettled = (
            np.unpackbits(rows.view(np.uint8), axis=1, count=trials, bitorder="little")
            for rows in (values[outputs], changing)
        )
        ends = np.cumsum([len(nets) for nets in self.outputs.values()])
        return dict(
            zip(self.outputs, np.split(np.maximum(settled, 2 * unsettled), ends), strict=False)
        )

    def _propagate(self, values: NDArray[np.uint64]) -> None:
        for kind, (outputs, *pins) in self._layers:
            a, b = values[pins[0]], values[pins[min(1, len(pins) - 1)]]
            match kind:
                case "AND" | "BUF":
                    values[outputs] = a & b
                case "OR":
                    values[outputs] = a | b
                case "XOR":
                    values[outputs] = a ^ b
                case "XNOR":
                    values[outputs] = ~(a ^ b)
                case "NOT":
                    values[outputs] = ~a
                case "MUX":
                    values[outputs] = a ^ (a ^ b) & values[pins[2]]


def _net(bit: int | str) -> int:
    """Yosys numbers its nets from 2. An unknown or floating value counts as 0."""
    return bit if isinstance(bit, int) else int(bit == "1")
