"""Finds the ways in which a module can be an encoder, and checks that it is affine."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import NamedTuple

import numpy as np

from eccmem.codes import gf2
from eccmem.codes.code_file import MAX_DATA_BITS
from eccmem.codes.probing import telling_words
from eccmem.errors import EccmemError
from eccmem.rtl.netlist import MAX_CYCLES, Bits, Netlist
from eccmem.rtl.proof import Known, known_outputs
from eccmem.rtl.words import (
    Parity,
    Ties,
    as_bits,
    as_words,
    joined,
    parities_of,
    possible_ties,
    random_words,
    simulate_each,
    split_among,
)

EXHAUSTIVE_BITS = 20
SAMPLES = 60_000


class Cells(NamedTuple):
    """The bits of the stored codeword, from the least significant."""

    label: str
    parities: tuple[Parity, ...]
    ports: tuple[str, ...]  # the encoder's outputs that it comes from


class Evidence(NamedTuple):
    is_proved: bool
    words: int  # how many were tried


@dataclass(frozen=True)
class Encoder:
    """One way to read a module as an encoder."""

    netlist: Netlist
    data_ports: tuple[str, ...]
    ties: Ties
    outputs: dict[str, tuple[Parity, ...]]  # the outputs that look affine, and depend on the data
    not_affine: tuple[str, ...]

    @property
    def k(self) -> int:
        return sum(len(self.netlist.inputs[port]) for port in self.data_ports)

    @property
    def data(self) -> Cells:
        return Cells(joined(self.data_ports), tuple(map(Parity, gf2.identity(self.k))), ())

    @property
    def has_checks(self) -> bool:
        data = set(self.data.parities)
        for bits in self.outputs.values():
            varying = [parity for parity in bits if parity.mask]
            if len(varying) > self.k or any(Parity(parity.mask) not in data for parity in varying):
                return True
        return False

    def simulate(self, data: Bits) -> dict[str, Bits]:
        driven = split_among(self.netlist, self.data_ports, data)
        return simulate_each(self.netlist, driven, [self.ties])[0]

    def own_cells(self) -> Cells:
        """The codeword, if no decoder shows it: the data, and each output that adds a parity."""
        ports: list[str] = []
        for port in sorted(self.outputs, key=lambda port: -len(self.outputs[port])):
            so_far = {parity for other in ports for parity in self.outputs[other]}
            if any(parity.mask and parity not in so_far for parity in self.outputs[port]):
                ports.append(port)
        parities = tuple(parity for port in ports for parity in self.outputs[port])
        missing = [bit for bit, parity in enumerate(self.data.parities) if parity not in parities]
        if not missing:
            return Cells(joined(ports), parities, tuple(ports))
        is_whole_word = len(parities) > self.k == len(gf2.Basis(p.mask for p in parities))
        if is_whole_word or 2 * len(missing) < self.k:
            raise EccmemError(
                f"{self.netlist.name} does not store data bit {missing[0]} as it is in "
                f"{joined(ports)}, and eccmem's codes always do: mend it, or if that output holds "
                "only checks, add --decoder"
            )
        label = joined([self.data.label, *ports])
        return Cells(label, self.data.parities + parities, tuple(ports))

    def verify(self, ports: Sequence[str]) -> Evidence:
        """Refuse the encoder unless the outputs `ports` are affine in the data."""
        k = self.k
        is_exhaustive = k <= EXHAUSTIVE_BITS
        words = range(1 << k) if is_exhaustive else telling_words(k) + random_words(SAMPLES, k)
        data = as_bits(words, k)
        units = as_bits([0, *gf2.identity(k)], k)
        found = self.simulate(data)
        basis = self.simulate(units)
        for port in ports:
            if (found[port] > 1).any():
                raise EccmemError(
                    f"{self.netlist.name}: {port} has not settled after {MAX_CYCLES} clock cycles: "
                    "name a module that encodes a whole word at once"
                )
            expected = parities_of(_parities(basis[port]), data)
            for trial in np.flatnonzero((expected != found[port]).any(axis=0))[:1]:
                given, due = (as_words(bits[:, [trial]])[0] for bits in (found[port], expected))
                raise EccmemError(
                    f"{self.netlist.name} is not affine: for the data {words[trial]:#x} its {port} "
                    f"is {given:#x}, and its single bits add up to {due:#x}; look for an AND or an "
                    "OR where an XOR should be"
                )
        units_known = [Known(mask, 0) for mask in gf2.identity(k)]
        known = known_outputs(
            self.netlist, spread(self.netlist, self.data_ports, units_known), self.ties
        )
        return Evidence(is_exhaustive or all(all(known[port]) for port in ports), len(words))


def spread(netlist: Netlist, ports: Sequence[str], bits: list[Known]) -> dict[str, list[Known]]:
    rest = iter(bits)
    return {port: [next(rest) for _ in netlist.inputs[port]] for port in ports}


def _parities(bits: Bits) -> tuple[Parity, ...]:
    """Each output bit as a parity, from its values for the data 0 and for each single bit."""
    masks = as_words((bits[:, 1:] ^ bits[:, :1]).T)
    return tuple(Parity(mask, int(bit)) for mask, bit in zip(masks, bits[:, 0], strict=True))


def _data_candidates(widths: Mapping[str, int]) -> Iterator[tuple[str, ...]]:
    """The sets of input ports that could be the data.

    The widest input need not be: it may be a mask that injects errors, or belong to a decoder.
    """
    widest = max(widths.values(), default=0)
    if widest == 1:
        for count in range(len(widths), max(1, len(widths) - 3), -1):
            yield from combinations(widths, count)
        return
    for width in sorted({width for width in widths.values() if 2.5 * width > widest}, reverse=True):
        alike = tuple(port for port in widths if widths[port] == width)
        if len(alike) > 1:
            yield alike
        yield from ((port,) for port in alike)


def find_encoders(netlist: Netlist, given: Mapping[str, int]) -> list[Encoder]:
    """Each distinct way to read the module as an encoder. Inputs with no effect are tied to 0."""
    widths = {port: width for port, width in netlist.used_inputs.items() if port not in given}
    found: dict[object, Encoder] = {}
    for ports in _data_candidates(widths):
        if (k := sum(widths[port] for port in ports)) > MAX_DATA_BITS:
            raise EccmemError(f"{netlist.name} is past the limit of {MAX_DATA_BITS:,} data bits")
        if any(
            set(ports) < set(e.data_ports) and not e.not_affine and e.has_checks
            for e in found.values()
        ):
            continue  # a part of the data
        data = as_bits([0, *gf2.identity(k), (1 << k) - 1, *random_words(30, k)], k)
        all_ties = possible_ties(netlist, ports, given)
        results = simulate_each(netlist, split_among(netlist, ports, data), all_ties)
        for ties, outputs in zip(all_ties, results, strict=True):
            varying = {port: bits for port, bits in outputs.items() if (bits != bits[:, :1]).any()}
            parities = {
                port: _parities(bits[:, : k + 1] & np.uint8(1)) for port, bits in varying.items()
            }
            affine = {
                port: own
                for port, own in parities.items()
                if np.array_equal(parities_of(own, data), varying[port])
            }
            encoder = Encoder(
                netlist, ports, ties, affine, tuple(p for p in varying if p not in affine)
            )
            if encoder.has_checks or encoder.not_affine:
                found.setdefault((ports, tuple(affine.items())), encoder)
    if not found:
        raise EccmemError(
            f"{netlist.name} gives no checks for its data, whatever its other inputs are: name the "
            "encoder, or give its controls with --tie PORT=VALUE"
        )
    return list(found.values())
