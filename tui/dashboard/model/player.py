"""Paces a session against the wall clock, and lets the user cut in. Knows nothing of Textual."""

import math
from collections import deque
from collections.abc import Callable
from time import monotonic

from eccmem import EccmemError, Event, MachineCheckError
from eccmem.probe import Probe
from eccmem.scripting.console import parse_command
from eccmem.scripting.dry_run import MAX_WORK
from eccmem.scripting.results import Note
from eccmem.scripting.session import Session
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.faults import Hammer, Irradiate
from eccmem.scripting.steps.flow import Reboot, Say
from eccmem.scripting.steps.workloads import Traffic
from eccmem.support.units import MAX_DURATION, SECOND, rough_duration

from .attention import Attention
from .history import History, Sample
from .jobs import Job, check_and_perform, reads_much
from .launch import READS, Launch
from .lines import factors_in_words
from .recorder import Recorder
from .scenes import Scene, scene_of
from .story import Story

_PATIENCE = 10  # wall seconds spent looking for the next event
_HAMMERING = 6  # wall seconds for a typed hammer
_DAY = 86400
_SHORT = (0.01, 0.1, 0.3, 1, 3, 10, 60, 600, 1800, 7200)
SPEEDS = (*_SHORT, *(days * _DAY for days in (0.25, 1, 7, 30, 365, 3650)))


