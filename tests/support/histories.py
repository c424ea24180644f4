"""Seeded random histories, through the public interface of release 1.0.0 alone.

`tests/stored/histories-1.0.0.json` holds what that release made of them, so nothing here may
change what is drawn. To pin a later feature, see `pins.py`.

To store a release's answers, run this file under that release and redirect its output.
"""

import contextlib
import hashlib
import io
import json
import sys
import tempfile
import warnings
from dataclasses import astuple
from pathlib import Path
from unittest import mock

import numpy as np

from eccmem import EccmemError, Memory
from eccmem_tui.cli import main

CODES = ["hamming", "hsiao", "sec", "parity", "none", "chipkill", "short.txt", "mixed.txt"]
SIZES = [576, 4096, 1 << 16, 1 << 20, 16 << 30]
PERIODS = [None, "7s", "1min", "1h"]
PARTS = ["word", "column", "row", "bank", "chip"]
SHAPES = ["row", "column", "patch"]
MEMORIES, SCENARIOS = 160, 48
TRACES = {
    "lackey.trace": " {3} {0:x},{2}",
    "dramsim.trace": "{0:#x} {4} {1}",
    "ramulator.trace": "{0:#x} {5}",
    "ramulator2.trace": "{6} {0}",
}
COMMANDS = [
    *(f"code show {code} --json" for code in CODES),
    *(f"code vectors {code} --count 200 --seed 3" for code in CODES),
    *(f"code vectors {code} --count 200 --format readmemh" for code in CODES),
    "hamming encode 1100101 --odd --json",
    "hamming encode 1011 0110 --overall-first --from-right --json",
    "hamming decode 01111110 --extended --json",
    "hamming decode 0110_111 --json",
    f"study patterns --code {','.join(CODES)} --flips 1,2,3 --dead-chips 1 --seed 1 --json",
    "study patterns --code hamming,chipkill,short.txt --burst 2,5,9 --chips x8 --seed 1 --json",
    "study patterns --code hsiao,chipkill --flips 9 --dead-chips 3 --samples 2e4 --seed 2 --json",
    f"study channel --code {','.join(CODES)} --data-bits 4 --ber 0.01 --words 2e4 --seed 3 --json",
    "study scrub --size 4KiB --rate 1/h --scrub 1h,30d,off --trials 200 --seed 4 --json",
    "study scrub --trials 1000 --seed 4 --json",
    f"study lifetime --code {','.join(CODES)} --time 2y --trials 2e5 --seed 5 --json",
    "study lifetime --fit fit.csv --pins field --ranks 2 --time 2y --trials 1e5 --seed 6 --json",
    "study lifetime --code hsiao --chips x8 --scrub off --time 2y --trials 1e5 --seed 7 --json",
]


class Dice:
    """Draws that depend on no library's version."""

    def __init__(self, seed):
        self._state = str(seed).encode()

    def below(self, limit):
        self._state = hashlib.sha256(self._state).digest()
        return int.from_bytes(self._state, "little") % limit

    def pick(self, *options):
        return options[self.below(len(options))]

    def some(self, limit, count):
        return sorted({self.below(limit) for _ in range(count)})


def digest(value):
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:8]


def coarse(time):
    """Another processor may round a strike's time differently, so milliseconds are pinned."""
    return (time + 499_999) // 10**6


def write_inputs():
    """The files that the histories name, in the current folder."""
    columns = [column for column in range(3, 128) if column.bit_count() > 1][:64]
    units = [1 << row for row in range(8)]
    for name, rows, order in (
        ("short.txt", 7, columns + units[:7]),
        ("mixed.txt", 8, units[5:] + columns[:30] + units[:5] + [c | 128 for c in columns[30:]]),
    ):
        lines = (" ".join(str(column >> row & 1) for column in order) for row in range(rows))
        Path(name).write_text("\n".join(lines))
    dice = Dice("inputs")
    for number, (name, line) in enumerate(TRACES.items()):
        lines = []
        for cycle in range(0, 3000, 10):
            address, kind = dice.below(400) + (number % 2 << 40), dice.below(3) == 0
            words = (pair[kind] for pair in (("READ", "WRITE"), "RW", ("LD", "ST")))
            size, letter = dice.pick(1, 4, 8, 16), dice.pick(*"ILSM")
            lines.append(line.format(address, cycle, size, letter, *words))
        Path(name).write_text("\n".join(lines))
    Path("data.bin").write_bytes(bytes(dice.below(256) for _ in range(301)))
    Path("fit.csv").write_text("mode,transient,permanent\nbit,900,700\nrow,30,80\ncolumn,9,70\n")


