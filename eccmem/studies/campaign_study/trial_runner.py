"""Runs one scenario for many seeds, and judges how each trial ended."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from eccmem.scripting.boots import total
from eccmem.scripting.runner import play
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.session import Session
from eccmem.storage.first_loss import FirstLossMonitor
from eccmem.studies.campaign_study.alike_trials import AlikeTrials
from eccmem.studies.campaign_study.isolated_faults import Harm
from eccmem.support.arrays import Floats
from eccmem.support.seed_arrays import Uint64s
from eccmem.support.units import HOUR


class Trial(NamedTuple):
    """How one trial ended. Each figure adds up over trials."""

    detected: float  # data was lost, and none was silently wrong
    silent: float
    unreported: float  # silent, and the controller reported nothing at all
    passed: float
    words_lost: float
    hours: float  # until the first loss; 0 without one
    expectations: float


@dataclass
class KnownTrials:
    """Which trials of a scenario need not be emulated, and how one without a fault has ended."""

    alike: AlikeTrials | None
    without_fault: Trial | None = None


def _worked_out(harms: list[tuple[int, Harm]]) -> Trial:
    """From the time and the harm of each fault."""
    times_of_loss = [time for time, harm in harms if harm.is_loss]
    silent = any(harm.silent for _, harm in harms)
    return Trial(
        detected=bool(times_of_loss) and not silent,
        silent=silent,
        unreported=silent and not any(harm.reported for _, harm in harms),
        passed=True,  # a scenario with expectations is always emulated
        words_lost=sum(harm.words_lost for _, harm in harms),
        hours=min(times_of_loss, default=0) / HOUR,
        expectations=0,
    )


class TrialRunner:
    def __init__(self, scenario: Scenario, max_work: float, known: KnownTrials) -> None:
        self._scenario = scenario
        self._max_work = max_work
        self._known = known

    def run(self, seeds: Uint64s) -> Floats:
        """A row for each seed, which holds its `Trial`."""
        alike = self._known.alike
        if not alike:
            return np.array([self._emulated(seed) for seed in seeds.tolist()], float)
        table = np.zeros((len(seeds), len(Trial._fields)))
        is_faultless = alike.surely_without_fault(seeds)
        if is_faultless.any():
            table[is_faultless] = self._without_fault(int(seeds[is_faultless.argmax()]))
        for row in np.flatnonzero(~is_faultless).tolist():
            table[row] = self._with_faults(alike, int(seeds[row]))
        return table

    def _without_fault(self, seed: int) -> Trial:
        if not self._known.without_fault:
            self._known.without_fault = self._emulated(seed)
        return self._known.without_fault

    def _with_faults(self, alike: AlikeTrials, seed: int) -> Trial:
        harms = alike.harms(seed)
        return self._emulated(seed) if harms is None else _worked_out(harms)

    def _emulated(self, seed: int) -> Trial:
        monitors: list[tuple[int, FirstLossMonitor]] = []

        def watch(session: Session) -> None:
            monitor = FirstLossMonitor(session.machine.array, session.machine.log)
            monitors.append((session.elapsed, monitor))

        arguments = self._scenario.arguments | {"seed": seed}
        session = Session(arguments, max_work=self._max_work, on_boot=watch)
        result = play(self._scenario, session)
        met = result.counts
        left = total([boot.census for boot in result.boots])
        silent = any(c.miscorrected or c.undetected for c in (met, left))
        failed = silent or bool(met.uncorrectable or left.uncorrectable)
        # The controller reports a miscorrection too, as a correction.
        reported = met.corrected or met.uncorrectable or met.miscorrected
        times = (start + one.first for start, one in monitors if one.first is not None)
        return Trial(
            detected=failed and not silent,
            silent=silent,
            unreported=silent and not reported,
            passed=result.passed,
            words_lost=left.uncorrectable + left.miscorrected + left.undetected,
            hours=next(times, session.elapsed) / HOUR if failed else 0,
            expectations=result.expectations,
        )
