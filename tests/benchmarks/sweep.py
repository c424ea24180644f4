"""Looks for cliffs: each cause of errors and each pair, in presets, imported codes and programs."""

from functools import partial
from itertools import combinations
from pathlib import Path

from workloads import best

from eccmem import EccmemError
from eccmem.config import CURRENT_PRESETS
from eccmem.scripting import run_scenario

SLOWEST = 5  # cases that are reported
PRESETS = {name: {"preset": name} for name in CURRENT_PRESETS}
IMPORTED = Path(__file__).parent.parent / "stored" / "careless-decoder-1.txt"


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


def alone_and_in_pairs(every):
    """For each cause and each pair of causes: their names, settings and steps."""
    for names in (*combinations(every, 1), *combinations(every, 2)):
        settings = {key: value for name in names for key, value in every[name][0].items()}
        yield " and ".join(names), settings, [step for name in names for step in every[name][1]]


def memory_cases(hardware, scale):
    """Ten days in `scale` GiB. `hardware` has the settings of each kind of memory, by its name."""
    for name, own in hardware.items():
        for title, settings, steps in alone_and_in_pairs(causes(scale)):
            memory = {"size": f"{scale}GiB", "scrub": "24h", "seed": 1} | own | settings
            steps = [{"fill": "random"}, *steps, {"advance": "10d"}]
            yield f"`{name}` with {title}", {"memory": memory, "steps": steps}


def program_cases():
    """20 ms of a program, with the faults among its variables or its code, or in flash."""
    every = {
        "strikes": ({}, [{"irradiate": "1e5/s"}]),
        "clusters": ({}, [{"irradiate": {"rate": "1e4/s", "clusters": {4: 0.5}}}]),
        "a scrubber": ({"scrub": "5ms"}, []),
        "random RAM": ({"power_on": "random"}, []),
        "bit errors": ({}, [{"strike": {"ber": 1e-5}}]),
        "a stuck cell": ({}, [{"stick": {"address": 0x400, "bit": 3}}]),
        "a failed column": ({}, [{"fail": {"part": "column", "address": 0, "pins": [0]}}]),
        "power cuts": ({}, [{"schedule": {"every": "2ms", "steps": ["power_cut"]}}]),
    }
    places = [("handler", "axi"), ("checksum", "ssram1"), ("checksum", "ssram2")]
    for elf, ram in [*places, ("handler", "flash"), ("careful_store", "flash")]:
        for title, settings, steps in alone_and_in_pairs(every):
            scenario = {"firmware": {"elf": elf, "ram": ram}, "memory": {"seed": 1} | settings}
            scenario["steps"] = [*steps, {"advance": "20ms"}]
            yield f"`{elf}` with {title} in `{ram}`", scenario


def slowest(cases, what, most):
    times, refused = {}, 0
    for title, scenario in cases:
        try:
            times[title] = best(partial(run_scenario, scenario), repeats=1)
        except EccmemError:  # such as hammering an SRAM
            refused += 1
    median = sorted(times.values())[len(times) // 2]
    work = f"the median of {len(times)} cases {what} ({refused} more are refused)"
    yield work, f"{median:.2g} s", f"{most / 10:g} s", median <= most / 10
    for title in sorted(times, key=times.get, reverse=True)[:SLOWEST]:
        yield title, f"{times[title]:.2g} s", f"{most} s", times[title] <= most


def sweep():
    yield from slowest(memory_cases(PRESETS, 1), "in 1 GiB", most=2)


def large_sweep():
    yield from slowest(memory_cases(PRESETS, 10), "in 10 GiB", most=20)


def imported_sweep():
    hardware = {"imported": {"code": str(IMPORTED), "chips": "x4"}}
    yield from slowest(memory_cases(hardware, 1), "in 1 GiB of an imported code", most=2)


def program_sweep():
    yield from slowest(program_cases(), "of programs", most=5)


BENCHMARKS = [sweep, large_sweep, imported_sweep, program_sweep]
