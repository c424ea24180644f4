"""Looks for cliffs: every preset under each cause of errors and each pair, for ten days."""

from functools import partial
from itertools import combinations

from workloads import best

from eccmem import EccmemError
from eccmem.config import CURRENT_PRESETS
from eccmem.scripting import run_scenario

SLOWEST = 5  # cases that are reported


def causes(scale):
    """By name, the memory's settings and the steps. `scale` multiplies whatever can be counted."""
    wide = {
        part: ({}, [{"fail": {"part": part, "address": 40, "chip": 0}}])
        for part in ("row", "column", "bank")
    }
    hammer = {"hammer": {"address": 0x808000, "count": 100_000 * scale}}
    return wide | {
        "chip": ({}, [{"fail": {"part": "chip", "chip": 0}}]),
        "threshold": ({"threshold": True}, []),
        "strikes": ({}, [{"irradiate": f"{100 * scale}/d"}]),
        "traffic": ({}, [{"traffic": {"rate": f"{100 * scale}/d", "writes": 0.3}}]),
        "bit errors": ({}, [{"strike": {"ber": 1e-7}}]),
        "ageing": ({}, [{"age": {"table": "field", "acceleration": 1e4 * scale}}]),
        "hammering": ({"rowhammer": "ddr4"}, [hammer]),
    }


def scenarios(scale):
    """Each case's name and scenario. The memory has `scale` GiB."""
    every = causes(scale)
    for preset in CURRENT_PRESETS:
        for names in (*combinations(every, 1), *combinations(every, 2)):
            memory = {"size": f"{scale}GiB", "preset": preset, "scrub": "24h", "seed": 1}
            steps = [{"fill": "random"}]
            for name in names:
                memory |= every[name][0]
                steps += every[name][1]
            title = f"`{preset}` with {' and '.join(names)}"
            yield title, {"memory": memory, "steps": [*steps, {"advance": "10d"}]}


def slowest(scale, most):
    times, refused = {}, 0
    for title, scenario in scenarios(scale):
        try:
            times[title] = best(partial(run_scenario, scenario), repeats=1)
        except EccmemError:  # such as hammering an SRAM
            refused += 1
    median = sorted(times.values())[len(times) // 2]
    work = f"the median of {len(times)} cases in {scale} GiB ({refused} more are refused)"
    yield work, f"{median:.2g} s", f"{most / 10:g} s", median <= most / 10
    for title in sorted(times, key=times.get, reverse=True)[:SLOWEST]:
        yield title, f"{times[title]:.2g} s", f"{most} s", times[title] <= most


def sweep():
    yield from slowest(scale=1, most=2)


def large_sweep():
    yield from slowest(scale=10, most=20)


BENCHMARKS = [sweep, large_sweep]
