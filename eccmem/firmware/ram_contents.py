"""What power-on and a reset do to the contents of the RAMs."""

from collections.abc import Iterator

from eccmem.firmware.bus import Bus
from eccmem.firmware.ecc_regions import EccRegions
from eccmem.firmware.target import Target
from eccmem.firmware.write_buffer import WriteBuffers


def load_rams(target: Target, bus: Bus, regions: EccRegions) -> None:
    """Put into the RAMs what a loader would. A program that runs from RAM needs it at power-on."""
    for region in (region for region in target.board.memories.values() if region.is_ram):
        for offset, content in target.contents_of(region):
            bus.load(region.address + offset, content)
            if ram := regions.ram(region.name):
                ram.load_program(offset, content)
    regions.load_changes()


def lose_held_writes(
    target: Target, bus: Bus, regions: EccRegions, buffers: WriteBuffers
) -> Iterator[str]:
    """At a reset: undo the partial writes that are still in a buffer, with a warning for each."""
    for region, held in buffers.take_lost_writes():
        address = region.address + held.word
        now = regions.peek(address, len(held.before))
        if changed := [at for at in range(len(now)) if now[at] != held.before[at]]:
            if ram := regions.ram(region.name):
                ram.undo_write(held.word, held.before)
            else:
                bus.load(address, held.before)
            name = target.program.name_of(address + changed[0])
            yield (
                f"The reset has lost the last write to {name}: it filled only part of a word, "
                f"and so was still in the buffer of {region.name}. Write the whole word, or a "
                "part of another word after it."
            )
