"""A scenario file, read and checked whole before any step runs."""

import math
import os
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

from pydantic import WithJsonSchema

from eccmem.codes import Code
from eccmem.config import changed
from eccmem.errors import EccmemError, ManyMistakes
from eccmem.firmware import extra
from eccmem.firmware.images import IMAGE_SUFFIXES, read_images
from eccmem.firmware.program import MAGIC, shipped_programs
from eccmem.firmware.target import Target
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Model, Text, Whole, resolve
from eccmem.scripting.parameters import Substitution, declared, given_value, node_of
from eccmem.scripting.settings import Settings
from eccmem.scripting.shipped import find_scenario, shipped
from eccmem.scripting.steps import STEPS, read_step, read_steps, syntax_hint
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.flow import Say, Steps, every_step
from eccmem.scripting.steps.whole_program import RunProgram
from eccmem.support.arguments import shown, suggestion
from eccmem.support.collector import gc_paused
from eccmem.support.document import MAX_MISTAKES, LineError, Mistakes, Node, parse_yaml
from eccmem.support.files import PathLike, open_input, read_text, without_fence
from eccmem.support.units import parse_whole

VERSION = 1
MAX_FILE = 2 << 20
FROM_A_DICT = Path("<dict>")
# Finds text that YAML cuts short, as in "say: Bit #2 flips". An intended comment has a space after
# its #.
_CUT_TEXT = re.compile(r"""[\s-]*(say|text|because|answer|title): +[^\s"'#>|{][^#]* #\w""")


class Firmware(Model):
    """A program to run out of the memory. Its symbols then serve as addresses."""

    positional = ("elf",)

    elf: Text
    """The ELF file, or the name of a shipped program."""
    board: Text | None = None
    """mps2-an500, stm32h743 or a board file; by default, the first of those that it fits."""
    ram: Text | None = None
    """The RAM for the settings and the radiation, all, or flash; by default, the variables'."""
    skip: Annotated[Any, WithJsonSchema({"type": ["array", "object", "string"]})] = None
    """Functions that return 0 at once; or a mapping from each to the value that it returns."""
    images: Annotated[Any, WithJsonSchema({"type": ["array", "object", "string"]})] = None
    """[Files to load](flash.md#images) beside the program, like boot.hex or data.bin@0x081E0000."""


class Contents(Model):
    """An eccmem scenario."""

    version: Whole = VERSION
    """The format's version."""
    title: Text | None = None
    """Shown in reports; by default, the file's name."""
    parameters: dict[str, Any] | None = None
    """Names with defaults. Write $name wherever a value goes."""
    firmware: Firmware | None = None
    memory: Settings | None = None
    steps: Steps


@contextmanager
def errors_in_file(path: Path) -> Iterator[None]:
    """Put the file's name and the line in front of the message of any `LineError`."""
    try:
        yield
    except LineError as error:
        lines = [f"{path}:{each.line}: {each}" for each in (error, *error.others)]
        if not error.line:  # a program has no lines
            lines = [f"{path}: {error}"]
        if len(lines) > MAX_MISTAKES:
            lines[MAX_MISTAKES:] = [f"{path}: there are more mistakes: mend these first"]
        raise (ManyMistakes(lines) if error.others else EccmemError(lines[0])) from None


@dataclass(frozen=True)
class Scenario:
    path: Path
    name: str
    title: str
    arguments: dict[str, Any]  # of `Memory`
    steps: list[Step]
    memory_line: int
    root: Node  # the YAML as it was read
    parameters: dict[str, Any]  # the values in force
    codes: dict[str, Code] = field(default_factory=dict)  # settings that a dict gave as objects
    is_skipped: bool = False  # a lesson that needs an extra which is not installed

    @property
    def files(self) -> set[Path]:
        """The files that its settings and steps name."""
        values = [*self.arguments.values(), *(v for s in every_step(self.steps) for _, v in s)]
        if target := self.arguments.get("firmware"):
            values += [target.source, target.board_source, *(one.path for one in target.images)]
        return {value for value in values if isinstance(value, Path)}

    def with_parameters(self, values: Mapping[str, Any]) -> "Scenario":
        """The scenario read again, with these values in place of its parameters' defaults."""
        for name in values:
            if name not in self.parameters:
                hint = suggestion(name, self.parameters) if self.parameters else "it declares none"
                raise EccmemError(f"{self.path} has no parameter {shown(name)}: {hint}")
        if not values:
            return self
        nodes = {name: given_value(value) for name, value in values.items()}
        return _scenario_of(self.root, self.path, nodes).with_settings(self.codes)

    def with_settings(self, arguments: dict[str, Any]) -> "Scenario":
        """The scenario with other settings for its first memory."""
        return replace(self, arguments=changed(self.arguments, arguments))

    def overridden(self, **arguments: Any) -> "Scenario":
        """As `with_settings`, but None leaves a setting alone."""
        return self.with_settings({k: value for k, value in arguments.items() if value is not None})

    def check(self, max_work: float) -> DryRun:
        with errors_in_file(self.path):
            try:
                dry_run = DryRun(self.arguments, max_work)
            except EccmemError as error:
                raise LineError(self.memory_line, f"memory: {error}") from None
            check_all(self.steps, dry_run)
        return dry_run


