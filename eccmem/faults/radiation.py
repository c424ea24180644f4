"""Poisson strikes. They are drawn ahead in fixed batches, so slicing time cannot alter them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.faults.exposure import Exposure
from eccmem.faults.injector import Injector
from eccmem.faults.source import FaultSource
from eccmem.hardware.geometry import cell_at
from eccmem.support.arrays import Floats
from eccmem.support.seeds import Stream, as_below, as_uniform
from eccmem.support.units import rough_duration

MAX_STRIKES = 10**9  # in one call
_BATCH = 512  # part of what a seed means: never change it
_DRAWN_TOGETHER = 8 * _BATCH  # once the first batch is used up, since each draw has a fixed cost


class Strikes(NamedTuple):
    """Strikes as parallel arrays, in order of time."""

    times: Floats  # whole nanoseconds since the exposure began, which may not fit an int64
    cells: NDArray[np.int64]  # the first that each hits, by its number in the whole memory
    sizes: NDArray[np.int64]

    def first(self, count: int) -> "Strikes":
        return Strikes._make(column[:count] for column in self)


class Radiation(FaultSource):
    """The strikes of one exposure, in order."""

    stream_number = 1
    limit = MAX_STRIKES

    def __init__(self, exposure: Exposure) -> None:
        self.exposure = exposure
        self.work = exposure.mean_size

    def expected(self, start: int, stop: int) -> float:
        by_time = self.exposure.expected
        return by_time(stop - self.start) - by_time(start - self.start)

    def refusal(self, duration: int, expected: float) -> str:
        return (
            f"{rough_duration(duration)} at this rate is about {expected:.2g} strikes, past the "
            f"limit of {self.limit:.0e} in one call: lower the rate or the duration"
        )

    def begin(self, injector: Injector, stream: Stream) -> None:
        self._injector = injector
        self._stream = stream
        self._expected = 0.0
        self._latest = 1.0
        self._drawn = Strikes(np.zeros(0), np.zeros(0, np.int64), np.zeros(0, np.int64))
        self._taken = 0  # how many of `_drawn` have landed
        self._upcoming: list[tuple[float, int, int]] = []  # the next few, with the first last
        if self.exposure.rate > 1e-200:  # below that, the first strike's time overflows a float
            self._refill()

    def _draw(self, batches: int) -> Strikes:
        """Draw more strikes. They are the same however many batches are drawn in one call."""
        exposure = self.exposure
        raw = self._stream.words(3 * _BATCH * batches).reshape(batches, 3, _BATCH)
        arrivals = np.cumsum(-np.log(as_uniform(raw[:, 0])), axis=1)
        starts = np.cumsum(np.append(self._expected, arrivals[:, -1]))
        times = np.ceil(exposure.times((starts[:-1, None] + arrivals).ravel()))
        times[0] = max(times[0], self._latest)
        if (times[1:] < times[:-1]).any():  # rounding must not let time run backwards
            times = np.maximum.accumulate(times)
        self._expected = starts[-1]
        self._latest = times[-1]
        sizes = np.full(len(times), exposure.sizes[0])
        if len(exposure.sizes) > 1:
            sizes = exposure.sizes[np.searchsorted(exposure.shares, as_uniform(raw[:, 2]).ravel())]
        return Strikes(times, as_below(raw[:, 1], self._injector.geometry.cells).ravel(), sizes)

    def ahead(self, count: int) -> Strikes:
        """The coming strikes: at least `count`, and any more that are already drawn."""
        drawn = Strikes._make(column[self._taken :] for column in self._drawn)
        if (missing := count - len(drawn.times)) > 0:
            more = self._draw(-(-missing // _BATCH))
            drawn = Strikes._make(map(np.concatenate, zip(drawn, more, strict=True)))
        self._drawn = drawn
        self._taken = 0
        return drawn

    def keep(self, count: int, kept: NDArray[np.intp]) -> None:
        """Of the first `count` that `ahead` gave, drop all but these."""
        self._drawn = Strikes._make(np.append(c[kept], c[count:]) for c in self._drawn)
        self._refill()

    def _refill(self) -> None:
        columns = (column.tolist() for column in self.ahead(1).first(_BATCH))
        self._upcoming = list(zip(*columns, strict=True))[::-1]
        self.due = self.start + int(self._upcoming[-1][0])

    def act(self) -> None:
        self.land(*self.take())

    def take(self) -> tuple[int, int]:
        """The first cell and the size of the strike that is due, which the caller must land."""
        _, cell, size = self._upcoming.pop()
        self._taken += 1
        if self._upcoming:
            self.due = self.start + int(self._upcoming[-1][0])
        else:
            if self._taken == len(self._drawn.times):
                self.ahead(_DRAWN_TOGETHER)
            self._refill()
        return cell, size

    def land(self, cell: int, size: int) -> None:
        word, bit = cell_at(self._injector.geometry, cell)
        self._injector.strike(word, bit, size, self.exposure.shape, "radiation")
