"""When a word first became lost or wrong, whether or not anything read it then."""

from eccmem.events import CORRECTED
from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import Log
from eccmem.storage.state import State, readings


class FirstLossMonitor:
    """Observes the cells from now on. It makes no events, so it costs little."""

    def __init__(self, array: CellArray, log: Log) -> None:
        self._array = array
        self._log = log
        self._first: int | None = None
        # When the tiles last changed. It is None once they have been checked for a loss.
        self._tiles_changed: int | None = log.now
        array.observers.append(self)

    @property
    def first(self) -> int | None:
        if self._first is None and self._tiles_changed is not None:
            pieces = self._array.damaged_pieces(0, self._array.size)
            if any(tile.has_data_loss(start, stop) for start, stop, tile in pieces):
                self._first = self._tiles_changed
            self._tiles_changed = None
        return self._first

    @property
    def needs_exact_times(self) -> bool:
        return self._first is None

    def block_changed(self, block: int, state: State | None) -> None:
        if self._first is None and state and state.cells != state.written:
            is_lost = max(readings(self._array.layout, state)) > CORRECTED
            if is_lost and self.first is None:
                self._first = self._log.now

    def tiles_will_change(self, *, damaging: bool) -> None:
        if self.first is None and damaging:
            self._tiles_changed = self._log.now
