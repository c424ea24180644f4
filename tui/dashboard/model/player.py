"""Runs a session in step with the wall clock, and fits in the steps that the user types."""

import math
from collections import deque
from collections.abc import Callable
from time import monotonic

from eccmem import EccmemError, Event, MachineCheckError
from eccmem.firmware.target import Target
from eccmem.probe import Probe
from eccmem.scripting.console import parse_command
from eccmem.scripting.results import Note, StepLocation
from eccmem.scripting.session import Session
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.faults import Hammer, Irradiate
from eccmem.scripting.steps.firmware import Until
from eccmem.scripting.steps.flow import Reboot, Say
from eccmem.scripting.steps.lessons import Ask
from eccmem.scripting.steps.workloads import Traffic
from eccmem.support.units import MAX_DURATION, SECOND, rough_duration
from eccmem.support.work import MAX_WORK

from .history import History, Sample
from .jobs import Job, check_and_perform, reads_file
from .launch import READ_RATE, Launch
from .lines import factors_in_words
from .playback import Playback
from .recorder import Recorder
from .selection import Selection
from .story import Story
from .view_target import ViewTarget, target_of

_SEEK_TIMEOUT = 10  # wall seconds spent looking for the next event
_HAMMER_TIME = 6  # wall seconds for a typed hammer
_DAY = 86400
_PROGRAM_SPEEDS = (1e-8, 1e-7, 1e-6, 1e-5, 1e-4, 1e-3)
_SLOW_SPEEDS = (0.01, 0.1, 0.3, 1, 3, 10, 60, 600, 1800, 7200)
SPEEDS = (*_SLOW_SPEEDS, *(days * _DAY for days in (0.25, 1, 7, 30, 365, 3650)))
ShowNote = Callable[[Note], object]  # shows a message to the user
ShowView = Callable[[str], object]  # switches to the view that a step is about; "" keeps the view


