"""Words as arrays of bits, and the values to which a module's other inputs are tied."""

import math
from collections.abc import Collection, Mapping, Sequence
from itertools import product
from random import Random
from typing import NamedTuple

import numpy as np

from eccmem.codes import gf2
from eccmem.errors import EccmemError
from eccmem.rtl.netlist import Bits, Netlist
from eccmem.support.words import listed

Ties = dict[str, int]
_MOST_TIES = 1024  # combinations that are tried


class Parity(NamedTuple):
    """A bit that is the parity of the data under a mask."""

    mask: int
    inverted: int = 0


def as_bits(words: Sequence[int], width: int) -> Bits:
    return bits_of_rows(gf2.as_rows(words, width), width)


def bits_of_rows(rows: gf2.Rows, width: int) -> Bits:
    return np.unpackbits(rows.view(np.uint8), axis=1, count=width, bitorder="little").T


def as_words(bits: Bits) -> list[int]:
    rows = np.ascontiguousarray(np.packbits(bits.T, axis=1, bitorder="little"))
    return [int.from_bytes(row.tobytes(), "little") for row in rows]


def random_words(count: int, width: int) -> list[int]:
    random = Random(0)
    return [random.getrandbits(width) for _ in range(count)]


def parities_of(parities: Sequence[Parity], data: Bits) -> Bits:
    masks = as_bits([parity.mask for parity in parities], len(data)).T
    sums = masks.astype(np.float32) @ data.astype(np.float32)  # exact, and far quicker than ints
    inverted = np.array([parity.inverted for parity in parities], np.uint8)[:, None]
    return np.asarray(sums.astype(np.uint16) & 1, np.uint8) ^ inverted


def possible_ties(
    netlist: Netlist, driven: Collection[str], given: Mapping[str, int]
) -> list[Ties]:
    """The combinations of values to try on the inputs that are not `driven`."""
    widths = {port: width for port, width in netlist.used_inputs.items() if port not in driven}
    values: dict[str, Sequence[int]] = {}
    for port, width in widths.items():
        if port in given:
            values[port] = [given[port]]
        elif width <= 2:
            values[port] = range(1 << width)
        else:
            values[port] = [0, (1 << width) - 1]
    if math.prod(map(len, values.values())) > _MOST_TIES:
        raise EccmemError(
            f"{netlist.name} has too many inputs to try ({listed(widths)}): give those that are "
            "not data a value, with --tie PORT=VALUE"
        )
    return [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]


def simulate_each(
    netlist: Netlist, driven: Mapping[str, Bits], all_ties: Sequence[Ties]
) -> list[dict[str, Bits]]:
    """The outputs under each of `all_ties`, which must all name the same ports."""
    trials = next(iter(driven.values())).shape[1]
    inputs = {port: np.tile(bits, len(all_ties)) for port, bits in driven.items()}
    for port in all_ties[0]:
        values = as_bits([ties[port] for ties in all_ties], len(netlist.inputs[port]))
        inputs[port] = np.repeat(values, trials, axis=1)
    outputs = netlist.simulate(inputs, trials * len(all_ties))
    starts = range(0, trials * len(all_ties), trials)
    return [{port: bits[:, at : at + trials] for port, bits in outputs.items()} for at in starts]


def split_among(netlist: Netlist, ports: Sequence[str], bits: Bits) -> dict[str, Bits]:
    """Divide the rows of `bits` among the input `ports`. The first port takes the lowest bits."""
    ends = np.cumsum([len(netlist.inputs[port]) for port in ports])
    return dict(zip(ports, np.split(bits, ends), strict=False))


def joined(ports: Sequence[str]) -> str:
    """Ports, given from the least significant, written as a Verilog concatenation."""
    return ports[0] if len(ports) == 1 else f"{{{', '.join(reversed(ports))}}}"
