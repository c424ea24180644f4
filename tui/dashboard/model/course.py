"""A course: its lessons in order, and which of them are done."""

import os
import re
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from hashlib import sha256
from pathlib import Path

from platformdirs import user_state_path

from eccmem import EccmemError
from eccmem.scripting import shipped
from eccmem.scripting.scenario import read_scenario


@dataclass(frozen=True)
class Lesson:
    number: int
    path: Path
    # This file exists once the lesson is done. It is empty, so it cannot be corrupted.
    tick: Path
    part: str  # its heading in the menu of lessons; may be empty

    @property
    def title(self) -> str:
        try:
            status = self.path.stat()
            return _title_of(self.path, (status.st_mtime_ns, status.st_size))
        except (EccmemError, OSError):  # broken since the course began; opening it shows the error
            return self.path.name

    @property
    def is_done(self) -> bool:
        return os.path.isfile(self.tick)

    def mark_done(self) -> None:
        with suppress(OSError):  # if progress cannot be saved, the course still works
            self.tick.parent.mkdir(parents=True, exist_ok=True)
            self.tick.touch()


@dataclass(frozen=True)
class Course:
    lessons: tuple[Lesson, ...]

    @classmethod
    def shipped(cls) -> "Course":
        ticks = _state_folder() / "lessons-done"
        paths = shipped.shipped()
        named = [(name, part) for part, names in shipped.course().items() for name in names]
        numbered = enumerate(named, 1)
        return cls(
            tuple(Lesson(n, paths[name], ticks / name, part) for n, (name, part) in numbered)
        )

    @classmethod
    def at(cls, source: str) -> "Course":
        """The course made of one scenario file, or of all those in and below a folder.

        Each subfolder becomes a part, with its own heading.
        """
        lessons = []
        for number, path in enumerate(sorted(shipped.find_scenarios(source), key=_by_number), 1):
            digest = sha256(os.fsencode(os.path.realpath(path))).hexdigest()
            is_below = os.path.isdir(source) and path.parent != Path(source)
            part = str(path.parent.relative_to(source)) if is_below else ""
            lessons.append(
                Lesson(number, path, _state_folder() / "own-lessons-done" / digest, part)
            )
        return cls(tuple(lessons))

    def lesson_at(self, path: Path) -> Lesson | None:
        return next((lesson for lesson in self.lessons if lesson.path == path), None)

    def after(self, lesson: Lesson) -> Lesson | None:
        return next(iter(self.lessons[lesson.number :]), None)

    def first_not_done(self) -> Lesson:
        """The first lesson that is not done, or lesson 1 if all are."""
        return next((lesson for lesson in self.lessons if not lesson.is_done), self.lessons[0])


@lru_cache(maxsize=1024)
def _title_of(path: Path, file_version: tuple[int, int]) -> str:
    """Cached until the file changes, since the menu of lessons needs every title."""
    return " ".join(read_scenario(path).title.split())


def _state_folder() -> Path:
    return user_state_path("eccmem", appauthor=False)


def _by_number(path: Path) -> list[list[tuple[int, str]]]:
    """A key for natural sorting: 2 comes before 10, and case is ignored."""
    return [
        [
            (int(piece), "") if piece.isdecimal() else (-1, piece.casefold())
            for piece in re.split(r"(\d+)", name)
        ]
        for name in path.with_suffix("").parts
    ]
