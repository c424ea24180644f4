"""A subscriber makes every strike take the ordinary way, which the naive model checks.

So a memory without one, which counts them in batches, must end up exactly the same.
"""

from copy import deepcopy
from itertools import pairwise
from random import Random
from unittest import mock

import pytest

from eccmem import Memory
from eccmem.codes.families import FAMILIES
from eccmem.probe import Probe
from eccmem.scripting import run_scenario
from eccmem.scripting.runner import play
from eccmem.scripting.scenario import open_scenario
from eccmem.scripting.session import Session
from eccmem.shortcuts import strike_batches
from eccmem.shortcuts.clean_accesses import CleanAccesses
from eccmem.storage.first_loss import FirstLossMonitor

HARDWARE = [{"code": name} for name in (*FAMILIES, "hsiao32", "hsiao128", "tmr8", "sec16")]
HARDWARE += [{"preset": name, "ecs": "3s"} for name in ("ddr5-server", "ddr5-desktop")]
HARDWARE += [{"code": "hamming", "on_die": True, "ecs": "1s"}, {"code": "hamming", "interleave": 1}]
HARDWARE += [{"preset": "ddr5-rdimm", "ecs": None}]


@pytest.fixture
def batched():
    """Small batches, so that there are many edges between them. Lists the strikes of each."""
    sizes, count = [], strike_batches.StrikeBatches._count_or_store

    def counting(self, flips, *more):
        sizes.append(len(set(flips.strikes.tolist())))
        count(self, flips, *more)

    with (
        mock.patch.multiple(strike_batches, _BATCH_SIZE=40, FEWEST=5, _MOST_SINGLY=9),
        mock.patch.object(strike_batches.StrikeBatches, "_count_or_store", counting),
    ):
        yield sizes


def state(mem):
    array = deepcopy(mem._machine.array)  # or the history would go on with no flips in arrays
    array.unpack(0, array.size)
    return mem.now, mem.strikes, mem.counts, mem.upsets, mem.census(), array.overlay


def history(given, seed, *, listening):
    random = Random(seed)
    mem = Memory("128KiB", scrub="1s" if seed else None, seed=seed, chips="x4", **given)
    if listening:
        mem.subscribe(id)
    mem.fill("random")
    mem.age("field", acceleration=random.choice([0, 3e8]))
    for _ in range(3):
        clusters = random.choice([None, {1: 9, 2: 1, 5: 0.2}, {2: 1}])
        profile = random.choice([None, [("9s", 8), ("20s", 0)]])
        shape = random.choice(["row", "column", "patch"])
        mem.irradiate(
            random.choice(["3/s", "12/s"]), clusters=clusters, shape=shape, profile=profile
        )
        mem.advance(f"{random.randrange(70_000)}ms")
        yield state(mem)
        address = 8 * random.randrange(16384)
        mem.scrub = random.choice(["1s", "170ms", "4s", None])
        mem.fail(random.choice(["word", "row"]), address=address, pins=[0], transient=seed % 2 == 0)
        mem.write(address ^ 0x4000, 1)
        yield [mem.read(8 * random.randrange(16384)) for _ in range(50)]
        yield mem.read_words(8 * random.randrange(15000), 300).counts
        mem.fill(5, address=8 * random.randrange(15000), size="2KiB")


@pytest.mark.parametrize("given", HARDWARE, ids=str)
def test_batches_change_nothing(given, batched):
    for seed in range(3):
        assert list(history(given, seed, listening=False)) == list(
            history(given, seed, listening=True)
        )
    assert sum(batched) > 500


@pytest.mark.parametrize("years", [0, 10**9])
def test_a_crowded_memory_late_in_its_life(years, batched):
    """Nearly every word is struck many times, at times that floats can hardly tell apart."""
    ends = []
    for listeners in (0, 1):
        mem = Memory("2KiB", scrub="40s", seed=2)
        mem.irradiate("1/min", profile=[(f"{years * 365 + 1}d", 0)])
        for _ in range(listeners):
            mem.subscribe(id)
        mem.advance(f"{years * 365 + 4}d")
        ends.append(state(mem))
    assert ends[0] == ends[1]
    assert ends[0][4].uncorrectable
    assert years or sum(batched) > 1000


def test_a_scenario_with_schedules_and_traffic_is_the_same_either_way(batched):
    steps = [{"irradiate": "50/s"}, {"traffic": "1/min"}, {"advance": "5min"}]
    steps.insert(0, {"schedule": {"every": "47s", "steps": [{"read_words": None}]}})
    scenario = {"memory": {"size": "64KiB", "scrub": "1s", "seed": 1}, "steps": steps}
    assert run_scenario(scenario) == run_scenario(scenario, on_event=id)
    assert sum(batched) > 5000


