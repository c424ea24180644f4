"""Seeded histories give what each release gave. JSON may gain keys, but not lose or change any."""

import json
from pathlib import Path

import histories
import numpy as np
import pins
import pytest

from eccmem.scripting.steps import STEPS

STORED = json.loads((Path(__file__).parent / "stored/histories-1.0.0.json").read_text("utf-8"))


@pytest.fixture(autouse=True)
def _inputs(folder):
    histories.write_inputs()


def assert_holds(stored, actual, path="", *, values=True):
    if isinstance(stored, dict):
        for key in stored:
            assert key in actual, f"{path}.{key} is gone"
            assert_holds(stored[key], actual[key], f"{path}.{key}", values=values)
    elif isinstance(stored, list):
        assert len(actual) == len(stored), path
        for index, pair in enumerate(zip(stored, actual, strict=True)):
            assert_holds(*pair, f"{path}[{index}]", values=values)
    elif values and stored != pins.ANY:
        assert actual == (pytest.approx(stored, 1e-9) if type(stored) is float else stored), path


@pytest.mark.parametrize("first", range(0, histories.MEMORIES, 20))
def test_memories(first):
    for number in range(first, first + 20):
        assert histories.memory_history(number) == STORED[f"memory {number}"], number


@pytest.mark.parametrize("first", range(0, histories.SCENARIOS, 12))
def test_scenarios(first):
    for number in range(first, first + 12):
        assert_holds(STORED[f"scenario {number}"], histories.scenario_history(number), str(number))


@pytest.mark.parametrize("line", histories.COMMANDS)
def test_commands(line):
    # NumPy does not promise that its distributions stay the same, and the studies use them.
    same_samples = STORED["numpy"] == np.__version__ or not line.startswith("study")
    assert_holds(STORED[line], histories.command(line), values=same_samples)


def test_the_scenarios_use_every_released_step():
    text = "".join(map(histories.draw_scenario, range(histories.SCENARIOS)))
    assert sum(f'"{name}"' in text for name in STEPS) == 25


@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release in pins.RELEASES for name in pins.cases(release)],
)
def test_later_releases(release, name):
    pins.copy_inputs(release)
    stored, actual = pins.answers(release), pins.as_stored(pins.cases(release)[name]())
    if name.startswith("code list"):  # later releases add families at the end
        del actual["rows"][len(stored[name]["rows"]) :]
    uses_distributions = name.startswith("study") and not name.startswith("study campaign")
    same_samples = stored["numpy"] == np.__version__ or not uses_distributions
    assert_holds(stored[name], actual, name, values=same_samples)
