"""Runs a session in step with the wall clock, and fits in the steps that the user types."""

import math
from collections import deque
from collections.abc import Callable
from time import monotonic

from eccmem import EccmemError, Event, MachineCheckError
from eccmem.firmware.target import Target
from eccmem.probe import Probe
from eccmem.scripting.results import Note, StepLocation
from eccmem.scripting.session import Session
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.faults import Hammer, Irradiate
from eccmem.support.units import SECOND
from eccmem.support.work import MAX_WORK

from .free_run_mode import FreeRunMode
from .history import History, Sample
from .jobs import Job, check_and_perform, reads_file
from .launch import Launch
from .lines import factors_in_words
from .mode import Mode, Search
from .playback import Playback
from .program_mode import ProgramMode
from .recorder import Recorder
from .scenario_mode import ScenarioMode
from .selection import Selection
from .story import Story
from .view_target import ViewTarget, target_of

_HAMMER_TIME = 6  # wall seconds for a typed hammer
ShowNote = Callable[[Note], object]  # shows a message to the user
ShowView = Callable[[str], object]  # switches to the view that a step is about; "" keeps the view


class Player:
    def __init__(self, launch: Launch, show_note: ShowNote, show_view: ShowView) -> None:
        self.show_note = show_note
        self._show_view = show_view
        self.playback = Playback(launch.scenario, launch.course) if launch.scenario else None
        self._program_mode = ProgramMode(self) if launch.arguments.get("firmware") else None
        self._mode: Mode = self._program_mode or FreeRunMode(self)
        if self.playback:
            self._mode = ScenarioMode(self, self.playback, self._program_mode or Mode(self))
        self.session = Session(
            launch.arguments,
            max_work=math.inf,
            on_note=self._on_note,
            on_event=self._on_event,
            on_boot=self._on_boot,
        )
        self.session.quantum = 48
        self.paused = launch.paused
        self.speed = launch.speed
        self.actual_speed = launch.speed
        self.selection = Selection(following=not (self.playback or self.target))
        if self.target and self.target.variables:
            self.select(self.word_of(self.target.offset(self.target.variables[0].address)))
        self.recorder = Recorder(self.session)
        self.jobs: list[Job] = []
        self._typed: deque[tuple[Step, bool]] = deque()  # and whether each is quiet
        self.search: Search | None = None  # for the next event
        self._speed_samples: deque[tuple[float, int]] = deque(maxlen=24)
        self._sampled_at = 0.0
        self._held_word: int | None = None
        self._lag = 0.0  # wall seconds
        self.queue_setup(*launch.steps)

    def _on_boot(self, session: Session) -> None:
        self.damage = session.probe.damage
        self.history = History(session.probe.layout)
        self._mode.on_boot(session)

    @property
    def story(self) -> Story | None:
        return self._program_mode.story if self._program_mode else None

    @property
    def target(self) -> Target | None:
        """The program and its board, if there is one."""
        return self.session.arguments.get("firmware")

    def symbol_at(self, address: int) -> str:
        size = self.probe.layout.word_bytes
        return self.target.name_at(address, size) if self.target else ""

    def _on_note(self, note: Note) -> None:
        job = self.jobs[-1] if self.jobs else None
        if note.is_from_program:
            return  # the program view shows these
        if note.kind == "info":
            note = Note("info", factors_in_words(note.text))
        is_taken = not (job and job.typed) and self._mode.take_note(note)
        if not is_taken and not (job and job.quiet):
            self.show_note(note)

    def _on_event(self, event: Event) -> None:
        self.history.add(event, fold=self.damage.is_wide)

    def submit(self, step: Step) -> None:
        self._typed.append((step, False))
        if not self._can_start:
            self.show_note(Note("info", f"{step.name} will follow the step that is under way."))

    def queue_setup(self, *steps: Step) -> None:
        """Queue steps that run first, and in silence."""
        setup = self._mode.with_background(list(steps))
        self._typed.extendleft((step, True) for step in reversed(setup))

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
        self.selection.word = word
        self.selection.following = False

    def pause(self) -> None:
        self.paused = True
        self.search = None

    def hold_flip(self) -> None:
        """Pause, so that a flip in the selected word is not repaired before the user sees it."""
        self.pause()
        self._held_word = self.selected

    @property
    def is_holding_flip(self) -> bool:
        is_damaged = self.selected in self.damage.marks
        return self.paused and is_damaged and self._held_word == self.selected

    def toggle_pause(self) -> None:
        self._held_word = None
        self.paused = not self.paused
        self.search = None
        if self.playback and self.playback.holding:  # it has stopped, so space means "flow"
            self.paused = False
            self.playback.go_on(paused=False)
        self._speed_samples.clear()

    def change_speed(self, faster: bool) -> None:
        now = self.speed
        speeds = self._mode.speeds
        if faster:
            self.set_speed(next((s for s in speeds if s > now * 1.01), now))
        else:
            self.set_speed(next((s for s in reversed(speeds) if s < now * 0.99), now))
        if self.playback:
            self.playback.pace = max(1 / 16, min(64, self.playback.pace * (2 if faster else 0.5)))

    def set_speed(self, speed: float) -> None:
        self.speed = self.actual_speed = speed
        self._speed_samples.clear()
        self.queue_setup()

    def step(self) -> None:
        """Pause, after the scenario's next step or else the next event."""
        self.paused = True
        self._mode.single_step()

    def cancel(self) -> None:
        """Cut the typed step short. What it has done so far stays done."""
        if self.jobs and (job := self.jobs[-1]).typed and not job.quiet:
            if self.session.busy:
                self.recorder.end_at(job.start)
            self.jobs.pop().stop()
            self.session.flush()

    @property
    def running(self) -> bool:
        """Whether simulated time may pass by itself."""
        stepping = self.search or (self.playback and self.playback.allowed)
        return bool(stepping or not self.paused)

    @property
    def step_running(self) -> bool:
        """Whether a typed step is under way."""
        return any(job.typed for job in self.jobs)

    @property
    def _can_start(self) -> bool:
        """Whether a typed step can start. They run in order, and never inside another step."""
        return not self.session.busy and not self.step_running

    @property
    def timed(self) -> bool:
        """Whether time is meant to be passing at `speed`."""
        return bool(self.jobs) and not self.search

    @property
    def idle(self) -> bool:
        unfinished = self.session.busy and not self.session.waiting
        pending = self._typed and self._can_start
        has_work = self.step_running or unfinished or pending or self.damage.backlog
        return not (self.running or has_work)

    def tick(self, seconds: float, budget: float) -> None:
        """Let `seconds` of wall time pass, spending at most about `budget` of them."""
        session = self.session
        deadline = monotonic() + budget
        step = max(1, int((seconds + self._lag) * self.speed * SECOND)) if seconds else 0
        horizon = session.elapsed + (step if self.running else 0)
        if self.jobs and self.jobs[-1].speed < math.inf:
            self.jobs[-1].until += seconds * self.jobs[-1].speed * SECOND
        if self.running:
            self._mode.before_tick(seconds)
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
        self._mode.after_tick()
        self.selection.follow(seconds if self.running else 0, self.history, self.probe)
        self._sample_stats()

    def _run_slice(self, horizon: int) -> bool:
        """Run the current job until it yields. False if this frame has nothing more to do."""
        session = self.session
        if self._typed and self._can_start:
            step, quiet = self._typed.popleft()
            self.begin(step, typed=True, quiet=quiet)
        elif not self.jobs and self.running and self._mode.start_job():
            horizon = session.elapsed  # the step has only now set the speed
        if not self.jobs:
            return False
        job = self.jobs[-1]
        horizon = self._mode.horizon(job, horizon)
        session.horizon = job.horizon if job.typed else max(horizon, session.elapsed)
        session.waiting = False
        try:
            next(job.progress)
        except StopIteration:
            self._end(job)
        except MachineCheckError:
            session.halted(StepLocation())
            self.jobs.pop()
        except EccmemError as error:
            self._on_note(Note("fail", str(error)))
            self.jobs.pop()
            self.pause()
            if not job.typed:
                self._mode.on_error()
        return not session.waiting or bool(self.search)

    def show_target(self, target: ViewTarget | None, *, keep_view: bool = False) -> None:
        """Select the word and open the view that a step is about."""
        if target:
            self.session.small_word = target.small_word
            if target.address is not None:
                self.select(self.word_of(target.address))
            # The program view shows the variables of a RAM, and stored data is none of those.
            has_variables = self.target and not self.target.ram.flash
            view = "program" if has_variables and target.view in ("map", "word") else target.view
            self._show_view("" if keep_view and not target.small_word else view)

    def begin(self, step: Step, *, typed: bool, quiet: bool = False) -> None:
        dry_run = self.session.dry_run()
        if typed and step.indivisible:  # nothing else can be typed until these end
            dry_run.limit = MAX_WORK
        slow = typed and not quiet and reads_file(step)
        try:
            check_all([] if slow else [step], dry_run)
        except EccmemError as error:
            self.show_note(Note("fail", str(error)))
            if not typed:  # the user has rebooted into a memory that it does not fit
                self._mode.on_error()
            return
        if typed and step.needs_power and self.session.memory.halted:
            self.show_note(Note("fail", f"{step.name}: the machine has halted: type 'reboot'"))
            return
        if not typed:
            self._mode.on_step_start(dry_run.elapsed)
        session = self.session
        progress = check_and_perform(step, dry_run, session) if slow else session.perform(step)
        self.jobs.append(Job(progress, step, session.elapsed, typed, quiet))
        if isinstance(step, Hammer):
            self.show_target(target_of(step, done=False))
            if typed and not quiet:  # it is over in milliseconds, so it is shown in slow motion
                self.jobs[-1].speed = max(1, dry_run.elapsed) / SECOND / _HAMMER_TIME
                self.paused = True

    def _end(self, job: Job) -> None:
        self.jobs.pop()
        if (step := job.step) is None:
            return
        self.recorder.add(step, job.start)
        if not job.quiet:
            self.show_target(target_of(step, done=True), keep_view=job.typed)
        self._mode.on_step_end(step, job)
        if self._program_mode:
            self._program_mode.show_result(step, job)
        if isinstance(step, Irradiate) and job.typed and not job.quiet:
            exposure = self.probe.exposure
            if exposure and exposure.rate * self.speed > 1000:
                self.set_speed(max(1, 100 / exposure.rate))  # or all data would be lost at once

    def _sample_stats(self) -> None:
        now = monotonic()
        memory = self.session.memory
        samples = self.history.samples
        self._speed_samples.append((now, self.session.elapsed))
        then, elapsed_then = self._speed_samples[0]
        if now > then + 0.3:
            self.actual_speed = (self.session.elapsed - elapsed_then) / SECOND / (now - then)
        if now > self._sampled_at + 0.25 and (not samples or samples[-1].time < memory.now):
            self._sampled_at = now
            counts = memory.counts
            latent = self.damage.latent
            lost = counts.uncorrectable + counts.miscorrected + counts.undetected
            samples.append(Sample(memory.now, memory.strikes, counts.corrected, lost, latent))