@pytest.mark.parametrize("period", ["7ns", "130ns", "1us"])
def test_flips_at_the_very_moment_of_a_visit_are_reported_as_often(period, batched):
    ends = []
    for listeners in (0, 1):
        mem = Memory("64KiB", "parity", scrub=period, seed=1)
        for _ in range(listeners):
            mem.subscribe(id)
        mem.irradiate("2e7/s")
        mem.advance("60us")
        ends.append(state(mem))
    assert ends[0] == ends[1]
    assert sum(batched) > 500


def test_flips_kept_in_arrays_reach_a_late_subscriber_and_background_reads(batched):
    ends = []
    for listeners in (0, 1):
        mem, heard = Memory("256KiB", "parity", scrub="1s", seed=1), []
        for _ in range(listeners):
            mem.subscribe(id)
        mem.irradiate("10/s")
        mem.advance("20s")
        mem.irradiate(None)
        mem.advance("1s")
        assert listeners or mem._machine.array.single_flips.count > 100
        mem.subscribe(heard.append)
        mem.advance("2500ms")
        ends.append((heard, state(mem)))
    assert ends[0] == ends[1]
    steps = [{"irradiate": "50/s"}, {"advance": "20s"}, {"traffic": "40/s"}, {"advance": "9s"}]
    scenario = {"memory": {"size": "64KiB", "code": "none", "seed": 1}, "steps": steps}
    assert run_scenario(scenario) == run_scenario(scenario, on_event=id)


@pytest.mark.parametrize("years", [0, 10**9])
@pytest.mark.parametrize(
    "given", [{"code": "sec"}, {"preset": "ddr5-rdimm", "ecs": "13h"}], ids=str
)
def test_flips_that_wait_for_a_slow_scrubber_are_repaired_when_it_comes(given, years, batched):
    def story(listening):
        mem, heard = Memory("512KiB", scrub="10h", seed=1, **given), []
        if listening:
            mem.subscribe(id)
        mem.irradiate("60/h", profile=[(f"{years * 365 + 1}d", 0)])
        mem.advance(f"{years * 365 + 1}d")
        for hours in (3, 4, 1, 9):
            mem.advance(f"{hours}h")
            yield state(mem)
        assert listening or sum(mem._machine.array.single_flips.waiting.values()) > 50
        mem.irradiate(None)
        yield mem.read_words(0, 9000).counts, mem.hidden
        for period in ("30h", None, "20h")[: 1 if years else 3]:
            mem.scrub = period
            mem.advance("1h")
            yield state(mem)
        mem.subscribe(heard.append)
        mem.advance("2d")
        yield heard, state(mem)

    assert list(story(listening=False)) == list(story(listening=True))


@pytest.mark.parametrize("period", ["256ns", "1us"])
def test_flips_at_the_very_moment_of_a_repair_wait_for_the_next(period, batched):
    for given in ({"scrub": period}, {"on_die": True, "ecs": period}):
        quick, plain = (Memory("64KiB", seed=1, **given) for _ in range(2))
        plain.subscribe(id)
        for mem in (quick, plain):
            mem.irradiate("5e7/s")
        for _ in range(100):
            for mem in (quick, plain):
                mem.advance("300ns")
            assert (quick.upsets, quick.counts) == (plain.upsets, plain.counts)
    assert sum(batched) > 1000


def test_strikes_over_a_wide_fault_leave_room_for_progress_and_ctrl_c():
    steps = [{"fail": {"part": "bank", "address": 0}}, {"irradiate": "3e4/d"}, {"advance": "1d"}]
    scenario = open_scenario({"memory": {"size": "1GiB", "scrub": "1h", "seed": 1}, "steps": steps})
    session, seen = Session(scenario.arguments, max_work=1e8), []
    result = play(scenario, session, lambda: not seen.append(session.strikes))
    assert max(later - earlier for earlier, later in pairwise(seen)) < 10_000  # an eighth singly
    with mock.patch.object(strike_batches, "_MOST_SINGLY", 10**9):
        assert play(scenario, Session(scenario.arguments, max_work=1e8)) == result


def test_a_live_census_sees_flips_that_are_kept_in_arrays(batched):
    mem = Memory("1MiB", scrub="10h", seed=1)
    damage = Probe(mem).damage
    mem.irradiate("60/h")
    for _ in range(2):
        mem.advance("6h")
        damage.refresh(damage.backlog)
        assert damage.census() == mem.census()
    assert sum(batched) > 500


