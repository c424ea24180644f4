"""How often must I scrub? The time to a loss, its chance and rate, and the period for a target."""

import re
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Unpack

from eccmem.codes.code import CodeLike
from eccmem.config import layout_of
from eccmem.errors import EccmemError
from eccmem.faults.exposure import Exposure
from eccmem.hardware.geometry import Geometry
from eccmem.studies.estimates import MAX_SAMPLES, Row, Tally
from eccmem.studies.scrub_study.analysis import Analysis
from eccmem.studies.scrub_study.failure_rates import FailureRates
from eccmem.studies.scrub_study.presentation import ScrubPresentation
from eccmem.studies.scrub_study.secded_lifetimes import SecdedMemory
from eccmem.studies.scrub_study.strike_sequences import MAX_CLUSTER, StrikeModel
from eccmem.studies.study import Execution, Experiment, Study, run_study, several
from eccmem.support.arguments import Integer, integer, number, shown
from eccmem.support.seeds import resolve_seed
from eccmem.support.units import (
    format_duration,
    format_size,
    parse_duration,
    parse_period,
    parse_real,
)


def scrub(
    size: str | Integer = "32MiB",
    *,
    rate: str = "0.001 FIT/bit",
    flux: str | None = None,
    scrub: str | Iterable[str | None] | None = ("1h", "24h", "30d", "off"),
    trials: Integer | None = None,
    code: CodeLike | None = None,
    preset: str | None = None,
    clusters: Mapping[int, float] | None = None,
    interleave: Integer | None = None,
    time: str | None = None,
    target: float | str | None = None,
    **execution: Unpack[Execution],
) -> Study:
    """The mean time to the first lost or wrong word, and the FIT, for each `scrub` period.

    `size`, `code`, `preset` and `interleave` are as in `Memory`, and `rate`, `flux` and `clusters`
    as in `irradiate`. With a mission's `time`, rows also give the chance of a loss within it.
    A `target` bounds that chance, or as "10 FIT" the detected and silent losses together; a last
    row then has the longest period that meets it, if any does. `trials` is the number of samples
    for each period.

    >>> round(scrub("32MiB", rate="0.001 FIT/bit", scrub="off").rows[0]["theory"] / 8760)
    977
    >>> mission = scrub("2MiB", code="hsiao32", rate="1e-6/bit/day", scrub="1h", time="5y", seed=1)
    >>> round(mission.rows[0]["failure"], 3)
    0.029
    >>> round(scrub("2MiB", code="hsiao32", rate="500 FIT/Mbit", scrub="24h").rows[0]["upset_fit"])
    9750
    """
    layout = layout_of({"code": code, "preset": preset})
    if layout.on_die:
        raise EccmemError("this study follows one scrubber, and on-die ECC has two: run a campaign")
    geometry = Geometry(size, interleave=interleave, _layout=layout)
    exposure = Exposure(geometry, rate, flux=flux, clusters=clusters)
    if not exposure.rate > 1e-60:
        raise EccmemError(f"{exposure.label} brings no strikes: use a rate like 4e-7/bit/day")
    if exposure.sizes.max() > MAX_CLUSTER:
        raise EccmemError(f"this study takes clusters of up to {MAX_CLUSTER} cells: run a campaign")
    length = None if time is None else parse_duration(time)
    target_chance, target_fit = _parse_target(target)
    if length == 0:
        raise EccmemError("a mission needs a time above zero, like 5y")
    if target_chance and not length:
        raise EccmemError(
            "a chance as the target needs a mission's time, like 5y: give one, "
            "or a target like '10 FIT'"
        )
    periods = [(parse_period(given), str(given)) for given in several(scrub, "scrub")]
    periods = [(period, name if period else "off") for period, name in periods]

    is_secded = layout.code.name == "hamming" and layout.code.padded
    by_lifetimes = is_secded and exposure.steady and not length and not target_fit
    default = 10_000 if by_lifetimes else 200_000
    count = integer(default if trials is None else trials, "trials", 2, MAX_SAMPLES)
    execution["seed"] = seed = resolve_seed(execution.get("seed"))
    model = StrikeModel(geometry, exposure)
    rates = FailureRates(model, count, seed)
    if by_lifetimes:
        hourly = exposure.rate * 3600
        memories = [SecdedMemory(geometry.words, hourly, *period) for period in periods]
        experiments = [
            Experiment(m.sample, count, 500 if m.by_strike else 100_000, partial(_rows, m, rates))
            for m in memories
        ]
    else:
        analysis = Analysis(model, rates, periods, length, target_chance, target_fit)
        evidence = None
        if interleave is None and geometry.interleave > 1 and model.widest > 1:
            plain = StrikeModel(Geometry(size, interleave=1, _layout=layout), exposure)
            evidence = partial(analysis.without_interleaving, plain, seed)
        experiments = [Experiment(model.sample, count, 25_000, analysis.rows, evidence)]
    parameters = {
        "size": format_size(geometry.size),
        "rate": str(exposure),
        "trials": count,
        "code": layout.code.name,
        "clusters": exposure.clusters,
        "interleave": geometry.interleave,
        "scrub": [name for _, name in periods],
        "time": length and format_duration(length),
        "target": target_chance,
        "target_fit": target_fit,
        "unused_cells": geometry.cells - geometry.blocks * layout.code.n,
        "cells": geometry.cells,
    }
    return run_study(ScrubPresentation.name, parameters, experiments, execution)


def _rows(memory: SecdedMemory, rates: FailureRates, tally: Tally) -> list[Row]:
    return [row | rates.row(None, memory.period) for row in memory.rows(tally)]


def _parse_target(target: float | str | None) -> tuple[float | None, float | None]:
    """The chance or the FIT that it names. The other is None."""
    if target is None:
        return None, None
    if isinstance(target, str):
        amount, is_fit = re.subn(r"\s*fits?\s*$", "", target, flags=re.IGNORECASE)
        try:
            value = parse_real(amount)
        except EccmemError:
            value = None
        if value is None or (is_fit and "%" in amount):
            raise EccmemError(
                f"{shown(target)} is not a target: give a chance like 1%, "
                "or a rate for the whole memory like '10 FIT'"
            )
        if is_fit:
            return None, number(value, "a target in FIT", 1e-30, 1e30)
        target = value
    return number(target, "target", 1e-30, 0.999), None
