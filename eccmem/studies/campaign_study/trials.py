"""The trials of one combination of a campaign's values, and the row that they make."""

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from eccmem.scripting.boots import total
from eccmem.scripting.bundle import ScenarioBundle
from eccmem.scripting.runner import play
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.session import Session
from eccmem.storage.first_loss import FirstLossMonitor
from eccmem.studies.campaign_study.assumptions import Assumption, with_other_choice
from eccmem.studies.campaign_study.quiet_trials import QuietTrials
from eccmem.studies.estimates import FailedTrials, Row, share
from eccmem.support.units import HOUR

_SEEDS_KEPT = 5


@dataclass(frozen=True)
class _Tally:
    # Detected, silent, unreported, passed, words lost, hours to a loss, expectations.
    sums: np.ndarray = field(default_factory=lambda: np.zeros(7))
    seeds: tuple[int, ...] = ()
    failed: FailedTrials = field(default_factory=FailedTrials)
    silent: FailedTrials = field(default_factory=FailedTrials)
    other_failures: Counter[Assumption] = field(default_factory=Counter)

    def __add__(self, later: "_Tally") -> "_Tally":
        return _Tally(
            self.sums + later.sums,
            (self.seeds + later.seeds)[:_SEEDS_KEPT],
            self.failed + later.failed,
            self.silent + later.silent,
            self.other_failures + later.other_failures,
        )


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

    def sample(self, random: np.random.Generator, start: int, count: int) -> _Tally:
        scenario, tally = self.bundle.unpacked(), _Tally()
        others = {one: with_other_choice(scenario, one) for one in self.also_tried}
        quiet = [QuietTrials.of(one) for one in (scenario, *others.values())]
        quiet_tally = None
        for trial in range(start, start + count):
            # Seeded by the trial's number alone, so that all combinations use the same seeds.
            state = np.random.SeedSequence(self.seed, spawn_key=(trial,)).generate_state(1, "u8")
            seed = int(state[0] >> 16)
            if all(one and one.includes(seed) for one in quiet):
                quiet_tally = quiet_tally or self._trial(scenario, seed)
                tally += quiet_tally
                continue
            tally += self._trial(scenario, seed)
            for assumption, other in others.items():
                if self._trial(other, seed).seeds:
                    tally.other_failures[assumption] += 1
        return tally

    def _trial(self, scenario: Scenario, seed: int) -> _Tally:
        monitors: list[tuple[int, FirstLossMonitor]] = []

        def watch(session: Session) -> None:
            monitor = FirstLossMonitor(session.machine.array, session.machine.log)
            monitors.append((session.elapsed, monitor))

        arguments = scenario.arguments | {"seed": seed}
        session = Session(arguments, max_work=self.max_work, on_boot=watch)
        result = play(scenario, session)
        met, left = result.counts, total([boot.census for boot in result.boots])
        silent = any(c.miscorrected or c.undetected for c in (met, left))
        failed = silent or bool(met.uncorrectable or left.uncorrectable)
        # The controller reports a miscorrection too, as a correction.
        reported = met.corrected or met.uncorrectable or met.miscorrected
        times = (start + one.first for start, one in monitors if one.first is not None)
        hours = next(times, session.elapsed) / HOUR if failed else 0
        lost = left.uncorrectable + left.miscorrected + left.undetected
        verdicts = failed and not silent, silent, silent and not reported, result.passed
        sums = np.array([*verdicts, lost, hours, result.expectations], float)
        seeds = (seed,) if failed else ()
        return _Tally(sums, seeds, FailedTrials(1, int(failed)), FailedTrials(1, int(silent)))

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
