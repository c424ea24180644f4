"""A debugger's reads and writes, of memories and of the registers on the bus."""

from eccmem.errors import EccmemError
from eccmem.firmware.board_spec import Region
from eccmem.firmware.system import System


def _span_at(system: System, address: int, size: int) -> tuple[Region | None, int]:
    """The memory at an address, or None for registers, and how many of the bytes lie there."""
    if region := system.target.board.region_at(address):
        return region, min(size, region.size - (region.offset_of(address) or 0))
    count = 0
    while count < size and system.cpu.has_registers_in(address + count, 1):
        count += 1
    return None, count


def read(system: System, address: int, size: int) -> bytes:
    """Read without side effects. The result is short if it reaches an unmapped address."""
    content = b""
    while len(content) < size:
        at = address + len(content)
        region, count = _span_at(system, at, size - len(content))
        if not count:
            break
        content += system.peek(at, count) if region else _read_registers(system, at, count)
    return content


def _read_registers(system: System, address: int, size: int) -> bytes:
    words = system.registers.peek(range(address & ~3, address + size, 4))
    content = b"".join(word.to_bytes(4, "little") for word in words)
    return content[address & 3 :][:size]


def write(system: System, address: int, content: bytes) -> None:
    """Write to RAM, flash or registers. Each RAM word that is touched gets new check bits."""
    if len(read(system, address, len(content))) < len(content):
        raise EccmemError(f"the board has no memory for {len(content)} bytes at {address:#x}")
    while content:
        region, count = _span_at(system, address, len(content))
        if region:
            _write_memory(system, region, region.offset_of(address) or 0, content[:count])
        else:
            count = min(count, 4 - address % 4)
            system.registers.write(address, count, int.from_bytes(content[:count], "little"))
        address += count
        content = content[count:]


def _write_memory(system: System, region: Region, offset: int, content: bytes) -> None:
    end = offset + len(content)
    if ram := system.regions.ram(region.name):
        ram.flush_write()  # or the program's earlier write would land on top of this one
        ram.store_copy()
        size = ram.machine.layout.block_bytes
        before = ram.peek(offset - offset % size, offset % size)
        after = ram.peek(end, -end % size)
        ram.load_program(offset - len(before), before + content + after)
    system.bus.load(region.address + offset, content)
    system.regions.load_changes()
    system.bus.forget_code(region, offset, end)
