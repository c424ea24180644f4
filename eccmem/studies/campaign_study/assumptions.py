"""The defaults and inputs that can decide a campaign's answer, and the other choice for each."""

from dataclasses import replace
from enum import Enum, auto

from eccmem.faults.exposure import Exposure
from eccmem.hardware.geometry import Geometry
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.settings import memory_arguments
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.data import Fill
from eccmem.scripting.steps.faults import Age, Irradiate, Strike
from eccmem.scripting.steps.flow import Reboot, every_step
from eccmem.scripting.steps.loop import For
from eccmem.workloads.patterns import parse_pattern


class Assumption(Enum):
    INTERLEAVE = auto()  # clusters meet an interleave that nobody chose
    PINS = auto()  # ageing with `pins` left out
    ZERO_DATA = auto()  # ageing in a memory that was never filled
    FIELD_RATES = auto()  # ageing at the built-in rates, unscaled


def assumptions_of(scenario: Scenario, geometry: Geometry) -> set[Assumption]:
    steps = list(every_step(scenario.steps))
    found = set()
    ageing = [step for step in steps if isinstance(step, Age) and step.table]
    if any(step.table == "field" and step.acceleration == 1 for step in ageing):
        found.add(Assumption.FIELD_RATES)
    if any("pins" not in step.model_fields_set for step in ageing):
        found.add(Assumption.PINS)
    memories = [scenario.arguments, *(s.arguments() for s in steps if isinstance(s, Reboot))]
    is_default = geometry.interleave > 1 and not any("interleave" in m for m in memories)
    if is_default and any(_spreads_along_a_row(step, geometry) for step in steps):
        found.add(Assumption.INTERLEAVE)
    is_filled = any(step.name == "fill" for step in steps)
    if ageing and not is_filled and not any("power_on" in m for m in memories):
        found.add(Assumption.ZERO_DATA)
    return found


def is_random(scenario: Scenario) -> bool:
    """Whether the seed can change anything in a trial."""
    steps = list(every_step(scenario.steps))
    reboots = [step.arguments() for step in steps if isinstance(step, Reboot)]
    memories = [memory_arguments(scenario.arguments), *reboots]
    return any(m.get("power_on") == "random" for m in memories) or any(map(_draws, steps))


def _draws(step: Step) -> bool:
    if isinstance(step, Strike):
        return step.address is None or step.bit is None
    if isinstance(step, Fill):
        return parse_pattern(step.pattern, 64) is None
    return step.name in ("irradiate", "age", "traffic", "hammer")


def with_other_choice(scenario: Scenario, assumption: Assumption) -> Scenario:
    """The scenario without interleaving, or with `pins: field`."""
    if assumption is Assumption.INTERLEAVE:
        return scenario.with_settings({"interleave": 1})
    return replace(scenario, steps=[_with_field_pins(step) for step in scenario.steps])


def _spreads_along_a_row(step: Step, geometry: Geometry) -> bool:
    if isinstance(step, Strike):
        return step.shape != "column" and step.cells > 1
    if isinstance(step, Irradiate) and step.rate and step.shape != "column":
        return Exposure(geometry, step.rate, flux=step.flux, clusters=step.clusters).mean_size > 1
    return False


def _with_field_pins(step: Step) -> Step:
    if isinstance(step, Age) and "pins" not in step.model_fields_set:
        return step.model_copy(update={"pins": "field"})
    if isinstance(step, For):
        return step.changing_steps(_with_field_pins)
    if inner := getattr(step, "steps", None):
        return step.model_copy(update={"steps": [_with_field_pins(one) for one in inner]})
    return step
