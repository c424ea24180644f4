"""`eccmem study firmware`."""

from typing import Annotated, Any

import typer

from ..options import Board, Codes, Images, Ram, Skip, program_files
from .shared import run, study_command, study_option


@study_command
def firmware(
    elf: Annotated[str, typer.Argument(help="The program's ELF file, or a shipped program.")],
    board: Board = None,
    skip: Skip = None,
    images: Images = None,
    code: Codes = None,
    flips: str | None = study_option("--flips", "N,...", "Cells of one word that flip [1]."),
    cluster: str | None = study_option("--cluster", "N,...", "Neighbouring cells that flip."),
    interleave: str | None = study_option("--interleave", "N", "For clusters [4]."),
    trials: str | None = study_option("--trials", "N", "For each code and strike [1000]."),
    over: str | None = study_option("--over", "SYMBOL,...", "Strike only these, or stack."),
    after: str | None = study_option("--after", "SYMBOL", "Strike only after this function."),
    until: str | None = study_option("--until", "SYMBOL", "Stop at this function [the exit]."),
    visits: str | None = study_option("--visits", "N", "At which arrival there [1]."),
    compare: str | None = study_option("--compare", "SYMBOL,...", "The result [the output]."),
    rate: str | None = study_option("--rate", "RATE", "Like '700 FIT/Mbit', to get FIT."),
    ram: Ram = None,
    **shared: Any,
) -> None:
    """What does a flip do to my program, and which variables matter?"""
    run("firmware", **locals(), inputs=program_files(elf, board, images))
