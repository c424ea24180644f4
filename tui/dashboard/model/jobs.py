"""A step that is under way, and how a slow one is checked without holding up the screen."""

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
    step: Step | None  # None for time that simply passes
    start: int
    typed: bool  # a typed step runs flat out, even while paused
    quiet: bool = False  # it only sets the scene, so the user hears nothing of it
    speed: float = math.inf  # of a typed step that is meant to be watched
    until: float = 0  # how far time may go for that, in this frame

    @property
    def horizon(self) -> float:
        return self.start + round(self.until) if self.speed < math.inf else math.inf

    def stop(self) -> None:
        if isinstance(self.progress, Generator):
            self.progress.close()


def reads_file(step: Step) -> bool:
    """Whether checking it means reading a trace or a file of any size."""
    values = (value for inner in every_step([step]) if inner.name != "reboot" for _, value in inner)
    return any(isinstance(value, Path) for value in values)


def check_and_perform(step: Step, dry_run: DryRun, session: Session) -> Progress:
    """A check changes nothing, so it can run in a thread, which is left behind if it is stopped."""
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
