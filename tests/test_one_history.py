"""With every source at work at once, a seed has one history, however it is watched or cut up.

Strikes are settled in batches only while nobody subscribes, and only if hundreds fall between one
other event and the next. So the rates here are high, and each run lasts milliseconds.
"""

import copy
import cProfile
import pickle
from itertools import pairwise
from random import Random
from unittest import mock

import pytest
from pins import totals

from eccmem import Memory
from eccmem.scripting import run_scenario
from eccmem.shortcuts.strike_events import StrikeEvents

HARDWARE = [
    {"code": "hamming"},
    {"preset": "ddr5-desktop"},
    {"code": "chipkill"},
    {"code": "parity"},
    {"preset": "ddr5-server"},
    {"code": "hsiao", "interleave": 1},
    {"code": "dected32"},
]
FIT = "mode,transient,permanent\nbit,50,50\nword,10,10\nrow,1,1\ncolumn,1,1\n"
SPAN = 1_000_000  # nanoseconds, as long as an attack of 10,000 activations on each side


@pytest.fixture(autouse=True)
def _fit_table(folder):
    (folder / "fit.csv").write_text(FIT)


def draw(seed):
    """The settings of a memory, and the keys of its `irradiate`, `age` and `hammer`."""
    random, hardware = Random(seed), HARDWARE[seed % len(HARDWARE)]
    settings = hardware | {"size": "8KiB", "banks": 1, "columns": 64, "seed": seed}
    settings["scrub"] = random.choice(["12us", "20us"])
    settings["rowhammer"] = {"threshold": 600, "density": 0.01}
    settings |= random.choice([{}, {"refresh": "1ms"}, {"para": 1e-4}])
    if "on_die" in hardware or "ddr5" in hardware.get("preset", ""):
        settings |= {"ecs": "10us", "scrub": random.choice(["off", "300us"])}
    if seed % 3 == 2 and "ecs" not in settings:  # no batch starts until the spares run out
        settings |= {"threshold": 3, "window": "1ms", "spare_rows": 2}
    radiation = {"rate": "1e6/s", "shape": random.choice(["row", "column", "patch"])}
    radiation["clusters"] = random.choice([{1: 1}, {2: 0.05}, {2: 0.02, 5: 0.01}])
    radiation["profile"] = [("300us", random.choice([0, 0.5])), ("400us", random.choice([1, 2]))]
    ageing = {"table": "fit.csv", "acceleration": 2e12}
    attack = {"address": 512 * random.randrange(2, 14), "count": 10_000}
    return settings, radiation, ageing, attack


def memory_history(seed, *, subscribe=False, slices=1, duplicate=lambda mem: mem):
    settings, radiation, ageing, attack = draw(seed)
    mem, history = Memory(**settings), []
    if subscribe:
        mem.subscribe(lambda event: None)
    mem.fill("random")
    mem.irradiate(**radiation)
    mem.age(**ageing)
    cuts = sorted(Random(seed).sample(range(1, SPAN), slices - 1))
    for start, stop in pairwise([0, *cuts, SPAN]):
        mem.advance(f"{stop - start}ns")
        mem = duplicate(mem)
    history.append(totals(mem))
    mem.hammer(**attack)
    history.append(totals(mem))
    mem = duplicate(mem)
    mem.advance("200us")
    block = mem.read_words(0, mem.geometry.words)
    return [*history, block.values.tolist(), block.outcomes.tolist(), totals(mem)]


def copied_and_pickled(mem):
    return pickle.loads(pickle.dumps(copy.deepcopy(mem)))


@pytest.mark.parametrize("seed", range(len(HARDWARE)))
def test_a_memory_has_one_history(seed):
    whole = memory_history(seed)
    assert memory_history(seed, subscribe=True) == whole
    assert memory_history(seed, slices=5) == whole
    assert memory_history(seed, slices=2, duplicate=copied_and_pickled) == whole


def scenario_history(seed, *, slices=1, on_event=None):
    settings, radiation, ageing, attack = draw(seed)
    radiation["profile"] = [{"duration": t, "factor": f} for t, f in radiation["profile"]]
    steps = [
        {"fill": "random"},
        {"irradiate": radiation},
        {"age": ageing},
        {"traffic": {"rate": "3000/s", "writes": 0.5}},
        {"schedule": {"every": "450us", "steps": [{"strike": 3}, {"read_words": {"count": 900}}]}},
        {"schedule": {"at": "1700us", "steps": [{"scrub": "7us"}]}},
        *[{"advance": f"{SPAN // slices}ns"}] * slices,
        {"hammer": attack},
        {"advance": "200us"},
    ]
    return run_scenario({"memory": settings, "steps": steps}, on_event=on_event).boots


@pytest.mark.parametrize("seed", range(len(HARDWARE), len(HARDWARE) + 3))
def test_a_scenario_with_traffic_and_schedules_has_one_history(seed):
    sources = set()
    whole = scenario_history(seed)
    assert scenario_history(seed, on_event=lambda event: sources.add(event.source)) == whole
    assert scenario_history(seed, slices=4) == whole
    assert sources >= {"radiation", "ageing", "hammer", "injection", "read"}


def calls_made(seed, **options):
    with cProfile.Profile() as profile:
        memory_history(seed, **options)
    return sum(entry.callcount for entry in profile.getstats())


def test_these_rates_are_high_enough_for_batches():
    """Or the tests above would compare one path with itself. A count of calls needs no clock."""
    with mock.patch.object(StrikeEvents, "_applies", return_value=False):
        one_by_one = calls_made(0, subscribe=True)
    assert calls_made(0) < one_by_one / 2
