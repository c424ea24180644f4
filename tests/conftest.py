import gc
import math
import os
import sys
import warnings
from functools import cache
from uuid import uuid4

import pytest
import typer
from hypothesis import HealthCheck, settings

from eccmem.studies.firmware_study import golden_run
from eccmem_tui.cli import main
from eccmem_tui.printing import progress

# HYPOTHESIS_PROFILE=thorough searches far longer, and somewhere new each time.
_SLOW = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", derandomize=True, max_examples=150, **_SLOW)
settings.register_profile("thorough", max_examples=3000, **_SLOW)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

typer.main.get_command = cache(typer.main.get_command)  # or each call builds every command again


def pytest_collection():
    gc.disable()


def pytest_collection_finish():
    """Collecting garbage among the modules and tests, which all stay, took a tenth of the time."""
    gc.freeze()
    gc.set_threshold(100_000, 20)
    gc.enable()


@pytest.fixture(autouse=True)
def state_folder(tmp_path_factory, monkeypatch):
    """Where finished lessons are kept: apart from the user's own, and from other tests'."""
    path = tmp_path_factory.getbasetemp() / "state" / uuid4().hex
    monkeypatch.setattr("eccmem_tui.dashboard.model.course.user_state_path", lambda *_, **__: path)
    monkeypatch.setenv("XDG_STATE_HOME", str(path))
    return path


@pytest.fixture(autouse=True)
def _no_hint_of_a_slow_run(monkeypatch):
    """That warning follows the wall clock, so a busy computer would fail tests with it."""
    monkeypatch.setattr(golden_run, "_SECONDS_BEFORE_A_HINT", math.inf)


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """An empty working directory."""
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.fixture
def scenario(folder):
    """Writes a scenario from its steps, one to a line starting at line 4, and returns its path."""

    def write(*steps, memory="size: 4KiB, seed: 1", name="s.yaml"):
        lines = ["version: 1", f"memory: {{{memory}}}", "steps:", *(f"  - {s}" for s in steps)]
        (folder / name).write_text("\n".join(lines) + "\n", "utf-8")
        return name

    return write


@pytest.fixture
def cli(folder, monkeypatch, capsys):
    """Runs `eccmem` in this process, and returns its exit status, output and errors.

    Its own warnings are not raised, but printed among the errors, as they are for a user.
    """

    monkeypatch.setattr(progress, "_FIRST_LINE", math.inf)  # a slow computer would add progress

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["eccmem", *map(str, arguments)])
        monkeypatch.setattr(sys, "excepthook", sys.excepthook)
        as_output = warnings.catch_warnings(action="default", category=UserWarning)
        with as_output, pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code or 0, *capsys.readouterr()

    return run
