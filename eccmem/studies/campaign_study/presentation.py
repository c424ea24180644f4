"""The campaign's table, conclusion and plot."""

from contextlib import suppress
from typing import Any

from eccmem.errors import EccmemError
from eccmem.events import Outcome
from eccmem.studies.campaign_study.assumptions import Assumption
from eccmem.studies.display.columns import fields
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import in_all, losses_by_kind, overall, percent
from eccmem.studies.estimates import Row
from eccmem.support.labels import settings_in_words
from eccmem.support.rates import parse_upset_rate
from eccmem.support.units import HOUR, format_duration, parse_duration, parse_size, rough_duration
from eccmem.support.words import counted, pairs, spelled

_INPUTS = {
    Assumption.FIELD_RATES: "fault rates",
    Assumption.OWN_FAULT_RATES: "fault rates",
    Assumption.UPSET_RATE: "upset rate",
}


def _first_loss(row: Row) -> str | None:
    return rough_duration(row["first_loss_hours"] * HOUR) if row["failures"] else None


def _share(row: Row, key: str) -> str | None:
    """A share alone, since only the chance of any loss has room for its interval."""
    if f"{key}_low" not in row:  # as `unreported` is in rows stored by release 1.1
        return None
    return overall([row], key).partition(" (")[0]


def _other_choice(row: Row, assumption: Assumption) -> str | None:
    other = row.get("other choices", {}).get(assumption)
    return overall([other]) if other else None


def _value_text(value: Any) -> str:
    text = spelled(value)
    if text.endswith("000us") and text[:-2].isdecimal():  # from a timedelta
        return format_duration(parse_duration(text))
    return text


def _magnitude(value: Any) -> float | None:
    """The size of a number, duration, size or rate, by which rows are sorted."""
    for parse in (float, parse_duration, parse_size, lambda v: parse_upset_rate(v).per_second):
        with suppress(EccmemError, ValueError):
            return float(parse(spelled(value)))
    return None


