"""The one ordered list of fault sources, and those of them that are switched on."""

from collections.abc import Iterable
from typing import TypeVar

from eccmem.faults.ageing import Ageing
from eccmem.faults.radiation import Radiation
from eccmem.faults.rowhammer import Attack
from eccmem.faults.source import FaultSource

# Sources that are due together act in this order. It is part of what a seed means: add at the end.
SOURCES: tuple[type[FaultSource], ...] = (Radiation, Ageing, Attack)

S = TypeVar("S", bound=FaultSource)


class ActiveSources:
    """At most one source of each kind. A machine and a dry run each keep such a set.

    It neither begins nor ends them, since a dry run may hold the very sources of a running machine.
    """

    def __init__(self, sources: Iterable[FaultSource] = ()) -> None:
        self.all = tuple(sources)

    def get(self, kind: type[S]) -> S | None:
        for source in self.all:
            if type(source) is kind:
                return source
        return None

    def add(self, source: FaultSource, now: int) -> None:
        """Switch a source on, in place of any other of its kind."""
        self.remove(type(source))
        source.start = now
        self.all = tuple(sorted((*self.all, source), key=lambda each: SOURCES.index(type(each))))

    def remove(self, kind: type[FaultSource]) -> None:
        self.all = tuple(source for source in self.all if type(source) is not kind)

    def due(self, by: float, ignoring: FaultSource | None = None) -> float:
        """When the first of them acts, or `by` if that is sooner."""
        for source in self.all:
            if source.due < by and source is not ignoring:
                by = source.due
        return by
