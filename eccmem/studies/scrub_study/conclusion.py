"""The scrub study's conclusion. It names the period of every figure that it gives."""

import math

from eccmem.codes.catalogue import is_built_in
from eccmem.codes.correctable import AnyFlips
from eccmem.config import layout_of
from eccmem.studies.display.sentences import percent
from eccmem.studies.estimates import Row
from eccmem.studies.scrub_study.failure_rates import UNSCRUBBED_TIME
from eccmem.studies.scrub_study.figures import (
    by_period,
    coverage,
    exact_number,
    fit,
    loss_chance,
    mean_time,
    period_of,
    split_interval,
)
from eccmem.support.units import format_duration

_INPUT_ERROR = (
    "Intervals cover the sampling only: the upset rate is usually far less certain, and losses "
    "from flips that pile up grow with its square or faster."
)


def conclude(parameters: Row, rows: list[Row]) -> str:
    """The verdict, the rates at the period that it speaks of, and what both rest on."""
    rows, time = by_period(rows), parameters.get("time")
    recommended = next((row for row in rows if row.get("longest")), None)
    row = recommended or rows[0]
    if recommended:
        sentences = [_recommendation(parameters, row)]
    elif parameters.get("target") or parameters.get("target_fit"):
        sentences = [_no_period(parameters, row)]
    else:
        sentences = []
    ends = [row] if sentences or period_of(rows[-1]) == period_of(row) else [row, rows[-1]]
    if time:
        figures = [f"{loss_chance(end)} {_with_period(end)}" for end in ends]
        sentences.append(f"The chance of a loss in {time} is {', and '.join(figures)}.")
    else:
        figures = [f"{mean_time(end)} {_with_period(end)}" for end in ends]
        sentences.append(f"The mean time to the first loss is {', and '.join(figures)}.")
        if parameters.get("target_fit"):
            sentences.append("Do not invert it to get FIT: flips take time to pile up.")
    if "upset_fit" in row:  # a study that was saved by release 1.1 has no rates
        sentences.append(_rates(row, time, is_only_period=len(ends) == 1))
        if unused := parameters.get("unused_cells"):
            sentences.append(
                f"That counts as covered the {percent(unused / parameters['cells'])} of cells "
                f"that the code {parameters['code']} leaves unused."
            )
    if "without_interleaving" in row:
        sentences.append(_assumed_interleave(parameters, row))
    if parameters.get("target_fit") and recommended and not _has_clusters(parameters):
        sentences.append(
            "This assumes that every strike flips one cell. Multi-cell upsets often decide the "
            "answer: give their shares with --clusters."
        )
    return " ".join([*sentences, _INPUT_ERROR])


def _has_clusters(parameters: Row) -> bool:
    return any(int(size) > 1 and part for size, part in parameters["clusters"].items())


def _with_period(row: Row) -> str:
    return "without scrubbing" if row["scrub"] == "off" else f"with a scrub every {row['scrub']}"


def _goal(parameters: Row) -> str:
    if limit := parameters.get("target_fit"):
        return f"detected and silent losses together within {limit:,.12g} FIT"
    limit = parameters["target"]
    text = f"{100 * limit:.12g}%" if limit >= 1e-6 else f"{limit:.12g}"
    return f"the chance of a loss in {parameters['time']} within {text}"


def _recommendation(parameters: Row, row: Row) -> str:
    if row["scrub"] != "off":
        return f"Scrub at least every {row['scrub']} to keep {_goal(parameters)}."
    if parameters.get("target_fit"):
        span = parameters.get("time") or format_duration(UNSCRUBBED_TIME)
        return f"No scrubbing is needed to keep {_goal(parameters)}, on average over {span}."
    return f"No scrubbing is needed to keep {_goal(parameters)}."


def _no_period(parameters: Row, row: Row) -> str:
    if limit := parameters.get("target_fit"):
        wide, text = row["too_wide_fit"], f"{exact_number(row['too_wide_fit'])} FIT"
    else:
        limit, wide, text = parameters["target"], row["too_wide"], percent(row["too_wide"])
    if wide < limit:
        return (
            f"No scrub period of 1us or more is shown to keep {_goal(parameters)}: "
            "flips pile up too fast."
        )
    advice = "Use a stronger code"
    if _corrects_nothing(parameters):
        advice = "Use a code that corrects"
    elif _has_clusters(parameters):
        advice = "Interleave more, or use a stronger code"
    return (
        f"No scrub period keeps {_goal(parameters)}: single strikes that the code cannot correct "
        f"give {text}, however often the scrubber runs. {advice}."
    )


def _corrects_nothing(parameters: Row) -> bool:
    code = parameters.get("code", "")
    return is_built_in(code) and layout_of({"code": code}).code.corrects == AnyFlips(0)


def _losses(row: Row) -> str:
    detected, silent = fit(row, "detected_fit"), fit(row, "silent_fit")
    return f"{detected} FIT of detected losses and {silent} FIT of silent ones"


def _rates(row: Row, time: str | None, is_only_period: bool) -> str:
    if row["scrub"] == "off":
        when = f"Without scrubbing, on average over {time or format_duration(UNSCRUBBED_TIME)}"
    elif is_only_period:
        when = "At that period"
    else:
        when = f"With a scrub every {row['scrub']}"
    return (
        f"{when}, {exact_number(row['upset_fit'])} FIT of upsets (strikes, not flipped cells) "
        f"give {_losses(row)}: a coverage of at least {coverage(row)}."
    )


def _assumed_interleave(parameters: Row, row: Row) -> str:
    other = row["without_interleaving"]
    figures = _losses(other)
    if "failure" in other:
        risk = split_interval(loss_chance(other))[0]
        figures = f"a chance of {risk}, with {figures}"
    if other["detected_fit"] + other["silent_fit"] > (parameters.get("target_fit") or math.inf):
        figures += ", which misses the target"
    return (
        f"This assumes an interleave of {parameters['interleave']}, which you did not choose: "
        f"without interleaving, the same period gives {figures}."
    )