def is_program(path: Path) -> bool:
    """Whether the file is a program rather than a scenario.

    A raw image counts as one too, so that its refusal can say what to give instead.
    """
    if path.suffix.lower() in (".elf", ".axf", *IMAGE_SUFFIXES):
        return True
    if not os.path.isfile(path):  # a pipe can be read only once
        return False
    with open_input(path, "scenario") as file:
        return file.read(len(MAGIC)) == MAGIC


def read_scenario(
    path: Path,
    board: str | None = None,
    ram: str | None = None,
    skip: list[str] | None = None,
    duration: str | None = None,
    images: list[str] | None = None,
) -> Scenario:
    """Read a scenario file, or make a scenario that runs an ELF file.

    All the arguments after `path` apply only to an ELF file.
    """
    if is_program(path):
        target = Target.of(path, board, ram, skip, read_images(images))
        steps: list[Step] = [RunProgram(within=duration).placed_at("", 0)]
        return Scenario(
            path, path.stem, repr(target), {"firmware": target}, steps, 0, Node({}, 0), {}
        )
    if duration:
        raise EccmemError(f"--for is for an ELF file: in {path}, the steps say how long it runs")
    if images:
        raise EccmemError(f"--image is for an ELF file: in {path}, list images under firmware")
    if board or ram or skip:
        raise EccmemError(
            f"--board, --ram and --skip are for an ELF file: set them in {path}, under firmware"
        )
    return parse_scenario(without_fence(read_text(path, "scenario", MAX_FILE, warn=True)), path)


def open_scenario(source: PathLike | Mapping[str, Any]) -> Scenario:
    """A file, a shipped scenario, or what a file would hold as a dict."""
    if not isinstance(source, Mapping):
        return read_scenario(find_scenario(source))
    memory = dict(source["memory"]) if isinstance(source.get("memory"), Mapping) else {}
    codes = {key: memory.pop(key) for key in list(memory) if isinstance(memory[key], Code)}
    with errors_in_file(FROM_A_DICT):
        root = node_of({**source, "memory": memory} if codes else source)
    return replace(_scenario_of(root, FROM_A_DICT, {}), codes=codes).with_settings(codes)


def parse_scenario(text: str, path: Path) -> Scenario:
    with errors_in_file(path):
        root = parse_yaml(text)
    for number, line in enumerate(text.split("\n") if " #" in text else (), 1):
        if _CUT_TEXT.match(line[:1000]):
            advice = "' #' starts a comment, so the rest of this text is left out: put it in quotes"
            warnings.warn(f"{path}:{number}: {advice}", stacklevel=2)
    with gc_paused():
        return _scenario_of(root, path, {})


def _scenario_of(written: Node, path: Path, given: dict[str, Node]) -> Scenario:
    with errors_in_file(path):
        if not isinstance(written.value, dict):
            usual = "a scenario is a mapping with version, title, memory and steps"
            raise LineError(written.line, syntax_hint(written.value) or usual)
        if "version" in written.value:  # first, as a later format may have keys that this one lacks
            _check_version(written.value["version"])
        values = declared(written) | given
        entries = _substituted(written.value, values)
        if "firmware" in entries and path in shipped().values() and not extra.is_installed():
            return _lesson_without_extra(written, path)
        target = _target_of(entries["firmware"], path.parent) if "firmware" in entries else None
        contents = _read_contents(Node(entries, written.line), path, target)
    name = next((name for name, own in shipped().items() if own == path), path.stem)
    arguments = _arguments_of(contents, target)
    parameters = {key: node.plain() for key, node in values.items()}
    title = contents.title or name
    line = written.line_of(["memory"])
    return Scenario(path, name, title, arguments, contents.steps, line, written, parameters)


