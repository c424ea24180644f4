"""The trials of one combination of a campaign's values, and the row that they make."""

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any
from uuid import UUID, uuid4

import numpy as np

from eccmem.scripting.bundle import ScenarioBundle
from eccmem.studies.campaign_study.alike_trials import AlikeTrials
from eccmem.studies.campaign_study.assumptions import Assumption, with_other_choice
from eccmem.studies.campaign_study.trial_runner import KnownTrials, Trial, TrialRunner
from eccmem.studies.estimates import Estimate, FailedTrials, Row, share
from eccmem.support.arrays import Flags, Floats
from eccmem.support.seed_arrays import sequence_states

MAX_COMBINATIONS = 1000
_SEEDS_KEPT = 5


def _sum_in_order(rows: Floats) -> Floats:
    """NumPy's `sum` adds in pairs, which rounds differently."""
    total: Floats = rows.cumsum(axis=0)[-1]
    return total


def _subtotals(table: Floats, group_size: int) -> Floats:
    """The sum of each group of rows. The last group may be short."""
    padded = np.pad(table, [(0, -len(table) % group_size), (0, 0)])
    groups = padded.reshape(-1, group_size, table.shape[1])
    return _sum_in_order(groups.swapaxes(0, 1))


@dataclass(frozen=True)
class _Tally:
    subtotals: Floats  # a row for each group of trials, with the figures of a `Trial`
    seeds: tuple[int, ...]
    failed: FailedTrials
    silent: FailedTrials
    other_failures: Counter[Assumption]

    def __add__(self, later: "_Tally") -> "_Tally":
        return _Tally(
            _sum_in_order(np.vstack([self.subtotals, later.subtotals]))[np.newaxis],
            (self.seeds + later.seeds)[:_SEEDS_KEPT],
            self.failed + later.failed,
            self.silent + later.silent,
            self.other_failures + later.other_failures,
        )


@dataclass(frozen=True)
class Evidence:
    failed: FailedTrials
    silent: FailedTrials
    assumptions: set[Assumption]
    other_losses: dict[Assumption, Estimate]  # with the other choice, where that was run


def _failed(table: Floats) -> Flags:
    trials = Trial(*table.T)
    return np.asarray(trials.detected + trials.silent > 0)


@lru_cache(MAX_COMBINATIONS)
def _known_trials(combination: UUID) -> dict[Assumption | None, KnownTrials]:
    """Kept here, because a worker process gets a new copy of the combination with every task."""
    return {}


@dataclass(frozen=True)
class Combination:
    bundle: ScenarioBundle
    labels: Row
    command: str | None
    seed: int
    max_work: float
    assumptions: set[Assumption]
    target: float | None
    is_random: bool
    # Trials are added up in groups of this size, so that no rounding depends on a chunk's size.
    group_size: int
    also_tried: tuple[Assumption, ...] = ()  # each trial is repeated with their other choices
    identity: UUID = field(default_factory=uuid4)

    def sample(self, random: np.random.Generator, start: int, count: int) -> _Tally:
        # Seeded by the trial's number alone, so that all combinations use the same seeds.
        numbers = np.arange(start, start + count, dtype=np.uint64)
        seeds = sequence_states(self.seed, [numbers], 1)[0] >> np.uint64(16)
        table = self._runner(None).run(seeds)
        failed = _failed(table)
        other_failures = {
            assumption: int(_failed(self._runner(assumption).run(seeds)).sum())
            for assumption in self.also_tried
        }
        return _Tally(
            _subtotals(table, self.group_size),
            tuple(seeds[failed][:_SEEDS_KEPT].tolist()),
            FailedTrials.of(failed),
            FailedTrials.of(Trial(*table.T).silent),
            Counter(other_failures),
        )

    def _runner(self, changed: Assumption | None) -> TrialRunner:
        scenario = self.bundle.unpacked()
        known = _known_trials(self.identity)
        if changed:
            scenario = with_other_choice(scenario, changed)
        if changed not in known:
            known[changed] = KnownTrials(AlikeTrials.of(scenario))
        return TrialRunner(scenario, self.max_work, known[changed])

    def rows(self, tally: _Tally) -> list[Row]:
        trials = tally.failed.trials
        total = Trial(*_sum_in_order(tally.subtotals).tolist())
        detected, silent = int(total.detected), int(total.silent)
        failures = detected + silent
        replay = f"{self.command} --seed {tally.seeds[0]}" if self.command and failures else None
        row = self.labels | {"trials": trials, "failures": failures}
        row |= share("failure", failures, trials, prefix="")
        row |= share("detected", detected, trials) | share("silent", silent, trials)
        row["words_lost"] = total.words_lost / trials
        row["held"] = total.passed / trials if total.expectations else None
        row["first_loss_hours"] = total.hours / failures if failures else None
        row |= {"seeds": list(tally.seeds), "replay": replay}
        if "unreported" not in self.labels:  # a varied parameter of that name keeps the key
            row |= share("unreported", int(total.unreported), trials)
        if self.target is not None:
            row["meets_target"] = row["high" if self.is_random else "failure"] <= self.target
        return [row]

    def evidence(self, tally: _Tally) -> dict[tuple[Any, ...], Evidence]:
        trials = tally.failed.trials
        others = {a: Estimate.counted(tally.other_failures[a], trials) for a in self.also_tried}
        evidence = Evidence(tally.failed, tally.silent, self.assumptions, others)
        return {tuple(self.labels.values()): evidence}
