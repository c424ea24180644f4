"""Records the steps done in a session, and saves it as a scenario."""

import os
from itertools import count
from pathlib import Path

from eccmem import EccmemError
from eccmem.scripting.recording import Recording
from eccmem.scripting.scenario import MAX_FILE
from eccmem.scripting.session import Session
from eccmem.scripting.steps.base import Step
from eccmem.support.files import Output
from eccmem.support.work import MAX_WORK


class Recorder:
    def __init__(self, session: Session) -> None:
        self._session = session
        self._recording = Recording(session.arguments)
        self._end: int | None = None

    def end_at(self, time: int) -> None:
        """End the recording at `time`, where a step began that the user has stopped.

        A scenario cannot express a step that ran only in part.
        """
        if self._end is None:
            self._end = time

    def add(self, step: Step, start: int) -> None:
        if self._end is None:
            self._recording.add(step, start, self._session.elapsed)

    def save(self, folder: Path) -> str:
        """Save everything so far under a new name, and say how to replay it."""
        session = self._session
        if session.busy:
            raise EccmemError("a step is under way: record when it has finished")
        end = session.elapsed if self._end is None else self._end
        text = self._recording.text("Recorded in the dashboard", end, folder)
        if len(text.encode()) > MAX_FILE:
            raise EccmemError("these steps are past the 2MiB limit of a scenario: start afresh")
        names = (folder / f"recording-{number}.yaml" for number in count(1))
        path = next(name for name in names if not os.path.lexists(name))
        with Output(path) as output:
            output.write(text)
        work = session.counts.clean + session.strikes
        limit = f" --max-work {10 * work:.0e}" if work > MAX_WORK / 4 else ""
        extent = "" if self._end is None else ", up to the step that you stopped"
        return f"Saved{extent}. To replay it: eccmem run {path.name}{limit}"
