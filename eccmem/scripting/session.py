"""A memory with its traffic and schedules, on which steps are performed.

Whatever can take long is a generator that yields every millisecond or so. The command line
looks for Ctrl-C there and the dashboard draws a frame, and neither alters the history.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field, replace
from heapq import heappop, heappush
from itertools import count
from typing import Any, ClassVar, Protocol

from eccmem.codes.linear_code import LinearCode
from eccmem.config import changed
from eccmem.errors import MachineCheckError
from eccmem.events import OUTCOMES, Counts, Event, Outcome, classify
from eccmem.faults.registry import ActiveSources
from eccmem.memory import Memory, machine_of
from eccmem.probe import Probe
from eccmem.scripting.boots import Boot, total
from eccmem.scripting.dry_run import DryRun, too_much_work
from eccmem.scripting.program_run import ProgramRun
from eccmem.scripting.results import Failure, Note, StepLocation
from eccmem.scripting.settings import memory_arguments
from eccmem.support.seeds import resolve_seed
from eccmem.support.units import rough_duration
from eccmem.support.words import counted
from eccmem.workloads.traffic import Traffic

Progress = Iterator[None]
_MAX_FAILURES = 1000
_MAX_CONDITIONS = 1000


class Action(Protocol):
    """What a session needs of a step."""

    name: ClassVar[str]
    needs_power: ClassVar[bool]
    indivisible: ClassVar[bool]

    @property
    def place(self) -> StepLocation: ...
    @property
    def has_expectations(self) -> bool: ...
    def expecting(self) -> Iterator["Action"]: ...
    def naming_refusals(self) -> AbstractContextManager[None]: ...
    def run(self, session: "Session") -> Progress | None: ...


@dataclass(order=True)
class Timer:
    due: int
    order: int
    period: int = field(compare=False)
    times: float = field(compare=False)
    steps: Sequence[Action] = field(compare=False)
    fired: bool = field(default=False, compare=False)


@dataclass
class SmallWord:
    """A textbook codeword, apart from the memory."""

    code: LinearCode
    order: list[int]  # its bits from left to right
    written: int
    cells: int

    @property
    def outcome(self) -> Outcome:
        data, verdict, _ = self.code.decode(self.cells)
        return OUTCOMES[classify(verdict, data == self.written & self.code.data_mask)]


class Session:
    def __init__(
        self,
        arguments: dict[str, Any],
        *,
        max_work: float,
        on_note: Callable[[Note], object] | None = None,
        on_event: Callable[[Event], object] | None = None,
        on_boot: Callable[["Session"], object] | None = None,
    ) -> None:
        self.seed = resolve_seed(arguments.get("seed"))
        self.max_work = max_work
        self._on_note = on_note
        self._on_event = on_event
        self._on_boot = on_boot
        self.expectations = self.failed = self.steps_done = 0
        self.failures: list[Failure] = []
        self.boots: list[Boot] = []  # those that have ended
        self.boot_number = 0
        self.small_word: SmallWord | None = None
        self.answer: tuple[str, ...] = ()  # the terms that answer the latest question
        self.horizon: float = math.inf  # time waits when `elapsed` reaches this, to be paced
        self.waiting = False  # whether time is waiting at the horizon
        self.quantum = 256  # strikes, visits and accesses between yields
        self.busy = 0  # how many unfinished steps forbid another to start
        self._is_in_loop = False
        self._boot_time = 0  # the value of `elapsed` at this boot's power-on
        self._place = StepLocation()
        self._order = count()
        self._boot(arguments | {"seed": self.seed})

    def _boot(self, arguments: dict[str, Any]) -> None:
        self.memory = Memory(**memory_arguments(arguments))
        self.arguments = arguments
        self.program: ProgramRun | None = None
        if target := arguments.get("firmware"):
            settings = {key: value for key, value in arguments.items() if key != "firmware"}
            self.program = ProgramRun(target, self.memory, settings, self.max_work, self.note)
        self._earlier_boots = tuple(self.boots)
        self.boot_number += 1
        self.machine = machine_of(self.memory)
        self.probe = Probe(self.memory)
        self.traffic: Traffic | None = None
        self.loaded: dict[int, bytes] = {}
        self.exposures: dict[str, None] = {}
        self._conditions: list[dict[str, Any]] = []
        self.unexpected_halt: StepLocation | None = None
        self._timers: list[Timer] = []
        if self._on_event:
            self.memory.subscribe(self._on_event)
        if self._on_boot:
            self._on_boot(self)

    @property
    def memories(self) -> list[Memory]:
        """The memory, and then any other RAM of a program's board that steps have reached."""
        return (
            list(self.program.system.regions.memories.values()) if self.program else [self.memory]
        )

    @property
    def exposed_memories(self) -> list[Memory]:
        """The memories that the settings and the radiation apply to."""
        if self.program and (target := self.program.system.target).is_every_ram:
            regions = self.program.system.regions
            return [one for name, one in regions.memories.items() if name in target.ram_names]
        return [self.memory]

    def memory_named(self, ram: str | None) -> Memory:
        if not (ram and self.program):
            return self.memory
        return self.program.system.regions.memory(ram)

    def reboot(self, changes: dict[str, Any]) -> None:
        self.judge_schedules()
        self.shut_down()
        self._boot_time += self.memory.now
        self._boot(changed(self.arguments, changes))

    def judge_halt(self) -> None:
        """Record a failure for a halt, a crash or a bad exit that no step has expected."""
        if program := self.program:
            program.print_output(whole_lines=False)
            if program.has_failed_unexpectedly:
                program.accepted_state = program.state
                self._place = StepLocation(*self._place[:2])
                self.expect("program", False, "running, or exited with status 0", program.message)
        if self.unexpected_halt:
            self._place = self.unexpected_halt
            self.unexpected_halt = None
            self.expect("machine check", False, "none, or 'expect: {halted: true}'", "a halt")

    def judge_schedules(self) -> None:
        """Record a failure for each scheduled expectation that has never run."""
        for timer in sorted(timer for timer in self._timers if not timer.fired):
            due = rough_duration(timer.due)
            now = rough_duration(self.memory.now)
            for step in (inner for outer in timer.steps for inner in outer.expecting()):
                self._place = step.place
                self.expect(step.name, False, f"to run at {due}", f"never ran: time ended at {now}")

    def shut_down(self) -> None:
        self.judge_halt()
        self.boots.append(self.this_boot())

    def this_boot(self) -> Boot:
        boot = Boot.of(self.memories, tuple(self.exposures), tuple(self._conditions))
        return replace(boot, firmware=self.program.record()) if self.program else boot

    @property
    def elapsed(self) -> int:
        """Nanoseconds over all boots."""
        return self._boot_time + self.machine.log.now

    @property
    def counts(self) -> Counts:
        """The outcomes, summed over all boots."""
        return total(
            [*(boot.counts for boot in self._earlier_boots), *(one.counts for one in self.memories)]
        )

    @property
    def strikes(self) -> int:
        """The strikes, summed over all boots."""
        return sum(each.strikes for each in self.memories) + sum(
            boot.strikes for boot in self._earlier_boots
        )

    def dry_run(self) -> DryRun:
        """A dry run that starts from here."""
        dry_run = DryRun(self.arguments, self.max_work)
        dry_run.now = self.memory.now
        dry_run.loaded = {a: len(c) for a, c in self.loaded.items()}
        dry_run.sources = ActiveSources(self.machine.sources.all)
        dry_run.traffic_rate = self.traffic.rate if self.traffic else 0
        return dry_run

    def flush(self) -> None:
        """Bring the counts up to date and hand over every event."""
        self.machine.flush()

    def note(self, note: Note) -> None:
        if self._on_note:
            self._on_note(note)

    def set_conditions(self, step: str, **keys: Any) -> None:
        """Record, for the report, the conditions that a step has put in force."""
        if len(self._conditions) < _MAX_CONDITIONS:
            self._conditions.append({"time": self.memory.now, "step": step} | keys)
        elif len(self._conditions) == _MAX_CONDITIONS:
            self._conditions.append({"time": self.memory.now, "step": "and more"})

    def expect(
        self, what: str, holds: bool, expected: object, actual: object, unit: str = ""
    ) -> None:
        self.expectations += 1
        file, line, iteration = self._place
        if iteration:
            what = f"{what} ({iteration})"
        if holds and self._is_in_loop:
            return
        if holds:
            wanted = "" if str(expected) == str(actual) else f" (expected {expected})"
            self.note(Note("pass", f"{what}: {actual} {unit}".rstrip() + wanted))
            return
        self.failed += 1
        failure = Failure(file, line, what, str(expected), str(actual), unit)
        if len(self.failures) < _MAX_FAILURES:
            self.failures.append(failure)
        self.note(Note("fail", str(failure)))

    def perform(self, step: Action) -> Progress:
        self._place = step.place
        self.steps_done += 1
        if step.needs_power and self.memory.halted:
            if step.has_expectations:
                self.expect(step.name, False, "a running machine", "a halted one")
            return
        self.busy += step.indivisible
        with step.naming_refusals():
            try:
                yield from step.run(self) or ()
            except MachineCheckError:
                self.halted(step.place)
                if step.has_expectations:
                    self.expect(step.name, False, "to finish", "a halt")
            finally:
                self.busy -= step.indivisible
        self.machine.log.deliver()

    def perform_all(self, steps: Sequence[Action]) -> Progress:
        for step in steps:
            yield from self.perform(step)
            yield

    def perform_loop(self, name: str, rounds: Iterable[Sequence[Action]]) -> Progress:
        """Perform each round of steps. The outermost loop reports all passes in one line."""
        is_outermost = not self._is_in_loop
        self._is_in_loop = True
        checked_before = self.expectations
        failed_before = self.failed
        try:
            for steps in rounds:
                yield from self.perform_all(steps)
        finally:
            self._is_in_loop = not is_outermost
        checked = self.expectations - checked_before
        failed = self.failed - failed_before
        if is_outermost and checked > failed:
            held = f"{counted(checked, 'expectation')} held"
            if failed:
                held = f"{checked - failed:,} of {held}"
            elif checked > 1:
                held = f"all {held}"
            self.note(Note("pass", f"{name}: {held}"))

    def halted(self, place: StepLocation) -> None:
        self.unexpected_halt = place
        self.machine.flush()
        address = self.machine.controller.halted_at or 0
        self.note(Note("info", f"Machine check: halted by an uncorrectable read at {address:#x}."))

    def schedule(self, due: int, period: int, times: float, steps: Sequence[Action]) -> None:
        heappush(self._timers, Timer(due, next(self._order), period, times, steps))

    def next_action(self, *, traffic: bool = True) -> float:
        """The `elapsed` time of the next strike, repair, background access or scheduled step."""
        due = min(self.machine.due, self.traffic.due if traffic and self.traffic else math.inf)
        return self._boot_time + min(due, self._timers[0].due if self._timers else math.inf)

    @property
    def due(self) -> float:
        """The next moment, by this boot's clock, at which anything happens or time must wait."""
        return min(self.next_action(), self.horizon) - self._boot_time

    def pass_time(self, duration: int, *, check_work: bool = True) -> Progress:
        """Run everything that falls due. At one instant: memory, traffic, then schedules."""
        end = self.elapsed + duration
        checked = None
        if self.program:
            end -= self.program.system.overshoot
        while self.elapsed < end and not self.memory.halted:
            stop = self._next_stop(end)
            load = self.machine.sources.all, self.traffic, stop
            if check_work and load != checked:
                checked = load
                self._check_work(stop)
            self._run(stop)
            while self._timers and self._timers[0].due <= self.memory.now:
                yield from self._fire(heappop(self._timers))
            if self.elapsed < end:
                self.waiting = self.elapsed >= self.horizon
                yield
                self.waiting = False

    def run_program(self, duration: int, *, gives_up: bool) -> Progress:
        """As `pass_time`, but only up to a breakpoint, the program's end or the work limit."""
        program = self.program
        end = self.elapsed + duration
        assert program
        system = program.system
        system.notice_changes()
        while self.elapsed < end and not (system.at_breakpoint or system.status.is_over):
            stop = self._next_stop(end)
            may_give_up = gives_up and not self._timers
            if program.is_past_limit or (may_give_up and system.is_hopeless):
                return
            program.run(stop, self.quantum, to_exit=True, gives_up=may_give_up)
            while self._timers and self._timers[0].due <= self.memory.now:
                yield from self._fire(heappop(self._timers))
                system.notice_changes()
            self.waiting = self.elapsed >= self.horizon and not system.at_breakpoint
            yield
            self.waiting = False

    def _next_stop(self, end: int) -> int:
        """The end, the horizon or the next schedule, whichever is first, by this boot's clock."""
        stop = int(min(end, self.horizon)) - self._boot_time
        return min(stop, self._timers[0].due) if self._timers else stop

    def _check_work(self, stop: int) -> None:
        """Apply the work limit again, as a schedule can raise a rate unseen by the dry run."""
        work = sum(source.expected(self.memory.now, stop) for source in self.machine.sources.all)
        if self.traffic:
            work += self.traffic.rate * (stop - self.memory.now) / 1e9
        if work > self.max_work or self.memory.strikes > 2 * self.max_work:
            raise too_much_work(work + self.memory.strikes, self.max_work)

    def _run(self, stop: int) -> None:
        if self.program:
            self.program.run(stop, self.quantum, to_exit=False, gives_up=False)
            return
        machine = self.machine
        traffic = self.traffic
        budget: float = self.quantum
        while traffic and traffic.due <= stop and budget > 0:
            idle_until = int(min(stop + 1, machine.due)) - 1
            if traffic.due < idle_until and (last := traffic.skip_clean_reads(idle_until)):
                machine.run(last)
                budget -= 4
                continue
            budget = machine.run(traffic.due, budget) - 1
            if machine.log.now < traffic.due:
                break
            traffic.access()
        else:
            if budget > 0:
                machine.run(stop, budget)
        machine.log.deliver()

    def _fire(self, timer: Timer) -> Progress:
        self.busy += 1
        timer.fired = True
        try:
            yield from self.perform_all(timer.steps)
        finally:
            self.busy -= 1
        if timer.times > 1:
            timer.due += timer.period
            timer.times -= 1
            heappush(self._timers, timer)
