"""DDR5: a code inside each chip, under the controller's. The naive model checks the details."""

import copy
import pickle
from itertools import combinations
from random import Random

import numpy as np
import pytest

from eccmem import Counts, EccmemError, Memory
from eccmem.codes import Code


def test_a_flip_is_corrected_in_the_output_and_nobody_is_told():
    mem, events = Memory("16GiB", preset="ddr5-server", scrub="1min"), []
    mem.subscribe(events.append)
    mem.flip(0x40, 5)
    assert [mem.read(0x40), mem.read(0x48), mem.read(0x40)] == [(0, "clean", 0)] * 3
    mem.advance("1min")  # a whole patrol
    assert (mem.hidden, mem.counts, mem.peek(0x40)) == (2, Counts(clean=3), 32)
    mem.advance("24h")
    assert (mem.hidden, mem.peek(0x40)) == (2, 0)
    assert [(e.kind, e.source, e.bits) for e in events[1:]] == [
        *[("hidden", "read", (5,))] * 2,
        ("hidden", "ecs", (5,)),
    ]


@pytest.mark.parametrize(("preset", "cells"), [("ddr5-desktop", 68), ("ddr5-server", 85)])
def test_each_chip_stores_8_more_cells_for_128(preset, cells):
    mem = Memory("1MiB", preset=preset, ecs="off", seed=1)
    mem.flip(0, cells - 1)
    assert (mem.read(0).outcome, mem.hidden) == ("clean", 1)
    with pytest.raises(EccmemError, match=f"from 0 to {cells - 1}"):
        mem.flip(0, cells)
    mem.irradiate("1e-3/bit/day")
    mem.advance("1d")
    assert mem.strikes == pytest.approx(2**17 * cells / 1000, rel=0.03)


def test_two_flips_in_a_chip_become_three_in_the_published_share():
    mem, wrong = Memory("128B", preset="ddr5-desktop"), []
    cells = [(8 * word, bit) for word in range(16) for bit in range(8)]
    for pair in Random(1).sample(list(combinations(cells, 2)), 1500):
        mem.fill(0)
        for address, bit in pair:
            mem.flip(address, bit)
        wrong.append(int(np.bitwise_count(mem.read_words(0, 16).values).sum()))
    assert set(wrong) == {2, 3}
    assert wrong.count(3) / 1500 == pytest.approx(0.16, abs=0.03)  # a few more spoil a check cell


def test_a_write_mends_or_spoils_its_neighbours():
    mem = Memory("128B", preset="ddr5-desktop", ecs=None)
    mem.flip(8, 0)
    mem.write(0, 7)
    assert mem.peek(8) % 2**64 == 0
    mem.flip(8, 0, 1)
    mem.write(0, 7)  # the chip gives the two wrong cells check bits that fit
    mem.flip(8, 0)
    assert mem.read(8)[:2] == (3, "undetected")


@pytest.mark.parametrize("on_die", [False, True])
def test_a_dead_chip_and_a_flip_defeat_chipkill10_alone(on_die):
    mem, random = Memory("1MiB", "chipkill10", on_die=on_die, seed=1), Random(1)
    mem.fill("random")
    mem.fail("chip", chip=3)
    for block in range(8192):
        mem.flip(128 * block + 8 * random.randrange(16), random.randrange(32, 80))
    census = mem.census()
    lost = census.uncorrectable + census.miscorrected + census.undetected
    assert 1 - lost / 8192 == (1 if on_die else pytest.approx(1 / 256, rel=0.5))


def test_a_chips_own_code_cannot_mend_its_dead_pin():
    mem = Memory("4KiB", preset="ddr5-desktop")
    mem.fill("ones")
    mem.write(0, 2**64 - 2)  # the one bit of the chip's word that a pin stuck at 1 gets wrong
    mem.fail("chip", chip=0, pins=[0])
    assert (mem.read(0)[:2], mem.hidden) == ((2**64 - 1, "undetected"), 0)


def test_edac_shows_only_what_the_host_could_know(cli, scenario, folder):
    steps = "flip: {address: 0, bits: 1}", "read: 0", "advance: 2d", "expect: {hidden: 1}"
    path = scenario(*steps, memory="preset: ddr5-server, scrub: 1h")
    status, out, _ = cli("run", path, "--edac", "e.log", "--events", "e.jsonl")
    assert (status, (folder / "e.log").read_text()) == (0, "")
    assert ("hidden by the chips" in out, "on-die scrub period 24h" in out) == (True, True)
    assert (folder / "e.jsonl").read_text().count('"hidden"') == 2


def test_the_users_own_matrix_and_refusals():
    mem = Memory("4KiB", "none64", on_die=Code("sec128"))
    mem.flip(0, 0, 1)  # positions 3 and 5 spell 6
    assert mem.read(0).value == 0b111
    for settings, message in (
        ({"preset": "mcu", "on_die": True}, "set chips to x4 or x8"),
        ({"on_die": "hamming"}, "128 data bits"),
        ({"size": "64B", "on_die": True}, "multiple of 256 bytes"),
    ):
        with pytest.raises(EccmemError, match=message):
            Memory(**settings)
    with pytest.warns(UserWarning, match="ecs has no effect"):
        Memory(ecs="1h")


def test_a_checkpoint_keeps_both_scrubbers():
    mem = Memory("64KiB", preset="ddr5-server", scrub="7h", seed=1)
    mem.fail("column", address=8, chip=1)
    mem.irradiate("100/h")
    mem.advance("30h")
    twins = [mem, copy.deepcopy(mem), pickle.loads(pickle.dumps(mem))]
    for twin in twins:
        twin.advance("30h")
    assert len({(twin.counts, twin.upsets, twin.census()) for twin in twins}) == 1
