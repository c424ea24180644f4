"""Progress where there is no terminal."""

from threading import Event

from eccmem.scripting.scenario import Scenario
from eccmem_tui.printing import progress


def test_long_work_prints_a_line_now_and_then_with_a_revised_estimate(monkeypatch, capsys):
    clock = [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    meter = progress.Meter("campaign")
    for clock[0], done in ((1, 0.1), (3, 0.25), (4, 0.3), (20, 0.5), (99, 1)):
        meter.update(done)
        meter.show()
    assert capsys.readouterr().err.splitlines() == [
        "eccmem: campaign: 25% done, about 9s left",
        "eccmem: campaign: 50% done, about 20s left",
        "eccmem: campaign: still at work after 1.65min",
    ]


def test_work_that_gives_no_updates_is_shown_too(cli, monkeypatch):
    """The check of a scenario goes on until the meter has spoken."""
    lines, has_spoken, check = [], Event(), Scenario.check
    monkeypatch.setattr(progress, "_FIRST_LINE", 0)
    monkeypatch.setattr(progress, "advise", lambda line: lines.append(line) or has_spoken.set())
    monkeypatch.setattr(Scenario, "check", lambda *given: has_spoken.wait(30) and check(*given))
    assert cli("run", "one-flip")[0] == 0
    assert lines[0].startswith("checking: still at work after ")
