import copy
import math
from collections import Counter
from dataclasses import asdict
from functools import cache
from random import Random

import numpy as np
import pytest
from naive import NaiveMemory
from typer.testing import CliRunner

from eccmem import EccmemError, Memory, studies
from eccmem.faults.rowhammer import Para
from eccmem.hardware.geometry import cell_at
from eccmem.scripting import run_scenario
from eccmem_tui.cli import app

ROW = 2048 * 8  # bytes, in 2 GiB


def hammered(pattern, row, count, sides=2, **settings):
    """The flips, as (row, word, bit)."""
    mem, flips = Memory("2GiB", **{"rowhammer": "ddr4", "seed": 1} | settings), []
    mem.fill(pattern)
    mem.subscribe(flips.append)
    mem.hammer(row * ROW, count, sides)
    assert {(event.kind, event.source) for event in flips} <= {("strike", "hammer")}
    assert (mem.now, mem.strikes) == (50 * count * sides, len(flips))
    return [(event.place.row, event.address, *event.bits) for event in flips]


@pytest.mark.parametrize(("sides", "count"), [(2, 50), (1, 100)])
def test_nothing_flips_below_the_threshold(sides, count):
    dense = {"threshold": 100, "density": 0.01}
    assert not hammered("ones", 9, count - 1, sides, rowhammer=dense)
    assert hammered("ones", 9, count, sides, rowhammer=dense)


def test_every_victim_has_flipped_by_ten_times_the_threshold():
    ours = [[f for f in hammered("ones", 9, n) if f[0] == 9] for n in (50_000, 100_000, 600_000)]
    assert ours[1] == ours[2]
    assert ours[1][: len(ours[0])] == ours[0] != ours[1]


def test_the_far_neighbours_of_the_aggressors_are_hit_too():
    assert {row for row, _, _ in hammered("ones", 9, 200_000)} == {7, 9, 11}
    assert {row for row, _, _ in hammered("ones", 9, 200_000, sides=1)} == {7, 9}
    assert {row for row, _, _ in hammered("ones", 0, 200_000, sides=1)} == {0, 2}


@pytest.mark.parametrize(("row", "leaky"), [(9, "ones"), (600, "zeros"), (1100, "ones")])
def test_only_charged_cells_flip(row, leaky):
    for pattern in ("ones", "zeros"):
        assert bool(hammered(pattern, row, 100_000, code="none64")) == (pattern == leaky)


def test_words_by_flips_match_kim_et_al():
    """Module A23 had 9,709,721, 181,856 and 2,248 words of 2^28 with one, two and three flips."""
    victims, rows = Memory("2GiB", "none64", rowhammer="ddr3-2014", seed=2)._machine.rowhammer, 4096
    words = np.concatenate([victims.victims(row).cells for row in range(rows)]) // 64
    found = np.bincount(np.unique(words, return_counts=True)[1])
    for flips, measured in enumerate((9_709_721, 181_856, 2_248), 1):
        expected = measured * rows * 2048 / 2**28
        assert abs(found[flips] - expected) < 4 * math.sqrt(expected) + 0.012 * expected
    flipped = hammered(
        "ones", 9, 700_000, code="none64", rowhammer="ddr3-2014", seed=2, refresh=None
    )
    assert {8 * at + bit for row, at, bit in flipped if row == 9} == set(victims.victims(9).cells)


