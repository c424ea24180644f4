"""Options that several commands share, and the files that they name."""

import os
import shlex
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import Annotated, Any

import typer

from eccmem import EccmemError
from eccmem.support.files import Output
from eccmem.support.seeds import resolve_seed
from eccmem.support.units import parse_whole

from ..printing.terminal import parsed

CODE_HELP = "Like hamming, hsiao32 or a matrix file ('eccmem code list' has all)"
PRESET_HELP = "A real memory, like ddr5-rdimm or mcu ('eccmem code list' has all)."


def option(name: str, metavar: str, text: str, **more: Any) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False, **more)


def code_names() -> list[str]:
    from eccmem.codes.catalogue import CODES

    return list(CODES)


def preset_names() -> list[str]:
    from eccmem.config import PRESETS

    return list(PRESETS)


def scenario_names() -> list[str]:
    from eccmem.scripting.shipped import shipped

    return list(shipped())


Size = Annotated[str | None, option("--size", "SIZE", "Capacity, like 64KiB or 16GiB.")]
Code = Annotated[str | None, option("--code", "CODE", f"{CODE_HELP}.", autocompletion=code_names)]
Codes = Annotated[
    str | None,
    option("--code", "CODE,...", f"{CODE_HELP}; several to compare.", autocompletion=code_names),
]
Preset = Annotated[
    str | None,
    option("--preset", "NAME", PRESET_HELP, autocompletion=preset_names),
]
Scrub = Annotated[str | None, option("--scrub", "PERIOD", "The patrol scrubber's period, or off.")]
Seed = Annotated[str | None, option("--seed", "N", "Fixes everything random; else one is drawn.")]
Memory = Annotated[
    list[str] | None,
    option("--memory", "KEY=VALUE", "Any other memory setting, like interleave=1."),
]
Parameters = Annotated[
    list[str] | None, option("--set", "NAME=VALUE", "A value for one of the scenario's parameters.")
]
Report = Annotated[Path | None, option("--report", "FILE", "One page of HTML, to hand in.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON.")]


def seed_of(text: str | None) -> int | None:
    seed: int | None = parsed("--seed", text, lambda given: resolve_seed(parse_whole(given)))
    return seed


def this_command(seed: int) -> str:
    """The command line as it was typed, with `--seed` added if it had none."""
    has_seed = any(word.partition("=")[0] == "--seed" for word in sys.argv)
    return shlex.join(["eccmem", *sys.argv[1:], *([] if has_seed else ["--seed", str(seed)])])


Board = Annotated[
    str | None, option("--board", "BOARD", "For an ELF: mps2-an500, stm32h743 or a board file.")
]
Ram = Annotated[
    str | None, option("--ram", "NAME", "For an ELF: the RAM to work on, all, or flash.")
]
Skip = Annotated[
    list[str] | None,
    option("--skip", "FUNCTION,...", "For an ELF: these return 0 at once, or NAME=1."),
]
Images = Annotated[
    list[str] | None,
    option("--image", "FILE", "For an ELF: load this too, like boot.hex or data.bin@0x081E0000."),
]


def program_files(elf: str, board: str | None, images: list[str] | None) -> tuple[Path, ...]:
    """The input files that these options may name, so that no output overwrites one."""
    names = [name for image in images or () for name in (image, image.rpartition("@")[0])]
    return tuple(Path(name) for name in (elf, board, *names) if name)


class Outputs(ExitStack):
    """Output files, opened before the work so that a bad path is refused at once."""

    def __init__(self, inputs: list[Path]) -> None:
        super().__init__()
        self._taken = {os.path.realpath(path) for path in inputs}

    def open(self, path: Path | None, *, live: bool = False) -> Output | None:
        if path is None:
            return None
        is_device = os.path.exists(path) and not os.path.isfile(path)  # such as /dev/stdout
        if os.path.realpath(path) in self._taken and not is_device:
            raise EccmemError(f"{path} is already an input or output of this run: choose another")
        self._taken.add(os.path.realpath(path))
        return self.enter_context(Output(path, live=live))
