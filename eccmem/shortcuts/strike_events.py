"""Gives subscribers the events of isolated strikes and their repairs, without decoding each block.

A strike is isolated here if it flips one cell of an intact block, and nothing else touches that
block before the patrol does. What the patrol reports then depends only on which cell it was. Unlike
a batch, this leaves the machine up to date at each event, so a subscriber may use and change it.
"""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

from eccmem.events import CORRECTED, OUTCOMES, Place, set_bits
from eccmem.faults.radiation import Radiation
from eccmem.faults.registry import ActiveSources
from eccmem.hardware.scrub_queue import ScrubQueue
from eccmem.hardware.scrubber import Scrubber
from eccmem.layout import Layout
from eccmem.storage.log import locate_error
from eccmem.storage.state import State, new_tuple, scrubbed

_CORRECTED = OUTCOMES[CORRECTED]
_MOST_STALE = 1024  # entries of flips that were visited elsewhere, before all are forgotten


class _Cell(NamedTuple):
    """A cell of a block, and the events that an isolated strike on it makes."""

    word: int  # in the block
    mask: int  # over the block
    bits: tuple[int, ...]  # of both events
    syndrome: int | None  # None unless the patrol reports these bits of this word, and repairs them


def _describe(layout: Layout, offset: int) -> _Cell:
    """Scrub a block with this one cell flipped. The codes are linear, so any data will do."""
    word, bit = layout.word_of[offset], layout.number_of[offset]
    mask = layout.spread(1 << bit, word)
    zero = layout.protection.zero
    flipped = State(zero, zero ^ mask, 0, mask)
    errors, after = scrubbed(layout, flipped)
    is_repaired = (
        [(error.outcome, error.alike) for error in errors] == [(CORRECTED, 1)]
        and after == State(zero, zero)
        and locate_error(layout, flipped, CORRECTED, errors[0]) == (word, 1 << bit)
    )
    return _Cell(word, mask, set_bits(1 << bit), errors[0].syndrome if is_repaired else None)


class StrikeEvents:
    def __init__(
        self,
        scrubber: Scrubber,
        patrol: ScrubQueue,
        sources: ActiveSources,
        set_clock: Callable[[int], None],
    ) -> None:
        self._scrubber = scrubber
        self._patrol = patrol
        self._array = scrubber.array
        self._log = scrubber.log
        self._sources = sources
        self._set_clock = set_clock
        self._layout = scrubber.array.layout
        self._cells: dict[int, _Cell] = {}  # by their numbers in a block, as they are first struck
        # By block, for each flip that the patrol will repair: the block's state, and the address,
        # place, bits and syndrome of the event. It holds while the overlay has that very state.
        self._waiting: dict[int, tuple[State, int, Place, tuple[int, ...], int]] = {}
        self._revision = -1  # of the tiles under those flips

    def _applies(self) -> bool:
        """Whether the patrol is the only observer of the cells, and acts only at queued visits."""
        array = self._array
        scrubber = self._scrubber
        if len(array.observers) > 1 or array.single_flips.count or array.deferred:
            return False
        if scrubber.spares.counting:
            return False
        # With a nanosecond or more for each block, the patrol takes one step at an instant.
        period = scrubber.period
        return not period or (period >= array.size and not self._patrol.may_change_tiles)

    def run(self, until: int, budget: float) -> int:
        """Land strikes and make the patrol's visits, up to `until` and at most `budget` in all.

        It stops before anything else is due, and after a subscriber has changed what it relies on.
        Returns how many strikes and visits there were, which may be none.
        """
        if not (self._applies() and (radiation := self._sources.get(Radiation))):
            return 0
        scrubber = self._scrubber
        patrol = self._patrol
        array = self._array
        sources = self._sources
        too_many = 2 * len(patrol.visits) + _MOST_STALE
        if self._revision != array.revision or len(self._waiting) > too_many:
            self._waiting.clear()
            self._revision = array.revision
        horizon = sources.due(by=until + 1, ignoring=radiation)
        most = int(min(max(budget, 0), sys.maxsize))
        active = sources.all
        revision = array.revision
        period = scrubber.period
        for done in range(most):
            strike_time: Any = radiation.due  # an int, whenever it is before the horizon
            visit_time: Any = patrol.due
            if strike_time < visit_time and strike_time < horizon:
                self._strike(radiation, strike_time)
            elif visit_time < strike_time and visit_time < horizon:
                self._visit(visit_time)
            else:
                return done
            if (
                sources.all is not active
                or array.revision != revision
                or scrubber.period is not period
                or len(array.observers) > 1
                or array.single_flips.count
            ):
                return done + 1
        return most

    def _strike(self, radiation: Radiation, time: int) -> None:
        array = self._array
        log = self._log
        layout = self._layout
        scrubber = self._scrubber
        self._set_clock(time)
        if scrubber.period:
            scrubber.step = scrubber.steps_by(time)
        first, size = radiation.take()
        block = first // layout.cells
        tile = array.tile_at(block)
        if size > 1 or block in array.overlay or tile.damaged:
            radiation.land(first, size)
            log.deliver()
            return

        offset = first % layout.cells
        if not (cell := self._cells.get(offset)):
            cell = self._cells[offset] = _describe(layout, offset)
        index, mask, bits, syndrome = cell
        written = tile.state(block).written
        array.overlay[block] = state = new_tuple(State, (written, written ^ mask, 0, mask))
        if array.journal is not None:
            array.journal.add(block)

        word = block * layout.words + index
        address, place = word * layout.word_bytes, log.place_of(word)
        if scrubber.period:
            self._patrol.enqueue(block)
            if syndrome is not None:
                self._waiting[block] = state, address, place, bits, syndrome
        log.count_strikes(1, 1)
        log.announce(log.event("strike", "radiation", address, place, bits))

    def _visit(self, time: int) -> None:
        array = self._array
        log = self._log
        patrol = self._patrol
        self._set_clock(time)
        step = patrol.visits[0]
        block = step % array.size
        flip = self._waiting.pop(block, None)
        if not flip or array.overlay.get(block) is not flip[0]:
            patrol.run_to(time)
            log.deliver()
            return

        self._scrubber.step = step + 1
        patrol.dequeue()
        del array.overlay[block]
        if array.journal is not None:
            array.journal.add(block)
        _, address, place, bits, syndrome = flip
        log.count_scrubbed_flips(1)
        log.announce(log.event("error", "scrubber", address, place, bits, _CORRECTED, syndrome))
