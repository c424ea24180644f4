"""The dashboard's start-up options, validated before it takes over the terminal."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from eccmem import EccmemError
from eccmem.codes.catalogue import is_built_in
from eccmem.faults.radiation import Radiation
from eccmem.scripting.console import parse_command
from eccmem.scripting.dry_run import MAX_WORK, DryRun
from eccmem.scripting.scenario import Scenario, open_scenario
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.faults import Irradiate
from eccmem.support.units import DAY, SECOND, is_off, parse_duration, rough_rate

from ...overrides import parameters_of, settings_of
from ...printing.terminal import option
from .decay_data import DecayData, read_decay_data

# In wall time, at the speed that the dashboard opens with.
_SCRUB_PASS_TIME = 12
_STRIKE_RATE = 5  # a second
READ_RATE = 200  # a second
_PERIODS = ("24h", "6h", "1h", "10min", "1min", "12s")


@dataclass(frozen=True)
class Launch:
    arguments: dict[str, Any]  # of `Memory`
    scenario: Scenario | None
    steps: list[Step]  # run before anything is shown
    speed: float  # simulated seconds per wall second
    decay_data: DecayData | None

    @classmethod
    def of(
        cls,
        scenario: str | None = None,
        given: dict[str, Any] | None = None,
        *,
        settings: list[str] | None = None,
        rate: str | None = None,
        flux: str | None = None,
        steps: list[str] | None = None,
        data: Path | None = None,
        parameters: list[str] | None = None,
    ) -> "Launch":
        flags = {name: value for name, value in (given or {}).items() if value is not None}
        arguments = settings_of(settings or []) | flags
        code = arguments.get("code")
        if isinstance(code, str) and not is_built_in(code) and Path(code).is_file():
            arguments["code"] = Path(code)  # so that a recording finds it from anywhere
        decay_data = read_decay_data(data) if data else None
        opened = None
        if scenario is not None:
            opened = open_scenario(scenario).with_parameters(parameters_of(parameters or []))
            opened = opened.with_settings(arguments)
            opened.check(MAX_WORK)
        elif parameters:
            raise EccmemError("--set is for a scenario's parameters: name the scenario")
        arguments = opened.arguments if opened else {"size": "64KiB"} | arguments
        dry_run = DryRun(arguments, MAX_WORK)
        opening = [] if opened else [parse_command("fill random")]
        if flux is not None and rate is None:
            raise EccmemError("--flux needs a cross-section: add one like --rate 2.5e-14cm2/bit")
        if rate is not None:
            opening.append(
                Irradiate.model_construct(rate=None if is_off(rate) else rate, flux=flux)
            )
            with option("--rate"):
                opening[-1].check(dry_run)
        speed = 1.0 if opened else _watchable_speed(dry_run)
        if not opened:
            longest = speed * _SCRUB_PASS_TIME * SECOND
            scrub = next(period for period in _PERIODS if parse_duration(period) <= longest)
            arguments = {"scrub": scrub} | arguments
            if rate is None:
                # Start with some latent errors too, so that corrections appear at once.
                opening.append(parse_command(f"irradiate {rough_rate(_STRIKE_RATE / speed)}"))
                opening.append(parse_command(f"strike {min(30, dry_run.geometry.words // 16 + 1)}"))
        for line in steps or ():
            with option("--step"):
                opening.append(parse_command(line))
                check_all(opening[-1:], dry_run)
        return cls(arguments, opened, opening, speed, decay_data)


def _watchable_speed(dry_run: DryRun) -> float:
    """Slow enough to follow both the strikes and the scrubber, but no slower than real time."""
    speed = (dry_run.config.scrub or DAY) / SECOND / _SCRUB_PASS_TIME
    if (radiation := dry_run.sources.get(Radiation)) and radiation.exposure.rate:
        speed = min(speed, _STRIKE_RATE / radiation.exposure.rate)
    return max(1, speed)
