"""Ordinary requests that could be far slower than their neighbours, each beside that neighbour."""

import tracemalloc
from functools import partial
from itertools import combinations

import numpy as np
from workloads import best

from eccmem import Memory, studies
from eccmem.config import CURRENT_PRESETS

seconds = partial(best, repeats=2)


def within(work, ratio, most, of):
    return work, f"{ratio:.3g}× {of}", f"{most}×", ratio <= most


def dense():
    array = np.random.default_rng(1).integers(2**63, size=12_500_000)

    def ours():
        memory = Memory(array.nbytes, seed=1)
        memory.write_array(0, array)
        memory.strike(ber=1e-3)
        memory.read_array(0, array.dtype, array.shape)

    def floor():
        copy, bits = array.copy(), np.random.default_rng(1).integers(8 * array.nbytes, size=800_000)
        np.bitwise_xor.at(copy.view("u1"), bits >> 3, (1 << (bits & 7)).astype("u1"))
        copy.copy()

    yield within("100 MB at a bit error rate of 1e-3", seconds(ours) / seconds(floor), 5, "NumPy")
    tracemalloc.start()
    ours()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    yield within("its peak memory", peak / array.nbytes, 4, "the array")


def exposed(strikes, time="10d", fault=None, size="16GiB", **settings):
    memory = Memory(size, seed=1, **{"scrub": "24h"} | settings)
    if fault:
        memory.fill("random")
        memory.fail(fault, chip=0, **({} if fault == "chip" else {"address": 40}))
    if strikes:
        memory.irradiate(f"{strikes / 10}/d")
    memory.advance(time)


def cliffs():
    usual = seconds(partial(exposed, 10**6, scrub="1h"))
    for code in ("none", "parity"):
        ratio = seconds(partial(exposed, 10**6, code=code, scrub="1h"), repeats=1) / usual
        yield within(f"a million strikes under `{code}`", ratio, 3, "the time under `hamming`")
    column = partial(exposed, 0, "1y", "column", preset="ddr5-server")
    ratio = seconds(column) / seconds(partial(column, ecs=None))
    yield within("DDR5 with a failed column for a year", ratio, 2, "the time with `ecs` off")
    taken = seconds(partial(exposed, 10**5, fault="chip", preset="ddr5-server"))
    yield "DDR5 with a dead chip and 100,000 strikes", f"{taken:.2g} s", "2.8 s", taken <= 2.8
    rank = {
        "memory": {"size": "2GiB", "scrub": "24h"},
        "steps": [{"age": "field"}, {"advance": "7y"}],
    }
    speed = 3000 / seconds(partial(studies.campaign, rank, trials=3000, seed=1))
    # The target is twenty times the speed of release 1.1, as measured on the same computer.
    yield "a campaign of ageing ranks", f"{speed:,.0f} trials/s", "21,000/s", speed >= 21_000


def sweep():
    """Every preset under each fault or source and each pair of them, for ten days. The slowest."""
    faults = [{"fault": part} for part in ("row", "column", "bank", "chip")]
    causes = [*faults, {"strikes": 1000}, {"threshold": True}]
    pairs = [a | b for a, b in combinations(causes, 2) if a.keys() != b.keys()]
    times = {}
    for preset in CURRENT_PRESETS:
        for case in causes + pairs:
            work = partial(exposed, size="1GiB", preset=preset, **{"strikes": 0} | case)
            times[f"`{preset}` with {case}"] = seconds(work, repeats=1)
    for name in sorted(times, key=times.get)[-4:]:
        yield f"of {len(times)} cases, {name}", f"{times[name]:.2g} s", "2 s", times[name] <= 2


BENCHMARKS = [dense, cliffs, sweep]
