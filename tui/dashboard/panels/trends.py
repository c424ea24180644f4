"""Rates over time, as small bar charts."""

from itertools import pairwise

from eccmem.support.units import SECOND, rough_duration, rough_rate

from ..model.lines import BARS, Line, format_count
from .panel import Panel

_SERIES = (("strikes", "strike"), ("corrected", "good"), ("lost", "lost"), ("latent", "latent"))
_MARGIN = 10


class Trends(Panel):
    def draw(self, width: int, height: int) -> list[Line]:
        room = max(1, width - 2 * _MARGIN)
        samples = list(self.player.history.samples)[-room - 1 :]
        if len(samples) < 2:
            self.set_titles("Trends")
            return [[("Rates appear here as time passes.", "muted")]]
        duration = rough_duration(samples[-1].time - samples[0].time)
        self.set_titles(f"Trends, over the last {duration}")
        lines: list[Line] = []
        rows = max(1, height // len(_SERIES))
        for name, colour in _SERIES:
            if name == "latent":
                values = [float(sample.latent) for sample in samples[1:]]
                summary = format_count(samples[-1].latent)
            else:
                pairs = [*pairwise(samples), (samples[0], samples[-1])]
                *values, mean = [
                    (getattr(b, name) - getattr(a, name)) * SECOND / (b.time - a.time)
                    for a, b in pairs
                ]
                summary = rough_rate(mean) if mean else "0"
            top = max(values) or 1
            for row in reversed(range(rows)):
                levels = (round(8 * (value / top * rows * 0.9 - row)) for value in values)
                bars = "".join(BARS[max(0, min(8, level))] for level in levels)
                if row:
                    lines.append([(" " * _MARGIN + bars.rjust(room), colour)])
                else:
                    base = bars.rjust(room).replace(" ", "_")
                    line: Line = [(name.ljust(_MARGIN), "text")]
                    line += [(bar, "faint" if bar == "_" else colour) for bar in base]
                    line.append((summary.rjust(_MARGIN), colour if any(values) else "muted"))
                    lines.append(line)
        return lines
