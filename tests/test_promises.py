"""What users have stored or written against a release keeps working."""

import json
import re
from importlib import import_module
from pathlib import Path

import interface
import pins
import pytest

from eccmem.scripting import run_scenario

RELEASED = {
    "eccmem": "Block Counts EccmemError Event Geometry MachineCheckError Memory Outcome Place "
    "Reading UncorrectableError Upsets",
    "eccmem.codes": "Code Decoded Working code_vectors code_verilog hamming_decode hamming_encode",
    "eccmem.reports": "save_csv save_plot",
    "eccmem.scripting": "Boot Failure Result run_scenario scenario_schema",
    "eccmem.studies": "Study StudyInterrupted campaign channel firmware lifetime patterns "
    "power_cut scrub",
    "eccmem.firmware": "Board",
}


@pytest.mark.parametrize(
    "path", sorted(Path(__file__).parent.glob("stored/*.yaml")), ids=lambda p: p.name
)
def test_stored_scenarios_replay_exactly(path):
    result = run_scenario(path)
    assert (result.failures, result.expectations > 10) == ((), True)


@pytest.mark.parametrize("release", pins.RELEASES)
def test_recordings_replay_to_the_counts_that_the_dashboard_had(release):
    folder = pins.STORED / release
    for name, live in json.loads((folder / "recordings.json").read_text("utf-8")).items():
        result = run_scenario(folder / name)
        boot = result.boots[-1]
        counts = [pins.fields(counts, pins.OUTCOMES) for counts in (boot.counts, boot.census)]
        rest = pins.fields(boot, "time strikes hidden spared_rows halted")
        assert result.passed, name
        assert [*counts, pins.fields(boot.upsets, pins.FATES), rest] == live, name


def lost(released, today, path=""):
    """The paths to whatever was released, and is now gone or different."""
    if not isinstance(released, dict):
        return [] if released == today else [f"{path} was {released} and is {today}"]
    gone = [f"{path} {key} is gone" for key in released if key not in today]
    kept = [key for key in released if key in today]
    return gone + [
        each for key in kept for each in lost(released[key], today[key], f"{path} {key}")
    ]


@pytest.mark.parametrize("release", pins.RELEASES)
def test_released_calls_still_fit_the_signatures(release):
    released, today = pins.answers(release)["names"], interface.public_names()
    assert lost(released, today) == []
    newly_required = [
        (name, argument)
        for name, entry in released.items()
        for argument, facts in today[name].get("arguments", {}).items()
        if argument not in entry.get("arguments", {}) and "optional" not in facts
    ]
    assert newly_required == []


@pytest.mark.parametrize("release", pins.RELEASES)
def test_released_commands_and_flags_remain(release):
    assert lost(pins.answers(release)["commands"], interface.commands()) == []


@pytest.mark.parametrize("release", pins.RELEASES)
def test_released_steps_and_keys_remain(release):
    assert set(pins.answers(release)["scenario keys"]) - set(interface.scenario_keys()) == set()


@pytest.mark.parametrize("package", RELEASED)
def test_the_public_names_change_only_on_purpose(package):
    assert import_module(package).__all__ == RELEASED[package].split()


def test_front_ends_never_reach_past_the_probe():
    """import-linter sees imports, but not a way in through an attribute."""
    files = list((Path(__file__).parent.parent / "tui").rglob("*.py"))
    assert files
    assert [
        path.name
        for path in files
        if re.search(r"\._?machine\b|machine_of", path.read_text("utf-8"))
    ] == []
