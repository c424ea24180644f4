"""Rowhammer at work: the aggressors, each victim row's count, and the flips in it."""

from bisect import bisect_right

from eccmem.probe import HammeredRow, Hammering
from eccmem.support.units import format_duration, rough_duration

from ..model.lines import Line, clipped, format_count
from ..model.map_marks import GLYPHS
from .panel import Panel

_MARGIN = 10  # characters left of a row


class HammeredRows(Panel, can_focus=True):
    def draw(self, width: int, height: int) -> list[Line]:
        if not (attack := self.player.probe.hammering()):
            self.set_titles("Rowhammer")
            return [[("No row of this memory has been hammered yet.", "muted")]]
        geometry = self.player.probe.geometry
        room = max(1, width - _MARGIN)
        self.set_titles(
            f"Rowhammer in bank {attack.rows[0].row // geometry.rows}",
            f"{format_count(attack.done)} of {format_count(attack.activations)} activations",
        )
        gap: list[Line] = [[]] if height >= 4 * len(attack.rows) + 2 else []
        lines = self._mitigations(attack, width) + gap
        for row in attack.rows:
            label = f"row {row.row % geometry.rows}".ljust(_MARGIN), "text bold"
            if row.aggressor:
                active = attack.done < attack.activations
                band = " aggressor ".center(room, "≈" if active else "─")
                lines.append([label, (band, "strike bold" if active else "muted")])
            else:
                lines.append([label, *self._damage(row.row, room)])
                lines.append(self._count(row, attack, room))
                if height >= 3 * len(attack.rows):
                    lines.append(clipped(self._facts(row), width))
            lines += gap
        return lines

    def _mitigations(self, attack: Hammering, width: int) -> list[Line]:
        para = f"PARA {attack.para:g}" if attack.para else "no PARA"
        if not attack.refresh:
            return [[(f"no refresh, {para}", "muted")]]
        passed = self.player.session.memory.now % attack.refresh
        text = f"refresh in {rough_duration(attack.refresh - passed)}"
        text += f" of {format_duration(attack.refresh)}, {para}"
        room = max(1, width - _MARGIN)
        done = room * passed // attack.refresh
        bar: Line = [(" " * _MARGIN, ""), ("━" * done, "scrub"), ("─" * (room - done), "faint")]
        return [clipped([(text, "scrub")], width), bar]

    def _damage(self, row: int, room: int) -> Line:
        """Divide the row among `room` characters, and show the worst damage in each."""
        columns = self.player.probe.geometry.columns
        marks = self.player.damage.marks
        worst = [0] * min(room, columns)
        words = range(row * columns, (row + 1) * columns)
        for word in marks if len(marks) < columns else words:
            if word in words:
                spot = (word - words.start) * len(worst) // columns
                worst[spot] = max(worst[spot], marks.get(word, 0))
        return [GLYPHS[mark] for mark in worst]

    def _count(self, row: HammeredRow, attack: Hammering, room: int) -> Line:
        """A bar of the row's disturbance. It is full at ten times the threshold."""
        line: Line = [(format_count(row.disturbed, _MARGIN - 1).rjust(_MARGIN - 1) + " ", "text")]
        filled = min(room, room * row.disturbed // (10 * attack.threshold))
        bar = list("█" * filled + "░" * (room - filled))
        bar[room // 10] = "┃"
        return [*line, ("".join(bar), "lost" if row.disturbed >= attack.threshold else "good")]

    def _facts(self, row: HammeredRow) -> Line:
        kind = "true cells: 1→0" if row.charged_level else "anti cells: 0→1"
        past_threshold = bisect_right(row.thresholds, row.disturbed)
        text = f"{kind}, {past_threshold} of {len(row.thresholds)} victims past their threshold"
        return [(" " * _MARGIN + text, "muted")]
