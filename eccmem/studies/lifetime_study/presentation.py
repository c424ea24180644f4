"""The lifetime study's table, conclusion and plot."""

from eccmem.studies.display.columns import FAILURE_COLUMNS, estimate, fields
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import best_and_worst
from eccmem.studies.estimates import Row
from eccmem.support import markup


class LifetimePresentation(Presentation):
    name = "lifetime"
    title = "Losses in the field"
    method = (
        "Faults arrive in each chip at fixed rates and uniform places. A module has failed once "
        "they cover more of a codeword than its code is sure to correct."
    )
    columns = {
        **fields("code", "scrub", "years", "trials"),
        **FAILURE_COLUMNS,
        **{key: estimate(key, f"{key}_high") for key in ("detected", "silent", "faulty")},
        **fields("losses_per_year"),
    }
    text_columns = ("code", "scrub")
    long_parameters = ("fit",)

    @property
    def _compares_periods(self) -> bool:
        return "," in self.parameters["scrub"]

    def _label(self, row: Row) -> str:
        return f"{row['code']}, scrub {row['scrub']}" if self._compares_periods else row["code"]

    def table(self) -> dict[str, list[str]]:
        table = super().table()
        if not self._compares_periods:
            table.pop("scrub", None)
        return table

    def assumptions_html(self) -> list[str]:
        fit = self.parameters["fit"]
        columns = {key: [rates[key] for rates in fit.values()] for key in fit["bit"]}
        caption = "Faults in 1e9 hours for each chip, and the share on one pin:"
        return [markup.paragraph(caption), markup.table({"mode": list(fit)} | columns)]

    def conclusion(self) -> str:
        last = [row for row in self.rows if row["years"] == self.rows[-1]["years"]]
        text = f"The share of modules that lose data in {self.parameters['time']} is "
        text += best_and_worst(last, self._label)
        if modules := self.parameters.get("modules"):
            losses = "; ".join(f"{r['losses_per_year']:.3g} with {self._label(r)}" for r in last)
            text += f" The losses to expect each year among {modules:,} modules are {losses}."
        return text

    def draw(self, plot: Plot) -> str:
        plot.failure_curves(self.rows, "years", self._label)
        plot.axes.set(xlabel="Years in service", ylabel="Share of modules that have lost data")
        title = "{trials:,} modules: {chips} chips, scrub {scrub}, pins {pins}"
        if self.parameters["acceleration"] != 1:
            title += ", accelerated {acceleration:g}×"
        return title.format_map(self.parameters)
