"""The patterns study's table, conclusion and plot."""

from eccmem.events import OUTCOMES
from eccmem.studies.display.columns import fields
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import PRESENTATIONS, Presentation
from eccmem.studies.display.sentences import (
    best_and_worst,
    in_all,
    overall,
    percent,
    share_estimate,
)
from eccmem.studies.estimates import Row, share

_KINDS = ("flips", "burst", "dead_chips")


def _error_name(row: Row) -> str:
    if row["burst"]:
        return f"burst of {row['burst']}"
    size = row["flips"] or row["dead_chips"]
    noun = "flip" if row["flips"] else "dead chip"
    return f"{size} {noun}s" if size > 1 else f"{size} {noun}"


def _label(row: Row) -> str:
    return f"{_error_name(row)} under {row['code']}"


def _silent_share(row: Row) -> str:
    if row["method"] == "sampled":
        return share_estimate(row["silent"], row["low"], row["high"])
    return percent(row["silent"])


def _detected_share(row: Row) -> Row:
    if row["method"] == "sampled":
        return share("detected", row["uncorrectable"], row["total"])
    exact = row["uncorrectable"] / row["total"]
    return {"detected": exact, "detected_low": exact, "detected_high": exact}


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
        **fields("method"),
        "patterns tried": lambda row: row["total"],
        **fields(*OUTCOMES),
        "silent share": _silent_share,
        "in theory": lambda row: None if row["theory"] is None else percent(row["theory"]),
    }
    text_columns = ("code", "error")
    interval_columns = ("silent share",)

    def __init__(self, parameters: Row, rows: list[Row], interrupted: bool) -> None:
        codes = list(dict.fromkeys(row["code"] for row in rows))

        def place(row: Row) -> list[int]:
            return [codes.index(row["code"]), *(row[kind] or 0 for kind in reversed(_KINDS))]

        super().__init__(parameters, sorted(rows, key=place), interrupted)

    def conclusion(self) -> str:
        # Patterns are tried in order, so the first part of a family is no sample of it.
        rows = [row for row in self.rows if row["method"] != "unfinished"]
        if not rows:
            return "It was interrupted before any kind of error was tried in full."
        sentences = []
        if len(rows) < len(self.rows):
            sentences.append("This leaves out the unfinished rows.")
        subject = "The share of errors that give wrong data without a warning"
        if any(row["silent"] for row in rows):
            ranking = best_and_worst(rows, _label, "silent", ranks=("highest",))
            if len(rows) == 1:
                ranking = f"{overall(rows, 'silent')} with {_label(rows[0])}."
            sentences.append(f"{subject} is {ranking}")
        else:
            sentences.append(
                "None of the errors that were tried gives wrong data without a warning."
            )
            if sampled := [row for row in rows if row["method"] == "sampled"]:
                bound = overall(sampled, "silent")
                sentences.append(f"Where they were only sampled, the share that do is {bound}.")
        shares = [row | _detected_share(row) for row in rows]
        always = [_label(row) for row in shares if row["detected_low"] == 1]
        if always and len(rows) > 1:
            sentences.append(f"Always detected, but not corrected: {'; '.join(sorted(always))}.")
        else:
            detected = in_all(shares, "detected")
            sentences.append(f"The share that are detected but not corrected is {detected}.")
        if len({row.get("block") for row in rows}) > 1:
            sentences.append(
                "Rows with on-die ECC judge all the words that share a chip's own codeword, and "
                "the others judge one codeword: give --block to compare them alike."
            )
        if any(row["silent"] for row in rows):
            sentences.append(
                "Every pattern counts equally here, though real faults may favour some."
            )
        return " ".join(sentences)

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
