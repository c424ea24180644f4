"""How a run of a scenario reads in the terminal."""

from collections.abc import Collection
from dataclasses import astuple
from typing import Any

from rich.padding import Padding

from eccmem.codes.linear_code import ASSUMED_DECODER
from eccmem.scripting import Result
from eccmem.scripting.boots import Boot, verdict
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.results import Note
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.steps.faults import Strike
from eccmem.scripting.steps.flow import every_step
from eccmem.scripting.summary import (
    MAX_COLUMNS,
    conditions,
    figures,
    worth_stating,
)
from eccmem.support.labels import settings_in_words
from eccmem.support.version import version
from eccmem.support.words import listed, pairs

from .terminal import emit, plain, show, table

_MOST_FAILURES = 100  # that are printed for one run
MARKS = {
    "say": ("", ""),
    "info": ("· ", "dim"),
    "pass": ("✓ ", "green"),
    "fail": ("✗ ", "bold red"),
}


def heading(scenario: Scenario, *, first: bool) -> None:
    emit("" if first else "\n")
    show(plain(scenario.title, "bold underline"), wrap=True)


def note(line: Note) -> None:
    mark, style = MARKS[line.kind]
    indent = 2 if line.kind == "say" else 4
    text = Padding(plain(mark + line.text.rstrip(), style), (0, 0, 0, indent), expand=False)
    show(text, wrap=line.kind != "fail")


def assumed_decoders(dry_runs: list[DryRun]) -> None:
    codes = (c.geometry.layout.code for run in dry_runs for c in (run.first, run.config))
    for name in dict.fromkeys(code.name for code in codes if code.decoder_is_assumed):
        note(Note("info", f"For {name}, {ASSUMED_DECODER}."))


def results(scenario: Scenario, runs: list[Result]) -> None:
    """A column for each memory. Each code that is compared has one, and so has each reboot."""
    boots = [boot for result in runs for boot in result.boots][-MAX_COLUMNS:]
    if len(runs) > 1:
        for line in dict.fromkeys(text for boot in boots for text in conditions(boot)):
            note(Note("info", line))
        for result in runs:
            for failure in result.failures[:10]:
                note(Note("fail", f"{failure} (with {result.boots[0].code})"))
    if any(map(_was_used, boots)) or len(boots) > 1 or runs[0].parameters:
        _figures(boots, runs[0].parameters, _settings_that_matter(scenario, boots))
    else:
        show(plain(""))
    _verdicts(runs)


def _settings_that_matter(scenario: Scenario, boots: list[Boot]) -> set[str]:
    """The settings that the scenario gives, and the defaults that decide what its faults do."""
    steps = list(every_step(scenario.steps))
    sizes = [step.cells for step in steps if isinstance(step, Strike)]
    sizes += [
        size for boot in boots for one in boot.conditions for size in one.get("clusters") or ()
    ]
    keys = set(scenario.arguments)
    if max(sizes, default=1) > 1:
        keys.add("interleave")
    if any(boot.time and boot.settings.get("on_die") for boot in boots):
        keys.add("ecs")
    if any(step.name in ("fail", "age") for step in steps):
        keys.add("chips")
    return keys


def _was_used(boot: Boot) -> bool:
    """Whether anything happened to the memory. Some lessons only work examples on paper."""
    counts = astuple(boot.counts)
    damaged = astuple(boot.census)[1:]
    return bool(boot.time or boot.strikes or any(counts) or any(damaged))


def _figures(boots: list[Boot], parameters: dict[str, Any], chosen: Collection[str]) -> None:
    grid = table(["", "", *(boot.code for boot in boots)], left=2)
    rows, rest = figures(boots)
    for group, *cells in rows:
        grid.add_row(plain(group, "dim"), *map(plain, cells))
    show(Padding(grid, (1, 0, 1, 2), expand=False))
    stated = worth_stating(boots[0].settings, chosen)
    settings = {key: value for key, value in rest.items() if key in stated}
    in_force = "; ".join(filter(None, (settings_in_words(settings), pairs(parameters))))
    remarks = [f"Also in force: {in_force}."] if in_force else []
    if any(boot.firmware for boot in boots):
        if names := (boots[0].firmware or {}).get("counted_rams"):
            remarks.append(f"The counts cover {listed(names)}; the code and size are {names[0]}'s.")
        remarks.append("A program's reads count only in damaged words.")
    assumed = plain(" ".join([*remarks, f"eccmem {version()}."]), "dim")
    show(Padding(assumed, (0, 0, 1, 2), expand=False), wrap=True)


def _verdicts(runs: list[Result], indent: str = "  ") -> None:
    for result in runs:
        word, style = ("passed", "green") if result.passed else ("FAILED", "bold red")
        if result.interrupted:
            word, style = "interrupted", "bold yellow"
        elif result.skipped:
            word, style = "skipped", "yellow"
        code = f" with {result.boots[0].code}" if len(runs) > 1 else ""
        held = verdict(result.expectations, result.failed, result.boots)
        show(plain(f"{indent}{word}{code}: {held} (seed {result.seed})", style))


def briefly(runs: list[Result]) -> None:
    """Print only the failures, and one line that sums up all the runs."""
    is_compared = len({result.boots[0].code for result in runs}) > 1
    for result in runs:
        code = f"with {result.boots[0].code}, " if is_compared else ""
        which = f" ({code}seed {result.seed})" if len(runs) > 1 else ""
        for failure in result.failures[:_MOST_FAILURES]:
            show(plain(f"{MARKS['fail'][0]}{failure}{which}", MARKS["fail"][1]))
        if result.failed > _MOST_FAILURES:
            show(plain(f"… and {result.failed - _MOST_FAILURES:,} more failures{which}"))
    if len(runs) == 1:
        _verdicts(runs, indent="")
    else:
        total(runs, gap="")


def total(runs: list[Result], gap: str = "\n") -> None:
    skipped = sum(result.skipped for result in runs)
    passed = sum(result.passed for result in runs) - skipped
    rest = f", and {skipped} more skipped" if skipped else ""
    show(plain(f"{gap}{passed} of {len(runs) - skipped} runs passed{rest}", "bold"))
