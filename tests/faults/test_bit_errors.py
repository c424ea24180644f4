"""`strike(ber=)`, and the tiles that hold its damage."""

import re
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import binomtest

from eccmem import EccmemError, Memory
from eccmem.faults import bit_errors
from eccmem.scripting import run_scenario
from eccmem.storage import sparse_tile
from eccmem.storage.tile import Tile

KINDS = [{"code": "hamming"}, {"code": "tmr32"}, {"code": "chipkill"}, {"preset": "ddr5-rdimm"}]


def cells(memory):
    return [memory.peek(at) for at in range(0, memory.size, memory.geometry.layout.word_bytes)]


@pytest.mark.parametrize("ber", [5e-5, 1e-3])
@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_it_acts_as_the_same_flips_made_one_by_one(kind, ber):
    dense, plain = (Memory("64KiB", seed=1, scrub="1h", **kind) for _ in range(2))
    for memory in (dense, plain):
        memory.fill("random")
        memory.flip(0x40, 1)
    before = cells(dense)
    size = dense.geometry.layout.word_bytes
    dense.strike(ber=ber)
    masks = [old ^ new for old, new in zip(before, cells(dense), strict=True)]
    assert dense.strikes - 1 == sum(mask.bit_count() for mask in masks)
    assert binomtest(dense.strikes - 1, dense.geometry.cells, ber).pvalue > 1e-3
    for word, mask in enumerate(masks):
        plain.flip(word * size, [bit for bit in range(mask.bit_length()) if mask >> bit & 1])
    assert dense.census() == plain.census()
    reads = [memory.read_words(0, len(masks) * 3 // 4) for memory in (dense, plain)]
    assert np.array_equal(reads[0].values, reads[1].values)
    assert np.array_equal(reads[0].outcomes, reads[1].outcomes)
    for memory in (dense, plain):
        memory.advance("2d")
    assert (cells(dense), dense.counts) == (cells(plain), plain.counts)


@pytest.mark.parametrize("kind", [KINDS[0], KINDS[3]], ids=str)
def test_sparse_tiles_act_as_dense_ones_under_all_that_follows(monkeypatch, kind):
    monkeypatch.setattr(bit_errors, "_PART_BYTES", 256 << 10)

    def history():
        memory = Memory("576KiB", seed=1, scrub="40h", **kind)
        heard = []
        memory.subscribe(heard.append)
        memory.fill("checkerboard")
        memory.write_array(0x3000, np.arange(37_000))
        memory.strike(ber=4e-4)
        yield memory.census(), [memory.peek(at) for at in range(0, 1 << 14, 8)]
        memory.write_words(0x50000, np.arange(100))
        block = memory.read_words(0x2000, 19_000)
        yield block.values.tobytes(), block.counts
        memory.advance("15h")
        memory.strike(ber=1e-4)
        memory.fail("row", address=0x80000, chip=1)
        yield memory.census()
        memory.advance("2d")
        block = memory.read_words(0, memory.size // 8)
        yield block.values.tobytes(), memory.counts, memory.hidden
        # An event's last address is only an upper bound, and depends on where tiles end.
        yield [replace(event, last_address=None) for event in heard]

    sparse = list(history())
    monkeypatch.setattr(sparse_tile, "MOST_DAMAGED", 0)
    monkeypatch.setattr(Tile, "_damage", None)
    for dense, expected in zip(history(), sparse, strict=True):
        assert dense == expected


@pytest.mark.parametrize("code", ["hamming", "chipkill"])
def test_the_parts_make_no_difference_and_one_event_spans_the_flips(monkeypatch, code):
    ends = []
    for part in (1 << 20, 4096):
        monkeypatch.setattr(bit_errors, "_PART_BYTES", part)
        memory = Memory("64KiB", code, seed=1)
        heard = []
        memory.subscribe(heard.append)
        memory.strike(ber=3e-3)
        ends.append(cells(memory))
        assert sum(word.bit_count() for word in ends[-1]) == heard[0].count == memory.strikes
        size = 16 if code == "chipkill" else 8
        hit = 8 * np.flatnonzero(ends[-1])
        assert heard[0].address == hit[0] - hit[0] % size
        assert heard[0].last_address == hit[-1] - hit[-1] % size + size - 8
    assert ends[0] == ends[1]


def test_at_a_rate_of_one_every_cell_flips_unless_it_is_stuck():
    memory = Memory("4KiB")
    memory.stick(8, 0, 0)
    memory.strike(ber=1)
    assert cells(memory) == [2**72 - 1, 2**72 - 2, *[2**72 - 1] * 510]
    memory = Memory("4KiB")
    memory.fail("chip", chip=0, value=0)
    memory.strike(ber=1)
    assert set(cells(memory)) == {2**72 - 16}


def test_it_is_a_step_and_refuses_what_it_cannot_hold():
    steps = [{"strike": {"ber": 0.01}}, {"expect": {"strikes": {"min": 300, "max": 440}}}]
    assert run_scenario({"memory": {"size": "4KiB", "seed": 1}, "steps": steps}).passed
    with pytest.raises(EccmemError, match="too many to hold"):
        Memory("64TiB").strike(ber=1e-3)
    with pytest.raises(EccmemError, match="give nothing else with it"):
        Memory().strike(0, ber=1e-3)


def test_a_refusal_changes_nothing_and_names_a_rate_that_is_accepted(monkeypatch):
    monkeypatch.setattr(bit_errors, "free_memory", lambda: 10**8)
    refused, other = (Memory("4GiB", seed=1) for _ in range(2))
    with pytest.raises(EccmemError, match=r"need 1\d\.\d\d GB.* has 0\.10 GB free") as refusal:
        refused.strike(ber=1e-2)
    rate = float(re.search(r"lower it to (\S+),", str(refusal.value))[1])
    assert bit_errors.checked_rate(refused.geometry, rate, is_alone=True) == rate == 1e-5
    for memory in (refused, other):
        memory.strike(ber=1e-8)
    assert (refused.strikes, refused.census()) == (other.strikes, other.census())
    with pytest.raises(EccmemError, match=r"0\.10 GB free"):
        run_scenario({"memory": {"size": "4GiB"}, "steps": [{"strike": {"ber": 1e-2}}]})


def test_too_many_flips_are_refused_however_much_memory_is_free(monkeypatch):
    monkeypatch.setattr(bit_errors, "free_memory", lambda: 10**15)
    with pytest.raises(EccmemError, match=r"is 1,000,000,000; lower it to 0\.01,"):
        Memory("4GiB").strike(ber=0.5)


@pytest.mark.parametrize("has_dead_chip", [False, True])
@pytest.mark.parametrize("most_in_overlay", [0, 10**6])
@pytest.mark.parametrize("size", ["16GiB", "64TiB"])
def test_memory_follows_the_flips_and_not_the_size(
    monkeypatch, size, most_in_overlay, has_dead_chip
):
    monkeypatch.setattr(bit_errors, "_MOST_IN_OVERLAY", most_in_overlay)
    monkeypatch.setattr(bit_errors, "_MOST_TILES", 8)
    memory = Memory(size, "chipkill", scrub="1d", seed=1)
    if has_dead_chip:
        memory.fail("chip", chip=1, value=0)
    tracemalloc.start()
    try:
        memory.strike(ber=1000 / memory.geometry.cells)
        flips, census = memory.strikes, memory.census()
        memory.strike(ber=1000 / memory.geometry.cells)
        memory.write_words(1 << 20, np.zeros(100, np.uint64))
        assert not memory.read_words(0, 1000).values.any()
        memory.advance("1d")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 16 << 20
    assert 900 < flips < 1100
    # A flip is seen by both words of its codeword, unless it is in the dead chip.
    assert census.corrected / 2 == pytest.approx(flips, rel=0.1 * has_dead_chip)
    assert memory.counts.corrected == pytest.approx(memory.strikes, rel=0.1 * has_dead_chip)
    assert memory.census().clean == memory.geometry.words


@pytest.mark.parametrize(("size", "ber"), [("8MiB", 1e-3), ("4MiB", 2e-2), ("1TiB", 1e-9)])
def test_the_estimate_covers_a_strike_a_census_and_a_scrub_pass(size, ber):
    memory = Memory(size, scrub="1d", seed=1)
    tracemalloc.start()
    try:
        memory.strike(ber=ber)
        memory.census()
        memory.advance("1d")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 0.4 < peak / bit_errors.bytes_needed(memory.geometry, ber) < 1.3


@pytest.mark.parametrize("kind", [KINDS[2], KINDS[3]], ids=str)
def test_sparse_tiles_act_as_dense_ones_over_a_dead_chip(monkeypatch, kind):
    def history():
        memory = Memory("64KiB", seed=1, scrub="40h", **kind)
        heard = []
        memory.subscribe(heard.append)
        memory.fill("checkerboard")
        memory.fail("chip", chip=1, value=0)
        for _ in range(2):
            memory.strike(ber=1e-4)
            memory.advance("15h")
            yield memory.census(), memory.counts
        block = memory.read_words(0x2008, 7000)
        yield block.values.tobytes(), block.counts
        memory.write_words(0x400, np.arange(7000))
        memory.advance("2d")
        yield memory.counts, memory.hidden, heard, cells(memory)[::7]

    sparse = list(history())
    monkeypatch.setattr(sparse_tile, "MOST_DAMAGED", 0)
    assert list(history()) == sparse


@pytest.mark.parametrize("part", ["chip", "bank", "column"])
def test_a_wide_fault_and_a_fill_leave_a_sparse_tile_sparse(monkeypatch, part):
    monkeypatch.setattr(bit_errors, "_MOST_IN_OVERLAY", 0)
    monkeypatch.setattr(bit_errors, "_MOST_TILES", 8)
    memory = Memory("64TiB", "chipkill", seed=1)
    memory.strike(ber=1000 / memory.geometry.cells)
    memory.fail(part, chip=1, value=0, **({} if part == "chip" else {"address": 40}))
    assert memory.census().corrected > 1800
    memory.fill("zeros")
    assert memory.census().clean == memory.geometry.words
