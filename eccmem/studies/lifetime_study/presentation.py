"""The lifetime study's table, conclusion and plot."""

from collections.abc import Callable

from eccmem.events import Outcome
from eccmem.faults.fit_table import JAGUAR_SOURCE
from eccmem.studies.display.columns import Columns
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import (
    best_and_worst,
    number_estimate,
    overall,
    percent,
    share_estimate,
    share_range,
)
from eccmem.studies.estimates import Row
from eccmem.support import markup

_MOST_LISTED = 6  # for more cases than this, a conclusion gives a range
_LEAST_ERROR = 0.05  # no fault rate is known better, however many trials there are


def _figure(row: Row, key: str) -> str:
    """A row's estimate with the digits that mean something, and without its interval."""
    prefix = "" if key == "failure" else f"{key}_"
    low = min(row[f"{prefix}low"], row[key] * (1 - _LEAST_ERROR))
    high = max(row[f"{prefix}high"], row[key] * (1 + _LEAST_ERROR))
    estimate = number_estimate if key == "losses_per_year" else share_estimate
    return estimate(row[key], low, high).partition(" (")[0]


def _column(key: str) -> Callable[[Row], str | None]:
    return lambda row: _figure(row, key) if key in row else None


_COLUMNS: Columns = {
    "preset": lambda row: row.get("preset"),
    "code": lambda row: row["code"],
    "scrub": lambda row: row["scrub"],
    "chips": lambda row: row.get("chips"),
    "years": lambda row: row["years"],
    "trials": lambda row: row["trials"],
    "lose data": _column("failure"),
    "95% interval": lambda row: share_range(row["low"], row["high"]),
    "theory": lambda row: percent(row["theory"]) if row["theory"] else None,
    "detected": _column("detected"),
    "silent": _column("silent"),
    "unreported": _column("unreported"),
    "any fault": _column("faulty"),
    "losses a year": _column("losses_per_year"),
}


