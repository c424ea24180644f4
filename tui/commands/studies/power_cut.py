"""`eccmem study power-cut`."""

from typing import Annotated, Any

import typer

from ..options import Board, Images, Skip, program_files
from .shared import run, study_command, study_option


@study_command
def power_cut(
    elf: Annotated[str, typer.Argument(help="The program's ELF file, or a shipped program.")],
    board: Board = None,
    skip: Skip = None,
    images: Images = None,
    after: str | None = study_option("--after", "SYMBOL", "Cut only after this function."),
    until: str | None = study_option("--until", "SYMBOL", "A good boot gets here [the exit]."),
    visits: str | None = study_option("--visits", "N", "At which arrival there [1]."),
    tears: str | None = study_option("--tears", "N", "Cuts inside each flash operation [8]."),
    target: str | None = study_option(
        "--target", "SHARE", "Exit with 1 if more of any operation's cuts fail, like 0."
    ),
    **shared: Any,
) -> None:
    """Does my firmware still boot if the power fails while it writes flash?"""
    run("power_cut", **locals(), inputs=program_files(elf, board, images))
