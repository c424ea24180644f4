"""Whether a program still boots after a power cut in each of its flash operations."""

from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from itertools import groupby
from typing import Unpack

from eccmem.firmware.board import require_flash
from eccmem.firmware.images import read_images
from eccmem.firmware.target import Target
from eccmem.studies.estimates import Row, share, target_chance
from eccmem.studies.firmware_study.golden_run import Goal
from eccmem.studies.power_cut_study.operations import run_undisturbed
from eccmem.studies.power_cut_study.presentation import PowerCutPresentation
from eccmem.studies.power_cut_study.trials import FAILURES, OUTCOMES, Trial, Trials
from eccmem.studies.study import Execution, Experiment, Study, run_study
from eccmem.support.arguments import Integer, integer
from eccmem.support.files import PathLike

_TRIALS_PER_TASK = 40


def power_cut(
    elf: PathLike,
    board: PathLike | None = None,
    *,
    after: str | None = None,
    until: str | None = None,
    visits: Integer = 1,
    tears: Integer = 8,
    target: float | str | None = None,
    skip: Iterable[str] | Mapping[str, int] | None = None,
    images: Iterable[PathLike] | Mapping[PathLike, int] | None = None,
    **execution: Unpack[Execution],
) -> Study:
    """Cut the power in and just after each flash operation of a program, and boot it again.

    Args:
        elf, board, skip, images: As for `Board`.
        after: A function. Only the operations after the program has first entered it are cut.
        until, visits: A boot has recovered when it enters this function for that many times, or
            else when it exits as the undisturbed run did. That run ends there too.
        tears: How many cuts land inside each operation, each leaving other cells changed.
        target: Like 0 or "5%". Each row's `meets_target` then says whether the share of its cuts
            that failed is within it.

    >>> rows = power_cut("careful_store", tears=2, seed=1).rows
    >>> len(rows), sum(row["recovered"] for row in rows)
    (12, 36)
    """
    program = Target.of(elf, board, None, skip, read_images(images))
    require_flash(program)
    count = integer(tears, "tears", 0, 10**5)
    chance = None if target is None else target_chance(target)
    goal = Goal.of(program, until, visits)
    undisturbed = run_undisturbed(program, goal, after)
    trials = Trials(program, undisturbed, count)
    operations = len(undisturbed.operations)
    # Each task runs the program up to its first operation, so a long run has larger tasks.
    chunk = max(1, _TRIALS_PER_TASK // (count + 1), operations // 200)
    parameters = {
        "elf": program.program.path.name,
        "board": program.board.name,
        "images": [image.path.name for image in program.images],
        "skip": [name for name, _ in program.skips],
        "after": after,
        "until": until,
        "visits": goal.visits if until else None,
        "operations": operations,
        "tears": count,
        "target": chance,
        "status": undisturbed.rules.status,
        "remarks": list(undisturbed.remarks),
    }
    experiment = Experiment(trials.sample, operations, chunk, partial(_rows, trials, chance))
    return run_study(PowerCutPresentation.name, parameters, [experiment], execution, [])


def _rows(trials: Trials, target: float | None, results: list[Trial]) -> list[Row]:
    groups = groupby(results, lambda trial: trial.cut.operation)
    return [_row(trials, target, list(own)) for _, own in groups]


def _row(trials: Trials, target: float | None, results: list[Trial]) -> Row:
    operation = results[0].cut.operation
    outcomes = Counter(trial.ending.outcome for trial in results)
    failed = [trial for trial in results if trial.ending.outcome in FAILURES]
    row: Row = {"operation": operation.number, "kind": operation.kind}
    row |= {"address": operation.address, "writer": operation.writer}
    row |= {"calls": list(operation.calls), "trials": len(results)}
    row |= {outcome: outcomes[outcome] for outcome in OUTCOMES}
    row["bricked"] = sum(trial.is_bricked for trial in results)
    row |= share("failure", len(failed), len(results), prefix="")
    row["fails_untorn"] = any(trial.cut.progress == 1 for trial in failed)
    row["late"] = sum(trial.is_late for trial in results)
    row["met_damage"] = sum(trial.has_met_damage for trial in results)
    row["endings"] = _endings(trials, failed)
    row["replay"] = row["endings"][0]["replay"] if failed else None
    if target is not None:
        row["meets_target"] = row["failure"] <= target
    return row


def _endings(trials: Trials, failed: list[Trial]) -> list[Row]:
    """A row for each way to fail, with one trial as its example. Those that brick come first."""
    groups: dict[object, list[Trial]] = {}
    for trial in sorted(failed, key=lambda trial: not trial.is_bricked):
        groups.setdefault(trial.ending._replace(message=""), []).append(trial)
    return [
        first.ending._asdict()
        | {"trials": 1 + len(others), "replay": trials.replay(first)}
        | {"bricked": sum(trial.is_bricked for trial in (first, *others))}
        for first, *others in groups.values()
    ]
