import re

import pytest
from PIL import Image
from screen import LARGE, dashboard
from textual import events

from eccmem import Memory
from eccmem.scripting.console import parse_command
from eccmem.scripting.dry_run import DryRun
from eccmem_tui.dashboard.keys import ALL_KEYS
from eccmem_tui.dashboard.model import menus


async def test_pausing_stops_the_clock_and_the_frames():
    async with dashboard(paused=False) as user:
        await user.until(lambda: user.memory.now)
        await user.press("space")
        await user.sees("paused")
        now = user.memory.now
        await user.until(lambda: not user.app.map.animating)
        await user.pilot.pause(0.1)
        frames = user.app.frames
        await user.pilot.pause(0.3)
        assert (user.memory.now, user.app.frames) == (now, frames)


async def test_stepping_goes_to_the_next_event_and_selects_it():
    async with dashboard(rate="1/min") as user:
        await user.press(".")
        await user.sees("strikes 1 ", "latent words 1")
        (strike,) = user.app.player.history.events["all"]
        assert user.memory.now == strike.time
        await user.sees(f"{strike.address:#x} · bank")
        await user.press(".")
        await user.sees("corrected 1 1")
        await user.type("irradiate off")
        await user.press(".")
        await user.sees("No event is on its way")


async def test_speed_goes_to_years_a_second_and_owns_up_when_it_cannot():
    async with dashboard(paused=False, rate="sea-level") as user:
        await user.press(*"+" * 6)
        await user.sees("▶ 10y/s")
        await user.until(lambda: user.memory.now > 365 * 86400e9)
        await user.press("space")
        await user.type("irradiate 10000/s")
        await user.sees("paused (1×)")
        await user.press(*"-" * 3)
        await user.sees("paused (0.01×)")
        await user.press(*"+" * 15, "space")
        await user.sees("× of 10y/s")


async def test_a_month_passes_at_once_in_the_opening_bank():
    async with dashboard(paused=False) as user:
        await user.press("space")
        before = user.memory.now
        await user.type("advance 30d")
        await user.until(lambda: user.memory.now == before + 30 * 86400 * 10**9)
        assert 1600 < user.memory.strikes < 2100


async def test_menus_change_radiation_scrub_code_and_faults():
    async with dashboard() as user:
        await user.press("a", "down", "enter", "s", "enter")
        await user.sees("scrub off · 12 strikes/d")
        await user.press("c")
        await user.sees("ddr5-ecc-udimm hamming and on-die ECC in 5 x8 chips")
        await user.press(*["down"] * 8, "enter")
        await user.sees("64KiB hsiao · scrub off · 12 strikes/d")
        await user.press("f", "down", "down", "enter")
        await user.sees("strikes 100")
        await user.press("s", "end", "enter", *"5min", "enter")
        await user.sees("scrub 5min")


def test_every_menu_line_is_a_valid_step():
    choices = [*menus.radiation(), *menus.scrub(), *menus.code(), *menus.faults(Memory(), 8, 71)]
    steps = [parse_command(line) for _, line in choices if not line.endswith(" ")]
    for step in steps:
        step.check(DryRun({}, 1e8))
    assert {step.name for step in steps} >= {
        "irradiate",
        "scrub",
        "reboot",
        "strike",
        "stick",
        "fail",
    }


async def test_the_footer_fills_the_room_and_can_be_clicked():
    async with dashboard() as user:
        assert "q quit" in user.lines()[-1]
        assert "record" not in user.lines()[-1]
        await user.pilot.resize_terminal(200, 48)
        await user.sees("R record")
        await user.pilot.click(offset=(user.lines()[-1].index("flip two"), 47))
        await user.sees("uncorrectable words 1")


async def test_q_quits_from_a_menu():
    async with dashboard() as user:
        await user.press("a")
        await user.pilot.press("q")
    assert user.app.return_code == 0


async def test_help_and_the_palette_have_every_key():
    async with dashboard() as user:
        await user.press("?")
        await user.sees("flipped cell")
        await user.press("end")
        await user.sees(*(f"{key.shown} {key.meaning}" for key in ALL_KEYS))
        await user.press("escape", "ctrl+p", *"flip two")
        await user.sees("key: 2")
        await user.press("enter")
        await user.sees("uncorrectable words 1")


