"""A new fault source needs nothing but its class and its place in the list."""

import math
from unittest import mock

import pytest

from eccmem import EccmemError, Memory
from eccmem.faults import registry
from eccmem.faults.ageing import Ageing
from eccmem.faults.radiation import Radiation
from eccmem.faults.source import FaultSource
from eccmem.scripting.dry_run import DryRun
from eccmem.support.seeds import Purpose
from eccmem.support.units import SECOND


class PeriodicFlip(FaultSource):
    stream_number, limit, work = 1000, 10**6, 7

    def begin(self, injector, stream):
        self.injector, self.stream, self.due = injector, stream, self.start + 3 * SECOND

    def act(self):
        self.injector.flip(int(self.stream.below(self.injector.geometry.words, 1)[0]), 1)
        self.due += 3 * SECOND

    def expected(self, start, stop):
        return (stop - start) / (3 * SECOND)

    def refusal(self, duration, expected):
        return "too many flips"


class ObservingFlip(PeriodicFlip):
    stream_number = 1001
    needs_exact_times = True

    def begin(self, injector, stream):
        super().begin(injector, stream)
        self.changed, self.ends = [], []
        injector.array.observers.append(self)

    def end(self, now):
        self.ends.append(now)
        self.injector.array.observers.remove(self)

    def block_changed(self, block, state):
        self.changed.append(block)

    def tiles_will_change(self, *, damaging):
        pass


@pytest.fixture(autouse=True)
def _registered():
    with mock.patch.object(registry, "SOURCES", (*registry.SOURCES, PeriodicFlip, ObservingFlip)):
        yield


def test_every_stream_has_a_number_of_its_own():
    numbers = [*Purpose, *(source.stream_number for source in registry.SOURCES)]
    assert len(set(numbers)) == len(numbers)


def test_a_subscriber_does_not_change_its_history():
    ends = []
    for subscribers in (0, 1):
        mem = Memory("4KiB", scrub="100ms", seed=1)
        for _ in range(subscribers):
            mem.subscribe(id)
        mem.irradiate("200/s")
        mem._machine.start(PeriodicFlip())
        mem.advance("60s")
        ends.append((mem.strikes, mem.counts, mem.upsets, mem.census()))
    assert ends[0] == ends[1]


def test_it_acts_when_it_is_due_and_has_a_limit():
    mem, times = Memory("4KiB"), []
    mem.subscribe(lambda event: times.append(event.time / SECOND))
    mem.advance("1s")
    mem._machine.start(PeriodicFlip())
    with pytest.raises(EccmemError, match="too many flips"):
        mem.advance("1y")
    mem.advance("9s")
    assert times == [4, 7, 10]


def test_one_that_is_replaced_or_removed_stops_observing_the_cells():
    mem, first, second = Memory("4KiB"), ObservingFlip(), ObservingFlip()
    mem._machine.start(first)
    mem.flip(8, 0)
    mem.advance("1s")
    mem._machine.start(second)
    mem.flip(16, 0)
    mem.advance("1s")
    mem._machine.stop(ObservingFlip)
    mem._machine.stop(ObservingFlip)
    mem.flip(24, 0)
    mem.advance("9s")
    assert (first.changed, first.ends) == ([1], [SECOND])
    assert (second.changed, second.ends) == ([2], [2 * SECOND])
    assert mem.strikes == 3


@pytest.mark.parametrize(
    ("kind", "method", "value"), [(Radiation, "irradiate", "1/s"), (Ageing, "age", "field")]
)
def test_a_memory_ends_the_source_that_it_replaces_or_switches_off(kind, method, value):
    switch = getattr(Memory("4KiB"), method)
    with mock.patch.object(kind, "end") as end:
        for ends, setting in enumerate([value, value, None]):
            switch(setting)
            assert end.call_count == ends


def test_a_dry_run_does_not_end_a_running_source():
    mem, source = Memory("4KiB"), ObservingFlip()
    mem._machine.start(source)
    registry.ActiveSources(mem._machine.sources.all).remove(ObservingFlip)
    mem.flip(8, 0)
    assert (source.changed, source.ends) == ([1], [])


def test_the_dry_run_prices_it():
    dry_run = DryRun({}, math.inf)
    dry_run.sources.add(PeriodicFlip(), dry_run.now)
    dry_run.elapse(300 * SECOND)
    assert dry_run.work == 7 * 100
