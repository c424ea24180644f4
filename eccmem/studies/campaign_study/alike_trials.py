"""Tells from their seeds alone which trials of an ageing memory need not be emulated.

Those that meet no fault all end alike, so one of them is emulated. Those with a few faults are left
to `IsolatedFaults`, if the faults lie apart and the patrol has had time to finish with them.
"""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from eccmem.config import Config
from eccmem.faults.ageing import Ageing, FaultRates
from eccmem.hardware.geometry import Geometry
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.data import Fill
from eccmem.scripting.steps.expectations import Expect
from eccmem.storage.defects import Defect, blocks_hit
from eccmem.studies.campaign_study.isolated_faults import Harm, IsolatedFaults
from eccmem.studies.campaign_study.known_data import KnownData
from eccmem.support.arrays import Flags
from eccmem.support.seed_arrays import Uint64s, first_words
from eccmem.support.seeds import Stream, as_uniform

_PASSIVE = ("age", "advance", "say")
_HARMLESS = (*_PASSIVE, "fill", "scrub")  # to an intact memory, whatever the seed
_STREAM = Ageing.stream_number, 1  # the first that a memory opens for ageing
_PASSES = 3  # one writes corrections back, the next meets what is left, and one is to spare
_MOST_FAULTS = 8  # more than these seldom all lie apart


class _Fault(NamedTuple):
    time: int
    word: int
    defect: Defect


@dataclass(frozen=True)
class AlikeTrials:
    rates: FaultRates
    geometry: Geometry
    start: int  # of the ageing
    duration: int
    isolated: IsolatedFaults | None  # None if every trial with a fault must be emulated
    longest_wait: int  # for a fault that leaves the patrol time to finish with it

    @classmethod
    def of(cls, scenario: Scenario) -> "AlikeTrials | None":
        """None unless one `age` step is all that can damage its memory."""
        names = [step.name for step in scenario.steps]
        others = (step for step in scenario.steps if step.name not in _HARMLESS)
        if names.count("age") != 1 or not all(isinstance(s, Expect) and not s.data for s in others):
            return None
        after_age = names.index("age") + 1
        earlier, later = scenario.steps[:after_age], scenario.steps[after_age:]
        dry_run = DryRun(scenario.arguments, math.inf)
        check_all(earlier, dry_run)
        ageing = dry_run.sources.get(Ageing)
        start = dry_run.elapsed
        config = dry_run.config
        if not ageing or dry_run.target or config.power_on != "zeros":
            return None
        check_all(later, dry_run)
        duration = dry_run.elapsed - start
        isolated = _isolated_faults(earlier, later, config)
        longest_wait = duration - _PASSES * (config.scrub or 0)
        return cls(ageing.rates, config.geometry, start, duration, isolated, longest_wait)

    def share_worked_out(self) -> float:
        """About what share of trials have faults, and yet need no emulation."""
        faults = self.rates.expected(self.duration)
        if not (self.isolated and 0 < faults < _MOST_FAULTS):
            return 0
        late_faults = faults - self.rates.expected(max(self.longest_wait, 0))
        overlaps = self._chance_of_overlap() * faults**2 / 2
        return max(0, math.exp(-late_faults - overlaps) - math.exp(-faults))

    def _chance_of_overlap(self) -> float:
        """Of two faults, roughly: one spans the memory, or spans a bank that holds the other."""

        def neither_is(*modes: str) -> float:
            others = sum(kind.rate for kind in self.rates.kinds if kind.mode not in modes)
            return (others / sum(kind.rate for kind in self.rates.kinds)) ** 2

        within_banks = neither_is("multi-bank", "multi-rank")
        within_rows = neither_is("multi-bank", "multi-rank", "bank", "column")
        return 1 - within_banks + (within_banks - within_rows) / self.geometry.banks

    def share_emulated(self) -> float:
        with_any_fault = -math.expm1(-self.rates.expected(self.duration))
        return with_any_fault - self.share_worked_out()

    def surely_without_fault(self, seeds: Uint64s) -> Flags:
        """False for a seed whose first fault comes within a rounding error of the end."""
        chance = math.exp(-self.rates.expected(self.duration + 1) * (1 + 1e-9))
        return as_uniform(first_words(seeds, _STREAM)) < chance * (1 - 1e-9)

    def harms(self, seed: int) -> list[tuple[int, Harm]] | None:
        """When each fault of a trial comes, and its harm. None if the trial must be emulated."""
        if not self.isolated:
            return None
        faults = self._faults(seed)
        if faults is None or not self._lie_apart(faults):
            return None
        harms = []
        for time, word, defect in faults:
            harm = self.isolated.harm(seed, word, defect, is_alone=len(faults) == 1)
            if harm is None:
                return None
            harms.append((time, harm))
        return harms

    def _faults(self, seed: int) -> list[_Fault] | None:
        """As `Ageing` draws them. None if they are too many, or one comes too late."""
        stream = Stream(seed, *_STREAM)
        faults: list[_Fault] = []
        wait = self.rates.next_wait(stream)
        while wait <= self.duration:
            if wait > self.longest_wait or len(faults) == _MOST_FAULTS:
                return None
            word, defect = self.rates.next_fault(stream, self.geometry)
            if defect:
                faults.append(_Fault(self.start + int(wait), word, defect))
            wait += self.rates.next_wait(stream)
        return faults

    def _lie_apart(self, faults: list[_Fault]) -> bool:
        ranges = [blocks_hit(self.geometry.layout, fault.defect) for fault in faults]
        ranges.sort(key=lambda blocks: blocks.start)
        return all(lower.stop <= upper.start for lower, upper in pairwise(ranges))


def _isolated_faults(
    earlier: list[Step], later: list[Step], config: Config
) -> IsolatedFaults | None:
    """For the steps up to `age` and after it. None unless they only fill first, and then wait."""
    fills = [step for step in earlier if isinstance(step, Fill)]
    others = [step for step in earlier if not isinstance(step, Fill)] + later
    if any(step.name not in _PASSIVE for step in others):
        return None
    # Two scrubbers may undo each other for ever, and a threshold counts by row and by window.
    if config.on_die or config.threshold:
        return None
    data = KnownData.after(fills, config.geometry)
    return IsolatedFaults(data, has_patrol=bool(config.scrub)) if data else None
