"""The campaign's table, conclusion and plot."""

from eccmem.events import Outcome
from eccmem.studies.display.columns import FAILURE_COLUMNS, fields
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import best_and_worst
from eccmem.studies.estimates import Row
from eccmem.support.units import HOUR, rough_duration
from eccmem.support.words import pairs, spelled


def _first_loss(row: Row) -> str | None:
    return rough_duration(row["first_loss_hours"] * HOUR) if row["failures"] else None


class CampaignPresentation(Presentation):
    name = "campaign"
    title = "Campaign: {scenario}"
    method = (
        "Each trial runs the whole scenario on the emulator with a seed of its own, and all "
        "combinations share those seeds. A trial fails if a word was met lost or wrong, or is so "
        "at the end. It counts as silent if any word was wrong without a warning."
    )
    columns = {
        **fields("trials"),
        "failures": lambda row: f"{row['failures']:,}",
        **FAILURE_COLUMNS,
        **fields("detected", "silent"),
        "mean words lost": lambda row: row["words_lost"],
        "mean first loss": _first_loss,
        "expectations held": lambda row: None if row["held"] is None else f"{row['held']:.1%}",
    }
    long_parameters = ("settings", "conditions")

    def __init__(self, parameters: Row, rows: list[Row], interrupted: bool) -> None:
        super().__init__(parameters, rows, interrupted)
        self.varied = self.text_columns = tuple(parameters.get("vary", ()))
        self.key_columns = len(self.varied)

    def _label(self, row: Row) -> str:
        return pairs({key: row[key] for key in self.varied}) or "as written"

    def table(self) -> dict[str, list[str]]:
        varied = {key: [spelled(row[key]) for row in self.rows] for key in self.varied}
        return varied | super().table()

    def conditions(self) -> list[str]:
        lines = list(self.parameters.get("conditions", ()))
        if settings := self.parameters.get("settings"):
            lines.append(f"Memory: {pairs(settings)}")
        return lines

    def conclusion(self) -> str:
        comparison = best_and_worst(self.rows, self._label)
        return f"The chance that a word is lost or wrong is {comparison}"

    def draw(self, plot: Plot) -> str:
        rows, axes = self.rows, plot.axes
        for key, fill in (("detected", Outcome.UNCORRECTABLE), ("silent", Outcome.UNDETECTED)):
            plot.stack_bars([row[key] for row in rows], key, fill, height=0.7)
        chances = [row["failure"] for row in rows]
        errors = [[abs(row[end] - row["failure"]) for row in rows] for end in ("low", "high")]
        style: Row = {"ls": "none", "color": "#222222", "capsize": 3}
        axes.errorbar(chances, range(len(rows)), xerr=errors, label="95% interval", **style)
        names = [self._label(row) for row in rows]
        plot.label_bars(names, "Share of trials with a lost or wrong word", legend_columns=3)
        return f"{self.parameters['scenario']}: {self.parameters['trials']:,} trials of each"
