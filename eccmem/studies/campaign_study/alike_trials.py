"""Tells from their seeds alone which trials of an ageing memory must end alike.

Those that meet no fault do. So do those whose only fault takes the same cells of as many words,
if all words hold zeros and the patrol has had time to finish with it. One of each kind is emulated.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass

from eccmem.faults.ageing import Ageing, FaultRates
from eccmem.hardware.geometry import Geometry
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.steps.base import check_all
from eccmem.scripting.steps.expectations import Expect
from eccmem.support.arrays import Flags
from eccmem.support.seed_arrays import Uint64s, first_words
from eccmem.support.seeds import Stream, as_uniform

NO_FAULT = "no fault"
_PASSIVE = ("age", "advance", "say")
_HARMLESS = (*_PASSIVE, "fill", "scrub")  # to an intact memory, whatever the seed
_STREAM = Ageing.stream_number, 1  # the first that a memory opens for ageing
_USUAL_KINDS = 400  # of a single fault: each chip's parts, and each cell
_PASSES = 3  # one writes corrections back, the next meets what is left, and one is to spare


@dataclass(frozen=True)
class AlikeTrials:
    rates: FaultRates
    geometry: Geometry
    start: int  # of the ageing
    duration: int
    latest: float  # after the start: up to then, it does not matter when a single fault comes

    @classmethod
    def of(cls, scenario: Scenario) -> "AlikeTrials | None":
        """None unless one `age` step is all that can damage its memory."""
        names = [step.name for step in scenario.steps]
        others = (step for step in scenario.steps if step.name not in _HARMLESS)
        if names.count("age") != 1 or not all(isinstance(s, Expect) and not s.data for s in others):
            return None
        dry_run, after_age = DryRun(scenario.arguments, math.inf), names.index("age") + 1
        check_all(scenario.steps[:after_age], dry_run)
        ageing, start, config = dry_run.sources.get(Ageing), dry_run.elapsed, dry_run.config
        if not ageing or dry_run.target or config.power_on != "zeros":
            return None
        check_all(scenario.steps[after_age:], dry_run)
        duration = dry_run.elapsed - start
        # On-die ECC may never settle, and a threshold counts by row and by window.
        is_symmetric = set(names) <= set(_PASSIVE) and not (config.on_die or config.threshold)
        latest = duration - _PASSES * (config.scrub or 0) if is_symmetric else -math.inf
        return cls(ageing.rates, config.geometry, start, duration, latest)

    def emulated(self, trials: int) -> float:
        """About how many of so many trials must be emulated."""
        faults = self.rates.expected(self.duration)
        early = self.rates.expected(int(max(self.latest, 0)))
        with_any, with_one_early = -math.expm1(-faults), early * math.exp(-faults)
        return trials * (with_any - with_one_early) + min(trials * with_one_early, _USUAL_KINDS)

    def surely_without_fault(self, seeds: Uint64s) -> Flags:
        """It leaves those within a rounding error of the limit to `kind_of`."""
        chance = math.exp(-self.rates.expected(self.duration + 1) * (1 + 1e-9))
        return as_uniform(first_words(seeds, _STREAM)) < chance * (1 - 1e-9)

    def kind_of(self, seed: int) -> tuple[Hashable | None, int]:
        """What a trial shares with all that end alike, if anything; and when its fault comes."""
        stream = Stream(seed, *_STREAM)
        if (wait := self.rates.next_wait(stream)) > self.duration:
            return NO_FAULT, 0
        if wait > self.latest:
            return None, 0
        word, defect = self.rates.next_fault(stream, self.geometry)
        if not defect or wait + self.rates.next_wait(stream) <= self.duration:
            return None, 0
        place_in_block = word % self.geometry.layout.words
        kind = defect.part, defect.mask, defect.permanent, len(defect.words), place_in_block
        return kind, self.start + int(wait)
