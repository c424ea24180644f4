"""`eccmem study`: reliability experiments. The defaults are those of the Python functions."""

import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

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

Jobs = Annotated[str | None, option("--jobs", "N", "Local processes to use [1].")]
Scheduler = Annotated[str | None, option("--scheduler", "ADDRESS", "Run on this Dask cluster.")]
Csv = Annotated[Path | None, option("--csv", "FILE", "Write the rows as CSV.")]
Plot = Annotated[Path | None, option("--plot", "FILE", "Draw them: .png, .svg or .pdf.")]
Chips = Annotated[str | None, option("--chips", "WIDTH", "x4 or x8 [x4].")]
Presets = Annotated[str | None, option("--preset", "NAME,...", f"{', '.join(PRESETS)}.")]
OnDie = Annotated[
    bool | None,
    typer.Option("--on-die/--no-on-die", help="DDR5's ECC inside each chip.", show_default=False),
]
OnDieCode = Annotated[str | None, option("--on-die-code", "CODE", "Another code for that.")]
Block = Annotated[str | None, option("--block", "N", "Judge blocks of so many words.")]
Given = str | None


def _clusters(text: str) -> dict[int, float]:
    """From 2:0.03,3:0.01 or 2=3% or {2: 0.03}."""
    pairs = [re.split("[:=]", part) for part in text.strip("{} ").split(",")]
    if any(len(pair) != 2 for pair in pairs):
        raise EccmemError("write each size with its share, like 2:0.03,3:0.01")
    return {parse_whole(size): parse_real(share) for size, share in pairs}


def _each(parse: Callable[[str], Any]) -> Callable[[str], list[Any]]:
    return lambda text: [parse(part) for part in text.split(",")]


_WHOLE = (
    "seed",
    "jobs",
    "samples",
    "words",
    "trials",
    "ranks",
    "banks",
    "rows",
    "columns",
    "block",
    "modules",
    "interleave",
)
_PARSERS: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(_WHOLE, parse_whole),
    **dict.fromkeys(("flips", "burst", "dead_chips", "data_bits"), _each(parse_whole)),
    "ber": _each(parse_real),
    **dict.fromkeys(("acceleration", "target", "max_work"), parse_real),
    "clusters": _clusters,
}


def _conduct(
    name: str,
    *,
    as_json: bool,
    csv: Path | None,
    plot: Path | None,
    report: Path | None,
    on_die: bool | None = None,
    on_die_code: Given = None,
    ready: dict[str, Any] | None = None,
    inputs: tuple[Path, ...] = (),
    **given: Given,
) -> None:
    from eccmem import studies
    from eccmem.reports import pages, tables

    from ..printing.study_tables import show_study

    arguments = {
        key: parsed(f"--{key.replace('_', '-')}", text, _PARSERS.get(key, str))
        for key, text in given.items()
        if text is not None
    }
    arguments |= ready or {}
    if on_die is not None or on_die_code:
        arguments["on_die"] = on_die_code or on_die
    if plot:
        tables.plot_format(plot)
    named = [
        Path(path)
        for path in [given.get("fit"), on_die_code, *(given.get("code") or "").split(",")]
        if path
    ]
    with Outputs([*inputs, *named]) as outputs:
        rows, figure, failure = outputs.open(csv), outputs.open(plot), None
        page = outputs.open(report)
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
            if rows:
                rows.write(tables.as_csv(study))
            if figure:
                figure.write(tables.as_plot(study, figure.path))
            if page:
                page.write(pages.study_page(study, this_command(study.parameters["seed"])))
            outputs.close()
        finally:  # a full disk must not cost the results
            emit_json(tables.as_json(study)) if as_json else show_study(study)
    if failure:
        raise failure
    raise typer.Exit(INTERRUPTED if study.interrupted else 0)


@app.command()
def patterns(
    code: Codes = None,
    flips: Annotated[Given, option("--flips", "N,...", "Bits flipped anywhere [1,2,3,4].")] = None,
    burst: Annotated[Given, option("--burst", "N,...", "Bursts of this length.")] = None,
    dead_chips: Annotated[
        Given, option("--dead-chips", "N,...", "Any errors in so many chips.")
    ] = None,
    chips: Chips = None,
    samples: Annotated[
        Given, option("--samples", "N", "Where there are too many to try [1e6].")
    ] = None,
    preset: Presets = None,
    on_die: OnDie = None,
    on_die_code: OnDieCode = None,
    block: Block = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
    report: Report = None,
) -> None:
    """What does a code do with each kind of error?"""
    _conduct("patterns", **locals())


