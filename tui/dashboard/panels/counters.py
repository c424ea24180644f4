"""The controller's error counts beside the true ones, and how far the scrubber has got."""

from eccmem import Outcome

from ..model.lines import OUTCOME_STYLES, Line, format_count
from .panel import Panel


class Counters(Panel):
    def draw(self, width: int, height: int) -> list[Line]:
        session = self.player.session
        memory = session.memory
        census = self.player.damage.census()
        counts = session.counts
        column = max(7, min(15, (width - 13) // 2))
        believed = {
            Outcome.CLEAN: counts.clean + counts.undetected,
            Outcome.CORRECTED: counts.corrected + counts.miscorrected,
            Outcome.UNCORRECTABLE: counts.uncorrectable,
        }

        def row(name: str, colour: str, *values: int | str) -> Line:
            cells = [v if isinstance(v, str) else format_count(v, column - 1) for v in values]
            style = colour if any(isinstance(value, int) and value for value in values) else "muted"
            return [
                (name.ljust(width - column * len(cells)), "muted" if style == "muted" else "text"),
                *((cell.rjust(column), style) for cell in cells),
            ]

        boots = session.boot_number
        self.set_titles("Counters" if boots == 1 else f"Counters, over {boots} boots")
        met = [
            row("strikes", "strike", session.strikes),
            row("times met", "", "believed", "true"),
            *(row(o, OUTCOME_STYLES[o], believed.get(o, "–"), getattr(counts, o)) for o in Outcome),
        ]
        if session.probe.layout.on_die:
            met.append(row("hidden on-die", "stuck", "–", memory.hidden))
        now = [
            row("o latent words", "latent", self.player.damage.latent),
            row("X uncorrectable words", "lost", census.uncorrectable),
            row("? silently wrong words", "silent", census.miscorrected + census.undetected),
        ]
        if session.probe.spare_rows is not None:
            spares = f"{memory.spared_rows} of {session.probe.spare_rows}"
            now.append(row("spare rows used", "", spares))
        spare = height - len(met) - len(now) - 1
        if spare > 0:
            met.append([("right now ", "muted"), ("─" * (width - 10), "faint")])
        if spare > 1:
            now.append([])
        return [*met, *now, self._scrubber(width)]

    def _scrubber(self, width: int) -> Line:
        probe = self.player.probe
        if not probe.scrub_period:
            return [("▶ scrubber off", "muted")]
        passes, position = probe.patrol
        label = f"▶ pass {format_count(passes + 1)} "
        share = position / probe.geometry.words
        room = max(0, width - len(label) - 4)
        done = round(room * share)
        return [
            (label, "text"),
            ("━" * done, "scrub"),
            ("─" * (room - done), "faint"),
            (f"{int(100 * share):3}%", "text"),
        ]
