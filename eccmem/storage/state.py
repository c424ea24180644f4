"""The state of one block, and what decoding, writing and scrubbing make of it.

The codes are linear, so unless cells are stuck or pins are dead, a result depends only on which
cells are wrong. Most errors are the same few, so results are cached by that pattern.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

from eccmem.events import CORRECTED, classify
from eccmem.layout import Layout


class State(NamedTuple):
    """Masks over a block. Hardware acts on `cells` alone; the rest is the emulator's knowledge."""

    written: int  # what the cells should hold
    cells: int  # what they do hold
    stuck: int = 0  # the cells that no write or strike can change
    upset: int = 0  # the flipped cells that nothing has read, written or scrubbed yet

    def after_write(self, cells: int) -> int:
        """What the cells hold after a write of `cells`."""
        return cells & ~self.stuck | self.cells & self.stuck if self.stuck else cells


# `new_tuple(State, fields)` is twice as fast as `State(*fields)`, for the path of every strike.
new_tuple = tuple.__new__


class DecodeResult(NamedTuple):
    """The controller's verdict on one codeword of a block, and its true outcome."""

    codeword: int
    verdict: int
    syndrome: int
    outcome: int
    # Scrubbing reports a block's codewords with the same outcome as one result: this is how many.
    alike: int = 1


def decoded(layout: Layout, state: State, codeword: int) -> tuple[int, DecodeResult]:
    """The data that the controller makes of one codeword of a block, and the result."""
    data, verdict, syndrome = layout.protection.decode(state.cells, codeword)
    outcome = classify(verdict, data == layout.data_of(state.written, codeword))
    return data, DecodeResult(codeword, verdict, syndrome, outcome)


def readings(layout: Layout, state: State) -> tuple[int, ...]:
    """The outcome that a read of each word would have."""
    if state.cells & layout.protection.pin_flags:
        return _readings(layout, state.written, state.cells)
    return _readings_of_error(layout, state.written ^ state.cells)


@lru_cache(4096)
def _readings_of_error(layout: Layout, error: int) -> tuple[int, ...]:
    zero = layout.protection.zero
    return _readings(layout, zero, zero ^ error)


def _readings(layout: Layout, written: int, cells: int) -> tuple[int, ...]:
    outcomes = []
    for codeword, (data, verdict, _) in enumerate(layout.protection.decode_all(cells)):
        wrong = data ^ layout.data_of(written, codeword)
        outcomes += [classify(verdict, not layout.word_in(wrong, i)) for i in range(layout.span)]
    return tuple(outcomes)


def rewritten(layout: Layout, state: State, data: Mapping[int, int], written: int) -> State:
    """A block after the codewords in `data` are written.

    Their cells no longer count as upsets, nor do any others that on-die ECC repairs in the write.
    """
    cells = state.after_write(layout.protection.rewrite(state.cells, data))
    if upset := state.upset & (cells ^ written):
        for codeword in data:
            upset &= ~layout.codeword_masks[codeword]
    return State(written, cells, state.stuck, upset)


Scrubbed = tuple[tuple[DecodeResult, ...], State]


def scrubbed(layout: Layout, state: State) -> Scrubbed:
    """The errors that scrubbing reports in a block, and the block with its corrections written."""
    written, cells, stuck, upset = state
    if stuck or cells & layout.protection.pin_flags:
        return _scrubbed(layout, state)
    errors, still_wrong, still_upset = _scrubbed_error(layout, written ^ cells, upset)
    return errors, new_tuple(State, (written, written ^ still_wrong, 0, still_upset))


@lru_cache(4096)
def _scrubbed_error(
    layout: Layout, error: int, upset: int
) -> tuple[tuple[DecodeResult, ...], int, int]:
    """Scrub a block whose wrong cells are `error`, whatever its data.

    Returns the errors reported, the mask of the cells that stay wrong, and that of the upsets left.
    """
    zero = layout.protection.zero
    errors, after = _scrubbed(layout, State(zero, zero ^ error, 0, upset))
    return errors, after.cells ^ zero, after.upset


def _scrubbed(layout: Layout, state: State) -> Scrubbed:
    errors: dict[int, DecodeResult] = {}
    repairs = {}
    unrepaired = 0
    for codeword, (data, verdict, syndrome) in enumerate(layout.protection.decode_all(state.cells)):
        if verdict:
            outcome = classify(verdict, data == layout.data_of(state.written, codeword))
            first = errors.get(outcome, DecodeResult(codeword, verdict, syndrome, outcome, 0))
            errors[outcome] = first._replace(alike=first.alike + 1)
            if verdict == CORRECTED:
                repairs[codeword] = data
            if outcome != CORRECTED:
                unrepaired |= state.upset & layout.codeword_masks[codeword]
    if repairs:
        state = rewritten(layout, state, repairs, state.written)
    by_outcome = tuple(errors[outcome] for outcome in sorted(errors))
    return by_outcome, state._replace(upset=state.upset | unrepaired)
