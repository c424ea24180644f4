"""`eccmem code import`: a design's own encoder and decoder, as a code file."""

import re
from pathlib import Path
from typing import Annotated

import typer

from eccmem.errors import EccmemError
from eccmem.support.arguments import shown

from ..printing.progress import Meter
from ..printing.terminal import advise, emit, plain, show
from .options import Outputs, option

_FLAG_FORMS = "PORT, PORT[BIT], PORT=VALUE or none"
_FIRST_RUN = "Yosys is being compiled for this computer, which takes a minute or two, and only once"


def import_code(
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Verilog or SystemVerilog, with its packages."),
    ],
    encoder: Annotated[str, option("--encoder", "MODULE", "The module that encodes.")],
    decoder: Annotated[
        str | None, option("--decoder", "MODULE", "The one that decodes; else eccmem's is used.")
    ] = None,
    output: Annotated[Path | None, option("--output", "FILE", "Save the code here.")] = None,
    parameters: Annotated[
        list[str] | None, option("-G", "NAME=VALUE", "A parameter of either module, like K=64.")
    ] = None,
    includes: Annotated[
        list[Path] | None, option("-I", "FOLDER", "Where included files are.")
    ] = None,
    defines: Annotated[list[str] | None, option("-D", "NAME[=VALUE]", "A macro.")] = None,
    ties: Annotated[
        list[str] | None, option("--tie", "PORT=VALUE", "Hold an input at this value.")
    ] = None,
    corrected: Annotated[
        str | None, option("--corrected", "PORT,...", f"Flags of a correction: {_FLAG_FORMS}.")
    ] = None,
    uncorrectable: Annotated[
        str | None, option("--uncorrectable", "PORT,...", "Flags of a loss, in the same forms.")
    ] = None,
) -> None:
    """Read your own encoder and decoder with Yosys, judge them, and save them as a code."""
    from eccmem.codes.code_file import code_file_text
    from eccmem.rtl import report
    from eccmem.rtl.importing import import_design
    from eccmem.rtl.yosys import Design

    design = Design(files, _pairs("-G", parameters), includes or (), defines or ())
    tied = {port: _number(port, text) for port, text in _pairs("--tie", ties).items()}
    with Outputs(files) as outputs:
        file = outputs.open(output)
        with Meter("importing"):
            found = import_design(
                design,
                encoder,
                decoder,
                ties=tied,
                corrected=None if corrected is None else corrected.split(","),
                uncorrectable=None if uncorrectable is None else uncorrectable.split(","),
                on_first_run=lambda: advise(_FIRST_RUN),
            )
            readings = report.readings(found)
            verdict = report.verdict(found)
        if file:
            settings = [
                *(f"-G {n}={v}" for n, v in design.parameters.items()),
                *(f"-D {d}" for d in design.defines),
            ]
            remarks = [" ".join(["Imported from", *(path.name for path in files), *settings])]
            remarks += [
                f"{module}, {label}: {text}"
                for module, facts in readings.items()
                for label, text in facts.items()
            ]
            table = found.decoding.table if found.decoding else None
            file.write(code_file_text(found.code, table, [*remarks, verdict]))
    for module, facts in readings.items():
        show(plain(module, "bold"))
        for label, text in facts.items():
            show(plain(f"  {label:15}{text}"))
    saved = f"Saved as {output}, which works wherever a code is named."
    show(plain(f"\n{saved if output else 'Add --output FILE to save it as a code.'}"))
    emit("\n")
    show(plain(f"Verdict: {verdict}", "bold"), wrap=True)


def _pairs(name: str, texts: list[str] | None) -> dict[str, str]:
    pairs: dict[str, str] = {}
    for text in texts or ():
        if not (found := re.fullmatch(r"([A-Za-z_][\w$]*)=(.+)", text.strip(), re.ASCII)):
            raise EccmemError(f"{name} takes NAME=VALUE, not {shown(text)}")
        if pairs.setdefault(found[1], found[2]) != found[2]:
            raise EccmemError(f"{name} gives {found[1]} twice: keep one")
    return pairs


def _number(port: str, text: str) -> int:
    """The value of a --tie, written as in Python (0xFF) or in Verilog (4'b0101)."""
    literal = re.sub(r"^\d*'([bodh])", r"0\1", text.lower()).replace("0h", "0x").removeprefix("0d")
    if not re.fullmatch(
        r"0x[0-9a-f]+|0b[01]+|0o[0-7]+|0|[1-9]\d{0,99}", literal := literal.replace("_", "")
    ):
        raise EccmemError(
            f"--tie {port}: {shown(text)} is no number: write it like 1, 0xFF or 4'b0101"
        )
    return int(literal, 0)
