"""Running a batch of scenarios for the command line: logs, progress and Ctrl-C."""

import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NoReturn

from eccmem import Event
from eccmem.codes.catalogue import find_code, find_codes
from eccmem.config import PRESETS
from eccmem.errors import EccmemError, ManyMistakes, lines_of
from eccmem.reports import runs
from eccmem.reports.logs import EventLog, edac_lines, json_line
from eccmem.reports.pages import RunPictures, run_page
from eccmem.reports.timeline import Timeline
from eccmem.scripting import Result
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.results import Note
from eccmem.scripting.runner import play
from eccmem.scripting.scenario import Scenario, read_scenario
from eccmem.scripting.session import Session
from eccmem.scripting.shipped import find_scenarios
from eccmem.studies.study import several
from eccmem.support.arguments import choice, number
from eccmem.support.seeds import resolve_seed
from eccmem.support.units import parse_duration, parse_period, parse_real
from eccmem.support.work import MAX_WORK

from ..overrides import parameters_of, settings_of
from ..printing import summary
from ..printing.progress import Meter
from ..printing.terminal import FAILED, INTERRUPTED, emit_json, parsed
from .options import Outputs, seed_of, this_command

_MAX_NOTES = 1000  # printed for one run
_MAX_REFUSALS = 50  # lines, over all files


def _labelled(names: list[Any]) -> list[Any]:
    """The codes' names. Where two files share a name, each is a code with a distinct label."""
    pairs = zip(names, find_codes(names), strict=True)
    return [name if code.name == find_code(name).name else code for name, code in pairs]


