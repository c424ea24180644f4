"""The dashboard leaves Python's garbage collector as it found it."""

import gc
import sys

import pytest
import typer
from screen import dashboard

from eccmem_tui.commands.watch import watch
from eccmem_tui.dashboard.app import Dashboard


def is_frozen(thing):
    return not any(tracked is thing for tracked in gc.get_objects())


@pytest.fixture
def frozen_by_host():
    """An object of a host that has frozen its heap and chosen its own thresholds."""
    thresholds, thing = gc.get_threshold(), []
    gc.set_threshold(901, 11, 12)
    gc.freeze()  # not undone, as that would also unfreeze what tests/conftest.py has frozen
    yield thing
    gc.set_threshold(*thresholds)


@pytest.mark.parametrize("error", [None, RuntimeError, KeyboardInterrupt])
def test_watch_restores_the_collector_however_it_ends(error, frozen_by_host, monkeypatch):
    thresholds, run, made_later = [], Dashboard.run, []

    async def leave(pilot):
        thresholds.append(gc.get_threshold())
        pilot.app.exit()

    def run_headless(app):
        run(app, headless=True, auto_pilot=leave)
        if error:
            raise error

    monkeypatch.setattr(Dashboard, "run", run_headless)
    monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    with pytest.raises(error or typer.Exit):
        watch(rate="off")
    assert thresholds[0][2] > 10**6
    assert gc.get_threshold() == (901, 11, 12)
    assert (is_frozen(frozen_by_host), is_frozen(made_later)) == (True, False)


async def test_an_app_that_crashes_inside_a_host_changes_nothing(frozen_by_host):
    made_later = []
    with pytest.raises(ZeroDivisionError):  # noqa: PT012
        async with dashboard() as user:
            user.app.call_later(lambda: 1 / 0)
            await user.pilot.pause()
    assert gc.get_threshold() == (901, 11, 12)
    assert (is_frozen(frozen_by_host), is_frozen(made_later)) == (True, False)
