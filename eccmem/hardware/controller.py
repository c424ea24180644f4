"""The memory controller: decode on a read, write corrections back, and read-modify-write.

It acts on the decoder's verdict alone. What was written is consulted only to name the outcome.
"""

from eccmem.errors import MachineCheckError
from eccmem.events import CLEAN, CORRECTED, UNCORRECTABLE, classify
from eccmem.hardware.spares import SpareRows
from eccmem.storage.cell_array import CellArray
from eccmem.storage.log import CONSUMED, OVERWRITTEN, SCRUBBED, Log
from eccmem.storage.state import State, decoded, rewritten


class Controller:
    """Its methods take the number of a word, codeword or block in the memory, not an address."""

    def __init__(
        self, array: CellArray, log: Log, spares: SpareRows, demand_scrub: bool, halt: bool
    ) -> None:
        self.array = array
        self.log = log
        self.spares = spares
        self.layout = array.layout
        self.demand_scrub = demand_scrub
        self.halt = halt
        self.halted_at: int | None = None  # an address
        # Words written into an uncorrectable codeword, which wait here for the rest of it.
        self.write_buffer: dict[int, int] = {}

    def machine_check(self) -> MachineCheckError:
        return MachineCheckError(
            f"machine check: halted by an uncorrectable read at {self.halted_at or 0:#x}; "
            "start a new memory, or leave the halt policy off to read on"
        )

    def read(self, word: int) -> tuple[int, int, int]:
        """Read a word. Returns its value, the outcome and the syndrome."""
        layout = self.layout
        block, index = divmod(word, layout.words)
        state = self.array.get(block)

        if hidden := layout.protection.on_die_corrections(state.cells) & layout.word_masks[index]:
            self.log.hidden_read(word, state, hidden.bit_count())  # the controller does not know
        data, found = decoded(layout, state, index // layout.span)
        value = layout.word_in(data, index % layout.span)
        outcome = classify(found.verdict, value == layout.word_in(state.written, index))
        if outcome == CLEAN:
            self.log.count(CLEAN, 1)
        else:
            self.log.error("read", block, state, outcome, found=found, index=index)

        consumed = after = state
        if upsets := state.upset & layout.codeword_masks[found.codeword]:
            self.log.count_fate(CONSUMED, upsets.bit_count())
            consumed = after = State(state.written, state.cells, state.stuck, state.upset ^ upsets)
        if found.verdict == CORRECTED and self.demand_scrub:
            after = rewritten(layout, consumed, {found.codeword: data}, state.written)
            self.log.resolve_upsets(SCRUBBED, consumed, after)
        if after != state:
            self.array.put(block, after)

        if found.verdict == CORRECTED:
            self.spares.corrected(block)
        elif found.verdict == UNCORRECTABLE and self.halt:
            self.halted_at = word * layout.word_bytes
            self.log.emit("halt", "controller", word)
            raise self.machine_check()
        return value, outcome, found.syndrome

    def write(self, word: int, value: int) -> None:
        """Write a word. If its codeword has other words, that takes a read-modify-write."""
        layout = self.layout
        if layout.span == 1:
            self.write_codeword(word, value)
            return
        codeword, index = divmod(word, layout.span)
        words = {w: v for w, v in self.write_buffer.items() if w // layout.span == codeword}
        words[word] = value
        shift = layout.word_bits * index
        if len(words) == layout.span:
            data = sum(v << layout.word_bits * (w % layout.span) for w, v in words.items())
            self.write_codeword(codeword, data)
        elif not self.read_modify_write(codeword, value << shift, layout.word_mask << shift):
            # New check bits would make the lost words look valid, so the cells stay as they are.
            block, within = divmod(codeword, layout.codewords)
            state = self.array.get(block)
            intended = self._intended(state, within, value << shift, layout.word_mask << shift)
            self.array.put(block, state._replace(written=intended))
            self.write_buffer = words

    def write_codeword(self, codeword: int, data: int) -> None:
        block, within = divmod(codeword, self.layout.codewords)
        state = self.array.get(block)
        intended = self.layout.protection.rewrite(state.written, {within: data})
        self._store(block, state, rewritten(self.layout, state, {within: data}, intended))

    def write_block(self, block: int, data: int) -> None:
        """Write all of a block at once, which needs no read."""
        state = self.array.get(block)
        cells = self.layout.protection.encode(data)
        self._store(block, state, State(cells, state.after_write(cells), state.stuck))

    def read_modify_write(
        self, codeword: int, data: int, mask: int, *, even_if_lost: bool = False
    ) -> bool:
        """Write the bits under `mask`. An uncorrectable codeword is reported, and left alone.

        With `even_if_lost`, its other bits are taken as they are, and get good checks.
        """
        block, within = divmod(codeword, self.layout.codewords)
        state = self.array.get(block)
        old, found = decoded(self.layout, state, within)
        if found.verdict != CLEAN:
            self.log.error("write", block, state, found.outcome, found=found)
        if found.verdict == UNCORRECTABLE and not even_if_lost:
            return False
        merged = old & ~mask | data
        intended = self._intended(state, within, data, mask)
        self._store(block, state, rewritten(self.layout, state, {within: merged}, intended))
        if found.verdict == CORRECTED:
            self.spares.corrected(block)
        return True

    def _intended(self, state: State, within: int, data: int, mask: int) -> int:
        """What a block should hold once the bits under `mask` of a codeword are written."""
        merged = self.layout.data_of(state.written, within) & ~mask | data
        return self.layout.protection.rewrite(state.written, {within: merged})

    def _store(self, block: int, before: State, after: State) -> None:
        self.write_buffer = {}
        self.log.resolve_upsets(OVERWRITTEN, before, after)
        self.array.put(block, after)
        self.array.compact()
