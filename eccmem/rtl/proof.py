"""Follows parities of the data through the gates, to prove what simulation can only sample."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from eccmem.rtl.netlist import MAX_CYCLES, Gate, Netlist
from eccmem.rtl.words import Ties


class Known(NamedTuple):
    """A net is the parity of the data under `mask`, XOR `rest`."""

    mask: int
    rest: int | None  # 0 or 1; None stands for some function of the syndrome alone


_ZERO = Known(0, 0)
_ONE = Known(0, 1)
_OF_SYNDROME = Known(0, None)


def known_outputs(
    netlist: Netlist, inputs: Mapping[str, Sequence[Known]], ties: Ties
) -> dict[str, list[Known | None]]:
    """Each output bit as a function of the data, or None where this method cannot tell."""
    nets: dict[int, Known | None] = dict.fromkeys(range(netlist.size), _ZERO)
    nets[1] = _ONE
    for port, value in ties.items():
        nets |= {net: Known(0, value >> bit & 1) for bit, net in enumerate(netlist.inputs[port])}
    for port, bits in inputs.items():
        nets |= dict(zip(netlist.inputs[port], bits, strict=True))
    for _ in range(MAX_CYCLES):
        for gate in netlist.gates:
            nets[gate.output] = _output(gate, [nets[net] for net in gate.inputs])
        following = {state: nets[source] for state, source in netlist.registers.items()}
        if all(nets[state] == value for state, value in following.items()):
            return {port: [nets[net] for net in own] for port, own in netlist.outputs.items()}
        nets |= following
    return {port: [None] * len(own) for port, own in netlist.outputs.items()}


def _output(gate: Gate, inputs: list[Known | None]) -> Known | None:
    a, b = inputs[0], inputs[min(1, len(inputs) - 1)]
    match gate.kind:
        case "BUF":
            return a
        case "NOT":
            return _xor(a, _ONE)
        case "XOR":
            return _xor(a, b)
        case "XNOR":
            return _xor(_xor(a, b), _ONE)
        case "AND":
            return _and(a, b)
        case "OR":
            return _xor(_and(_xor(a, _ONE), _xor(b, _ONE)), _ONE)
    if inputs[2] in (_ZERO, _ONE):
        return b if inputs[2] == _ONE else a
    return _xor(a, _and(inputs[2], _xor(a, b)))


def _xor(a: Known | None, b: Known | None) -> Known | None:
    if a is None or b is None:
        return None
    return Known(a.mask ^ b.mask, None if a.rest is None or b.rest is None else a.rest ^ b.rest)


def _and(a: Known | None, b: Known | None) -> Known | None:
    if _ZERO in (a, b):
        return _ZERO
    if _ONE in (a, b):
        return b if a == _ONE else a
    return _OF_SYNDROME if a == b == _OF_SYNDROME else None
