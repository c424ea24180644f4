"""The channel study's table, conclusion and plot."""

from eccmem.events import Outcome
from eccmem.studies.display.columns import fields
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import chance, losses_by_kind, number_estimate, percent
from eccmem.studies.estimates import Row, share


def _with_kinds_of_loss(row: Row) -> Row:
    silent = share("silent", row["miscorrected"] + row["undetected"], row["words"])
    return row | silent | share("detected", row["uncorrectable"], row["words"])


def _resends(row: Row) -> str | None:
    mean, low, high = (row[f"retransmissions{end}"] for end in ("", "_low", "_high"))
    if high is None:  # no word was accepted
        return None
    return number_estimate(mean, low, high).partition(" (")[0]


class ChannelPresentation(Presentation):
    name = "channel"
    title = "Words on a noisy channel"
    method = (
        "Each cell flips independently at the bit error rate, and the real decoder judges the "
        "result."
    )
    columns = {
        **fields("code"),
        "bit error rate": lambda row: f"{row['ber']:g}",
        **fields("words", *Outcome),
        "lost or wrong (95% interval)": chance,
        "in theory": lambda row: None if row["theory"] is None else percent(row["theory"]),
        "mean resends": _resends,
    }
    interval_columns = ("lost or wrong (95% interval)",)
    sample_column = "words"

    def __init__(self, parameters: Row, rows: list[Row], interrupted: bool) -> None:
        codes = list(dict.fromkeys(row["code"] for row in rows))
        ordered = sorted(rows, key=lambda row: (codes.index(row["code"]), row["ber"]))
        super().__init__(parameters, ordered, interrupted)

    def conclusion(self) -> str:
        ber = max(row["ber"] for row in self.rows)
        rows = [_with_kinds_of_loss(row) for row in self.rows if row["ber"] == ber]
        units = "blocks" if self.parameters.get("block") else "words"
        only_code = f" with {rows[0]['code']}" if len(rows) == 1 else ""
        text = losses_by_kind(
            rows,
            lambda row: row["code"],
            either=f"At a bit error rate of {ber:g}{only_code}, the share of {units} lost or wrong",
            silent="The share that are silently wrong",
            detected="The share that are detected as lost",
        )
        if units == "words" and len({row["data_bits"] for row in rows}) > 1:
            text += " These codes' words hold different amounts of data."
        if any(row["failure"] for row in rows):
            text += " Intervals cover only the sampling, and assume that bits flip independently."
        return text

    def draw(self, plot: Plot) -> str:
        plot.failure_curves(self.rows, "ber", lambda row: row["code"])
        block, words = self.parameters.get("block"), self.parameters["words"]
        units = f"{block}-word blocks" if block else "words"
        plot.axes.set(
            xscale="log", xlabel="Bit error rate", ylabel=f"Share of {units} lost or wrong"
        )
        return f"{units.capitalize()} on a noisy channel, {words:,} for each point"
