"""What a study supplies so that the terminal, a page or a notebook can show it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar

from eccmem.studies.display.columns import Columns, cell_text
from eccmem.studies.display.plots import Plot, figure_bytes, styled_figure
from eccmem.studies.estimates import Row
from eccmem.support import markup
from eccmem.support.labels import label, value_in_words

# By a study's name, since a `Study` is plain data. The key None serves any other name.
PRESENTATIONS: dict[str | None, type["Presentation"]] = {}
_PAGE_WIDTH = 110  # characters of a table


class Presentation(ABC):
    """Each study has one subclass, which is registered under its `name` when it is defined."""

    name: ClassVar[str]
    title: ClassVar[str]  # of its page; it may name {parameters}
    method: ClassVar[str]
    columns: ClassVar[Columns]
    text_columns: tuple[str, ...] = ("code",)  # these come first, and are aligned left
    key_columns = 2  # how many are repeated in each part of a table that is too wide
    interval_columns: tuple[str, ...] = ("failure", "silent")  # followed by interval and theory
    sample_column = "trials"  # it repeats a parameter, unless the study was interrupted
    long_parameters: tuple[str, ...] = ()  # left out of the list of parameters
    parameter_labels: ClassVar[Mapping[str, str]] = {}  # by key, where the usual one does not fit

    def __init_subclass__(cls) -> None:
        PRESENTATIONS[cls.name] = cls

    def __init__(self, parameters: Row, rows: list[Row], interrupted: bool) -> None:
        self.parameters, self.rows, self.interrupted = parameters, rows, interrupted

    @abstractmethod
    def conclusion(self) -> str:
        """What the rows show, in a sentence or two. There is at least one row."""

    @abstractmethod
    def draw(self, plot: Plot) -> str:
        """Draw the rows, and return the figure's title."""

    def conditions(self) -> list[str]:
        """Assumptions that take a line each."""
        return []

    def assumptions_html(self) -> list[str]:
        """Anything more for the page's section on assumptions."""
        return []

    def more_tables(self) -> dict[str, dict[str, list[str]]]:
        """Any that follow the main one, by their captions."""
        return {}

    def replays(self) -> list[str]:
        """The commands that show a failed trial in the dashboard."""
        return [row["replay"] for row in self.rows if row.get("replay")]

    def answer(self) -> str:
        if not self.rows:
            return "It was interrupted before any sample was finished."
        return self.conclusion()

    def page_title(self) -> str:
        """The user's title, or else the study's own."""
        return self.parameters.get("title") or self.title.format_map(self.parameters)

    def parameter_text(self, key: str) -> str:
        """One parameter's value in words, with its unit."""
        return value_in_words(key, self.parameters[key])

    def parameter_texts(self) -> dict[str, str]:
        """The parameters in words, by their labels."""
        return {
            self.parameter_labels.get(key, label(key)): self.parameter_text(key)
            for key, value in self.parameters.items()
            if key not in ("title", *self.long_parameters) and value not in (None, [])
        }

    def table(self) -> dict[str, list[str]]:
        """The cells under each heading. Columns that say nothing are left out, to save width."""
        table = {}
        for heading, cell in self.columns.items():
            values = [cell(row) for row in self.rows]
            if any(values) and (self.interrupted or heading != self.sample_column):
                table[heading] = [cell_text(value) for value in values]
        return table

    def table_parts(self, room: int) -> list[list[str]]:
        """The headings in groups that fit `room` characters, each starting with the key columns."""
        columns = self.table()
        widths = {name: 2 + max(map(len, [name, *texts])) for name, texts in columns.items()}
        names, keys = list(columns), self.key_columns
        parts = [names[: keys + 1]]
        for name in names[keys + 1 :]:
            # An interval stays beside its figure, and the theory beside both.
            needed = 3 if name in self.interval_columns else 1
            following = names[names.index(name) :][:needed]
            if sum(widths[n] for n in parts[-1] + following) - 2 > room:
                parts.append(names[:keys])
            parts[-1].append(name)
        return parts

    def image(self, format: str) -> bytes:
        with styled_figure(height=4) as figure:
            plot = Plot(figure)
            title = self.draw(plot)
            if given := self.parameters.get("title"):
                title = f"{given}\n{title}"
            plot.set_title(f"{title} (interrupted)" if self.interrupted else title)
            return figure_bytes(figure, format)

    def plot_and_table_html(self) -> str:
        html, table = markup.picture(self.image("svg"), self.answer()), self.table()
        for names in self.table_parts(_PAGE_WIDTH):
            left = sum(name in self.text_columns for name in names)
            html += markup.table({name: table[name] for name in names}, left=left)
        for caption, more in self.more_tables().items():
            left = sum(name in self.text_columns for name in more)
            html += markup.paragraph(f"{caption}:") + markup.table(more, left=left)
        return html