@app.command()
def channel(
    code: Codes = None,
    data_bits: Annotated[
        Given, option("--data-bits", "N,...", "Plain Hamming codes of these sizes.")
    ] = None,
    ber: Annotated[Given, option("--ber", "P,...", "Bit error rates [1e-4 to 3e-2].")] = None,
    words: Annotated[Given, option("--words", "N", "Words sent at each [1e6].")] = None,
    preset: Presets = None,
    on_die: OnDie = None,
    on_die_code: OnDieCode = None,
    chips: Chips = None,
    block: Block = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
    report: Report = None,
) -> None:
    """How do words fare on a noisy channel?"""
    _conduct("channel", **locals())


@app.command()
def scrub(
    size: Annotated[Given, option("--size", "SIZE", "Capacity [32MiB].")] = None,
    rate: Annotated[Given, option("--rate", "RATE", "Or an environment [0.001 FIT/bit].")] = None,
    scrub: Annotated[Given, option("--scrub", "PERIOD,...", "Periods [1h,24h,30d,off].")] = None,
    trials: Annotated[Given, option("--trials", "N", "Samples for each estimate.")] = None,
    code: Code = None,
    preset: Preset = None,
    clusters: Annotated[
        Given, option("--clusters", "SIZE:SHARE,...", "Multi-cell strikes, like 2:0.03.")
    ] = None,
    interleave: Annotated[
        Given, option("--interleave", "N", "Codewords that alternate [4].")
    ] = None,
    time: Annotated[
        Given, option("--time", "DURATION", "A mission, for its chance of a loss.")
    ] = None,
    target: Annotated[
        Given, option("--target", "CHANCE", "Find the longest period that stays within it.")
    ] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
    report: Report = None,
) -> None:
    """How often must I scrub?"""
    _conduct("scrub", **locals())


@app.command()
def lifetime(
    code: Codes = None,
    time: Annotated[Given, option("--time", "DURATION", "Service life [7y].")] = None,
    scrub: Annotated[Given, option("--scrub", "PERIOD,...", "Periods, or off [3h].")] = None,
    modules: Annotated[Given, option("--modules", "N", "A fleet, for its losses a year.")] = None,
    trials: Annotated[Given, option("--trials", "N", "Modules to sample [1e7].")] = None,
    ranks: Annotated[Given, option("--ranks", "N", "Ranks in a module [1].")] = None,
    banks: Annotated[Given, option("--banks", "N", "Banks in a chip [8].")] = None,
    rows: Annotated[Given, option("--rows", "N", "Rows in a bank [16384].")] = None,
    columns: Annotated[Given, option("--columns", "N", "Words in a row [2048].")] = None,
    chips: Chips = None,
    fit: Annotated[Given, option("--fit", "FILE", "Fault rates as CSV [Jaguar's].")] = None,
    pins: Annotated[
        Given, option("--pins", "WHICH", "all, or field: some faults stay on one [all].")
    ] = None,
    acceleration: Annotated[
        Given, option("--acceleration", "X", "A factor on every rate [1].")
    ] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
    report: Report = None,
) -> None:
    """What share of modules lose data in the field?"""
    _conduct("lifetime", **locals())


@app.command()
def campaign(
    scenario: Annotated[
        str, typer.Argument(help="A file or a shipped name.", autocompletion=scenario_names)
    ],
    trials: Annotated[Given, option("--trials", "N", "Seeds for each combination [100].")] = None,
    vary: Annotated[
        list[str] | None,
        option("--vary", "KEY=A,B", "A memory setting or a parameter, and its values."),
    ] = None,
    code: Codes = None,
    preset: Presets = None,
    max_work: Annotated[Given, option("--max-work", "N", "Allowed in one trial [1e8].")] = None,
    seed: Seed = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
    csv: Csv = None,
    plot: Plot = None,
    report: Report = None,
) -> None:
    """What is the chance that my scenario loses data, and which change helps most?"""
    options = {
        key: value for key, value in locals().items() if key not in ("vary", "code", "preset")
    }
    from eccmem.scripting.parameters import key_and_value
    from eccmem.scripting.scenario import open_scenario

    pairs = [
        parsed("--vary", text, lambda t: key_and_value(t, "scrub=1h,24h")) for text in vary or ()
    ]
    pairs += [(key, values) for key, values in (("preset", preset), ("code", code)) if values]
    if len(dict(pairs)) < len(pairs):
        raise EccmemError("--vary: a key is given twice: list all its values once, with commas")

    def estimate(seconds: float) -> None:
        line = (
            f"This is up to about {rough_duration(max(1, seconds) * SECOND)} of work for one core."
        )
        if not as_json:
            emit(f"{line}\n")
        elif sys.stderr.isatty():
            advise(line)

    found = open_scenario(scenario)
    inputs = found.path, *found.files
    _conduct(
        "campaign", **options, ready={"vary": dict(pairs), "on_estimate": estimate}, inputs=inputs
    )
