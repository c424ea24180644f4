"""What a study supplies so that the terminal, a page or a notebook can show it."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from typing import Any, ClassVar, Generic, TypeVar

from eccmem.studies.display.columns import Columns, Table, tabulate
from eccmem.studies.display.plots import Plot, figure_bytes, styled_figure
from eccmem.studies.estimates import Row
from eccmem.support import markup
from eccmem.support.labels import label, value_in_words
from eccmem.support.words import counted, listed

# The class for each study's name, since a `Study` is plain data. The key None serves any other
# name.
PRESENTATIONS: dict[str | None, type["Presentation[Any]"]] = {}
# The limits on a verdict.
_MOST_SENTENCES = 3
_MOST_WORDS = 60
# Keys of a study's parameters.
ASSUMED_DECODERS = "assumed_decoders"
UNFLAGGED_FLIPS = "unflagged_flips"

Evidence = TypeVar("Evidence")


class Presentation(ABC, Generic[Evidence]):
    """Each study has one subclass, which is registered under its `name` when it is defined."""

    name: ClassVar[str]
    title: ClassVar[str]  # of the study's page; it may name {parameters}
    method: ClassVar[str]
    text_columns: tuple[str, ...] = ("code",)  # these come first, and are aligned left
    varying_columns: tuple[str, ...] = ("code",)  # left out if they are the same in every row
    sample_column = "trials"  # shown only if the study was interrupted, as it repeats a parameter
    hidden_parameters: tuple[str, ...] = ()  # they are shown in some other way
    usual_parameters: ClassVar[Mapping[str, Any]] = {}  # values that are listed only on a page
    parameter_labels: ClassVar[Mapping[str, str]] = {}  # by key, where the usual one does not fit

    # Even of words that the decoder does not flag.
    assumes_scrubbing_repairs: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        PRESENTATIONS[cls.name] = cls

    def __init__(
        self, parameters: Row, rows: list[Row], interrupted: bool, evidence: Mapping[Any, Evidence]
    ) -> None:
        self.parameters = parameters
        self.interrupted = interrupted
        self.evidence = evidence
        self.rows = self.ordered(rows)

    @abstractmethod
    def sentences(self) -> Iterable[str]:
        """The sentences of the verdict, the most important first. There is at least one row."""

    @abstractmethod
    def columns(self) -> Columns:
        """The columns of the main table."""

    @abstractmethod
    def draw(self, plot: Plot) -> str:
        """Draw the rows, and return the figure's title."""

    def doubts(self) -> Iterable[str]:
        """A sentence for each assumption that would change the verdict.

        There is at least one row.
        """
        return []

    def ordered(self, rows: list[Row]) -> list[Row]:
        return rows

    def conditions(self, *, in_full: bool) -> list[str]:
        """Assumptions that take a line each. `in_full` is true only for a page."""
        return []

    def assumptions_html(self) -> list[str]:
        """Anything more for the page's section on assumptions."""
        return []

    def more_tables(self) -> dict[str, Table]:
        """Any tables that follow the main one, by their captions."""
        return {}

    def replays(self) -> list[str]:
        """The commands that show a failed trial in the dashboard."""
        return [row["replay"] for row in self.rows if row.get("replay")]

    def verdict(self) -> str:
        if not self.rows:
            return "It was interrupted before any sample was finished."
        first, *others = self.sentences()
        for sentence in others[: _MOST_SENTENCES - 1]:
            if len(f"{first} {sentence}".split()) > _MOST_WORDS:
                break
            first += f" {sentence}"
        return first

    def caveats(self) -> list[str]:
        return [*self.doubts(), *self._doubts_about_decoders()] if self.rows else []

    def _doubts_about_decoders(self) -> Iterable[str]:
        if names := self.parameters.get(ASSUMED_DECODERS):
            yield (
                f"This assumes eccmem's ideal decoder for {listed(names)}, and a real one may flag "
                "less: 'eccmem code import' judges the one in your design."
            )
        for name, count in self.parameters.get(UNFLAGGED_FLIPS, {}).items():
            if self.assumes_scrubbing_repairs:
                yield (
                    f"This assumes that a scrub rewrites every word: {name} raises no flag for "
                    f"{counted(count, 'single flip')}, which would otherwise stay and lose more, "
                    "as a campaign shows."
                )

    def answer(self) -> str:
        return " ".join([self.verdict(), *self.caveats()])

    def page_title(self) -> str:
        """The user's title, or else the study's own."""
        return self.parameters.get("title") or self.title.format_map(self.parameters)

    def is_usual(self, key: str) -> bool:
        return bool(self.parameters[key] == self.usual_parameters.get(key))

    def parameter_texts(self, *, in_full: bool) -> dict[str, str]:
        """The parameters in words, by their labels."""
        return {
            self.parameter_labels.get(key, label(key)): value_in_words(key, value)
            for key, value in self.parameters.items()
            if key not in ("title", ASSUMED_DECODERS, UNFLAGGED_FLIPS, *self.hidden_parameters)
            if value not in (None, [])
            if in_full or not self.is_usual(key)
        }

    def table(self) -> Table:
        return {
            heading: cells
            for heading, cells in tabulate(self.columns(), self.rows).items()
            if heading not in self.varying_columns or len(set(cells)) > 1
            if heading != self.sample_column or self.interrupted
        }

    def image(self, format: str) -> bytes:
        with styled_figure(height=4) as figure:
            plot = Plot(figure)
            title = self.draw(plot) if self.rows else "No sample was finished"
            if given := self.parameters.get("title"):
                title = f"{given}\n{title}"
            plot.set_title(f"{title} (interrupted)" if self.interrupted else title)
            return figure_bytes(figure, format)

    def answer_html(self) -> str:
        verdict = f'<p class="answer"><strong>{markup.text(self.verdict())}</strong></p>'
        return verdict + "".join(markup.paragraph(f"Caveat: {text}") for text in self.caveats())

    def plot_and_table_html(self) -> str:
        html = markup.picture(self.image("svg"), self.verdict())
        for caption, table in ({"": self.table()} | self.more_tables()).items():
            html += markup.paragraph(f"{caption}:") if caption else ""
            html += markup.table(table, left=sum(name in self.text_columns for name in table))
        return html
