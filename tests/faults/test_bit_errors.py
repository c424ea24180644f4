"""`strike(ber=)`, and the tiles that hold its damage."""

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
    before, size = cells(dense), dense.geometry.layout.word_bytes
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
        memory, heard = Memory("576KiB", seed=1, scrub="40h", **kind), []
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
        yield [replace(event, last_address=None) for event in heard]  # only a bound

    sparse = list(history())
    monkeypatch.setattr(sparse_tile, "_MOST_DAMAGED", 0)
    monkeypatch.setattr(Tile, "damaged_rows", lambda *_: None)
    for dense, expected in zip(history(), sparse, strict=True):
        assert dense == expected


@pytest.mark.parametrize("code", ["hamming", "chipkill"])
def test_the_parts_make_no_difference_and_one_event_spans_the_flips(monkeypatch, code):
    ends = []
    for part in (1 << 20, 4096):
        monkeypatch.setattr(bit_errors, "_PART_BYTES", part)
        memory, heard = Memory("64KiB", code, seed=1), []
        memory.subscribe(heard.append)
        memory.strike(ber=3e-3)
        ends.append(cells(memory))
        assert sum(word.bit_count() for word in ends[-1]) == heard[0].count == memory.strikes
        size, hit = 16 if code == "chipkill" else 8, 8 * np.flatnonzero(ends[-1])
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
        Memory("64GiB").strike(ber=1e-3)
    with pytest.raises(EccmemError, match="give nothing else with it"):
        Memory().strike(0, ber=1e-3)
