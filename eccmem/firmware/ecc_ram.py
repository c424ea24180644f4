"""A RAM that is a `Memory`. The CPU runs on a copy, and only damaged words are routed.

A routed block is true in the memory, and each access to it goes through the controller. Any other
block is true in the copy, and `store_copy` hands it to the memory before anything else looks there.
With `route_all`, every block is routed: that is slow, and is what the short cut must equal.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from eccmem.events import CLEAN, UNCORRECTABLE
from eccmem.faults.radiation import Radiation
from eccmem.firmware.board_spec import Region
from eccmem.firmware.bus import CHUNK, Bus
from eccmem.firmware.cpu import Cpu
from eccmem.firmware.ecc_reports import Use
from eccmem.firmware.faults import EccError
from eccmem.firmware.routing_hooks import RoutingHooks
from eccmem.firmware.used_pages import UsedPages
from eccmem.hardware.bulk_writes import write_words
from eccmem.machine import Machine
from eccmem.storage.state import State, decoded
from eccmem.support.arrays import Ints

_FEW_BYTES = 64  # that have changed in a chunk; more are stored as one range
_HEALED_BEFORE_REHOOKING = 4096  # blocks, under wide damage, where finding the ranges is slow


class PartialWrite(NamedTuple):
    codeword: int
    data: int
    mask: int
    due: int  # the cycle at which it stops waiting for the rest
    pc: int  # of the store


class Callbacks(NamedTuple):
    """How a memory reaches the rest of the system."""

    before_unused_page: Callable[[], None]  # lands the strikes that have waited
    before_access: Callable[[], None]  # to a damaged word: sets the memories' clocks
    on_store: Callable[[bool, int, int, int], None]
    on_error: Callable[["EccRam", EccError], None]
    on_use: Callable[[str, int], None]  # what became of a damaged word, and its address
    on_read: Callable[["EccRam", Use, EccError | None], None]  # of a damaged word


class EccRam:
    needs_exact_times = True  # as an observer of the cells

    def __init__(
        self,
        cpu: Cpu,
        bus: Bus,
        region: Region,
        machine: Machine,
        callbacks: Callbacks,
        *,
        write_buffer: int,
        route_all: bool,
    ) -> None:
        self._cpu = cpu
        self._bus = bus
        self.region = region
        self.machine = machine
        self._callbacks = callbacks
        self._write_buffer = write_buffer
        self._route_all = route_all
        self._array = machine.array
        self._layout = machine.layout
        self._block_bytes = self._layout.block_bytes
        self.codeword_bytes = self._layout.span * self._layout.word_bytes
        self._copy = bus.buffers[region.name]
        self._stored: dict[int, np.ndarray] = {}  # by chunk: the copy as the memory last had it
        self._routed = np.full(self._array.size, True) if route_all else None
        self._few_routed: set[int] = set()  # in place of that array, until damage is wide
        self._changed: set[int] = set()
        self._tiles_changed = bool(self._array.damaged_tiles)
        self._storing = False
        self._hooks_stale = route_all
        self._healed = 0
        self._hooks = RoutingHooks(cpu, bus, region, self.access, self._fetch)
        self._pages = UsedPages(machine.geometry)
        self._last_read = -1, -1, ""  # the cycle, the word and the kind of access
        self._last_use = -1, "", -1
        self.pending: PartialWrite | None = None
        self.accesses = 0  # to damaged words
        self._array.observers.append(self)

    def detach(self) -> None:
        self._array.observers.remove(self)
        self._hooks.remove_all()

    # What changes in the memory is brought into the copy.

    def block_changed(self, block: int, state: State | None) -> None:
        if not self._storing and self._pages.note_change(block):
            self._changed.add(block)

    def tiles_will_change(self, *, damaging: bool) -> None:
        self._tiles_changed |= not self._storing

    def _is_routed(self, block: int) -> bool:
        return block in self._few_routed if self._routed is None else bool(self._routed[block])

    def is_damaged(self, block: int) -> bool:
        state = self._array.get(block)
        return bool(state.cells != state.written or state.stuck or state.upset)

    def _stored_chunk(self, first: int) -> np.ndarray:
        if first not in self._stored:
            self._stored[first] = np.zeros(len(self._copy[first : first + CHUNK]), np.uint8)
        return self._stored[first]

    def _decoded_bytes(self, block: int) -> bytes:
        state = self._array.get(block)
        layout = self._layout
        parts = (decoded(layout, state, index)[0] for index in range(layout.codewords))
        return b"".join(part.to_bytes(self.codeword_bytes, "little") for part in parts)

    def _reload_block(self, block: int) -> bool:
        """Make the copy what a read would give. Returns whether that changed it."""
        at = block * self._block_bytes
        size = self._block_bytes
        content = np.frombuffer(self._decoded_bytes(block), np.uint8)
        changed = self._copy[at : at + size].tobytes() != content.tobytes()
        self._copy[at : at + size] = content
        self._stored_chunk(at - at % CHUNK)[at % CHUNK : at % CHUNK + size] = content
        self._bus.touch(self.region, at, at + size)
        routed = self._route_all or self.is_damaged(block)
        if self.pending and self.pending.codeword // self._layout.codewords == block:
            routed = True
        if routed != self._is_routed(block):
            self._healed += not routed
            if routed:
                self._hooks_stale |= not self._hooks.covers(at, at + size)
            else:
                self._hooks_stale |= self._routed is None or self._healed > _HEALED_BEFORE_REHOOKING
            if self._routed is not None:
                self._routed[block] = routed
            elif routed:
                self._few_routed.add(block)
            else:
                self._few_routed.discard(block)
        return changed

    def _reload_tiles(self) -> None:
        size = self._block_bytes
        array = self._array
        self._routed = None
        self._few_routed = set()
        self._pages = UsedPages(self.machine.geometry)
        if array.damaged_tiles or self._route_all:
            self._routed = np.full(array.size, self._route_all)
        for start, stop, tile in array.pieces(0, array.size):
            values = tile.words(start, stop - start)
            if tile.damaged:
                values = tile.read_in_order(start, stop - start, write_back=False).values
            self._copy[start * size : stop * size] = np.ascontiguousarray(values).view("u1").ravel()
            if tile.damaged and self._routed is not None:
                self._routed[start:stop] = True
        for first in range(0, len(self._copy), CHUNK):
            if first in self._stored or self._copy[first : first + CHUNK].any():
                self._stored[first] = self._copy[first : first + CHUNK].copy()
                self._bus.touch(self.region, first, first + 1)
        self._changed.update(array.overlay_in(0, array.size))
        if self.pending:
            self._changed.add(self.pending.codeword // self._layout.codewords)
        self._bus.forget_code(self.region, 0, len(self._copy))
        self._tiles_changed = False
        self._hooks_stale = True

    def load_changes(self) -> bool:
        """Between runs of the CPU: catch up with the memory. Returns whether it had changed."""
        self._array.unpack(0, self._array.size)  # which reports any flips that a batch has left
        changed = bool(self._tiles_changed or self._changed)
        if self._tiles_changed:
            self._reload_tiles()
        while self._changed:
            if self._reload_block(block := self._changed.pop()):
                at = block * self._block_bytes
                self._bus.forget_code(self.region, at, at + self._block_bytes)
        if changed and self._pages.are_struck_often and self.machine.exposure:
            self._release_pages()
        return changed

    def _routed_blocks(self) -> Ints:
        if self._routed is None:
            return np.array(sorted(self._few_routed), np.int64)
        return np.flatnonzero(self._routed)

    def _routed_ranges(self) -> Ints:
        """A row with the start and the stop of each run of routed blocks in used pages."""
        if self._routed is not None and self._pages.are_all_in_use:
            return np.flatnonzero(np.diff(self._routed, prepend=False, append=False)).reshape(-1, 2)
        blocks = self._pages.those_in_use(self._routed_blocks())
        return np.stack([blocks, blocks + 1], axis=1)

    def set_hooks(self) -> None:
        """Before a run of the CPU."""
        if not self._hooks_stale:
            return
        self._hooks_stale = False
        self._healed = 0
        routed = self._routed_ranges() * self._block_bytes
        self._hooks.cover(routed, self._pages.unused_ranges() * self._block_bytes)

    def renew_hooks(self) -> None:
        """After the CPU has begun to use a mirror, or to run code in another chunk."""
        self._hooks.remove_all()
        self._hooks_stale = True
        self._use_code_pages()

    # Strikes in pages that the program does not use need not stop the CPU.

    @property
    def next_change(self) -> float:
        """The time at which something next acts that the CPU must stop for."""
        machine = self.machine
        pages = self._pages
        # A subscriber may use the memory, and a spared row or the chips' scrubber reaches anywhere.
        must_stop = machine.log.subscribers or machine.spares.counting or machine.config.ecs
        if pages.are_all_in_use or must_stop or not (radiation := machine.sources.get(Radiation)):
            return machine.due
        others = machine.sources.due(by=machine.patrol.due, ignoring=radiation)
        return min(others, pages.next_strike_in_use(radiation))

    def use(self, start: int, stop: int) -> None:
        """Bring the copy of these offsets up to date, as they are about to be used."""
        first, last = start // self._block_bytes, (stop - 1) // self._block_bytes
        if self._pages.are_in_use(first, last):
            return
        self._callbacks.before_unused_page()
        self._array.unpack(0, self._array.size)
        for block in self._pages.start_using(first, last):
            self._reload_block(block)
        self._hooks_stale = True
        self._cpu.stop_by()

    def _use_code_pages(self) -> None:
        """They stay in use, since a hook on every fetch would cost too much."""
        for first in self._bus.code_chunks[self.region.name]:
            self.use(first, min(first + CHUNK, self.region.size))

    def _release_pages(self) -> None:
        """Between runs: find out anew which pages are in use."""
        self.store_copy()
        self._pages.release_all()
        self._hooks_stale = True
        self._use_code_pages()
        if self.pending:
            start = self.pending.codeword * self.codeword_bytes
            self.use(start, start + self.codeword_bytes)

    # What the CPU has changed in the copy is handed to the memory.

    def store_copy(self) -> None:
        size = self._block_bytes
        layout = self._layout
        self._storing = True
        for first in self._bus.touched[self.region.name]:
            chunk = self._copy[first : first + CHUNK]
            stored = self._stored_chunk(first)
            if chunk.tobytes() == stored.tobytes():
                continue
            differing = (first + np.flatnonzero(chunk != stored)) // size
            for start, stop in self._runs_to_store(differing):
                words = self._copy[start * size : stop * size].view(layout.dtype)
                write_words(self.machine.controller, start * layout.words, words)
            stored[:] = chunk
        self._storing = False

    def _runs_to_store(self, differing: Ints) -> list[tuple[int, int]]:
        """Ranges of blocks that hold the `differing` ones, but none that is routed or unused."""
        if len(differing) <= _FEW_BYTES and not self._array.damaged_tiles:
            blocks = dict.fromkeys(differing.tolist())
            in_use = (block for block in blocks if self._pages.are_in_use(block, block))
            return [(block, block + 1) for block in in_use if not self._is_routed(block)]
        parts = self._pages.runs_in_use(int(differing[0]), int(differing[-1]) + 1)
        return [run for part in parts for run in self._unrouted_runs(*part)]

    def _unrouted_runs(self, start: int, stop: int) -> list[tuple[int, int]]:
        if self._routed is None:
            cuts = sorted(self._few_routed.intersection(range(start, stop)))
            runs = zip([start, *(cut + 1 for cut in cuts)], [*cuts, stop], strict=True)
            return [(a, b) for a, b in runs if a < b]
        edges = np.flatnonzero(np.diff(self._routed[start:stop], prepend=True, append=True)) + start
        return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))

    def load_program(self, offset: int, content: bytes) -> None:
        """Whole blocks are written, as a loader would, so that none is left with a wrong check."""
        size = self._block_bytes
        layout = self._layout
        start, stop = offset // size, -(-(offset + len(content)) // size)
        padded = bytearray((stop - start) * size)
        for block in {start, stop - 1}:
            if not self.is_damaged(block):
                padded[(block - start) * size : (block - start + 1) * size] = self._decoded_bytes(
                    block
                )
        padded[offset % size : offset % size + len(content)] = content
        words = np.frombuffer(padded, layout.dtype)
        write_words(self.machine.controller, start * layout.words, words)

    def peek(self, offset: int, size: int) -> bytes:
        """What a read would give, with no side effect."""
        block_bytes = self._block_bytes
        content = bytearray()
        first = offset // block_bytes
        for block in range(first, -(-(offset + size) // block_bytes)):
            at = block * block_bytes
            in_memory = self._tiles_changed or block in self._changed or self._is_routed(block)
            in_memory = in_memory or not self._pages.are_in_use(block, block)
            own = self._copy[at : at + block_bytes].tobytes()
            content += self._decoded_bytes(block) if in_memory else own
        if self.pending:
            start = self.pending.codeword * self.codeword_bytes - first * block_bytes
            for index in range(self.codeword_bytes):
                if self.pending.mask >> 8 * index & 1 and 0 <= start + index < len(content):
                    content[start + index] = self.pending.data >> 8 * index & 255
        return bytes(content[offset % block_bytes :][:size])

    # Accesses to routed blocks.

    def access(self, is_write: bool, address: int, size: int, value: int) -> None:
        self.prepare(address, size)
        if is_write:
            # This comes first, because routing changes the copy.
            self._callbacks.on_store(is_write, address, size, value)
        self._route("write" if is_write else "read", address, size, value)

    def prepare(self, address: int, size: int) -> None:
        """Call `use` for the part of a range of bus addresses that lies in this memory."""
        if not self._pages.are_all_in_use:
            for base in self.region.addresses:
                start, stop = max(0, address - base), min(address + size - base, self.region.size)
                if start < stop:
                    self.use(start, stop)

    def _fetch(self, address: int, size: int) -> None:
        self._route("fetch", address, min(size, 4), 0)

    def _route(self, kind: str, address: int, size: int, value: int) -> None:
        start = self.region.offset_of(address)
        if start is None:  # it may begin below the memory, and reach into it
            if (last := self.region.offset_of(address + size - 1)) is None:
                return
            start = last - size + 1
        unit = self.codeword_bytes
        stop = min(start + size, self.region.size)
        for codeword in range(max(0, start) // unit, -(-stop // unit)):
            block = codeword // self._layout.codewords
            if not self._is_routed(block) or self._cpu.is_aborting:
                continue
            at = codeword * unit
            low, high = max(start, at), min(stop, at + unit)
            is_damaged = self.is_damaged(block)
            if is_damaged or self.pending:
                self._callbacks.before_access()
            if is_damaged:
                self.accesses += 1
                if (use := (self._cpu.now, kind, at)) != self._last_use:
                    self._last_use = use
                    self._callbacks.on_use(kind, self.region.address + at)
            if kind == "write":
                mask = (1 << 8 * (high - low)) - 1
                data = value >> 8 * (low - start) & mask
                shift = 8 * (low - at)
                self._write(codeword, data << shift, mask << shift, is_damaged)
            else:
                self._read(kind, codeword, low, high, is_damaged)
            self._changed.discard(block)
            self._reload_block(block)
            if is_damaged and not self.is_damaged(block):
                self._callbacks.on_use("mended", self.region.address + at)
            if self.pending:
                self._cpu.stop_by(self.due)
            if self._hooks_stale or self._changed:
                self._cpu.stop_by()

    def _read(self, kind: str, codeword: int, start: int, stop: int, is_damaged: bool) -> None:
        if self.pending and (is_damaged or self.pending.codeword == codeword):
            self.flush_write()
        size = self._layout.word_bytes
        now = self._cpu.now
        for word in range(start // size, -(-stop // size)):
            if (now, word, kind) == self._last_read:  # the second half of an ldrd
                continue
            self._last_read = now, word, kind
            error = self._error_in(codeword, kind)
            wrong = self._wrong_cells(word)  # before a correction is written back
            pc = self._cpu["pc"] if is_damaged else 0
            with self._caused_by(pc):
                outcome = self.machine.controller.read(word)[1]
            if outcome != CLEAN:
                address = self.region.address + word * size
                self._callbacks.on_read(
                    self, Use(address, wrong, 8 * size, pc, now, outcome), error
                )
            if error:
                self._callbacks.on_error(self, error._replace(outcome=outcome))
            elif outcome != CLEAN:
                self._callbacks.on_use("unnoticed", self.region.address + word * size)

    @contextmanager
    def _caused_by(self, pc: int) -> Iterator[None]:
        self.machine.log.pc = pc
        try:
            yield
        finally:
            self.machine.log.pc = None

    def _wrong_cells(self, word: int) -> int:
        block, within = divmod(word, self._layout.words)
        state = self._array.get(block)
        return self._layout.gather(state.cells ^ state.written, within)

    def _write(self, codeword: int, data: int, mask: int, is_damaged: bool) -> None:
        if self.pending and self.pending.codeword == codeword:
            data, mask = self.pending.data & ~mask | data, self.pending.mask | mask
            self.pending = None
            is_damaged = True
        elif self.pending and is_damaged:
            self.flush_write()
        if mask == (1 << 8 * self.codeword_bytes) - 1:
            self.machine.controller.write_codeword(codeword, data)
        elif is_damaged:
            due = self._cpu.now + 1 + self._write_buffer
            self.pending = PartialWrite(codeword, data, mask, due, self._cpu["pc"])
        else:  # nothing could go wrong in an intact word, so it need not wait
            self.machine.controller.read_modify_write(codeword, data, mask)

    @property
    def due(self) -> float:
        return self.pending.due if self.pending else math.inf

    def flush_write(self) -> None:
        """The rest of the word has not come, so it takes a read-modify-write."""
        if self.pending:
            codeword, data, mask, _, pc = self.pending
            self.pending = None
            error = self._error_in(codeword, "write")
            # Without a monitor, a lost word is a bus fault, and the write is refused.
            is_forced = bool(self.region.monitors)
            controller = self.machine.controller
            with self._caused_by(pc):
                controller.read_modify_write(codeword, data, mask, even_if_lost=is_forced)
            self._changed.add(codeword // self._layout.codewords)
            if error:
                self._callbacks.on_error(self, error)

    def lose_contents(self) -> None:
        """Between runs: the power has failed. Call `load_changes` next."""
        self.pending = None
        self.machine.lose_contents()

    def undo_write(self, offset: int, before: bytes) -> None:
        """Between runs: a word goes back to what it was before its last partial write."""
        self.store_copy()
        self.use(offset, offset + len(before))
        if self.pending and self.pending.codeword == offset // self.codeword_bytes:
            self._changed.add(self.pending.codeword // self._layout.codewords)
            self.pending = None
        else:
            self.machine.controller.write_codeword(
                offset // self.codeword_bytes, int.from_bytes(before, "little")
            )
        self.load_changes()

    def _error_in(self, codeword: int, access: str) -> EccError | None:
        layout = self._layout
        block, within = divmod(codeword, layout.codewords)
        state = self._array.get(block)
        found = decoded(layout, state, within)[1]
        if found.verdict == CLEAN:
            return None
        cells = layout.gather(state.cells, within * layout.span)
        data, checks = cells & layout.word_mask, cells >> layout.word_bits
        offset = codeword * self.codeword_bytes
        is_lost = found.verdict == UNCORRECTABLE
        return EccError(access, offset, is_lost, data, checks, found.outcome)