@pytest.mark.parametrize(("para", "activations"), [(0.01, 1000), (0.02, 100)])
def test_para_lets_through_what_its_closed_form_says(para, activations):
    mem = Memory("64KiB", rowhammer={"threshold": 10**9}, para=para, refresh="100us", seed=3)
    through, trials = 0, 2500
    for _ in range(trials):
        mem.hammer(0x400, activations // 2)
        through += mem._machine.rowhammer.count(4, mem.now) == activations
        mem.advance(f"{100_000 - 50 * activations}ns")
    expected = trials * (1 - para / 2) ** activations
    assert abs(through - expected) < 3.5 * math.sqrt(expected)


def test_a_short_refresh_stops_it_and_cost_does_not_follow_the_activations():
    assert not hammered("ones", 9, 10**7, refresh="999us")
    assert hammered("ones", 9, 10**14, refresh=None) == hammered("ones", 9, 200_000)


@pytest.mark.parametrize("seed", range(24))
def test_it_matches_the_naive_model_activation_by_activation(seed):
    random = Random(seed)
    code, on_die = [("hamming", False), ("chipkill", False), ("tmr", False), ("chipkill10", True)][
        seed % 4
    ]
    refresh, para = random.choice([None, 3000, 7025]), random.choice([None, 0.05, 0.3])
    weakness = {"threshold": random.choice([1, 4, 12]), "density": 0.004}
    settings = {"rowhammer": weakness, "refresh": refresh and f"{refresh}ns", "para": para}
    fast = Memory(
        8 * 768,
        code,
        banks=2,
        columns=64,
        scrub="9us",
        seed=seed,
        on_die=on_die,
        ecs="24h",
        **settings,
    )
    policy = {"demand_scrub": True, "spares": None, "halt": False}
    slow = NaiveMemory(768, code, rows=6, columns=64, pins=4, on_die=on_die, **policy)
    slow.set_scrub(9000)
    values = [random.getrandbits(64) for _ in range(768)]
    fast.write_words(0, values)
    slow.write_words(0, values)
    chances, activations = Para(para or 0, seed), 0

    @cache
    def victims(row):
        found = zip(*fast._machine.rowhammer.victims(row), strict=True)
        return [(t, *cell_at(fast.geometry, cell), int(row % 6 < 3)) for t, cell in found]

    for _ in range(8):
        row, count, sides = random.randrange(3, 9), random.randrange(70), random.choice([1, 2])
        fast.hammer(8 * 64 * row, count, sides)
        for aggressor in [r for r in (row - 1, row + 1) if r // 6 == row // 6][:sides] * count:
            refreshing = chances.due == activations
            slow.activate(aggressor, victims, refresh, chances.side * refreshing)
            activations += 1
            if refreshing:
                chances.draw_next()
        pause = random.choice([0, 0, 130, 2000])
        fast.advance(f"{pause}ns")
        slow.run_to(slow.now + pause)
        assert [fast.peek(8 * word) for word in range(768)] == slow.cells
        assert (fast.now, +Counter(asdict(fast.counts))) == (slow.now, slow.counts)
    assert fast.strikes or para


def test_a_checkpoint_has_the_same_future_and_radiation_is_not_disturbed():
    memories = [Memory("2GiB", rowhammer=r, para=1e-5, seed=1) for r in ("ddr4", None)]
    heard = [], []
    for mem, events in zip(memories, heard, strict=True):
        mem.irradiate("1000/s")
        mem.subscribe(events.append)
    twin = copy.deepcopy(memories[0])
    for mem in (memories[0], twin):
        mem.hammer(600 * ROW, 10**6)
    memories[1].advance("100ms")
    assert twin.census() == memories[0].census()
    assert [event for event in heard[0] if event.source == "radiation"] == heard[1] != heard[0]


@pytest.mark.parametrize(
    ("settings", "arguments", "message"),
    [
        ({"rowhammer": None}, (0, 1), "make it with a rowhammer setting"),
        ({"rowhammer": "ddr9"}, (), "rowhammer setting 'ddr9'"),
        ({"rowhammer": True}, (), "has no threshold"),
        ({"rowhammer": {"treshold": 1}}, (), "did you mean 'threshold'"),
        ({"rowhammer": {"threshold": 1, "density": 2}}, (), "density"),
        ({"para": 1.5}, (), "para"),
        ({"refresh": "5ns"}, (), "too short"),
        ({}, (0, 1, 3), "sides"),
        ({}, (0, -1), "count"),
        ({"para": 0.5}, (0, 10**12), "lower the count"),
        ({"size": 16}, (0, 1), "only one row"),
    ],
)
def test_refusals(settings, arguments, message):
    with pytest.raises(EccmemError, match=message):
        Memory(**{"rowhammer": "ddr4"} | settings).hammer(*arguments)


def test_a_scenario_hammers_as_python_does_and_a_campaign_varies_the_defences():
    memory = {"size": "2GiB", "code": "none64", "rowhammer": {"threshold": 20000}, "seed": 1}
    scenario = {"memory": memory, "steps": [{"hammer": {"address": 600 * ROW, "count": 30000}}]}
    assert run_scenario(scenario).boots[0].strikes == len(
        hammered("zeros", 600, 30000, code="none64")
    )
    study = studies.campaign(
        scenario, trials=4, vary={"refresh": ["64ms", "900us"], "para": [0, 0.002]}
    )
    assert [row["failure"] for row in study.rows] == [1, 0, 0, 0]


def test_its_refreshes_do_not_raise_the_price_of_a_threshold(cli, scenario):
    """Release 1.1.0 runs this within the same limit."""
    memory = "seed: 1, scrub: 1h, threshold: 3, window: 1ms, rowhammer: {threshold: 2e7}"
    steps = "stick: {address: 0, bit: 1}", "hammer: {address: 0x20000, count: 1e8}"
    assert cli("run", scenario(*steps, memory=memory), "--max-work", 1000)[0] == 0


@pytest.mark.parametrize("step", ["traffic: 100/s", "replay: program.trace"])
@pytest.mark.parametrize("chip", ["ddr4", "off"])
def test_workloads_say_that_they_activate_no_rows(tmp_path, step, chip):
    (tmp_path / "program.trace").write_text("0x40 R\n0x80 W\n")
    scenario, page = tmp_path / "busy.yaml", tmp_path / "busy.html"
    scenario.write_text(f"memory: {{size: 1MiB, rowhammer: {chip}}}\nsteps:\n  - {step}\n")
    result = CliRunner().invoke(app, ["run", str(scenario), "--report", str(page)])
    assert result.exit_code == 0
    for text in (result.output, page.read_text(encoding="utf-8")):
        assert ("activates no rows" in text) == (chip == "ddr4")
