"""A scenario being played: the next step, the delay before it, and the narration so far."""

from collections import deque
from itertools import takewhile

from eccmem.scripting.boots import verdict
from eccmem.scripting.results import Note
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.session import Session
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.expectations import Expect
from eccmem.scripting.steps.flow import Say
from eccmem.scripting.steps.lessons import Ask, Textbook
from eccmem.support.units import SECOND

from .course import Course, Lesson
from .quiz_response import QuizResponse
from .view_target import ViewTarget, first_target

_READING_SPEED = 22  # characters a second
_STEP_TIME = 5  # wall seconds for a step in which time passes
_QUIZ_TIMEOUT = 30  # wall seconds for a question that nobody begins to answer, outside a course


class Playback:
    def __init__(self, scenario: Scenario, course: Course | None = None) -> None:
        self.scenario = scenario
        self.course = course or Course.shipped()
        self.questions_wait = course is not None
        self.done = 0  # steps completed
        self.pace = 1.0
        self.allowed = 0  # steps that may run although the player is paused
        self.narration = ""
        self.notes: deque[Note] = deque(maxlen=3)  # messages since the last `say`
        self.finished = ""  # the final verdict, or empty while it is still playing
        # Set from when a question is asked until it is answered.
        self.response: QuizResponse | None = None
        self.waiting = False  # a question is on the screen, and waits for a guess
        self.answer: list[Note] = []  # the verdict on a guess, and the answer with its reason
        self.holding = False  # the answer stays until the learner goes on
        self.lesson = self.course.lesson_at(scenario.path)
        self.completed_lesson = False
        self.is_altered = False  # the learner has typed a step that changes the lesson's memory
        self.what_next = ""  # the closing message, which names the next lesson
        # At the end of a lesson, enter starts the next one. Once the learner presses an arrow key,
        # enter belongs to the panels again.
        self.enter_goes_on = True
        self._delay = 0.0
        self._asked_for_answer = False

    def add(self, note: Note) -> None:
        is_answered = self.response and not self.waiting
        if is_answered and self.response and note.text.startswith(self.response.ask.question):
            return  # the question is on the screen already
        if note.kind == "say":
            self.narration = note.text
            self.notes.clear()
        elif note.kind == "fail" and self.is_altered:
            return  # the learner caused the failure, and has been warned of that
        elif note.kind == "pass" and self.lesson:
            return  # a learner would mistake a passed expectation for a score
        else:
            self.notes.append(note)

    @property
    def next_lesson(self) -> Lesson | None:
        return self.course.after(self.lesson) if self.lesson else None

    def go_on(self, paused: bool) -> None:
        """Close an open question, or leave its answer."""
        if self.waiting or paused:
            self.allow_one()
        else:
            self.holding = False
            self._delay = 0

    def take_late_key(self, key: str) -> bool:
        """Swallow a digit or enter just after a question has timed out. Returns whether it did.

        The digit was meant as a guess, and would otherwise flip bits. Enter keeps the answer on the
        screen.
        """
        if self.holding or not self.answer or not (key == "enter" or key.isdigit()):
            return False
        self.holding = key == "enter"
        return True

    @property
    def at_end(self) -> bool:
        return self.done == len(self.scenario.steps)

    def wait(self, seconds: float) -> None:
        if self.is_counting_down or not self.waiting:
            self._delay -= seconds * self.pace

    @property
    def is_counting_down(self) -> bool:
        """Whether an open question will time out and show its answer."""
        is_untouched = self.response and not self.response.typed
        return bool(self.waiting and is_untouched and not self.questions_wait)

    @property
    def seconds_left(self) -> int:
        return max(0, round(self._delay / self.pace))

    @property
    def next_target(self) -> ViewTarget | None:
        """The view and word that the coming steps act on. A `say` that comes first is skipped."""
        steps = self.scenario.steps[self.done : self.done + 50]
        return first_target(steps[1:] if steps and isinstance(steps[0], Say) else steps)

    def allow_one(self) -> None:
        """Let one more step run while paused, with any `expect` that follows it."""
        if self.waiting and self.response and not self.response.submit():
            return
        self._asked_for_answer = self.waiting
        self.holding = False
        later = self.scenario.steps[self.done + 1 :]
        self.allowed = 1 + len(list(takewhile(lambda step: isinstance(step, Expect), later)))

    def next_step(self) -> Step | None:
        """The step to begin now, if any. A quiz question is shown first, and run later."""
        step = self.scenario.steps[self.done]
        if not self.allowed and (self._delay > 0 or self.holding):
            return None
        self.answer = []
        self.waiting = isinstance(step, Ask) and not self.response
        if isinstance(step, Ask) and self.waiting:
            self.add(Note("say", step.question))
            self.response = QuizResponse(step)
            self.allowed = 0
            self._delay = _QUIZ_TIMEOUT
            return None
        return step

    def speed_for(self, duration: int) -> float:
        return duration / SECOND / _STEP_TIME * self.pace

    def step_done(self, step: Step, session: Session) -> None:
        self.done += 1
        self.allowed = 1 if self.at_end else max(0, self.allowed - 1)
        # Wait less in a long scenario, such as a recording, or it would never end.
        self._delay = 5 if isinstance(step, Textbook) else min(1, 30 / len(self.scenario.steps))
        if isinstance(step, Say):
            self._delay = min(12, max(1.5, len(step.text) / _READING_SPEED))
        if self.response:
            guess = [self.response.verdict(session.answer)] if self.response.typed else []
            self.answer = [*guess, self.notes[-1]]
            self.response = None
            # The answer takes the question's place, which would otherwise look open again.
            self.add(Note("say", self.answer[-1].text))
            self.holding = self._asked_for_answer
            self._asked_for_answer = False
            self._delay = 3 + len(self.answer[-1].text) / _READING_SPEED
            if self.holding:
                self.allowed = 0

    def conclude(self, session: Session) -> None:
        session.judge_schedules()
        session.judge_halt()
        if self.lesson and (self.is_altered or not session.failed):
            self._complete(self.lesson)
            return
        held = verdict(session.expectations, session.failed, [*session.boots, session.this_boot()])
        self.finish(f"{'FAILED' if session.failed else 'passed'}: {held}")

    def _complete(self, lesson: Lesson) -> None:
        if not self.scenario.is_skipped:
            lesson.mark_done()
        self.completed_lesson = True
        lessons = self.course.lessons
        if self.next_lesson:
            self.what_next = f"Done. Next: {self.next_lesson.title}"
        elif len(lessons) > 1:
            done = sum(other.is_done for other in lessons)
            self.what_next = f"That was the last lesson. You have done {done} of {len(lessons)}."
        else:
            self.what_next = "Done. That was the whole lesson."
        self.finish("done")

    def finish(self, how: str) -> None:
        self.finished = how
        self.allowed = 0
        self.response = None
        self.waiting = False
