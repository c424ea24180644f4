"""Progress on standard error, for work that takes more than a moment."""

import sys
import threading
import time
from contextlib import suppress
from importlib import import_module
from typing import Any

from eccmem.support.files import printable
from eccmem.support.units import SECOND, rough_duration

from .terminal import advise

_FIRST_BAR = 1  # seconds of work before the bar appears
_FIRST_LINE = 2  # seconds of work before the first line, where there is no terminal
_TICK = 0.25  # seconds between looks at the clock, for work that gives no updates


class Meter:
    """A progress bar once the work has taken a second; or, off a terminal, a line now and then.

    Inside its `with`, it does so even if the work cannot say how far it is.
    """

    def __init__(self, label: str) -> None:
        self._label = printable(label)[:40]
        self._begun = time.monotonic()
        self._done: float | None = None
        self._bar: Any = None
        self._next_bar = self._begun + _FIRST_BAR
        self._next_line = self._begun + _FIRST_LINE
        self._lock = threading.Lock()
        self._has_ended = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def __enter__(self) -> "Meter":
        if sys.stderr.isatty():
            # Not left to the ticker's thread, where an import is slow while the work holds the GIL.
            import_module("rich.progress")
        self._ticker.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._has_ended.set()
        self._ticker.join()
        self.hide()

    def update(self, done: float) -> None:
        """`done` is the share so far. After 1, any further work is of unknown length."""
        self._done = done if done < 1 else None

    def hide(self) -> None:
        """Remove the bar for a moment, so that something else can be printed."""
        with self._lock:
            if self._bar:
                self._bar.stop()
            self._bar = None
            self._next_bar = max(self._next_bar, time.monotonic() + 0.3)

    def _tick(self) -> None:
        with suppress(OSError, ValueError):  # standard error has gone, which is no reason to stop
            while not self._has_ended.wait(_TICK):
                self.show()

    def show(self) -> None:
        """Draw the bar, or print a line, if it is time to."""
        with self._lock:
            now = time.monotonic()
            done = self._done
            if not sys.stderr.isatty():
                if now > self._next_line:
                    self._print_line(now, done)
            elif now > self._next_bar:
                self._draw_bar(done)

    def _print_line(self, now: float, done: float | None) -> None:
        spent = now - self._begun
        self._next_line = now + min(max(spent, 5), 60)
        if done:
            left = rough_duration(spent * (1 - done) / done * SECOND)
            advise(f"{self._label}: {int(100 * done)}% done, about {left} left")
        else:
            advise(f"{self._label}: still at work after {rough_duration(int(spent) * SECOND)}")

    def _draw_bar(self, done: float | None) -> None:
        from rich import progress
        from rich.console import Console

        if not self._bar:
            name = progress.TextColumn("{task.description}", markup=False)
            share = progress.TaskProgressColumn()
            time_left = progress.TimeRemainingColumn()
            self._bar = progress.Progress(
                *(name, progress.BarColumn(), share, time_left),
                console=Console(stderr=True),
                transient=True,
                redirect_stdout=False,
            )
            self._bar.add_task(self._label, total=None)  # it pulses until there is a share
            self._bar.start()
        if done:
            self._bar.update(self._bar.task_ids[0], total=1, completed=done)
