"""One line that says what is happening, and what to try next."""

from eccmem.support.words import counted

from ..model.lines import Line, clipped
from .panel import Panel

_SUGGESTIONS = {
    "map": "Try 2 to break a word, or h for the chips.",
    "word": "Enter flips a bit, and r reads the word.",
    "hardware": "Try . to follow a read, or enter on a chip.",
    "events": "Try / to filter, or ↑ to choose an event.",
    "hammer": "Try n and w to look at a flip, or H for a defence.",
    "program": "Try 1 to flip a bit, and then . to follow it.",
    "decay": "Try s to stop the scrubber.",
}


class Hint(Panel):
    def draw(self, width: int, height: int) -> list[Line]:
        happening, advice = self._hint()
        return [clipped([(f" {happening} ", "text"), (advice, "scrub")], width)]

    def _hint(self) -> tuple[str, str]:
        player = self.player
        view = self.state.view
        census = player.damage.census()
        advice = _SUGGESTIONS[view]
        dead = [str(number) for number, chip in enumerate(player.probe.chips()) if chip.dead]
        lost = census.uncorrectable
        silent = census.miscorrected + census.undetected
        if view == "decay":
            return "The same strikes hit both copies.", advice
        if player.session.memory.halted:
            return "A read met a lost word, so the machine halted.", "Type :reboot to restart."
        if player.step_running and view == "hammer":
            return "Past ┃, the weakest cells lose their charge.", "Esc stops it."
        if player.step_running:
            return "Your step is running at full speed.", "Esc stops it."
        if (program := player.session.program) and program.view.is_over:
            look = "p shows why. " if program.state == "crashed" and view != "program" else ""
            return f"The program has {program.state}.", f"{look}Type :reboot to run it again."
        if player.is_holding_flip:
            look = {"word": "", "program": ". follows it, "}.get(view, "w opens it, ")
            return "Paused on your flip.", f"{look}r reads it, space goes on."
        if dead:
            named = f"Chip {dead[0]} is" if len(dead) == 1 else f"Chips {', '.join(dead)} are"
            look = "" if view == "hardware" else "h to see it, or "
            if lost or silent:
                return f"{named} dead, and data is lost.", f"Try {look}c for a stronger code."
            return f"{named} dead, yet every word reads right.", f"Try {look}1 for a flip more."
        if silent or lost:
            harm = "silently wrong" if silent else "lost"
            return f"{counted(silent or lost, 'word')} {harm}.", (
                "Try n to find the damage, or c for another code." if view == "map" else advice
            )
        if player.target and player.running:
            return "The program runs out of this RAM.", advice
        if not player.running:
            return "Time stands still until space.", advice
        if not player.probe.exposure:
            return "No rays arrive until you press a.", advice
        if not player.probe.scrub_period:
            return "With no scrubber, flips pile up.", "Try s to start one."
        if not player.probe.layout.code.most_repaired:
            return "The controller corrects nothing.", advice
        return "Rays flip bits, and ECC mends them.", advice
