"""Hard faults that arrive by themselves, at the rates seen in the field."""

import math
import os
from bisect import bisect_right
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate
from operator import mod
from pathlib import Path
from typing import Any

from eccmem.errors import EccmemError
from eccmem.events import set_bits
from eccmem.faults.fit_table import (
    JAGUAR,
    JAGUAR_SOURCE,
    FaultClass,
    kinds_of_fault,
    read_fit_table,
)
from eccmem.faults.hard import failed_part
from eccmem.faults.injector import Injector
from eccmem.faults.source import FaultSource
from eccmem.hardware.geometry import Geometry
from eccmem.storage.defects import Defect
from eccmem.support.arguments import choice, number, plain_name, shown
from eccmem.support.seeds import Stream
from eccmem.support.units import HOUR, rough_duration, rough_number, rough_rate

# A memory is one rank, so a fault of several banks or ranks counts as a failed chip.
_PARTS = {"bit": "word", "multi-bank": "chip", "multi-rank": "chip"}


@dataclass(frozen=True)
class FaultRates:
    kinds: list[FaultClass]
    source: str
    acceleration: float
    pins: str

    @classmethod
    def of(cls, geometry: Geometry, table: Any, acceleration: Any, pins: Any) -> "FaultRates":
        if plain_name(table) == "field":
            if geometry.layout.chip_kind == "one":
                raise EccmemError(
                    "the field's rates are for DRAM chips, and this is one SRAM: give a FIT table"
                )
            rates, source = JAGUAR, JAGUAR_SOURCE
        elif isinstance(table, str | os.PathLike):
            rates, source = read_fit_table(table), Path(table).name
        else:
            raise EccmemError(f"age takes 'field' or a FIT table's path, not {shown(table)}")
        factor = number(acceleration, "acceleration")
        spread = choice(pins, "pins", ("all", "field"))
        scale = factor * 1e-9 * geometry.chips
        return cls(
            kinds_of_fault(rates, scale, field_pins=spread == "field"), source, factor, spread
        )

    def expected(self, duration: int) -> float:
        return sum(kind.rate for kind in self.kinds) * duration / HOUR

    @cached_property
    def _running_totals(self) -> list[float]:
        return list(accumulate(kind.rate for kind in self.kinds))  # as `sum` may round otherwise

    def next_wait(self, stream: Stream) -> float:
        """The time from one fault to the next."""
        if (total := self._running_totals[-1]) <= 1e-200:
            return math.inf
        return math.ceil(-math.log(stream.one_uniform()) / total * HOUR)

    def next_fault(self, stream: Stream, geometry: Geometry) -> tuple[int, Defect | None]:
        """Draw a word, and a fault that covers it; None if the fault falls on an unused pin.

        The fault's `value` is always 1 here. The caller chooses the real one from the data.
        """
        layout = geometry.layout
        totals = self._running_totals
        kind = self.kinds[bisect_right(totals, stream.one_uniform() * totals[-1])]
        limits = geometry.words, layout.chips, layout.pins, layout.beats
        word, chip, pin, beat = map(mod, stream.words(len(limits)).tolist(), limits)
        on_pin = len(layout.cells_on(chip, pin))
        if kind.one_pin and on_pin <= (beat if kind.mode == "bit" else 0):
            return word, None  # the last chip's spare pin, or its spare beat
        part = _PARTS.get(kind.mode, kind.mode)
        pins = [pin] if kind.one_pin else None
        address = None if part == "chip" else word * layout.word_bytes
        defect = failed_part(geometry, part, address, chip, pins, 1, not kind.permanent)
        if kind.mode == "bit":
            defect = replace(defect, mask=1 << set_bits(defect.mask)[beat])
        return word, defect

    def __str__(self) -> str:
        rate = rough_rate(self.expected(10**9)).replace("/", " faults/")
        faster = f", accelerated {rough_number(self.acceleration)}×" * (self.acceleration != 1)
        return f"{rate}{faster}, pins {self.pins} ({self.source})"


def level_of_fault(ones: int, mask: int) -> int:
    """A fault takes the level that most of its cells do not hold. `ones` are those that hold 1."""
    return int(2 * ones.bit_count() <= mask.bit_count())


class Ageing(FaultSource):
    """Hard faults as a Poisson process."""

    stream_number = 5
    limit = 100_000
    work = 1000
    causes_hard_faults = True

    def __init__(self, rates: FaultRates) -> None:
        self.rates = rates

    def expected(self, start: int, stop: int) -> float:
        return self.rates.expected(stop - start)

    def refusal(self, duration: int, expected: float) -> str:
        return (
            f"{rough_duration(duration)} of this ageing is about {expected:.2g} hard faults, past "
            f"the limit of {self.limit:,} in one call: lower the acceleration or the duration"
        )

    def begin(self, injector: Injector, stream: Stream) -> None:
        self._injector = injector
        self._stream = stream
        self.due = self.start
        self._draw_next_time()

    def act(self) -> None:
        for defect in self._draw_defects():
            self._injector.inject(defect, "ageing")

    def _draw_next_time(self) -> None:
        self.due += self.rates.next_wait(self._stream)

    def _draw_defects(self) -> list[Defect]:
        layout = self._injector.layout
        word, defect = self.rates.next_fault(self._stream, self._injector.geometry)
        self._draw_next_time()
        if defect is None:
            return []
        # Field studies count the faults that were seen, so each must change the data.
        block, index = divmod(word, layout.words)
        ones = layout.gather(self._injector.array.get(block).cells, index) & defect.mask
        if defect.part != "word":
            return [replace(defect, value=level_of_fault(ones, defect.mask))]
        # In one word, every cell of the fault is forced to the opposite of what it holds.
        by_level = replace(defect, mask=ones, value=0), replace(defect, mask=defect.mask ^ ones)
        return [each for each in by_level if each.mask]
