"""Ordinary requests that could be far slower than their neighbours, each beside that neighbour."""

import tracemalloc
from functools import partial

import numpy as np
from releases import measure
from workloads import best

from eccmem import Memory, studies
from eccmem.scripting import run_scenario


def within(work, ours, other, most, of, turns=7):
    """A row that is met if `ours` takes at most `most` times as long as `other`, which is `of`.

    The two take turns, so that a change in the computer's load affects both.
    """
    times = np.min([[best(action, 1) for action in (ours, other)] for _ in range(turns)], axis=0)
    ratio = times[0] / times[1]
    return work, f"{times[0]:.2g} s, {ratio:.2g}× {of}", f"{most}×", ratio <= most


def dense():
    array = np.random.default_rng(1).integers(2**63, size=12_500_000)

    def ours(preset=None):
        memory = Memory(array.nbytes, preset=preset, seed=1)
        memory.write_array(0, array)
        memory.strike(ber=1e-3)
        memory.read_array(0, array.dtype, array.shape)

    def floor():
        copy = array.copy()
        bits = np.random.default_rng(1).integers(8 * array.nbytes, size=800_000)
        np.bitwise_xor.at(copy.view("u1"), bits >> 3, (1 << (bits & 7)).astype("u1"))
        copy.copy()

    yield within("100 MB at a bit error rate of 1e-3", ours, floor, 5, "NumPy")
    tracemalloc.start()
    ours()
    peak = tracemalloc.get_traced_memory()[1] / array.nbytes
    tracemalloc.stop()
    yield "its peak memory", f"{peak:.2g}× the array", "4×", peak <= 4
    yield within(
        "the same in `ddr5-rdimm`", partial(ours, "ddr5-rdimm"), ours, 15, "SECDED", turns=1
    )


def dense_in_ddr5():
    run = partial(measure, "array_in_ddr5", module="bit_error_workloads")
    old, old_results = run(release="1.2")[0]
    new, results = run()[0]
    assert results == old_results
    measured = f"{new:.2g} s, {old / new:.2g}× release 1.2"
    yield "100 MB at a bit error rate of 1e-3 in `ddr5-rdimm`", measured, "5×", old >= 5 * new


def large_memories():
    """A bit error rate, with the census, read and scrub pass that follow it."""
    run = partial(measure, "strike_and_scrub", module="bit_error_workloads")
    for size, flips, most_seconds, most_mb in (
        ("4GiB", 150_000, 2, 200),
        ("16GiB", 150_000, 5, 200),
        ("64TiB", 150_000, 5, 200),
        ("16GiB", 5_000_000, 5, 400),
        ("64TiB", 5_000_000, 5, 400),
    ):
        (seconds, results), peak = run(size=size, flips=flips)
        old, old_peak = run(size=size, flips=flips, release="1.2")
        assert old is None or old[1] == results
        before = f"takes {old[0]:.2g} s in {old_peak:,.0f} MB" if old else "refuses"
        yield (
            f"{flips:,} flips by a bit error rate in {size}, counted and scrubbed",
            f"{seconds:.2g} s in {peak:,.0f} MB; release 1.2 {before}",
            f"{most_seconds} s, {most_mb} MB",
            seconds <= most_seconds and peak <= most_mb,
        )


def many_strikes():
    def exposed(code, scrub="1h"):
        memory = Memory("16GiB", code, scrub=scrub, seed=1)
        memory.irradiate("1e5/d")
        memory.advance("10d")

    usual = partial(exposed, "hamming")
    for code in ("none", "parity"):
        ours = partial(exposed, code)
        yield within(f"a million strikes under `{code}`", ours, usual, 3, "`hamming`")
    ours = partial(exposed, "hamming", "30d")
    yield within("a million strikes in one scrub period", ours, usual, 3, "those in 240 periods")

    def floor():
        random = np.random.default_rng(1)
        np.cumsum(random.exponential(size=10**6))
        np.sort(random.integers(72 << 31, size=10**6))

    yield within("a million strikes under `hamming`", usual, floor, 10, "drawing and sorting them")


def ddr5():
    def column(ecs):
        memory = {"size": "16GiB", "preset": "ddr5-server", "scrub": "24h", "ecs": ecs, "seed": 1}
        fault = {"fail": {"part": "column", "address": 40, "chip": 3}}
        run_scenario({"memory": memory, "steps": [{"fill": "random"}, fault, {"advance": "1y"}]})

    ours, without = partial(column, "24h"), partial(column, "off")
    yield within("DDR5 with a failed column for a year", ours, without, 2, "`ecs` off")
    old, new = (measure("strikes_over_a_dead_chip", release=r)[0] for r in ("1.1", None))
    measured = f"{new:.2g} s, {old / new:.3g}× release 1.1"
    yield "DDR5 with a dead chip and 100,000 strikes", measured, "10×", old >= 10 * new


def campaigns():
    results = (measure("ageing_campaign", release=r, trials=100_000)[0] for r in ("1.1", None))
    (old, *old_findings), (new, *findings) = results
    assert findings == old_findings
    measured = f"{new:,.0f} trials/s, {new / old:.3g}× release 1.1"
    yield "a campaign of 100,000 ageing ranks", measured, "20×", new >= 20 * old

    for work, options in (("with random data", {"filled": True}), ("of 3,000", {})):
        speed = measure("ageing_campaign", trials=10_000 if options else 3000, **options)[0][0]
        yield f"such a campaign {work}", f"{speed:,.0f} trials/s", "1,000/s", speed > 1000

    memory = {"size": "16GiB", "preset": "ddr5-server", "scrub": "24h", "seed": 3}
    steps = [{"age": {"table": "field", "acceleration": 30}}, {"advance": "7y"}]
    scenario = {"memory": memory, "steps": steps}
    estimates = []
    taken = best(lambda: studies.campaign(scenario, trials=200, on_estimate=estimates.append))
    measured = f"{taken:.2g} s, estimated at {estimates[0]:.2g} s"
    is_met = taken < 10 and 1 / 3 < taken / estimates[0] < 3
    yield "200 DDR5 ranks that age 30 times as fast", measured, "10 s; within 3×", is_met


BENCHMARKS = [dense, dense_in_ddr5, large_memories, many_strikes, ddr5, campaigns]