class Player:
    def __init__(self, launch: Launch, show_note: ShowNote, show_view: ShowView) -> None:
        self._show_note, self._show_view = show_note, show_view
        self.playback = Playback(launch.scenario) if launch.scenario else None
        self.session = Session(
            launch.arguments,
            max_work=math.inf,
            on_note=self._on_note,
            on_event=self._on_event,
            on_boot=self._on_boot,
        )
        self.session.quantum = 48
        self.paused, self.speed, self.actual_speed = launch.paused, launch.speed, launch.speed
        self.selection = Selection(following=not (self.playback or self.target))
        if self.target and self.target.variables:
            self.select(self.word_of(self.target.offset(self.target.variables[0].address)))
        self.recorder = Recorder(self.session)
        self._jobs: list[Job] = []
        self._typed: deque[tuple[Step, bool]] = deque()  # and whether each is quiet
        self._radiation: Step | None = None
        self._paced_traffic = not (self.playback or self.target)
        self._seeking: tuple[int, float, int] | None = None  # event count, wall time, clock
        self._speed_samples: deque[tuple[float, int]] = deque(maxlen=24)
        self._sampled_at = 0.0
        self._lag = 0.0  # wall seconds
        self._queue_setup(*launch.steps)

    def _on_boot(self, session: Session) -> None:
        self.damage, self.history = session.probe.damage, History(session.probe.layout)
        self.story = Story(session.program) if session.program else None

    @property
    def target(self) -> Target | None:
        """The program and its board, if there is one."""
        return self.session.arguments.get("firmware")

    def symbol_at(self, address: int) -> str:
        size = self.probe.layout.word_bytes
        return self.target.name_at(address, size) if self.target else ""

    def _on_note(self, note: Note) -> None:
        job = self._jobs[-1] if self._jobs else None
        if note.is_from_program:
            return  # the program view shows these
        if note.kind == "info":
            note = Note("info", factors_in_words(note.text))
        if self.playback and not (job and job.typed):
            self.playback.add(note)
        elif not (job and job.quiet):
            self._show_note(note)

    def _on_event(self, event: Event) -> None:
        self.history.add(event, fold=self.damage.is_wide)

    def submit(self, step: Step) -> None:
        self._typed.append((step, False))
        if not self._can_start:
            self._show_note(Note("info", f"{step.name} will follow the step that is under way."))

    def _queue_setup(self, *steps: Step) -> None:
        """Queue silent setup steps, and background reads at a fixed rate in wall time."""
        self._paced_traffic &= not any(isinstance(step, Traffic) for step in steps)
        if self._paced_traffic:
            steps = parse_command(f"traffic {READ_RATE / self.speed:.3g}/s"), *steps
        self._typed.extendleft((step, True) for step in reversed(steps))

    @property
    def probe(self) -> Probe:
        return self.session.probe

    @property
    def selected(self) -> int:
        """The index of the selected word."""
        return min(self.selection.word, self.probe.geometry.words - 1)

    @property
    def address(self) -> int:
        """The address of the selected word."""
        return self.selected * self.probe.layout.word_bytes

    def word_of(self, address: int) -> int:
        return address // self.probe.layout.word_bytes

    def select(self, word: int) -> None:
        self.selection.word, self.selection.following = word, False

    def toggle_pause(self) -> None:
        self.paused, self._seeking = not self.paused, None
        if self.playback and self.playback.holding:  # it has stopped, so space means "flow"
            self.paused = False
            self.playback.go_on(paused=False)
        self._speed_samples.clear()

    def change_speed(self, faster: bool) -> None:
        now, speeds = self.speed, (*_PROGRAM_SPEEDS, *SPEEDS) if self.target else SPEEDS
        if faster:
            self._set_speed(next((s for s in speeds if s > now * 1.01), now))
        else:
            self._set_speed(next((s for s in reversed(speeds) if s < now * 0.99), now))
        if self.playback:
            self.playback.pace = max(1 / 16, min(64, self.playback.pace * (2 if faster else 0.5)))

    def _set_speed(self, speed: float) -> None:
        self.speed = self.actual_speed = speed
        self._speed_samples.clear()
        self._queue_setup()

    def step(self) -> None:
        """Pause, after the scenario's next step or else the next event."""
        self.paused = True
        if self.playback and not self.playback.finished:
            self.playback.allow_one()
        elif self.story and self.story.untold:
            self.story.tell(1)
        else:
            self._seeking = self.history.event_count, monotonic(), self.session.elapsed

    def cancel(self) -> None:
        """Cut the typed step short. What it has done so far stays done."""
        if self._jobs and (job := self._jobs[-1]).typed and not job.quiet:
            if self.session.busy:
                self.recorder.end_at(job.start)
            self._jobs.pop().stop()
            self.session.flush()

    @property
    def running(self) -> bool:
        """Whether simulated time may pass by itself."""
        stepping = self._seeking or (self.playback and self.playback.allowed)
        return bool(stepping or not self.paused)

    @property
    def step_running(self) -> bool:
        """Whether a typed step is under way."""
        return any(job.typed for job in self._jobs)

    @property
    def _can_start(self) -> bool:
        """Whether a typed step can start. They run in order, and never inside another step."""
        return not self.session.busy and not self.step_running

    @property
    def timed(self) -> bool:
        """Whether time is meant to be passing at `speed`."""
        return bool(self._jobs) and not self._seeking

    @property
    def idle(self) -> bool:
        unfinished = self.session.busy and not self.session.waiting
        pending = self._typed and self._can_start
        has_work = self.step_running or unfinished or pending or self.damage.backlog
        return not (self.running or has_work)

    def tick(self, seconds: float, budget: float) -> None:
        """Let `seconds` of wall time pass, spending at most about `budget` of them."""
        session, deadline = self.session, monotonic() + budget
        step = max(1, int((seconds + self._lag) * self.speed * SECOND)) if seconds else 0
        horizon = session.elapsed + (step if self.running else 0)
        if self._jobs and self._jobs[-1].speed < math.inf:
            self._jobs[-1].until += seconds * self._jobs[-1].speed * SECOND
        if self.playback and self.running:
            self.playback.wait(seconds)
        while monotonic() < deadline:
            if self.damage.backlog > 256:
                self.damage.refresh(256)
            elif not self._run_slice(horizon):
                if seconds:  # caught up; a tick of no time, after a key, leaves the lag alone
                    self._lag = 0.0
                break
        else:  # out of time: make up for a slow frame later, but not for a long stall
            self._lag = min(0.2, max(0, horizon - session.elapsed) / SECOND / self.speed)
        self.damage.refresh(1024)
        if self.story and (self.playback or not self.paused):
            self.story.tell()
        self.selection.follow(seconds if self.running else 0, self.history, self.probe)
        self._sample_stats()

    def _run_slice(self, horizon: int) -> bool:
        """Run the current job until it yields. False if this frame has nothing more to do."""
        session = self.session
        if self._typed and self._can_start:
            step, quiet = self._typed.popleft()
            self._begin(step, typed=True, quiet=quiet)
        elif not self._jobs and self.running:
            if self.playback and not self.playback.finished:
                self._continue_playback(self.playback)
                horizon = session.elapsed  # the step has only now set the speed
            elif session.memory.halted:
                self.paused, self._seeking = True, None
            else:
                forever = session.pass_time(MAX_DURATION, check_work=False)
                self._jobs.append(Job(forever, None, session.elapsed, typed=False))
        if not self._jobs:
            return False
        job = self._jobs[-1]
        if self._seeking and not job.typed:
            horizon = (self._follow_story if self.story else self._seek)(*self._seeking)
        if self.story:
            self.story.is_stepping = bool(self._seeking)
        if self.playback and not job.typed and isinstance(job.step, Until | Ask) and self.target:
            horizon = MAX_DURATION  # how long it takes is not known, so it cannot be paced
        session.horizon = job.horizon if job.typed else max(horizon, session.elapsed)
        session.waiting = False
        try:
            next(job.progress)
        except StopIteration:
            self._end(job)
        except MachineCheckError:
            session.halted(StepLocation())
            self._jobs.pop()
        except EccmemError as error:
            self._on_note(Note("fail", str(error)))
            self._jobs.pop()
            self.paused, self._seeking = True, None
            if self.playback and not job.typed:
                self.playback.finish("stopped by an error")
        return not session.waiting or bool(self._seeking)

    def _follow_story(self, _: int, started: float, clock: int) -> int:
        """How far a program may go: to the next stage, or one instruction if nothing is damaged."""
        session, story = self.session, self.story
        assert story
        if story.untold:
            story.tell(1)
        elif story.is_over:
            pass
        elif not (self.damage.is_present or story.is_handling):
            if session.elapsed == clock:
                return clock + story.next_instruction_time - session.memory.now
        elif monotonic() < started + _SEEK_TIMEOUT / 4:
            return session.elapsed + SECOND // 1000
        else:
            waited = rough_duration(session.elapsed - clock)
            self._show_note(Note("info", f"The program has used no damaged word in {waited}."))
        self._seeking = None
        return session.elapsed

    def _seek(self, event_count: int, started: float, clock: int) -> int:
        """How far time may go on the way to the next event."""
        session = self.session
        session.flush()
        # Reads and the scrubber can only raise an event where something is damaged.
        damaged = self.damage.is_present
        due = session.next_action(traffic=damaged)
        if damaged and (period := self.probe.scrub_period):
            due = min(due, session.elapsed + period // 64 + 1)
        if self.history.event_count != event_count and self.history.latest:
            self.select(self.word_of(self.history.latest.address))
        elif due < math.inf and monotonic() < started + _SEEK_TIMEOUT:
            return int(due)
        else:
            waited = f"No event in {rough_duration(session.elapsed - clock)}."
            self._show_note(Note("info", waited if due < math.inf else "No event is on its way."))
        self._seeking = None
        return session.elapsed

    def _continue_playback(self, playback: Playback) -> None:
        if playback.holding:
            return
        if playback.at_end:
            playback.conclude(self.session)
            self.paused = True
        else:
            was_waiting, step = playback.waiting, playback.next_step()
            if (playback.waiting and not was_waiting) or isinstance(step, Say):
                self.show_target(playback.next_target)
            if step:
                self._begin(step, typed=False)

    def show_target(self, target: ViewTarget | None, *, keep_view: bool = False) -> None:
        """Select the word and open the view that a step is about."""
        if target:
            self.session.small_word = target.small_word
            if target.address is not None:
                self.select(self.word_of(target.address))
            view = "program" if self.target and target.view in ("map", "word") else target.view
            self._show_view("" if keep_view and not target.small_word else view)

    def _begin(self, step: Step, *, typed: bool, quiet: bool = False) -> None:
        dry_run = self.session.dry_run()
        if typed and step.indivisible:  # nothing else can be typed until these end
            dry_run.limit = MAX_WORK
        slow = typed and not quiet and reads_file(step)
        try:
            check_all([] if slow else [step], dry_run)
        except EccmemError as error:
            self._show_note(Note("fail", str(error)))
            if self.playback and not typed:  # the user has rebooted into a memory it does not fit
                self.playback.finish("stopped by an error")
            return
        if typed and step.needs_power and self.session.memory.halted:
            self._show_note(Note("fail", f"{step.name}: the machine has halted: type 'reboot'"))
            return
        if self.playback and not typed and dry_run.elapsed:
            self._set_speed(self.playback.speed_for(dry_run.elapsed))
        session = self.session
        progress = check_and_perform(step, dry_run, session) if slow else session.perform(step)
        self._jobs.append(Job(progress, step, session.elapsed, typed, quiet))
        if isinstance(step, Hammer):
            self.show_target(target_of(step, done=False))
            if typed and not quiet:  # it is over in milliseconds, so it is shown in slow motion
                self._jobs[-1].speed = max(1, dry_run.elapsed) / SECOND / _HAMMER_TIME
                self.paused = True

    def _end(self, job: Job) -> None:
        self._jobs.pop()
        if (step := job.step) is None:
            return
        self.recorder.add(step, job.start)
        if self.playback and self.playback.lesson and job.typed and not job.quiet:
            self.playback.is_altered |= step.name not in ("peek", "say", "expect", "textbook")
        if not job.quiet:
            self._paced_traffic &= not isinstance(step, Traffic)
            self.show_target(target_of(step, done=True), keep_view=job.typed)
        elif self.target:  # nothing else selects the word that an opening step has damaged
            self.show_target(target_of(step, done=True), keep_view=True)
        if self.playback and not job.typed:
            self.playback.step_done(step, self.session)
        elif isinstance(step, Irradiate):
            self._radiation, exposure = step, self.probe.exposure
            if not job.quiet and exposure and exposure.rate * self.speed > 1000:
                self._set_speed(max(1, 100 / exposure.rate))  # or all data would be lost at once
        elif isinstance(step, Reboot) and not (self.playback or self.target):
            fill = [] if self.damage.is_wide else [parse_command("fill random")]
            self._queue_setup(*fill, *filter(None, [self._radiation]))

    def _sample_stats(self) -> None:
        now, memory, samples = monotonic(), self.session.memory, self.history.samples
        self._speed_samples.append((now, self.session.elapsed))
        then, elapsed_then = self._speed_samples[0]
        if now > then + 0.3:
            self.actual_speed = (self.session.elapsed - elapsed_then) / SECOND / (now - then)
        if now > self._sampled_at + 0.25 and (not samples or samples[-1].time < memory.now):
            self._sampled_at, counts, latent = now, memory.counts, self.damage.latent
            lost = counts.uncorrectable + counts.miscorrected + counts.undetected
            samples.append(Sample(memory.now, memory.strikes, counts.corrected, lost, latent))
