"""The mode of a scenario: it plays the steps in turn, and then hands over to the `below` mode."""

from eccmem.scripting.results import Note
from eccmem.scripting.session import Session
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.firmware import Until
from eccmem.scripting.steps.flow import Say
from eccmem.scripting.steps.lessons import Ask, Textbook
from eccmem.support.units import MAX_DURATION

from .jobs import Job
from .mode import Host, Mode
from .playback import Playback

_HARMLESS_STEPS = ("peek", "say", "expect", "textbook")  # these do not change a lesson's memory


class ScenarioMode(Mode):
    def __init__(self, player: Host, playback: Playback, below: Mode) -> None:
        super().__init__(player)
        self._playback = playback
        self._below = below
        self.speeds = below.speeds

    def on_boot(self, session: Session) -> None:
        self._below.on_boot(session)

    def take_note(self, note: Note) -> bool:
        step = self.player.jobs[-1].step if self.player.jobs else None
        if not (isinstance(step, Textbook) and note.kind == "info"):  # the inspector says the same
            self._playback.add(note)
        return True

    def before_tick(self, seconds: float) -> None:
        self._playback.wait(seconds)

    def after_tick(self) -> None:
        if self.player.story:
            self.player.story.tell()

    def start_job(self) -> bool:
        player = self.player
        playback = self._playback
        if playback.finished:
            return self._below.start_job()
        if playback.holding:
            pass
        elif playback.at_end:
            playback.conclude(player.session)
            player.paused = True
        else:
            was_waiting = playback.waiting
            step = playback.next_step()
            if (playback.waiting and not was_waiting) or isinstance(step, Say):
                player.show_target(playback.next_target)
            if step:
                player.begin(step, typed=False)
        return True

    def on_step_start(self, duration: int) -> None:
        if duration:
            self.player.set_speed(self._playback.speed_for(duration))

    def on_step_end(self, step: Step, job: Job) -> None:
        playback = self._playback
        self._below.on_step_end(step, job)
        if not job.typed:
            playback.step_done(step, self.player.session)
        elif playback.lesson and not job.quiet:
            playback.is_altered |= step.name not in _HARMLESS_STEPS

    def on_error(self) -> None:
        self._playback.finish("stopped by an error")

    def single_step(self) -> None:
        if self._playback.finished:
            self._below.single_step()
        else:
            self._playback.allow_one()

    def horizon(self, job: Job, paced: int) -> int:
        horizon = self._below.horizon(job, paced)
        runs_program = self.player.session.program and isinstance(job.step, Until | Ask)
        # How long a program takes is not known, so it cannot be paced.
        return MAX_DURATION if runs_program and not job.typed else horizon
