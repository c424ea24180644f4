"""The base class of all steps."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import ClassVar, Self

from pydantic import PrivateAttr

from eccmem.errors import EccmemError
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Model
from eccmem.scripting.results import StepLocation
from eccmem.scripting.session import Progress, Session
from eccmem.support.document import LineError, Mistakes


class Step(Model):
    name: ClassVar[str]
    example: ClassVar[str]  # in the console's short form
    work: ClassVar[int] = 5  # its cost in the dry run, where a strike costs 1
    needs_power: ClassVar[bool] = True  # if so, it is skipped while the machine is halted
    indivisible: ClassVar[bool] = True  # the dashboard starts no other step until it ends
    is_workload: ClassVar[bool] = False  # it makes accesses over time, so it excludes a program
    prepares: ClassVar[bool] = False  # later steps cannot be checked if this one is wrong
    expectation_keys: ClassVar[tuple[str, ...]] = ()  # giving one makes the step check something

    _place: StepLocation = PrivateAttr(default_factory=lambda: StepLocation("", 1))

    @property
    def place(self) -> StepLocation:
        """The step's file and line. This bypasses pydantic's `__getattr__`, which is slow."""
        return self.__pydantic_private__["_place"]  # type: ignore[index,no-any-return]

    def placed_at(self, file: str, line: int, iteration: str = "") -> Self:
        self._place = StepLocation(file, line, iteration)
        return self

    @property
    def expects(self) -> bool:
        """Whether the scenario asks this step to check something."""
        return any(getattr(self, key) is not None for key in self.expectation_keys)

    @property
    def has_expectations(self) -> bool:
        """Whether the step could fail, and so must not be skipped in silence."""
        return self.expects

    def expecting(self) -> Iterator["Step"]:
        """The steps that `expect` something, among this one and those inside it."""
        if self.expects:
            yield self

    def check(self, dry_run: DryRun) -> None:
        """Raise whatever `run` would, and add any further work to the dry run."""

    def run(self, session: Session) -> Progress | None:
        raise NotImplementedError

    @contextmanager
    def naming_refusals(self) -> Iterator[None]:
        """Add this step's name and line to an error, unless an inner step has added its own."""
        try:
            yield
        except LineError:
            raise
        except EccmemError as error:
            refusal = LineError(self.place.line, f"{self.name}: {error}")
            raise refusal.in_iteration(self.place.iteration) from None

    def exactly_one(self, *keys: str) -> None:
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise EccmemError(f"give exactly one of {' and '.join(keys)}")


def check_all(steps: Sequence[Step], dry_run: DryRun) -> None:
    """Raise every mistake. Too much work is blamed on the step that costs most."""
    mistakes = Mistakes()
    costs = []
    dry_run.depth += 1
    try:
        for step in steps:
            before = dry_run.work
            try:
                _check(step, dry_run)
            except LineError as error:
                mistakes.add(error)
                if step.prepares:
                    break
            finally:
                costs.append(dry_run.work - before)
    finally:
        dry_run.depth -= 1
    if costs:
        try:
            with steps[costs.index(max(costs))].naming_refusals():
                dry_run.spend(0)
        except LineError as error:
            mistakes.add(error)
    mistakes.raise_any()


def _check(step: Step, dry_run: DryRun) -> None:
    dry_run.checked += 1
    dry_run.steps += 1
    with step.naming_refusals():
        if step.is_workload and dry_run.target:
            raise EccmemError("the program makes all accesses over time: remove this step")
        step.check(dry_run)
        dry_run.spend(step.work)
