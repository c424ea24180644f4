"""Finding scenarios: files, folders of them, and those installed with the package."""

import os
from functools import cache
from importlib.resources import files
from pathlib import Path

from eccmem.errors import EccmemError
from eccmem.firmware.program import shipped_programs
from eccmem.support.arguments import shown, suggestion
from eccmem.support.files import PathLike, reason

_SUFFIXES = (".yaml", ".yml")
_PARTS = {  # the title of each part of the course, by its first lesson
    "parity-bit": "Codes on paper",
    "one-flip": "One word of ECC memory",
    "scrubbing": "Keeping flips apart",
    "stuck-cell": "Hard faults",
    "sea-level-year": "Real machines",
    "hidden-flip": "DDR5 and on-die ECC",
    "rowhammer": "Rowhammer",
    "flip-in-a-program": "Real programs",
}


@cache
def shipped() -> dict[str, Path]:
    """The shipped scenarios by name, in teaching order, which their files' numbers give."""
    paths = sorted(Path(str(files("eccmem_scenarios"))).glob("*.yaml"))
    return {path.stem.partition("-")[2]: path for path in paths}


def find_scenario(source: PathLike) -> Path:
    """A file if there is one by this name, else a shipped scenario."""
    if not isinstance(source, str | os.PathLike):
        raise EccmemError(f"a scenario is a path or a shipped name, not {shown(source)}")
    name = str(source)
    if not os.path.isfile(name) and name.lower() in shipped():
        return shipped()[name.lower()]
    if not os.path.exists(name) and name in shipped_programs():
        return shipped_programs()[name]
    if os.path.exists(name) or any(mark in name for mark in "./\\"):
        return Path(name)
    raise EccmemError(
        f"no file or shipped scenario is named {shown(name)}: {suggestion(name, shipped())}"
    )


def find_scenarios(source: str) -> list[Path]:
    """As `find_scenario`, but a folder stands for the scenario files in and below it."""
    if not os.path.isdir(source):
        return [find_scenario(source)]
    try:
        found = [
            path
            for path in sorted(Path(source).rglob("*"))
            if path.suffix.lower() in _SUFFIXES
            and path.is_file()
            and not any(part.startswith(".") for part in path.relative_to(source).parts)
        ]
    except OSError as error:
        raise EccmemError(f"cannot read folder {source}: {reason(error)}") from None
    if not found:
        raise EccmemError(f"folder {source} holds no .yaml or .yml file: name a scenario")
    return found


def course() -> dict[str, list[str]]:
    """The shipped scenarios' names, under the title of each part of the course."""
    parts: dict[str, list[str]] = {}
    for name in shipped():
        if name in _PARTS:
            part = parts[_PARTS[name]] = []
        part.append(name)
    return parts
