"""Every lesson, played through the real app as a student would."""

import pytest
from screen import SMALL, dashboard

from eccmem.scripting.shipped import shipped
from eccmem_tui.dashboard.model.course import first_not_done

LAPTOP = 120, 35
# Each lesson's questions: a right guess, a wrong one, and how the answer begins. They are worked
# out from the lesson's text, apart from the counts that depend on its seed.
QUESTIONS = {
    "parity-bit": [("undetected", "clean", "Undetected")],
    "hamming-7-4": [("2 and 4", "1", "Checks 2 and 4 fail"), ("four", "none", "Position 4")],
    "one-flip": [("corrected", "uncorrectable", "Corrected")],
    "two-flips": [("uncorrectable", "corr", "Uncorrectable")],
    "three-flips": [("mis", "3", "Miscorrected")],
    "parity-sec-secded": [("miscorrected", "1", "Miscorrected")],
    "scrubbing": [("none", "900", "0 of 8,192")],
    "partial-writes": [("3", "2", "Uncorrectable")],
    "interleaving": [("2", "3", "Corrected")],
    "stuck-cell": [("2", "1", "Corrected")],
    "dead-chip": [("zero", "1,000", "0 of 131,072")],
    "sea-level-year": [("100", "1", "98, on")],
    "flight": [("40", "1", "38, on")],
    "solar-storm": [("100", "0", "of 131,072")],
    "uninitialised": [("0", "1", "0 of 131,072")],
    "microcontroller": [("38", "none", "Bit 38")],
    "multi-cell": [("0", "50", "0 of 65,536")],
    "hidden-flip": [("clean", "3", "Clean")],
    "two-become-three": [("2", "4", "Corrected")],
    "chip-and-flip": [("3", "1", "Uncorrectable")],
    "rowhammer": [("2", "200", "2 of")],
    "hammered-triple": [("4", "1", "Miscorrected")],
    "hammer-defences": [("191", "0", "191, on")],
    "flip-in-a-program": [("undetected", "2", "Undetected")],
    "ecc-handler": [("corrected", "clean", "Corrected")],
    "unwritten-ram": [("clean", "3", "Clean")],
}


def flat(user):
    return " ".join(user.text().replace("│", " ").split())


async def play_until(user, holds):
    """The clock is driven from here, since a lesson takes a minute at its own pace."""
    player = user.app.player
    for _ in range(20_000):
        if holds(player.playback):
            break
        player.tick(100, 0.05)
    player.paused = True
    user.app.wake()
    await user.pilot.pause()
    user.app.wake()
    await user.pilot.pause()
    player.paused = bool(player.playback.finished)


async def guess(user, text):
    playback = user.app.player.playback
    playback.response.typed = text[:-1]  # the last key is really pressed
    await user.press(text[-1], "enter")


@pytest.mark.parametrize(("size", "right"), [(SMALL, True), (LAPTOP, False)], ids=str)
@pytest.mark.parametrize("name", list(shipped()))
async def test_a_lesson_shows_each_guess_verdict_and_reason(name, size, right):
    number = list(shipped()).index(name) + 1
    right ^= bool(number % 2)  # so that both sizes see both verdicts
    async with dashboard(name, size=size, paused=False) as user:
        for good, bad, answer in QUESTIONS[name]:
            await play_until(user, lambda playback: playback.waiting)
            playback = user.app.player.playback
            assert f"Lesson {number} of {len(shipped())}" in flat(user)
            assert playback.response.ask.question in flat(user)
            await guess(user, good if right else bad)
            await play_until(user, lambda playback: playback.holding)
            user.app.player.tick(1000, 0.05)  # however long the learner looks at it
            user.app.wake()
            assert "You said" in flat(user)
            assert ("which is not right" in flat(user)) != right
            assert answer in playback.answer[-1].text
            assert playback.answer[-1].text in flat(user)
            await user.press("enter")
        await play_until(user, lambda playback: playback.finished)
        assert "Done. Next:" in flat(user) or "That was the last lesson." in flat(user)
        assert "passed" not in flat(user).replace("storm has passed", "")
        assert "expect" not in flat(user)


async def test_a_question_owns_the_letters_and_refuses_what_is_no_answer():
    async with dashboard("two-flips", paused=False) as user:
        await play_until(user, lambda playback: playback.waiting)
        await user.press(*"unq", "enter")
        await user.sees("That is no answer here.", "ctrl+q quit")
        await user.press(*"unq", "backspace", *"correctable", "enter")
        await user.sees("You said uncorrectable, which is right.", "enter goes on")
        assert len(user.app.screen_stack) == 1


async def test_a_guess_that_comes_too_late_flips_nothing_and_keeps_the_answer():
    async with dashboard("hamming-7-4", paused=False) as user:
        await play_until(user, lambda playback: playback.answer)
        cells = user.app.player.session.small_word.cells
        await user.press("1", "enter")
        await user.sees("Answer: Checks 2 and 4 fail", "enter goes on")
        assert (user.app.player.session.small_word.cells, user.memory.strikes) == (cells, 0)


async def test_a_finished_lesson_is_ticked_and_leads_to_the_next():
    async with dashboard("parity-bit", paused=False) as user:
        await play_until(user, lambda playback: playback.finished)
        await user.sees("Done. Next: Three parity bits find the flip")
        await user.press("enter")
        await user.sees("Lesson 2 of")
        await user.press("l")
        await user.sees("✓ 1 One parity bit", "2 Three parity bits")
    assert first_not_done().name == "hamming-7-4"


async def test_a_state_folder_that_cannot_be_written_does_no_harm(state_folder):
    state_folder.parent.mkdir(exist_ok=True)
    state_folder.write_text("a file in its place")
    async with dashboard("parity-bit", paused=False) as user:
        await play_until(user, lambda playback: playback.finished)
        await user.sees("Done. Next:")
    assert first_not_done().number == 1


def test_learn_resumes_and_likely_names_get_a_hint(cli):
    first_not_done().mark_done()
    assert "try 'eccmem run hamming-7-4'" in cli("learn")[2]
    assert "'eccmem learn' takes the course" in cli("lessons")[2]
    assert "'eccmem hamming quiz'" in cli("quiz", "--count", 3)[2]


async def test_a_learner_who_changes_the_memory_is_warned_and_not_failed():
    async with dashboard("one-flip", paused=False) as user:
        await play_until(user, lambda playback: playback.done > 3)
        await user.type("flip 0x40 1 2")
        await user.sees("You have changed this lesson's memory")
        await play_until(user, lambda playback: playback.finished)
        await user.sees("Done. Next:")
