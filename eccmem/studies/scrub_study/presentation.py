"""The scrub study's table and plot."""

import math
from collections.abc import Iterator
from functools import cached_property, partial

from eccmem.studies.display.columns import Columns, fields, tabulate
from eccmem.studies.display.figures import Rounded, number_estimate, percent, share_estimate
from eccmem.studies.display.plots import RED, Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.estimates import Estimate, Row
from eccmem.studies.scrub_study.alternatives import Evidence
from eccmem.studies.scrub_study.analysis import Mission
from eccmem.studies.scrub_study.failure_rates import UNSCRUBBED_TIME
from eccmem.studies.scrub_study.findings import Point, design_of, designs_in, figure_of
from eccmem.studies.scrub_study.verdict import Verdict, coverage, design_name
from eccmem.support import markup
from eccmem.support.units import HOUR, YEAR, duration_unit, format_duration, parse_duration

_IN_CONDITIONS = ("rate", "environment", "conditions", "unused_cells", "cells")
_TICKS = ("1us", "1ms", "1s", "1min", "1h", "1d", "30d", "1y", "30y", "1000y")


def _duration(time: Estimate) -> Rounded:
    if not time.low:
        return Rounded("unbounded")
    name, unit = duration_unit(time.value or time.low)
    if time.high == math.inf:
        return Rounded(f"over {number_estimate(Estimate.exact(time.low / unit))}{name}")
    if time.high - time.low < 1e-3 * time.value:
        time = Estimate.exact(time.value)
    figure, interval = number_estimate(time.times(1 / unit))
    return Rounded(figure + name, interval and interval + name)


def _theory(row: Row) -> str | None:
    return _duration(Estimate.exact(row["theory"] * HOUR)).figure if row["theory"] else None


def _fit(row: Row, key: str) -> Rounded | None:
    rate = figure_of(row, key)
    return number_estimate(rate) if rate.high else None


