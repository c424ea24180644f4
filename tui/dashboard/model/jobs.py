"""A step that is under way, and the validation of slow steps in a background thread."""

import math
from collections.abc import Generator
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from threading import Thread

from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.session import Progress, Session
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.flow import every_step


@dataclass
class Job:
    progress: Progress
    step: Step | None  # None if the job only lets time pass
    start: int
    typed: bool  # the user typed it, so it runs at full speed, even while paused
    quiet: bool = False  # a setup step, whose messages are not shown
    speed: float = math.inf  # simulated seconds per wall second; finite only for slow motion
    until: float = 0  # in slow motion, how much simulated time the step may have used by now

    @property
    def horizon(self) -> float:
        return self.start + round(self.until) if self.speed < math.inf else math.inf

    def stop(self) -> None:
        if isinstance(self.progress, Generator):
            self.progress.close()


def reads_file(step: Step) -> bool:
    """Whether validating the step reads a file, which may take long."""
    values = (value for inner in every_step([step]) if inner.name != "reboot" for _, value in inner)
    return any(isinstance(value, Path) for value in values)


def check_and_perform(step: Step, dry_run: DryRun, session: Session) -> Progress:
    """Validate in a thread, then perform. Validating changes nothing, so it can be abandoned."""
    verdict: Future[None] = Future()

    def check() -> None:
        try:
            check_all([step], dry_run)
            verdict.set_result(None)
        except Exception as error:
            verdict.set_exception(error)

    thread = Thread(target=check, daemon=True)
    thread.start()
    while not verdict.done():
        thread.join(0.002)
        yield
    verdict.result()
    yield from session.perform(step)
