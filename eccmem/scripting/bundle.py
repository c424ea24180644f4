"""A scenario packed with the files that it names, for a worker on another computer."""

import atexit
import hashlib
import shutil
import tempfile
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from eccmem.errors import EccmemError
from eccmem.scripting.scenario import Scenario
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.loop import For
from eccmem.support.files import Output, read_bytes
from eccmem.support.units import format_size

MAX_BUNDLE = 64 << 20  # the bundle is sent with every task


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
        # Rebuilding the steps drops what they have cached, so that no file is sent twice.
        return cls(_with_paths(scenario, {}) if files else scenario, files)

    def unpacked(self) -> Scenario:
        new_paths = {}
        for path, content in self.files.items():
            # Keep the file's name: a code is named after it, and it may tell a trace's format.
            new_paths[path] = _temp_folder() / hashlib.sha256(content).hexdigest() / path.name
            if not new_paths[path].exists():
                new_paths[path].parent.mkdir(exist_ok=True)
                with Output(new_paths[path]) as output:
                    output.write(content)
        return _with_paths(self.scenario, new_paths) if new_paths else self.scenario


@cache
def _temp_folder() -> Path:
    folder = tempfile.mkdtemp(prefix="eccmem-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _with_paths(scenario: Scenario, new_paths: dict[Path, Path]) -> Scenario:
    arguments = {key: _replace_paths(value, new_paths) for key, value in scenario.arguments.items()}
    return replace(scenario, arguments=arguments, steps=_replace_paths(scenario.steps, new_paths))


def _replace_paths(value: Any, new_paths: dict[Path, Path]) -> Any:
    """A copy with its paths replaced. Steps are rebuilt, which drops any cached file content."""
    if isinstance(value, For):
        return value.changing_steps(partial(_replace_paths, new_paths=new_paths))
    if isinstance(value, Step):
        keys = type(value).model_fields
        fields = {key: _replace_paths(getattr(value, key), new_paths) for key in keys}
        return value.model_construct(value.model_fields_set, **fields).placed_at(*value.place)
    if isinstance(value, list):
        return [_replace_paths(item, new_paths) for item in value]
    return new_paths.get(value, value) if isinstance(value, Path) else value
