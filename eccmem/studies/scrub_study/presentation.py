"""The scrub study's table and plot."""

import re

from eccmem.studies.display.columns import Columns, cell_text, fields
from eccmem.studies.display.plots import BLUE, RED, Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import percent
from eccmem.studies.estimates import Row
from eccmem.studies.scrub_study.conclusion import conclude
from eccmem.studies.scrub_study.failure_rates import UNSCRUBBED_TIME
from eccmem.studies.scrub_study.figures import (
    by_period,
    coverage,
    exact_number,
    fit,
    fit_estimate,
    loss_chance,
    mean_time,
    period_of,
    split_interval,
)
from eccmem.support import markup
from eccmem.support.units import HOUR, YEAR, duration_unit, format_duration

_YEARS_PER_HOUR = HOUR / YEAR
_OFF_FACTOR = 20  # "off" is drawn at this multiple of the longest period
_GREY = "#555555"


def _period_name(row: Row) -> str:
    return f"{row['scrub']} *" if row.get("longest") else str(row["scrub"])


def _theory(row: Row) -> str | None:
    if not row["theory"]:
        return None
    name, unit = duration_unit(row["theory"] * HOUR)
    return exact_number(row["theory"] * HOUR / unit) + name


_CHANCE_COLUMNS: Columns = {
    "chance of loss": lambda row: split_interval(loss_chance(row))[0],
    "95% interval": lambda row: split_interval(loss_chance(row))[1],
}
_MEAN_TIME_COLUMNS: Columns = {
    "MTTF": lambda row: split_interval(mean_time(row))[0],
    "95% interval": lambda row: split_interval(mean_time(row))[1],
}
_RATE_COLUMNS: Columns = {
    "detected FIT": lambda row: fit(row, "detected_fit"),
    "silent FIT": lambda row: fit(row, "silent_fit"),
    "coverage": coverage,
}


