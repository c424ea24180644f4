"""The command that plays one of a campaign's combinations in the dashboard."""

import json
import re
import shlex
from collections.abc import Mapping
from datetime import timedelta
from typing import Any

from eccmem.codes import Code
from eccmem.errors import EccmemError
from eccmem.scripting.parameters import given_value
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.settings import read_settings
from eccmem.scripting.steps.flow import every_step
from eccmem.support.units import format_duration, parse_duration
from eccmem.support.words import spelled


def with_values(base: Scenario, chosen: Mapping[str, Any]) -> Scenario:
    """The scenario with these parameters and memory settings."""
    parameters = {key: value for key, value in chosen.items() if key in base.parameters}
    settings = read_settings({k: value for k, value in chosen.items() if k not in parameters})
    return base.with_parameters(parameters).with_settings(settings)


def replay_command(source: str, base: Scenario, chosen: Mapping[str, Any]) -> str | None:
    """The command without its seed, or None if no command line can give these values."""
    if any(isinstance(value, Code) for value in chosen.values()):
        return None
    words = ["eccmem", "watch", f"./{source}" if source.startswith("-") else source]
    try:
        values = {key: _in_usual_units(value) for key, value in chosen.items()}
        texts = {key: _option_text(value) for key, value in values.items()}
        if _meaning(with_values(base, texts)) != _meaning(with_values(base, values)):
            return None
    except EccmemError:
        return None
    for key, text in texts.items():
        words += ["--set" if key in base.parameters else "--memory", f"{key}={text}"]
    command = shlex.join(words)
    return command if command.isprintable() else None  # a terminal would show it escaped


def _in_usual_units(value: Any) -> Any:
    return format_duration(parse_duration(value)) if isinstance(value, timedelta) else value


def _option_text(value: Any) -> str:
    if value is None or isinstance(value, str | bool):
        return spelled(value)
    plain = given_value(value).plain()
    return plain if isinstance(plain, str) else _flow_yaml(plain)


def _flow_yaml(plain: Any) -> str:
    if isinstance(plain, dict):
        entries = (f"{_flow_yaml(key)}: {_flow_yaml(item)}" for key, item in plain.items())
        return "{" + ", ".join(entries) + "}"
    if isinstance(plain, list):
        return "[" + ",".join(map(_flow_yaml, plain)) + "]"
    if plain is not None and plain.lower() != "null" and re.fullmatch(r"\w[\w./+-]*", plain):
        return str(plain)
    return json.dumps(plain, ensure_ascii=False)


def _meaning(scenario: Scenario) -> tuple[Any, ...]:
    steps = [(step.name, dict(step) | {"steps": None}) for step in every_step(scenario.steps)]
    return scenario.arguments, steps
