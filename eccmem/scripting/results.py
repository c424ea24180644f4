"""What a run of a scenario leaves behind."""

from dataclasses import dataclass, field, replace
from pathlib import PurePath
from typing import Any, Literal, NamedTuple

from eccmem.events import Counts
from eccmem.scripting.boots import Boot, total, verdict
from eccmem.scripting.summary import MAX_COLUMNS, figures
from eccmem.support import markup


@dataclass(frozen=True)
class Note:
    """A line of the story: narration, something the run reports, or an expectation's verdict."""

    kind: Literal["say", "info", "pass", "fail"]
    text: str
    is_from_program: bool = False  # its output, or how it ended


class StepLocation(NamedTuple):
    """Where a step was written."""

    file: str = ""
    line: int = 0
    iteration: str = ""  # the variables of the loops around it, like "bit = 12"


@dataclass(frozen=True)
class Failure:
    """An expectation that did not hold."""

    file: str
    line: int
    what: str
    expected: str
    actual: str
    unit: str = field(default="", compare=False)  # what `actual` counts

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}: " if self.file else ""
        unit = f" ({self.unit})" if self.unit else ""
        return f"{place}{self.what}: expected {self.expected}, actual {self.actual}{unit}"


@dataclass(frozen=True)
class Result:
    """A run of a scenario: whether it `passed`, its `failures`, and each memory in `boots`."""

    name: str
    title: str
    seed: int
    expectations: int  # checked
    failed: int
    failures: tuple[Failure, ...]  # the first thousand
    boots: tuple[Boot, ...]
    interrupted: bool
    file: str = field(default="", compare=False)  # empty for a shipped scenario
    parameters: dict[str, Any] = field(default_factory=dict, hash=False)
    skipped: bool = False  # a lesson that needs an extra, and so has checked nothing

    def __repr__(self) -> str:
        # pytest shows the start and the end of this, so the first failure comes first.
        if not self.failures:
            return f"<Result {self.name}: {verdict_line(self)}>"
        first = self.failures[0]
        short = replace(first, file=PurePath(first.file).name)
        tally = f"{self.failed:,} of {self.expectations:,} failed, seed {self.seed}"
        return f"<Result {self.name}: FAILED: {short} ({tally})>"

    def _repr_html_(self) -> str:
        failures = (markup.paragraph(str(failure)) for failure in self.failures[:20])
        heading = markup.paragraph(f"{self.title}: {verdict_line(self)}")
        return heading + "".join(failures) + figures_html(self)

    @property
    def passed(self) -> bool:
        """Whether it ran to its end, and every expectation held."""
        return not self.failed and not self.interrupted

    @property
    def counts(self) -> Counts:
        """The outcomes over the whole run, as in the logs."""
        return total([boot.counts for boot in self.boots])

    @property
    def census(self) -> Counts:
        """The words of the last memory, by what a read of each would give."""
        return self.boots[-1].census


def verdict_line(result: Result) -> str:
    word = "interrupted" if result.interrupted else "passed" if result.passed else "FAILED"
    details = verdict(result.expectations, result.failed, result.boots)
    return f"{word}: {details} (seed {result.seed})"


def figures_html(result: Result) -> str:
    boots = result.boots[-MAX_COLUMNS:]
    numbered = [f"{n}: {boot.code}" for n, boot in enumerate(result.boots, 1)][-MAX_COLUMNS:]
    names = ["", " ", *(numbered if len(boots) > 1 else [boots[0].code])]
    columns = zip(*figures(boots)[0], strict=True)
    return markup.table(dict(zip(names, columns, strict=True)), left=2)
