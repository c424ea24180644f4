"""A study's rows as a table for the terminal."""

import shutil
import sys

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
    room = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    for number, names in enumerate(presentation.table_parts(room)):
        if number:
            emit("\n")
        _show_table({name: columns[name] for name in names}, presentation.text_columns)
    for caption, more in presentation.more_tables().items():
        emit(f"\n{caption}:\n")
        _show_table(more, presentation.text_columns)
    show(plain(f"\n{presentation.answer()}"), wrap=True)
    if commands := presentation.replays():
        emit("\nTo watch a trial that failed:\n" + "".join(f"  {printable(c)}\n" for c in commands))
    if study.interrupted and study.rows:
        emit("\nInterrupted: these rows hold only the samples that were finished.\n")


def _show_table(columns: dict[str, list[str]], text_columns: tuple[str, ...]) -> None:
    grid = table(list(columns), left=sum(name in text_columns for name in columns))
    for values in zip(*columns.values(), strict=True):
        grid.add_row(*map(plain, values))
    show(grid)
