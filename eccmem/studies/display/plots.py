"""Figures that are sized for a paper's column and legible without colour.

Matplotlib is slow to import, so it is imported only when something is drawn.
"""

import io
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from eccmem.events import OUTCOMES, Outcome
from eccmem.studies.estimates import Row

if TYPE_CHECKING:
    from matplotlib.figure import Figure

BLUE, RED = "#0072B2", "#D55E00"
_COLOURS = (BLUE, RED, "#009E73", "#CC79A7", "#E69F00", "#56B4E9")  # Okabe and Ito's palette
# A colour and a hatching for each of the outcomes.
_FILLS = (("#FFFFFF", ""), ("#009E73", ""), ("#56B4E9", ".."), ("#E69F00", "//"), (RED, "xx"))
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
        self._figure, self.axes = figure, figure.subplots()
        self._bar_ends: Any = 0.0

    def set_title(self, title: str) -> None:
        self._figure.suptitle(_escaped(title), wrap=True, fontsize=10)

    def stack_bars(
        self, shares: list[float], label: str, fill: Outcome, height: float = 0.8
    ) -> None:
        """Add a segment to each row's horizontal bar, in the colour of the outcome `fill`."""
        colour, hatch = _FILLS[OUTCOMES.index(fill)]
        style: Any = {"color": colour, "hatch": hatch, "edgecolor": "#222222", "linewidth": 0.4}
        self.axes.barh(range(len(shares)), shares, height, self._bar_ends, label=label, **style)
        self._bar_ends = self._bar_ends + np.array(shares)

    def label_bars(self, names: list[str], xlabel: str, legend_columns: int) -> None:
        from matplotlib.ticker import PercentFormatter

        self._figure.set_figheight(min(1.6 + 0.25 * len(names), 60))
        self.axes.set_yticks(range(len(names)), [_escaped(name) for name in names])
        self.axes.set(ylim=(len(names) - 0.4, -0.6), xlabel=xlabel)
        self.axes.xaxis.set_major_formatter(PercentFormatter(1))
        self._figure.legend(loc="outside lower center", ncols=legend_columns)

    def points(
        self, xs: list[float], rows: list[Row], key: str, label: str, scale: float = 1, **style: Any
    ) -> None:
        """Estimates with error bars. Where nothing failed, an arrow hangs from the upper bound."""
        defaults: Any = {"color": BLUE, "marker": "o", "ls": "none", "ms": 4.5, "capsize": 2}
        style = defaults | style
        nonzero = [row for row in rows if row[key]]
        nonzero_xs = [x for x, row in zip(xs, rows, strict=True) if row[key]]
        errors = [
            [0 if row[end] is None else abs(row[key] - row[end]) * scale for row in nonzero]
            for end in ("low", "high")
        ]
        ys = [row[key] * scale for row in nonzero]
        self.axes.errorbar(nonzero_xs, ys, errors, label=_escaped(label), **style)
        for x, row in zip(xs, rows, strict=True):
            if row[key] == 0 and (high := row["high"]):
                self.axes.errorbar(x, high, high / 2, uplims=True, marker="_", color=style["color"])

    def failure_curves(self, rows: list[Row], x_key: str, label: Callable[[Row], str]) -> None:
        """Sampled points and a line of theory for each group of rows with the same `label`."""
        names = dict.fromkeys(map(label, rows))
        for name, colour, marker in zip(names, cycle(_COLOURS), cycle("osD^vPX"), strict=False):
            curve = [row for row in rows if label(row) == name and row[x_key]]
            curve.sort(key=lambda row: row[x_key])
            known = [row for row in curve if row["theory"]]
            self.axes.plot([r[x_key] for r in known], [r["theory"] for r in known], c=colour, lw=1)
            xs = [row[x_key] for row in curve]
            self.points(xs, curve, "failure", name, color=colour, marker=marker)
        self.axes.set_yscale("log")
        self.axes.grid(alpha=0.25)
        legend = "points: sampled, 95% interval\nlines: theory"
        if any(not row["failure"] for row in rows):
            legend += "\narrows: none failed"
        self.axes.legend(title=legend, alignment="left")
