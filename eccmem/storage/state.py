"""One block as the emulator keeps it, and how a decode is judged and written back."""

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
    upset: int = 0  # the flipped cells that nothing has met yet

    def after_write(self, cells: int) -> int:
        """What the cells hold after a write of `cells`."""
        return cells & ~self.stuck | self.cells & self.stuck if self.stuck else cells


class Finding(NamedTuple):
    """What the controller's decoder makes of one codeword, and what that truly amounts to."""

    part: int
    data: int
    verdict: int
    syndrome: int
    outcome: int


def examine(layout: Layout, state: State, part: int) -> Finding:
    data, verdict, syndrome = layout.protection.decode(state.cells, part)
    outcome = classify(verdict, data == layout.data_of(state.written, part))
    return Finding(part, data, verdict, syndrome, outcome)


def errors_in(layout: Layout, state: State) -> list[Finding]:
    """The codewords of a block in which the controller would report an error."""
    findings, truth, size, mask = [], state.written, layout.code.k, layout.code.data_mask
    for part, (data, verdict, syndrome) in enumerate(layout.protection.decode_all(state.cells)):
        if verdict:
            outcome = classify(verdict, data == truth >> size * part & mask)
            findings.append(Finding(part, data, verdict, syndrome, outcome))
    return findings


def readings(layout: Layout, state: State) -> tuple[int, ...]:
    """The outcome that a read of each word would have."""
    if state.cells & layout.protection.pin_flags:  # a dead pin's effect depends on the data
        return _readings(layout, state.written, state.cells)
    return _readings_of_error(layout, state.written ^ state.cells)


@lru_cache(4096)
def _readings_of_error(layout: Layout, error: int) -> tuple[int, ...]:
    """A linear code's answer depends on the error alone, and most errors are the same few."""
    return _readings(layout, 0, error)


def _readings(layout: Layout, written: int, cells: int) -> tuple[int, ...]:
    outcomes = []
    for part, (data, verdict, _) in enumerate(layout.protection.decode_all(cells)):
        wrong = data ^ layout.data_of(written, part)
        outcomes += [classify(verdict, not layout.word_in(wrong, i)) for i in range(layout.span)]
    return tuple(outcomes)


def rewritten(layout: Layout, state: State, data: Mapping[int, int], written: int) -> State:
    """A block after these codewords are written. Their upsets end, as do others that it mends."""
    cells = state.after_write(layout.protection.rewrite(state.cells, data))
    upset = state.upset & (cells ^ written)
    for part in data if upset else ():
        upset &= ~layout.codeword_masks[part]
    return State(written, cells, state.stuck, upset)


def scrubbed(layout: Layout, state: State) -> tuple[list[Finding], State]:
    """The errors that scrubbing reports in a block, and the block with its corrections written."""
    if state.stuck or state.cells & layout.protection.pin_flags:
        return _scrubbed(layout, state)
    errors, after = _scrubbed_error(layout, state.written ^ state.cells, state.upset)
    return errors, State(state.written, state.written ^ after.cells, 0, after.upset)


@lru_cache(4096)
def _scrubbed_error(layout: Layout, error: int, upset: int) -> tuple[list[Finding], State]:
    return _scrubbed(layout, State(0, error, 0, upset))


def _scrubbed(layout: Layout, state: State) -> tuple[list[Finding], State]:
    errors = errors_in(layout, state)
    repairs = {error.part: error.data for error in errors if error.verdict == CORRECTED}
    if not repairs:
        return errors, state
    after = rewritten(layout, state, repairs, state.written)
    for error in errors:
        if error.outcome != CORRECTED:  # its upsets are still there
            remaining = state.upset & layout.codeword_masks[error.part]
            after = after._replace(upset=after.upset | remaining)
    return errors, after