def _lesson_without_extra(written: Node, path: Path) -> Scenario:
    """A stand-in for a lesson that needs the extra 'firmware', which says what to install."""
    name = path.stem.partition("-")[2]
    title = f"{written.plain()['title']} (needs the extra 'firmware')"
    steps: list[Step] = [Say(text=f"Skipped: this lesson runs a program. First run {extra.ADVICE}")]
    return Scenario(path, name, title, {}, steps, 1, written, {}, is_skipped=True)


def _target_of(node: Node, folder: Path) -> Target:
    section = Firmware.read(node, "firmware", folder)
    elf: PathLike = resolve(section.elf, folder)
    if section.elf in shipped_programs() and not os.path.exists(elf):
        elf = shipped_programs()[section.elf]
    board: PathLike | None = section.board
    if section.board and any(mark in section.board for mark in "./\\"):
        board = resolve(section.board, folder)
    try:
        images = read_images(section.images, folder)
        return Target.of(elf, board, section.ram, section.skip, images)
    except EccmemError as error:
        raise LineError(node.line, f"firmware: {error}") from None


def _arguments_of(contents: Contents, target: Target | None) -> dict[str, Any]:
    arguments = contents.memory.arguments() if contents.memory else {}
    return arguments | {"firmware": target} if target else arguments


def _read_contents(root: Node, path: Path, target: Target | None) -> Contents:
    assert isinstance(root.value, dict)
    mistakes = Mistakes()
    listed = root.value.get("steps")
    ready: dict[str, Any] = {"steps": []} if listed else {}
    ready["firmware"] = None
    try:
        if listed:
            ready["steps"] = read_steps(listed, file=str(path), folder=path.parent, target=target)
    except LineError as error:
        mistakes.add(error)
    try:
        contents = Contents.read(root, "scenario", path.parent, **ready)
    except LineError as error:
        mistakes.add(error)
        raise mistakes.together() from None
    if mistakes.found and listed and isinstance(listed.value, list):
        _check_readable_steps(listed.value, _arguments_of(contents, target), path, mistakes)
    mistakes.raise_any()
    return contents


def _check_readable_steps(
    nodes: list[Node], arguments: dict[str, Any], path: Path, mistakes: Mistakes
) -> None:
    """Add the dry run's refusals to `mistakes`, unless an unreadable step may have caused them."""
    preparing = [name for name, kind in STEPS.items() if kind.prepares]
    steps = []
    for node in nodes:
        try:
            steps.append(read_step(node, str(path), path.parent, arguments.get("firmware")))
        except LineError:
            words = set(re.findall(r"\w+", str(node.plain())[:2000]))
            if any(get_close_matches(name, words, cutoff=0.75) for name in preparing):
                break
    try:
        check_all(steps, DryRun(arguments, math.inf))
    except LineError as error:
        mistakes.add(error)
    except EccmemError:
        pass  # the memory's settings are judged later, with those of the command line


def _substituted(entries: dict[str, Node], values: dict[str, Node]) -> dict[str, Node]:
    if not values:
        return entries  # so a dollar sign is plain text in a file without parameters
    substitution = Substitution(values)
    done = {
        k: node if k == "parameters" else substitution.into(node) for k, node in entries.items()
    }
    if name := min(values.keys() - substitution.used, default=None):
        raise LineError(
            entries["parameters"].line_of([name]),
            f"parameter {shown(name)} is never used: write ${name} where its value goes",
        )
    return done


def _check_version(node: Node) -> None:
    try:
        version = parse_whole(node.plain())
    except EccmemError:
        version = 0
    if version > VERSION:
        raise LineError(
            node.line, f"version {version} is later than this eccmem reads ({VERSION}): upgrade it"
        )
    if version < 1:
        raise LineError(node.line, f"this is no format version: write 'version: {VERSION}'")
