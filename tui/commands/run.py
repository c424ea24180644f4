"""`eccmem run`: scenarios without the dashboard."""

from pathlib import Path
from typing import Annotated

import typer

from . import options
from .options import option, scenario_names


def run(
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="SCENARIO...",
            help="Files, folders or shipped names; or a program's ELF file.",
            autocompletion=scenario_names,
        ),
    ],
    seed: options.Seed = None,
    code: options.Codes = None,
    preset: options.Preset = None,
    scrub: options.Scrub = None,
    memory: options.Memory = None,
    parameters: options.Parameters = None,
    events: Annotated[
        Path | None, option("--events", "FILE", "Every event, as JSON Lines.")
    ] = None,
    edac: Annotated[
        Path | None, option("--edac", "FILE", "Errors as Linux's EDAC logs them.")
    ] = None,
    junit: Annotated[Path | None, option("--junit", "FILE", "A JUnit XML report.")] = None,
    csv: Annotated[Path | None, option("--csv", "FILE", "A row for each memory.")] = None,
    report: options.Report = None,
    max_work: Annotated[
        str | None, option("--max-work", "N", "Strikes and accesses allowed in a run [1e8].")
    ] = None,
    as_json: options.Json = False,
    board: options.Board = None,
    ram: options.Ram = None,
    skip: options.Skip = None,
    images: options.Images = None,
    duration: Annotated[
        str | None, option("--for", "TIME", "For an ELF that never exits: how long to run it.")
    ] = None,
    quiet: Annotated[
        bool, typer.Option("--quiet", "-q", help="Print only failures, and the last line.")
    ] = False,
) -> None:
    """Run scenarios. Exit status: 0 passed, 1 an expectation failed, 2 bad input."""
    from .batch import Batch

    batch = Batch(
        sources,
        seed=seed,
        code=code,
        preset=preset,
        scrub=scrub,
        max_work=max_work,
        memory=memory or [],
        parameters=parameters or [],
        board=board,
        ram=ram,
        skip=skip,
        images=images,
        duration=duration,
    )
    status = batch.run(
        events=events, edac=edac, junit=junit, csv=csv, report=report, as_json=as_json, quiet=quiet
    )
    raise typer.Exit(status)
