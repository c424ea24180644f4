"""Each view, character for character. UPDATE_SNAPSHOTS=1 rewrites them: read the difference."""

import os
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from screen import LARGE, SMALL, dashboard

from eccmem_tui.dashboard.model.decay_data import read_decay_data
from eccmem_tui.dashboard.model.projection import by_address

LAPTOP = 120, 35
DAMAGE = ["flip 0x40 5", "flip 0x4000 1 2", "stick 0x8000 3 1", "read 0x4000"]
VIEWS = {
    "map": (DAMAGE, "m"),
    "place": (DAMAGE, "v"),
    "word": (DAMAGE, "w"),
    "hardware": (DAMAGE, "h"),
    "events": (DAMAGE, "e"),
    "dead-chip": (["fail chip chip=3", "read_words 0 64", "flip 0x4000 40"], "m"),
    "circles": (["textbook 1011 5"], "w"),
    "decay": ([], "dv"),
    "hammer": (["reboot rowhammer=ddr4 size=2GiB", "hammer 0x808000 100000"], ""),
}


@pytest.mark.parametrize("size", [SMALL, LAPTOP], ids=lambda size: f"{size[0]}x{size[1]}")
@pytest.mark.parametrize("name", VIEWS)
async def test_a_view_is_as_stored(name, size):
    steps, keys = VIEWS[name]
    async with dashboard(size=size, steps=steps) as user:
        await user.until(lambda: user.app.player.idle)
        user.app.select(8)
        if name == "hammer":
            user.app.action_view("hammer")
        if name == "circles":
            user.app.command(steps[0])
        await user.press(*keys)
        user.app.player.history.unflashed.clear()
        user.app.map._flashes.clear()
        user.app.message.display = False
        await user.until(lambda: not user.app.map.animating)
        user.app.wake()
        await user.settle()
        shown = "".join(line.rstrip() + "\n" for line in user.lines())
    compare(shown, name, size)


@pytest.mark.parametrize("size", [SMALL, LAPTOP], ids=lambda size: f"{size[0]}x{size[1]}")
async def test_the_program_view_is_as_stored(size):
    steps = ["until main_loop", "flip table+40 12", "until ecc_irq"]
    async with dashboard("handler", size=size, steps=steps, given={"seed": 1}) as user:
        await user.until(lambda: user.app.player.idle)
        user.app.player.story.tell()
        user.app.wake()
        await user.settle()
        compare("".join(line.rstrip() + "\n" for line in user.lines()), "program", size)


def compare(shown, name, size):
    path = Path(__file__).parent / "snapshots" / f"{name}-{size[0]}x{size[1]}.txt"
    if os.environ.get("UPDATE_SNAPSHOTS"):
        path.write_text(shown, "utf-8")
    assert shown == path.read_text("utf-8")


@pytest.mark.parametrize("panel", [(38, 10), (78, 11), (79, 22), (94, 21), (116, 33)])
@pytest.mark.parametrize("words", [1 << 13, 1 << 17, 3 << 20, 1 << 33])
def test_the_map_fills_its_panel(panel, words):
    grid = by_address(words, *panel, 0, 0)
    assert grid.columns.spots * grid.spot_width * grid.rows.spots >= 0.85 * panel[0] * panel[1]
    assert grid.spot_of(words - 1) >= 0


async def test_a_wrong_cell_and_its_digit_are_marked_at_the_same_end():
    for bit, on_the_right in ((0, True), (63, False)):
        async with dashboard(size=LARGE, steps=["write 0 0", f"flip 0 {bit}"]) as user:
            await user.sees(f"{1 << bit:016x}"[:4])
            cells = next(row for row in user.panel(user.app.inspector) if row.startswith("cell"))
            data = cells[4:].replace(" ", "")[8:72]
            assert data == f"{1 << bit:064b}"
            assert data.endswith("1") == on_the_right


def shown(path, picture, **options):
    picture.save(path, **options)
    return read_decay_data(path).pixels


def test_sixteen_bit_greys_keep_their_shades(tmp_path):
    ramp = np.tile(np.linspace(0, 65535, 64).astype(np.uint16), (64, 1))
    pixels = shown(tmp_path / "a.png", Image.fromarray(ramp))
    assert np.abs(pixels[0, :, 0] - np.linspace(0, 255, 64)).max() <= 1


@pytest.mark.parametrize("mode", ["RGBA", "LA", "P"])
def test_a_black_logo_stands_out_from_its_transparent_ground(tmp_path, mode):
    logo = Image.new("RGBA", (64, 64))
    logo.paste((0, 0, 0, 255), (16, 16, 48, 48))
    pixels = shown(tmp_path / "a.png", logo.convert(mode))
    assert (pixels[32, 32].max(), pixels[0, 0].min() > 100) == (0, True)


def test_a_cmyk_photo_is_turned_upright(tmp_path):
    photo, exif = Image.new("RGB", (640, 320), "blue"), Image.Exif()
    photo.paste("red", (0, 0, 320, 320))
    exif[0x112] = 6  # the left side is the top
    pixels = shown(tmp_path / "a.jpg", photo.convert("CMYK"), exif=exif)
    assert pixels.shape == (256, 128, 3)
    assert (pixels[10, 64].argmax(), pixels[-10, 64].argmax()) == (0, 2)
