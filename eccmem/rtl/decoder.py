"""Tabulates a wired decoder by syndrome, and checks that it depends on nothing else."""

import math
from collections.abc import Sequence
from itertools import combinations
from random import Random
from typing import NamedTuple

import numpy as np

from eccmem.codes import gf2
from eccmem.codes.blocks import Blocks
from eccmem.codes.decoder_table import MAX_REPAIRS, DecoderTable, as_table_decoder
from eccmem.codes.probing import telling_words
from eccmem.codes.syndrome_table import SyndromeTable
from eccmem.errors import EccmemError
from eccmem.events import CLEAN, OUTCOMES, UNCORRECTABLE, set_bits
from eccmem.rtl.encoder import EXHAUSTIVE_BITS, SAMPLES, Evidence, spread
from eccmem.rtl.flags import Flags, Responses, flags_by_behaviour, named_flags
from eccmem.rtl.proof import Known, known_outputs
from eccmem.rtl.wiring import Wiring
from eccmem.rtl.words import as_bits, as_words, bits_of_rows, random_words
from eccmem.support.words import listed

_AT_ONCE = 1 << 15  # words that are simulated together
_MOST_ERRORS = 3000  # of each weight, that are tried to learn what the flags mean


class Decoding(NamedTuple):
    flags: Flags
    table: DecoderTable
    evidence: Evidence
    drops_lost_data: bool  # for an uncorrectable word, its output is not the repaired data


def find_flags(
    wiring: Wiring, corrected: Sequence[str] | None, uncorrectable: Sequence[str] | None
) -> Flags:
    """The decoder's flags: as the user named them, or else as their behaviour shows."""
    k = wiring.encoder.k
    n = len(wiring.places)
    _, outputs = wiring.simulate(as_bits([0], k), as_bits([0], n))
    idle = {port: as_words(bits)[0] for port, bits in outputs.items()}
    widths = {port: len(bits) for port, bits in outputs.items()}
    given = Flags(
        named_flags("--corrected", corrected or (), idle, widths),
        named_flags("--uncorrectable", uncorrectable or (), idle, widths),
    )
    if corrected is not None and uncorrectable is not None:
        return given
    by_weight = [_responses(wiring, weight) for weight in range(1, min(n, 3) + 1)]
    taken = {flag.port for flags in given for flag in flags if widths[flag.port] == 1}
    # An output that a clean word raises may be a flag with a bug, so it is not passed over.
    ports = [*wiring.signals, *(port for port in wiring.unsteady if widths[port] == 1)]
    is_unguided = corrected is None and uncorrectable is None
    found = flags_by_behaviour(
        {p: idle[p] for p in ports if p not in taken}, by_weight, strict=is_unguided
    )
    return Flags(
        found.corrected if corrected is None else given.corrected,
        found.uncorrectable if uncorrectable is None else given.uncorrectable,
    )


def _responses(wiring: Wiring, weight: int) -> Responses:
    k = wiring.encoder.k
    n = len(wiring.places)
    random = Random(0)
    units = gf2.identity(n)
    if weight == 1 or math.comb(n, weight) <= _MOST_ERRORS:
        masks = list(map(sum, combinations(units, weight)))
    else:
        masks = [sum(random.sample(units, weight)) for _ in range(_MOST_ERRORS)]
    errors = as_bits(masks, n)
    data = as_bits(random_words(len(masks), k), k)  # a decoder may give zeros for a lost word
    read, outputs = wiring.simulate(data, errors)
    return Responses(
        outputs, np.asarray((read == data).all(axis=0)), errors[:k].sum(axis=0), errors
    )


def tabulate(wiring: Wiring, code: SyndromeTable, flags: Flags) -> Decoding:
    verdicts = bytearray()
    repairs: dict[int, int] = {}
    for start in range(0, 1 << code.r, _AT_ONCE):
        syndromes = range(start, min(start + _AT_ONCE, 1 << code.r))
        data = np.zeros((code.k, len(syndromes)), np.uint8)
        read, outputs = wiring.simulate(data, np.vstack([data, as_bits(syndromes, code.r)]))
        verdicts += flags.verdicts(outputs, len(syndromes)).tobytes()
        changed = np.flatnonzero(read.any(axis=0))
        repairs |= dict(zip((start + changed).tolist(), as_words(read[:, changed]), strict=True))
    if verdicts[0] != CLEAN:
        raise EccmemError(
            "a flag that you have named is raised for clean words: name another value"
        )
    table = DecoderTable(code.columns[: code.k], bytes(verdicts), repairs)
    evidence, drops_lost_data = _verify(wiring, code, flags, table)
    if drops_lost_data or len(repairs) > MAX_REPAIRS:
        repairs = {s: repair for s, repair in repairs.items() if verdicts[s] != UNCORRECTABLE}
        table = DecoderTable(table.data_columns, table.verdicts, repairs)
        drops_lost_data = True
    if len(repairs) > MAX_REPAIRS:
        raise EccmemError(
            f"{wiring.decoder.name} repairs at more than {MAX_REPAIRS:,} syndromes, which is the "
            "limit: import one lane of it, or leave --decoder out"
        )
    return Decoding(flags, table, evidence, drops_lost_data)


