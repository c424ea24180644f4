"""Tells from a seed alone that a trial meets no fault. All such trials end alike."""

from dataclasses import dataclass

from eccmem.faults.ageing import Ageing, FaultRates
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.steps.base import check_all
from eccmem.scripting.steps.expectations import Expect
from eccmem.support.seeds import Streams

_HARMLESS = ("advance", "fill", "say", "scrub")  # to an intact memory, whatever the seed


@dataclass(frozen=True)
class QuietTrials:
    rates: FaultRates
    duration: int  # of the ageing

    @classmethod
    def of(cls, scenario: Scenario) -> "QuietTrials | None":
        """None unless one `age` step is all that can damage its memory."""
        names = [step.name for step in scenario.steps]
        others = (step for step in scenario.steps if step.name not in (*_HARMLESS, "age"))
        if names.count("age") != 1 or not all(isinstance(s, Expect) and not s.data for s in others):
            return None
        dry_run, after_age = DryRun(scenario.arguments, float("inf")), names.index("age") + 1
        check_all(scenario.steps[:after_age], dry_run)
        ageing, start = dry_run.sources.get(Ageing), dry_run.elapsed
        if not ageing or dry_run.target or dry_run.config.power_on != "zeros":
            return None
        check_all(scenario.steps[after_age:], dry_run)
        return cls(ageing.rates, dry_run.elapsed - start)

    def includes(self, seed: int) -> bool:
        stream = Streams(seed).open(Ageing.stream_number)
        return self.rates.next_wait(stream) > self.duration
