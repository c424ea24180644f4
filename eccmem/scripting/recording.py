"""Writing steps back out as a scenario file."""

import io
import os
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML
from ruamel.yaml.comments import CommentedMap, CommentedSeq
from ruamel.yaml.scalarint import HexCapsInt
from ruamel.yaml.scalarstring import DoubleQuotedScalarString

from eccmem.scripting.fields import Model, Range
from eccmem.scripting.scenario import VERSION
from eccmem.scripting.settings import CAN_BE_OFF
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.flow import Advance, CompoundStep
from eccmem.scripting.steps.loop import For
from eccmem.support.units import format_duration

_IN_HEX = ("address", "value", "values", "pattern")


class Recording:
    """The steps performed on a session, with the time between them."""

    def __init__(self, arguments: dict[str, Any]) -> None:
        self._arguments = arguments
        self._steps: list[Step] = []
        self._until = 0

    def add(self, step: Step, start: int, end: int) -> None:
        """Record a finished step. An `advance` is left out, as the gaps between steps imply it."""
        if not isinstance(step, Advance):
            self._steps += [*self._gap(start), step]
            self._until = end

    def _gap(self, time: int) -> list[Step]:
        return [Advance(duration=format_duration(time - self._until))] if time > self._until else []

    def text(self, title: str, now: int, folder: Path) -> str:
        """The scenario up to `now`, to be saved in `folder`."""
        steps = [*self._steps, *self._gap(now)] or [Advance(duration="0s")]
        document = {"version": VERSION, "title": _data(title, "", folder)}
        settings = dict(self._arguments)
        if target := settings.pop("firmware", None):
            section = {"elf": target.source, "board": target.board_source, "ram": target.ram_option}
            section |= {"skip": dict(target.skips)} if target.skips else {}
            if target.images:
                section["images"] = [
                    one.option(_path_from(folder, one.path)) for one in target.images
                ]
            document["firmware"] = _data(section, "", folder)
        document["memory"] = _data(settings, "", folder)
        document["steps"] = [_step(step, folder) for step in steps]
        yaml = YAML()
        out = io.StringIO()
        yaml.width = 1 << 30
        yaml.indent(sequence=4, offset=2)
        yaml.dump(document, out)
        return out.getvalue()


def _path_from(folder: Path, path: Path) -> str:
    try:
        return "./" + Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on Windows, no relative path leads to another drive
        return path.resolve().as_posix()


def _step(step: Step, folder: Path) -> dict[str, Any]:
    if isinstance(step, For):
        return {step.name: _loop(step)}
    arguments = _data(step, "", folder)
    if isinstance(step, CompoundStep):
        arguments.fa.set_block_style()
    elif step.positional and list(arguments) == [step.positional[0]]:
        arguments = arguments[step.positional[0]]
    return {step.name: arguments}


def _loop(step: For) -> dict[str, Any]:
    keys = step.model_dump(by_alias=True, exclude_unset=True, exclude={"steps"})
    return keys | {"steps": step.body.node.plain()}


def _data(value: Any, key: str, folder: Path) -> Any:
    if isinstance(value, Range) and value.min == value.max:
        return value.min
    if isinstance(value, Model):
        value = {name: item for name, item in value if name in value.model_fields_set}
    if key == "steps":
        return [_step(step, folder) for step in value]
    if isinstance(value, dict):
        mapping = CommentedMap({name: _data(item, name, folder) for name, item in value.items()})
        mapping.fa.set_flow_style()
        return mapping
    if isinstance(value, list):
        items = CommentedSeq(_data(item, key, folder) for item in value)
        items.fa.set_flow_style()
        return items
    if isinstance(value, Path):
        value = _path_from(folder, value)
    if isinstance(value, bytes):
        return value.hex(" ")
    if isinstance(value, str) and not value.isprintable():
        return DoubleQuotedScalarString(value)
    if value is None and key in (*CAN_BE_OFF, "period", "rate", "table"):
        return "off"
    return HexCapsInt(value) if key in _IN_HEX and type(value) is int and value > 1 else value