class Batch:
    """Scenarios to run. All are read and checked first, so that nothing runs if any is bad."""

    def __init__(
        self,
        sources: list[str],
        *,
        seed: str | None,
        code: str | None,
        preset: str | None,
        scrub: str | None,
        max_work: str | None,
        memory: list[str],
        parameters: list[str],
        board: str | None,
        ram: str | None,
        skip: list[str] | None,
        images: list[str] | None,
        duration: str | None,
    ) -> None:
        limit = parsed("--max-work", max_work, lambda text: number(parse_real(text), "value", 1))
        self._max_work: float = limit or MAX_WORK
        codes: list[Any] = [None] if code is None else several(code, "--code")
        self._inputs = [Path(name) for name in codes if name]  # no output may overwrite these
        for name in codes:
            parsed("--code", name, find_code)
        if len(codes) > 1:
            codes = _labelled(codes)
        parsed("--preset", preset, lambda name: choice(name, "preset", PRESETS))
        parsed("--for", duration, parse_duration)
        parsed("--scrub", scrub, parse_period)
        self._groups: list[list[tuple[Scenario, DryRun]]] = []
        self._refusals: dict[str, EccmemError] = {}  # by file

        def add(path: Path) -> None:
            scenario = read_scenario(path, board, ram, skip, duration, images)
            scenario = scenario.with_parameters(parameters_of(parameters))
            scenario = scenario.with_settings(settings_of(memory)).overridden(
                seed=seed_of(seed), preset=preset, scrub=scrub
            )
            # Drawn once, so that every code gets the same strikes.
            scenario = scenario.overridden(seed=resolve_seed(scenario.arguments.get("seed")))
            variants = [scenario.overridden(code=name) for name in codes]
            self._groups.append([(one, one.check(self._max_work)) for one in variants])
            self._inputs += [file for one in variants for file in (one.path, *one.files)]

        with Meter("checking"):
            for source in sources:
                with self._noting_refusal(source):
                    for path in find_scenarios(source):
                        self._inputs.append(path)
                        with self._noting_refusal(str(path)):
                            add(path)
        self._logs: list[EventLog] = []
        self._pictures: list[RunPictures] | None = None
        self._stopping = False

    @contextmanager
    def _noting_refusal(self, name: str) -> Iterator[None]:
        try:
            yield
        except EccmemError as error:
            self._refusals[name] = error

    def _refuse(self, junit: Path | None) -> NoReturn:
        """Report every bad file. The JUnit file lists them too, as a build server expects one."""
        with Outputs(self._inputs) as outputs:
            if output := outputs.open(junit):
                messages = {name: str(error) for name, error in self._refusals.items()}
                others = (str(group[0][0].path) for group in self._groups)
                not_run = [name for name in others if name not in messages]
                output.write(runs.refusals_as_junit(messages, not_run))
        lines: dict[str, None] = {}
        for error in self._refusals.values():
            lines |= dict.fromkeys(lines_of(error))
        raise ManyMistakes(list(lines)[:_MAX_REFUSALS])

    def run(
        self,
        *,
        events: Path | None,
        edac: Path | None,
        junit: Path | None,
        csv: Path | None,
        report: Path | None,
        as_json: bool,
        quiet: bool,
    ) -> int:
        """Returns the exit status."""
        if self._refusals:
            self._refuse(junit)
        is_told = not (as_json or quiet)
        done: list[tuple[Result, float]] = []
        with Outputs(self._inputs) as outputs, self._catching_interrupts():
            for path, render in ((events, self._json_line), (edac, self._edac_lines)):
                if output := outputs.open(path, live=True):
                    self._logs.append(EventLog(output, render))
            junit_file, csv_file, page = map(outputs.open, (junit, csv, report))
            self._pictures = [] if page else None
            for group in self._groups:
                if is_told:
                    summary.heading(group[0][0], first=not done)
                    summary.assumed_decoders([dry_run for _, dry_run in group])
                narrate = is_told and len(group) == 1
                timed = [self._play(*variant, narrate) for variant in group if not self._stopping]
                done += timed
                if timed and is_told:
                    summary.results(group[0][0], [result for result, _ in timed])
                if self._stopping:
                    break
            results = [result for result, _ in done]
            if junit_file:
                junit_file.write(runs.as_junit(done))
            if csv_file:
                csv_file.write(runs.as_csv(results))
            if page:
                commands = (this_command(result.seed) for result in results)
                page.write(run_page(list(zip(self._pictures or (), commands, strict=True))))
        if as_json:
            emit_json(runs.as_json(results))
        elif quiet:
            summary.briefly(results)
        elif len(self._groups) > 1:
            summary.total(results)
        if self._stopping:
            return INTERRUPTED
        return 0 if all(result.passed for result in results) else FAILED

    @contextmanager
    def _catching_interrupts(self) -> Iterator[None]:
        """The first Ctrl-C stops between events, where the logs and the counts agree.

        A second one stops at once.
        """

        def stop(*_: object) -> None:
            self._stopping = True
            signal.signal(signal.SIGINT, signal.default_int_handler)

        before = signal.signal(signal.SIGINT, stop)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, before)

    def _json_line(self, event: Event) -> str:
        return json_line(event, self._name, self._session.memory.code, self._session.boot_number)

    def _edac_lines(self, event: Event) -> str:
        return edac_lines(event, self._session.probe.layout.word_bytes)

    def _play(self, scenario: Scenario, dry_run: DryRun, narrate: bool) -> tuple[Result, float]:
        started = time.monotonic()
        notes = 0
        next_tick = started

        def on_note(note: Note) -> None:
            nonlocal notes
            notes += 1
            if notes <= _MAX_NOTES or (note.kind == "fail" and session.failed <= 100):
                meter.hide()
                summary.note(note)
            elif notes == _MAX_NOTES + 1:
                summary.note(Note("info", "From here on, only failures are shown."))

        def on_event(event: Event) -> None:
            for log in self._logs:
                log.add(event)

        def keep_going() -> bool:
            nonlocal next_tick
            if timeline:
                timeline.follow()
            if time.monotonic() > next_tick:
                next_tick = time.monotonic() + 0.1
                if dry_run.elapsed:
                    meter.update(session.elapsed / dry_run.elapsed)
                else:
                    meter.update(session.steps_done / dry_run.steps)
                for log in self._logs:
                    log.flush()
            return not self._stopping

        session = self._session = Session(
            scenario.arguments,
            max_work=self._max_work,
            on_note=on_note if narrate else None,
            on_event=on_event if self._logs else None,
        )
        self._name = scenario.name
        timeline = None if self._pictures is None else Timeline(session, dry_run.elapsed)
        try:
            with Meter(scenario.title) as meter:
                result = play(scenario, session, keep_going)
        finally:
            for log in self._logs:
                log.flush()
        seconds = time.monotonic() - started
        if timeline and self._pictures is not None:
            timeline.sample()
            with Meter("drawing the report"):
                self._pictures.append(RunPictures(result, timeline.plot(), timeline.damage_map()))
        return result, seconds
