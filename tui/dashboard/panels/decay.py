"""The same data in two banks under the same strikes, one protected and one not."""

from functools import lru_cache
from time import monotonic

import numpy as np
from numpy.typing import NDArray
from rich.color import Color
from rich.style import Style

from eccmem import Memory
from eccmem.probe import Probe
from eccmem.support.units import SECOND

from ..keys import bindings
from ..model.app_state import AppState
from ..model.decay_data import LANDSCAPE, SAMPLE_TEXT, DecayData
from ..model.lines import Line, format_count
from .panel import Panel

_SCRUB = "10us"
_SHADES = " .:-=+*#%@"


@lru_cache(maxsize=1 << 14)
def _pixel_pair(upper: bytes, lower: bytes) -> Style:
    return Style.from_color(Color.from_rgb(*upper), Color.from_rgb(*lower))


class _Copy:
    """One of the two memories. Its data is seen through a probe, since a read would repair it."""

    def __init__(self, content: NDArray[np.uint8], code: str, seed: int, rate: float) -> None:
        self.truth = content
        self._returned = bytearray(content.tobytes() + bytes(-content.size % 16))
        self.memory = Memory(len(self._returned), code, seed=seed)
        self.memory.write_bytes(0, self._returned)
        self.memory.irradiate(f"{rate * len(self._returned) / 8}/s")
        self._probe = Probe(self.memory)

    def returned(self) -> NDArray[np.uint8]:
        for word in self._probe.damage.refresh(len(self._returned)):
            value = self._probe.word(word).returned
            self._returned[8 * word : 8 * word + 8] = value.to_bytes(8, "little")
        flat = np.frombuffer(bytes(self._returned), np.uint8, self.truth.size)
        return flat.reshape(self.truth.shape)


class Decay(Panel, can_focus=True):
    BINDINGS = bindings({"s": "scrubber", "r": "restart", "v": "swap"})

    def __init__(self, state: AppState, decay_data: DecayData | None) -> None:
        super().__init__(state)
        self._data = [*filter(None, [decay_data]), LANDSCAPE, SAMPLE_TEXT]
        self._copies: list[_Copy] = []
        self._area = (0, 0)
        self._drawn_at = 0.0
        self._scrubbing = True

    def load(self, decay_data: DecayData) -> None:
        self._data = [decay_data, LANDSCAPE, SAMPLE_TEXT]
        self.action_restart()

    def _start(self) -> None:
        decay_data = self._data[0]
        memory = self.player.session.memory
        content = decay_data.fitted(*self._area)
        code = memory.code if memory.code in ("hsiao", "sec", "chipkill") else "hamming"
        rate = 0.04 if decay_data.text else 0.2  # strikes a second on each word
        self._copies = [_Copy(content, name, memory.seed, rate) for name in ("none", code)]
        self._copies[1].memory.scrub = _SCRUB if self._scrubbing else None

    def draw(self, width: int, height: int) -> list[Line]:
        half = max(4, (width - 2) // 2)
        area = min(half, 72), max(1, min(height - 3, 30))
        if area != self._area or not self._copies:
            self._area = area
            self._start()
        elif not self.player.paused:
            seconds = min(0.3, monotonic() - self._drawn_at)
            for copy in self._copies:
                copy.memory.advance(f"{int(seconds * SECOND)}ns")
        self._drawn_at = monotonic()
        protected = self._copies[1].memory
        keys = "s scrubber · r restart · v picture or text · o open a file"
        self.set_titles(f"Decay of {self._data[0].name}", keys)
        names = "no protection", f"{protected.code}, scrubber {'on' if self._scrubbing else 'OFF'}"
        columns = [
            self._column(copy, name, half) for copy, name in zip(self._copies, names, strict=True)
        ]
        lines = [[*left, ("  ", ""), *right] for left, right in zip(*columns, strict=True)]
        rate = (protected.radiation or "").partition(": ")[2].partition(", ")[0]
        noun = "strike" if protected.strikes == 1 else "strikes"
        radiation = f"{format_count(protected.strikes)} {noun} each; {rate}"
        lines.append([(radiation.center(width), "muted")])
        return [[]] * ((height - len(lines)) // 2) + lines

    def _column(self, copy: _Copy, name: str, width: int) -> list[Line]:
        returned = copy.returned()
        spare = width - self._area[0]
        wrong = int(np.count_nonzero(returned != copy.truth))
        if returned.ndim == 2:
            rows = _text(returned, copy.truth, self._data[0].alphabet)
        else:
            rows = _picture(returned, self.app.no_color)
        summary = f"{wrong:,} of {returned.size:,} bytes wrong"
        return [
            [(name.center(width), "text bold")],
            *([(" " * (spare // 2), ""), *row, (" " * (spare - spare // 2), "")] for row in rows),
            [(summary.center(width), "lost" if wrong else "good")],
        ]

    def action_scrubber(self) -> None:
        self._scrubbing = not self._scrubbing
        for copy in self._copies[1:]:
            copy.memory.scrub = _SCRUB if self._scrubbing else None
        self.redraw()

    def action_restart(self) -> None:
        self._copies = []
        self.redraw()

    def action_swap(self) -> None:
        self._data.append(self._data.pop(0))
        self.action_restart()


def _text(returned: NDArray[np.uint8], truth: NDArray[np.uint8], alphabet: list[str]) -> list[Line]:
    return [
        [(alphabet[byte], "lost bold" if bad else "text") for byte, bad in zip(*rows, strict=True)]
        for rows in zip(returned.tolist(), (returned != truth).tolist(), strict=True)
    ]


def _picture(pixels: NDArray[np.uint8], no_colour: bool) -> list[Line]:
    if no_colour:
        light = (pixels[::2].sum(axis=2) + pixels[1::2].sum(axis=2)) * len(_SHADES) // (6 * 256)
        return [[("".join(_SHADES[level] for level in row), "text")] for row in light.tolist()]
    rows = [row.tobytes() for row in pixels]
    return [
        [("▀", _pixel_pair(upper[x : x + 3], lower[x : x + 3])) for x in range(0, len(upper), 3)]
        for upper, lower in zip(rows[::2], rows[1::2], strict=True)
    ]
