"""Seeded histories give what each release gave. JSON may gain keys, but not lose or change any."""

import json
from contextlib import nullcontext
from pathlib import Path

import histories
import numpy as np
import pins
import pytest

from eccmem.scripting.steps import STEPS

STORED = json.loads((Path(__file__).parent / "stored/histories-1.0.0.json").read_text("utf-8"))
# Some widths of these families look like the length of another of their codes.
WARNING = [f"family {name}" for name in ("hamming", "hsiao", "sec", "dected")]
LIKE_A_LENGTH = "as the number counts data bits"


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


def assert_holds_for_numpy(version, stored, actual, path=""):
    """NumPy does not promise that its distributions stay the same, and the studies use them."""
    assert_holds(stored, actual, path, values=version == np.__version__)
    if version != np.__version__:
        pytest.skip(f"the keys hold, but the values need NumPy {version}, not {np.__version__}")


def test_under_another_numpy_keys_are_compared_and_values_are_skipped_visibly():
    with pytest.raises(pytest.skip.Exception, match=r"the values need NumPy 0\.1"):
        assert_holds_for_numpy("0.1", {"low": 1}, {"low": 2})
    with pytest.raises(AssertionError, match="low is gone"):
        assert_holds_for_numpy("0.1", {"low": 1}, {})
    with pytest.raises(AssertionError, match="low"):
        assert_holds_for_numpy(np.__version__, {"low": 1}, {"low": 2})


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
    if line.startswith("study"):
        assert_holds_for_numpy(STORED["numpy"], STORED[line], histories.command(line))
    else:
        assert_holds(STORED[line], histories.command(line))


def test_the_scenarios_use_every_released_step():
    text = "".join(map(histories.draw_scenario, range(histories.SCENARIOS)))
    assert sum(f'"{name}"' in text for name in STEPS) == 25


@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release in pins.RELEASES for name in pins.cases(release)],
)
def test_later_releases(release, name):
    pins.copy_inputs(release)
    with pytest.warns(UserWarning, match=LIKE_A_LENGTH) if name in WARNING else nullcontext():
        stored, actual = pins.answers(release), pins.as_stored(pins.cases(release)[name]())
    if name.startswith("code list"):  # later releases add families at the end
        del actual["rows"][len(stored[name]["rows"]) :]
    if name.startswith("study") and not name.startswith("study campaign"):
        assert_holds_for_numpy(stored["numpy"], stored[name], actual, name)
    else:
        assert_holds(stored[name], actual, name)
