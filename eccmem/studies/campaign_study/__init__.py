"""Any scenario over many seeds on the full emulator, for each combination of some settings."""

import math
import warnings
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any, Unpack

from eccmem.codes import Code
from eccmem.codes.catalogue import find_codes
from eccmem.errors import EccmemError
from eccmem.faults.ageing import Ageing
from eccmem.scripting.bundle import ScenarioBundle
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.scenario import Scenario, open_scenario
from eccmem.scripting.settings import DEFAULTS, read_settings
from eccmem.scripting.steps.flow import Reboot, every_step
from eccmem.studies.campaign_study.alike_trials import AlikeTrials
from eccmem.studies.campaign_study.assumptions import (
    Assumption,
    assumptions_of,
    is_random,
    with_other_choice,
)
from eccmem.studies.campaign_study.conditions import conditions_of
from eccmem.studies.campaign_study.presentation import CampaignPresentation
from eccmem.studies.campaign_study.replay import replay_command, with_values
from eccmem.studies.campaign_study.trials import MAX_COMBINATIONS, Combination
from eccmem.studies.estimates import target_chance
from eccmem.studies.study import Execution, Experiment, Study, run_study, several
from eccmem.support.arguments import Integer, integer, number, shown, suggestion
from eccmem.support.files import PathLike
from eccmem.support.seeds import resolve_seed
from eccmem.support.words import spelled
from eccmem.support.work import MAX_WORK, WORK_SECONDS

_MOST_OTHER_WORK = 5e5  # about three seconds, to repeat the trials with other choices of defaults
_CHUNK_WORK = 2e4
_FEWEST_CHUNKS = 16  # so that a small campaign, too, is shared among the workers
_TRIAL_WORK = 100  # the fixed cost of building a memory and counting its errors
_SKIPPED_WORK = 2  # of a trial that is not emulated
_WORKED_OUT_WORK = 50  # of a trial whose faults are worked out, and not emulated
_RESULT_KEYS = [
    "trials",
    "failures",
    "failure",
    "low",
    "high",
    "detected",
    "silent",
    "seeds",
    "held",
    "words_lost",
    "replay",
    "meets_target",
]


