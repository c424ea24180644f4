"""Sampling a run as it goes, to draw its timeline and a map of its damage."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.probe import SILENT
from eccmem.scripting.session import Session
from eccmem.studies.display.plots import figure_bytes, styled_figure
from eccmem.support.units import duration_unit, format_size

_SLICES = 300
_MAX_SAMPLES = 4000
_MAP = 32, 128  # the most rows and columns in the map
_COLOURS = {  # legible in grey too, from light to dark
    "sound": "#f4f4f4",
    "latent": "#f0c95c",
    "stuck cell": "#56b4e9",
    "lost": "#d55e00",
    "silently wrong": "#4b1a6b",
}


class Sample(NamedTuple):
    time: int
    step: int
    strikes: int
    latent: int
    lost: int
    wrong: int


class Timeline:
    """Samples of a run. It reads only through the probe, so it does not change the run."""

    def __init__(self, session: Session, duration: int) -> None:
        self._session = session
        self._slice = max(1, duration // _SLICES)
        self.samples: list[Sample] = []
        self._stride = 1  # steps between samples
        session.horizon = self._slice
        self.sample()

    def follow(self) -> None:
        """Call this whenever the session yields."""
        session = self._session
        if session.elapsed >= session.horizon:
            session.horizon = session.elapsed + self._slice
            self.sample()
        elif session.steps_done >= self.samples[-1].step + self._stride:
            self.sample()

    def sample(self) -> None:
        session = self._session
        damage = self._session.probe.damage
        damage.refresh(damage.backlog)
        census = damage.census()
        words = damage.latent, census.uncorrectable, census.miscorrected + census.undetected
        self.samples.append(Sample(session.elapsed, session.steps_done, session.strikes, *words))
        if len(self.samples) > _MAX_SAMPLES:
            self.samples = self.samples[::2]
            self._stride *= 2

    def plot(self) -> bytes:
        """The strikes so far and the damaged words, as SVG."""
        from matplotlib.ticker import MaxNLocator

        time, steps, strikes, *words = np.array(self.samples, float).T
        name, unit = duration_unit(time[-1])
        x, label = (time / unit, f"Time ({name})") if time[-1] else (steps, "Step")
        with styled_figure(height=3.8) as figure:
            top, bottom = figure.subplots(2, sharex=True, height_ratios=(1, 2))
            top.step(x, strikes, where="post", color="#555555", lw=1)
            top.set(ylabel="Strikes so far", ylim=(0, None))
            top.yaxis.set_major_locator(MaxNLocator(3, integer=True))
            kinds = zip(words, ("latent", "lost", "silently wrong"), ("-", "--", ":"), strict=True)
            for counts, kind, dashes in kinds:
                colour = "#b88a00" if kind == "latent" else _COLOURS[kind]
                bottom.step(x, counts, dashes, where="post", color=colour, lw=1.3, label=kind)
            bottom.set_yscale("symlog", linthresh=1)
            bottom.set(xlabel=label, ylabel="Damaged words", ylim=(0, max(2, 2 * np.max(words))))
            bottom.grid(alpha=0.25)
            figure.legend(loc="outside lower center", ncols=3)
            return figure_bytes(figure, "svg")

    def _worst_marks(self, per_square: int) -> NDArray[np.uint8]:
        """For each square of the map, the worst damage among its words."""
        damage = self._session.probe.damage
        words = self._session.probe.geometry.words
        worst = np.zeros(-(-words // per_square), np.uint8)
        for start, stop, marks, origin in damage.wide_faults(0, words):
            for place in range(start // per_square, -(-stop // per_square)):
                low, high = max(start, place * per_square), min(stop, (place + 1) * per_square)
                inside = (np.arange(low, min(high, low + len(marks))) - origin) % len(marks)
                mark = marks.max() if high - low >= len(marks) else marks[inside].max()
                worst[place] = max(worst[place], mark)
        for flipped, marks in damage.scattered(0, words):
            np.maximum.at(worst, flipped // per_square, marks)
        if per_square == 1:
            worst[damage.apart(np.arange(words))] = 0
        scattered = np.fromiter(damage.marks, np.int64) // per_square
        np.maximum.at(worst, scattered, np.fromiter(damage.marks.values(), np.uint8))
        return worst

    def damage_map(self) -> bytes:
        """The last memory as it ended, by address, as SVG."""
        from matplotlib.colors import ListedColormap
        from matplotlib.patches import Patch

        geometry = self._session.probe.geometry
        per_square = 1 << (-(-geometry.words // math.prod(_MAP)) - 1).bit_length()
        worst = self._worst_marks(per_square)
        across = min(_MAP[1], 2 << (len(worst).bit_length() // 2))
        grid = np.append(worst, np.full(-len(worst) % across, np.nan)).reshape(-1, across)
        size = per_square * geometry.layout.word_bytes
        with styled_figure(height=2.4) as figure:
            axes = figure.subplots()
            colours = ListedColormap(list(_COLOURS.values()))
            axes.imshow(grid, colours, vmin=-0.5, vmax=SILENT + 0.5, interpolation="none")
            rows = range(0, len(grid), -(-len(grid) // 4))
            axes.set_yticks(rows, [hex(row * across * size) for row in rows])
            axes.set(xticks=[], xlabel=f"Each square is the worst word in {format_size(size)}")
            key = [Patch(fc=colour, ec="#888888", label=name) for name, colour in _COLOURS.items()]
            figure.legend(handles=key, loc="outside lower center", ncols=5)
            return figure_bytes(figure, "svg")
