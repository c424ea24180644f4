"""How a design was read, what is proved about it, and the verdict, in words."""

from collections.abc import Iterator

from eccmem.codes.decoder_table import MAX_TABLE_CHECKS, as_table_decoder
from eccmem.codes.decoder_verdict import decoder_verdict
from eccmem.codes.guarantee import guarantee_of
from eccmem.rtl.decoder import Decoding
from eccmem.rtl.encoder import Evidence
from eccmem.rtl.flags import Flag
from eccmem.rtl.importing import Imported
from eccmem.rtl.netlist import Netlist
from eccmem.rtl.wiring import Wiring
from eccmem.rtl.words import Ties, joined
from eccmem.support.words import counted, listed

Facts = dict[str, str]


def readings(found: Imported) -> dict[str, Facts]:
    """For each module, what its ports were taken for."""
    code = found.code
    encoder = found.encoder
    stored = f"{found.cells.label}: {counted(code.k, 'data bit')} and {counted(code.r, 'check')}"
    if constant := len(found.cells.parities) - code.n:
        stored += f", and {counted(constant, 'constant bit')} that will be left out"
    facts = {"data": encoder.data.label, "codeword": stored}
    facts |= _other_inputs(encoder.netlist, encoder.ties)
    facts |= _evidence(found.evidence, "it is affine")
    modules = {f"Encoder {encoder.netlist.name}": facts}
    if found.wiring and found.decoding:
        modules[f"Decoder {found.wiring.decoder.name}"] = _of_decoder(found.wiring, found.decoding)
    return modules


def _of_decoder(wiring: Wiring, decoding: Decoding) -> Facts:
    data_ports = list(dict.fromkeys(port for port, _ in wiring.data_out or ()))
    data = joined(data_ports) if data_ports else "no output has it, so the stored data is read"
    if decoding.drops_lost_data:
        data += "; its value for an uncorrectable word is not modelled"
    facts = {"codeword": joined(wiring.ports), "data": data}
    facts["corrected"] = _flags(decoding.flags.corrected)
    facts["uncorrectable"] = _flags(decoding.flags.uncorrectable)
    used = {*data_ports, *(flag.port for flags in decoding.flags for flag in flags)}
    if others := [port for port in wiring.decoder.outputs if port not in used]:
        facts["not used"] = ", ".join(others)
    facts |= _other_inputs(wiring.decoder, wiring.ties)
    syndromes = len(decoding.table.verdicts)
    claim = f"only the syndrome matters; all {syndromes:,} of those were tried"
    return facts | _evidence(decoding.evidence, claim)


def _flags(flags: list[Flag]) -> str:
    return listed([flag.label for flag in flags], "or") if flags else "no flag"


def _other_inputs(netlist: Netlist, ties: Ties) -> Facts:
    tied = (f"{port}={value if value < 10 else hex(value)}" for port, value in ties.items())
    idle = [port for port in netlist.unused if port not in netlist.clocks]
    facts = {"tied": ", ".join(tied), "no effect": ", ".join(idle)}
    if netlist.registers:
        facts["registers"] = "cleared, and clocked until each word has come through"
    return {label: text for label, text in facts.items() if text}


def _evidence(evidence: Evidence, claim: str) -> Facts:
    if evidence.is_proved:
        return {"proved": f"for all data, {claim}"}
    return {"sampled": f"for {evidence.words:,} words, {claim}"}


def verdict(found: Imported) -> str:
    return " ".join(_sentences(found))


def _sentences(found: Imported) -> Iterator[str]:
    code = found.code
    if found.wiring and found.decoding:
        yield decoder_verdict(
            as_table_decoder(code, found.decoding.table), found.wiring.decoder.name
        )
    elif code.r <= MAX_TABLE_CHECKS:
        yield decoder_verdict(as_table_decoder(code), "With eccmem's own decoder, this code")
    else:
        yield f"With eccmem's own decoder, this code {guarantee_of(code)}."
    if shortfall := guarantee_of(code).shortfall:
        yield f"The encoder is not {shortfall.kind}: {shortfall}."
    if not found.wiring:
        yield "Add --decoder to judge the one in your design."
