"""Pinning a release: what it answers through its public interface and its command line.

A module `pins_X_Y.py` holds a release's `CASES`, each a name and a function that gives plain data.
They run in a copy of `tests/stored/X.Y.Z`, which has their input files. To store the answers, run
this file under that release:

    python tests/support/pins.py 1.1.0 > tests/stored/histories-1.1.0.json
"""

import contextlib
import csv
import json
import re
import shutil
import sys
import tempfile
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np
from histories import coarse, command, digest
from interface import commands, public_names, scenario_keys

STORED = Path(__file__).parent.parent / "stored"
RELEASES = sorted(folder.name for folder in STORED.glob("*.*.*/") if folder.is_dir())
ANY = "<any>"  # the key must stay, but its value may change
# These hold sentences, which a later release may reword, or the release's number.
PROSE = "answer conditions convention corrects detects eccmem fit_source radiation replay"
PROSE += " rates summary victims what"
OUTCOMES = "clean corrected uncorrectable miscorrected undetected"
FATES = "consumed overwritten scrubbed cancelled latent"
EVENT = "kind source address last_address outcome syndrome bits count detail"


def cases(release):
    major, minor, _ = release.split(".")
    return import_module(f"pins_{major}_{minor}").CASES


@cache
def answers(release):
    return json.loads((STORED / f"histories-{release}.json").read_text("utf-8"))


def copy_inputs(release):
    shutil.copytree(STORED / release, ".", dirs_exist_ok=True)


def without_prose(value, key=""):
    lines = value if isinstance(value, list) else [value]
    if key in PROSE.split() and all(isinstance(line, str) for line in lines):
        return ANY
    if key in ("rate", "scrub", "code", "chips", "on_die") and re.search(":|then| or ", str(value)):
        return ANY  # a phrase about a setting, like "2h, then 1h"
    if isinstance(value, dict):
        return {name: without_prose(item, name) for name, item in value.items()}
    return [without_prose(item) for item in value] if isinstance(value, list) else value


def fields(value, names):
    """By name, so that a class may gain fields."""
    return [getattr(value, name) for name in names.split()]


def event_fields(event):
    return [coarse(event.time), *fields(event.place, "bank row column"), *fields(event, EVENT)]


def totals(mem):
    counts = [fields(mem.counts, OUTCOMES), fields(mem.census(), OUTCOMES)]
    return [
        *counts,
        fields(mem.upsets, FATES),
        fields(mem, "now strikes hidden spared_rows halted"),
    ]


def printed(line):
    return without_prose(command(f"{line} --json"))


def logged(line):
    """What `eccmem run` prints, and what it writes to each of its logs."""
    report = printed(f"{line} --events events.jsonl --edac edac.log --csv runs.csv")
    keys = f"scenario code boot place {EVENT}".split()
    events = [
        [coarse(event["time"]), *(event[key] for key in keys)]
        for event in map(json.loads, Path("events.jsonl").read_text("utf-8").splitlines())
    ]
    rows = csv.DictReader(Path("runs.csv").read_text("utf-8-sig").splitlines())
    return {
        "json": report,
        "events": [len(events), digest(events)],
        "edac": digest(Path("edac.log").read_text("utf-8")),
        "csv": without_prose(list(rows)),
    }


def as_stored(value):
    return json.loads(json.dumps(value))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        copy_inputs(sys.argv[1])
        entries = {"numpy": np.__version__, "names": public_names(), "commands": commands()}
        entries["scenario keys"] = scenario_keys()
        entries |= {name: case() for name, case in cases(sys.argv[1]).items()}
    lines = (f"{json.dumps(name)}: {json.dumps(entry)}" for name, entry in entries.items())
    print("{\n" + ",\n".join(lines) + "\n}")
