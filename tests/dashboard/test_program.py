"""Watching a program."""

import pytest
from cortex_m import build_for_h743, needs_compiler
from screen import LARGE, SMALL, dashboard

from eccmem.scripting import run_scenario


@pytest.mark.parametrize("size", [SMALL, (120, 35), LARGE])
async def test_a_flip_is_followed_from_the_load_to_the_repair(size):
    async with dashboard("handler", size=size) as user:
        await user.sees("running main (handler.c:", "error_count", "monitor CR 0")
        await user.type("until main_loop")
        await user.type("flip table+40 12")
        await user.sees("o table [5]: 0x123456789abcdeff", "CR 3C")
        for line in (
            "reads table+40, which is damaged.",
            "decoder It corrects the data, and flags a single error.",
            "interrupt The CPU stacks its registers for IRQ 145.",
            "handler ecc_irq (handler.c:",
        ):
            await user.press(".")
            await user.sees(line)
        await user.sees("CR 3C (interrupts on) SR 1 (single error) FAR 5 (at table+40)")
        assert size[0] < 110 or "FDRL 9ABCCEFF (the data read)" in user.text()
        for _ in range(8):
            await user.press(".")
            await user.until(lambda: user.app.player.idle)
            if "its cells are right again" in user.text():
                break
        await user.sees("repair table+40 has been written whole")
        await user.press("w")
        await user.sees("table+40 · Word 0x")
        await user.press("m")
        await user.sees("table")
        await user.press("h")
        await user.sees("ecc_irq+")


async def test_a_recording_replays_the_program(folder):
    async with dashboard("checksum", given={"code": "none32"}) as user:
        await user.sees("running main")
        await user.type("until add_up")
        await user.type("flip combine 0")
        await user.press("space")
        await user.sees("The program has crashed: a UsageFault")
        await user.press("R")
        (boot,) = run_scenario("recording-1.yaml").boots
        assert boot.firmware["message"] == user.app.player.session.program.message


async def test_the_inspector_opens_on_the_word_that_an_opening_step_flipped():
    async with dashboard("handler", steps=["until main_loop", "flip table+40 12"]) as user:
        await user.sees("o table [5]: 0x123456789abcdeff")
        await user.press("w")
        await user.sees("table+40 · Word 0x")


async def test_the_arrows_choose_the_next_and_the_previous_variable():
    async with dashboard("handler") as user:
        player = user.app.player
        ram, variables = player.target.ram, player.target.variables
        words = [player.word_of(variable.address - ram.address) for variable in variables]
        assert words[1] != words[-1]
        for key, index in (("down", 1), ("up", 0), ("up", -1), ("down", 0)):
            await user.press(key)
            assert player.selected == words[index]


async def test_a_pointer_is_shown_as_the_function_that_it_points_to():
    async with dashboard("checksum", steps=["until add_up"]) as user:
        await user.sees("combine → mix()")


async def test_the_view_has_the_source_and_the_calls_and_then_the_story_of_a_crash():
    async with dashboard("checksum", given={"code": "none32"}, size=(120, 35)) as user:
        await user.type("until add_up")
        await user.sees("calls add_up ← main", "void add_up(")
        await user.type("flip combine 0")
        await user.type("until")
        await user.sees(
            "crashed mix (checksum.c:10)",
            "calls called from add_up (checksum.c:31), main (checksum.c:37)",
            "before Bit 0 of combine had flipped. add_up (checksum.c:31) read that wrong word",
            "CFSR 00020000: INVSTATE, a jump out of the Thumb state",
        )


@needs_compiler
async def test_long_names_stay_distinguishable_and_an_unknown_type_is_marked(folder):
    names = [f"motor_controller_calibration_offset_{end}" for end in ("left", "right")]
    text = f'#include "start.h"\nint {names[0]} = 1, {names[1]} = 2; int main(void) {{ for (;;); }}'
    (folder / "long.c").write_text(text)
    async with dashboard(str(build_for_h743(folder / "long.c", folder, "-g0")), size=SMALL) as user:
        await user.sees("offset_left 1 (no type)", "offset_right 2 (no type)")