def campaign(
    scenario: PathLike | Mapping[str, Any],
    *,
    trials: Integer = 100,
    vary: Mapping[str, Any] | None = None,
    target: float | str | None = None,
    max_work: float = MAX_WORK,
    on_estimate: Callable[[float], object] | None = None,
    **execution: Unpack[Execution],
) -> Study:
    """Run a scenario `trials` times for each combination of values, and give the chance of a loss.

    `scenario` is a path, a shipped name or a dict. `vary` maps any of its parameters, or any memory
    setting, to the values to try. A trial fails if a word was met lost or wrong, or is so at the
    end. With a `target` like "1%", each row's `meets_target` says whether its whole interval is
    within that chance. `max_work` limits one trial. `on_estimate` is first told about how many
    seconds one core needs.

    >>> steps = [{"irradiate": "20/d"}, {"advance": "1d"}]
    >>> day = {"memory": {"size": "4KiB"}, "steps": steps}
    >>> study = campaign(day, trials=50, vary={"code": ["none", "dected"]}, seed=1)
    >>> [(row["code"], row["failures"]) for row in study.rows]
    [('none', 50), ('dected', 0)]
    """
    base = open_scenario(scenario)
    count = integer(trials, "trials", 1, 10**9)
    limit = number(max_work, "max_work", 1)
    axes = _axes(base, {} if vary is None else vary)
    chance = None if target is None else target_chance(target)
    given = execution.get("seed")
    seed = resolve_seed(base.arguments.get("seed") if given is None else given)
    source = None if isinstance(scenario, Mapping) else str(scenario)
    variants = []
    planned = []
    work = other_work = 0.0
    names = {key: _value_labels(base, key, values) for key, values in axes.items()}
    combinations = zip(product(*axes.values()), product(*names.values()), strict=True)
    for values, texts in combinations:
        chosen = dict(zip(axes, values, strict=True))
        labels = dict(zip(axes, texts, strict=True))
        variant = with_values(base, chosen)
        dry_run = variant.check(limit)
        bundle = ScenarioBundle.of(variant, variant.files if execution.get("scheduler") else set())
        command = None
        if source is not None and dry_run.work <= MAX_WORK:  # the dashboard has no --max-work
            command = replay_command(source, base, chosen)
        relied_on = assumptions_of(variant, dry_run.first.geometry)
        others = _other_choices(variant, relied_on, limit, count)
        own_work = _work(variant, dry_run, count)
        # Groups decide how sums are rounded, so their size must not depend on any short cut.
        group_size = _trials_per_chunk(dry_run.work + _TRIAL_WORK, count)
        groups_per_chunk = max(1, _trials_per_chunk(own_work / count, count) // group_size)
        combination = Combination(
            bundle,
            labels,
            command,
            seed,
            limit,
            relied_on,
            chance,
            is_random(variant),
            group_size,
            tuple(others),
        )
        planned.append((combination, groups_per_chunk * group_size))
        variants.append((variant, dry_run, labels))
        work += own_work
        other_work += sum(others.values())
    if other_work <= _MOST_OTHER_WORK:
        work += other_work
    else:
        planned = [(replace(one, also_tried=()), chunk) for one, chunk in planned]
    experiments = [Experiment(c.sample, count, chunk, c.rows, c.evidence) for c, chunk in planned]
    _warn_of_reboots(base, axes)
    if on_estimate:
        on_estimate(work * WORK_SECONDS)
    parameters = {"scenario": base.name, "trials": count, "vary": list(axes)}
    parameters |= conditions_of(variants)
    parameters |= {"target": chance, "random": any(one.is_random for one, _ in planned)}
    used = (
        config.geometry.layout.code for _, run, _ in variants for config in (run.first, run.config)
    )
    return run_study(
        CampaignPresentation.name, parameters, experiments, execution | {"seed": seed}, used
    )


def _axes(base: Scenario, vary: Any) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping):
        raise EccmemError(
            f"vary maps keys to values, like {{'scrub': ['1h', '24h']}}: {shown(vary)}"
        )
    known = [*base.parameters, *(key for key in DEFAULTS if key != "seed")]
    for key in vary:
        if key not in known:
            raise EccmemError(f"cannot vary {shown(key)}: {suggestion(str(key), known)}")
        if key in _RESULT_KEYS:
            raise EccmemError(f"cannot vary {shown(key)}, which names a result: rename it")
    axes = {k: [v] if isinstance(v, Mapping) else several(v, f"vary {k}") for k, v in vary.items()}
    if math.prod(map(len, axes.values())) > MAX_COMBINATIONS:
        raise EccmemError(f"past the limit of {MAX_COMBINATIONS:,} combinations: vary less")
    return axes


def _value_labels(base: Scenario, key: str, values: list[Any]) -> list[Any]:
    """How the rows name these values."""
    if key not in base.parameters:
        values = [read_settings({key: value}).get(key, value) for value in values]
    codes = iter(find_codes([value for value in values if isinstance(value, Code)]))
    values = [next(codes).name if isinstance(value, Code) else value for value in values]
    return [value if isinstance(value, int | float) else spelled(value) for value in values]


def _trials_per_chunk(work_each: float, trials: int) -> int:
    return max(1, min(int(_CHUNK_WORK / work_each), trials // _FEWEST_CHUNKS))


def _work(variant: Scenario, dry_run: DryRun, trials: int) -> float:
    each = dry_run.work + _TRIAL_WORK
    if not (alike := AlikeTrials.of(variant)):
        return trials * each
    each = max(each, Ageing.work)  # a trial that is emulated has a fault
    worked_out = alike.share_worked_out() * _WORKED_OUT_WORK
    return trials * (alike.share_emulated() * each + worked_out + _SKIPPED_WORK)


def _other_choices(
    variant: Scenario, relied_on: set[Assumption], limit: float, trials: int
) -> dict[Assumption, float]:
    """For each default whose other choice can be run, the work of repeating the trials with it."""
    work: dict[Assumption, float] = {}
    for assumption in (Assumption.INTERLEAVE, Assumption.PINS):
        if assumption in relied_on:
            with suppress(EccmemError):  # the conclusion then says how to get the figure
                other = with_other_choice(variant, assumption)
                work[assumption] = _work(other, other.check(limit), trials)
    return work


def _warn_of_reboots(base: Scenario, axes: dict[str, Any]) -> None:
    for step in every_step(base.steps):
        fixed = step.model_fields_set & {"seed", *(axes.keys() - base.parameters.keys())}
        if isinstance(step, Reboot) and fixed:
            warnings.warn(
                f"{base.path}:{step.place.line}: this reboot sets {min(fixed)}, so the campaign's "
                "values hold only until then",
                stacklevel=3,
            )
