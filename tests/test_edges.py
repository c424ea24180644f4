"""Refusals and rare paths of the core."""

import copy

import pytest

from eccmem import EccmemError, Memory
from eccmem.probe import Probe


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda: Memory(window="1us"), "window 1us is too short: give 1ms or more"),
        (lambda: Memory("64TiB", threshold=5), "limit of 67,108,864 rows: use a smaller size"),
        (lambda: Memory().age(7), "age takes 'field' or a FIT table's path, not 7"),
        (lambda: Memory().fail("chip"), "spans every address: give chip, and no address"),
        (lambda: Memory().fail("row", address=0, pins=[]), "pins must list at least one pin"),
        (lambda: Memory().subscribe(7), "subscribe needs a function of one event, not 7"),
    ],
)
def test_refusals(action, message):
    with pytest.raises(EccmemError, match=message):
        action()


def test_a_subscriber_cannot_hammer_during_an_attack():
    mem = Memory("1MiB", rowhammer={"threshold": 10, "density": 0.01}, seed=1)
    mem.fill("ones")
    stop = mem.subscribe(lambda event: mem.hammer(0x8000, 1))
    with pytest.raises(EccmemError, match="another row is being hammered"):
        mem.hammer(0x4000, 1000)
    stop()
    before = mem.now
    mem.hammer(0x8000, 1)
    assert mem.now == before + 100


def test_a_refresh_clears_the_disturbance_that_is_shown():
    mem = Memory("1MiB", rowhammer="ddr4", seed=1)
    mem.hammer(0x4000, 100)
    assert max(row.disturbed for row in Probe(mem).hammering().rows) == 200
    mem.advance("64ms")
    assert max(row.disturbed for row in Probe(mem).hammering().rows) == 0


@pytest.mark.parametrize("pins", [[0], [0, 1]])
@pytest.mark.parametrize("preset", ["ddr5-desktop", "ddr5-server"])
def test_a_bulk_read_of_a_wide_ddr5_fault_equals_single_reads(preset, pins):
    bulk = Memory("256KiB", preset=preset, banks=1, columns=32, seed=1)
    bulk.fail("column", address=8, pins=pins, transient=True)
    singly = copy.deepcopy(bulk)
    addresses = range(0, bulk.size, 8)
    values = bulk.read_words(0, len(addresses)).values.tolist()
    assert values == [singly.read(address).value for address in addresses]
    assert (bulk.counts, bulk.hidden) == (singly.counts, singly.hidden)
    assert bulk.hidden + bulk.counts.corrected + bulk.counts.undetected >= 1024
    assert [bulk.peek(a) for a in addresses[:256]] == [singly.peek(a) for a in addresses[:256]]


def test_an_explanation_names_the_chips_that_correct_first():
    mem = Memory("4KiB", preset="ddr5-server")
    clean = Probe(mem).word(0).explanation
    mem.flip(0, 1, 40)
    expected = f"First, 2 of the chips invert a bit each, and tell nobody. {clean}"
    assert Probe(mem).word(0).explanation == expected


def test_a_live_census_follows_strikes_that_are_stored_in_bulk():
    mem = Memory("1GiB", "parity", scrub="1s", seed=1)
    damage = Probe(mem).damage
    mem.irradiate("50/s")
    mem.advance("1min")
    damage.refresh(10**6)
    assert damage.census() == mem.census()
    assert mem.census().uncorrectable > 2000
