"""The hardware view: the module, the selected word's read path, and one chip's banks."""

from time import monotonic

from textual import events

from eccmem import Event
from eccmem.support.words import counted

from ..keys import bindings
from ..model.app_state import AppState
from ..model.chips import Chip, chips_of_module, describe_module
from ..model.hardware_diagram import HardwareDiagram
from ..model.lines import Line, clipped, format_count, labelled
from ..model.read_path import ReadPath
from .panel import Panel

_FLASH = 0.5  # seconds


class Hardware(Panel, can_focus=True):
    BINDINGS = bindings(
        {
            "left": "move(-1)",
            "right": "move(1)",
            "enter": "app.menu('chip')",
            "k": "kill",
            "b": "banks",
        }
    )

    def __init__(self, state: AppState) -> None:
        super().__init__(state)
        self._stage: int | None = None
        self._banks_shown = False
        self._chip = 0
        self._top = 0  # blank lines above the diagram
        self.diagram: HardwareDiagram | None = None
        self._struck: dict[int, float] = {}  # when each chip was last hit
        self._latest: Event | None = None

    @property
    def chip(self) -> int:
        return self._chip % self.player.probe.layout.chips

    @property
    def animating(self) -> bool:
        return self.display and bool(self._struck)

    def _flashing(self) -> set[int]:
        history = self.player.history
        now = monotonic()
        strikes = history.events["strikes"]
        for back in range(1, min(len(strikes), 8 if self._latest else 1) + 1):
            if strikes[-back] is self._latest:
                break
            self._struck |= dict.fromkeys(history.chips_of(strikes[-back]), now)
        self._latest = strikes[-1] if strikes else None
        self._struck = {chip: time for chip, time in self._struck.items() if now < time + _FLASH}
        return set(self._struck)

    def _scrubber(self) -> list[str]:
        probe = self.player.probe
        period = self.player.session.memory.scrub
        passes, word = probe.patrol
        progress = f"pass {format_count(passes + 1, 6)}, {word / probe.geometry.words:.0%}"
        return [f"every {period}", progress] if period else ["no patrol"]

    def draw(self, width: int, height: int) -> list[Line]:
        player = self.player
        probe = player.probe
        view = probe.word(player.selected)
        demand_scrub = player.session.memory.demand_scrub
        path = ReadPath(view, player.address, demand_scrub=demand_scrub)
        if self._stage is not None and (player.running or self._stage >= len(path.stages)):
            self._stage = None
        struck = self._flashing()
        chips = chips_of_module(probe.layout, probe.chips(), player.history.errors, struck)
        keys = "←→ chip, k kills it, b its banks, . steps a read"
        self.set_titles(describe_module(probe.layout, chips), keys)
        health = self._health(chips, width)
        brief = self._stage_lines(path, width, whole=False)
        self.diagram = HardwareDiagram(chips, path, self._scrubber(), self._stage, self.chip)
        if program := player.session.program:
            self.diagram.function = program.view.target.program.name_of(program.view.pc)
        lines = self.diagram.draw(width, height - 1 - len(brief))
        self._top = max(0, (height - len(lines) - 9) // 2)
        if self._banks_shown:
            lines = [*lines[: self.diagram.module_height], health]
            lines += self._banks(chips[self.chip], width, height - len(lines))
        else:
            whole = self._stage_lines(path, width, whole=True)
            spare = height - len(lines) - 1
            lines += [health, *([[], *whole] if len(whole) < spare else brief)]
        return [[]] * self._top + lines

    def _health(self, chips: list[Chip], width: int) -> Line:
        chosen = chips[self.chip]
        share = "" if chosen.share is None else f", {chosen.share:.0%} of the errors"
        line: Line = [(chosen.description + share, "lost bold" if chosen.health.dead else "text")]
        for chip in sorted(chips, key=lambda chip: not chip.health.dead):
            if chip is not chosen and not chip.is_healthy:
                style = "lost bold" if chip.health.dead else "stuck"
                line += [(" · ", "muted"), (chip.description, style)]
        return clipped(line, width)

    def _stage_lines(self, path: ReadPath, width: int, *, whole: bool) -> list[Line]:
        """Explain every stage if `whole`, or else the current one (by default the decoder)."""
        latest = list(path.stages).index("decoder") if self._stage is None else self._stage
        lines: list[Line] = []
        for number, (name, text) in enumerate(path.stages.items()):
            if number == latest or whole:
                shown = text if self._stage is None or number <= latest else "…"
                style = "text bold" if number == self._stage else "text"
                lines += labelled(f"{number + 1} {name}", shown, style, width, 14)
        return lines if whole else [*lines, []][:2]

    def _banks(self, chip: Chip, width: int, height: int) -> list[Line]:
        errors = self.player.history.errors
        entries = []
        for bank in range(self.player.probe.geometry.banks):
            failed = sorted({f"bad {part}" for part, at in chip.health.faults if at == bank})
            faults = ["dead"] if chip.health.dead else failed
            count = errors[chip.number, bank]
            text = f"bank {bank}: {', '.join([*faults, counted(count, 'error')])}"
            entries.append((text, "lost bold" if faults else "latent" if count else "muted"))
        across = max(1, min(4, width // 36), -(-len(entries) // max(1, height)))
        room = width // across
        rows = (entries[first : first + across] for first in range(0, len(entries), across))
        return [[(text[: room - 1].ljust(room), style) for text, style in row] for row in rows]

    def next_stage(self) -> None:
        self.player.paused = True
        self._banks_shown = False
        self.player.select(self.player.selected)  # stop following the damage
        self._stage = 0 if self._stage is None else self._stage + 1

    def action_move(self, by: int) -> None:
        self._chip = self.chip + by
        self.redraw()

    def action_kill(self) -> None:
        self.command(f"fail chip chip={self.chip}")

    def action_banks(self) -> None:
        self._banks_shown = not self._banks_shown
        self.redraw()

    def on_click(self, event: events.Click) -> None:
        offset = event.get_content_offset(self)
        if self.diagram and offset is not None:
            self._chip = self.diagram.chips_at.get((offset.x, offset.y - self._top), self.chip)
            self.redraw()