def draw_settings(dice, code, size):
    settings = {"size": f"{size}B", "code": code, "seed": dice.below(2**64)}
    optional = {
        "scrub": dice.pick(*PERIODS[1:]),
        "demand_scrub": dice.pick(True, False),
        "chips": "x4" if code == "chipkill" else dice.pick("x4", "x8"),
        "banks": dice.pick(1, 2, 3, 8),
        "columns": dice.pick(8, 16) if size < 1 << 30 else 1024,
        "interleave": dice.pick(1, 2, 8 if size > 4096 else 2),
        "threshold": dice.pick(2, 9, 50) if size < 1 << 30 else None,
        "window": dice.pick("20s", "10min"),
        "spare_rows": dice.below(6),
        "halt": dice.below(6) == 0,
        "power_on": dice.pick("zeros", "zeros", "zeros", "random"),
    }
    return settings | {key: value for key, value in optional.items() if dice.below(3)}


def draw_step(dice, size, pins):
    """A step's name and keys, which are also a method of `Memory` and its arguments."""
    words = size // 8
    word = dice.below(dice.pick(6, 72, words))
    address, count = 8 * word, min(words - word, dice.pick(1, 3, 40, 700))
    part, shape = dice.pick(*PARTS), dice.pick(*SHAPES)
    fault = {"part": part, "chip": dice.below(72 // pins), "value": dice.below(2)}
    fault |= {"pins": dice.some(pins, dice.pick(1, 1, 4)), "transient": dice.below(3) == 0}
    fault |= {} if part == "chip" else {"address": address}
    pattern = dice.pick("zeros", "ones", "checkerboard", "random", dice.below(2**64))
    exposure = dice.pick(
        {"rate": "off"},
        {"rate": "10/min"},
        {"rate": "20/min", "clusters": {1: 5, 2: 3, 7: 1}, "shape": shape},
        {"rate": "leo", "acceleration": 2e9 / size},
        {"rate": "beam", "acceleration": 1e6 / size, "shape": shape},
        {"rate": "sea-level", "altitude": "3100m", "acceleration": 1e17 / size},
        {"rate": "1/min", "profile": [{"duration": "40s", "factor": 30}]},
    )
    byte = min(address + dice.below(8), size - 24)
    values = [dice.below(2**64) for _ in range(min(count, 40))]
    return dice.pick(
        *[("read", {"address": address})] * 3,
        *[("flip", {"address": address, "bits": dice.some(72, dice.pick(1, 1, 2, 3))})] * 4,
        *[("advance", {"duration": f"{dice.below(dice.pick(2000, 300_000))}ms"})] * 5,
        *[("write", {"address": address, "value": dice.below(2**64)})] * 2,
        *[("irradiate", exposure)] * 2,
        ("peek", {"address": address}),
        ("read_words", {"address": address, "count": count}),
        ("write_words", {"address": address, "values": values}),
        ("read_bytes", {"address": byte, "count": dice.below(24)}),
        ("write_bytes", {"address": byte, "text": "eighteen more bytes"[: 1 + dice.below(19)]}),
        ("fill", {"pattern": pattern, "address": address, "size": f"{8 * count}B"}),
        dice.pick(("fill", {"pattern": pattern}), ("fail", fault)),
        ("strike", {"count": dice.below(9), "cells": dice.pick(1, 2, 5), "shape": shape}),
        ("strike", {"address": address, "bit": dice.below(72), "cells": 3, "shape": shape}),
        ("stick", {"address": address, "bit": dice.below(72), "value": dice.below(2)}),
        ("fail", fault),
        ("scrub", {"period": dice.pick(*PERIODS)}),
    )


def call(mem, name, keys):
    if name == "scrub":
        mem.scrub = keys["period"]
        return mem.scrub
    if name == "flip":
        return mem.flip(keys["address"], keys["bits"])
    if name == "write_bytes":
        return mem.write_bytes(keys["address"], keys["text"].encode())
    if "profile" in keys:
        keys = keys | {"profile": [tuple(phase.values()) for phase in keys["profile"]]}
    answer = getattr(mem, name)(**keys)
    if name == "read_words":
        return [answer.values.tolist(), answer.outcomes.tolist(), astuple(answer.counts)]
    return answer.hex() if name == "read_bytes" else answer


def memory_history(number):
    """A digest of every answer, event and count after each ten calls, and the counts in full."""
    dice, size = Dice(number), SIZES[number // len(CODES) % len(SIZES)]
    mem = Memory(**draw_settings(dice, CODES[number % len(CODES)], size))
    seen, digests = [], []

    def hear(event):
        where = event.address, event.last_address, astuple(event.place)
        what = event.kind, event.source, event.outcome, event.syndrome, event.bits, event.count
        seen.append([coarse(event.time), where, what, event.detail])

    if number % 3:  # with nobody listening, the emulator may take other paths
        mem.subscribe(hear)
    for done in range(1, 61):
        try:
            seen.append(call(mem, *draw_step(dice, size, mem.geometry.pins)))
        except EccmemError as error:
            seen.append(type(error).__name__)
        if done % 10 == 0:
            totals = [astuple(mem.counts), astuple(mem.census()), astuple(mem.upsets)]
            totals.append([mem.now, mem.strikes, mem.spared_rows, mem.halted])
            digests.append(digest([seen, totals, [mem.peek(8 * word) for word in range(72)]]))
            seen.clear()
    return {"digests": " ".join(digests), "totals": json.loads(json.dumps(totals))}


def draw_scenario(number):
    dice, size = Dice(f"scenario {number}"), SIZES[1 + number // len(CODES) % 4]
    settings = draw_settings(dice, CODES[number % len(CODES)], size)
    pins = int(settings.get("chips", "x4")[1])

    def plain(*, timeless=False):
        name, keys = draw_step(dice, size, pins)
        return {"read": 0} if timeless and name == "advance" else {name: keys}

    def other():
        trace = dice.pick(*TRACES)
        pace = {"cycle": "2ms"} if trace == "dramsim.trace" else {"interval": "30ms"}
        traffic = {"rate": dice.pick("1/s", "7/min", "off"), "writes": dice.pick(0, 0.3)}
        traffic |= {"pattern": dice.pick("sequential", "random", "hot"), "size": "2KiB"}
        timing = dice.pick({"after": "1s"}, {"every": "20s"}, {"every": "1s", "times": 3})
        return dice.pick(
            [{"traffic": traffic}],
            [{"replay": {"trace": trace, "instructions": dice.pick(True, False)} | pace}],
            [{"schedule": timing | {"steps": [plain(timeless=True)]}}, {"advance": "30s"}],
            [{"repeat": {"times": 3, "steps": [plain(), plain()]}}],
            [{"load": {"file": "data.bin", "address": dice.below(99)}}, plain(), "verify"],
            [{"reboot": {"code": dice.pick("hsiao", "sec"), "interleave": 1}}],
            [{"expect": {"corrected": {"min": 3}, "census": {"uncorrectable": 0}}}],
            [{"expect": {"upsets": {"latent": {"max": 4}}, "data": {"address": 8, "value": 0}}}],
            [{"textbook": {"data": "1011", "flips": dice.some(7, 2)[1:], "expect": "corrected"}}],
            [{"say": "A word."}],
        )

    steps = [step for _ in range(30) for step in (other() if dice.below(3) == 0 else [plain()])]
    lines = [f"memory: {json.dumps(settings)}", "steps:", *(f"- {json.dumps(s)}" for s in steps)]
    return "\n".join(lines)


def output(line):
    out = io.StringIO()
    with (
        mock.patch.object(sys, "argv", ["eccmem", *line.split()]),
        mock.patch.object(sys, "excepthook", sys.excepthook),
        warnings.catch_warnings(action="ignore", category=UserWarning),  # sentences are not pinned
        contextlib.redirect_stdout(out),
        contextlib.suppress(SystemExit),
    ):
        main()
    return out.getvalue()


def command(line):
    """What a command prints: as data if it is JSON, else as a digest."""
    return json.loads(output(line)) if "--json" in line else digest(output(line))


def scenario_history(number):
    Path("s.yaml").write_text(draw_scenario(number))
    if number % 3 == 0:
        return {"json": command("run s.yaml --json")}
    report = command("run s.yaml --json --events events.jsonl")
    released = "scenario code boot kind source address last_address place outcome syndrome bits"
    events = [
        [coarse(event["time"]), *(event[key] for key in f"{released} count detail".split())]
        for event in map(json.loads, Path("events.jsonl").read_text().splitlines())
    ]
    return {"json": report, "events": digest(events)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        write_inputs()
        entries = {"numpy": np.__version__}
        entries |= {f"memory {n}": memory_history(n) for n in range(MEMORIES)}
        entries |= {f"scenario {n}": scenario_history(n) for n in range(SCENARIOS)}
        entries |= {line: command(line) for line in COMMANDS}
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    print("{\n" + ",\n".join(lines) + "\n}")
