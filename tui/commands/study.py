"""`eccmem study`: reliability experiments. The defaults are those of the Python functions."""

import re
import sys
from collections.abc import Callable
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import typer

from eccmem.config import PRESETS
from eccmem.errors import EccmemError, WorkerError
from eccmem.support.units import SECOND, parse_real, parse_whole, rough_duration

from ..printing.terminal import INTERRUPTED, Meter, advise, emit, emit_json, parsed
from .options import (
    Code,
    Codes,
    Json,
    Outputs,
    Preset,
    Report,
    Seed,
    option,
    scenario_names,
    this_command,
)

app = typer.Typer(help="Reliability experiments, beside their closed forms.", no_args_is_help=True)

Chips = Annotated[str | None, option("--chips", "WIDTH", "x4 or x8 [x4].")]
Presets = Annotated[str | None, option("--preset", "NAME,...", f"{', '.join(PRESETS)}.")]
OnDie = Annotated[
    bool | None,
    typer.Option("--on-die/--no-on-die", help="DDR5's ECC inside each chip.", show_default=False),
]
OnDieCode = Annotated[str | None, option("--on-die-code", "CODE", "Another code for that.")]
Block = Annotated[str | None, option("--block", "N", "Judge blocks of so many words.")]


def _option(flag: str, metavar: str, text: str) -> Any:
    return typer.Option(None, flag, metavar=metavar, help=text, show_default=False)


class _SharedOptions(NamedTuple):
    """The options that every study takes, after its own."""

    context: typer.Context
    seed: Seed = None
    jobs: str | None = _option("--jobs", "N", "Local processes to use [1].")
    scheduler: str | None = _option("--scheduler", "ADDRESS", "Run on this Dask cluster.")
    as_json: Json = False
    csv: Path | None = _option("--csv", "FILE", "Write the rows as CSV.")
    plot: Path | None = _option("--plot", "FILE", "Draw them: .png, .svg or .pdf.")
    report: Report = None


def _study_command(command: Any) -> Any:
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


