"""An SRAM holds its last partial write back until another comes, and a reset loses that write.

Only data that outlives a reset can show this, so only the stores to such data are watched. While
one of those waits, every store to its RAM is, since any partial one would flush it.
"""

from functools import partial
from typing import NamedTuple

from eccmem.codes.catalogue import find_code
from eccmem.firmware.board_spec import Region
from eccmem.firmware.bus import CHUNK, Bus
from eccmem.firmware.cpu import Cpu
from eccmem.firmware.target import Target

_DEEPEST_STACK = 32 << 10
_STORES_BEFORE_NARROWING = 2000  # a hook is slow to add, and the next may soon be needed


class HeldWrite(NamedTuple):
    word: int  # its offset
    before: bytes  # the whole word
    written: frozenset[int]  # the offsets in it


class _Buffer:
    """The write buffer of one RAM."""

    def __init__(self, region: Region, lasting: list[range]) -> None:
        self.region = region
        self.lasting = lasting
        self.word_bytes = find_code(region.code).k // 8
        self.held: HeldWrite | None = None
        self.flushed: tuple[int, HeldWrite | None] = -1, None  # a cycle, and what it flushed
        self.idle_stores = 0  # since a lasting one was held, plus 1; or 0 if that is long ago
        self.is_wide = False  # whether all of it is hooked
        self.hooked: list[range] = []
        self.hooks: list[int] = []

    def is_lasting(self, offset: int) -> bool:
        return any(offset in part for part in self.lasting)


class WriteBuffers:
    def __init__(self, cpu: Cpu, bus: Bus, target: Target) -> None:
        self._cpu = cpu
        self._bus = bus
        self._target = target
        rams = [region for region in target.board.memories.values() if region.is_ram]
        rams = rams if target.board.write_buffer else []
        self._buffers = {ram.name: _Buffer(ram, _lasting_ranges(target, ram)) for ram in rams}
        self._watched = {name: _lasting_variables(target, b) for name, b in self._buffers.items()}
        self._is_stale = True
        bus.on_first_use = self._on_first_use

    def _on_first_use(self, region: Region, first: int) -> bool:
        """A program may keep data at a fixed address. Returns whether hooks must come first."""
        buffer = self._buffers.get(region.name)
        chunk = range(first, min(region.size, first + CHUNK))
        if not buffer or not any(chunk[0] in part and chunk[-1] in part for part in buffer.lasting):
            return False
        self._watched[region.name].append(chunk)
        self._is_stale = True
        return True

    def set_hooks(self) -> None:
        """Renew the hooks if need be. Call this only between runs of the CPU."""
        if not self._is_stale:
            return
        self._is_stale = False
        for name, buffer in self._buffers.items():
            buffer.is_wide = bool(buffer.idle_stores)
            wanted = [range(buffer.region.size)] if buffer.is_wide else list(self._watched[name])
            if wanted != buffer.hooked:
                while buffer.hooks:
                    self._cpu.remove_hook(buffer.hooks.pop())
                buffer.hooked = wanted
                if wanted:  # one for all, as unicorn looks at each on every access
                    first, last = min(part[0] for part in wanted), max(part[-1] for part in wanted)
                    base = buffer.region.address
                    hook = partial(self._note_access, buffer)
                    buffer.hooks = [self._cpu.on_access(base + first, base + last, hook)]

    def on_access(self, is_write: bool, address: int, size: int, value: int) -> None:
        """Note an access that this module's own hooks would miss or see too late: one that no
        instruction makes, such as stacking, or one that is about to be routed.
        """
        for buffer in self._buffers.values():
            if buffer.hooks:
                self._note_access(buffer, is_write, address, size, value)

    def _note_access(
        self, buffer: _Buffer, is_write: bool, address: int, size: int, _: int
    ) -> None:
        start = address - buffer.region.address
        unit = buffer.word_bytes
        if not is_write or not 0 <= start <= buffer.region.size - size:
            return
        for word in range(start - start % unit, start + size, unit):
            self._note_store(
                buffer, word, frozenset(range(max(start, word), min(start + size, word + unit)))
            )

    def _note_store(self, buffer: _Buffer, word: int, written: frozenset[int]) -> None:
        held = buffer.held
        now = self._cpu.now
        if held and held.word == word:
            held = held._replace(written=held.written | written)
        elif len(written) < buffer.word_bytes:
            buffer.flushed = now, held
            content = self._bus.buffers[buffer.region.name][word : word + buffer.word_bytes]
            held = HeldWrite(word, content.tobytes(), written)
        if held and len(held.written) == buffer.word_bytes:
            # The halves of an strd are one whole write, which flushes nothing.
            held = buffer.flushed[1] if buffer.flushed[0] == now else None
        buffer.held = held
        if held and buffer.is_lasting(held.word):
            buffer.idle_stores = 1
        elif buffer.idle_stores:
            buffer.idle_stores = (buffer.idle_stores + 1) % _STORES_BEFORE_NARROWING
        if bool(buffer.idle_stores) != buffer.is_wide:
            self._is_stale = True
            self._cpu.stop_by()

    def take_lost_writes(self) -> list[tuple[Region, HeldWrite]]:
        """At a reset: those that still wait, and that the program could miss."""
        lost = []
        for buffer in self._buffers.values():
            if buffer.held and buffer.is_lasting(buffer.held.word):
                lost.append((buffer.region, buffer.held))
            buffer.held = None
        return lost

    def save(self) -> object:
        return [(buffer.held, buffer.idle_stores) for buffer in self._buffers.values()]

    def restore(self, saved: object) -> None:
        assert isinstance(saved, list)
        for buffer, (held, idle_stores) in zip(self._buffers.values(), saved, strict=True):
            buffer.held = held
            buffer.idle_stores = idle_stores
            buffer.flushed = (-1, None)
        self._is_stale = True


def _lasting_ranges(target: Target, ram: Region) -> list[range]:
    """The offsets that no start-up code sets, and no stack uses."""
    taken = [(address - ram.address, size) for address, size in target.program.start_up_sections]
    top = target.stack_top - ram.address
    if 0 < top <= ram.size:
        variables = (s for s in target.program.symbols if s.kind == "variable" and s.size)
        ends = (symbol.address + symbol.size - ram.address for symbol in variables)
        floor = max([0, top - _DEEPEST_STACK, *(end for end in ends if end <= top)])
        taken.append((floor, top - floor))
    ranges = []
    start = 0
    for first, size in sorted(part for part in taken if 0 <= part[0] < ram.size and part[1]):
        ranges.append(range(start, first))
        start = max(start, first + size)
    return [part for part in (*ranges, range(start, ram.size)) if part]


def _lasting_variables(target: Target, buffer: _Buffer) -> list[range]:
    variables = (s for s in target.program.symbols if s.kind == "variable" and s.size)
    extents = (range(at := s.address - buffer.region.address, at + s.size) for s in variables)
    return [extent for extent in extents if buffer.is_lasting(extent[0])]
