"""The chips of a module as the hardware view needs them: each one's cells and health."""

from collections import Counter
from typing import NamedTuple

from eccmem.layout import Layout
from eccmem.probe import ChipHealth
from eccmem.support.words import counted


class Chip(NamedTuple):
    number: int
    role: str  # data, check or unused
    cells: range  # the cells of each word that lie in this chip
    health: ChipHealth
    share: float | None  # this chip's fraction of all errors so far
    struck: bool  # hit so recently that it is still flashing

    @property
    def is_healthy(self) -> bool:
        return not (self.health.dead_pins or self.health.faults)

    def state(self, room: int) -> tuple[str, str]:
        """The chip's status as a word or a symbol that fits in `room`, and its style."""
        if self.health.dead:
            return "dead" if room >= 4 else "XX", "lost bold reverse"
        if self.struck:
            return "✱", "strike bold"
        return ("ok", "muted") if self.is_healthy else ("bad" if room >= 3 else "!", "stuck bold")

    @property
    def description(self) -> str:
        faults = Counter(f"failed {part}" for part, _ in self.health.faults)
        faults += Counter({"dead pin": len(self.health.dead_pins)})
        state = ", ".join(counted(count, fault) for fault, count in faults.items()) or "sound"
        return f"chip {self.number}: {'dead' if self.health.dead else state}"


def chips_of_module(
    layout: Layout, health: list[ChipHealth], errors: Counter[tuple[int, int]], struck: set[int]
) -> list[Chip]:
    bus = layout.bus or layout
    width = layout.pins * layout.beats
    total = errors.total()
    counts = [0] * layout.chips
    for (chip, _), count in errors.items():
        counts[chip] += count
    chips = []
    for number, count in enumerate(counts):
        cells = range(number * width, min((number + 1) * width, layout.bus_cells))
        first = bus.bit_positions[0][cells[0]]
        role = "data" if first < layout.code.k else "check" if first < layout.code.n else "unused"
        share = count / total if total else None
        chips.append(Chip(number, role, cells, health[number], share, number in struck))
    return chips


def describe_module(layout: Layout, chips: list[Chip]) -> str:
    if layout.chip_kind == "one":
        checks = layout.bus_cells - layout.word_bits
        return f"SRAM: one chip, with {layout.word_bits} data and {checks} check cells to a word"
    roles = Counter(chip.role for chip in chips)
    counts = ", ".join(f"{count} {role}" for role, count in roles.items())
    inside = ", each with its own ECC" if layout.on_die else ""
    whole = "Sub-channel" if layout.is_sub_channel else "DIMM"
    return f"{whole}: {layout.chips} {layout.chip_kind} chips ({counts}){inside}"