class LifetimePresentation(Presentation):
    name = "lifetime"
    title = "Losses in the field"
    method = (
        "Faults arrive in each chip at fixed rates and uniform places. Data is lost once they "
        "cover more of a codeword than is sure to be corrected. The loss is detected if the first "
        "bad word that is read is flagged as uncorrectable, and silent if not. It is unreported if "
        "it is silent and the controller never reported any error, even a corrected one."
    )
    columns = _COLUMNS
    text_columns = ("preset", "code", "scrub")
    interval_columns = ("lose data",)
    long_parameters = ("fit",)

    @property
    def _compares_periods(self) -> bool:
        return "," in self.parameters["scrub"]

    @property
    def _compares_products(self) -> bool:
        """Whether the question is what to buy, so that only the end of the time matters."""
        return "size" in self.parameters or "preset" in self.parameters

    @property
    def _subjects(self) -> str:
        size = self.parameters.get("size")
        return f"machines of {size}" if size else "modules"

    def _label(self, row: Row) -> str:
        preset, label = row.get("preset"), row["code"]
        if preset:
            codes = {other["code"] for other in self.rows if other["preset"] == preset}
            label = f"{preset} ({label})" if len(codes) > 1 else preset
        return f"{label}, scrub {row['scrub']}" if self._compares_periods else str(label)

    def _last_rows(self) -> list[Row]:
        """Each case at the end of the time, from the most losses to the fewest."""
        end = max((row["years"] for row in self.rows), default=None)
        last = [row for row in self.rows if row["years"] == end]
        return sorted(last, key=lambda row: (-row["failure"], self._label(row)))

    def table(self) -> dict[str, list[str]]:
        rows = self._last_rows()
        if not self._compares_products:
            places = {self._label(row): place for place, row in enumerate(rows)}
            rows = sorted(self.rows, key=lambda r: (places.get(self._label(r), -1), r["years"]))
        table = Presentation.table(type(self)(self.parameters, rows, self.interrupted))
        if not self._compares_periods:
            table.pop("scrub", None)
        if not self._compares_products:
            table.pop("chips", None)
        return table

    def assumptions_html(self) -> list[str]:
        fit = self.parameters["fit"]
        table = {
            "mode": list(fit),
            "transient (FIT)": [rates["transient"] for rates in fit.values()],
            "permanent (FIT)": [rates["permanent"] for rates in fit.values()],
            "on one pin": [percent(rates["one_pin"]) for rates in fit.values()],
        }
        caption = "Faults in a billion hours (FIT) for each chip, and the share on one pin:"
        return [markup.paragraph(caption), markup.table(table)]

    def conclusion(self) -> str:
        last = self._last_rows()
        start = f"The share of {self._subjects} that lose data in {self.parameters['time']} is"
        sentences = [f"{start} {best_and_worst(last, self._label)}"]
        if "preset" in self.parameters and "size" not in self.parameters and len(last) > 1:
            sentences.append("Modules can differ in capacity: --size compares equal machines.")
        sentences += self._kinds_of_loss(last)
        if fleet := self.parameters.get("modules"):
            losses = self._listed(last, "losses_per_year")
            sentences.append(
                f"The losses to expect each year among {fleet:,} {self._subjects} are {losses}."
            )
        sentences += self._pins(last) + self._rates(last)
        if emulated := sorted({self._label(r) for r in last if r.get("method") == "emulator"}):
            sentences.append(
                f"For {', '.join(emulated)}, each word with a fault was decoded bit by bit."
            )
        return " ".join(sentences)

    def _listed(self, rows: list[Row], key: str) -> str:
        """Each row's figure with its name, from the greatest down."""
        if len(self._last_rows()) == 1:
            return _figure(rows[0], key)
        names: dict[str, list[str]] = {}
        for row in sorted(rows, key=lambda row: (-row[key], self._label(row))):
            names.setdefault(_figure(row, key), []).append(self._label(row))
        return "; ".join(f"{figure} with {' or '.join(own)}" for figure, own in names.items())

    def _shares(self, rows: list[Row], key: str, most_listed: int = _MOST_LISTED) -> str:
        return self._listed(rows, key) if len(rows) <= most_listed else overall(rows, key)

    def _with_intervals(self, rows: list[Row], key: str) -> str:
        """For a figure that rests on fewer trials than the table does."""
        if len(rows) == 1 or len(rows) > _MOST_LISTED:
            return overall(rows, key)
        ranked = sorted(rows, key=lambda row: (-row[key], self._label(row)))
        return "; ".join(f"{overall([row], key)} with {self._label(row)}" for row in ranked)

    def _kinds_of_loss(self, last: list[Row]) -> list[str]:
        """Unreported losses come first, as a memory without ECC may have the fewest in all."""
        sentences = []
        if all("unreported" in row for row in last):
            shares = self._shares(last, "unreported")
            sentences.append(f"The share with wrong data and no error ever reported is {shares}.")
        for key in ("detected", "silent"):
            sentences.append(f"The share with a {key} loss is {self._shares(last, key, 3)}.")
        return sentences

    def _pins(self, last: list[Row]) -> list[str]:
        if not all("field_pins" in row for row in last):  # the user chose
            return []
        changed = [
            row
            for row in last
            if row["field_pins_high"] < row["low"] or row["high"] < row["field_pins_low"]
        ]
        start = "This assumes --pins all: a fault wider than a bit takes every pin of its chip."
        if not changed:
            return [start, "With --pins field, these trials show no clear change."]
        shares = self._shares(changed, "field_pins")
        if _MOST_LISTED < len(changed) < len(last):
            shares += f" in {len(changed)} of the cases"
        rest = ", with no clear change in the rest" if len(changed) < len(last) else ""
        return [start, f"With --pins field, the share that lose data is {shares}{rest}."]

    def _rates(self, last: list[Row]) -> list[str]:
        if self.parameters["fit_source"] != JAGUAR_SOURCE:
            return [
                f"The rates in {self.parameters['fit_source']} are taken for each chip, whatever "
                "its size. The intervals cover the sampling alone, and not any error in the rates."
            ]
        text = "The fault rates are for each chip, whatever its size."
        if all("rates_by_size" in row for row in last):
            shares = self._with_intervals(last, "rates_by_size")
            text += (
                f" If they grew with its size from 1Gbit, the share that lose data would "
                f"be {shares}."
            )
        if (factor := self.parameters.get("acceleration", 1)) != 1:
            text += f" Here they are multiplied by {factor:g}."
        age = "They were measured on DDR2, so expect the error to lie in the rates"
        return [text, f"{age}: the intervals cover only the sampling."]

    def draw(self, plot: Plot) -> str:
        if self._compares_products:
            self._draw_bars(plot)
        else:
            plot.failure_curves(self.rows, "years", self._label)
            plot.axes.set(xlabel="Years in service", ylabel="Share of modules that have lost data")
        chips = self.parameters.get("chip_size", self.parameters["chips"])
        title = f"{self.parameters['trials']:,} {self._subjects}: {chips} chips"
        title += ", scrub {scrub}, pins {pins}".format_map(self.parameters)
        if self.parameters["acceleration"] != 1:
            title += f", accelerated {self.parameters['acceleration']:g}×"
        return title

    def _draw_bars(self, plot: Plot) -> None:
        last = self._last_rows()
        warned = [row["silent"] - row["unreported"] for row in last]
        plot.stack_bars([row["detected"] for row in last], "detected", Outcome.UNCORRECTABLE)
        plot.stack_bars(warned, "silent, but errors were reported", Outcome.MISCORRECTED)
        plot.stack_bars([row["unreported"] for row in last], "unreported", Outcome.UNDETECTED)
        for place, row in enumerate(last):
            plot.axes.text(row["failure"], place, f" {_figure(row, 'failure')}", va="center")
        plot.axes.set_xlim(0, 1.12 * max((row["high"] for row in last), default=1))
        xlabel = f"Share that lose data in {self.parameters['time']}"
        plot.label_bars([self._label(row) for row in last], xlabel, legend_columns=3)
