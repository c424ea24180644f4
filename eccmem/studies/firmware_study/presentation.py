"""The firmware study's verdict, tables and plot."""

from collections import Counter
from collections.abc import Iterator

from eccmem.events import Outcome
from eccmem.studies.comparison import Case, rank, varied
from eccmem.studies.display.columns import Columns, Table, fields, tabulate
from eccmem.studies.display.figures import number_estimate, rough_number, share_estimate
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import Wording, losses
from eccmem.studies.estimates import Estimate, Row
from eccmem.studies.firmware_study.trials import OUTCOMES, SPOILED, Tally
from eccmem.support.words import counted, listed

_MOST_SYMBOLS = 8  # for each case
_MOST_HARM = 0.8  # the verdict names the symbols that account for this share of the harm
_FILLS = {
    "masked": Outcome.CLEAN,
    "corrected": Outcome.CORRECTED,
    "recovered": Outcome.UNCORRECTABLE,
}
_HARM_FILLS = {
    "wrong": Outcome.UNDETECTED,
    "crash": Outcome.MISCORRECTED,
    "hang": Outcome.CLEAN,
    "detected": Outcome.UNCORRECTABLE,
}
_HARM = {
    "wrong": "a silently wrong result",
    "crash": "a crash",
    "hang": "a hang",
    "detected": "a reported loss",
}


def _strike(row: Row) -> str:
    return f"a cluster of {row['flips']}" if row["cluster"] else counted(row["flips"], "flip")


def _label(row: Row) -> str:
    return f"{_strike(row)} under {row['code']}"


def _spoiled(row: Row) -> int:
    return sum(row[outcome] for outcome in SPOILED)


def _failure(row: Row) -> str:
    return str(share_estimate(Estimate.of(row, "failure")))


def _fit(row: Row) -> str | None:
    return str(number_estimate(Estimate.of(row, "fit"))) if "fit" in row else None


def _per_run(row: Row) -> str | None:
    if "strikes_per_run" not in row:
        return None
    return number_estimate(Estimate.of(row, "failure").times(row["strikes_per_run"])).figure


