"""Progress on standard error, for work that takes more than a moment."""

import sys
import time
from typing import Any

from rich.console import Console

from eccmem.support.files import printable
from eccmem.support.units import SECOND, rough_duration

from .terminal import advise

_FIRST_LINE = 2  # seconds


class Meter:
    """A progress bar once the work has taken a second; or, off a terminal, a line now and then."""

    def __init__(self, label: str) -> None:
        self._label, self._started = printable(label)[:40], time.monotonic()
        self._bar: Any = None
        self._begun, self._next_line = self._started, self._started + _FIRST_LINE

    def update(self, done: float) -> None:
        if self._bar:
            self._bar.update(self._bar.task_ids[0], completed=done)
        elif time.monotonic() > self._started + 1 and sys.stderr.isatty():
            from rich import progress  # slow to import, and most runs end sooner

            name = progress.TextColumn("{task.description}", markup=False)
            share, time_left = progress.TaskProgressColumn(), progress.TimeRemainingColumn()
            columns = name, progress.BarColumn(), share, time_left
            self._bar = progress.Progress(
                *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._bar.add_task(self._label, total=1, completed=done)
            self._bar.start()
        elif (now := time.monotonic()) > self._next_line and done < 1 and not sys.stderr.isatty():
            spent = now - self._begun
            self._next_line = now + min(max(spent, 5), 60)
            left = (
                f", about {rough_duration(spent * (1 - done) / done * SECOND)} left" if done else ""
            )
            advise(f"{self._label}: {int(100 * done)}% done{left}")

    def hide(self) -> None:
        if self._bar:
            self._bar.stop()
        self._bar, self._started = None, time.monotonic() - 0.7  # show it again after 0.3s

    def __enter__(self) -> "Meter":
        return self

    def __exit__(self, *_: object) -> None:
        self.hide()
