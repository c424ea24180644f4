"""The board's memories as the CPU sees them.

A memory is mapped a chunk at a time, when it is first touched. So the few chunks in use are known,
and only those need to be compared or copied. It is also known which memories hold code and which
mirrors are used, so that no hook need slow the CPU down for nothing.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from eccmem.firmware.board_spec import BoardSpec, Region
from eccmem.firmware.cpu import Cpu
from eccmem.firmware.faults import BusError, data_fault, fetch_fault

CHUNK = 32 << 10
Contents = dict[tuple[str, int], bytes]  # by memory and offset


def _blank(region: Region, size: int) -> NDArray[np.uint8]:
    """Flash starts erased."""
    return np.full(size, 0xFF, np.uint8) if region.flash else np.zeros(size, np.uint8)


class Bus:
    def __init__(self, cpu: Cpu, board: BoardSpec) -> None:
        self._cpu = cpu
        self._board = board
        self.buffers = {
            name: _blank(region, region.size) for name, region in board.memories.items()
        }
        self.touched: dict[str, set[int]] = {name: set() for name in board.memories}  # offsets
        self._mapped: set[int] = set()  # addresses
        self.bases = {region.address for region in board.memories.values()}  # that are in use
        self.code_chunks: dict[str, set[int]] = {name: set() for name in board.memories}  # offsets
        self._new_use: tuple[Region, int, str] | None = None  # an address, and the kind of access
        # Told of each access that is made here and not by an instruction, before it happens.
        self.on_access: Callable[[bool, int, int, int], None] = lambda *_: None
        # Told of a range that is about to be looked at, so that its bytes are brought up to date.
        self.prepare: Callable[[int, int], None] = lambda *_: None
        # Told of a chunk that is about to be used. True repeats the access in a new run.
        self.on_first_use: Callable[[Region, int], bool] = lambda *_: False
        # Given each store to flash, by its offset. False means that nothing takes it.
        self.on_flash_store: Callable[[int, bytes], bool] = lambda *_: False
        cpu.on_unmapped(self._on_unmapped, self._on_read_only)

    def _on_read_only(self, address: int, content: bytes) -> bool:
        region = self._board.region_at(address)
        assert region
        if region.flash and self.on_flash_store(region.offset_of(address) or 0, content):
            return True
        self._cpu.abort(data_fault(f"a write to {region.name}", address))
        return False

    def _on_unmapped(self, access: str, address: int) -> bool:
        region = self._board.region_at(address)
        if region and (access != "write" or region.code):
            offset = region.offset_of(address) or 0
            is_new = access == "fetch" or address - offset not in self.bases
            if is_new or self.on_first_use(region, offset - offset % CHUNK):
                self._new_use = self._new_use or (region, address, access)
                self._cpu.retry(has_begun=access != "fetch")
                return False
            if self._map(region, address):
                return True
        if access == "fetch":
            self._cpu.abort(fetch_fault("a jump to no memory", address))
        else:
            place = region.name if region else "no memory"
            verb = "a read from" if access == "read" else "a write to"
            self._cpu.abort(data_fault(f"{verb} {place}", address))
        return False

    def allow_new_use(self) -> bool:
        """After a run: allow the fetch, or the use of a mirror, that has ended it, if any."""
        if not self._new_use:
            return False
        region, address, access = self._new_use
        self._new_use = None
        offset = region.offset_of(address) or 0
        self.bases.add(address - offset)
        self._map(region, address)
        if access == "fetch":
            size = min(CHUNK, region.size - offset + offset % CHUNK)
            self._cpu.allow_code(address - offset % CHUNK, size, writable=region.is_ram)
            self.code_chunks[region.name].add(offset - offset % CHUNK)
        return True

    def _map(self, region: Region, address: int) -> bool:
        offset = region.offset_of(address) or 0
        start = address - offset % CHUNK
        first = offset - offset % CHUNK
        if start in self._mapped:
            return False
        chunk = self.buffers[region.name][first : first + CHUNK]
        self._cpu.map_memory(start, len(chunk), chunk.ctypes.data, writable=region.is_ram)
        self._mapped.add(start)
        self.touched[region.name].add(first)
        return True

    def _parts(self, address: int, size: int) -> Iterator[tuple[Region, int, NDArray[np.uint8]]]:
        """Each memory's share of a range: its offset there, and its bytes."""
        while size:
            if not (region := self._board.region_at(address)):
                raise BusError(data_fault("an access to no memory", address))
            offset = region.offset_of(address) or 0
            part = self.buffers[region.name][offset : offset + size]
            yield region, offset, part
            address, size = address + len(part), size - len(part)

    def peek(self, address: int, size: int) -> bytes:
        return b"".join(part.tobytes() for _, _, part in self._parts(address, size))

    def read(self, address: int, size: int) -> bytes:
        self.on_access(False, address, size, 0)
        return self.peek(address, size)

    def write(self, address: int, content: bytes) -> None:
        if not all(region.is_ram for region, _, _ in self._parts(address, len(content))):
            raise BusError(data_fault("a write to flash", address))
        self.on_access(True, address, len(content), int.from_bytes(content, "little"))
        self.load(address, content)

    def copy(self, source: range, destination: range) -> None:
        """Copy as DMA does.

        A short source is repeated, and a short destination keeps the last item.
        """
        content = self.read(source.start, len(source))
        size = len(destination)
        content = (content * -(-size // len(content)))[-size:]
        region = self._board.region_at(destination.start)
        assert region
        offset = region.offset_of(destination.start) or 0
        if region.is_ram:
            self.write(destination.start, content)
            if self.code_chunks[region.name]:
                self.forget_code(region, offset, offset + size)
        elif region.flash:
            for index in range(size):
                self.on_flash_store(offset + index, content[index : index + 1])

    def load(self, address: int, content: bytes) -> None:
        """Put bytes in place as a debugger would, even in flash."""
        for region, offset, part in self._parts(address, len(content)):
            part[:] = np.frombuffer(content[: len(part)], np.uint8)
            content = content[len(part) :]
            self.touch(region, offset, offset + len(part))

    def clear(self, region: Region) -> None:
        for first, stop in self.ranges_in_use(region):
            self.buffers[region.name][first:stop] = 0
            self.forget_code(region, first, min(stop, region.size))

    def touch(self, region: Region, start: int, stop: int) -> None:
        self.touched[region.name].update(range(start - start % CHUNK, stop, CHUNK))

    def forget_code(self, region: Region, start: int, stop: int) -> None:
        """Drop what the CPU has translated of these offsets."""
        for base in region.addresses:
            for first in range(start - start % CHUNK, stop, CHUNK):
                if base + first in self._mapped:
                    self._cpu.forget_code(base + max(start, first), base + min(stop, first + CHUNK))

    def ranges_in_use(self, region: Region) -> list[tuple[int, int]]:
        return [(first, first + CHUNK) for first in self.touched[region.name]]

    def contents(self, *, with_flash: bool = False) -> Contents:
        """A copy of all RAM that is in use."""
        return {
            (name, first): self.buffers[name][first : first + CHUNK].tobytes()
            for name, region in self._board.memories.items()
            if region.is_ram or (with_flash and region.flash)
            for first in self.touched[name]
        }

    def restore(self, contents: Contents) -> None:
        """Go back to `contents` that were taken `with_flash`."""
        for (name, first), present in self.contents(with_flash=True).items():
            region = self._board.memories[name]
            wanted = contents.get((name, first)) or _blank(region, len(present)).tobytes()
            if wanted != present:
                self.buffers[name][first : first + CHUNK] = np.frombuffer(wanted, np.uint8)
                self.forget_code(region, first, first + len(present))
