"""A scenario's `memory` section, derived from the signature and the docstring of `Memory`."""

import re
from collections.abc import Mapping
from contextlib import suppress
from inspect import getdoc, signature
from pathlib import Path
from types import NoneType
from typing import TYPE_CHECKING, Annotated, Any, get_args

from pydantic import Field, create_model

from eccmem.codes import Code
from eccmem.codes.catalogue import CODES, find_built_in, find_code, is_built_in
from eccmem.config import POWER_ON, PRESETS, Config
from eccmem.errors import EccmemError
from eccmem.faults.victims import GENERATIONS, Vulnerability
from eccmem.layout import CHIPS
from eccmem.memory import Duration, Memory
from eccmem.scripting import fields
from eccmem.scripting.fields import Model, field, flag, names, one_of, or_off, resolve, text
from eccmem.scripting.parameters import given_value
from eccmem.support.arguments import Integer, choice
from eccmem.support.document import Node
from eccmem.support.units import is_off, parse_real, parse_whole

_PARAMETERS = signature(Memory).parameters
DEFAULTS = {name: parameter.default for name, parameter in _PARAMETERS.items()}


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
_REAL_OR_OFF = {"type": ["number", "boolean", "string", "null"]}
_VULNERABILITY = {
    "type": "object",
    "properties": {key: {"type": ["number", "string"]} for key in ("threshold", "density")},
    "required": ["threshold"],
    "additionalProperties": False,
}
_ROWHAMMER = {
    "anyOf": [names([*GENERATIONS, "none", "off"]), _VULNERABILITY, {"enum": [False, None]}]
}
_THRESHOLD = {"type": ["integer", "boolean", "string", "null"]}

# How a file gives a setting: by the type that `Memory` declares, unless it has a reader by name.
# A reader whose result may be None takes "off".
_READER_BY_TYPE: dict[Any, Any] = {
    bool: fields.Flag,
    Integer: fields.Whole,
    Integer | None: fields.Whole,
    float | None: Annotated[float | None, *field(or_off(parse_real), _REAL_OR_OFF)],
    Duration: fields.Duration,
    Duration | None: fields.Period,
}
_READER_BY_NAME: dict[str, Any] = {
    "size": fields.Size,
    "code": Annotated[str | Path, *field(_name_or_file, _CODE, with_folder=True)],
    "chips": Annotated[str, *one_of("kind of chip", CHIPS)],
    "threshold": Annotated[int | bool | None, *field(or_off(_threshold), _THRESHOLD)],
    "power_on": Annotated[str, *one_of("power_on", POWER_ON)],
    "preset": Annotated[str | None, *field(or_off(_preset), _PRESET)],
    "on_die": Annotated[bool | str | Path, *field(_on_die, _ON_DIE, with_folder=True)],
    "rowhammer": Annotated[str | dict[str, float] | None, *field(or_off(_rowhammer), _ROWHAMMER)],
}
_READERS = {
    name: _READER_BY_NAME.get(name) or _READER_BY_TYPE[parameter.annotation]
    for name, parameter in _PARAMETERS.items()
}
CAN_BE_OFF = [name for name, kind in _READERS.items() if NoneType in get_args(get_args(kind)[0])]


def _model_field(name: str) -> tuple[Any, Any]:
    """A setting's type for pydantic, and its description from under `Args:` in the docstring."""
    entry = re.search(rf"^    {name}: (.*(\n        .*)*)", getdoc(Memory) or "", re.MULTILINE)
    description = " ".join(entry[1].split()) if entry else None  # python -OO has no docstrings
    reader = _READERS[name] if name in CAN_BE_OFF else _READERS[name] | None
    return reader, Field(None, description=description)


if TYPE_CHECKING:  # mypy cannot follow a base class that is made at run time
    _Fields = Model
else:
    _Fields = create_model("_Fields", __base__=Model, **{n: _model_field(n) for n in DEFAULTS})


class Settings(_Fields):
    """The memory to build. What is left out has the default of `Memory`."""

    def arguments(self) -> dict[str, Any]:
        """The settings that were given."""
        given = {name: getattr(self, name) for name in DEFAULTS if name in self.model_fields_set}
        return {k: v for k, v in given.items() if v is not None or k in CAN_BE_OFF}


def memory_arguments(arguments: dict[str, Any]) -> dict[str, Any]:
    """A scenario's arguments are those of `Memory`, and perhaps a `Target` as "firmware"."""
    given = {key: value for key, value in arguments.items() if key != "firmware"}
    return arguments["firmware"].memory_arguments(given) if "firmware" in arguments else given


def config_of(arguments: dict[str, Any]) -> Config:
    return Config(DEFAULTS | memory_arguments(arguments))


def read_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Settings from the command line or from Python, read as a scenario's would be."""
    codes = {key: value for key, value in given.items() if isinstance(value, Code)}
    nodes = {key: given_value(value) for key, value in given.items() if key not in codes}
    return Settings.read(Node(nodes, 1), "memory", Path()).arguments() | codes
