"""A subscriber hears and sees the same with and without the short cut for isolated strikes."""

import dataclasses
import pickle
from random import Random
from unittest import mock

import pytest

from eccmem import Event, Memory, Place
from eccmem.probe import Probe
from eccmem.shortcuts import strike_batches
from eccmem.shortcuts.strike_events import StrikeEvents
from eccmem.storage.first_loss import FirstLossMonitor

HARDWARE = [{"code": code} for code in ("hamming", "chipkill", "parity", "tmr8", "hsiao128")]
HARDWARE += [{"preset": "ddr5-rdimm", "ecs": None}]


def advance_unheard(mem, _):
    """Without a subscriber, batches leave flips in arrays."""
    log = mem._machine.log
    subscribers, log.subscribers = log.subscribers, []
    with mock.patch.object(strike_batches, "FEWEST", 5):
        mem.advance("300ms")
    log.subscribers = subscribers


# What a subscriber may do at the address of its event.
REACTIONS = {
    "nothing": lambda mem, at: None,
    "read": lambda mem, at: mem.read(at),
    "write": lambda mem, at: mem.write(at, 5),
    "flip": lambda mem, at: mem.flip(at, 3),
    "stick": lambda mem, at: mem.stick(at, 3),
    "fill": lambda mem, at: mem.fill("random"),
    "fail": lambda mem, at: mem.fail("row", address=at, pins=[0], transient=at % 3 > 0),
    "scrub": lambda mem, at: setattr(mem, "scrub", [None, "1us", "300ms"][mem.strikes % 3]),
    "irradiate": lambda mem, at: mem.irradiate(f"{50 + at % 50}/s"),
    "advance": lambda mem, at: mem.advance("50ms"),
    "advance unheard": advance_unheard,
}


def history(hardware, reaction):
    """Every event, with the state of the memory when it was delivered."""
    mem = Memory("64KiB", scrub="1s", seed=3, **hardware)
    machine, probe, random, seen = mem._machine, Probe(mem), Random(1), []

    def subscriber(event):
        cells = hash(frozenset(machine.array.overlay.items()))
        counts = mem.strikes, mem.upsets, list(machine.log.counts)
        changed = sorted(probe.damage.refresh(10**6)) if random.random() < 0.1 else None
        seen.append((event, mem.now, cells, counts, changed, probe.patrol, machine.due))
        if len(seen) > 50 and random.random() < 0.03:
            reaction(mem, event.address)

    mem.fill("random")
    mem.subscribe(subscriber)
    mem.irradiate("70/s", clusters={1: 9, 2: 1})
    mem.advance("2s")
    for _ in range(8):
        seen.append((machine.run(mem.now + 10**9, budget=20), mem.now))
    return seen, mem.counts, mem.census()


def assert_same_without_the_short_cut(hardware, reaction):
    with mock.patch.object(
        StrikeEvents, "_strike", autospec=True, side_effect=StrikeEvents._strike
    ) as strike:
        fast = history(hardware, reaction)
    with mock.patch.object(StrikeEvents, "run", return_value=0):
        assert fast == history(hardware, reaction)
    assert strike.call_count > 10


@pytest.mark.parametrize("hardware", HARDWARE, ids=str)
def test_every_code_has_the_same_events(hardware):
    assert_same_without_the_short_cut(hardware, REACTIONS["read"])


@pytest.mark.parametrize("reaction", REACTIONS)
def test_a_subscriber_may_change_the_memory(reaction):
    assert_same_without_the_short_cut({}, REACTIONS[reaction])


def test_an_observer_that_a_subscriber_adds_hears_of_the_next_flip():
    mem, monitors, times = Memory("64KiB", "none", seed=1), [], []

    def subscriber(event):
        times.append(event.time)
        if not monitors:
            monitors.append(FirstLossMonitor(mem._machine.array, mem._machine.log))

    mem.subscribe(subscriber)
    mem.irradiate("10/s")
    mem.advance("1s")
    assert monitors[0].first == times[1]


def test_a_delivered_event_is_like_a_constructed_one():
    mem, events = Memory("64KiB", scrub="1s", seed=1), []
    mem.subscribe(events.append)
    mem.irradiate("3/s")
    mem.advance("3s")
    assert {event.kind for event in events} == {"strike", "error"}
    for event in events:
        made = Event(**vars(event) | {"place": Place(*dataclasses.astuple(event.place))})
        assert event == made == pickle.loads(pickle.dumps(event))
        assert (hash(event), list(vars(event))) == (hash(made), list(vars(made)))
        assert event.place == mem.geometry.place(event.address)
        with pytest.raises(dataclasses.FrozenInstanceError):
            event.time = 0
