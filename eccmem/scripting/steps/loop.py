"""The `for` step. Its body is kept as text, and read again for each value."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

from pydantic import Field, PrivateAttr, WithJsonSchema

from eccmem.errors import EccmemError
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Text, Whole
from eccmem.scripting.parameters import Substitution, check_name, node_of
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.flow import CompoundStep, every_step
from eccmem.support.document import LineError, Node
from eccmem.support.words import spelled

_MOST_CHECKED = 256  # a longer loop is checked, and its cost estimated, only at its ends
_CHECK_BUDGET = 20_000  # once this many steps are checked, every loop counts as long
_READING_WORK = 10  # for each step of the body, where a strike costs 1


class Body(NamedTuple):
    node: Node  # as it was written
    read: Callable[[Node, str], list[Step]]  # given a node and the name of its iteration


def _read_changed(
    body: Body, change: Callable[[Step], Step], node: Node, iteration: str
) -> list[Step]:
    return [change(step) for step in body.read(node, iteration)]


class For(CompoundStep):
    """Perform steps once for each value. Write `$name` in them wherever the value goes.

    Give `from` and `to` for whole numbers, or `in` for a list of any values.
    """

    name = "for"
    positional = ("name",)
    example = "for bit from=0 to=7 flip 0x40 $bit"
    needs_power = False

    variable: Text = Field(alias="name")
    """The variable's name."""
    first: Whole | None = Field(None, alias="from")
    """The first number. It may have an offset, like $outer+1."""
    to: Whole | None = None
    """The last number, which is included."""
    step: Whole | None = None
    """The increment; by default, 1."""
    values: Annotated[list[Any], WithJsonSchema({"type": "array"})] | None = Field(None, alias="in")
    """The values, in place of `from` and `to`."""

    _body: Body = PrivateAttr()

    @property
    def body(self) -> Body:
        return self._body

    def with_body(self, body: Body) -> Self:
        """Set the body.

        `steps` becomes the first iteration, as a sample for code that inspects it.
        """
        check_name(self.variable, "the variable", self.place.line)
        with self.naming_refusals():
            self._check_range()
        self._body = body
        self.steps = self._iteration(0)
        return self

    def changing_steps(self, change: Callable[[Step], Step]) -> Self:
        """A copy in which every iteration's steps go through `change`, and not only the first's."""
        read = partial(_read_changed, self._body, change)
        return self.model_copy().with_body(Body(self._body.node, read))

    def _check_range(self) -> None:
        if self.values is not None:
            if (self.first, self.to, self.step) != (None, None, None):
                raise EccmemError("'in' lists the values: remove from, to and step")
            if not self.values:
                raise EccmemError("'in' is empty: list a value, or remove the step")
        elif self.first is None or self.to is None:
            raise EccmemError("give from and to, or a list as 'in'")
        elif self.first > self.to:
            raise EccmemError(f"from {self.first} is above to {self.to}: swap them")
        elif self.step == 0:
            raise EccmemError("step is 0: give 1 or more")

    @property
    def count(self) -> int:
        if self.values is not None:
            return len(self.values)
        return ((self.to or 0) - (self.first or 0)) // (self.step or 1) + 1

    def _iteration(self, index: int) -> list[Step]:
        if self.values is None:
            value = (self.first or 0) + index * (self.step or 1)
        else:
            value = self.values[index]
        name = f"{self.variable} = {spelled(value)[:60]}"
        if self.place.iteration:
            name = f"{self.place.iteration}, {name}"
        substitution = Substitution({self.variable: node_of(value, self.place.line, depth=2)})
        try:
            return self._body.read(substitution.into(self._body.node), name)
        except LineError as error:
            raise error.in_iteration(name) from None

    def inner_steps(self) -> Iterator[Step]:
        """The first iteration's steps, or every iteration's if they name files, which may vary."""
        fields = (value for step in every_step(self.steps) for _, value in step)
        names_files = any(isinstance(value, Path) for value in fields)
        for index in range(self.count if names_files else 1):
            yield from self._iteration(index) if index else self.steps

    def check(self, dry_run: DryRun) -> None:
        last = self.count - 1
        if last < 3 or (last < _MOST_CHECKED and dry_run.checked < _CHECK_BUDGET):
            for index in range(self.count):
                self._check_iteration(index, dry_run)
            return
        self._check_iteration(0, dry_run)  # left out of the estimate, as it may set rates that stay
        before = dry_run.totals
        self._check_iteration(1, dry_run)
        self._check_iteration(last, dry_run)
        dry_run.extrapolate(before, last - 2, per=2)

    def _check_iteration(self, index: int, dry_run: DryRun) -> None:
        steps = self._iteration(index)
        check_all(steps, dry_run)
        dry_run.spend(_READING_WORK * len(steps))

    def run(self, session: Session) -> Progress:
        rounds = map(self._iteration, range(self.count))
        return session.perform_loop(f"for each {self.variable}", rounds)
