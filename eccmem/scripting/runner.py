"""Running a scenario from start to end."""

from collections.abc import Callable, Mapping
from typing import Any

from eccmem.codes.code import CodeLike
from eccmem.events import Event
from eccmem.scripting.results import Result
from eccmem.scripting.scenario import Scenario, errors_in_file, open_scenario
from eccmem.scripting.session import Session
from eccmem.scripting.shipped import shipped
from eccmem.support.arguments import Integer, number
from eccmem.support.files import PathLike
from eccmem.support.work import MAX_WORK


def play(
    scenario: Scenario, session: Session, keep_going: Callable[[], bool] = lambda: True
) -> Result:
    """Perform a checked scenario, calling `keep_going` about every millisecond."""
    with errors_in_file(scenario.path):
        interrupted = not all(keep_going() for _ in session.perform_all(scenario.steps))
    if not interrupted:
        session.judge_schedules()
    session.shut_down()
    return Result(
        scenario.name,
        scenario.title,
        session.seed,
        session.expectations,
        session.failed,
        tuple(session.failures),
        tuple(session.boots),
        interrupted,
        "" if scenario.path in shipped().values() else scenario.path.as_posix(),
        scenario.parameters,
        scenario.is_skipped,
    )


def run_scenario(
    scenario: PathLike | Mapping[str, Any],
    *,
    seed: Integer | None = None,
    code: CodeLike | None = None,
    preset: str | None = None,
    scrub: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    max_work: float = MAX_WORK,
    on_event: Callable[[Event], object] | None = None,
) -> Result:
    """Run a file or a shipped scenario. `seed`, `code`, `preset` and `scrub` override its own.

    `scenario` may also be a dict that holds what a file would. `parameters` replace the defaults of
    those that it declares. `on_event` is called with every event.
    A failed expectation is in the result; a bad file raises `EccmemError` before any step runs.

    >>> result = run_scenario("one-flip")
    >>> result.passed, result.counts.corrected
    (True, 3)
    """
    found = (
        open_scenario(scenario)
        .with_parameters(parameters or {})
        .overridden(seed=seed, code=code, preset=preset, scrub=scrub)
    )
    found.check(number(max_work, "max_work", 1))
    return play(found, Session(found.arguments, max_work=max_work, on_event=on_event))
