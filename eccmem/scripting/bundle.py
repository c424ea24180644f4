"""A scenario packed with the files that it names, for a worker on another computer."""

import atexit
import hashlib
import shutil
import tempfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from eccmem.errors import EccmemError
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.steps.base import Step
from eccmem.support.files import Output, read_bytes
from eccmem.support.units import format_size

MAX_BUNDLE = 64 << 20  # it travels with every task


@dataclass(frozen=True)
class ScenarioBundle:
    scenario: Scenario
    files: dict[Path, bytes]

    @classmethod
    def of(cls, scenario: Scenario, paths: set[Path]) -> "ScenarioBundle":
        """Pack the files at `paths`. With none, the scenario reads its files where they are."""
        if sum(path.stat().st_size for path in paths) > MAX_BUNDLE:
            raise EccmemError(
                f"the files of {scenario.path} are past the limit of {format_size(MAX_BUNDLE)} "
                "for a cluster: compress the trace, or use jobs"
            )
        files = {path: read_bytes(path, "file", MAX_BUNDLE) for path in paths}
        return cls(_moved_scenario(scenario, {}) if files else scenario, files)

    def unpacked(self) -> Scenario:
        places = {}
        for path, content in self.files.items():
            # The name stays, since a code goes by it and a trace's format may.
            places[path] = _folder() / hashlib.sha256(content).hexdigest() / path.name
            if not places[path].exists():
                places[path].parent.mkdir(exist_ok=True)
                with Output(places[path]) as output:
                    output.write(content)
        return _moved_scenario(self.scenario, places) if places else self.scenario


@cache
def _folder() -> Path:
    folder = tempfile.mkdtemp(prefix="eccmem-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _moved_scenario(scenario: Scenario, places: dict[Path, Path]) -> Scenario:
    arguments = {key: _moved(value, places) for key, value in scenario.arguments.items()}
    return replace(scenario, arguments=arguments, steps=_moved(scenario.steps, places))


def _moved(value: Any, places: dict[Path, Path]) -> Any:
    """With other paths. Steps are made anew, and so forget whatever they have read."""
    if isinstance(value, Step):
        fields = {key: _moved(getattr(value, key), places) for key in type(value).model_fields}
        return value.model_construct(value.model_fields_set, **fields).placed_at(*value.place)
    if isinstance(value, list):
        return [_moved(item, places) for item in value]
    return places.get(value, value) if isinstance(value, Path) else value
