"""The shipped scenarios as a course: each lesson's place in it, and which are done."""

import os
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from platformdirs import user_state_path

from eccmem.scripting.shipped import shipped


class Lesson(NamedTuple):
    name: str
    number: int
    path: Path

    @property
    def next(self) -> "Lesson | None":
        return next(iter(lessons()[self.number :]), None)

    @property
    def is_done(self) -> bool:
        return os.path.isfile(_folder() / self.name)

    def mark_done(self) -> None:
        """An empty file for each lesson, so that nothing can be half written or misread."""
        with suppress(OSError):  # the course works without a memory of it
            _folder().mkdir(parents=True, exist_ok=True)
            (_folder() / self.name).touch()


def _folder() -> Path:
    return user_state_path("eccmem", appauthor=False) / "lessons-done"


def lessons() -> list[Lesson]:
    return [Lesson(name, n, path) for n, (name, path) in enumerate(shipped().items(), 1)]


def lesson_at(path: Path) -> Lesson | None:
    return next((lesson for lesson in lessons() if lesson.path == path), None)


def first_not_done() -> Lesson:
    """After the whole course, it starts again."""
    return next((lesson for lesson in lessons() if not lesson.is_done), lessons()[0])
