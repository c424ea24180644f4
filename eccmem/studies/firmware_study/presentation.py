"""The firmware study's tables, conclusion and plot."""

from eccmem.events import Outcome
from eccmem.studies.display.columns import cell_text, fields
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import best_and_worst, number_estimate, overall
from eccmem.studies.estimates import Row, share
from eccmem.studies.firmware_study.trials import FAILURES, OUTCOMES
from eccmem.support.words import counted

_MOST_SYMBOLS = 8  # for each case
_FILLS = {
    "wrong": Outcome.UNDETECTED,
    "crash": Outcome.MISCORRECTED,
    "hang": Outcome.CLEAN,
    "detected": Outcome.UNCORRECTABLE,
}


def _strike(row: Row) -> str:
    return f"cluster of {row['flips']}" if row["cluster"] else counted(row["flips"], "flip")


def _label(row: Row) -> str:
    return f"{'a ' if row['cluster'] else ''}{_strike(row)} under {row['code']}"


def _fit(row: Row) -> str | None:
    return number_estimate(row["fit"], row["fit_low"], row["fit_high"]) if "fit" in row else None


def _per_run(row: Row) -> str | None:
    if "strikes_per_run" not in row:
        return None
    return number_estimate(
        *(row[key] * row["strikes_per_run"] for key in ("failure", "low", "high"))
    )


def _harmed(row: Row) -> list[Row]:
    return [one for one in row["symbols"] if one["failures"] or one["detected"]]


class FirmwarePresentation(Presentation):
    name = "firmware"
    title = "What a strike does to {elf}"
    method = (
        "Each trial has one strike, at a uniform moment of the undisturbed run and in a uniform "
        "word of those chosen. The right result is masked, corrected or recovered, by whether the "
        "program met no error, a correction or a reported loss. Otherwise it is detected if a loss "
        "was reported, and if not it is a failure: wrong, a crash, or a hang of ten times the run."
    )
    columns = {
        "code": lambda row: row["code"],
        "strike": _strike,
        **fields("trials"),
        **{name: (lambda row, name=name: f"{row[name]:,}") for name in OUTCOMES},
        "failure (95% interval)": lambda row: overall([row]),
        "FIT": _fit,
        "failures a run": _per_run,
    }
    text_columns = ("code", "strike", "case", "symbol")
    interval_columns = ()
    parameter_labels = {"elf": "program", "bytes": "bytes that are struck", "time": "one run"}

    def more_tables(self) -> dict[str, dict[str, list[str]]]:
        pairs = [(row, one) for row in self.rows for one in _harmed(row)[:_MOST_SYMBOLS]]
        table = {
            "case": [_label(row) for row, _ in pairs],
            "symbol": [one["symbol"] for _, one in pairs],
            "strikes": [cell_text(one["trials"]) for _, one in pairs],
            **{name: [cell_text(one[name]) for _, one in pairs] for name in OUTCOMES[3:]},
            "failure (95% interval)": [overall([one]) for _, one in pairs],
        }
        most = max((len(_harmed(row)) for row in self.rows), default=0)
        cut = f", the worst {_MOST_SYMBOLS} of each case" if most > _MOST_SYMBOLS else ""
        return {f"Where strikes did harm{cut}": table} if pairs else {}

    def conclusion(self) -> str:
        rows = self.rows
        start = (
            "The share of strikes that give a wrong result, a crash or a hang with no loss reported"
        )
        sentences = []
        if detected := [row for row in rows if row["detected"]]:
            shares = (
                f"{overall([share('failure', row['detected'], row['trials'], prefix='')])} "
                f"with {_label(row)}"
                for row in detected
            )
            sentences.append(f"The result is lost after a reported error in {'; '.join(shares)}.")
        # After those, since a case that only reports its losses would seem as good as any.
        sentences.append(f"{start} is {best_and_worst(rows, _label)}")
        worst = max(rows, key=lambda row: row["failure"])
        if worst["failure"]:
            total = sum(worst[name] for name in FAILURES)
            failing = [one for one in worst["symbols"] if one["failures"]][:3]
            named = ", ".join(f"{one['failures']:,} in {one['symbol']}" for one in failing)
            sentences.append(
                f"With {_label(worst)}, of {counted(total, 'failure')} there were {named}."
            )
            sentences.append("A variable that is not listed may just have had too few strikes.")
        return " ".join([*sentences, self._rates()])

    def _rates(self) -> str:
        size = counted(self.parameters["bytes"], "byte")
        if not self.parameters.get("rate"):
            return (
                f"These are shares of the strikes in {size}, and fall if a program merely wastes "
                "memory: give a rate to compare programs."
            )
        figures = "; ".join(f"{_fit(row)} FIT with {_label(row)}" for row in self.rows)
        return (
            f"If the program runs again and again, and every strike is of the one kind, those "
            f"{size} fail at {figures}. Idle time lowers FIT too, so compare ways to do one job "
            "by their failures a run."
        )

    def draw(self, plot: Plot) -> str:
        bars = [(row, one) for row in self.rows for one in _harmed(row)[:_MOST_SYMBOLS]]
        for name, fill in _FILLS.items():
            plot.stack_bars([one[name] / row["trials"] for row, one in bars] or [0], name, fill)
        names = [
            one["symbol"] if len(self.rows) == 1 else f"{_label(row)}: {one['symbol']}"
            for row, one in bars
        ]
        plot.label_bars(names or ["no strike did harm"], "Share of all strikes", legend_columns=4)
        lengths = [(one["failures"] + one["detected"]) / row["trials"] for row, one in bars]
        plot.axes.set_xlim(0, 1.05 * max(lengths, default=1))
        return f"{self.parameters['elf']}: where strikes did harm"