@pytest.mark.parametrize(
    ("line", "answer"),
    [
        ("say [/x] mem[addr]", "[/x] mem[addr]"),
        ("[/x]", "unknown step '[/x]'"),
        ("read mem[addr]", "'mem[addr]' is not a whole number"),
        ("flp 0 1", "did you mean 'flip'?"),
        ("flip 0x41 1", "misaligned"),
        ("strike 1e12", "work limit"),
        ("expect clean=1", "clean: expected 1, actual 0"),
    ],
)
async def test_the_console_answers_in_plain_text(line, answer):
    async with dashboard() as user:
        await user.type(line)
        await user.sees(answer)


async def test_console_completion_history_and_keys_in_a_burst():
    async with dashboard() as user:
        await user.press(":", *"adv", "tab")
        await user.sees("Let simulated time pass", "like advance 30d")
        await user.press(*"2s", "enter", ":", "up", "enter")
        await user.sees("00:00:04.0")
        for key in ["colon", *"flip", "space", "8", "space", *"5x", "backspace", "enter", "w"]:
            user.app.post_message(
                events.Key(
                    key, {"colon": ":", "space": " "}.get(key, key if len(key) == 1 else None)
                )
            )
        await user.sees("Word 0x8 ", "which is bit 5")


async def test_a_long_advance_can_be_stopped():
    async with dashboard() as user:
        await user.type("advance 500d")
        await user.sees("esc stops")
        await user.press("escape")
        await user.sees("paused")
        assert 0 < user.memory.now < 500 * 86400e9


async def test_a_machine_check_halts_until_a_reboot():
    async with dashboard(settings=["halt=on"]) as user:
        await user.press("2", "space")
        await user.type("read 0")
        await user.sees("halted by a machine check")
        await user.type("reboot")
        await user.sees("over 2 boots")


async def test_the_event_log_filters_and_selects():
    async with dashboard(size=LARGE) as user:
        for line in ("flip 0x100 1", "flip 0x200 1 2", "advance 12s", "peek 0"):
            await user.type(line)
        await user.press("e", "/", "/", "/")
        await user.sees("Events: uncorrectable", "0x200 bits 1 2 (scrubber)", "bank 0 row 2")
        assert "0x100" not in user.text()
        await user.press("up", "enter")
        await user.sees("Word 0x200")
        await user.press("e", "/", "/", "/")
        await user.pilot.click(user.app.event_log, (5, 1))
        await user.press("w")
        await user.sees("Word 0x100")


async def test_a_bit_error_rate_is_one_event_with_its_number_of_flips():
    async with dashboard() as user:
        await user.type("strike ber=1e-3")
        await user.press("e")
        await user.sees("555 flips, up to 0x")


async def test_trends_show_rates():
    async with dashboard(paused=False, rate="100/s") as user:
        await user.press("e")
        await user.until(lambda: re.search(r"strikes .*[▁-█].* (\d\d|1\d\d)(\.\d)?/s", user.text()))
        assert "Trends, over the last" in user.text()


def wrong_bytes(user):
    return [
        int(n.replace(",", "")) for n in re.findall(r"([\d,]+) of [\d,]+ bytes wrong", user.text())
    ]


async def test_one_picture_rots_while_the_other_holds_until_the_scrubber_stops():
    async with dashboard(paused=False) as user:
        await user.press("d")
        await user.until(lambda: wrong_bytes(user) and wrong_bytes(user)[0] > 100)
        assert wrong_bytes(user)[1] == 0
        await user.press("s")
        await user.sees("scrubber OFF")
        await user.until(lambda: wrong_bytes(user)[1] > 0)
        assert user.memory.scrub == "24h"


async def test_the_users_own_text_and_picture(folder):
    (folder / "[b]t.txt").write_text("[/x] café мир mem[addr]", "utf-16")
    Image.new("P", (900, 2)).save(folder / "p.gif")
    async with dashboard(data=folder / "[b]t.txt") as user:
        await user.sees("Decay of [b]t.txt", "[/x] café мир mem[addr] [/x] café мир mem[addr]")
        await user.press("o", *"p.gif", "enter")
        await user.sees("Decay of p.gif", "▀▀▀")
        await user.press("o", *"gone", "enter")
        await user.sees("gone does not exist")


async def test_a_warning_is_seen():
    async with dashboard() as user:
        await user.type("reboot size=16Mb")
        await user.sees("warning: size '16Mb' is taken as bytes")


async def test_a_warning_is_seen_from_a_step_that_had_to_wait():
    async with dashboard() as user:
        await user.type("advance 500d")
        await user.type("traffic 1/s hot=12B")
        assert "warning" not in user.text()
        await user.press("escape")
        await user.sees("warning: hot 12B is rounded down to 1 whole word")
