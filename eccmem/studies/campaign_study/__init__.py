"""Any scenario over many seeds on the full emulator, for each combination of some settings."""

import math
import shlex
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any, Unpack

import numpy as np

from eccmem.codes import Code
from eccmem.errors import EccmemError
from eccmem.scripting.boots import total
from eccmem.scripting.bundle import ScenarioBundle
from eccmem.scripting.dry_run import MAX_WORK, WORK_SECONDS, DryRun
from eccmem.scripting.runner import play
from eccmem.scripting.scenario import Scenario, open_scenario
from eccmem.scripting.session import Session
from eccmem.scripting.settings import DEFAULTS, read_settings
from eccmem.scripting.steps.flow import Reboot, every_step
from eccmem.scripting.summary import meaningful
from eccmem.storage.first_loss import FirstLossMonitor
from eccmem.studies.campaign_study.presentation import CampaignPresentation
from eccmem.studies.estimates import Row, share
from eccmem.studies.study import Execution, Experiment, Study, run_study, several
from eccmem.support.arguments import Integer, integer, number, shown, suggestion
from eccmem.support.files import PathLike
from eccmem.support.seeds import resolve_seed
from eccmem.support.units import HOUR
from eccmem.support.words import spelled

MAX_COMBINATIONS = 1000
_SEEDS_KEPT = 5
_TRIAL_WORK = 100  # the fixed cost of building a memory and counting its errors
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
]


