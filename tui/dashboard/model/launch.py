"""The dashboard's start-up options, validated before it takes over the terminal."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from eccmem import EccmemError
from eccmem.codes.catalogue import is_built_in
from eccmem.faults.radiation import Radiation
from eccmem.firmware.images import read_images
from eccmem.firmware.target import Target
from eccmem.scripting.console import parse_command
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.scenario import Scenario, is_program, open_scenario
from eccmem.scripting.shipped import find_scenario
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.faults import Irradiate
from eccmem.scripting.steps.flow import every_step
from eccmem.support.units import DAY, SECOND, is_off, parse_duration, rough_rate
from eccmem.support.work import MAX_WORK

from ...overrides import parameters_of, settings_of
from ...printing.terminal import option
from .course import Course
from .decay_data import DecayData, read_decay_data

# The next three are in wall time, at the speed with which the dashboard opens.
_SCRUB_PASS_TIME = 12  # seconds
_STRIKE_RATE = 5  # strikes a second
READ_RATE = 200  # reads a second
_PROGRAM_SPEED = 0.001
_PERIODS = ("24h", "6h", "1h", "10min", "1min", "12s")


@dataclass(frozen=True)
class Launch:
    arguments: dict[str, Any]  # of `Memory`
    scenario: Scenario | None
    steps: list[Step]  # run before anything is shown
    speed: float  # simulated seconds per wall second
    decay_data: DecayData | None
    paused: bool = False
    # Set if this is a lesson of a course, whose questions never time out.
    course: Course | None = None

    @classmethod
    def of_lesson(cls, course: Course, path: Path) -> "Launch":
        return replace(cls.of(str(path)), course=course)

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
        board: str | None = None,
        ram: str | None = None,
        skip: list[str] | None = None,
        images: list[str] | None = None,
    ) -> "Launch":
        flags = {name: value for name, value in (given or {}).items() if value is not None}
        arguments = settings_of(settings or []) | flags
        code = arguments.get("code")
        if isinstance(code, str) and not is_built_in(code) and Path(code).is_file():
            arguments["code"] = Path(code)  # so that a recording finds it from anywhere
        decay_data = read_decay_data(data) if data else None
        opened = None
        if scenario is not None and is_program(path := find_scenario(scenario)):
            if parameters:
                raise EccmemError("--set is for a scenario's parameters: a program has none")
            arguments["firmware"] = Target.of(path, board, ram, skip, read_images(images))
            return cls._of_program(arguments, rate, flux, steps or [], decay_data)
        if board or ram or skip or images:
            raise EccmemError(
                "--board, --ram, --skip and --image are for a program: name its ELF file"
            )
        if scenario is not None:
            opened = open_scenario(scenario).with_parameters(parameters_of(parameters or []))
            opened = opened.with_settings(arguments)
            opened.check(MAX_WORK)
        elif parameters:
            raise EccmemError("--set is for a scenario's parameters: name the scenario")
        arguments = opened.arguments if opened else {"size": "64KiB"} | arguments
        dry_run = DryRun(arguments, MAX_WORK)
        opening = [] if opened else [parse_command("fill random")]
        opening += _radiation(rate, flux, dry_run)
        speed = 1.0 if opened else _watchable_speed(dry_run)
        if not opened:
            longest = speed * _SCRUB_PASS_TIME * SECOND
            scrub = next(period for period in _PERIODS if parse_duration(period) <= longest)
            arguments = {"scrub": scrub} | arguments
            if rate is None:
                # Start with some latent errors too, so that corrections appear at once.
                opening.append(parse_command(f"irradiate {rough_rate(_STRIKE_RATE / speed)}"))
                opening.append(parse_command(f"strike {min(30, dry_run.geometry.words // 16 + 1)}"))
        return cls(arguments, opened, opening + _typed(steps or [], dry_run), speed, decay_data)

    @classmethod
    def _of_program(
        cls,
        arguments: dict[str, Any],
        rate: str | None,
        flux: str | None,
        steps: list[str],
        decay_data: DecayData | None,
    ) -> "Launch":
        """Launch a program.

        With no radiation and no steps, it runs to `main` and pauses. It also pauses after opening
        steps that include `until` or `power_cut`.
        """
        dry_run = DryRun(arguments, MAX_WORK)
        target = arguments["firmware"]
        opening = _radiation(rate, flux, dry_run) + _typed(steps, dry_run)
        waits = not opening or any(
            step.name in ("until", "power_cut") for step in every_step(opening)
        )
        if not opening and any(symbol.name == "main" for symbol in target.program.symbols):
            opening.append(parse_command("until main within=1s"))
        return cls(arguments, None, opening, _PROGRAM_SPEED, decay_data, paused=waits)


def _radiation(rate: str | None, flux: str | None, dry_run: DryRun) -> list[Step]:
    if rate is None:
        if flux is not None:
            raise EccmemError("--flux needs a cross-section: add one like --rate 2.5e-14cm2/bit")
        return []
    step = Irradiate.model_construct(rate=None if is_off(rate) else rate, flux=flux)
    with option("--rate"):
        step.check(dry_run)
    return [step]


def _typed(lines: list[str], dry_run: DryRun) -> list[Step]:
    steps = []
    for line in lines:
        with option("--step"):
            steps.append(parse_command(line, dry_run.target))
            check_all(steps[-1:], dry_run)
    return steps


def _watchable_speed(dry_run: DryRun) -> float:
    """Slow enough to follow both the strikes and the scrubber, but no slower than real time."""
    speed = (dry_run.config.scrub or DAY) / SECOND / _SCRUB_PASS_TIME
    if (radiation := dry_run.sources.get(Radiation)) and radiation.exposure.rate:
        speed = min(speed, _STRIKE_RATE / radiation.exposure.rate)
    return max(1, speed)
