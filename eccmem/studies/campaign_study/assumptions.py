"""The defaults and inputs that can decide a campaign's answer, and the other choice for each."""

from dataclasses import replace
from enum import Enum, auto

from eccmem.faults.exposure import Exposure
from eccmem.hardware.geometry import Geometry
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.faults import Age, Irradiate, Strike
from eccmem.scripting.steps.flow import Reboot, every_step
from eccmem.scripting.steps.loop import For


class Assumption(Enum):
    INTERLEAVE = auto()  # clusters meet an interleave that nobody chose
    PINS = auto()  # ageing with `pins` left out
    ZERO_DATA = auto()  # ageing in a memory that was never filled
    FIELD_RATES = auto()
    OWN_FAULT_RATES = auto()
    UPSET_RATE = auto()


def assumptions_of(scenario: Scenario, geometry: Geometry) -> set[Assumption]:
    steps, found = list(every_step(scenario.steps)), set()
    for step in steps:
        if isinstance(step, Age) and step.table:
            is_field = step.table == "field"
            found.add(Assumption.FIELD_RATES if is_field else Assumption.OWN_FAULT_RATES)
            if "pins" not in step.model_fields_set:
                found.add(Assumption.PINS)
        if isinstance(step, Irradiate) and step.rate:
            found.add(Assumption.UPSET_RATE)
    memories = [scenario.arguments, *(s.arguments() for s in steps if isinstance(s, Reboot))]
    is_default = geometry.interleave > 1 and not any("interleave" in m for m in memories)
    if is_default and any(_spreads_along_a_row(step, geometry) for step in steps):
        found.add(Assumption.INTERLEAVE)
    ages = found & {Assumption.FIELD_RATES, Assumption.OWN_FAULT_RATES}
    is_filled = any(step.name == "fill" for step in steps)
    if ages and not is_filled and not any("power_on" in m for m in memories):
        found.add(Assumption.ZERO_DATA)
    return found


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
