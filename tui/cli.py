"""The `eccmem` command."""

import atexit
import codecs
import gc
import io
import os
import sys
import warnings
from typing import Annotated

import typer

from eccmem import EccmemError
from eccmem.errors import lines_of
from eccmem.support.version import version

from .commands import code, gdb, hamming, learn, options, run, scenarios, studies, watch
from .commands.help_page import CommandsFirst
from .commands.text_parameters import skip_needless_conversions
from .printing.terminal import INTERRUPTED, PIPE_CLOSED, REFUSED, advise, emit, in_ascii

_ANY_ARGUMENTS = {"allow_extra_args": True, "ignore_unknown_options": True}

app = typer.Typer(
    cls=CommandsFirst,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(watch.watch)
app.command()(learn.learn)
for hint in (learn.lessons, learn.quiz):
    app.command(hidden=True, context_settings=_ANY_ARGUMENTS)(hint)
app.command()(run.run)
app.command()(gdb.gdb)
app.command()(scenarios.scenarios)
app.command()(scenarios.schema)
app.add_typer(hamming.app, cls=CommandsFirst, name="hamming")
app.add_typer(code.app, cls=CommandsFirst, name="code")
app.add_typer(studies.app, cls=CommandsFirst, name="study")


def _show_version(context: typer.Context, is_asked_for: bool) -> None:
    if is_asked_for and not context.resilient_parsing:  # which is set during shell completion
        emit(f"eccmem {version()}\n")
        raise typer.Exit


Version = Annotated[
    bool, typer.Option("--version", help="Show the version.", is_eager=True, callback=_show_version)
]


@app.callback(invoke_without_command=True)
def dashboard(
    context: typer.Context,
    size: options.Size = None,
    code: options.Code = None,
    preset: options.Preset = None,
    scrub: options.Scrub = None,
    rate: watch.Rate = None,
    seed: options.Seed = None,
    memory: options.Memory = None,
    step: watch.Steps = None,
    data: watch.Data = None,
    flux: watch.Flux = None,
    show_version: Version = False,
) -> None:
    """A bit-exact emulator of ECC memory. With no command, it opens the dashboard."""
    given = size, code, preset, scrub, rate, seed, memory, step, data, flux
    if context.invoked_subcommand is None:
        watch.watch(None, *given)
    elif any(given):
        raise EccmemError(f"put the options after '{context.invoked_subcommand}', not before it")


def _show_each_warning_once() -> None:
    shown: set[str] = set()  # a file is read when it is checked, and again when it is used

    def show(message: Warning | str, *_: object, **__: object) -> None:
        if str(message) not in shown:
            shown.add(str(message))
            advise(f"warning: {message}")

    warnings.showwarning = show


def main() -> None:
    sys.stdout = sys.stdout or io.StringIO()  # it is None if the shell closed it
    codecs.register_error("eccmem", in_ascii)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="eccmem")
    _show_each_warning_once()
    atexit.register(gc.freeze)  # or Python searches every object for cycles as it exits
    command = typer.main.get_command(app)
    skip_needless_conversions(command)
    try:
        command(prog_name="eccmem")
    except EccmemError as error:
        for line in lines_of(error):
            advise(line)
        sys.exit(REFUSED)
    except MemoryError:
        advise("out of memory: use a smaller size, or fewer faults")
        sys.exit(REFUSED)
    except BrokenPipeError:
        sys.exit(PIPE_CLOSED)
    except OSError as error:  # Typer's own output, such as the help, on a full disk
        advise(str(error))
        os._exit(REFUSED)  # a normal exit would try to flush it again
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
