"""Fault injection: flipping cells, and forcing them to a value."""

from eccmem.events import Source
from eccmem.hardware.clusters import cluster
from eccmem.hardware.geometry import Geometry
from eccmem.hardware.spares import SpareRows
from eccmem.storage.cell_array import CellArray
from eccmem.storage.defects import Defect, inject
from eccmem.storage.log import CANCELLED, Log
from eccmem.storage.state import State, new_tuple


class Injector:
    """Every fault reaches the cells through here, whether a user or a source causes it."""

    def __init__(self, geometry: Geometry, array: CellArray, log: Log, spares: SpareRows) -> None:
        self.geometry = geometry
        self.layout = geometry.layout
        self.array = array
        self.log = log
        self.spares = spares
        self.defects: list[Defect] = []  # the permanent ones

    def strike(self, word: int, bit: int, size: int, shape: str, source: Source) -> None:
        """One particle, which flips `size` neighbouring cells."""
        if size == 1:
            self.flip(word, 1 << bit, source)
            return
        for index, (hit, mask) in enumerate(cluster(self.geometry, word, bit, size, shape).items()):
            self.flip(hit, mask, source, strikes=int(index == 0))

    def flip(self, word: int, cells: int, source: Source = "injection", strikes: int = 1) -> None:
        """Invert the cells of a word that are in a mask, unless they are stuck."""
        log = self.log
        if log.subscribers:
            log.emit("strike", source, word, bits=cells, count=strikes)
        block, index = divmod(word, self.layout.words)
        mask = self.layout.spread(cells, index) if self.layout.words > 1 else cells
        written, held, stuck, upset = self.array.get(block)
        log.count_strikes(strikes, mask.bit_count())
        if stuck or upset:  # a flip that undoes an earlier one cancels both
            log.count_fate(CANCELLED, (mask & stuck).bit_count() + 2 * (mask & upset).bit_count())
            mask &= ~stuck
        self.array.put(block, new_tuple(State, (written, held ^ mask, stuck, upset ^ mask)))

    def inject(self, defect: Defect, source: Source = "injection") -> None:
        inject(self.array, self.log, defect)
        if defect.permanent:
            self.defects.append(defect)
        if defect.permanent and defect.part in ("column", "bank", "chip"):
            self.spares.shared_defects.append(defect)
        words = defect.words
        how = "stuck at" if defect.permanent else "set to"
        self.log.emit(
            "fault",
            source,
            words[0],
            words[-1] if len(words) > 1 else None,
            bits=defect.mask,
            detail=f"{defect.part} {how} {defect.value}",
        )
