"""Two scrubbers that only undo each other's work are skipped. Running them must give the same."""

import pytest

from eccmem import Memory
from eccmem.shortcuts.steady_cycles import SteadyCycles


@pytest.mark.parametrize(("scrub", "chip"), [("24h", 3), ("16h", 0), ("6h", 9)])
def test_skipping_steady_cycles_changes_nothing(monkeypatch, scrub, chip):
    def history():
        memory = Memory("64KiB", preset="ddr5-server", scrub=scrub, seed=1)
        memory.fill("random")
        memory.fail("column", address=40, chip=chip)
        memory.stick(0x100, 3, 1)
        memory.irradiate("20/y")
        memory.advance("45.3d")
        return memory.counts, memory.upsets, [memory.peek(at) for at in range(0, memory.size, 8)]

    skips, skippable = [], SteadyCycles.skippable

    def noting(*arguments):
        skips.append(skippable(*arguments))
        return skips[-1]

    monkeypatch.setattr(SteadyCycles, "skippable", noting)
    quick = history()
    monkeypatch.setattr(SteadyCycles, "cycle", None)
    assert history() == quick
    assert any(skips) or scrub != "24h"


def test_a_search_that_finds_no_repetition_ends_in_time(monkeypatch):
    monkeypatch.setattr(SteadyCycles, "_state", lambda _: object())
    memory = Memory("64KiB", preset="ddr5-server", scrub="24h", seed=1)
    memory.fill("random")
    memory.fail("column", address=40, chip=3)
    memory.advance("4.5d")
    assert memory.now == 108 * 3600 * 10**9


def test_flips_that_wait_in_arrays_are_not_counted_in_every_cycle():
    ends = []
    for listeners in (0, 1):
        memory = Memory("4MiB", preset="ddr5-server", scrub="24h", seed=1)
        for _ in range(listeners):
            memory.subscribe(id)
        memory.fill("random")
        memory.fail("column", address=40, chip=3)
        memory.advance("9d")
        memory.irradiate("200/h")
        memory.advance("1h")
        memory.irradiate(None)
        memory.advance("20d")
        ends.append((memory.counts, memory.upsets, memory.census()))
    assert ends[0] == ends[1]
