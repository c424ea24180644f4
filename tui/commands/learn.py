"""`eccmem learn`: the course, and hints for the commands that people guess in its place."""

import shlex
from typing import Annotated

import typer

from eccmem import EccmemError
from eccmem.support.work import MAX_WORK

from ..printing.progress import Meter
from .options import scenario_names
from .watch import open_dashboard

_PATH_HELP = "A scenario or a folder of them to take as a course, or a shipped lesson to start at."


def learn(
    path: Annotated[
        str | None, typer.Argument(help=_PATH_HELP, autocompletion=scenario_names)
    ] = None,
) -> None:
    """Take a course in the dashboard, from the first lesson that you have not done."""
    from eccmem.scripting.scenario import read_scenario
    from eccmem.scripting.shipped import find_scenarios, shipped

    from ..dashboard.model.course import Course
    from ..dashboard.model.launch import Launch

    course = Course.shipped()
    lesson = course.lesson_at(find_scenarios(path)[0]) if path else course.first_not_done()
    with Meter("checking"):
        if lesson is None:
            course = Course.at(str(path))
            for each in course.lessons:  # a mistake is better found now than in front of a class
                read_scenario(each.path).check(MAX_WORK)
            lesson = course.first_not_done()
        launch = Launch.of_lesson(course, lesson.path)
    name = next((name for name, file in shipped().items() if file == lesson.path), "")
    open_dashboard(launch, f"try 'eccmem run {shlex.quote(path or name)}' instead")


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