def _trials(code: SyndromeTable) -> tuple[list[int], list[int]]:
    """Data words, and an error for each.

    A small code gets every stored word. A large one gets small errors and random syndromes.
    """
    if code.n <= EXHAUSTIVE_BITS:
        stored = range(1 << code.n)
        return [w & code.data_mask for w in stored], [w >> code.k << code.k for w in stored]
    random = Random(0)
    units = gf2.identity(code.n)
    telling = telling_words(code.k)
    data = telling + random_words(SAMPLES, code.k)
    errors = [0] * len(telling)
    for number in range(SAMPLES):
        flips = sum(random.sample(units, number % 4))
        errors.append(flips or random.getrandbits(code.r) << code.k)
    return data, errors


def _verify(
    wiring: Wiring, code: SyndromeTable, flags: Flags, table: DecoderTable
) -> tuple[Evidence, bool]:
    """Refuse a decoder whose behaviour depends on the data as well as on the syndrome.

    Only the data output for an uncorrectable word may do so. The flag that is returned says whether
    it does.
    """
    all_data, all_errors = _trials(code)
    model = as_table_decoder(code, table)
    drops_lost_data = False
    for start in range(0, len(all_data), _AT_ONCE):
        words = all_data[start : start + _AT_ONCE]
        masks = all_errors[start : start + _AT_ONCE]
        read, outputs = wiring.simulate(as_bits(words, code.k), as_bits(masks, code.n))
        verdicts = flags.verdicts(outputs, len(words))
        cells = model.encode_rows(gf2.as_rows(words, code.k)) ^ _as_blocks(masks, code)
        due_data, due_verdicts = model.decode_rows(cells)
        differs = (read != bits_of_rows(due_data, code.k)).any(axis=0)
        drops_lost_data |= bool(differs.any())
        is_wrong = (verdicts != due_verdicts[:, 0]) | differs & (verdicts != UNCORRECTABLE)
        for trial in np.flatnonzero(is_wrong)[:1]:
            found = as_words(read[:, [trial]])[0], int(verdicts[trial])
            raise _depends_on_data(wiring, flags, model, words[trial], masks[trial], found)
    is_proved = code.n <= EXHAUSTIVE_BITS or _is_proved(wiring, flags)
    return Evidence(is_proved, len(all_data)), drops_lost_data


def _as_blocks(masks: list[int], code: SyndromeTable) -> Blocks:
    data = gf2.as_rows((mask & code.data_mask for mask in masks), code.k)
    return Blocks(data, gf2.as_rows((mask >> code.k for mask in masks), code.r))


def _depends_on_data(
    wiring: Wiring,
    flags: Flags,
    model: SyndromeTable,
    data: int,
    error: int,
    found: tuple[int, int],
) -> EccmemError:
    due, verdict, _ = model.decode(model.encode(data) ^ error)
    places = sorted(wiring.places[bit] for bit in set_bits(error))
    noun = "bits" if len(places) > 1 else "bit"
    damage = f"{noun} {listed(places)} of its codeword flipped" if error else "no flip"
    unsteady = (
        f" ({listed(wiring.unsteady)} also changes with clean data)" if wiring.unsteady else ""
    )
    return EccmemError(
        f"{wiring.decoder.name} depends on more than the syndrome, which is most likely a bug: for "
        f"the data {data:#x} with {damage}, it gives {found[0]:#x} as {OUTCOMES[found[1]]}, and by "
        f"what it does for the data 0 it should give {due:#x} as {OUTCOMES[verdict]}. Mend it, or "
        "check that the two modules are of one code, and that these are its flags: "
        f"{flags.as_options}{unsteady}"
    )


def _is_proved(wiring: Wiring, flags: Flags) -> bool:
    """Whether following the gates proves that only the syndrome matters, for all data.

    Each stored check is modelled as the check of the stored data, XOR a bit of the syndrome.
    """
    k = wiring.encoder.k
    checks = set(wiring.places[k:])
    cells = [
        Known(parity.mask, None if place in checks else parity.inverted)
        for place, parity in enumerate(wiring.cells.parities)
    ]
    known = known_outputs(wiring.decoder, spread(wiring.decoder, wiring.ports, cells), wiring.ties)
    due = [(known[port][bit], 1 << at) for at, (port, bit) in enumerate(wiring.data_out or ())]
    due += [(bit, 0) for kind in flags for flag in kind for bit in known[flag.port]]
    return all(bit is not None and bit.mask == mask for bit, mask in due)
