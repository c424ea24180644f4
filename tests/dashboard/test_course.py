"""The course: its questions on the model, and how each step reads on the real screen."""

import re
from dataclasses import replace
from functools import cache

import pytest
from screen import SMALL, dashboard, opened

from eccmem.firmware import extra
from eccmem.scripting.scenario import read_scenario
from eccmem.scripting.shipped import shipped
from eccmem.scripting.steps.flow import Say
from eccmem.scripting.steps.lessons import Ask
from eccmem_tui.dashboard.model.course import Course
from eccmem_tui.dashboard.model.launch import Launch
from eccmem_tui.dashboard.model.player import Player

PROJECTOR, LARGE = (64, 20), (160, 48)
# Each lesson's questions: a right guess, a wrong one, and how the answer begins. They are worked
# out from the lesson's text, apart from the counts that depend on its seed.
QUESTIONS = {
    "power-cut": [("3", "1", "it crashes"), ("2", "1", "no")],
    "parity-bit": [("3", "clean", "Undetected")],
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
    await user.settle()
    user.app.wake()
    await user.settle()
    player.paused = bool(player.playback.finished)


def first_not_done():
    return Course.shipped().first_not_done()


@cache
def checked_lesson(name):
    return Launch.of_lesson(Course.shipped(), shipped()[name])


def lesson(name):
    """Each lesson is read once, but each test has its own record of finished lessons."""
    return replace(checked_lesson(name), course=Course.shipped())


def take_a_step(player):
    player.step()
    while not player.idle:
        player.tick(100, 0.05)


def play_model_until(player, holds):
    for _ in range(20_000):
        if holds(player.playback):
            return
        player.tick(100, 0.05)
    pytest.fail("it never came")


@pytest.mark.parametrize("right", [True, False])
@pytest.mark.parametrize("name", list(shipped()))
def test_a_question_waits_and_judges_the_guess(name, right):
    player = Player(lesson(name), print, lambda view: None)
    playback = player.playback
    for good, bad, answer in QUESTIONS[name]:
        play_model_until(player, lambda playback: playback.waiting)
        player.tick(100_000, 0.05)  # however long the learner thinks
        question = playback.response.ask.question
        assert (playback.waiting, playback.narration) == (True, question)
        for key in good if right else bad:
            playback.response.take(key)
        playback.go_on(paused=False)
        play_model_until(player, lambda playback: playback.holding)
        player.tick(1000, 0.05)
        verdict, reason = playback.answer
        assert (verdict.kind == "pass", answer in reason.text) == (right, True)
        playback.go_on(paused=False)
        player.tick(0, 0.05)
        assert playback.waiting or playback.narration != question
    play_model_until(player, lambda playback: playback.finished)
    assert playback.lesson.is_done


def test_a_question_offers_only_outcomes_that_the_course_has_named():
    said = ""
    for path in shipped().values():
        for step in read_scenario(path).steps:
            said += f" {step.text}" if isinstance(step, Say) else ""
            has_own_words = not isinstance(step, Ask) or step.choices
            for outcome in () if has_own_words else step.options:
                assert re.search(rf"\b{outcome}\b", said), (path.name, outcome)


def test_a_wrong_guess_gets_the_reason():
    player = Player(lesson("three-flips"), print, lambda view: None)
    for _ in range(2):
        take_a_step(player)
    assert player.playback.narration == (
        "Answer: Miscorrected, with the data 0x413. Bits 0, 1 and 4 flip. Positions 3, 5 and 9 "
        "combine to 15 (0011 xor 0101 xor 1001 = 1111), and so look like one flip there. The "
        "decoder flips bit 10, and the data stays wrong."
    )


def is_laid_out(app):
    panel = app.narration
    return panel.outer_size.height == panel.styles.height.value and not app.screen._layout_required


def assert_reads_whole(user):
    """The panel holds whole messages and nothing else, and the screen holds the panel."""
    playback = user.app.player.playback
    needed = [playback.narration, playback.what_next, *(note.text for note in playback.answer)]
    allowed = [note.text for note in playback.notes]
    if playback.waiting:
        response = playback.response
        choices = [f"{key} {option}" for key, option in response.choices.items()]
        needed += choices or [response.instructions]
    rest = " ".join(" ".join(user.panel(user.app.narration)).split())
    assert rest in flat(user)
    for text in dict.fromkeys(" ".join(text.split()) for text in needed):
        assert text in rest, user.text()
        rest = rest.replace(text, "", 1)
    for text in allowed:
        rest = rest.replace(" ".join(text.split()), "", 1)
    assert not rest.strip(" ·✓✗"), user.text()
    if user.app.inspector.display:
        for paragraph in re.split(r"(?m)^(?=\S)", "\n".join(user.panel(user.app.inspector))):
            if paragraph.startswith(("controller", "truth", "on-die")):
                assert paragraph.rstrip().endswith("."), user.text()


@pytest.mark.parametrize(
    ("name", "size"),
    [(name, size) for name in shipped() for size in (PROJECTOR, SMALL, LARGE)],
    ids=str,
)
async def test_every_step_reads_whole(name, size):
    async with opened(lesson(name), size=size) as user:
        app, playback = user.app, user.app.player.playback
        shown = None
        while not playback.finished:
            if playback.waiting:
                playback.response.take("1")
            take_a_step(app.player)
            state = playback.narration, list(playback.notes), playback.answer, playback.finished
            if state != shown:
                shown = state
                app.wake()
                await user.settle()
                await user.until(lambda: is_laid_out(app))
                assert_reads_whole(user)
        assert "Done. Next:" in flat(user) or "That was the last lesson." in flat(user)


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
    assert first_not_done().number == 2


def test_a_lesson_that_is_skipped_for_a_missing_extra_is_not_ticked(monkeypatch):
    with monkeypatch.context() as without_extra:
        without_extra.setattr(extra, "find_spec", lambda name: None)
        launch = Launch.of_lesson(Course.shipped(), shipped()["ecc-handler"])
    player = Player(launch, print, lambda view: None)
    play_model_until(player, lambda playback: playback.finished)
    assert player.playback.narration.startswith("Skipped: this lesson runs a program.")
    assert player.playback.completed_lesson  # so that enter leads to the next
    assert not any(lesson.is_done for lesson in Course.shipped().lessons)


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


async def test_a_flip_in_a_lesson_on_paper_goes_to_the_word_on_the_screen():
    async with dashboard("hamming-7-4") as user:
        await user.press("full_stop", "full_stop", "1")
        await user.sees("A (7,4) code", "1 cell is wrong")
        assert user.memory.strikes == 0
