import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from screen import LARGE, SMALL, dashboard

from eccmem import Geometry
from eccmem_tui.dashboard.model.launch import Launch
from eccmem_tui.dashboard.model.player import Player
from eccmem_tui.dashboard.model.projection import by_address, by_location
from eccmem_tui.dashboard.palette import DARK, LIGHT


def cells(user):
    """The map without its legend. Its addresses are blanked out."""
    margin = user.app.map.margin
    return [
        " " * margin + line[margin:]
        for line in user.panel(user.app.map)
        if " latent" not in line and " stuck" not in line
    ]


@pytest.mark.parametrize("size", [SMALL, LARGE])
async def test_it_opens_on_a_living_bank(size):
    async with dashboard(size=size, paused=False) as user:
        await user.sees(
            "64KiB hamming",
            "scrub 24h",
            "2.5 strikes/h",
            "234 billion times sea-level",
            "believed true",
            "▶ pass 1",
            "q quit",
        )
        await user.sees(
            "✱ strike", "o latent", "✓ corrected", "X uncorrectable", "? silent", "■ stuck"
        )
        await user.until(lambda: all(glyph in "".join(cells(user)) for glyph in "✱o✓▶"))
        assert user.memory.peek(0x100)
        assert user.memory.counts.clean


@pytest.mark.parametrize("seed", range(20))
def test_corrections_come_within_two_seconds(seed):
    player = Player(Launch.of(None, {"seed": seed}), print, id)
    player.tick(2, 60)
    assert (player.session.memory.now, player.session.counts.corrected > 0) == (
        4 * 3600 * 10**9,
        True,
    )


async def test_each_kind_of_damage_has_its_glyph_and_n_visits_them():
    async with dashboard() as user:
        for line in (
            "flip 0x1000 1",
            "flip 0x4000 1 2",
            "flip 0x8000 0 1 4",
            "stick 0xC000 3",
            "peek 0",
        ):
            await user.type(line)
        await user.until(
            lambda: [g for g in "".join(cells(user)) if g not in "· "] == list("▶oX?■")
        )
        await user.sees("latent words", "uncorrectable words 1", "silently wrong words 1")
        for address in ("0x1000", "0x4000", "0x8000", "0xc000", "0x1000"):
            await user.press("n")
            await user.sees(f"{address} · bank")


async def test_a_failed_row_looks_like_a_row_and_a_column_like_a_column():
    async with dashboard(size=LARGE, given={"size": "64GiB", "scrub": "off"}) as user:
        await user.type("fail row 0x40000000 pins=0")
        await user.type("fail column 0xA00002000 pins=0")
        await user.press("v")
        await user.sees("Memory by place", "bank 7")
        _, rows, columns = user.app.map.marks.projection.shape
        await user.until(
            lambda: (
                sorted(n for line in cells(user) if (n := line.count("■")))
                == [1] * rows + [columns]
            )
        )
        await user.press("n")
        await user.sees("0xa00006000 · bank 5 row 1 column 1024")


@pytest.mark.parametrize("layout", [[], ["v"]])
async def test_zooming_reaches_single_words_of_64_gib(layout):
    async with dashboard(given={"size": "64GiB"}) as user:
        await user.type("flip 0xABCDEF120 1 2")
        await user.press(*layout, *"z" * 14, "right")
        await user.sees("1 word a mark", "0xabcdef128 bank 5")
        await user.until(lambda: "".join(cells(user)).count("X") == 1)
        await user.press(*"x" * 14)
        await user.sees("MiB a mark")


async def test_a_click_selects_the_damaged_word_in_its_cell():
    async with dashboard() as user:
        await user.type("flip 0x5558 1 2")
        await user.type("peek 0")
        await user.until(lambda: "X" in "".join(cells(user)))
        y, line = next((y, line) for y, line in enumerate(cells(user)) if "X" in line)
        await user.pilot.click(user.app.map, (line.index("X") + 1, y + 1))
        await user.press("enter")
        await user.sees("Word 0x5558", "2 cells are wrong")


@given(
    st.integers(1, 2**33), st.integers(1, 150), st.integers(1, 40), st.integers(0, 15), st.data()
)
def test_every_projection_shows_its_centre_and_inverts(words, width, height, zoom, data):
    centre = data.draw(st.integers(0, words - 1))
    for p in (
        by_address(words, width, height, zoom, centre),
        by_location(Geometry(8 * words), width, height, zoom, centre),
    ):
        assert p.spot_of(centre) >= 0
        assert p.columns.step.bit_count() <= 3  # a round number
        assert p.rows.spots <= height
        assert p.columns.spots <= width
        firsts = p.first_word(*np.indices(p.shape)).ravel()
        assert (p.spots_of(firsts) == np.arange(len(firsts)))[firsts < words].all()
        assert zoom or min(p.spot_of(0), p.spot_of(words - 1)) >= 0


async def test_it_survives_every_size_in_every_view():
    async with dashboard(paused=False, paints=True) as user:
        for size in [(1, 1), (12, 5), (40, 12), (250, 70), SMALL]:
            await user.resize(*size)
            await user.press(*"whedmvzv")
        await user.sees("Memory by address", "Counters")


@pytest.mark.parametrize("key", ["f", "?", "o", ":", "r", "ctrl+p"])
async def test_pop_ups_survive_a_tiny_terminal(key):
    async with dashboard(paints=True) as user:
        await user.press(key)
        before = user.text()
        for size in [*((width, 9) for width in range(1, 9)), SMALL]:
            await user.resize(*size)
        await user.sees(re.findall("[a-z]{4,}", before)[-1])


async def test_themes_and_no_color(monkeypatch):
    monkeypatch.setenv("NO_COLOR", "1")
    async with dashboard(size=LARGE, paints=True) as user:
        await user.press("t", "2")
        await user.sees("2 cells are wrong", "uncorrectable words 1")
        assert not user.app.current_theme.dark
        await user.press("d")
        await user.sees("%%%%")


@pytest.mark.parametrize(
    ("colours", "theme"),
    [("", DARK), ("15;0", DARK), ("0;15", LIGHT)],
    ids=["unknown", "dark", "light"],
)
async def test_the_first_theme_suits_the_terminals_background(monkeypatch, colours, theme):
    monkeypatch.setenv("COLORFGBG", colours)
    async with dashboard() as user:
        assert user.app.current_theme is theme
        assert user.app.screen.styles.background.hex.lower() == theme.background


async def test_a_laptop_shows_the_map_the_word_and_what_to_try():
    async with dashboard(size=(120, 35), paused=False) as user:
        await user.sees("bytes a mark", "following the damage")
        await user.sees("1 cell is wrong", "Counters", "Events", "Rays flip bits", "Try 2")
        await user.press("space", "2")
        await user.sees("2 cells are wrong", "Paused on your flip")
        await user.press("space", "space")
        await user.sees("lost.", "Try n")
        await user.type("fail chip chip=7")
        await user.sees("Chip 7 is dead, and data is lost")
