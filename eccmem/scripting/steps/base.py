"""The base class of all steps."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import ClassVar, Self

from pydantic import PrivateAttr

from eccmem.errors import EccmemError
from eccmem.scripting.document import LineError
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Model
from eccmem.scripting.session import Progress, Session


class Step(Model):
    name: ClassVar[str]
    example: ClassVar[str]  # in the console's short form
    work: ClassVar[int] = 5  # its cost in the dry run, where a strike costs 1
    needs_power: ClassVar[bool] = True  # skipped while the machine is halted
    indivisible: ClassVar[bool] = True  # the dashboard starts no other step until it ends
    expectation_keys: ClassVar[tuple[str, ...]] = ()  # giving one makes the step check something

    _place: tuple[str, int] = PrivateAttr(default_factory=lambda: ("", 1))

    @property
    def place(self) -> tuple[str, int]:
        """Its file and line. Read directly, as pydantic's `__getattr__` would slow every step."""
        return self.__pydantic_private__["_place"]  # type: ignore[index,no-any-return]

    def placed_at(self, file: str, line: int) -> Self:
        self._place = file, line
        return self

    @property
    def expects(self) -> bool:
        """Whether its author has asked it to check something."""
        return any(getattr(self, key) is not None for key in self.expectation_keys)

    @property
    def has_expectations(self) -> bool:
        """Whether it could fail, and so must not be skipped in silence."""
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
            raise LineError(self.place[1], f"{self.name}: {error}") from None

    def exactly_one(self, *keys: str) -> None:
        if sum(getattr(self, key) is not None for key in keys) != 1:
            raise EccmemError(f"give exactly one of {' and '.join(keys)}")


def check_all(steps: Sequence[Step], dry_run: DryRun) -> None:
    for step in steps:
        dry_run.checked += 1
        dry_run.steps += 1
        with step.naming_refusals():
            step.check(dry_run)
            dry_run.spend(step.work)