class ScrubPresentation(Presentation[Evidence]):
    name = "scrub"
    assumes_scrubbing_repairs = True
    title = "How often to scrub"
    method = (
        "Strikes are a Poisson process, uniform over all cells, and a cluster lies along a row. "
        "The scrubber visits every codeword once a period, and no program reads or writes. "
        "For the rates in FIT (events in 10⁹ hours), each strike is judged by what a read just "
        "after it would give, and a lost word is restored at the scrubber's next visit. "
        "Coverage is the share of strikes that do not end silent, rounded down."
    )
    text_columns = ("code", "interleave", "scrub")
    varying_columns = ("code", "interleave")
    hidden_parameters = (*_IN_CONDITIONS, "scrub", "in_fit")
    parameter_labels = {"target_fit": "target in FIT"}

    def is_usual(self, key: str) -> bool:
        has_clusters = any(int(n) > 1 and s for n, s in self.parameters.get("clusters", {}).items())
        return key == "trials" or (key in ("clusters", "interleave") and not has_clusters)

    def ordered(self, rows: list[Row]) -> list[Row]:
        """The rows by design and period. The recommended row replaces one of the same period."""
        designs = list(dict.fromkeys(map(design_of, rows)))
        kept = {}
        for row in sorted(rows, key=lambda row: row.get("longest", False)):
            kept[designs.index(design_of(row)), Point.of(row).period] = row
        return [kept[place] for place in sorted(kept)]

    @cached_property
    def _verdict(self) -> Verdict:
        given = self.parameters
        time = parse_duration(given["time"]) if given.get("time") else None
        mission = Mission([], time, given.get("target"), given.get("target_fit"))
        return Verdict(mission, designs_in(self.rows), self.evidence)

    def sentences(self) -> Iterator[str]:
        return self._verdict.sentences()

    def doubts(self) -> Iterator[str]:
        return self._verdict.caveats()

    @property
    def _shows_fit(self) -> bool:
        return all("upset_fit" in row for row in self.rows) and self.parameters.get("in_fit", True)

    def conditions(self, *, in_full: bool) -> list[str]:
        lines = list(self.parameters.get("conditions", [f"Radiation {self.parameters['rate']}"]))
        if any(row.get("longest") for row in self.rows):
            lines.append("A row marked * has the longest period that meets the target.")
        is_ever_off = any(row["scrub"] == "off" for row in self.rows)
        is_averaged = is_ever_off and not self.parameters.get("time")
        if is_averaged and (in_full or self._shows_fit):
            span = format_duration(UNSCRUBBED_TIME)
            lines.append(f"With scrub off, FIT and coverage are averages over {span}.")
        if (unused := self.parameters.get("unused_cells")) and (in_full or self._shows_fit):
            part = percent(unused / self.parameters["cells"])
            lines.append(f"Coverage counts the {part} of cells that the code leaves unused.")
        return lines

    def _key_columns(self) -> Columns:
        return fields("code", "interleave") | {
            "scrub": lambda row: f"{row['scrub']} *" if row.get("longest") else row["scrub"]
        }

    def columns(self) -> Columns:
        def main(row: Row) -> Rounded:
            point = Point.of(row)
            return share_estimate(point.chance) if has_time else _duration(point.mean_time)

        has_time = self.parameters.get("time")
        limit = self.parameters.get("target_fit") or math.inf
        columns = self._key_columns() | fields("trials")
        heading = "chance of a loss" if has_time else "mean time to a loss"
        columns[heading] = lambda row: main(row).figure
        columns["95% interval"] = lambda row: main(row).interval
        if self._shows_fit:
            for kind in ("upset", "detected", "silent"):
                columns[f"{kind} FIT"] = partial(_fit_figure, kind=kind)
            if any(Point.of(row).loss_fit.high <= limit for row in self.rows):
                columns["coverage"] = lambda row: coverage(Point.of(row))
        return columns

    def assumptions_html(self) -> list[str]:
        """The figures for which a terminal has no room."""
        details = self._key_columns() | {
            "mean time to a loss": lambda row: str(_duration(Point.of(row).mean_time)),
            "by the closed form": _theory,
            "chance from piled-up flips": lambda row: Estimate.exact(row.get("piled_up", 0)),
            "chance from single strikes": lambda row: Estimate.exact(row.get("too_wide", 0)),
            "upsets, FIT": lambda row: _fit_figure(row, "upset"),
            "detected losses, FIT": lambda row: _fit(row, "detected_fit"),
            "silent losses, FIT": lambda row: _fit(row, "silent_fit"),
        }
        table = markup.table(tabulate(details, self.rows), left=3)
        return ["<h2>Details, with 95% intervals</h2>", f'<div class="results">{table}</div>']

    def draw(self, plot: Plot) -> str:
        mission = self._verdict.mission
        designs = self._verdict.designs
        curves = [
            e.curve if (e := self.evidence.get((d.code, d.interleave))) else {} for d in designs
        ]
        periods = [p.period for design in designs for p in design.points if p.scrub != "off"]
        periods = [*periods, *curves[0]] or [24.0 * HOUR]
        off = 10 * max(periods)
        for design, curve in zip(designs, curves, strict=True):
            points = {min(point.period, off): self._plotted(point) for point in design.points}
            plot.curve(design_name(design, designs) or design.code, points, curve)
            if design.longest and len(designs) == 1:
                label = f"the longest period that meets it, {design.longest.scrub}"
                plot.axes.axvline(
                    min(design.longest.period, off), lw=1, ls="-.", c=RED, label=label
                )
        if mission.target:
            plot.axes.axhline(mission.target, lw=1, ls=":", color=RED, label="the target")
        plot.axes.set_xscale("log")
        ticks = {parse_duration(name): name for name in _TICKS}
        ticks = {at: name for at, name in ticks.items() if min(periods) / 2 <= at <= off / 5}
        plot.axes.set_xticks([*map(float, ticks), off], [*ticks.values(), "off"])
        plot.axes.set_xticks([], minor=True)
        ylabel = "Mean years to the first loss"
        if mission.target_fit:
            ylabel = "Detected and silent losses, FIT"
        elif mission.time:
            ylabel = f"Chance of a loss in {self.parameters['time']}"
        plot.label_curves(
            "Scrub period", ylabel, "Points are the table's rows, with 95% intervals."
        )
        return f"{self.parameters['size']} at {self.parameters.get('environment', 'this rate')}"

    def _plotted(self, point: Point) -> Estimate:
        mission = self._verdict.mission
        if mission.time or mission.target_fit:
            return point.loss_fit if mission.target_fit else point.chance
        years = point.mean_time.times(1 / YEAR)
        return years if years.high < math.inf else Estimate.exact(years.value)


def _fit_figure(row: Row, kind: str) -> str | None:
    if kind == "upset":
        return number_estimate(Estimate.exact(row.get("upset_fit", 0))).figure
    rate = _fit(row, f"{kind}_fit")
    return rate.figure if rate else None