class ScrubPresentation(Presentation):
    name = "scrub"
    title = "How often to scrub"
    method = (
        "Strikes are a Poisson process, uniform over all cells, and a cluster lies along a row. "
        "The scrubber visits every codeword once a period, and no program reads or writes. "
        "For the rates in FIT (events in 10⁹ hours), each strike is judged by what a read just "
        "after it would give, and a lost word is restored at the scrubber's next visit. "
        "Coverage is the share of strikes that do not end silent, rounded down."
    )
    columns = {"scrub": _period_name}
    text_columns = ("scrub",)
    key_columns = 1
    interval_columns = ()
    # The table, the conclusion or the rate gives these.
    long_parameters = ("scrub", "target", "target_fit", "unused_cells", "cells")

    def parameter_text(self, key: str) -> str:
        """The study is of any memory, so the comparison with DRAM in `rate` is left out."""
        return re.sub(", [^ ]+ sea-level DRAM", "", super().parameter_text(key))

    def conclusion(self) -> str:
        return conclude(self.parameters, self.rows)

    @property
    def _has_rates(self) -> bool:
        """A study that was saved by release 1.1 has none."""
        return all("upset_fit" in row for row in self.rows)

    def conditions(self) -> list[str]:
        lines = []
        if any(row.get("longest") for row in self.rows):
            lines.append("The row marked * has the longest period that meets the target.")
        if not self.parameters.get("time"):
            lines.append("MTTF is the mean time to the first lost or wrong word.")
            if any(row["scrub"] == "off" for row in self.rows):
                span = format_duration(UNSCRUBBED_TIME)
                lines.append(f"With scrub off, FIT and coverage are averages over {span}.")
        return lines

    def _cells(self, columns: Columns) -> dict[str, list[str]]:
        rows = by_period(self.rows)
        values = {name: [cell(row) for row in rows] for name, cell in columns.items()}
        return {name: [*map(cell_text, cells)] for name, cells in values.items() if any(cells)}

    def table(self) -> dict[str, list[str]]:
        columns = self.columns | (fields("trials") if self.interrupted else {})
        columns |= _CHANCE_COLUMNS if self.parameters.get("time") else _MEAN_TIME_COLUMNS
        return self._cells(columns | (_RATE_COLUMNS if self._has_rates else {}))

    def assumptions_html(self) -> list[str]:
        """The figures for which a terminal has no room."""
        losses = self.columns | {"mean time to a loss": mean_time, "by the closed form": _theory}
        if self.parameters.get("time"):
            losses["chance from piled-up flips"] = lambda row: percent(row["piled_up"])
            losses["chance from single strikes"] = lambda row: percent(row["too_wide"])
        parts = ["<h2>Details, with 95% intervals</h2>", markup.table(self._cells(losses))]
        if self._has_rates:
            rates = self.columns | {
                "upsets, FIT": lambda row: exact_number(row["upset_fit"]),
                "detected losses, FIT": lambda row: fit_estimate(row, "detected_fit"),
                "silent losses, FIT": lambda row: fit_estimate(row, "silent_fit"),
            }
            parts.append(markup.table(self._cells(rates)))
        return parts

    def draw(self, plot: Plot) -> str:
        axes, given, rows = plot.axes, self.parameters, by_period(self.rows)
        periods = [period_of(row) / HOUR for row in rows if row["scrub"] != "off"]
        xs = periods + [max(periods, default=1) * _OFF_FACTOR] * (len(rows) - len(periods))
        if given.get("target_fit"):
            label = self._draw_rates(plot, xs, rows)
        elif given.get("time"):
            label = self._draw_chances(plot, xs, rows)
        else:
            label = self._draw_mean_times(plot, xs, rows)
        for x, row in zip(xs, rows, strict=True):
            if row.get("longest"):
                axes.axvline(x, lw=1, ls="-.", color=RED, label="longest period that meets it")
        axes.set(xscale="log", yscale="log", xlabel="Scrub period", ylabel=label)
        axes.set_xticks(xs, [row["scrub"] for row in rows], rotation=45)
        axes.set_xticks([], minor=True)
        axes.grid(alpha=0.25)
        axes.figure.legend(loc="outside lower center", ncols=2)
        memory = f"{given['size']} of {given['code']}" if "code" in given else given["size"]
        return f"{memory} at {given['rate'].partition(': ')[0]}"

    def _draw_mean_times(self, plot: Plot, xs: list[float], rows: list[Row]) -> str:
        if known := [row for row in rows if row["theory"] and row["scrub"] != "off"]:
            hours = [period_of(row) / HOUR for row in known]
            years = [row["theory"] * _YEARS_PER_HOUR for row in known]
            plot.axes.plot(hours, years, lw=1, color=BLUE, label="theory")
        if rows and rows[-1]["scrub"] == "off" and (theory := rows[-1]["theory"]):
            label = "theory, never scrubbed"
            plot.axes.axhline(theory * _YEARS_PER_HOUR, lw=1, ls="--", color=RED, label=label)
        plot.points(xs, rows, "mttf_hours", "sampled, 95% interval", scale=_YEARS_PER_HOUR)
        return "Mean years to the first lost word"

    def _draw_chances(self, plot: Plot, xs: list[float], rows: list[Row]) -> str:
        causes = ("piled_up", "flips that pile up", "-"), ("too_wide", "single strikes", "--")
        for key, cause, dashes in causes:
            if any(chances := [row[key] for row in rows]):
                plot.axes.plot(xs, chances, dashes, lw=1, color=_GREY, label=f"from {cause}")
        plot.points(xs, _with_interval(rows, "failure"), "failure", "any loss, 95% interval")
        if target := self.parameters["target"]:
            plot.axes.axhline(target, lw=1, ls=":", color=RED, label=f"target, {percent(target)}")
        return f"Chance of a loss in {self.parameters['time']}"

    def _draw_rates(self, plot: Plot, xs: list[float], rows: list[Row]) -> str:
        for kind, colour, marker in (("detected", BLUE, "o"), ("silent", _GREY, "s")):
            key, label = f"{kind}_fit", f"{kind} losses, 95% interval"
            if any(row[f"{key}_high"] for row in rows):
                plot.points(xs, _with_interval(rows, key), key, label, color=colour, marker=marker)
        target = self.parameters["target_fit"]
        plot.axes.axhline(target, lw=1, ls=":", color=RED, label=f"target for both, {target:g} FIT")
        return "FIT (events in 10⁹ hours)"


def _with_interval(rows: list[Row], key: str) -> list[Row]:
    return [row | {"low": row[f"{key}_low"], "high": row[f"{key}_high"]} for row in rows]
