"""The text of the narration panel. When room is short, whole messages are dropped first."""

from typing import NamedTuple

from eccmem.scripting.results import Note

from ...printing.summary import MARKS
from .lines import Line, wrapped
from .playback import Playback
from .quiz_response import QuizResponse

_NOTE_STYLES = {"say": "text", "info": "text", "pass": "good", "fail": "lost bold"}
_ALTERED = "You have changed this lesson's memory, so its story may not hold. l restarts."
_TOO_LONG = "… Enlarge the window to read the rest."
_CHOICE_GAP = "   "


class Message(NamedTuple):
    lines: list[Line]
    is_optional: bool = False


def narration_lines(playback: Playback, width: int, usual: int, most: int) -> list[Line]:
    """Drop optional messages, oldest first, until the rest fit in `usual` lines.

    The required messages may take up to `most` lines, and are cut beyond that.
    """
    messages = _messages(playback, width)
    for message in [message for message in messages if message.is_optional]:
        if sum(len(one.lines) for one in messages) > usual:
            messages.remove(message)
    lines = [line for message in messages for line in message.lines]
    if len(lines) <= most:
        return lines
    prompt = messages[-1].lines[-1:] if playback.waiting else []
    return [*lines[: max(0, most - 1 - len(prompt))], [(_TOO_LONG, "lost")], *prompt]


def _messages(playback: Playback, width: int) -> list[Message]:
    def styled(text: str, style: str, *, is_optional: bool = False) -> Message:
        paragraphs = text.strip().splitlines()
        parts = [part for paragraph in paragraphs for part in wrapped(paragraph, width)]
        return Message([[(part, style)] for part in parts], is_optional)

    def of_note(note: Note, *, is_optional: bool = False) -> Message:
        # The file's name would leave no room for what went wrong.
        text = note.text.replace(f"{playback.scenario.path}:", "line ")
        mark = MARKS[note.kind][0].lstrip()
        return styled(mark + text, _NOTE_STYLES[note.kind], is_optional=is_optional)

    messages = [styled(playback.narration, "text bold")]
    if playback.answer:
        messages[:0] = map(of_note, playback.answer[:-1])  # the verdict on the guess
    elif playback.waiting and (response := playback.response):
        messages.append(Message(_choices(response, width)))
        if response.refused:
            messages.append(styled("That is no answer here. Try again.", "lost"))
        elif response.typed and response.typed not in response.choices.values():
            messages.append(styled(f"Your guess: {response.typed}_", "latent bold"))
        elif not response.choices:
            messages.append(styled(response.instructions, "latent bold"))
    elif playback.response:
        guess = playback.response.typed
        messages.append(
            styled(f"You said {guess}. Let us see." if guess else "Let us see.", "text")
        )
    else:
        failures = [note for note in playback.notes if note.kind == "fail"]
        messages += [of_note(n, is_optional=[n] != failures[-1:]) for n in playback.notes]
    if playback.completed_lesson:
        messages.append(styled(playback.what_next, "good"))
    elif playback.is_altered and not playback.finished:
        messages.append(styled(_ALTERED, "latent"))
    return messages


def _choices(response: QuizResponse, width: int) -> list[Line]:
    """Lay out the choices, as many to a line as fit. The one that is picked is highlighted."""
    lines: list[Line] = []
    used = width
    for key, option in response.choices.items():
        style = "latent bold" + " reverse" * (option == response.typed)
        first, *more = wrapped(option, width - 2)
        if used + len(_CHOICE_GAP) + 2 + len(first) > width or more:
            lines.append([])
            used = 0
        gap = _CHOICE_GAP if used else ""
        lines[-1] += [(f"{gap}{key} ", "scrub bold"), (first, style)]
        lines += [[("  ", ""), (part, style)] for part in more]
        used = width if more else used + len(gap) + 2 + len(first)
    return lines
