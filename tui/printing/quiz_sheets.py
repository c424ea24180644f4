"""Quiz sheets and their key, as pages to print or as plain text."""

from collections.abc import Iterator
from typing import NamedTuple

from eccmem.codes.quiz import Exercise
from eccmem.support import markup
from eccmem.support.html_page import html_page

INSTRUCTIONS = (
    "To encode, give the codeword. To decode, give the position of any error, and the data."
)
_TWO_ERRORS = "If a word has two errors, say so."
_KEY_COLUMNS = 6  # which fit across a page
_STYLE = """
section { break-after: page; margin-bottom: 4em } section:last-child { break-after: auto }
li { min-height: 7.5em; break-inside: avoid; font-size: 1.1em }
code { font-size: 1.15em; letter-spacing: .15em; overflow-wrap: anywhere }
pre { break-inside: avoid } td { vertical-align: top }
"""


class Quiz(NamedTuple):
    sheets: list[list[Exercise]]
    is_secded: bool
    command: str  # makes this quiz again; only the key shows it, since it has the seed

    @property
    def convention(self) -> str:
        convention = self.sheets[0][0].working.convention
        return f"Convention: {convention}. The check bits are at positions 1, 2, 4 and so on."

    @property
    def instructions(self) -> str:
        return f"{INSTRUCTIONS} {_TWO_ERRORS}" if self.is_secded else INSTRUCTIONS

    def workings(self) -> Iterator[tuple[str, str]]:
        """A heading and the working, for every exercise."""
        for sheet_number, sheet in enumerate(self.sheets, 1):
            for number, one in enumerate(sheet, 1):
                heading = f"Sheet {sheet_number}, exercise {number}: {one.task} {one.bits}"
                yield heading, "\n".join(one.working.lines)


def sheets_html(quiz: Quiz) -> str:
    sections = []
    for number, sheet in enumerate(quiz.sheets, 1):
        items = (f"<li>{one.task.capitalize()} <code>{one.bits}</code></li>" for one in sheet)
        texts = (f"Name: {'_' * 40}", quiz.convention, quiz.instructions)
        sections.append(
            f"<section><h1>Hamming quiz, sheet {number}</h1>"
            f"{''.join(map(markup.paragraph, texts))}<ol>{''.join(items)}</ol></section>"
        )
    return html_page("Hamming quiz", sections, _STYLE)


def sheets_text(quiz: Quiz) -> str:
    """The sheets as plain text, with a form feed before each new page."""
    pages = []
    for number, sheet in enumerate(quiz.sheets, 1):
        lines = [f"Hamming quiz, sheet {number}", f"Name: {'_' * 40}", ""]
        lines += [quiz.convention, quiz.instructions, ""]
        lines += [f"{n}. {one.task.capitalize()} {one.bits}\n" for n, one in enumerate(sheet, 1)]
        pages.append("\n".join(lines))
    return "\f\n".join(pages)


def key_html(quiz: Quiz, *, with_working: bool) -> str:
    body = ["<h1>Key to the Hamming quiz</h1>", markup.paragraph(quiz.convention)]
    first = quiz.sheets[0]
    for start in range(0, len(first), _KEY_COLUMNS):
        columns: dict[str, list[object]] = {"sheet": list(range(1, len(quiz.sheets) + 1))}
        for index in range(start, min(len(first), start + _KEY_COLUMNS)):
            name = f"{index + 1}. {first[index].task}"
            columns[name] = [sheet[index].answer for sheet in quiz.sheets]
        body.append(f'<div class="results">{markup.table(columns, left=len(columns))}</div>')
    body.append(markup.paragraph(f"To make these again: {quiz.command}"))
    for heading, working in quiz.workings() if with_working else ():
        body.append(f"<h2>{markup.text(heading)}</h2><pre>{markup.text(working)}</pre>")
    return html_page("Key to the Hamming quiz", body, _STYLE)


def key_text(quiz: Quiz, *, with_working: bool) -> str:
    lines = ["Key to the Hamming quiz", quiz.convention, ""]
    for number, sheet in enumerate(quiz.sheets, 1):
        answers = (f"({n}) {one.answer}" for n, one in enumerate(sheet, 1))
        lines.append(f"Sheet {number}: {'  '.join(answers)}")
    lines += ["", f"To make these again: {quiz.command}"]
    for heading, working in quiz.workings() if with_working else ():
        lines += ["", heading, "", working]
    return "\n".join(lines) + "\n"
