"""What studies share: their result, list arguments, and the splitting of samples into tasks."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, TypedDict

import numpy as np

from eccmem.codes.linear_code import LinearCode
from eccmem.errors import EccmemError, WorkerError
from eccmem.studies.display.presentation import (
    ASSUMED_DECODERS,
    PRESENTATIONS,
    UNFLAGGED_FLIPS,
    Presentation,
)
from eccmem.studies.estimates import Row, Tally
from eccmem.studies.workers import Task, run_tasks
from eccmem.support.arguments import Integer
from eccmem.support.files import printable
from eccmem.support.seeds import resolve_seed
from eccmem.support.words import counted

# The attribute of a `Study` that holds its evidence. It is no dataclass field, so it is pickled but
# stays out of the constructor, comparisons and `asdict`.
_EVIDENCE = "_evidence"


@dataclass(frozen=True)
class Study:
    """What a study found: its `verdict`, its `rows` as dicts, and the `parameters` behind them."""

    name: str
    parameters: dict[str, Any]
    rows: list[Row]
    interrupted: bool = False

    @property
    def verdict(self) -> str:
        """The answer to the study's question, in at most three sentences."""
        return present(self).verdict()

    @property
    def caveats(self) -> list[str]:
        """A sentence for each assumption that would change the verdict."""
        return present(self).caveats()

    def __repr__(self) -> str:
        return f"<Study {self.name}, {counted(len(self.rows), 'row')}: {present(self).answer()}>"

    def _repr_html_(self) -> str:
        presentation = present(self)
        return presentation.answer_html() + presentation.plot_and_table_html()


def present(study: Study) -> Presentation[Any]:
    presentation = PRESENTATIONS.get(study.name, PRESENTATIONS[None])
    evidence = vars(study).get(_EVIDENCE, {})
    return presentation(study.parameters, study.rows, study.interrupted, evidence)


class StudyInterrupted(KeyboardInterrupt):
    """Ctrl-C during a study. `study` holds what was known by then."""

    def __init__(self, study: Study) -> None:
        super().__init__()
        self.study = study


class Execution(TypedDict, total=False):
    seed: Integer | None
    title: str | None
    jobs: Integer
    scheduler: str | None
    progress: Callable[[float], object] | None


@dataclass(frozen=True)
class Experiment:
    """`size` samples in chunks. The chunks' tallies are summed, and `rows` interprets the sum.

    `evidence` gives what the verdict needs beyond the rows, by the case that it is about. The
    study's `Presentation` must do without it too, since a `Study` rebuilt from JSON has none.
    """

    sample: Callable[[np.random.Generator, int, int], Tally]  # given a start and a count
    size: int
    chunk: int
    rows: Callable[[Tally], list[Row]]
    evidence: Callable[[Tally], Mapping[Any, object]] | None = None

    @property
    def chunks(self) -> int:
        return -(-self.size // self.chunk)


def _split_outside_brackets(text: str) -> list[str]:
    """Split at commas. A bracket that is never closed is plain text."""
    commas: list[int] = []
    opened: list[int] = []  # for each open bracket, how many commas came before it
    for place, character in enumerate(text):
        if character == ",":
            commas.append(place)
        elif character in "[{(":
            opened.append(len(commas))
        elif character in "]})" and opened:
            del commas[opened.pop() :]
    return [text[start + 1 : end] for start, end in pairwise([-1, *commas, len(text)])]


def several(value: Any, name: str) -> list[Any]:
    """A list, from one value, several, or a string with commas outside any brackets."""
    if isinstance(value, str):
        parts = _split_outside_brackets(value)
        values = [part.strip() for part in parts if part.strip()]
    else:
        values = list(value) if isinstance(value, Iterable) else [value]
    if not values:
        raise EccmemError(f"{name} is empty: give at least one")
    return values


def _sample_chunk(sample: Callable[..., Tally], seed: int, start: int, count: int) -> Tally:
    # Seeded by the chunk's start alone, so a row does not depend on the other rows asked for.
    random = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(start,)))
    return sample(random, start, count)


def _tasks(experiments: Sequence[Experiment], seed: int) -> Iterator[tuple[int, Task]]:
    """Round robin over the experiments, so that an interrupted study has samples for every row."""
    for turn in range(max(e.chunks for e in experiments)):
        for index, e in enumerate(experiments):
            if (start := turn * e.chunk) < e.size:
                count = min(e.chunk, e.size - start)
                yield index, partial(_sample_chunk, e.sample, seed, start, count)


def _about_decoders(codes: list[LinearCode]) -> Row:
    """The parameters that only a user's own code can need."""
    assumed = list(dict.fromkeys(code.name for code in codes if code.decoder_is_assumed))
    unflagged = {code.name: code.unflagged_flips for code in codes if code.unflagged_flips}
    found = {ASSUMED_DECODERS: assumed, UNFLAGGED_FLIPS: unflagged}
    return {key: value for key, value in found.items() if value}


def run_study(
    name: str,
    parameters: Row,
    experiments: list[Experiment],
    how: Execution,
    codes: Iterable[LinearCode],
) -> Study:
    if unknown := set(how) - set(Execution.__annotations__):
        raise TypeError(f"{name}() got an unexpected keyword argument {min(unknown)!r}")
    seed = resolve_seed(how.get("seed"))
    progress = how.get("progress")
    if title := printable(" ".join(str(how.get("title") or "").split())):
        parameters = parameters | {"title": title}
    parameters = parameters | _about_decoders(list(codes))
    tallies: dict[int, Tally] = {}
    chunks = sum(e.chunks for e in experiments)

    def study(interrupted: bool) -> Study:
        rows: list[Row] = []
        evidence: dict[Any, object] = {}
        for index, tally in sorted(tallies.items()):
            experiment = experiments[index]
            rows += experiment.rows(tally)
            if experiment.evidence:
                evidence |= experiment.evidence(tally)
        result = Study(name, parameters | {"seed": seed}, rows, interrupted)
        vars(result)[_EVIDENCE] = evidence
        return result

    try:
        jobs = how.get("jobs", 1)
        scheduler = how.get("scheduler")
        # Results come in the order of the tasks, so even sums of floats never vary.
        with closing(run_tasks(_tasks(experiments, seed), jobs, scheduler)) as results:
            for done, (index, tally) in enumerate(results, 1):
                tallies[index] = tallies[index] + tally if index in tallies else tally
                if progress:
                    progress(done / chunks)
    except KeyboardInterrupt:
        raise StudyInterrupted(study(interrupted=True)) from None
    except WorkerError as error:
        error.study = study(interrupted=True)
        raise
    return study(interrupted=False)