class FirmwarePresentation(Presentation[Tally]):
    name = "firmware"
    title = "What a strike does to {elf}"
    method = (
        "Each trial has one strike, at a uniform moment of the undisturbed run and in a uniform "
        "word of those chosen. The right result is masked, corrected or recovered, by whether the "
        "program met no error, met a correction, or was told of a loss. Otherwise the run is "
        "spoiled. It is detected if the program was told, by a fault, an interrupt or a flag that "
        "it read, or if a watchdog restarted it. If not, it is a failure: wrong, a crash, or a "
        "hang of ten times the run. FIT is for a program that runs again and again."
    )
    text_columns = ("code", "strike", "case", "symbol")
    varying_columns = ()
    parameter_labels = {"elf": "program", "bytes": "bytes that are struck", "time": "one run"}

    def is_usual(self, key: str) -> bool:
        return key in ("code", "instructions")

    def _case(self, row: Row) -> Case:
        tally = self.evidence.get((row["code"], row["flips"], row["cluster"]))
        loss = Estimate.counted(_spoiled(row), row["trials"], tally.spoiled if tally else None)
        silent = Estimate.of(row, "failure", tally.failed if tally else None)
        return Case({"code": row["code"], "strike": _strike(row)}, loss, silent)

    def sentences(self) -> Iterator[str]:
        cases = [self._case(row) for row in self.rows]
        worst = max(self.rows, key=lambda row: (bool(_spoiled(row)), row["flips"], _spoiled(row)))
        if not _spoiled(worst):
            trials = sum(row["trials"] for row in self.rows)
            yield f"None of {trials:,} strikes spoiled the run, so the chance is {losses(cases)}."
            fates = {fate: sum(row[fate] for row in self.rows) for fate in _FILLS}
            counts = [
                f"{n:,} {'was' if n == 1 else 'were'} {fate}" for fate, n in fates.items() if n
            ]
            yield f"Of them, {listed(counts)}."
            yield from self._who_heard()
            return
        yield from self._who_heard()
        if "code" in varied(cases):
            yield from self._choice(cases, worst)
        else:
            yield from self._limit()
            shares = [f"{losses([case])} with {case.settings['strike']}" for case in cases[:4]]
            yield f"The share of strikes that spoil the run is {listed(shares)}."
            yield from self._recovery()
        if "fit" in worst:
            mildest = [row for row in self.rows if _strike(row) == _strike(self.rows[0])]
            rates = (
                f"{rough_number(Estimate.of(r, 'fit'))} FIT under {r['code']}" for r in mildest
            )
            yield f"With {_strike(mildest[0])}, silent failures come to {listed(rates)}."
        yield self._where(worst)

    def _choice(self, cases: list[Case], worst: Row) -> Iterator[str]:
        """Which code to choose, for the first kind of strike and for the worst.

        They are stated apart, since a range over all kinds would blur the codes.
        """
        strikes = dict.fromkeys([_strike(self.rows[0]), _strike(worst)])
        for strike in strikes:
            ranking = rank([case for case in cases if case.settings["strike"] == strike], ["code"])
            first, *more = Wording("of strikes spoil the run").ranking(ranking)
            if "strike" in varied(cases):
                first = f"With {strike}, {first[0].lower()}{first[1:]}"
            yield from [first, *more] if len(strikes) == 1 else [first]

    def _who_heard(self) -> Iterator[str]:
        """Sentences on losses that the program never heard of, and on watchdog resets.

        Rows from an earlier release have neither count.
        """
        if unheard := sum(row.get("unheard", 0) for row in self.rows):
            was_ever_told = any(row["recovered"] or row["detected"] for row in self.rows)
            lead = "The program does not always listen" if was_ever_told else "Nobody is listening"
            yield (
                f"{lead}: ECC flagged a loss in {counted(unheard, 'run')} that then failed, with "
                "no interrupt taken and no flag read."
            )
        if rescued := sum(row.get("rescued", 0) for row in self.rows):
            yield f"A watchdog restarted the program in {counted(rescued, 'run')}."

    def _limit(self) -> Iterator[str]:
        """Which strikes a program that handles its errors can take."""
        safe = [_strike(row) for row in self.rows if not row["failure"]]
        unsafe = [_strike(row) for row in self.rows if row["failure"]]
        if safe and any(row["recovered"] for row in self.rows):
            but = f", but not {listed(unsafe, 'or')}" if unsafe else ""
            strikes = listed(safe, "or") + but
            yield f"In these trials, the program is safe from silent failure with {strikes}."

    def _recovery(self) -> Iterator[str]:
        """How well the program copes with the mildest strikes that ECC cannot correct."""
        if row := next((row for row in self.rows if row["recovered"]), None):
            reported = counted(row["recovered"] + row["detected"], "lost word")
            yield f"With {_strike(row)}, it recovered from {row['recovered']:,} of {reported}."

    def _where(self, row: Row) -> str:
        total = _spoiled(row)
        named = []
        covered = 0
        for symbol in sorted(row["symbols"], key=_spoiled, reverse=True)[:3]:
            if covered < _MOST_HARM * total:
                named.append(symbol["symbol"])
                covered += _spoiled(symbol)
        harm, count = Counter({outcome: row[outcome] for outcome in SPOILED}).most_common(1)[0]
        how_often = "always" if count == total else "mostly" if 2 * count > total else "most often"
        if len(row["symbols"]) == 1:
            return f"With {_label(row)}, the harm is {how_often} {_HARM[harm]}."
        advice = f"With {_label(row)}, protect" if len(self.rows) > 1 else "Protect"
        return (
            f"{advice} {listed(named)} first: strikes there cause {covered:,} of the "
            f"{counted(total, 'spoiled run')}, {how_often} with {_HARM[harm]}."
        )

    def doubts(self) -> Iterator[str]:
        if self.parameters.get("until") and any(row["detected"] for row in self.rows):
            yield (
                "A run ends at --until, so a loss that the program would repair later counts as "
                "spoiled: raise --visits to see how many do."
            )
        mildest = [row for row in self.rows if _strike(row) == _strike(self.rows[0])]
        only_detects = [row["code"] for row in mildest if row["detected"] and not row["failure"]]
        if only_detects and any(not _spoiled(row) for row in mildest):
            yield (
                f"If a restart after a reported loss is acceptable, {listed(only_detects, 'or')} "
                f"is enough for {_strike(mildest[0])}: no run failed without a warning."
            )
        is_untested = all(row["flips"] == 1 for row in self.rows)
        if is_untested and any(row["corrected"] and not _spoiled(row) for row in self.rows):
            yield (
                "Every strike flipped one cell, which ECC corrects: add --flips 2 to see what the "
                "program does with a word that is lost."
            )

    def columns(self) -> Columns:
        return {
            **fields("code"),
            "strike": _strike,
            **fields("trials", *OUTCOMES),
            "by a watchdog": lambda row: row.get("rescued"),
            "spoiled": lambda row: self._case(row).loss,
            "with no warning (95% interval)": _failure,
            "FIT": _fit,
            "failures a run": _per_run,
        }

    def _harmed(self) -> list[Row]:
        """The symbols in which strikes did harm, each with its case."""
        return [
            symbol | {"case": _label(row), "all_trials": row["trials"]}
            for row in self.rows
            for symbol in list(filter(_spoiled, row["symbols"]))[:_MOST_SYMBOLS]
        ]

    def more_tables(self) -> dict[str, Table]:
        columns = fields("case") if len(self.rows) > 1 else {}
        columns |= fields("symbol") | {"strikes": lambda row: row["trials"]} | fields(*SPOILED)
        harmed = ([one for one in row["symbols"] if _spoiled(one)] for row in self.rows)
        is_cut = any(len(symbols) > _MOST_SYMBOLS for symbols in harmed)
        cut = f", the worst {_MOST_SYMBOLS} of each case" if is_cut else ""
        table = tabulate(columns, self._harmed())
        return {f"Where strikes did harm{cut}": table} if table else {}

    def replays(self) -> list[str]:
        """Each command that replays a trial, followed by the one that opens it in gdb."""
        return [row[key] for row in self.rows for key in ("replay", "debug") if row.get(key)]

    def draw(self, plot: Plot) -> str:
        if not (symbols := self._harmed()):
            parts = {
                k: (fill, [r[k] / r["trials"] for r in self.rows]) for k, fill in _FILLS.items()
            }
            plot.bars([_label(row) for row in self.rows], parts, "Share of all strikes")
            return f"{self.parameters['elf']}: no strike did harm"
        parts = {k: (f, [s[k] / s["all_trials"] for s in symbols]) for k, f in _HARM_FILLS.items()}
        bars = [
            f"{s['case']}: {s['symbol']}" if len(self.rows) > 1 else s["symbol"] for s in symbols
        ]
        plot.bars(bars, parts, "Share of all strikes")
        plot.bar_totals([Estimate.counted(_spoiled(s), s["all_trials"]) for s in symbols])
        return f"{self.parameters['elf']}: where strikes did harm"
