"""A scenario's narration and the verdicts of its expectations."""

from ...printing.summary import MARKS
from ..model.lines import Line, wrapped
from .panel import Panel

_NOTE_STYLES = {"say": "text", "info": "text", "pass": "good", "fail": "lost bold"}


class Narration(Panel):
    def draw(self, width: int, height: int) -> list[Line]:
        playback = self.player.playback
        if not playback:
            return []
        progress = f"step {playback.done} of {len(playback.scenario.steps)} · . steps, space flows"
        response = playback.response if playback.waiting else None
        if response:
            progress = "enter shows the answer"
            if self.player.running and not response.typed:
                progress += f", or wait {playback.seconds_left}s"
        title = playback.scenario.title.replace("\n", " ")[:200]
        self.set_titles(title, playback.finished or progress)
        lines: list[Line] = [[(text, "text bold")] for text in wrapped(playback.narration, width)]
        notes: list[Line] = []
        for note in playback.notes:
            # The file's name would leave no room for what went wrong.
            text = MARKS[note.kind][0] + note.text.replace(f"{playback.scenario.path}:", "line ")
            notes += [[(part, _NOTE_STYLES[note.kind])] for part in wrapped(text, width)]
        if response:
            prompt = f"Your guess: {response.typed}_" if response.typed else response.instructions
            notes = [[(text, "latent bold")] for text in wrapped(prompt, width)]
        if playback.notes and playback.notes[-1].text.startswith("Answer: "):
            lines = lines if len(lines + notes) <= height else []
        if len(lines) > height:
            lines = lines[: height - 1 if notes else height]
        return lines + notes[max(0, len(lines) + len(notes) - height) :]
