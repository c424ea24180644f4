"""Imports a design as a code, with the evidence for what was found."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

from eccmem.codes import gf2
from eccmem.codes.decoder_table import MAX_TABLE_CHECKS
from eccmem.codes.matrices.interpret import MAX_CHECKS
from eccmem.codes.probing import code_of_encoder
from eccmem.codes.syndrome_table import SyndromeTable
from eccmem.errors import EccmemError
from eccmem.rtl import yosys
from eccmem.rtl.decoder import Decoding, find_flags, tabulate
from eccmem.rtl.encoder import Cells, Encoder, Evidence, find_encoders
from eccmem.rtl.netlist import Netlist
from eccmem.rtl.wiring import Wiring, find_wiring, places_of, two_readings
from eccmem.support.arguments import shown, suggestion


@dataclass(frozen=True)
class Imported:
    code: SyndromeTable  # with eccmem's decoder
    encoder: Encoder
    cells: Cells
    evidence: Evidence  # that the encoder is affine
    wiring: Wiring | None = None
    decoding: Decoding | None = None


def import_design(
    design: yosys.Design,
    encoder: str,
    decoder: str | None,
    *,
    ties: Mapping[str, int],
    corrected: Sequence[str] | None = None,
    uncorrectable: Sequence[str] | None = None,
    on_first_run: Callable[[], object] = lambda: None,
) -> Imported:
    if not decoder and (corrected is not None or uncorrectable is not None):
        raise EccmemError("--corrected and --uncorrectable name a decoder's outputs: add --decoder")
    modules = list(dict.fromkeys(filter(None, (encoder, decoder))))
    design.check(modules)
    yosys.start(on_first_run)
    netlists = {name: Netlist(name, yosys.gates_of(design, name)) for name in modules}
    _check_ties(ties, list(netlists.values()))
    encoders = find_encoders(netlists[encoder], ties)
    if not decoder:
        return _of_encoder_alone(encoders)
    wiring = find_wiring(encoders, netlists[decoder], ties)
    found = _of_cells(wiring.encoder, wiring.cells)
    if found.code.r > MAX_TABLE_CHECKS:
        raise EccmemError(
            f"{decoder} has {found.code.r} checks, and a decoder is tried at every syndrome of up "
            f"to {MAX_TABLE_CHECKS}: import one lane of it, or leave --decoder out"
        )
    decoding = tabulate(wiring, found.code, find_flags(wiring, corrected, uncorrectable))
    return replace(found, wiring=wiring, decoding=decoding)


def _check_ties(ties: Mapping[str, int], netlists: list[Netlist]) -> None:
    inputs = [(port, len(nets)) for netlist in netlists for port, nets in netlist.inputs.items()]
    for port, value in ties.items():
        if not (widths := [width for name, width in inputs if name == port]):
            raise EccmemError(
                f"--tie: there is no input {shown(port)}: {suggestion(port, dict(inputs))}"
            )
        if value >> min(widths):
            raise EccmemError(f"--tie: {value:#x} is wider than the {min(widths)} bits of {port}")


def _of_encoder_alone(encoders: list[Encoder]) -> Imported:
    whole = [encoder for encoder in encoders if encoder.has_checks and not encoder.not_affine]
    if not whole:
        # This raises, and names a data word that shows why.
        encoders[0].verify(encoders[0].not_affine)
    if len({encoder.own_cells().parities for encoder in whole}) > 1:
        cells = whole[0].own_cells().parities
        raise two_readings([whole[0], next(e for e in whole if e.own_cells().parities != cells)])
    return _of_cells(whole[0], whole[0].own_cells())


def _of_cells(encoder: Encoder, cells: Cells) -> Imported:
    k = encoder.k
    name = encoder.netlist.name
    places = places_of(cells.parities, k)
    checks = [cells.parities[place] for place in places[k:]]
    if len(checks) > MAX_CHECKS:
        raise EccmemError(f"{name} has {len(checks)} checks, past the limit of {MAX_CHECKS}")
    columns = gf2.transpose([check.mask for check in checks], k)
    invert = sum(check.inverted << row for row, check in enumerate(checks))
    code = code_of_encoder(name, columns, len(checks), invert)
    code = replace(code, file_columns=[place + 1 for place in places])
    return Imported(code, encoder, cells, encoder.verify(cells.ports))
