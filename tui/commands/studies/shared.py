"""What the commands of `eccmem study` share. Their defaults are those of the Python functions."""

import re
from collections.abc import Callable
from functools import partial
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from eccmem.errors import EccmemError, WorkerError
from eccmem.support.units import parse_real, parse_whole

from ...printing.progress import Meter
from ...printing.terminal import FAILED, INTERRUPTED, emit_json, parsed
from ..options import (
    PRESET_HELP,
    Json,
    Outputs,
    Report,
    Seed,
    option,
    this_command,
)

app = typer.Typer(help="Reliability experiments, beside their closed forms.", no_args_is_help=True)

Chips = Annotated[str | None, option("--chips", "WIDTH", "x4 or x8 [x4].")]
Presets = Annotated[str | None, option("--preset", "NAME,...", PRESET_HELP)]
OnDie = Annotated[
    bool | None,
    typer.Option("--on-die/--no-on-die", help="DDR5's ECC inside each chip.", show_default=False),
]
OnDieCode = Annotated[str | None, option("--on-die-code", "CODE", "Another code for that.")]
Block = Annotated[str | None, option("--block", "N", "Judge blocks of so many words.")]


def study_option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(None, flag, metavar=metavar, help=text, show_default=False)


class _SharedOptions(NamedTuple):
    """The options that every study takes, after its own."""

    context: typer.Context
    seed: Seed = None
    jobs: str | None = study_option("--jobs", "N", "Local processes to use [1].")
    scheduler: str | None = study_option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    as_json: Json = False
    csv: Path | None = study_option("--csv", "FILE", "Write the rows as CSV.")
    plot: Path | None = study_option("--plot", "FILE", "Draw them: .png, .svg or .pdf.")
    report: Report = None
    title: str | None = study_option("--title", "TEXT", "A heading for the page and the plot.")


def study_command(command: Any) -> Any:
    """Register a command, showing Typer the `_SharedOptions` in place of its `**shared`."""
    *own, _ = signature(command).parameters.values()
    options = [*own, *signature(_SharedOptions).parameters.values()]
    command.__signature__ = Signature([one.replace(kind=Parameter.KEYWORD_ONLY) for one in options])
    return app.command()(command)


def _clusters(text: str) -> dict[int, float]:
    """Parse 2:0.03,3:0.01 or 2=3% or {2: 0.03}."""
    pairs = [re.split("[:=]", part) for part in text.strip("{} ").split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise EccmemError("write each size with its share, like 2:0.03,3:0.01")
    return {parse_whole(size): parse_real(share) for size, share in pairs}


def _profile(text: str) -> list[tuple[str, float]]:
    """Parse 6h:100,2d:10."""
    pairs = [re.split("[:=]", part) for part in text.split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise EccmemError("write each duration with its factor, like 6h:100,2d:10")
    return [(time.strip(), parse_real(factor)) for time, factor in pairs]


def _each(parse: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda text: [parse(part) for part in text.split(",")]


# An option's metavar tells how to read it. Other options are passed on as they are.
_PARSERS: dict[str, Callable[[str], Any]] = {
    "N": parse_whole,
    "N,...": _each(parse_whole),
    "X": parse_real,
    "P,...": _each(parse_real),
    "SIZE:SHARE,...": _clusters,
    "TIME:X,...": _profile,
    "--max-work": parse_real,  # shown as N, but it may be fractional
}


def _without_the_bar(meter: Meter, announce: Callable[[float], object], seconds: float) -> None:
    meter.hide()
    announce(seconds)


def run(name: str, shared: Any, inputs: tuple[Path, ...] = (), **given: Any) -> None:
    """Call the study `name` with the options `given`, and print and save its results."""
    from eccmem import studies
    from eccmem.reports import pages, tables

    from ...printing.study_tables import show_study

    options = _SharedOptions(**shared)
    given |= {"seed": options.seed, "jobs": options.jobs, "scheduler": options.scheduler}
    given["title"] = options.title
    files = [given.get("fit"), given.get("on_die_code"), *(given.get("code") or "").split(",")]
    arguments = {key: value for key, value in given.items() if value is not None}
    for declared in options.context.command.params:
        key = str(declared.name)
        flag = declared.opts[0]
        if key in arguments and (parse := _PARSERS.get(flag, _PARSERS.get(str(declared.metavar)))):
            arguments[key] = parsed(flag, arguments[key], parse)
    if on_die_code := arguments.pop("on_die_code", None):
        arguments["on_die"] = on_die_code
    if options.plot:
        tables.plot_format(options.plot)
    with Outputs([*inputs, *(Path(file) for file in files if file)]) as outputs:
        csv, plot, page = map(outputs.open, (options.csv, options.plot, options.report))
        failure = None
        meter = Meter(name.replace("_", "-"))
        if announce := arguments.get("on_estimate"):
            arguments["on_estimate"] = partial(_without_the_bar, meter, announce)
        try:
            with meter:
                study = getattr(studies, name)(**arguments, progress=meter.update)
        except studies.StudyInterrupted as stop:
            study = stop.study
        except WorkerError as error:
            study = error.study
            failure = error
            if not study.rows:
                raise
        try:
            with Meter("drawing"):
                image = plot and tables.as_plot(study, plot.path)
                html = page and pages.study_page(study, this_command(study.parameters["seed"]))
            if csv:
                csv.write(tables.rows_as_csv(study.rows))
            if plot and image:
                plot.write(image)
            if page and html:
                page.write(html)
            outputs.close()
        finally:  # a full disk must not cost the results
            if options.as_json:
                emit_json(tables.as_json(study))
            else:
                show_study(study)
    if failure:
        raise failure
    if study.interrupted:
        raise typer.Exit(INTERRUPTED)
    raise typer.Exit(0 if all(row.get("meets_target", True) for row in study.rows) else FAILED)