def _each(parse: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda text: [parse(part) for part in text.split(",")]


# An option's metavar tells how to read it. Other options are passed on as they are.
_PARSERS: dict[str, Callable[[str], Any]] = {
    "N": parse_whole,
    "N,...": _each(parse_whole),
    "X": parse_real,
    "CHANCE": parse_real,
    "P,...": _each(parse_real),
    "SIZE:SHARE,...": _clusters,
    "--max-work": parse_real,  # shown as N, but it may be fractional
}


def _run(name: str, shared: Any, inputs: tuple[Path, ...] = (), **given: Any) -> None:
    """Call the study `name` with the options `given`, and print and save its results."""
    from eccmem import studies
    from eccmem.reports import pages, tables

    from ..printing.study_tables import show_study

    options = _SharedOptions(**shared)
    given |= {"seed": options.seed, "jobs": options.jobs, "scheduler": options.scheduler}
    files = [given.get("fit"), given.get("on_die_code"), *(given.get("code") or "").split(",")]
    arguments = {key: value for key, value in given.items() if value is not None}
    for declared in options.context.command.params:
        key, flag = str(declared.name), declared.opts[0]
        if key in arguments and (parse := _PARSERS.get(flag, _PARSERS.get(str(declared.metavar)))):
            arguments[key] = parsed(flag, arguments[key], parse)
    if on_die_code := arguments.pop("on_die_code", None):
        arguments["on_die"] = on_die_code
    if options.plot:
        tables.plot_format(options.plot)
    with Outputs([*inputs, *(Path(file) for file in files if file)]) as outputs:
        csv, plot, page = map(outputs.open, (options.csv, options.plot, options.report))
        failure = None
        try:
            with Meter(name) as meter:
                study = getattr(studies, name)(**arguments, progress=meter.update)
        except studies.StudyInterrupted as stop:
            study = stop.study
        except WorkerError as error:
            study, failure = error.study, error
            if not study.rows:
                raise
        try:
            if csv:
                csv.write(tables.rows_as_csv(study.rows))
            if plot:
                plot.write(tables.as_plot(study, plot.path))
            if page:
                page.write(pages.study_page(study, this_command(study.parameters["seed"])))
            outputs.close()
        finally:  # a full disk must not cost the results
            if options.as_json:
                emit_json(tables.as_json(study))
            else:
                show_study(study)
    if failure:
        raise failure
    raise typer.Exit(INTERRUPTED if study.interrupted else 0)


@_study_command
def patterns(
    code: Codes = None,
    flips: str | None = _option("--flips", "N,...", "Bits flipped anywhere [1,2,3,4]."),
    burst: str | None = _option("--burst", "N,...", "Bursts of this length."),
    dead_chips: str | None = _option("--dead-chips", "N,...", "Any errors in so many chips."),
    chips: Chips = None,
    samples: str | None = _option("--samples", "N", "Where there are too many to try [1e6]."),
    preset: Presets = None,
    on_die: OnDie = None,
    on_die_code: OnDieCode = None,
    block: Block = None,
    **shared: Any,
) -> None:
    """What does a code do with each kind of error?"""
    _run("patterns", **locals())


@_study_command
def channel(
    code: Codes = None,
    data_bits: str | None = _option("--data-bits", "N,...", "Plain Hamming codes of these sizes."),
    ber: str | None = _option("--ber", "P,...", "Bit error rates [1e-4 to 3e-2]."),
    words: str | None = _option("--words", "N", "Words sent at each [1e6]."),
    preset: Presets = None,
    on_die: OnDie = None,
    on_die_code: OnDieCode = None,
    chips: Chips = None,
    block: Block = None,
    **shared: Any,
) -> None:
    """How do words fare on a noisy channel?"""
    _run("channel", **locals())


@_study_command
def scrub(
    size: str | None = _option("--size", "SIZE", "Capacity [32MiB]."),
    rate: str | None = _option("--rate", "RATE", "Or an environment [0.001 FIT/bit]."),
    scrub: str | None = _option("--scrub", "PERIOD,...", "Periods [1h,24h,30d,off]."),
    trials: str | None = _option("--trials", "N", "Samples for each estimate."),
    code: Code = None,
    preset: Preset = None,
    clusters: str | None = _option(
        "--clusters", "SIZE:SHARE,...", "Multi-cell strikes, like 2:0.03."
    ),
    interleave: str | None = _option("--interleave", "N", "Codewords that alternate [4]."),
    time: str | None = _option("--time", "DURATION", "A mission, for its chance of a loss."),
    target: str | None = _option(
        "--target", "CHANCE", "Find the longest period that stays within it."
    ),
    **shared: Any,
) -> None:
    """How often must I scrub?"""
    _run("scrub", **locals())


@_study_command
def lifetime(
    code: Codes = None,
    time: str | None = _option("--time", "DURATION", "Service life [7y]."),
    scrub: str | None = _option("--scrub", "PERIOD,...", "Periods, or off [3h]."),
    modules: str | None = _option("--modules", "N", "A fleet, for its losses a year."),
    trials: str | None = _option("--trials", "N", "Modules to sample [1e7]."),
    ranks: str | None = _option("--ranks", "N", "Ranks in a module [1]."),
    banks: str | None = _option("--banks", "N", "Banks in a chip [8]."),
    rows: str | None = _option("--rows", "N", "Rows in a bank [16384]."),
    columns: str | None = _option("--columns", "N", "Words in a row [2048]."),
    chips: Chips = None,
    fit: str | None = _option("--fit", "FILE", "Fault rates as CSV [Jaguar's]."),
    pins: str | None = _option("--pins", "WHICH", "all, or field: some faults stay on one [all]."),
    acceleration: str | None = _option("--acceleration", "X", "A factor on every rate [1]."),
    **shared: Any,
) -> None:
    """What share of modules lose data in the field?"""
    _run("lifetime", **locals())


@_study_command
def campaign(
    scenario: Annotated[
        str, typer.Argument(help="A file or a shipped name.", autocompletion=scenario_names)
    ],
    trials: str | None = _option("--trials", "N", "Seeds for each combination [100]."),
    vary: Annotated[
        list[str] | None,
        option("--vary", "KEY=A,B", "A memory setting or a parameter, and its values."),
    ] = None,
    code: Codes = None,
    preset: Presets = None,
    max_work: str | None = _option("--max-work", "N", "Allowed in one trial [1e8]."),
    **shared: Any,
) -> None:
    """What is the chance that my scenario loses data, and which change helps most?"""
    from eccmem.scripting.parameters import key_and_value
    from eccmem.scripting.scenario import open_scenario

    pairs = [
        parsed("--vary", text, lambda t: key_and_value(t, "scrub=1h,24h")) for text in vary or ()
    ]
    pairs += [(key, values) for key, values in (("preset", preset), ("code", code)) if values]
    if len(dict(pairs)) < len(pairs):
        raise EccmemError("--vary: a key is given twice: list all its values once, with commas")

    def estimate(seconds: float) -> None:
        duration = rough_duration(max(1, seconds) * SECOND)
        line = f"This is up to about {duration} of work for one core."
        if not shared["as_json"]:
            emit(f"{line}\n")
        elif sys.stderr.isatty():
            advise(line)

    found = open_scenario(scenario)
    given = {"scenario": scenario, "trials": trials, "vary": dict(pairs), "max_work": max_work}
    _run("campaign", shared, (found.path, *found.files), **given, on_estimate=estimate)
