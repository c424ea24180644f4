"""Runs one scenario for many seeds, and judges how each trial ended."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from eccmem.scripting.boots import total
from eccmem.scripting.runner import play
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.session import Session
from eccmem.storage.first_loss import FirstLossMonitor
from eccmem.studies.campaign_study.alike_trials import NO_FAULT, AlikeTrials
from eccmem.support.arrays import Floats
from eccmem.support.seed_arrays import Uint64s
from eccmem.support.units import HOUR


class Trial(NamedTuple):
    """Its figures, each of which adds up over trials."""

    detected: float  # data was lost, and none was silently wrong
    silent: float
    unreported: float  # silent, and the controller reported nothing at all
    passed: float
    words_lost: float
    hours: float  # until the first loss; 0 without one
    expectations: float


@dataclass(frozen=True)
class KnownTrials:
    """Which trials of a scenario end alike, and how each kind met so far has ended."""

    alike: AlikeTrials | None
    endings: dict[Hashable, Trial] = field(default_factory=dict)


class TrialRunner:
    def __init__(self, scenario: Scenario, max_work: float, known: KnownTrials) -> None:
        self._scenario, self._max_work = scenario, max_work
        self._alike, self._known = known.alike, known.endings

    def run(self, seeds: Uint64s) -> Floats:
        """A row for each seed, which holds its `Trial`."""
        table = np.zeros((len(seeds), len(Trial._fields)))
        quiet = np.zeros(len(seeds), bool)
        if self._alike and (quiet := self._alike.surely_without_fault(seeds)).any():
            table[quiet] = self._once(NO_FAULT, int(seeds[quiet][0]))
        for row in np.flatnonzero(~quiet).tolist():
            table[row] = self._trial(int(seeds[row]))
        return table

    def _trial(self, seed: int) -> Trial:
        kind, time = self._alike.kind_of(seed) if self._alike else (None, 0)
        if kind is None:
            return self._emulated(seed)
        trial = self._once(kind, seed)
        return trial._replace(hours=time / HOUR) if trial.detected or trial.silent else trial

    def _once(self, kind: Hashable, seed: int) -> Trial:
        if kind not in self._known:
            self._known[kind] = self._emulated(seed)
        return self._known[kind]

    def _emulated(self, seed: int) -> Trial:
        monitors: list[tuple[int, FirstLossMonitor]] = []

        def watch(session: Session) -> None:
            monitor = FirstLossMonitor(session.machine.array, session.machine.log)
            monitors.append((session.elapsed, monitor))

        arguments = self._scenario.arguments | {"seed": seed}
        session = Session(arguments, max_work=self._max_work, on_boot=watch)
        result = play(self._scenario, session)
        met, left = result.counts, total([boot.census for boot in result.boots])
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
