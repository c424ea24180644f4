"""Progress where there is no terminal."""

from eccmem_tui.printing import progress


def test_long_work_prints_a_line_now_and_then_with_a_revised_estimate(monkeypatch, capsys):
    clock = [0]
    monkeypatch.setattr(progress.time, "monotonic", lambda: clock[0])
    with progress.Meter("campaign") as meter:
        for clock[0], done in ((1, 0.1), (3, 0.25), (4, 0.3), (20, 0.5), (99, 1)):
            meter.update(done)
    assert capsys.readouterr().err.splitlines() == [
        "eccmem: campaign: 25% done, about 9s left",
        "eccmem: campaign: 50% done, about 20s left",
    ]
