"""`eccmem watch`: the dashboard."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eccmem import EccmemError

from ..printing.progress import Meter
from .options import (
    Board,
    Code,
    Images,
    Memory,
    Parameters,
    Preset,
    Ram,
    Scrub,
    Seed,
    Size,
    Skip,
    option,
    scenario_names,
    seed_of,
)

if TYPE_CHECKING:
    from ..dashboard.model.launch import Launch

Rate = Annotated[
    str | None, option("--rate", "RATE", "Like 5/s or 1e-6/bit/day, or an environment.")
]
Flux = Annotated[
    str | None, option("--flux", "FLUX", "Like 13/cm2/h, for a rate like 2.5e-14cm2/bit.")
]
Steps = Annotated[
    list[str] | None, option("--step", "STEP", "One to start with, like 'fail chip chip=3'.")
]
Data = Annotated[Path | None, option("--data", "FILE", "A picture or a text to watch decay.")]


def watch(
    scenario: Annotated[
        str | None,
        typer.Argument(
            help="A scenario, a shipped name, or an ELF file.", autocompletion=scenario_names
        ),
    ] = None,
    size: Size = None,
    code: Code = None,
    preset: Preset = None,
    scrub: Scrub = None,
    rate: Rate = None,
    seed: Seed = None,
    memory: Memory = None,
    step: Steps = None,
    data: Data = None,
    flux: Flux = None,
    parameters: Parameters = None,
    board: Board = None,
    ram: Ram = None,
    skip: Skip = None,
    images: Images = None,
) -> None:
    """Open the dashboard, on a bank under radiation or on a scenario."""
    from ..dashboard.model.launch import Launch

    given = {"size": size, "code": code, "preset": preset, "scrub": scrub, "seed": seed_of(seed)}
    with Meter("checking"):
        launch = Launch.of(
            scenario,
            given,
            settings=memory or [],
            rate=rate,
            flux=flux,
            steps=step or [],
            data=data,
            parameters=parameters or [],
            board=board,
            ram=ram,
            skip=skip,
            images=images,
        )
    has_options = scenario and any([code, preset, scrub, seed, memory, parameters])
    with_options = ", with the same options" if has_options else ""
    open_dashboard(launch, f"try 'eccmem run {scenario or 'one-flip'}' instead{with_options}")


def open_dashboard(launch: "Launch", without_terminal: str) -> None:
    """Run it until the user quits. `without_terminal` says what to do if there is none."""
    if not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
        raise EccmemError(
            f"the dashboard needs a terminal, and this is not one: {without_terminal}"
        )
    from ..dashboard.app import Dashboard
    from ..dashboard.collector import no_automatic_full_collections

    dashboard = Dashboard(launch)
    with no_automatic_full_collections():
        dashboard.run()
    raise typer.Exit(dashboard.return_code or 0)
