"""What a campaign's report says of the memory, and of what each trial does to it."""

from collections.abc import Iterator
from pathlib import Path

from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.steps.flow import every_step
from eccmem.scripting.summary import meaningful, step_in_words, worth_stating
from eccmem.studies.estimates import Row
from eccmem.support.units import rough_duration
from eccmem.support.words import spelled

_MOST_STEPS = 20  # that a report describes one by one


def conditions_of(variants: list[tuple[Scenario, DryRun, Row]]) -> Row:
    """A report's parameters: the memory settings that are not varied, and what trials undergo."""
    values: dict[str, list[str]] = {}
    for variant, dry_run, labels in variants:
        for key, value in (meaningful(dry_run.first.settings()) | variant.parameters).items():
            if key not in labels and key != "seed":
                values.setdefault(key, []).append(spelled(value))
    memory = {key: " or ".join(dict.fromkeys(texts)) for key, texts in values.items()}
    conditions = dict.fromkeys(text for _, dry_run, _ in variants for text in dry_run.conditions)
    steps = list(dict.fromkeys(line for one, _, _ in variants for line in _steps_in_words(one)))
    if len(steps) > _MOST_STEPS:
        steps[_MOST_STEPS:] = ["The scenario has more such steps"]
    lengths = dict.fromkeys(rough_duration(dry_run.elapsed) for _, dry_run, _ in variants)
    names = dict.fromkeys(step.name for one, _, _ in variants for step in every_step(one.steps))
    outline = f"Steps: {', '.join(names)}"
    if "until" not in names:  # how long a program takes is not known beforehand
        outline += f"; a trial lasts {' or '.join(lengths)}"
    first = variants[0][0]
    notable = worth_stating(variants[0][1].first.settings(), first.arguments) | first.parameters
    return {
        "settings": memory,
        "conditions": [outline, *conditions, *steps],
        "chosen": [key for key in memory if key in notable],
    }


def _steps_in_words(variant: Scenario) -> Iterator[str]:
    """The steps that use or damage the memory, or change its settings.

    Steps that start a fault source are left out, since the dry run's conditions describe them.
    """
    for step in every_step(variant.steps):
        if step.name in ("traffic", "replay", "scrub", "reboot", "strike", "fail"):
            keys = {key: value for key, value in step if key in step.model_fields_set}
            plain = {k: v.name if isinstance(v, Path) else v for k, v in keys.items()}
            yield step_in_words(step.name, plain) if keys else step.name.capitalize()
