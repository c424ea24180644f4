"""Other designs and other assumptions, for the verdict's remedy and its caveats."""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import Any

import numpy as np

from eccmem.faults.exposure import Exposure
from eccmem.hardware.geometry import Geometry
from eccmem.studies.scrub_study.analysis import Analysis
from eccmem.studies.scrub_study.findings import Design, designs_in
from eccmem.studies.scrub_study.strike_sequences import StrikeModel
from eccmem.support.units import HOUR, YEAR

DOUBLES = 0.01  # the share of strikes assumed to flip two cells, if no clusters were given
_MOST_SEQUENCES = 20_000
_CURVE_POINTS = 13


class Assumption(Enum):
    INTERLEAVE = auto()  # clusters meet an interleave that nobody chose
    SINGLE_CELLS = auto()  # no clusters were given, and no interleave is known to split them
    TIMETABLE = auto()  # an environment's strikes come in bursts


@dataclass(frozen=True)
class Evidence:
    """What the verdict needs to know about a design, beyond its rows.

    Each other design here is evaluated at the shortest period asked for, and at the longest that
    meets the target.
    """

    corrects: bool
    is_dram: bool
    count_over_sea_level: float | None
    remedy: Design | None  # the least interleave that deals with the wide strikes
    otherwise: dict[Assumption, Design]
    curve: dict[float, float]


def evidence_about(
    analysis: Analysis,
    rate: str,
    radiation: dict[str, Any],
    chose_interleave: bool,
    sequences: int,
    seed: int,
) -> dict[tuple[str, int], Evidence]:
    geometry = analysis.model.geometry
    exposure = analysis.model.exposure
    layout = geometry.layout
    count = min(sequences, _MOST_SEQUENCES)
    shortest = min(analysis.mission.periods, key=lambda period: period[0] or math.inf)
    mission = replace(analysis.mission, periods=[shortest])

    def model_with(interleave: int, source: str = rate, **changes: Any) -> StrikeModel:
        other = Geometry(geometry.size, interleave=interleave, _layout=layout)
        return StrikeModel(other, Exposure(other, source, **radiation | changes))

    def outcome(model: StrikeModel) -> Design:
        tally = model.sample(np.random.default_rng(seed), 0, count)
        return designs_in(Analysis.of(model, mission, count, seed).rows(tally))[0]

    otherwise = {}
    if analysis.model.widest > 1:
        if not chose_interleave and geometry.interleave > 1:
            otherwise[Assumption.INTERLEAVE] = outcome(model_with(1))
    elif radiation["clusters"] is None and (geometry.interleave == 1 or not chose_interleave):
        doubles = model_with(1, clusters={2: DOUBLES}, shape="row")
        otherwise[Assumption.SINGLE_CELLS] = outcome(doubles)
    if not exposure.is_constant:
        steady = {"acceleration": 1, "clusters": exposure.clusters}
        model = model_with(geometry.interleave, f"{exposure.rate!r}/s", **steady)
        otherwise[Assumption.TIMETABLE] = outcome(model)

    remedy = None
    ways = 2 * geometry.interleave
    has_wide_strikes = layout.code.flips and analysis.model.fragments.too_wide
    while has_wide_strikes and not remedy and ways <= geometry.columns // layout.lane:
        model = model_with(ways)
        if mission.target or not model.fragments.too_wide:
            design = outcome(model)
            remedy = design if design.longest or not mission.target else None
        has_wide_strikes = model.fragments.too_wide
        ways *= 2

    periods = [period for period, _ in analysis.mission.periods if period] or [24 * HOUR]
    span = np.geomspace(min(periods) / 300, max(30 * max(periods), YEAR), _CURVE_POINTS)
    tally = analysis.model.sample(np.random.default_rng(seed), 0, count)
    evidence = Evidence(
        corrects=bool(layout.code.flips),
        is_dram=layout.chip_kind != "one",
        count_over_sea_level=exposure.count_over_sea_level,
        remedy=remedy,
        otherwise=otherwise,
        curve=analysis.curve(tally, span.tolist()),
    )
    return {(layout.code.name, geometry.interleave): evidence}
