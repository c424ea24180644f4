"""`eccmem learn`: the course, and hints for the names that people try first."""

from pathlib import Path

from eccmem import EccmemError

from .watch import watch


def learn() -> None:
    """Take the course in the dashboard, from the first lesson that you have not done."""
    from ..dashboard.model.course import first_not_done

    lesson = first_not_done()
    # By its name if that is safe, since a refusal repeats it. A local file would win over it.
    watch(str(lesson.path) if Path(lesson.name).is_file() else lesson.name)


def lessons() -> None:
    raise EccmemError(
        "there is no command 'lessons': 'eccmem learn' takes the course, and 'eccmem scenarios' "
        "lists its lessons"
    )


def quiz() -> None:
    raise EccmemError(
        "there is no command 'quiz': 'eccmem hamming quiz' prints exercises, and 'eccmem learn' "
        "asks questions as it goes"
    )
