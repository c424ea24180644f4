"""Finds how an encoder's outputs go to a decoder's inputs, by trying every way that fits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, islice, permutations
from random import Random
from typing import NamedTuple

import numpy as np

from eccmem.codes import gf2
from eccmem.errors import EccmemError
from eccmem.rtl.encoder import Cells, Encoder
from eccmem.rtl.netlist import Bits, Netlist, Pin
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
from eccmem.support.words import listed

_CLEAN_WORDS = 48  # enough to tell any two parities apart
_MOST_WIRINGS = 3000
_MOST_JOINED = 3  # ports


class Fit(NamedTuple):
    """How well a wiring works. Fits compare as tuples, and the greater is the better."""

    corrected: tuple[float, float]  # the shares of flips in data, and in checks, that do no harm
    # Minus the number of outputs that vary with clean data, and are not part of the word.
    steady: int
    is_in_order: bool  # the data comes out as it went in
    responding: int  # how many bits of the other outputs some error changes


@dataclass(frozen=True)
class Wiring:
    encoder: Encoder
    cells: Cells
    decoder: Netlist
    ports: tuple[str, ...]  # the decoder's inputs that take the cells
    ties: Ties
    # The pins of the corrected data; with None, the stored data is what is read.
    data_out: tuple[Pin, ...] | None
    signals: tuple[str, ...]  # the outputs that are constant for clean words
    unsteady: tuple[str, ...]
    fit: Fit
    behaviour: bytes  # equal for wirings that do the same

    @property
    def places(self) -> list[int]:
        return places_of(self.cells.parities, self.encoder.k)

    def simulate(self, data: Bits, errors: Bits) -> tuple[Bits, dict[str, Bits]]:
        """The data that is read, and all outputs. `errors` has the data bits, then the checks."""
        cells = parities_of(self.cells.parities, data)
        cells[self.places] ^= errors
        driven = split_among(self.decoder, self.ports, cells)
        (outputs,) = simulate_each(self.decoder, driven, [self.ties])
        return _data_read(outputs, self.data_out, cells[self.places[: len(data)]]), outputs


def places_of(parities: Sequence[Parity], k: int) -> list[int]:
    """The cell of each data bit, and then of each check. A constant cell is neither."""
    data = [parities.index(Parity(mask)) for mask in gf2.identity(k)]
    taken = set(data)
    return data + [at for at, parity in enumerate(parities) if parity.mask and at not in taken]


def _data_read(outputs: Mapping[str, Bits], pins: Sequence[Pin] | None, stored: Bits) -> Bits:
    return np.array([outputs[port][bit] for port, bit in pins]) if pins else stored


def _possible_cells(encoder: Encoder) -> Iterator[Cells]:
    sources = [Cells(port, parities, (port,)) for port, parities in encoder.outputs.items()]
    scalars = tuple(port for port, parities in encoder.outputs.items() if len(parities) == 1)
    if len(scalars) > 2:
        for order in (scalars, scalars[::-1]):
            sources.append(Cells(joined(order), tuple(encoder.outputs[p][0] for p in order), order))
    data = encoder.data
    found = []
    for count in range(1, _MOST_JOINED + 1):
        for parts in permutations([data, *sources], count):
            ports = tuple(port for part in parts for port in part.ports)
            parities = tuple(parity for part in parts for parity in part.parities)
            is_whole = set(data.parities) <= set(parities) and len(parities) > encoder.k
            repeats_data = data in parts and any(
                set(data.parities) < set(part.parities) for part in parts
            )
            if is_whole and not repeats_data and len(set(ports)) == len(ports):
                found.append(Cells(joined([part.label for part in parts]), parities, ports))
    for checks in sources:
        found += _at_hamming_positions(data, checks)
    yield from found
    yield from (Cells(f"{c.label} in reverse", c.parities[::-1], c.ports) for c in found)


def _at_hamming_positions(data: Cells, checks: Cells) -> Iterator[Cells]:
    """The codewords with checks at positions 1, 2, 4 and so on, and any extra check at an end."""
    label = f"{data.label} with {checks.label} at Hamming's positions"
    own = checks.parities
    for inner, extra in ((own, ()), (own[:-1], own[-1:]), (own[1:], own[:1])):
        length = len(data.parities) + len(inner)
        if length.bit_length() == len(inner):
            data_left = iter(data.parities)
            checks_left = iter(inner)
            word = tuple(
                next(data_left if at & at - 1 else checks_left) for at in range(1, length + 1)
            )
            for parities in dict.fromkeys([word + extra, extra + word]):
                yield Cells(label, parities, checks.ports)


def _possible_ports(widths: Mapping[str, int], n: int) -> Iterator[tuple[str, ...]]:
    for count in range(1, _MOST_JOINED + 1):
        for ports in combinations(widths, count):
            if sum(widths[port] for port in ports) == n:
                yield from permutations(ports)
    scalars = [port for port, width in widths.items() if width == 1]
    if _MOST_JOINED < n <= len(scalars) <= n + 2:
        yield from combinations(scalars, n)


def _connections(
    encoder: Encoder, decoder: Netlist, given: Mapping[str, int]
) -> Iterator[tuple[Cells, tuple[str, ...]]]:
    widths = {port: width for port, width in decoder.used_inputs.items() if port not in given}
    seen = set()
    for cells in _possible_cells(encoder):
        for ports in _possible_ports(widths, len(cells.parities)):
            pins = [(port, bit) for port in ports for bit in range(widths[port])]
            if (key := frozenset(zip(pins, cells.parities, strict=True))) not in seen:
                seen.add(key)
                yield cells, ports


class _Trial:
    """The words that test a wiring: clean ones, every single flip, and some doubles and triples."""

    def __init__(self, encoder: Encoder, cells: Cells) -> None:
        k = encoder.k
        random = Random(0)
        self.places = places_of(cells.parities, k)
        # The checks are sorted by their parities, so that every wiring gets the same errors.
        places = self.places[:k] + sorted(self.places[k:], key=cells.parities.__getitem__)
        errors = [[place] for place in places]
        errors += [random.sample(places, min(len(places), 2 + n % 2)) for n in range(100)]
        self.singles = slice(_CLEAN_WORDS, _CLEAN_WORDS + len(places))
        self.data = as_bits([0, *random_words(_CLEAN_WORDS + len(errors) - 1, k)], k)
        self.cells = parities_of(cells.parities, self.data)
        for trial, flipped in enumerate(errors, _CLEAN_WORDS):
            self.cells[flipped, trial] ^= 1

    def data_outputs(self, outputs: Mapping[str, Bits]) -> Iterator[tuple[Pin, ...]]:
        """The sets of output bits that give clean data back, the narrowest first."""
        views = [[port] for port in sorted(outputs, key=lambda port: len(outputs[port]))]
        views.append([port for port, bits in outputs.items() if len(bits) == 1])
        wanted = _signatures(self.data)
        for ports in views:
            pins: dict[bytes, Pin] = {}
            for port in ports:
                # Backwards, so that the lowest of a port's equal bits is the one that stays.
                for bit, signature in reversed(list(enumerate(_signatures(outputs[port])))):
                    pins[signature] = port, bit
            if all(signature in pins for signature in wanted):
                yield tuple(pins[signature] for signature in wanted)

    def corrected(self, read: Bits) -> tuple[float, float]:
        is_right = np.asarray((read == self.data)[:, self.singles].all(axis=0))
        k = len(read)
        return float(is_right[:k].mean()), float(is_right[k:].mean())


def _signatures(bits: Bits) -> list[bytes]:
    return [row.tobytes() for row in bits[:, :_CLEAN_WORDS]]


def _could_hold_data(bits: Bits, k: int, r: int) -> bool:
    """Whether an output is wide enough for the data, and is too wide or too idle for a syndrome."""
    is_constant = not (bits != bits[:, :1]).any()
    return len(bits) >= k and (len(bits) > r or is_constant)


def _wirings(
    encoder: Encoder,
    decoder: Netlist,
    cells: Cells,
    ports: tuple[str, ...],
    given: Mapping[str, int],
) -> Iterator[Wiring]:
    trial = _Trial(encoder, cells)
    all_ties = possible_ties(decoder, ports, given)
    stored = trial.cells[trial.places[: encoder.k]]
    of_the_word = set(_signatures(trial.cells))
    results = simulate_each(decoder, split_among(decoder, ports, trial.cells), all_ties)
    for ties, all_outputs in zip(all_ties, results, strict=True):
        outputs = {port: bits for port, bits in all_outputs.items() if bits.max() < 2}
        data_out = max(
            trial.data_outputs(outputs),
            key=lambda pins: trial.corrected(_data_read(outputs, pins, stored)),
            default=None,
        )
        read = _data_read(outputs, data_out, stored)
        signals = []
        unsteady = []
        for port, bits in outputs.items():
            varying = bits[(bits[:, :_CLEAN_WORDS] != bits[:, :1]).any(axis=1)]
            if not len(varying):
                signals.append(port)
            elif not of_the_word.issuperset(_signatures(varying)):
                unsteady.append(port)
        changes = [outputs[port] ^ outputs[port][:, :1] for port in signals]
        responding = sum(int(bits.any(axis=1).sum()) for bits in changes)
        should_give_data = unsteady or any(
            _could_hold_data(bits, encoder.k, len(trial.places) - encoder.k)
            for bits in all_outputs.values()
        )
        if (responding or (read != stored).any()) and (data_out or not should_give_data):
            data_bits = [bit for _, bit in data_out or ()]
            is_in_order = data_bits == sorted(data_bits)
            fit = Fit(trial.corrected(read), -len(unsteady), is_in_order, responding)
            shown = [read, *(bits for bits in changes if bits.any())]
            behaviour = repr(sorted(cells.parities)).encode() + np.vstack(shown).tobytes()
            yield Wiring(
                encoder,
                cells,
                decoder,
                ports,
                ties,
                data_out,
                tuple(signals),
                tuple(unsteady),
                fit,
                behaviour,
            )


def find_wiring(encoders: Sequence[Encoder], decoder: Netlist, given: Mapping[str, int]) -> Wiring:
    """The wiring that corrects most. If two tie and behave differently, the user must choose."""
    ways = ((e, *way) for e in encoders if e.has_checks for way in _connections(e, decoder, given))
    connections = list(islice(ways, _MOST_WIRINGS))
    found = [
        w for e, cells, ports in connections for w in _wirings(e, decoder, cells, ports, given)
    ]
    if not found:
        raise _no_wiring(encoders[0], decoder, connections, given)
    best = max(found, key=lambda wiring: wiring.fit)
    for rival in found:
        if rival.fit == best.fit and rival.behaviour != best.behaviour:
            raise two_readings([best.encoder, rival.encoder], [best.ties, rival.ties])
    return best


def two_readings(
    encoders: Sequence[Encoder], decoder_ties: Sequence[Ties] = ({}, {})
) -> EccmemError:
    first, second = encoders[:2]
    if first.data_ports != second.data_ports:
        return EccmemError(
            f"the data of {first.netlist.name} could be {first.data.label} or {second.data.label}: "
            "give the other a value, like --tie PORT=0"
        )
    for ours, theirs in ((first.ties, second.ties), decoder_ties):
        for port in (port for port in ours if ours[port] != theirs.get(port, ours[port])):
            return EccmemError(
                f"{port} changes what the design does, and either value works: choose with "
                f"--tie {port}={ours[port]:#x} or --tie {port}={theirs[port]:#x}"
            )
    return EccmemError(
        "the encoder's outputs fit the decoder's inputs in two ways that differ: wrap each in a "
        "module with one port for the codeword, or --tie the inputs that take no part of it"
    )


def _no_wiring(
    encoder: Encoder,
    decoder: Netlist,
    connections: Sequence[tuple[Encoder, Cells, tuple[str, ...]]],
    given: Mapping[str, int],
) -> EccmemError:
    def with_widths(ports: Mapping[str, Sequence[object]]) -> str:
        return listed(f"{port} ({len(bits)})" for port, bits in ports.items()) or "nothing"

    # An output that is not affine is the likelier cause, and this raises for it.
    encoder.verify(encoder.not_affine)
    if dead := [
        p for p, nets in decoder.outputs.items() if len(nets) >= encoder.k and max(nets) < 2
    ]:
        return EccmemError(f"{decoder.name} never drives {listed(dead)}: mend the design")
    if not connections:
        inputs = {port: decoder.inputs[port] for port in decoder.used_inputs}
        return EccmemError(
            f"{encoder.netlist.name} gives {with_widths(encoder.outputs)} for {encoder.k} data "
            f"bits, which do not fit the inputs that {decoder.name} uses, {with_widths(inputs)}: "
            "give both the same parameters with -G"
        )
    encoder, cells, ports = connections[0]
    return EccmemError(
        f"{decoder.name} does not give back the data of {encoder.netlist.name}'s clean words, or "
        f"notices no error, with {cells.label} at {joined(ports)} or in any other way that was "
        f"tried{_example(encoder, decoder, cells, ports, given)}: check that the two are of one "
        "code, or give the controls with --tie PORT=VALUE"
    )


def _example(
    encoder: Encoder,
    decoder: Netlist,
    cells: Cells,
    ports: tuple[str, ...],
    given: Mapping[str, int],
) -> str:
    """A clean word that comes back wrong, under the ties that get most of them right."""
    words = [0, *gf2.identity(encoder.k), *random_words(_CLEAN_WORDS, encoder.k)]
    driven = split_among(decoder, ports, parities_of(cells.parities, as_bits(words, encoder.k)))
    port = next((p for p, nets in decoder.outputs.items() if len(nets) == encoder.k), None)
    if not port:
        return ""
    results = simulate_each(decoder, driven, possible_ties(decoder, ports, given))
    pairs = (zip(words, as_words(outputs[port]), strict=True) for outputs in results)
    wrong = min(([pair for pair in each if pair[0] != pair[1]] for each in pairs), key=len)
    return f" (the data {wrong[0][0]:#x} comes back as {wrong[0][1]:#x})" if wrong else ""
