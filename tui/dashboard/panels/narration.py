"""A scenario's narration, its questions and their answers. It grows to show all of them."""

from eccmem.scripting.results import Note

from ...printing.summary import MARKS
from ..model.course import lessons
from ..model.lines import Line, wrapped
from ..model.playback import Playback
from .panel import Panel

_NOTE_STYLES = {"say": "text", "info": "text", "pass": "good", "fail": "lost bold"}
_BORDERS = 2
_ALTERED = "You have changed this lesson's memory, so its story may not hold. l restarts."


class Narration(Panel):
    def draw(self, width: int, height: int) -> list[Line]:
        playback = self.player.playback
        if not playback:
            return []
        self.set_titles(_title(playback), self._subtitle(playback))
        usual, most = (5, 10) if self.app.size.height > 28 else (3, 6)
        lines = _styled(playback.narration, "text bold", width)
        closing = self._closing_lines(playback, width)
        if closing:  # these matter most, so the narration gives way to them
            room = max(0, most - len(closing))
            lines = (lines[:room] if playback.waiting or len(lines) <= room else []) + closing
        else:
            notes = [line for note in playback.notes for line in _note(note, playback, width)]
            lines = lines[: most - 1]
            lines += notes[-max(1, usual - len(lines)) :]
        if playback.is_altered and not playback.finished:
            lines += _styled(_ALTERED, "latent", width)
        self.styles.height = max(usual, len(lines)) + _BORDERS
        return lines

    def _closing_lines(self, playback: Playback, width: int) -> list[Line]:
        """An open question's prompt, an answer, or the end of a lesson."""
        if playback.waiting and (response := playback.response):
            prompt = f"Your guess: {response.typed}_" if response.typed else response.instructions
            lines = _styled(prompt, "latent bold", width)
            if response.refused:
                lines += _styled("That is no answer here. Try again.", "lost", width)
            return lines
        lines = [line for note in playback.answer for line in _note(note, playback, width)]
        if playback.completed_lesson:
            lines += _styled(playback.what_next, "good", width)
        return lines

    def _subtitle(self, playback: Playback) -> str:
        if playback.completed_lesson:
            key = "enter" if playback.enter_goes_on else "N"
            return f"{key} starts the next · l lists all" if playback.next_lesson else "l lists all"
        if playback.finished:
            return playback.finished
        if playback.holding:
            return "enter goes on"
        if playback.waiting and playback.response:
            waits = self.player.running and not playback.response.typed
            return "enter shows the answer" + (f", or wait {playback.seconds_left}s" * waits)
        return f"step {playback.done} of {len(playback.scenario.steps)} · . steps, space flows"


def _title(playback: Playback) -> str:
    title = playback.scenario.title.replace("\n", " ")[:200]
    if lesson := playback.lesson:
        return f"Lesson {lesson.number} of {len(lessons())} · {title}"
    return title


def _styled(text: str, style: str, width: int) -> list[Line]:
    return [[(part, style)] for part in wrapped(text, width)]


def _note(note: Note, playback: Playback, width: int) -> list[Line]:
    # The file's name would leave no room for what went wrong.
    text = MARKS[note.kind][0] + note.text.replace(f"{playback.scenario.path}:", "line ")
    return _styled(text, _NOTE_STYLES[note.kind], width)
