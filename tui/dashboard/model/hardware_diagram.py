"""Draws the hardware: the chips, the bus, and the controller between them and the CPU."""

import math
from dataclasses import dataclass
from itertools import product

from eccmem import Outcome
from eccmem.events import CLEAN, CORRECTED

from .chips import Chip
from .lines import BARS, DOUBLE, HEAVY, OUTCOME_STYLES, ROUND, THIN, Canvas, Line, clipped
from .read_path import ReadPath

_MIN_CHIP_WIDTH = 4  # characters
_BOX_HEIGHT = 5  # lines, for the scrubber, the controller and the CPU
_NAMES, _FIGURES, _BITS, _OUTLINE = range(4)  # levels of detail
_VERDICTS = {CLEAN: ("no error", "text"), CORRECTED: ("corrected (CE)", "good bold")}
_CPU_RESULTS = {
    Outcome.CLEAN: "right data",
    Outcome.CORRECTED: "right data",
    Outcome.UNCORRECTABLE: "told it is lost",
    Outcome.MISCORRECTED: "silently wrong",
    Outcome.UNDETECTED: "silently wrong",
}


@dataclass
class HardwareDiagram:
    """The lines of the hardware view.

    If they do not fit the height, it drops the module's outline, then the chips' bits, and then
    their status.
    """

    chips: list[Chip]
    path: ReadPath
    scrubber: list[str]  # the lines of text in the scrubber's box
    stage: int | None  # how far the read has got; None shows all of it
    selected: int  # the number of the selected chip
    function: str = ""  # the function that the CPU is running, if there is a program

    def draw(self, width: int, height: int) -> list[Line]:
        for detail in (_OUTLINE, _BITS, _FIGURES, _NAMES):
            self._canvas = Canvas(width)
            self.chips_at: dict[tuple[int, int], int] = {}
            self.module_height = self._draw_module(detail)
            self._draw_controller(self.module_height)
            if self._canvas.height <= height:
                break
        return self._canvas.lines()

    def _has_reached(self, name: str) -> bool:
        return self.stage is None or list(self.path.stages).index(name) <= self.stage

    def _is_at(self, name: str) -> bool:
        return self.stage is not None and list(self.path.stages)[self.stage] == name

    def _stage_style(self, name: str) -> str:
        return "scrub bold" if self._is_at(name) else "muted"

    def _draw_module(self, detail: int) -> int:
        """Draw the chips and the bus below them. Returns the height used."""
        canvas = self._canvas
        outlined = detail == _OUTLINE and len(self.chips) > 1
        room = max(_MIN_CHIP_WIDTH, canvas.width - 4 if outlined else canvas.width)
        bands = -(-len(self.chips) // (room // _MIN_CHIP_WIDTH))
        across = -(-len(self.chips) // bands)
        slot = min(room // across, max(14, len(self.chips[0].cells) + 5))
        width = slot - 1 if slot > 6 else slot
        left = (canvas.width - slot * across) // 2
        y = 1 if outlined else 0
        for first in range(0, len(self.chips), across):
            band = enumerate(self.chips[first : first + across])
            y += max(self._draw_chip(left + n * slot, y, width, chip, detail) for n, chip in band)
        if outlined:
            canvas.box(left - 2, 0, slot * across + 4, y + 1, "good", ROUND)
            canvas.write(left, y, ("▀" * (slot - 1) + "─") * across, "latent")  # the contacts
            y += 1
        start, end = min(left, 4), max(left + slot * across, canvas.width // 2)
        canvas.write(start, y, "━" * (end - start), self._stage_style("bus"))
        wrong = self.path.delivered ^ self.path.written if self._has_reached("bus") else 0
        for n in range(across):
            cells = (cell for chip in self.chips[n::across] for cell in chip.cells)
            corrupted = any(wrong >> cell & 1 for cell in cells)
            mark = ("▲", "lost bold") if corrupted else ("┷", self._stage_style("bus"))
            canvas.write(left + n * slot + (width - 1) // 2, y, *mark)
        return y + 1

    def _draw_chip(self, x: int, top: int, width: int, chip: Chip, detail: int) -> int:
        """Draw one chip. Returns the height used."""
        canvas = self._canvas
        path = self.path
        inner = width - 2
        edge = {"data": "text", "check": "scrub", "unused": "faint"}[chip.role]
        edge = "strike bold @flash" if chip.struck else "lost" if chip.health.dead else edge
        y = top + 1
        if detail >= _BITS:
            y = self._draw_bits(x + 1, y, inner, chip, path.view.cells)
        if detail >= _BITS and path.layout.on_die:
            label = "scrub bold reverse" if self._is_at("on-die") else "stuck"
            canvas.centre(x + 1, y, inner, "↓ECC" if inner > 3 else "↓", label)
            out = path.delivered if self._has_reached("on-die") else None
            y = self._draw_bits(x + 1, y + 1, inner, chip, out)
        elif detail == _FIGURES and path.layout.on_die:
            changed = path.view.cells ^ path.delivered if self._has_reached("on-die") else 0
            acts = any(changed >> cell & 1 for cell in chip.cells) and not chip.health.dead_pins
            style = "good bold" if acts else "stuck"
            if self._is_at("on-die"):
                style += " reverse"
            canvas.centre(x + 1, y, inner, ("flips" if acts else "↓ECC")[:inner], style)
            y += 1
        if detail >= _FIGURES:
            canvas.centre(x + 1, y, inner, *chip.state(inner))
            if chip.share is not None:
                bar = BARS[math.ceil(8 * chip.share)] * inner
                share = f"{chip.share:.0%}" if inner > 3 else bar
                canvas.centre(x + 1, y + 1, inner, share, "latent" if chip.share else "faint")
            y += 3
            canvas.box(x, top, width, y - top, edge, DOUBLE if chip.role == "check" else THIN)
        else:
            brackets = "[{}]" if chip.role == "data" else "({})"
            canvas.write(x, top, brackets.format(" " * inner), edge)
        number = "XX" if chip.health.dead and detail == _NAMES else str(chip.number)
        style = f"{edge} bold reverse" if chip.number == self.selected else edge
        canvas.centre(x, top, width, number, style)
        self.chips_at |= dict.fromkeys(product(range(x, x + width), range(top, y)), chip.number)
        return y - top

    def _draw_bits(self, x: int, top: int, room: int, chip: Chip, bits: int | None) -> int:
        """Draw the selected word's bits in this chip. Returns the next free row."""
        path = self.path
        count = len(self.chips[0].cells)
        across = count if count <= room else 1 << room.bit_length() - 1
        x += (room - across) // 2
        for place, cell in enumerate(c for c in chip.cells if c < path.bus_cells):
            style = "text" if cell < path.layout.word_bits else "scrub"
            if self._is_at("cells"):
                style += " bold"
            if bits is None:
                digit, style = "·", "faint"
            else:
                digit = str(bits >> cell & 1)
                if (bits ^ path.written) >> cell & 1:
                    style = "lost bold reverse"
                elif path.view.wrong >> cell & 1:
                    style = "good bold underline"
            self._canvas.write(x + place % across, top + place // across, digit, style)
        return top + -(-count // across)

    def _draw_controller(self, top: int) -> None:
        canvas = self._canvas
        path = self.path
        side = min(34, max(20, canvas.width // 4))
        middle = max(8, canvas.width - 2 * side - 6)
        back = "good bold" if path.writes_back and self._has_reached("write-back") else "faint"
        canvas.write(4, top, "↑ write-back", back)
        bus = f"↓ {path.bus_cells} bits"
        canvas.write(canvas.width // 2 - 1, top, bus, self._stage_style("bus"))
        scrubber: list[Line] = [[(text, "text")] for text in self.scrubber]
        self._draw_box(0, top + 1, side, "write-back", "Scrubber", scrubber)
        title = f"Controller: {path.layout.code.name}"
        self._draw_box(side + 3, top + 1, middle, "decoder", title, self._decoder())
        self._draw_box(side + middle + 6, top + 1, side, "CPU", "CPU", self._cpu())
        canvas.write(side, top + 3, "◀──", back)
        canvas.write(side + middle + 3, top + 3, "──▶", self._stage_style("CPU"))

    def _draw_box(
        self, x: int, y: int, width: int, stage: str, title: str, lines: list[Line]
    ) -> None:
        border = HEAVY if self._is_at(stage) else ROUND
        self._canvas.box(x, y, width, _BOX_HEIGHT, self._stage_style(stage), border)
        self._canvas.put(x + 1, y, clipped([(f" {title} ", "text bold")], width - 2))
        for row, line in enumerate(lines[: _BOX_HEIGHT - 2], y + 1):
            self._canvas.put(x + 2, row, clipped(line, width - 4))

    def _decoder(self) -> list[Line]:
        path = self.path
        arrived: Line = [("data in  ", "muted"), *path.hex_digits(path.delivered)]
        if not self._has_reached("decoder"):
            return [arrived] if self._has_reached("bus") else []
        if not path.layout.code.r:
            return [arrived, [("no ECC: nothing is checked", "muted")]]
        verdict = _VERDICTS.get(path.verdict, ("uncorrectable (UE)", "lost bold"))
        name, found = "syndrome ", f"{path.syndrome:#x}"
        if path.word.is_tmr:
            name, found = "copies   ", "differ" if path.syndrome else "agree"
        finding: Line = [(name, "muted"), (found, "latent bold" if path.syndrome else "text")]
        return [arrived, finding, [("reports  ", "muted"), verdict]]

    def _cpu(self) -> list[Line]:
        view = self.path.view
        truth: Line = [(_CPU_RESULTS[view.outcome], OUTCOME_STYLES[view.outcome])]
        running: list[Line] = [[(self.function, "scrub")]] if self.function else []
        read = [self.path.hex_digits(view.returned), truth] if self._has_reached("CPU") else []
        return running + read
