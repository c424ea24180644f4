"""What a read of each word would give right now, found without touching anything."""

from eccmem.events import CLEAN, OUTCOMES, Counts
from eccmem.storage.cell_array import CellArray
from eccmem.storage.state import State, readings

Readings = tuple[int, ...]  # an outcome for each word of a block


def _beneath(array: CellArray, block: int) -> Readings:
    """The readings of the tile under an overlay block."""
    if array.damaged_tiles and (tile := array.tile_at(block)).damaged:
        return tuple(tile.readings[(block - tile.origin) % tile.period].tolist())
    return (CLEAN,) * array.layout.words


def _tile_totals(array: CellArray) -> list[int]:
    totals = [0] * len(OUTCOMES)
    for start, stop, tile in array.damaged_pieces(0, array.size):
        for outcome in range(1, len(OUTCOMES)):
            totals[outcome] += tile.count(tile.readings, outcome, start, stop)
    totals[CLEAN] = array.size * array.layout.words - sum(totals)
    return totals


def _exchange(totals: list[int], before: Readings, after: Readings, times: int = 1) -> None:
    """Move the words of `times` blocks from their outcomes `before` to those `after`."""
    for old in before:
        totals[old] -= times
    for new in after:
        totals[new] += times


def census(array: CellArray) -> Counts:
    totals = _tile_totals(array)
    for block, state in array.overlay.items():
        _exchange(totals, _beneath(array, block), readings(array.layout, state))
    if array.single_flips.count:
        layout = array.layout
        zero = array.layout.protection.zero
        for bit, times in array.single_flips.by_bit().items():
            flipped = readings(layout, State(zero, zero ^ 1 << bit))
            _exchange(totals, (CLEAN,) * layout.words, flipped, times)
    return Counts(*totals)


class LiveCensus:
    """A census kept up to date, for a display that asks many times a second."""

    def __init__(self, array: CellArray) -> None:
        self._array = array
        self._journal = array.journal = set(array.overlay_in(0, array.size))
        # For each overlay block that reads differently from its tile: the tile's readings, its own.
        self._entries: dict[int, tuple[Readings, Readings]] = {}
        self._overlay_totals = [0] * len(OUTCOMES)
        self._tile_totals = (-1, self._overlay_totals)  # with the revision of the tiles counted

    @property
    def backlog(self) -> int:
        self._array.unpack(0, self._array.size)  # which puts any new single flips in the journal
        return len(self._journal)

    def refresh(self, limit: int) -> list[tuple[int, State | None, Readings]]:
        """Catch up on at most `limit` changed blocks. The state is None outside the overlay."""
        array = self._array
        count = min(limit, self.backlog)
        clean = (CLEAN,) * array.layout.words
        changes: list[tuple[int, State | None, Readings]] = []
        for _ in range(count):
            block = self._journal.pop()
            if entry := self._entries.pop(block, None):
                _exchange(self._overlay_totals, entry[1], entry[0])
            state = array.overlay.get(block)
            beneath = _beneath(array, block) if array.damaged_tiles else clean
            own = readings(array.layout, state) if state else beneath
            if own != beneath:
                self._entries[block] = beneath, own
                _exchange(self._overlay_totals, beneath, own)
            changes.append((block, state, own))
        return changes

    def census(self) -> Counts:
        if self._tile_totals[0] != self._array.revision:
            self._tile_totals = self._array.revision, _tile_totals(self._array)
        return Counts(*map(sum, zip(self._tile_totals[1], self._overlay_totals, strict=True)))
