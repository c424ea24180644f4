"""How a run of a scenario reads in the terminal."""

from dataclasses import astuple
from typing import Any

from rich.padding import Padding

from eccmem.scripting import Result
from eccmem.scripting.boots import Boot, verdict
from eccmem.scripting.results import Note
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.summary import MAX_COLUMNS, conditions, figures
from eccmem.support.labels import settings_in_words
from eccmem.support.version import version
from eccmem.support.words import pairs

from .terminal import emit, plain, show, table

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


def results(runs: list[Result]) -> None:
    """A column for each memory: of each code compared, and of each reboot."""
    boots = [boot for result in runs for boot in result.boots][-MAX_COLUMNS:]
    if len(runs) > 1:
        for line in dict.fromkeys(text for boot in boots for text in conditions(boot)):
            note(Note("info", line))
        for result in runs:
            for failure in result.failures[:10]:
                note(Note("fail", f"{failure} (with {result.boots[0].code})"))
    if any(map(_was_used, boots)) or len(boots) > 1 or runs[0].parameters:
        _figures(boots, runs[0].parameters)
    else:
        show(plain(""))
    _verdicts(runs)


def _was_used(boot: Boot) -> bool:
    """A lesson on paper leaves the memory as it was at power-on."""
    counts, damaged = astuple(boot.counts), astuple(boot.census)[1:]
    return bool(boot.time or boot.strikes or any(counts) or any(damaged))


def _figures(boots: list[Boot], parameters: dict[str, Any]) -> None:
    grid = table(["", "", *(boot.code for boot in boots)], left=2)
    rows, rest = figures(boots)
    for group, *cells in rows:
        grid.add_row(plain(group, "dim"), *map(plain, cells))
    show(Padding(grid, (1, 0, 1, 2), expand=False))
    in_force = settings_in_words(rest)
    if parameters:
        in_force += f"; {pairs(parameters)}"
    if any(boot.firmware for boot in boots):
        in_force += ". A program's clean reads are not counted"
    assumed = plain(f"Also in force: {in_force}. eccmem {version()}.", "dim")
    show(Padding(assumed, (0, 0, 1, 2), expand=False), wrap=True)


def _verdicts(runs: list[Result]) -> None:
    for result in runs:
        word, style = ("passed", "green") if result.passed else ("FAILED", "bold red")
        if result.interrupted:
            word, style = "interrupted", "bold yellow"
        elif result.skipped:
            word, style = "skipped", "yellow"
        code = f" with {result.boots[0].code}" if len(runs) > 1 else ""
        held = verdict(result.expectations, result.failed, result.boots)
        show(plain(f"  {word}{code}: {held} (seed {result.seed})", style))


def total(runs: list[Result]) -> None:
    skipped = sum(result.skipped for result in runs)
    passed = sum(result.passed for result in runs) - skipped
    rest = f", and {skipped} more skipped" if skipped else ""
    show(plain(f"\n{passed} of {len(runs) - skipped} runs passed{rest}", "bold"))
