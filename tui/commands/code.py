"""`eccmem code`: a code's properties, one word's checks, test vectors, RTL and C."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eccmem.errors import EccmemError
from eccmem.support.arguments import integer, shown
from eccmem.support.units import parse_whole
from eccmem.support.version import json_header

from ..printing import terminal
from ..printing.progress import Meter
from ..printing.terminal import advise, emit, emit_json, parsed, table
from .code_import import import_code
from .options import CODE_HELP, Json, Outputs, code_names, option, seed_of

if TYPE_CHECKING:
    from eccmem.codes.linear_code import LinearCode
    from eccmem.codes.lookups import Answer

app = typer.Typer(
    help="Show, import or export a code, and look up a word's checks or a syndrome.",
    no_args_is_help=True,
)

Name = Annotated[
    str, typer.Argument(metavar="CODE", help=f"{CODE_HELP}.", autocompletion=code_names)
]
Destination = Annotated[Path | None, option("--output", "FILE", "Write here, not to the terminal.")]


@app.command("list")
def compare(
    data_bits: Annotated[str, option("--data-bits", "N", "The width of the data [64].")] = "64",
    as_json: Json = False,
) -> None:
    """Compare the families of codes."""
    from eccmem.codes.listing import comparison
    from eccmem.config import CURRENT_PRESETS

    width = parsed(
        "--data-bits", data_bits, lambda text: integer(parse_whole(text), "width", 4, 512)
    )
    rows = comparison(width)
    if as_json:
        emit_json(json_header() | {"rows": rows})
        return
    grid = table(["code", "(n,k)", "cells", "overhead", "corrects", "also detects"], left=6)
    for row in rows:
        sizes = f"({row['n']},{row['k']})", str(row["cells"]), f"{row['overhead']:.1%}"
        grid.add_row(row["code"], *sizes, row["corrects"], row["detects"])
    terminal.show(grid, wrap=True)
    emit(f"\nCells are those that a memory has for {width} data bits.\n")
    presets = f"--preset sets a real memory's code and chips: {', '.join(CURRENT_PRESETS)}."
    terminal.show(terminal.plain(presets), wrap=True)


@app.command()
def show(name: Name, as_json: Json = False) -> None:
    """Show a code's properties and parity-check matrix."""
    from eccmem.codes.catalogue import find_code
    from eccmem.codes.listing import facts, listing

    with Meter(name):
        code = find_code(name)
        known = facts(code)
    if as_json:
        emit_json(json_header() | known)
    else:
        emit(listing(code))


app.command("import")(import_code)


def _number(name: str, text: str) -> int:
    if not re.fullmatch(r"(?i)0x[0-9a-f][0-9a-f_]*|0b[01][01_]*|0|[1-9][0-9]{0,199}", text.strip()):
        raise EccmemError(
            f"{name} {shown(text)} is no number, or its base is not clear: write hex like 0x2A, "
            "binary like 0b101010 or decimal like 42"
        )
    return int(text.strip().replace("_", ""), 0)


def _print(code: "LinearCode", answers: list["Answer"], as_json: bool) -> None:
    if as_json:
        rows = [answer.row for answer in answers]
        emit_json(json_header() | {"code": code.name, "rows": rows})
    else:
        emit("\n".join("\n".join(answer.working) + "\n" for answer in answers))


@app.command()
def encode(
    name: Name,
    data: Annotated[list[str], typer.Argument(metavar="DATA...", help="Like 0xDEADBEEF.")],
    as_json: Json = False,
) -> None:
    """Give each word's check bits, with the working."""
    from eccmem.codes import lookups
    from eccmem.codes.catalogue import find_code

    code = find_code(name)
    _print(code, [lookups.encode(code, _number("data", word)) for word in data], as_json)


@app.command()
def decode(
    name: Name,
    data: Annotated[str, typer.Argument(metavar="DATA", help="The data bits as stored.")],
    checks: Annotated[str, typer.Argument(metavar="CHECKS", help="The check bits as stored.")],
    as_json: Json = False,
) -> None:
    """Say what a stored word yields, with the working."""
    from eccmem.codes import lookups
    from eccmem.codes.catalogue import find_code

    code = find_code(name)
    _print(code, [lookups.decode(code, _number("data", data), _number("checks", checks))], as_json)


@app.command()
def syndrome(
    name: Name,
    value: Annotated[str, typer.Argument(metavar="VALUE", help="From a log, like 0x2A.")],
    as_json: Json = False,
) -> None:
    """Say which bit a syndrome means, with the working."""
    from eccmem.codes import lookups
    from eccmem.codes.catalogue import find_code

    code = find_code(name)
    _print(code, [lookups.syndrome(code, _number("syndrome", value))], as_json)


def _export(make: Callable[[], str], output: Path | None, code_name: str) -> None:
    """Write the text to `output`, or else print it. It refuses to overwrite the code's file."""
    with Outputs([Path(code_name)]) as outputs:
        file = outputs.open(output)
        with Meter(code_name):
            text = make()
        if file:
            file.write(text)
        else:
            emit(text)


@app.command()
def vectors(
    name: Name,
    form: Annotated[
        str, option("--format", "FORMAT", "csv, or readmemh for Verilog [csv].")
    ] = "csv",
    count: Annotated[str, option("--count", "N", "How many vectors [1000].")] = "1000",
    seed: Annotated[str, option("--seed", "N", "For the random ones [0].")] = "0",
    output: Destination = None,
) -> None:
    """Print data, codewords, flips and what the decoder must answer."""
    from eccmem.codes import code_vectors
    from eccmem.codes.catalogue import find_code
    from eccmem.codes.linear_code import ASSUMED_DECODER

    many = parsed("--count", count, parse_whole)
    chosen = seed_of(seed) or 0
    _export(lambda: code_vectors(name, format=form, count=many, seed=chosen), output, name)
    if find_code(name).decoder_is_assumed:
        advise(f"in these vectors, {ASSUMED_DECODER}")


@app.command()
def verilog(
    name: Name,
    module: Annotated[
        str | None, option("--name", "NAME", "Modules are NAME_encoder and NAME_decoder.")
    ] = None,
    testbench: Annotated[
        bool, typer.Option("--testbench", help="Add a testbench that prints PASS or FAIL.")
    ] = False,
    output: Destination = None,
) -> None:
    """Print an encoder and a decoder in Verilog."""
    from eccmem.codes import code_verilog

    _export(lambda: code_verilog(name, name=module, testbench=testbench), output, name)


@app.command("c")
def header(
    name: Name,
    prefix: Annotated[
        str | None, option("--name", "NAME", "Functions are NAME_encode and NAME_decode.")
    ] = None,
    output: Destination = None,
) -> None:
    """Print an encoder and a decoder as a C header."""
    from eccmem.codes.c_header import c_header
    from eccmem.codes.catalogue import find_code
    from eccmem.codes.verilog import identifier

    def make() -> str:
        code = find_code(name)
        return c_header(code, identifier(code, prefix, "C"))

    _export(make, output, name)