class CampaignPresentation(Presentation):
    name = "campaign"
    title = "Campaign: {scenario}"
    method = (
        "Each trial runs the whole scenario on the emulator with a seed of its own, and all "
        "combinations share those seeds. A trial fails if a word was met lost or wrong, or is so "
        "at the end. It counts as silent if any word was wrong without a warning, and also as "
        "unreported if the controller never reported any error, not even a correction."
    )
    columns = {
        **fields("trials"),
        "failed trials": lambda row: f"{row['failures']:,}",
        "any loss (95% interval)": lambda row: overall([row]),
        "detected": lambda row: _share(row, "detected"),
        "silent": lambda row: _share(row, "silent"),
        "unreported": lambda row: _share(row, "unreported"),
        "any loss with interleave 1": lambda row: _other_choice(row, Assumption.INTERLEAVE),
        "any loss with pins field": lambda row: _other_choice(row, Assumption.PINS),
        "mean words lost": lambda row: row["words_lost"],
        "mean time to first loss": _first_loss,
        "expectations held": lambda row: None if row["held"] is None else percent(row["held"]),
    }
    interval_columns = ("detected",)  # keeps the three kinds of loss side by side
    long_parameters = ("settings", "conditions")

    def __init__(self, parameters: Row, rows: list[Row], interrupted: bool) -> None:
        self.varied = self.text_columns = tuple(parameters.get("vary", ()))
        self.key_columns = len(self.varied)
        super().__init__(parameters, self._sorted(rows), interrupted)

    def _sorted(self, rows: list[Row]) -> list[Row]:
        """Quantities rise. Names follow them, such as "off", in the order that they were given."""
        places = {}
        for key in self.varied:
            for order, text in enumerate(dict.fromkeys(spelled(row[key]) for row in rows)):
                size = _magnitude(text)
                places[key, text] = (size is None, size or 0, order)
        return sorted(rows, key=lambda row: [places[key, spelled(row[key])] for key in self.varied])

    def _label(self, row: Row) -> str:
        return pairs({key: _value_text(row[key]) for key in self.varied}) or "as written"

    def table(self) -> dict[str, list[str]]:
        varied = {key: [_value_text(row[key]) for row in self.rows] for key in self.varied}
        return varied | super().table()

    def conditions(self) -> list[str]:
        lines = list(self.parameters.get("conditions", ()))
        if settings := self.parameters.get("settings"):
            lines.append(f"Memory: {settings_in_words(settings)}")
        return lines

    def conclusion(self) -> str:
        rows = self.rows
        sentences = [
            losses_by_kind(
                rows,
                self._label,
                either="The chance that a word is lost or wrong",
                silent="The chance of silently wrong data",
                detected="The chance of detected losses alone",
            )
        ]
        if any(row["silent"] for row in rows) and all("unreported_low" in row for row in rows):
            figure = in_all(rows, "unreported")
            sentences.append(f"The chance of wrong data with no error ever reported is {figure}.")
        return " ".join([*sentences, *self._assumptions()])

    def _relying_on(self, assumption: Assumption) -> list[Row]:
        return [row for row in self.rows if assumption in row.get("relies on", ())]

    def _assumptions(self) -> list[str]:
        sentences = []
        if rows := self._relying_on(Assumption.INTERLEAVE):
            ways = " or ".join(map(str, sorted({row["first interleave"] for row in rows})))
            advice = self._other_figure(Assumption.INTERLEAVE, "--vary interleave=1")
            sentences.append(f"This assumes the default interleave of {ways}: {advice}.")
        if self._relying_on(Assumption.PINS):
            advice = self._other_figure(Assumption.PINS, "'pins: field' in the age step")
            sentences.append(
                f"This assumes that a wide fault spoils all of a chip's pins: {advice}."
            )
        if any(row["silent"] for row in self._relying_on(Assumption.ZERO_DATA)):
            sentences.append(
                "The memory starts as zeros, so a wide fault can spoil all its words alike and go "
                "unreported: start with the step 'fill: random' for varied data."
            )
        if self._relying_on(Assumption.FIELD_RATES):
            sentences.append(
                "The fault rates were measured on DDR2, and are taken for each chip whatever its "
                "size: for others, give the age step a FIT table or an acceleration."
            )
        if inputs := sorted({name for one, name in _INPUTS.items() if self._relying_on(one)}):
            sentences.append(
                f"Intervals cover only the sampling, not any error in the {' or '.join(inputs)}."
            )
        return sentences

    def _other_figure(self, assumption: Assumption, choice: str) -> str:
        rows = self._relying_on(assumption)
        others = [row["other choices"].get(assumption) for row in rows]
        if not all(others):
            return f"run it with {choice} for the other figure"
        figure = (
            in_all(others) if len(rows) == len(self.rows) else f"{overall(others)} where it matters"
        )
        return f"with {choice}, the chance of any loss is {figure}"

    def draw(self, plot: Plot) -> str:
        rows, axes = self.rows, plot.axes
        unreported = [row["unreported"] if "unreported_low" in row else 0 for row in rows]
        silent = [row["silent"] - part for row, part in zip(rows, unreported, strict=True)]
        for shares, label, fill in (
            ([row["detected"] for row in rows], "detected", Outcome.UNCORRECTABLE),
            (silent, "silent, with reports", Outcome.MISCORRECTED),
            (unreported, "silent, unreported", Outcome.UNDETECTED),
        ):
            plot.stack_bars(shares, label, fill, height=0.7)
        chances = [row["failure"] for row in rows]
        errors = [[abs(row[end] - row["failure"]) for row in rows] for end in ("low", "high")]
        style: Row = {"ls": "none", "color": "#222222", "capsize": 3}
        axes.errorbar(chances, range(len(rows)), xerr=errors, label="95% interval", **style)
        axes.set_xlim(0, min(1, 1.05 * max((row["high"] for row in rows), default=1)))
        names = [self._label(row) for row in rows]
        plot.label_bars(names, "Share of trials with a lost or wrong word", legend_columns=4)
        return (
            f"{self.parameters['scenario']}: {counted(self.parameters['trials'], 'trial')} of each"
        )
