"""The patterns study's table, conclusion and plot."""

from eccmem.events import OUTCOMES
from eccmem.studies.display.columns import estimate, fields, interval
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import PRESENTATIONS, Presentation
from eccmem.studies.display.sentences import percent
from eccmem.studies.estimates import Row
from eccmem.support.units import rough_number


def _error_name(row: Row) -> str:
    if row["burst"]:
        return f"burst of {row['burst']}"
    size = row["flips"] or row["dead_chips"]
    noun = "flip" if row["flips"] else "dead chip"
    return f"{size} {noun}s" if size > 1 else f"{size} {noun}"


class PatternsPresentation(Presentation):
    name = "patterns"
    title = "What a code does with each kind of error"
    method = (
        "Each error is laid on a codeword and judged by the real decoder. Small families of "
        "errors are tried whole, and large ones sampled."
    )
    columns = {
        **fields("code"),
        "error": _error_name,
        **fields("method", "total", *OUTCOMES),
        "silent": estimate("silent"),
        "95% interval": interval,
        **fields("theory"),
    }
    text_columns = ("code", "error")

    def conclusion(self) -> str:
        worst = max(self.rows, key=lambda row: row["silent"])
        if not worst["silent"]:
            return "None of the errors that were tried gives wrong data without a warning."
        return (
            f"The error that most often gives wrong data without a warning is {_error_name(worst)} "
            f"under {worst['code']}: {percent(worst['silent'])} of {rough_number(worst['total'])}."
        )

    def draw(self, plot: Plot) -> str:
        for outcome in OUTCOMES:
            if any(shares := [row[outcome] / row["total"] for row in self.rows]):
                plot.stack_bars(shares, outcome, outcome)
        names = []
        for row in self.rows:
            name = f"{row['code']}, {_error_name(row)}"
            names.append(f"{name} (sampled)" if row["method"] == "sampled" else name)
        plot.axes.set_xlim(0, 1)
        plot.label_bars(names, "Share of error patterns", legend_columns=5)
        return "What the decoder makes of each error"


PRESENTATIONS[None] = PatternsPresentation  # for a `Study` that a user made under another name
