"""The channel study's table, conclusion and plot."""

from eccmem.events import Outcome
from eccmem.studies.display.columns import FAILURE_COLUMNS, estimate, fields
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import chance


class ChannelPresentation(Presentation):
    name = "channel"
    title = "Words on a noisy channel"
    method = (
        "Each cell flips independently at the bit error rate, and the real decoder judges the "
        "result."
    )
    columns = {
        **fields("code", "ber", "words", *Outcome),
        **FAILURE_COLUMNS,
        "retransmissions": estimate("retransmissions", "retransmissions_high"),
    }
    sample_column = "words"

    def conclusion(self) -> str:
        ber = max(row["ber"] for row in self.rows)
        shares = ", ".join(f"{chance(r)} with {r['code']}" for r in self.rows if r["ber"] == ber)
        units = "blocks" if self.parameters.get("block") else "words"
        return f"At a bit error rate of {ber:g}, the share of {units} lost or wrong is {shares}."

    def draw(self, plot: Plot) -> str:
        plot.failure_curves(self.rows, "ber", lambda row: row["code"])
        block, words = self.parameters.get("block"), self.parameters["words"]
        units = f"{block}-word blocks" if block else "words"
        plot.axes.set(
            xscale="log", xlabel="Bit error rate", ylabel=f"Share of {units} lost or wrong"
        )
        return f"{units.capitalize()} on a noisy channel, {words:,} for each point"
