"""A bit error rate over a vast memory is drawn from its flips, and not word by word."""

import numpy as np
import pytest

from eccmem import Memory
from eccmem.faults import bit_errors
from eccmem.probe import Probe, damage
from eccmem_tui.dashboard.model.history import History
from eccmem_tui.dashboard.model.map_marks import MapMarks
from eccmem_tui.dashboard.model.projection import by_address


def picture(memory, zoom):
    view = Probe(memory).damage
    grid = by_address(memory.geometry.words, 64, 16, zoom, 0)
    words = [0]
    for _ in range(5):
        words.append(view.next_after(words[-1]))
    return MapMarks(view, grid).current().tolist(), words


@pytest.mark.parametrize("zoom", [0, 5])
def test_scattered_marks_equal_those_of_each_word(monkeypatch, zoom):
    memory = Memory("8MiB", seed=1)
    memory.strike(ber=2e-5)
    scattered = picture(memory, zoom)
    monkeypatch.setattr(damage, "_LONG_TILE", 2**62)
    assert scattered == picture(memory, zoom)
    assert any(scattered[0])


def test_a_vast_memory_is_drawn_at_once(monkeypatch):
    monkeypatch.setattr(bit_errors, "_MOST_IN_OVERLAY", 0)
    monkeypatch.setattr(bit_errors, "_MOST_TILES", 4)
    memory = Memory("64TiB", seed=1)
    memory.strike(ber=500 / memory.geometry.cells)
    marks, words = picture(memory, 0)
    assert 300 < np.count_nonzero(marks) <= memory.strikes
    assert {memory.read(8 * word).outcome for word in words[1:]} == {"corrected"}


def test_flips_in_every_spot_do_not_look_like_an_intact_memory():
    memory = Memory("64MiB", seed=1)
    memory.strike(ber=1e-4)
    marks = MapMarks(Probe(memory).damage, by_address(memory.geometry.words, 64, 16, 0, 0))
    glyphs = [glyph for glyph, _ in marks.glyphs()]
    assert {"o", "X"} <= set(glyphs) <= {"o", "X", "?"}


def test_the_errors_of_scattered_flips_are_not_put_down_to_one_chip():
    memory = Memory("8MiB", scrub="1h", seed=1)
    history = History(memory.geometry.layout)
    memory.subscribe(lambda event: history.add(event, fold=True))
    memory.strike(ber=1e-5)
    memory.advance("1h")
    assert memory.counts.corrected > 500
    assert (max(history.errors.values(), default=0) < 10, history.folded) == (True, {})
