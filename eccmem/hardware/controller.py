"""The memory controller: decode on a read, write corrections back, and read-modify-write.

It acts on the decoder's verdict alone. What was written is consulted only to name the outcome.
"""

from eccmem.errors import MachineCheckError
from eccmem.events import CLEAN, CORRECTED, UNCORRECTABLE, classify
from eccmem.hardware.spares import SpareRows
from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import CONSUMED, OVERWRITTEN, SCRUBBED, Log
from eccmem.storage.state import State, examine, rewritten


class Controller:
    """Words and codewords are numbered through the whole memory."""

    def __init__(
        self, array: CellArray, log: Log, spares: SpareRows, demand_scrub: bool, halt: bool
    ) -> None:
        self.array, self.log, self.spares, self.layout = array, log, spares, array.layout
        self.demand_scrub, self.halt = demand_scrub, halt
        self.halted_at: int | None = None  # an address
        # Words written into one lost codeword, which wait here for the rest of it.
        self.held: dict[int, int] = {}

    def machine_check(self) -> MachineCheckError:
        return MachineCheckError(
            f"machine check: halted by an uncorrectable read at {self.halted_at or 0:#x}; "
            "start a new memory, or leave the halt policy off to read on"
        )

    def read(self, word: int) -> tuple[int, int, int]:
        """The value, the outcome and the syndrome."""
        layout = self.layout
        block, index = divmod(word, layout.words)
        part, state = index // layout.span, self.array.get(block)

        if inside := layout.protection.on_die_corrections(state.cells) & layout.word_masks[index]:
            self.log.hide("read", word, state, inside.bit_count())  # for the emulator's record only
        data, verdict, syndrome = layout.protection.decode(state.cells, part)
        value = layout.word_in(data, index % layout.span)
        outcome = classify(verdict, value == layout.word_in(state.written, index))
        if outcome == CLEAN:
            self.log.count(CLEAN, 1)
        else:
            self.log.error("read", block, state, outcome, index=index, syndrome=syndrome)

        met = after = state
        if consumed := state.upset & layout.codeword_masks[part]:
            self.log.count_fate(CONSUMED, consumed.bit_count())
            met = after = State(state.written, state.cells, state.stuck, state.upset ^ consumed)
        if verdict == CORRECTED and self.demand_scrub:
            after = rewritten(layout, met, {part: data}, state.written)
            self.log.resolve_upsets(SCRUBBED, met, after)
        if after != state:
            self.array.put(block, after)

        if verdict == CORRECTED:
            self.spares.corrected(block)
        elif verdict == UNCORRECTABLE and self.halt:
            self.halted_at = word * layout.word_bytes
            self.log.note("halt", "controller", word)
            raise self.machine_check()
        return value, outcome, syndrome

    def write(self, word: int, value: int) -> None:
        """Write a word. If its codeword has other words, that takes a read-modify-write."""
        layout = self.layout
        if layout.span == 1:
            self.write_codeword(word, value)
            return
        codeword, index = divmod(word, layout.span)
        held = {w: v for w, v in self.held.items() if w // layout.span == codeword} | {word: value}
        shift = layout.word_bits * index
        if len(held) == layout.span:
            data = sum(v << layout.word_bits * (w % layout.span) for w, v in held.items())
            self.write_codeword(codeword, data)
        elif not self.merge(codeword, value << shift, layout.word_mask << shift):
            # New check bits would bless the lost words, so the cells stay as they are.
            block, part = divmod(codeword, layout.codewords)
            state = self.array.get(block)
            meant = self._meant(state, part, value << shift, layout.word_mask << shift)
            self.array.put(block, state._replace(written=meant))
            self.held = held

    def write_codeword(self, codeword: int, data: int) -> None:
        block, part = divmod(codeword, self.layout.codewords)
        state = self.array.get(block)
        meant = self.layout.protection.rewrite(state.written, {part: data})
        self._store(block, state, rewritten(self.layout, state, {part: data}, meant))

    def write_block(self, block: int, data: int) -> None:
        """Write all of a block at once, which needs nothing of what it held."""
        state, cells = self.array.get(block), self.layout.protection.encode(data)
        self._store(block, state, State(cells, state.after_write(cells), state.stuck))

    def merge(self, codeword: int, data: int, mask: int) -> bool:
        """Read-modify-write the bits under `mask`. A lost codeword is reported and left alone."""
        block, part = divmod(codeword, self.layout.codewords)
        state = self.array.get(block)
        found = examine(self.layout, state, part)
        if found.verdict != CLEAN:
            self.log.error("write", block, state, found.outcome, part=part)
        if found.verdict == UNCORRECTABLE:
            return False
        merged, meant = found.data & ~mask | data, self._meant(state, part, data, mask)
        self._store(block, state, rewritten(self.layout, state, {part: merged}, meant))
        if found.verdict == CORRECTED:
            self.spares.corrected(block)
        return True

    def _meant(self, state: State, part: int, data: int, mask: int) -> int:
        """What a block should hold once the bits under `mask` of a codeword are written."""
        truth = self.layout.data_of(state.written, part) & ~mask | data
        return self.layout.protection.rewrite(state.written, {part: truth})

    def _store(self, block: int, before: State, after: State) -> None:
        self.held = {}
        self.log.resolve_upsets(OVERWRITTEN, before, after)
        self.array.put(block, after)
        self.array.compact()
