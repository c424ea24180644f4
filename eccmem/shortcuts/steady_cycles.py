"""Skips whole cycles in which the patrol and the chips' scrubber only undo each other's work.

Under a wide fault, each may rewrite what the other has left, on every pass and for ever. Once all
the state that they act on has come back, every later cycle adds the same counts.
"""

import math
from collections.abc import Callable

from eccmem.hardware.ecs_queue import EcsQueue
from eccmem.hardware.scrub_queue import ScrubQueue
from eccmem.hardware.scrubber import Scrubber

_MOST_CYCLES = 6  # cycles to run before giving up the search for a repeated state
_MOST_OVERLAY = 4096  # with more overlay blocks than this, comparing states costs too much


class SteadyCycles:
    def __init__(self, scrubber: Scrubber, patrol: ScrubQueue, ecs: EcsQueue) -> None:
        self._scrubber = scrubber
        self._patrol = patrol
        self._ecs = ecs
        self._array = scrubber.array
        self._log = scrubber.log

    @property
    def cycle(self) -> int | None:
        """The time after which both scrubbers are back where they were, if a skip could help."""
        period = self._scrubber.period
        array = self._array
        if not (period and array.damaged_tiles) or len(array.overlay) > _MOST_OVERLAY:
            return None
        if self._log.subscribers or self._scrubber.spares.counting:
            return None
        return math.lcm(period, self._ecs.scrubber.period)

    def _state(self) -> object:
        array = self._array
        pieces = list(array.pieces(0, array.size))  # a tile equals only itself
        damage = pieces, dict(array.overlay), array.single_flips.count
        return damage, self._patrol.phase(), self._ecs.phase()

    def skippable(self, cycle: int, horizon: int, run: Callable[[int], object]) -> int:
        """Run a few cycles, and skip as many more as end by `horizon`.

        Returns the time that was skipped, which the caller must add to the clock.
        """
        log = self._log
        seen: list[tuple[object, int, list[int], list[int]]] = []  # with the time and the counts
        while len(seen) < _MOST_CYCLES and horizon - log.now > 2 * cycle:
            self._patrol.flush()
            state = self._state()
            for earlier, time, counts, fates in seen:
                if earlier == state:
                    times = (horizon - log.now) // (log.now - time)
                    length = log.now - time
                    self._repeat(times, counts, fates)
                    self._patrol.skip(times * length)
                    self._ecs.skip(times * length)
                    return times * length
            seen.append((state, log.now, list(log.counts), list(log.fates)))
            run(log.now + cycle)
        return 0

    def _repeat(self, times: int, counts: list[int], fates: list[int]) -> None:
        log = self._log
        for outcome, before in enumerate(counts):
            log.count(outcome, times * (log.counts[outcome] - before))
        for fate, before in enumerate(fates):
            log.count_fate(fate, times * (log.fates[fate] - before))