@pytest.mark.parametrize("seed", range(12))
def test_skipping_clean_accesses_changes_nothing(folder, seed):
    random = Random(seed)
    lines = (
        f" {random.choice('ILSM')} "
        f"{random.choice([0, 1 << 40]) * (seed % 2) + random.randrange(12000):x},"
        f"{random.choice([0, 1, 4, 8, 8, 8, 64, 300])}\n"
        for _ in range(1500)
    )
    (folder / "t").write_text("".join(lines))
    traffic = {"rate": "3333/s", "writes": random.choice([0, 0.02])}
    traffic["pattern"] = random.choice(["random", "hot", "sequential"])
    memory = {
        "size": "32KiB",
        "scrub": "50ms",
        "seed": seed,
        "threshold": random.choice(["off", 9]),
    }
    memory |= random.choice(
        [{}, {"code": "chipkill"}, {"code": "hsiao32"}, {"preset": "ddr5-server"}]
    )
    steps = [{"irradiate": "300/s"}, {"traffic": traffic}, {"advance": "300ms"}]
    steps += [{"fail": {"part": "row", "address": 0x400, "pins": 0}}, {"advance": "300ms"}]
    steps += [{"traffic": "off"}, {"replay": {"trace": "t", "interval": "77.7us"}}]
    heard = [], []
    skipping = run_scenario({"memory": memory, "steps": steps}, on_event=heard[0].append)
    with mock.patch.object(CleanAccesses, "first_unclean", lambda _, start, stop: start):
        assert (
            run_scenario({"memory": memory, "steps": steps}, on_event=heard[1].append) == skipping
        )
    assert [e for e in heard[0] if e.source != "scrubber"] == [
        e for e in heard[1] if e.source != "scrubber"
    ]


@pytest.mark.parametrize("code", ["none", "parity", "hamming"])
def test_the_first_loss_has_its_own_time(code, batched):
    firsts = []
    for listeners in (0, 1):
        mem = Memory("16KiB", code, scrub="1s", seed=1)
        watch = FirstLossMonitor(mem._machine.array, mem._machine.log)
        for _ in range(listeners):
            mem.subscribe(id)
        mem.irradiate("9/s")
        mem.advance("5min")
        firsts.append((watch.first, state(mem)))
    assert firsts[0] == firsts[1]
    assert firsts[0][0] > 0


@pytest.mark.parametrize("threshold", [None, 2])
def test_faults_that_arrive_and_rows_that_fill_end_a_batch(threshold, batched):
    ends = []
    for listeners in (0, 1):
        mem = Memory("64KiB", "chipkill", scrub="1s", seed=3, threshold=threshold, window="2s")
        for _ in range(listeners):
            mem.subscribe(id)
        mem.irradiate("20/s")
        mem.age("field", acceleration=0 if threshold else 2e8)
        mem.advance("200s")
        ends.append((state(mem), mem.spared_rows))
    assert ends[0] == ends[1]
    assert ends[0][1] if threshold else sum(batched) > 100


@pytest.mark.parametrize("preset", ["ddr5-server", "ddr5-rdimm", "ddr5-ecc-udimm", "ddr5-udimm"])
@pytest.mark.parametrize("has_bad_bank", [False, True])
def test_batches_over_a_dead_chip_equal_single_strikes(preset, has_bad_bank):
    results = []
    for singly in (False, True):
        memory = Memory("256KiB", preset=preset, scrub="10h", seed=2)
        if singly:
            memory.subscribe(lambda event: None)
        memory.fill("random")
        memory.fail("chip", chip=1)
        if has_bad_bank:
            memory.fail("bank", address=0, chip=2, pins=[0])
        memory.irradiate("60/d")
        memory.advance("10d")
        results.append((memory.counts, memory.upsets, memory.census(), memory.hidden))
    assert results[0] == results[1]


def test_cells_that_are_stuck_behind_a_dead_chip_keep_their_strikes_single():
    """They hold what was written, so no scrubber shows them, but a strike on one is cancelled."""
    results = []
    for listeners in (0, 1):
        memory = Memory("256KiB", preset="ddr5-udimm", seed=2)
        for _ in range(listeners):
            memory.subscribe(id)
        memory.fail("chip", chip=1)
        memory.fail("bank", address=0, chip=2, value=0)
        memory.irradiate("60/d")
        memory.advance("10d")
        results.append(memory.upsets)
    assert results[0] == results[1]
    assert results[0].cancelled
