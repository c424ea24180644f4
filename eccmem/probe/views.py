"""A word's cells and their explanation, each chip's health, and where the scrubber is."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from eccmem.events import OUTCOMES, Outcome, set_bits
from eccmem.faults.exposure import Exposure
from eccmem.faults.victims import charged_level
from eccmem.layout import Layout
from eccmem.memory import Memory, machine_of
from eccmem.probe.damage import Damage
from eccmem.storage.state import State, readings


@dataclass(frozen=True)
class WordView:
    """A snapshot of one word. `cells` and `wrong` number its own cells, not its block's."""

    layout: Layout
    index: int  # in its block
    state: State  # of its block

    @property
    def part(self) -> int:
        return self.index // self.layout.span

    @property
    def cells(self) -> int:
        return self.layout.gather(self.state.cells, self.index)

    @property
    def wrong(self) -> int:
        return self.layout.gather(self.state.cells ^ self.state.written, self.index)

    def codeword(self, block: int) -> int:
        """Pick this word's codeword out of a mask over its block, in the controller's bit order."""
        layout = self.layout
        bus = self.layout.bus or self.layout
        first = self.part * layout.span
        words = (layout.gather(block, first + index) for index in range(layout.span))
        return sum(bus.spread(cells, index) for index, cells in enumerate(words))

    @property
    def delivered(self) -> int:
        """Its block, as the chips hand it to the controller."""
        return self.layout.protection.delivered(self.state.cells)

    def inside_the_chips(self) -> list["ChipFinding"]:
        layout = self.layout
        wrong = self.state.cells ^ self.state.written
        inverted = layout.protection.on_die_corrections(self.state.cells)
        findings = []
        for chip, own in enumerate(layout.protection.chip_masks):
            if count := (wrong & own).bit_count():
                place = None
                for index in range(layout.words):
                    if cell := layout.gather(inverted & own, index):
                        place = index, cell.bit_length() - 1
                findings.append(ChipFinding(chip, count, place, bool(inverted & own & wrong)))
        return findings

    @property
    def returned(self) -> int:
        """The value that a read would give."""
        data = self.layout.protection.decode(self.state.cells, self.part)[0]
        return self.layout.word_in(data, self.index % self.layout.span)

    @property
    def outcome(self) -> Outcome:
        return OUTCOMES[readings(self.layout, self.state)[self.index]]

    @property
    def explanation(self) -> str:
        return self.layout.protection.explain(self.state.cells, self.part)


class ChipFinding(NamedTuple):
    """What one chip's on-die decoder does with its part of a block, which has wrong cells."""

    chip: int
    wrong: int  # how many of its cells
    inverted: tuple[int, int] | None  # the word of the block and the cell that it inverts
    rightly: bool  # whether that cell was a wrong one


class ChipHealth(NamedTuple):
    dead_pins: frozenset[int]
    dead: bool  # every pin is
    faults: tuple[tuple[str, int], ...]  # each smaller part that has failed for good, and its bank


class HammeredRow(NamedTuple):
    row: int  # through all the banks
    aggressor: bool
    disturbed: int  # activations of its neighbours since it was refreshed
    charged_level: int
    thresholds: list[int]  # of its victims, the weakest first


class Hammering(NamedTuple):
    """The latest attack, which may be over."""

    rows: list[HammeredRow]
    done: int
    activations: int
    threshold: int
    refresh: int | None
    para: float


class Probe:
    def __init__(self, memory: Memory) -> None:
        self._machine = machine_of(memory)
        self.geometry = self._machine.geometry
        self.layout = self._machine.layout
        self._health: tuple[int, list[ChipHealth]] = -1, []  # with the number of defects it covers

    def word(self, word: int) -> WordView:
        block, index = divmod(word, self.layout.words)
        return WordView(self.layout, index, self._machine.array.get(block))

    @cached_property
    def damage(self) -> Damage:
        """The marks of damaged words. Changes to the cells are tracked from its first use on."""
        return Damage(self._machine.array)

    def chips(self) -> list[ChipHealth]:
        if self._health[0] != len(self._machine.injector.defects):
            self._health = len(self._machine.injector.defects), self._examine_chips()
        return self._health[1]

    def _examine_chips(self) -> list[ChipHealth]:
        layout = self.layout
        pins: list[set[int]] = [set() for _ in range(layout.chips)]
        faults: list[list[tuple[str, int]]] = [[] for _ in range(layout.chips)]
        for defect in self._machine.injector.defects:
            cells = set_bits(defect.mask)
            chip = layout.chip_of(defect.words[0], cells[0])
            if defect.part == "chip":
                pins[chip].update(layout.chip_and_pin(cell)[1] for cell in cells)
            else:
                bank = self.geometry.place(defect.words[0] * layout.word_bytes).bank
                faults[chip].append((defect.part, bank))
        health = []
        for chip, dead in enumerate(pins):
            used = {pin for pin in range(layout.pins) if layout.cells_on(chip, pin)}
            health.append(ChipHealth(frozenset(dead), dead == used, tuple(faults[chip])))
        return health

    def hammering(self) -> Hammering | None:
        rowhammer = self._machine.rowhammer
        now = self._machine.log.now
        if not rowhammer or not (attack := rowhammer.latest):
            return None
        rows = [
            HammeredRow(
                row,
                row in attack.aggressors,
                rowhammer.count(row, now),
                charged_level(self.geometry, row),
                rowhammer.victims(row).thresholds,
            )
            for row in sorted([*attack.turns, *attack.aggressors])
        ]
        threshold = rowhammer.vulnerability.threshold
        mitigations = rowhammer.mitigations
        progress = attack.done_by(now), attack.activations
        return Hammering(rows, *progress, threshold, mitigations.refresh, mitigations.para)

    @property
    def can_be_hammered(self) -> bool:
        return self._machine.rowhammer is not None

    @property
    def exposure(self) -> Exposure | None:
        return self._machine.exposure

    @property
    def scrub_period(self) -> int | None:
        return self._machine.scrubber.period

    @property
    def patrol(self) -> tuple[int, int]:
        """The passes that the scrubber has finished, and the word that it will visit next."""
        passes, block = divmod(self._machine.scrubber.step, self.geometry.blocks)
        return passes, block * self.layout.words

    @property
    def spare_rows(self) -> int | None:
        """How many spare rows there are, used or not; None without a threshold."""
        spares = self._machine.spares
        return spares.policy.rows if spares.threshold else None
