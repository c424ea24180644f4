"""The lines of a program's source files, where those are at hand."""

from contextlib import suppress
from functools import cached_property
from os.path import normpath
from pathlib import Path, PureWindowsPath
from typing import Any

from eccmem.firmware.program import Program, open_elf, shipped_programs
from eccmem.support.files import printable

_SUFFIXES = {".c", ".h", ".cc", ".cpp", ".cxx", ".hpp", ".hh", ".s", ".rs", ".inc"}
_LARGEST = 8 << 20
_SAME_BUILD = 60  # seconds, since a copy or a checkout stamps its files in any order


class SourceFiles:
    def __init__(self, program: Program) -> None:
        self._program = program
        self._lines: dict[str, list[str]] = {}  # by file name

    def line_at(self, pc: int) -> str:
        """The source line of an instruction.

        It is empty if the file is missing, has been edited since the build, or shares its name with
        another.
        """
        name, _, number = self._program.line_at(pc).rpartition(":")
        if name not in self._lines:
            self._lines[name] = []
            with suppress(OSError, ValueError):
                self._lines[name] = self._read(name)
        lines = self._lines[name]
        return printable(lines[int(number) - 1]) if 0 < int(number or 0) <= len(lines) else ""

    def _read(self, name: str) -> list[str]:
        named = self._paths.get(name, set())
        if len(named) != 1 or Path(name).suffix.lower() not in _SUFFIXES:
            return []
        elf = self._program.path
        parts = next(iter(named)).parts
        # A project that has been moved keeps the end of each path.
        tails = [Path(*parts[at:]) for at in range(len(parts))]
        for path in (folder / tail for tail in tails for folder in (elf.parent, elf.parent.parent)):
            if path.is_file() and path.stat().st_size <= _LARGEST:
                is_newer = path.stat().st_mtime > elf.stat().st_mtime + _SAME_BUILD
                if is_newer and elf not in shipped_programs().values():
                    return []
                text = path.read_text("utf-8", errors="replace")
                return [" ".join(line.split()) for line in text.split("\n")]
        return []

    @cached_property
    def _paths(self) -> dict[str, set[Path]]:
        """The paths in the debug information, by file name."""
        paths: dict[str, set[Path]] = {}
        with suppress(Exception):  # a damaged table costs only the source lines
            dwarf = open_elf(self._program.content).get_dwarf_info()
            for unit in dwarf.iter_CUs():
                for path in _files_of(unit, dwarf.line_program_for_CU(unit)):
                    paths.setdefault(path.name, set()).add(path)
        return paths


def _files_of(unit: Any, table: Any) -> list[Path]:
    if not table:
        return []
    built_in = unit.get_top_DIE().attributes.get("DW_AT_comp_dir")
    base = _path(built_in.value if built_in else b"")
    folders = [_path(folder) for folder in table["include_directory"]]
    if table["version"] < 5:  # folder 0 is not listed
        folders.insert(0, Path())
    entries = table["file_entry"]
    return [Path(normpath(base / folders[e.dir_index] / _path(e.name))) for e in entries]


def _path(name: bytes) -> Path:
    return Path(PureWindowsPath(name.decode(errors="replace")).as_posix())