class Player:
    def __init__(
        self, launch: Launch, tell: Callable[[Note], object], show: Callable[[str], object]
    ) -> None:
        """`tell` gets answers for the user. `show` gets the view that a step is about."""
        self._tell, self._show = tell, show
        self.story = Story(launch.scenario) if launch.scenario else None
        self.session = Session(
            launch.arguments,
            max_work=math.inf,
            on_note=self._note,
            on_event=self._hear,
            on_boot=self._boot,
        )
        self.session.quantum = 48
        self.paused, self.speed, self.reached = False, launch.speed, launch.speed
        self.attention = Attention(following=not self.story)
        self.recorder = Recorder(self.session)
        self._jobs: list[Job] = []
        self._typed: deque[tuple[Step, bool]] = deque()  # and whether each is quiet
        self._radiation: Step | None = None
        self._paced_traffic = not self.story
        self._seeking: tuple[int, float, int] | None = None  # events heard, wall time, clock
        self._clock: deque[tuple[float, int]] = deque(maxlen=24)
        self._sampled = 0.0
        self._behind = 0.0  # wall seconds
        self._arrange(*launch.steps)

    def _boot(self, session: Session) -> None:
        self.damage, self.history = session.probe.damage, History(session.probe.layout)

    def _note(self, note: Note) -> None:
        job = self._jobs[-1] if self._jobs else None
        if note.kind == "info":
            note = Note("info", factors_in_words(note.text))
        if self.story and not (job and job.typed):
            self.story.add(note)
        elif not (job and job.quiet):
            self._tell(note)

    def _hear(self, event: Event) -> None:
        self.history.add(event)

    def submit(self, step: Step) -> None:
        self._typed.append((step, False))
        if not self._receptive:
            self._tell(Note("info", f"{step.name} will follow the step that is under way."))

    def _arrange(self, *steps: Step) -> None:
        """Steps that set the scene. Its reads keep pace with the wall clock, at any speed."""
        self._paced_traffic &= not any(isinstance(step, Traffic) for step in steps)
        if self._paced_traffic:
            steps = parse_command(f"traffic {READS / self.speed:.3g}/s"), *steps
        self._typed.extendleft((step, True) for step in reversed(steps))

    @property
    def probe(self) -> Probe:
        return self.session.probe

    @property
    def selected(self) -> int:
        """A word."""
        return min(self.attention.word, self.probe.geometry.words - 1)

    @property
    def address(self) -> int:
        """That of the selected word."""
        return self.selected * self.probe.layout.word_bytes

    def word_of(self, address: int) -> int:
        return address // self.probe.layout.word_bytes

    def select(self, word: int) -> None:
        self.attention.choose(word)

    def toggle_pause(self) -> None:
        self.paused, self._seeking = not self.paused, None
        self._clock.clear()

    def change_speed(self, faster: bool) -> None:
        now = self.speed
        if faster:
            self._set_speed(next((s for s in SPEEDS if s > now * 1.01), now))
        else:
            self._set_speed(next((s for s in reversed(SPEEDS) if s < now * 0.99), now))
        if self.story:
            self.story.pace = max(1 / 16, min(64, self.story.pace * (2 if faster else 0.5)))

    def _set_speed(self, speed: float) -> None:
        self.speed = self.reached = speed
        self._clock.clear()
        self._arrange()

    def step(self) -> None:
        """Pause, after the scenario's next step or else the next event."""
        self.paused = True
        if self.story and not self.story.finished:
            self.story.allow_one()
        else:
            self._seeking = self.history.heard, monotonic(), self.session.elapsed

    def cancel(self) -> None:
        """Cut the typed step short. What it has done so far stays done."""
        if self._jobs and (job := self._jobs[-1]).typed and not job.quiet:
            if self.session.busy:
                self.recorder.end_at(job.start)
            self._jobs.pop().stop()
            self.session.flush()

    @property
    def moving(self) -> bool:
        """Whether simulated time may pass by itself."""
        stepping = self._seeking or (self.story and self.story.allowed)
        return bool(stepping or not self.paused)

    @property
    def working(self) -> bool:
        """Whether a typed step is under way."""
        return any(job.typed for job in self._jobs)

    @property
    def _receptive(self) -> bool:
        """Whether a typed step can start: they keep their order, and split no other step."""
        return not self.session.busy and not self.working

    @property
    def timed(self) -> bool:
        """Whether time is meant to be passing at `speed`."""
        return bool(self._jobs) and not self._seeking

    @property
    def idle(self) -> bool:
        unfinished = self.session.busy and not self.session.waiting
        pending = self._typed and self._receptive
        return not (self.moving or self.working or unfinished or pending or self.damage.backlog)

    def tick(self, seconds: float, budget: float) -> None:
        """Let `seconds` of wall time pass, spending at most about `budget` of them."""
        session, deadline = self.session, monotonic() + budget
        step = max(1, int((seconds + self._behind) * self.speed * SECOND)) if seconds else 0
        horizon = session.elapsed + step * self.moving
        if self._jobs and self._jobs[-1].speed < math.inf:
            self._jobs[-1].until += seconds * self._jobs[-1].speed * SECOND
        if self.story and self.moving:
            self.story.wait(seconds)
        while monotonic() < deadline:
            if self.damage.backlog > 256:
                self.damage.refresh(256)
            elif not self._work(horizon):
                self._behind *= not seconds
                break
        else:  # out of time: make up for a slow frame later, but not for a long stall
            self._behind = min(0.2, max(0, horizon - session.elapsed) / SECOND / self.speed)
        self.damage.refresh(1024)
        self.attention.follow(seconds * self.moving, self.history, self.probe)
        self._measure()

    def _work(self, horizon: int) -> bool:
        """Do a little. False if there is nothing more to do in this frame."""
        session = self.session
        if self._typed and self._receptive:
            step, quiet = self._typed.popleft()
            self._begin(step, typed=True, quiet=quiet)
        elif not self._jobs and self.moving:
            if self.story and not self.story.finished:
                self._continue_story(self.story)
                horizon = session.elapsed  # the step has only now set the speed
            elif session.memory.halted:
                self.paused, self._seeking = True, None
            else:
                forever = session.pass_time(MAX_DURATION, guarded=False)
                self._jobs.append(Job(forever, None, session.elapsed, typed=False))
        if not self._jobs:
            return False
        job = self._jobs[-1]
        if self._seeking and not job.typed:
            horizon = self._seek(*self._seeking)
        session.horizon = job.horizon if job.typed else max(horizon, session.elapsed)
        session.waiting = False
        try:
            next(job.progress)
        except StopIteration:
            self._end(job)
        except MachineCheckError:
            session.halted(("", 0))
            self._jobs.pop()
        except EccmemError as error:
            self._note(Note("fail", str(error)))
            self._jobs.pop()
            self.paused, self._seeking = True, None
            if self.story and not job.typed:
                self.story.finish("stopped by an error")
        return not session.waiting or bool(self._seeking)

    def _seek(self, heard: int, started: float, clock: int) -> int:
        """How far time may go on the way to the next event."""
        session = self.session
        session.flush()
        # Reads and the scrubber can only raise an event where something is damaged.
        damaged = bool(self.damage.marks or self.damage.backlog or self.damage.is_wide)
        due = session.next_action(traffic=damaged)
        if damaged and (period := self.probe.scrub_period):
            due = min(due, session.elapsed + period // 64 + 1)
        events = self.history.events["all"]
        if self.history.heard != heard and events:
            self.select(self.word_of(events[-1].address))
        elif due < math.inf and monotonic() < started + _PATIENCE:
            return int(due)
        else:
            waited = f"No event in {rough_duration(session.elapsed - clock)}."
            self._tell(Note("info", waited if due < math.inf else "No event is on its way."))
        self._seeking = None
        return session.elapsed

    def _continue_story(self, story: Story) -> None:
        if story.at_end:
            self.session.judge_schedules()
            self.session.judge_halt()
            story.conclude(self.session)
            self.paused = True
        else:
            was_waiting, step = story.waiting, story.next_step()
            if (story.waiting and not was_waiting) or isinstance(step, Say):
                self.set_scene(story.coming_scene)
            if step:
                self._begin(step, typed=False)

    def set_scene(self, scene: Scene | None, *, keep_view: bool = False) -> None:
        """Bring into sight what a step is about."""
        if scene:
            self.session.small_word = scene.small_word
            if scene.address is not None:
                self.select(self.word_of(scene.address))
            self._show("" if keep_view and not scene.small_word else scene.view)

    def _begin(self, step: Step, *, typed: bool, quiet: bool = False) -> None:
        dry_run = self.session.dry_run()
        if typed and step.indivisible:  # nothing else can be typed until these end
            dry_run.limit = MAX_WORK
        slow = typed and not quiet and reads_much(step)
        try:
            check_all([] if slow else [step], dry_run)
        except EccmemError as error:
            self._tell(Note("fail", str(error)))
            if self.story and not typed:  # the user has rebooted into a memory it does not fit
                self.story.finish("stopped by an error")
            return
        if typed and step.needs_power and self.session.memory.halted:
            self._tell(Note("fail", f"{step.name}: the machine has halted: type 'reboot'"))
            return
        if self.story and not typed and dry_run.elapsed:
            self._set_speed(self.story.speed_for(dry_run.elapsed))
        session = self.session
        progress = check_and_perform(step, dry_run, session) if slow else session.perform(step)
        self._jobs.append(Job(progress, step, session.elapsed, typed, quiet))
        if isinstance(step, Hammer):
            self.set_scene(scene_of(step, done=False))
            if typed and not quiet:  # it is over in milliseconds, so it is shown in slow motion
                self._jobs[-1].speed = max(1, dry_run.elapsed) / SECOND / _HAMMERING
                self.paused = True

    def _end(self, job: Job) -> None:
        self._jobs.pop()
        if (step := job.step) is None:
            return
        self.recorder.add(step, job.start)
        if not job.quiet:
            self._paced_traffic &= not isinstance(step, Traffic)
            self.set_scene(scene_of(step, done=True), keep_view=job.typed)
        if self.story and not job.typed:
            self.story.step_done(step, self.session)
        elif isinstance(step, Irradiate):
            self._radiation, exposure = step, self.probe.exposure
            if not job.quiet and exposure and exposure.rate * self.speed > 1000:
                self._set_speed(max(1, 100 / exposure.rate))  # or all would be lost in a blink
        elif isinstance(step, Reboot) and not self.story:
            fill = [] if self.damage.is_wide else [parse_command("fill random")]
            self._arrange(*fill, *filter(None, [self._radiation]))

    def _measure(self) -> None:
        now, session, samples = monotonic(), self.session, self.history.samples
        self._clock.append((now, session.elapsed))
        if now > self._clock[0][0] + 0.3:
            self.reached = (
                (session.elapsed - self._clock[0][1]) / SECOND / (now - self._clock[0][0])
            )
        if now > self._sampled + 0.25 and (not samples or samples[-1].time < session.memory.now):
            self._sampled, counts = now, session.memory.counts
            lost = counts.uncorrectable + counts.miscorrected + counts.undetected
            latent = self.damage.latent
            samples.append(
                Sample(session.memory.now, session.memory.strikes, counts.corrected, lost, latent)
            )
