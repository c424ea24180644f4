"""The scrub study's table, conclusion and plot."""

import math

from eccmem.studies.display.columns import fields, interval
from eccmem.studies.display.plots import BLUE, RED, Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import chance, percent
from eccmem.studies.estimates import Row
from eccmem.support.units import HOUR, YEAR, parse_period, rough_duration

_YEARS_PER_HOUR = HOUR / YEAR
_OFF_FACTOR = 20  # "off" is drawn at this multiple of the longest period


def _mean_time(row: Row) -> str:
    return rough_duration(row["mttf_hours"] * HOUR) if row["mttf_hours"] else "unbounded"


def _period(row: Row) -> float:
    return parse_period(row["scrub"]) or math.inf


def _label_axes(plot: Plot, xs: list[float], rows: list[Row], y: str, rotation: int = 0) -> None:
    plot.axes.set(xscale="log", yscale="log", xlabel="Scrub period", ylabel=y)
    plot.axes.set_xticks(xs, [row["scrub"] for row in rows], rotation=rotation)
    plot.axes.set_xticks([], minor=True)
    plot.axes.grid(alpha=0.25)
    plot.axes.legend()


class ScrubPresentation(Presentation):
    name = "scrub"
    title = "How often to scrub"
    method = (
        "Strikes are a Poisson process, uniform over all cells, and a cluster lies along a row. "
        "The scrubber visits every codeword once a period, and no program reads or writes."
    )
    columns = {
        **fields("scrub"),
        "chance of a loss": lambda row: row.get("failure"),
        "its 95% interval": lambda row: interval(row, "failure_"),
        **fields("piled_up", "too_wide", "method", "trials", "mttf_hours"),
        "95% interval": interval,
        **fields("theory"),
        "in years": lambda row: row["mttf_hours"] and row["mttf_hours"] * HOUR / YEAR,
    }
    text_columns = ("scrub",)
    key_columns = 1
    interval_columns = ("mttf_hours",)

    def conclusion(self) -> str:
        time, target, rows = self.parameters.get("time"), self.parameters.get("target"), self.rows
        if not time:
            means = ", ".join(f"{_mean_time(row)} with scrub {row['scrub']}" for row in rows)
            return f"The mean time to the first loss is {means}."
        best = rows[-1] if rows[-1].get("longest") else min(rows, key=lambda row: row["failure"])
        risk = f"the chance of a loss in {time} is {chance(best, 'failure_')}"
        limit = percent(target or 0)
        if best.get("longest") and best["scrub"] == "off":
            return f"No scrubbing is needed to stay within {limit}: {risk} without it."
        if best.get("longest"):
            return f"Scrub at least every {best['scrub']} to stay within {limit}: {risk}."
        wide = f"single strikes too wide for the code give {percent(best['too_wide'])}"
        if target and best["too_wide"] > 0.999 * target:
            return (
                f"No scrub period meets {limit} in {time}: {wide}, however often it runs. "
                "Interleave more, or use a stronger code."
            )
        if target:
            return (
                f"No scrub period of 1us or more meets {limit} in {time}: flips pile up too fast."
            )
        piled_up = percent(best["piled_up"])
        return f"With scrub {best['scrub']}, {risk}; {wide}, and piled-up flips {piled_up}."

    def draw(self, plot: Plot) -> str:
        rows, memory = sorted(self.rows, key=_period), self.parameters["size"]
        if self.parameters.get("time"):
            self._draw_chances(plot, rows)
            memory += f" of {self.parameters['code']}"
        else:
            self._draw_mean_times(plot, rows)
        return f"{memory} at {self.parameters['rate'].partition(' (')[0]}"

    def _draw_mean_times(self, plot: Plot, rows: list[Row]) -> None:
        axes, scrubbed = plot.axes, [row for row in rows if row["scrub"] != "off"]
        xs = [_period(row) / HOUR for row in scrubbed]
        if known := [row for row in scrubbed if row["theory"]]:
            years = [row["theory"] * _YEARS_PER_HOUR for row in known]
            axes.plot([_period(r) / HOUR for r in known], years, lw=1, color=BLUE, label="theory")
        rows = rows[: len(scrubbed) + 1]  # "off" sorts last, and is drawn once
        if len(rows) > len(scrubbed):
            xs.append(max(xs, default=1) * _OFF_FACTOR)
            if theory := rows[-1]["theory"]:
                label = "theory, never scrubbed"
                axes.axhline(theory * _YEARS_PER_HOUR, lw=1, ls="--", color=RED, label=label)
        plot.points(xs, rows, "mttf_hours", "sampled, 95% interval", scale=_YEARS_PER_HOUR)
        _label_axes(plot, xs, rows, "Mean years to the first lost word")

    def _draw_chances(self, plot: Plot, rows: list[Row]) -> None:
        axes, periods = plot.axes, [parse_period(row["scrub"]) for row in rows]
        longest = max((period or 1 for period in periods), default=1)
        xs = [float(period or _OFF_FACTOR * longest) for period in periods]
        causes = ("piled_up", "flips that pile up", "-"), ("too_wide", "wide strikes", "--")
        for key, label, dashes in causes:
            if any(chances := [row[key] for row in rows]):
                axes.plot(xs, chances, dashes, lw=1, color="#555555", label=label)
        bounded = [row | {"low": row["failure_low"], "high": row["failure_high"]} for row in rows]
        plot.points(xs, bounded, "failure", "either, 95% interval")
        if target := self.parameters["target"]:
            axes.axhline(target, lw=1, ls=":", color=RED, label="target")
        _label_axes(plot, xs, rows, f"Chance of a loss in {self.parameters['time']}", rotation=45)
