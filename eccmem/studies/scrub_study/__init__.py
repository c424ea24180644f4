"""How often must I scrub? The time to a loss, its chance and rate, and the period for a target."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from itertools import product
from typing import Any, Unpack

from eccmem.codes.catalogue import find_codes
from eccmem.codes.code import CodeLike
from eccmem.config import layout_of
from eccmem.errors import EccmemError
from eccmem.faults.exposure import Exposure
from eccmem.hardware.geometry import Geometry
from eccmem.studies.estimates import MAX_SAMPLES, Row, Tally
from eccmem.studies.scrub_study.alternatives import evidence_about
from eccmem.studies.scrub_study.analysis import Analysis, Mission
from eccmem.studies.scrub_study.as_campaign import refusal, why_only_a_campaign
from eccmem.studies.scrub_study.presentation import ScrubPresentation
from eccmem.studies.scrub_study.secded_lifetimes import SecdedMemory
from eccmem.studies.scrub_study.strike_sequences import StrikeModel
from eccmem.studies.study import Execution, Experiment, Study, run_study, several
from eccmem.support.arguments import Integer, integer, number, shown
from eccmem.support.seeds import resolve_seed
from eccmem.support.units import (
    format_duration,
    format_size,
    parse_duration,
    parse_period,
    parse_real,
    parse_whole,
)


def scrub(
    size: str | Integer = "32MiB",
    *,
    rate: str = "0.001 FIT/bit",
    flux: str | None = None,
    scrub: str | Iterable[str | None] | None = ("1h", "24h", "30d", "off"),
    trials: Integer | None = None,
    code: CodeLike | Iterable[CodeLike] | None = None,
    preset: str | None = None,
    clusters: Mapping[int, float] | None = None,
    interleave: Integer | Iterable[Integer] | None = None,
    time: str | None = None,
    target: float | str | None = None,
    altitude: str | None = None,
    acceleration: float = 1,
    profile: Sequence[tuple[str, float]] | None = None,
    shape: str = "row",
    **execution: Unpack[Execution],
) -> Study:
    """The mean time to the first lost or wrong word, and the FIT, for each `scrub` period.

    `size`, `code`, `preset` and `interleave` are as in `Memory`, and several codes or interleaves
    are compared. `rate`, `flux`, `clusters`, `altitude`, `acceleration`, `profile` and `shape` are
    as in `irradiate`. With a mission's `time`, rows also give the chance of a loss within it.
    A `target` bounds that chance, or as "10 FIT" the detected and silent losses together; a last
    row for each design then has the longest period that meets it, if any does. `trials` is the
    number of samples for each period.

    >>> round(scrub("32MiB", rate="0.001 FIT/bit", scrub="off").rows[0]["theory"] / 8760)
    977
    >>> mission = scrub("2MiB", code="hsiao32", rate="1e-6/bit/day", scrub="1h", time="5y", seed=1)
    >>> round(mission.rows[0]["failure"], 3)
    0.029
    >>> round(scrub("2MiB", code="hsiao32", rate="500 FIT/Mbit", scrub="24h").rows[0]["upset_fit"])
    9750
    """
    mission = _mission(scrub, time, target)
    if profile and not mission.time:
        raise EccmemError("a profile happens once, so it needs a mission's time, like 5y")
    radiation: dict[str, Any] = {"flux": flux, "clusters": clusters, "altitude": altitude}
    radiation |= {"acceleration": acceleration, "profile": profile, "shape": shape}
    models = []
    for geometry in _geometries(size, preset, code, interleave):
        model = StrikeModel(geometry, Exposure(geometry, rate, **radiation))
        if reason := why_only_a_campaign(model):
            memory = {"size": size, "preset": preset, "code": code, "interleave": interleave}
            raise refusal(reason, memory, {"rate": rate} | radiation, mission)
        if not model.exposure.rate > 1e-60:
            label = model.exposure.label
            raise EccmemError(f"{label} brings no strikes: use a rate like 4e-7/bit/day")
        models.append(model)
    by_lifetimes = all(_suits_lifetimes(model, mission) for model in models)
    default = 10_000 if by_lifetimes else 200_000
    count = integer(default if trials is None else trials, "trials", 2, MAX_SAMPLES)
    execution["seed"] = seed = resolve_seed(execution.get("seed"))
    experiments = []
    for model in models:
        analysis = Analysis.of(model, mission, count, seed)
        known = evidence_about(analysis, rate, radiation, interleave is not None, count, seed)
        experiments += _experiments(analysis, count, by_lifetimes, known)
    parameters = _parameters(models, mission, count)
    parameters["in_fit"] = bool(mission.target_fit or flux or "fit" in rate.lower())
    used = (model.geometry.layout.code for model in models)
    return run_study(ScrubPresentation.name, parameters, experiments, execution, used)


def _geometries(size: Any, preset: Any, code: Any, interleave: Any) -> list[Geometry]:
    codes = [None] if code is None else find_codes(several(code, "code"))
    ways = several(interleave, "interleave")
    ways = [parse_whole(one) if isinstance(one, str) else one for one in ways]
    found = {}
    for one, way in product(codes, ways):
        geometry = Geometry(
            size, interleave=way, _layout=layout_of({"code": one, "preset": preset})
        )
        found[geometry.layout.code.name, geometry.interleave] = geometry
    return list(found.values())


def _mission(scrub: Any, time: str | None, target: float | str | None) -> Mission:
    length = None if time is None else parse_duration(time)
    chance, fit = _parse_target(target)
    if length == 0:
        raise EccmemError("a mission needs a time above zero, like 5y")
    if chance and not length:
        raise EccmemError(
            "a chance as the target needs a mission's time, like 5y: give one, "
            "or a target like '10 FIT'"
        )
    periods = [(parse_period(given), str(given)) for given in several(scrub, "scrub")]
    return Mission([(p, name if p else "off") for p, name in periods], length, chance, fit)


def _suits_lifetimes(model: StrikeModel, mission: Mission) -> bool:
    code = model.geometry.layout.code
    is_secded = code.name == "hamming" and code.padded
    return is_secded and model.exposure.steady and not mission.time and not mission.target_fit


def _experiments(
    analysis: Analysis, count: int, by_lifetimes: bool, evidence: Mapping[Any, object]
) -> list[Experiment]:
    model = analysis.model
    if not by_lifetimes:
        return [Experiment(model.sample, count, 25_000, analysis.rows, lambda _: evidence)]

    def rows(memory: SecdedMemory, tally: Tally) -> list[Row]:
        return analysis.with_rates(memory.rows(tally))

    experiments = []
    for period in analysis.mission.periods:
        memory = SecdedMemory(model.geometry.words, model.exposure.rate * 3600, *period)
        chunk = 500 if memory.by_strike else 100_000
        own = partial(rows, memory)
        experiments.append(Experiment(memory.sample, count, chunk, own, lambda _: evidence))
    return experiments


def _parameters(models: list[StrikeModel], mission: Mission, trials: int) -> Row:
    """The study's parameters. Those that depend on the code are taken from the first model."""
    geometry = models[0].geometry
    exposure = models[0].exposure
    ways = list(dict.fromkeys(model.geometry.interleave for model in models))
    codes = list(dict.fromkeys(model.geometry.layout.code.name for model in models))
    radiation = f"Radiation {exposure.in_words}"
    return {
        "size": format_size(geometry.size),
        "rate": str(exposure),
        "trials": trials,
        "code": ",".join(codes),
        "clusters": exposure.clusters,
        "interleave": ways if len(ways) > 1 else ways[0],
        "scrub": [name for _, name in mission.periods],
        "time": mission.time and format_duration(mission.time),
        "target": mission.target_chance,
        "target_fit": mission.target_fit,
        "unused_cells": geometry.cells - geometry.blocks * geometry.layout.code.n,
        "cells": geometry.cells,
        "environment": exposure.label,
        "conditions": [f"{radiation}, for {codes[0]}" if len(codes) > 1 else radiation],
    }


def _parse_target(target: float | str | None) -> tuple[float | None, float | None]:
    """The target as a chance and as a rate in FIT. At most one of the two is not None."""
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
