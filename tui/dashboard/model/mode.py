"""What a player does between the steps that the user types. Each mode adds to this base."""

import math
from collections.abc import Callable
from time import monotonic
from typing import NamedTuple, Protocol

from eccmem.probe import Damage, Probe
from eccmem.scripting.results import Note
from eccmem.scripting.session import Session
from eccmem.scripting.steps.base import Step
from eccmem.support.units import MAX_DURATION, rough_duration

from .history import History
from .jobs import Job
from .story import Story
from .view_target import ViewTarget

SEARCH_TIMEOUT = 10  # wall seconds spent looking for the next event
_DAY = 86400
_SLOW_SPEEDS = (0.01, 0.1, 0.3, 1, 3, 10, 60, 600, 1800, 7200)
SPEEDS = (*_SLOW_SPEEDS, *(days * _DAY for days in (0.25, 1, 7, 30, 365, 3650)))


class Search(NamedTuple):
    """A search for the next event: the event count and both clocks when it began."""

    event_count: int
    wall_time: float
    clock: int


class Host(Protocol):
    """What a mode needs of its player."""

    session: Session
    damage: Damage
    history: History
    jobs: list[Job]
    paused: bool
    speed: float
    search: Search | None
    show_note: Callable[[Note], object]

    @property
    def probe(self) -> Probe: ...
    @property
    def story(self) -> Story | None: ...
    def pause(self) -> None: ...
    def select(self, word: int) -> None: ...
    def word_of(self, address: int) -> int: ...
    def set_speed(self, speed: float) -> None: ...
    def queue_setup(self, *steps: Step) -> None: ...
    def begin(self, step: Step, *, typed: bool) -> None: ...
    def show_target(self, target: ViewTarget | None, *, keep_view: bool = False) -> None: ...


class Mode:
    """The base mode: time runs on, and the step key advances to the next event."""

    speeds: tuple[float, ...] = SPEEDS

    def __init__(self, player: Host) -> None:
        self.player = player

    def on_boot(self, session: Session) -> None:
        """Called when a new memory has been powered on."""

    def with_background(self, setup: list[Step]) -> list[Step]:
        """The setup steps, and any that the mode needs at the present speed."""
        return setup

    def take_note(self, note: Note) -> bool:
        """Offer the mode a message that no typed step caused. Returns whether the mode shows it."""
        return False

    def before_tick(self, seconds: float) -> None:
        """Called before the simulation runs, unless paused. `seconds` is the wall time passed."""

    def after_tick(self) -> None:
        """Called once a frame, after the simulation has run."""

    def start_job(self) -> bool:
        """Start what comes next. Returns whether the speed may have changed."""
        player = self.player
        session = player.session
        if session.memory.halted:
            player.pause()
        else:
            forever = session.pass_time(MAX_DURATION, check_work=False)
            player.jobs.append(Job(forever, None, session.elapsed, typed=False))
        return False

    def on_step_start(self, duration: int) -> None:
        """Called before a step that the mode itself starts. `duration` is in simulated time."""

    def on_step_end(self, step: Step, job: Job) -> None:
        """Called after every step, whether the user typed it or the mode started it."""

    def on_error(self) -> None:
        """Called when a step that the mode started fails with an error."""

    def single_step(self) -> None:
        player = self.player
        player.search = Search(player.history.event_count, monotonic(), player.session.elapsed)

    def horizon(self, job: Job, paced: int) -> int:
        """The simulated time up to which `job` may run now.

        `paced` is the limit that follows from the player's speed.
        """
        search = self.player.search
        return self._search_horizon(search) if search and not job.typed else paced

    def _search_horizon(self, search: Search) -> int:
        """The simulated time to run to in the search for the next event. Ends a finished search."""
        player = self.player
        session = player.session
        history = player.history
        session.flush()
        # Reads and the scrubber can only raise an event where something is damaged.
        damaged = player.damage.is_present
        due = session.next_action(traffic=damaged)
        if damaged and (period := player.probe.scrub_period):
            due = min(due, session.elapsed + period // 64 + 1)
        if history.event_count != search.event_count and history.latest:
            player.select(player.word_of(history.latest.address))
        elif due < math.inf and monotonic() < search.wall_time + SEARCH_TIMEOUT:
            return int(due)
        else:
            waited = f"No event in {rough_duration(session.elapsed - search.clock)}."
            player.show_note(Note("info", waited if due < math.inf else "No event is on its way."))
        player.search = None
        return session.elapsed
