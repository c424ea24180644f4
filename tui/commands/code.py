"""`eccmem code`: a code's properties, test vectors and RTL."""

from pathlib import Path
from typing import Annotated

import typer

from eccmem.codes import code_vectors, code_verilog
from eccmem.codes.catalogue import find_code
from eccmem.codes.listing import comparison, facts, listing
from eccmem.support.arguments import integer
from eccmem.support.units import parse_whole
from eccmem.support.version import version

from ..printing import terminal
from ..printing.terminal import emit, emit_json, parsed, table
from .options import CODE_HELP, Json, Outputs, code_names, option, seed_of

app = typer.Typer(help="A code's matrix, test vectors and Verilog.", no_args_is_help=True)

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
    width = parsed(
        "--data-bits", data_bits, lambda text: integer(parse_whole(text), "width", 4, 512)
    )
    rows = comparison(width)
    if as_json:
        emit_json({"version": 1, "eccmem": version(), "rows": rows})
        return
    grid = table(["code", "(n,k)", "cells", "overhead", "corrects", "also detects"], left=6)
    for row in rows:
        sizes = f"({row['n']},{row['k']})", str(row["cells"]), f"{row['overhead']:.1%}"
        grid.add_row(row["code"], *sizes, row["corrects"], row["detects"])
    terminal.show(grid, wrap=True)
    emit(f"\nCells are those that a memory has for {width} data bits.\n")


@app.command()
def show(name: Name, as_json: Json = False) -> None:
    """Show a code's properties and parity-check matrix."""
    code = find_code(name)
    if as_json:
        emit_json({"version": 1, "eccmem": version()} | facts(code))
    else:
        emit(listing(code))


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
    many = parsed("--count", count, parse_whole)
    with Outputs([Path(name)]) as outputs:
        file = outputs.open(output)
        write = file.write if file else emit
        write(code_vectors(name, format=form, count=many, seed=seed_of(seed) or 0))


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
    with Outputs([Path(name)]) as outputs:
        file = outputs.open(output)
        write = file.write if file else emit
        write(code_verilog(name, name=module, testbench=testbench))
