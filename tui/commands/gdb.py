"""`eccmem gdb`: a gdb server for a program."""

import sys
from typing import TYPE_CHECKING, Annotated

import typer

from eccmem import EccmemError
from eccmem.support.files import printable

from ..printing import terminal
from . import options
from .options import option, scenario_names

if TYPE_CHECKING:
    from eccmem.debugger.debuggee import Debuggee
    from eccmem.scripting.scenario import Scenario


def gdb(
    source: Annotated[
        str,
        typer.Argument(
            metavar="PROGRAM",
            help="An ELF file, or a scenario that has one.",
            autocompletion=scenario_names,
        ),
    ],
    port: Annotated[
        int | None,
        option("--port", "N", "Serve one client on 127.0.0.1; 0 is any port.", min=0, max=65535),
    ] = None,
    step: Annotated[
        list[str] | None,
        option("--step", "STEP", "One to run before gdb gets control, like 'until main'."),
    ] = None,
    board: options.Board = None,
    ram: options.Ram = None,
    skip: options.Skip = None,
    images: options.Images = None,
    code: options.Code = None,
    seed: options.Seed = None,
    memory: options.Memory = None,
    parameters: options.Parameters = None,
) -> None:
    """Debug a program. In gdb, type: target remote | eccmem gdb app.elf"""
    from eccmem.scripting.scenario import read_scenario
    from eccmem.scripting.shipped import find_scenario

    from ..overrides import parameters_of, settings_of

    scenario = read_scenario(find_scenario(source), board, ram, skip, images=images)
    if "firmware" not in scenario.arguments:
        raise EccmemError(f"{source} runs no program: name an ELF file, or a scenario with one")
    if port is None and sys.stdin.isatty():
        raise EccmemError(f"in gdb, type 'target remote | eccmem gdb {source}'; or give --port")
    scenario = scenario.with_parameters(parameters_of(parameters or []))
    scenario = scenario.with_settings(settings_of(memory or []))
    scenario = scenario.overridden(code=code, seed=options.seed_of(seed))
    _serve(_debuggee(scenario, step or []), port)


def _debuggee(scenario: "Scenario", lines: list[str]) -> "Debuggee":
    from eccmem.debugger.debuggee import Debuggee
    from eccmem.scripting.console import parse_command
    from eccmem.scripting.dry_run import DryRun
    from eccmem.scripting.scenario import is_program
    from eccmem.scripting.steps.base import check_all
    from eccmem.support.work import MAX_WORK

    script = [] if is_program(scenario.path) else scenario.steps
    if script:
        scenario.check(MAX_WORK)
    dry_run = DryRun(scenario.arguments, MAX_WORK)
    with terminal.option("--step"):
        opening = [parse_command(line, dry_run.target) for line in lines]
        check_all(opening, dry_run)
    return Debuggee(scenario.arguments, opening, script, _tell)


def _tell(content: bytes) -> None:
    """Show text to gdb's user on standard error, as standard output may carry the protocol."""
    lines = content.decode(errors="replace").split("\n")
    sys.stderr.write("\n".join(map(printable, lines)))
    sys.stderr.flush()


def _serve(debuggee: "Debuggee", port: int | None) -> None:
    from eccmem.debugger.stub import Stub
    from eccmem.debugger.transport import LOOPBACK, on_port, on_standard_streams

    def announce(chosen: int) -> None:
        _tell(f"Listening for gdb on {LOOPBACK}:{chosen}\n".encode())

    with on_standard_streams() if port is None else on_port(port, announce) as connection:
        Stub(debuggee, connection).serve()
