"""Steps about time and order, and those that change the machine's policies."""

import math
from collections.abc import Iterable, Iterator
from typing import Annotated

from pydantic import SkipValidation, WithJsonSchema

from eccmem.config import changed
from eccmem.errors import EccmemError
from eccmem.scripting.dry_run import DryRun, ScheduledWork
from eccmem.scripting.fields import Duration, Flag, Period, Text, Whole
from eccmem.scripting.results import Note
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.settings import Settings
from eccmem.scripting.steps.base import Step, check_all
from eccmem.support.units import format_size, parse_duration, parse_period, rough_duration

Steps = Annotated[list[Step], SkipValidation, WithJsonSchema({"$comment": "steps"})]


class Advance(Step):
    """Let simulated time pass."""

    name = "advance"
    positional = ("duration",)
    example = "advance 30d"
    indivisible = False

    duration: Duration
    """How much time, like 10ms, 24h or 7y."""

    def check(self, dry_run: DryRun) -> None:
        dry_run.elapse(parse_duration(self.duration))

    def run(self, session: Session) -> Progress:
        yield from session.pass_time(parse_duration(self.duration))
        session.machine.flush()


class Scrub(Step):
    """Change the scrub policy."""

    name = "scrub"
    positional = ("period",)
    example = "scrub 24h"

    period: Period = None
    """The patrol's period, or off. The sweep goes on from where it is."""
    demand_scrub: Flag | None = None
    """Whether a read writes its correction back."""

    @classmethod
    def takes_null(cls) -> bool:
        return True

    def check(self, dry_run: DryRun) -> None:
        if not self.model_fields_set:
            raise EccmemError("give a period, or off, or demand_scrub")
        if "period" in self.model_fields_set:
            dry_run.scrub = parse_period(self.period)

    def run(self, session: Session) -> None:
        for memory in session.exposed_memories:
            if "period" in self.model_fields_set:
                memory.scrub = self.period
            if self.demand_scrub is not None:
                memory.demand_scrub = self.demand_scrub
        memory = session.memory
        policy = {"scrub": memory.scrub, "demand_scrub": memory.demand_scrub}
        session.arguments = session.arguments | policy  # so that a reboot keeps the policy
        session.set_conditions(self.name, **policy)


class Say(Step):
    """Narrate."""

    name = "say"
    positional = ("text",)
    example = "say Watch the scrubber."
    needs_power = False

    text: Text
    """The text, which is shown exactly as written."""

    def run(self, session: Session) -> None:
        session.note(Note("say", self.text))


class Reboot(Step, Settings):
    """Start again with a new memory. It takes the keys of `memory`; the rest stay as they were.

    A `preset` replaces the earlier code, chips and on-die ECC.
    The clock and the counts restart, and radiation, traffic and schedules end. The seed stays,
    so the same steps bring the same strikes.
    """

    name = "reboot"
    positional = ("code",)
    example = "reboot code=chipkill"
    work = 1000
    needs_power = False
    prepares = True

    def check(self, dry_run: DryRun) -> None:
        if dry_run.in_schedule:
            raise EccmemError("a reboot ends every schedule: move this step out of it")
        dry_run.boot(changed(dry_run.arguments, self.arguments()))

    def run(self, session: Session) -> None:
        session.reboot(self.arguments())
        memory = session.memory
        summary = f"{format_size(memory.size)}, {memory.code}, scrub {memory.scrub or 'off'}"
        session.note(Note("info", f"New memory: {summary}"))


class CompoundStep(Step):
    """A step that holds others."""

    steps: Steps
    """The steps to perform."""

    def inner_steps(self) -> Iterator[Step]:
        return iter(self.steps)

    @property
    def has_expectations(self) -> bool:
        return any(step.has_expectations for step in self.steps)

    def expecting(self) -> Iterator[Step]:
        for step in self.steps:
            yield from step.expecting()


def every_step(steps: Iterable[Step]) -> Iterator[Step]:
    """These steps, and all the steps nested in them."""
    for step in steps:
        yield step
        if isinstance(step, CompoundStep):
            yield from every_step(step.inner_steps())


class Repeat(CompoundStep):
    """Perform steps several times."""

    name = "repeat"
    positional = ("times",)
    example = "repeat 3 read 0x40"
    needs_power = False

    times: Whole
    """How many times to perform them."""

    def check(self, dry_run: DryRun) -> None:
        if not self.times:
            raise EccmemError("times is 0: give 1 or more, or remove the step")
        # Check two iterations and extrapolate from the second, since the first may set rates that
        # then stay in force.
        checked = min(self.times, 2 if dry_run.checked < 50_000 else 1)
        for _ in range(checked):
            before = dry_run.totals
            check_all(self.steps, dry_run)
        dry_run.extrapolate(before, self.times - checked)

    def run(self, session: Session) -> Progress:
        rounds = (self.steps for _ in range(self.times))
        return session.perform_loop(f"repeat {self.times:,}", rounds)


class Schedule(CompoundStep):
    """Set steps for later. They fire while time passes, and take none themselves."""

    name = "schedule"
    example = "schedule every=1h strike"

    at: Duration | None = None
    """The first firing, counted from power-on."""
    after: Duration | None = None
    """The first firing, counted from now."""
    every: Duration | None = None
    """The period. Without `at` or `after`, the first firing is one period from now."""
    times: Whole | None = None
    """With `every`, how many firings; by default, there is no end."""

    def _timing(self, now: int) -> tuple[int, int, float]:
        """The time of the first firing, the period, and the number of firings."""
        if self.at or self.after or not self.every:
            self.exactly_one("at", "after")
        period = parse_duration(self.every or "0s")
        due = parse_duration(self.at) if self.at else now + parse_duration(self.after or self.every)
        if due <= now:
            raise EccmemError(f"it would fire at {rough_duration(due)}, which is not in the future")
        if (self.every and not period) or self.times == 0 or (self.times and not self.every):
            raise EccmemError("times needs every, and neither can be zero")
        return due, period, self.times or (math.inf if period else 1)

    def check(self, dry_run: DryRun) -> None:
        if dry_run.in_schedule:
            raise EccmemError("schedules cannot be nested: use after with every")
        timing = self._timing(dry_run.now)
        work = dry_run.work
        steps = dry_run.steps
        dry_run.in_schedule = True
        try:
            check_all(self.steps, dry_run)
        finally:
            dry_run.in_schedule = False
            dry_run.steps = steps
        dry_run.schedules.append(ScheduledWork(*timing, dry_run.work - work))

    def run(self, session: Session) -> None:
        session.schedule(*self._timing(session.memory.now), self.steps)
