"""The trials of one combination of a campaign's values, and the row that they make."""

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from uuid import UUID, uuid4

import numpy as np

from eccmem.scripting.bundle import ScenarioBundle
from eccmem.studies.campaign_study.alike_trials import AlikeTrials
from eccmem.studies.campaign_study.assumptions import Assumption, with_other_choice
from eccmem.studies.campaign_study.trial_runner import KnownTrials, Trial, TrialRunner
from eccmem.studies.estimates import FailedTrials, Row, share
from eccmem.support.arrays import Flags, Floats
from eccmem.support.seed_arrays import sequence_states

MAX_COMBINATIONS = 1000
_SEEDS_KEPT = 5


@dataclass(frozen=True)
class _Tally:
    sums: np.ndarray  # of the figures of a `Trial`
    seeds: tuple[int, ...]
    failed: FailedTrials
    silent: FailedTrials
    other_failures: Counter[Assumption]

    def __add__(self, later: "_Tally") -> "_Tally":
        return _Tally(
            self.sums + later.sums,
            (self.seeds + later.seeds)[:_SEEDS_KEPT],
            self.failed + later.failed,
            self.silent + later.silent,
            self.other_failures + later.other_failures,
        )


def _failed(table: Floats) -> Flags:
    trials = Trial(*table.T)
    return np.asarray(trials.detected + trials.silent > 0)


@lru_cache(MAX_COMBINATIONS)
def _known_trials(combination: UUID) -> dict[Assumption | None, KnownTrials]:
    """They outlive a task, since a worker process gets a new copy of the combination with each."""
    return {}


@dataclass(frozen=True)
class Combination:
    bundle: ScenarioBundle
    labels: Row
    command: str | None
    seed: int
    max_work: float
    assumptions: set[Assumption]
    interleave: int
    also_tried: tuple[Assumption, ...] = ()  # each trial is repeated with their other choices
    identity: UUID = field(default_factory=uuid4)

    def sample(self, random: np.random.Generator, start: int, count: int) -> _Tally:
        # Seeded by the trial's number alone, so that all combinations use the same seeds.
        numbers = np.arange(start, start + count, dtype=np.uint64)
        seeds = sequence_states(self.seed, [numbers], 1)[0] >> np.uint64(16)
        table = self._runner(None).run(seeds)
        failed, silent = _failed(table), Trial(*table.T).silent
        others = {one: int(_failed(self._runner(one).run(seeds)).sum()) for one in self.also_tried}
        return _Tally(
            table.cumsum(axis=0)[-1],  # in order, as `sum` would round otherwise
            tuple(seeds[failed][:_SEEDS_KEPT].tolist()),
            FailedTrials.of(failed),
            FailedTrials.of(silent),
            Counter(others),
        )

    def _runner(self, changed: Assumption | None) -> TrialRunner:
        scenario, known = self.bundle.unpacked(), _known_trials(self.identity)
        if changed:
            scenario = with_other_choice(scenario, changed)
        if changed not in known:
            known[changed] = KnownTrials(AlikeTrials.of(scenario))
        return TrialRunner(scenario, self.max_work, known[changed])

    def rows(self, tally: _Tally) -> list[Row]:
        trials = tally.failed.trials
        detected, silent, unreported, passed = map(int, tally.sums[:4])
        failures, (lost, hours, checks) = detected + silent, tally.sums[4:].tolist()
        replay = f"{self.command} --seed {tally.seeds[0]}" if self.command and failures else None
        # It goes last so that no column of a CSV file moves, and yields to a parameter so named.
        last = share("unreported", unreported, trials)
        return [
            self.labels
            | {"trials": trials, "failures": failures}
            | share("failure", failures, trials, prefix="")
            | share("detected", detected, trials)
            | share("silent", silent, trials)
            | {"words_lost": lost / trials, "held": passed / trials if checks else None}
            | {"first_loss_hours": hours / failures if failures else None}
            | {"seeds": list(tally.seeds), "replay": replay}
            | ({} if "unreported" in self.labels else last)
        ]

    def evidence(self, tally: _Tally) -> list[Row]:
        """Keys with a space cannot clash with a varied parameter."""
        others = {
            one: share("failure", tally.other_failures[one], tally.failed.trials, prefix="")
            for one in self.also_tried
        }
        return [
            {"failure_trials": tally.failed, "silent_trials": tally.silent}
            | {"relies on": self.assumptions, "other choices": others}
            | {"first interleave": self.interleave}
        ]
