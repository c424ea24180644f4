"""A teacher's own questions, and a folder of lessons as a course."""

import pytest
from screen import opened

from eccmem import EccmemError
from eccmem.scripting import run_scenario
from eccmem.scripting.console import parse_command
from eccmem.scripting.shipped import shipped
from eccmem_tui.dashboard.model.course import Course
from eccmem_tui.dashboard.model.launch import Launch
from eccmem_tui.dashboard.model.quiz_response import QuizResponse

LESSON = """title: "[bold]{title}"
steps:
  - ask:
      text: Why did it boot?
      choices: [luck, a second copy]
      answer: A second copy
      because: The old record was still whole.
"""


@pytest.fixture
def course(folder):
    for name in ("10-last", "2-second", "1-first"):
        (folder / "week").mkdir(exist_ok=True)
        (folder / "week" / f"{name}.yaml").write_text(LESSON.format(title=name))
    return Course.at("week")


async def test_a_folder_plays_in_the_order_of_its_numbers_with_its_own_ticks(course):
    launch = Launch.of_lesson(course, course.first_not_done().path)
    async with opened(launch, size=(64, 20), paused=False) as user:
        await user.sees("Lesson 1 of 3 · [bold]1-first", "Why did it boot? 1 luck 2 a second copy")
        await user.press("full_stop", "1", "enter")
        await user.sees(
            "You said luck, which is not right. Answer: a second copy. The old record was still"
        )
        await user.press("enter")
        await user.sees("Done. Next: [bold]2-second")
        assert "Why did it boot?" not in user.text()
        course.lessons[1].path.write_text("steps: [wait]")
        await user.press("enter")
        await user.sees("unknown step 'wait'")
        await user.press("l")
        await user.sees("✓ 1 [bold]1-first", "3 [bold]10-last")
    assert Course.at("./week/").first_not_done().number == 2
    assert Course.shipped().first_not_done().number == 1


def test_lessons_of_one_name_in_two_folders_have_their_own_ticks(folder):
    for week in ("week-1", "week-2"):
        (folder / "term" / week).mkdir(parents=True)
        (folder / "term" / week / "quiz.yaml").write_text(LESSON.format(title=week))
    Course.at("term/week-1").lessons[0].mark_done()
    ticks = [(lesson.part, lesson.is_done) for lesson in Course.at("term").lessons]
    assert ticks == [("week-1", True), ("week-2", False)]


def test_a_title_follows_the_edits_to_its_file(course):
    lesson = course.lessons[0]
    assert lesson.title == "[bold]1-first"
    lesson.path.write_text(LESSON.format(title="renamed in class"))
    assert lesson.title == "[bold]renamed in class"
    lesson.path.unlink()
    assert lesson.title == "1-first.yaml"


def test_learn_checks_every_lesson_first(course, cli):
    assert "try 'eccmem run week'" in cli("learn", "week")[2]
    assert "try 'eccmem run scrubbing'" in cli("learn", "scrubbing")[2]
    course.lessons[2].path.write_text("steps:\n  - ask: {text: Why?}\n")
    assert "10-last.yaml:2: ask: give your question as 'text' and its" in cli("learn", "week")[2]


def test_a_tick_of_an_earlier_release_still_counts(state_folder):
    Course.shipped().lessons[0].mark_done()
    assert [path.name for path in state_folder.rglob("lessons-done/*")] == list(shipped())[:1]


@pytest.mark.parametrize(
    ("ask", "keys", "verdict"),
    [
        ("choices: [7, 8, 64], answer: 8", "b", "You said 8, which is right."),
        ("choices: [7, 8, 64], answer: 8", "64", "You said 64, which is not right."),
        ("choices: [yes, no], answer: no", "12", "You said no, which is right."),
        ("choices: [yes, no], answer: no", "Y", "You said yes, which is not right."),
        ("answer: 1024", "1,024", "You said 1,024, which is right."),
        ("answer: 8", "eight", "You said eight, which is right."),
        ("answer: 0.125", "1/8", "You said 1/8, which is right."),
        ("answer: 4/7", "0.57", "You said 0.57, which is right."),
        ("answer: 4/7", "0.6", "You said 0.6. Compare that with the answer."),
        ("answer: 0.06", "0.1", "You said 0.1, which is not right."),
        ("answer: 4/7", "0.43", "You said 0.43, which is not right."),
        ("answer: 0xAF", "AF", "You said AF, which is right."),
        ("answer: 01011010", "0101 1010", "You said 0101 1010, which is right."),
        ("answer: no", "yes", "You said yes, which is not right."),
        ("choices: [3, 4], answer: 3", ".3", "You said 3, which is right."),
        ("answer: 8", "9", "You said 9, which is not right."),
        ("answer: 8 bits", "8", "You said 8. Compare that with the answer."),
        ("answer: The syndrome.", "the  SYNDROME", "You said the  SYNDROME, which is right."),
    ],
)
def test_a_guess_is_called_wrong_only_if_it_surely_is(ask, keys, verdict):
    response = QuizResponse(parse_command(f"ask: {{text: Which, {ask}}}"))
    for key in keys:
        response.take(key)
    assert response.submit()
    assert response.verdict((response.ask.answer,)).text == verdict


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (
            {"text": "Q", "choices": ["a", "b"], "answer": 2},
            "'2' is not a choice: write 'a' or 'b'",
        ),
        ({"text": "Q", "choices": ["a", "A"], "answer": "a"}, "'a' is given twice"),
        ({"text": "Q", "choices": ["a"], "answer": "a"}, "give 2 to 9 choices, not 1"),
        ({"about": "lost", "answer": 3}, "the emulator works out the answer"),
        ({"about": "lost", "choices": [1, 2]}, "is typed: drop the choices"),
        ({"about": "outcome", "address": 0, "choices": ["ce", "ue"]}, "outcome is clean: add it"),
        ({"text": "Q", "answer": "a", "reason": "b"}, "did you mean 'because'"),
    ],
)
def test_a_question_that_cannot_be_answered_is_refused(ask, message):
    with pytest.raises(EccmemError, match=message):
        run_scenario({"steps": [{"ask": ask}]})


def test_text_that_a_comment_cuts_short_is_warned_of(folder):
    (folder / "cut.yaml").write_text("steps:\n  - say: Fine  # a comment\n  - say: Bit #2 flips\n")
    with pytest.warns(UserWarning, match="cut.yaml:3: ' #' starts a comment"):
        run_scenario("cut.yaml")
