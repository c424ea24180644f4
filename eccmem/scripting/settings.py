"""A scenario's `memory` section: the arguments of `Memory`."""

from collections.abc import Mapping
from contextlib import suppress
from inspect import signature
from pathlib import Path
from typing import Annotated, Any

from eccmem.codes import Code
from eccmem.codes.catalogue import CODES, find_built_in, find_code, is_built_in
from eccmem.config import PRESETS, Config
from eccmem.errors import EccmemError
from eccmem.faults.victims import GENERATIONS, Vulnerability
from eccmem.layout import CHIPS
from eccmem.memory import Memory
from eccmem.scripting.document import Node
from eccmem.scripting.fields import (
    Duration,
    Flag,
    Model,
    Period,
    Size,
    Whole,
    field,
    flag,
    names,
    one_of,
    or_off,
    resolve,
    text,
)
from eccmem.scripting.parameters import given_value
from eccmem.support.arguments import choice
from eccmem.support.units import is_off, parse_real, parse_whole

DEFAULTS = {name: option.default for name, option in signature(Memory).parameters.items()}
CAN_BE_OFF = ("scrub", "threshold", "preset", "ecs", "rowhammer", "refresh", "para")


def _name_or_file(value: Any, folder: Path) -> str | Path:
    name = text(value).strip()
    path = resolve(name, folder)
    if is_built_in(name, path):
        return find_built_in(name).name
    is_path = any(mark in name for mark in "./\\") or (len(name) < 200 and path.is_file())
    find_code(path if is_path else name)
    return path


def _on_die(value: Any, folder: Path) -> bool | str | Path:
    with suppress(EccmemError):
        return flag(value)
    return False if is_off(value) else _name_or_file(value, folder)


def _preset(value: Any) -> str:
    return choice(value, "preset", PRESETS)


def _threshold(value: Any) -> int | bool:
    return parse_whole(value) if str(value).strip()[:1].isdigit() else flag(value)


def _rowhammer(value: Any) -> str | dict[str, float]:
    if isinstance(value, dict):
        parsers = {"threshold": parse_whole, "density": parse_real}
        value = {key: parsers.get(key, str)(item) for key, item in value.items()}
    return Vulnerability.of(value).setting


_CODE = {"anyOf": [{"enum": list(CODES)}, {"type": "string"}]}
_PRESET = names([*PRESETS, "none", "off"])
_ON_DIE = {"type": ["boolean", "string"]}
_CHANCE = {"type": ["number", "boolean", "string", "null"]}
_WEAKNESS = {
    "type": "object",
    "properties": {key: {"type": ["number", "string"]} for key in ("threshold", "density")},
    "required": ["threshold"],
    "additionalProperties": False,
}
_ROWHAMMER = {"anyOf": [names([*GENERATIONS, "none", "off"]), _WEAKNESS, {"enum": [False, None]}]}
_THRESHOLD = {"type": ["integer", "boolean", "string", "null"]}


class Settings(Model):
    """The memory to build. What is left out has the default of `Memory`."""

    size: Size | None = None
    """Capacity, like 64KiB or 16GiB."""
    code: Annotated[str | Path, *field(_name_or_file, _CODE, with_folder=True)] | None = None
    """A code's name, or the path of a matrix file."""
    scrub: Period = None
    """The patrol scrubber's period, or off."""
    seed: Whole | None = None
    """Fixes everything random. Without it, one is drawn and reported."""
    demand_scrub: Flag | None = None
    """Whether a read writes its correction back."""
    chips: Annotated[str, *one_of("kind of chip", CHIPS)] | None = None
    """x4 or x8 DRAM chips, or one SRAM. By default x4, and one for words under 64 bits."""
    banks: Whole | None = None
    """Banks in each chip; by default 8."""
    columns: Whole | None = None
    """Words in a row, a power of two; by default up to 2,048."""
    interleave: Whole | None = None
    """How many codewords' cells alternate along a row; 1 for none, by default 4."""
    threshold: Annotated[int | bool | None, *field(or_off(_threshold), _THRESHOLD)] = None
    """Corrected errors in one window that retire a row; on means 50."""
    window: Duration | None = None
    """The time over which the threshold counts."""
    spare_rows: Whole | None = None
    """How many rows can be retired."""
    halt: Flag | None = None
    """Whether the first uncorrectable read halts the machine."""
    power_on: Annotated[str, *one_of("power_on", ("zeros", "random"))] | None = None
    """What the cells hold before they are written."""
    preset: Annotated[str | None, *field(or_off(_preset), _PRESET)] = None
    """A [common kind of memory](model.md#presets), which other keys override."""
    on_die: Annotated[bool | str | Path, *field(_on_die, _ON_DIE, with_folder=True)] | None = None
    """Whether each chip has [ECC of its own](ddr5.md); or the code or matrix file for that."""
    ecs: Period = None
    """Under on-die ECC, the period of the chips' own scrubber, or off."""
    rowhammer: Annotated[Any, *field(or_off(_rowhammer), _ROWHAMMER)] = None
    """The cells that [hammering](rowhammer.md) flips: like ddr4, or `{threshold, density}`."""
    refresh: Period = None
    """How often every row is refreshed, which only matters to hammering; or off."""
    para: Annotated[float | None, *field(or_off(parse_real), _CHANCE)] = None
    """The chance that an activation refreshes one of its two neighbours."""

    def arguments(self) -> dict[str, Any]:
        """The settings that were given."""
        given = {name: getattr(self, name) for name in DEFAULTS if name in self.model_fields_set}
        return {k: v for k, v in given.items() if v is not None or k in CAN_BE_OFF}


def config_of(arguments: dict[str, Any]) -> Config:
    return Config.of(**DEFAULTS | arguments)


def read_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Settings from the command line or from Python, read as a scenario's would be."""
    codes = {key: value for key, value in given.items() if isinstance(value, Code)}
    nodes = {key: given_value(value) for key, value in given.items() if key not in codes}
    return Settings.read(Node(nodes, 1), "memory", Path()).arguments() | codes