def campaign(
    scenario: PathLike | Mapping[str, Any],
    *,
    trials: Integer = 100,
    vary: Mapping[str, Any] | None = None,
    max_work: float = MAX_WORK,
    on_estimate: Callable[[float], object] | None = None,
    **execution: Unpack[Execution],
) -> Study:
    """Run a scenario `trials` times for each combination of values, and give the chance of a loss.

    `scenario` is a path, a shipped name or a dict. `vary` maps any of its parameters, or any memory
    setting, to the values to try. A trial fails if a word was met lost or wrong, or is so at the
    end. `max_work` limits one trial. `on_estimate` is first told about how many seconds one core
    needs.

    >>> steps = [{"irradiate": "20/d"}, {"advance": "1d"}]
    >>> day = {"memory": {"size": "4KiB"}, "steps": steps}
    >>> study = campaign(day, trials=50, vary={"code": ["none", "dected"]}, seed=1)
    >>> [(row["code"], row["failures"]) for row in study.rows]
    [('none', 50), ('dected', 0)]
    """
    base, count = open_scenario(scenario), integer(trials, "trials", 1, 10**9)
    limit, axes = number(max_work, "max_work", 1), _axes(base, {} if vary is None else vary)
    given = execution.get("seed")
    seed = resolve_seed(base.arguments.get("seed") if given is None else given)
    source = None if isinstance(scenario, Mapping) else str(scenario)
    variants, experiments, work = [], [], 0.0
    for values in product(*axes.values()):
        chosen = dict(zip(axes, values, strict=True))
        variant, labels = _variant(base, chosen)
        dry_run = variant.check(limit)
        bundle = ScenarioBundle.of(variant, variant.files if execution.get("scheduler") else set())
        command = _replay_command(source, base, chosen)
        combination = _Combination(bundle, labels, command, seed, limit)
        each = dry_run.work + _TRIAL_WORK
        chunk = max(1, min(int(2e4 / each), count // 16))
        experiments.append(Experiment(combination.sample, count, chunk, combination.rows))
        variants.append((variant, dry_run, labels))
        work += count * each
    _warn_of_reboots(base, axes)
    if on_estimate:
        on_estimate(work * WORK_SECONDS)
    parameters = {"scenario": base.name, "trials": count, "vary": list(axes)}
    parameters |= _assumptions(variants)
    return run_study(CampaignPresentation.name, parameters, experiments, execution | {"seed": seed})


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


def _variant(base: Scenario, chosen: dict[str, Any]) -> tuple[Scenario, Row]:
    """The scenario with these values, and how a row names them."""
    parameters = {key: value for key, value in chosen.items() if key in base.parameters}
    settings = read_settings({k: value for k, value in chosen.items() if k not in parameters})
    labels = {}
    for key, value in chosen.items():
        plain = settings.get(key, value)
        if isinstance(plain, Code):
            plain = plain.name
        labels[key] = plain if isinstance(plain, int | float) else spelled(plain)
    return base.with_parameters(parameters).with_settings(settings), labels


def _replay_command(source: str | None, base: Scenario, chosen: dict[str, Any]) -> str | None:
    """The command that plays this variant in the dashboard, without its seed."""
    if source is None or any(isinstance(value, Code) for value in chosen.values()):
        return None
    words = ["eccmem", "watch", source]
    for key, value in chosen.items():
        text = f"[{spelled(value)}]" if isinstance(value, list | tuple) else spelled(value)
        words += ["--set" if key in base.parameters else "--memory", f"{key}={text}"]
    return shlex.join(words)


def _assumptions(variants: list[tuple[Scenario, DryRun, Row]]) -> Row:
    """The settings that are not varied, of each variant's first memory, and all conditions."""
    values: dict[str, list[str]] = {}
    for variant, dry_run, labels in variants:
        for key, value in (meaningful(dry_run.first.settings()) | variant.parameters).items():
            if key not in labels and key != "seed":
                values.setdefault(key, []).append(spelled(value))
    memory = {key: " or ".join(dict.fromkeys(texts)) for key, texts in values.items()}
    conditions = dict.fromkeys(text for _, dry_run, _ in variants for text in dry_run.conditions)
    return {"settings": memory, "conditions": list(conditions)}


def _warn_of_reboots(base: Scenario, axes: dict[str, Any]) -> None:
    for step in every_step(base.steps):
        fixed = step.model_fields_set & {"seed", *(axes.keys() - base.parameters.keys())}
        if isinstance(step, Reboot) and fixed:
            warnings.warn(
                f"{base.path}:{step.place[1]}: this reboot sets {min(fixed)}, so the campaign's "
                "values hold only until then",
                stacklevel=3,
            )


@dataclass(frozen=True)
class _Tally:
    sums: Any  # trials, detected, silent, passed, words lost, hours to a loss, expectations
    seeds: tuple[int, ...]

    def __add__(self, other: "_Tally") -> "_Tally":
        return _Tally(self.sums + other.sums, (self.seeds + other.seeds)[:_SEEDS_KEPT])


@dataclass(frozen=True)
class _Combination:
    bundle: ScenarioBundle
    labels: Row
    command: str | None
    seed: int
    max_work: float

    def sample(self, random: np.random.Generator, start: int, count: int) -> _Tally:
        scenario, tally = self.bundle.unpacked(), _Tally(np.zeros(7), ())
        for trial in range(start, start + count):
            # Seeded by the trial's number alone, so that all combinations use the same seeds.
            state = np.random.SeedSequence(self.seed, spawn_key=(trial,)).generate_state(1, "u8")
            tally += self._trial(scenario, int(state[0] >> 16))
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
        times = (start + one.first for start, one in monitors if one.first is not None)
        hours = next(times, session.elapsed) / HOUR if failed else 0
        lost = left.uncorrectable + left.miscorrected + left.undetected
        verdicts = 1, failed and not silent, silent, result.passed
        sums = np.array([*verdicts, lost, hours, result.expectations], float)
        return _Tally(sums, (seed,) if failed else ())

    def rows(self, tally: _Tally) -> list[Row]:
        trials, detected, silent, passed = map(int, tally.sums[:4])
        failures, (lost, hours, checks) = detected + silent, tally.sums[4:].tolist()
        replay = f"{self.command} --seed {tally.seeds[0]}" if self.command and failures else None
        return [
            self.labels
            | {"trials": trials, "failures": failures}
            | share("failure", failures, trials, prefix="")
            | share("detected", detected, trials)
            | share("silent", silent, trials)
            | {"words_lost": lost / trials, "held": passed / trials if checks else None}
            | {"first_loss_hours": hours / failures if failures else None}
            | {"seeds": list(tally.seeds), "replay": replay}
        ]
