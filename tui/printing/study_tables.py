"""A study's rows as a table for the terminal."""

import shutil
import sys

from eccmem.studies.display.presentation import Presentation
from eccmem.studies.study import Study, present
from eccmem.support.files import printable
from eccmem.support.version import version

from .terminal import emit, plain, show, table


def show_study(study: Study) -> None:
    presentation = present(study)
    heading = "; ".join(f"{key} {text}" for key, text in presentation.parameter_texts().items())
    if title := study.parameters.get("title"):
        show(plain(title, "bold underline"), wrap=True)
    show(plain(f"{study.name}: {heading}; eccmem {version()}\n", "bold"), wrap=True)
    if conditions := presentation.conditions():
        for line in conditions:
            show(plain(line, "dim"), wrap=True)
        emit("\n")
    columns = presentation.table()
    for number, names in enumerate(_split_to_fit(columns, presentation)):
        if number:
            emit("\n")
        grid = table(names, left=sum(name in presentation.text_columns for name in names))
        for values in zip(*(columns[name] for name in names), strict=True):
            grid.add_row(*map(plain, values))
        show(grid)
    show(plain(f"\n{presentation.answer()}"), wrap=True)
    if commands := presentation.replays():
        emit("\nTo watch a trial that failed:\n" + "".join(f"  {printable(c)}\n" for c in commands))
    if study.interrupted:
        emit("\nInterrupted: these rows hold only the samples that were finished.\n")


def _split_to_fit(columns: dict[str, list[str]], presentation: Presentation) -> list[list[str]]:
    """The headings in groups that fit the terminal, each starting with the key columns."""
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    widths = {name: 2 + max(map(len, [name, *texts])) for name, texts in columns.items()}
    names, keys = list(columns), presentation.key_columns
    parts = [names[: keys + 1]]
    for name in names[keys + 1 :]:
        # An interval stays beside its figure, and the theory beside both.
        needed = 3 if name in presentation.interval_columns else 1
        following = names[names.index(name) :][:needed]
        if sum(widths[n] for n in parts[-1] + following) - 2 > room:
            parts.append(names[:keys])
        parts[-1].append(name)
    return parts
