"""Figures that are sized for a paper's column and legible without colour.

Matplotlib is slow to import, so it is imported only when something is drawn.
"""

import io
import warnings
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from eccmem.events import OUTCOMES, Outcome
from eccmem.studies.display.figures import rough_shares
from eccmem.studies.estimates import Estimate

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE = "#0072B2"
RED = "#D55E00"
_COLOURS = (BLUE, RED, "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito's palette
# A colour and a hatching for each of the outcomes.
_FILLS = (("#FFFFFF", ""), ("#009E73", ""), ("#56B4E9", ".."), ("#E69F00", "//"), (RED, "xx"))
SAMPLED = "Points are sampled, with 95% intervals, and lines are theory. An arrow is a bound."
_STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "hatch.linewidth": 0.4,
    "svg.hashsalt": "eccmem",
}


@contextmanager
def styled_figure(height: float) -> Iterator["Figure"]:
    import matplotlib
    from matplotlib.figure import Figure

    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about glyphs missing from a user's file name
        yield Figure(figsize=(6.4, height), layout="constrained")


def figure_bytes(figure: "Figure", format: str) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format=format, dpi=200)
    return out.getvalue()


def _escaped(name: str) -> str:
    """Matplotlib reads $ as mathematics, and hides a label that starts with an underscore."""
    text = name.replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


class Plot:
    """One pair of `axes`, with the kinds of chart that studies share."""

    def __init__(self, figure: "Figure") -> None:
        self._figure = figure
        self.axes = figure.subplots()
        self._styles = zip(cycle(_COLOURS), cycle("osD^vPX"))

    def set_title(self, title: str) -> None:
        self._figure.suptitle(_escaped(title), wrap=True, fontsize=10)

    def bars(
        self, names: list[str], parts: Mapping[str, tuple[Outcome, list[float]]], xlabel: str
    ) -> None:
        """A bar for each name. Each part has the colour of an outcome, and a share in each bar."""
        from matplotlib.ticker import PercentFormatter

        ends = np.zeros(len(names))
        for label, (outcome, shares) in parts.items():
            colour, hatch = _FILLS[OUTCOMES.index(outcome)]
            style: Any = {"color": colour, "hatch": hatch, "edgecolor": "#222222", "linewidth": 0.4}
            if any(shares):
                self.axes.barh(range(len(names)), shares, 0.7, ends, label=label, **style)
                ends += shares
        self._figure.set_figheight(min(1.7 + 0.25 * len(names), 60))
        self._figure.set_figwidth(max(6.4, 4 + 0.07 * max(map(len, names))))
        self.axes.set_yticks(range(len(names)), [_escaped(name) for name in names])
        self.axes.set(xlim=(0, 1), ylim=(len(names) - 0.4, -0.6), xlabel=xlabel)
        self.axes.xaxis.set_major_formatter(PercentFormatter(1))
        if ends.any():
            self._figure.legend(loc="outside lower center", ncols=len(parts))

    def bar_totals(self, totals: Sequence[Estimate]) -> None:
        """Mark each bar's interval and write its value, since a short bar cannot be read off."""
        for place, total in enumerate(totals):
            if total.low < total.high:
                self.axes.plot([total.low, total.high], [place] * 2, "|-", color="#222222", lw=1)
            self.axes.text(total.high, place, f"  {rough_shares([total])}", va="center")
        longest = max(total.high for total in totals) or 1
        self.axes.set_xlim(0, 1.22 * longest)
        self.axes.set_xticks([tick for tick in self.axes.get_xticks() if tick <= 1.001])
        self.axes.set_xlim(0, 1.22 * longest)  # setting the ticks may have widened it

    def curve(
        self, label: str, points: Mapping[float, Estimate], theory: Mapping[float, float]
    ) -> None:
        """Plot estimates with error bars, and theory as a line. An arrow marks a mere bound."""
        colour, marker = next(self._styles)
        known = sorted((x, y) for x, y in theory.items() if y)
        self.axes.plot([x for x, _ in known], [y for _, y in known], color=colour, lw=1)
        hits = {x: point for x, point in points.items() if point.value}
        values = [point.value for point in hits.values()]
        below = [max(0, point.value - point.low) for point in hits.values()]
        above = [max(0, point.high - point.value) for point in hits.values()]
        style: Any = {"color": colour, "marker": marker, "ls": "none", "ms": 4.5, "capsize": 2}
        self.axes.errorbar(list(hits), values, [below, above], label=_escaped(label), **style)
        for x, point in points.items():
            if point.high and not point.value:
                self.axes.errorbar(x, point.high, point.high / 2, uplims=True, marker="_", c=colour)

    def label_curves(self, xlabel: str, ylabel: str, key: str) -> None:
        """Label the axes and add a legend.

        The log scale spans at least two decades, for its ticks.
        """
        self.axes.set(xlabel=xlabel, ylabel=ylabel, yscale="log")
        low, high = self.axes.get_ylim()
        if high < 100 * low:
            self.axes.set_ylim(high / 100, 1.5 * high)
        self.axes.grid(alpha=0.25)
        labels = self.axes.get_legend_handles_labels()[1]
        columns = max(1, 80 // (max(map(len, labels)) + 7))
        self._figure.set_figheight(4 + 0.2 * -(-len(labels) // columns))
        self._figure.legend(loc="outside lower center", ncols=columns, title=key)
