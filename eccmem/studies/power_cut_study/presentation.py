"""The power-cut study's verdict, table and plot."""

from collections.abc import Callable, Iterator
from typing import Any

from eccmem.events import Outcome
from eccmem.studies.display.columns import Columns, Table, fields, tabulate
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.estimates import Row
from eccmem.studies.power_cut_study.trials import FAILURES, OUTCOMES
from eccmem.support.labels import value_in_words
from eccmem.support.words import counted, listed

_MOST_LINES = 16
_MOST_CALLS = 3
_MOST_REMARKS = 3
_COUNTS = ("trials", *OUTCOMES, "bricked")


def _failed(row: Row) -> int:
    return sum(row[outcome] for outcome in FAILURES)


def _calls(row: Row) -> str:
    return " ← ".join(row["calls"][:_MOST_CALLS])


def _alike(rows: list[Row], key: Callable[[Row], Any]) -> list[list[Row]]:
    groups: dict[Any, list[Row]] = {}
    for row in rows:
        groups.setdefault(key(row), []).append(row)
    return list(groups.values())


def _numbers(rows: list[Row]) -> str:
    """Like "3", "3, 5" or "3, 5, … (12)"."""
    numbers = [str(row["operation"]) for row in rows]
    return ", ".join(numbers) if len(rows) < 3 else f"{', '.join(numbers[:2])}, … ({len(rows):,})"


def _what_happens(ending: Row) -> str:
    if ending["status"] is not None:
        return f"exits with status {ending['status']}"
    verb = "faults" if ending["read_faults"] else "crashes"
    if ending["outcome"] == "hang":
        return "resets for ever" if ending["keeps_resetting"] else "hangs"
    return f"{verb} and resets for ever" if ending["keeps_resetting"] else verb


class PowerCutPresentation(Presentation[None]):
    name = "power-cut"
    title = "Whether {elf} survives a power cut"
    method = (
        "The power is cut several times inside each flash operation, and once just after it. In a "
        "tear, each cell that was to change has done so with one chance, drawn between 0 and 1. "
        "The next boot has recovered if it reaches the end, and is wrong if it exits with another "
        "status. Otherwise it is a crash or a hang, and the device is bricked if a further boot "
        "fails too. If a boot gets through but spoils a word by programming it twice, the boot "
        "after it is the one that is judged. The matrix and the tear are stand-ins."
    )
    text_columns = (
        "operation",
        "kind",
        "by",
        "the next boot",
        "after a read of the damaged word by",
    )
    varying_columns = ()
    sample_column = ""
    hidden_parameters = ("remarks", "status")
    usual_parameters = {"visits": 1}
    parameter_labels = {"elf": "program", "tears": "tears of each"}

    def _total(self, key: str) -> int:
        return sum(row[key] for row in self.rows)

    def conditions(self, *, in_full: bool) -> list[str]:
        remarks = self.parameters["remarks"][: None if in_full else _MOST_REMARKS]
        return [f"With no power cut: {remark}" for remark in remarks]

    @property
    def _end(self) -> str:
        return self.parameters["until"] or "its end"

    def sentences(self) -> Iterator[str]:
        cuts = counted(self._total("trials"), "power cut")
        bricked = self._total("bricked")
        if not any(map(_failed, self.rows)):
            operations = counted(len(self.rows), "flash operation")
            yield f"It survives all {cuts} in {operations}: each next boot reached {self._end}."
            if met := self._total("met_damage"):
                yield f"In {met:,} of them it met an ECC error, and coped."
            return
        yield f"{self._count(cuts, bricked)}{self._against_target()}."
        yield from self._cause("bricked" if bricked else None)

    def _count(self, cuts: str, bricked: int) -> str:
        wrong = self._total("wrong")
        once = self._total("crash") + self._total("hang") - bricked
        clauses = []
        if bricked:
            verb = "bricks" if bricked == 1 else "brick"
            clauses.append(f"{bricked:,} of {cuts} {verb} the device")
        for count, harm in ((wrong, "a wrong exit status"), (once, "one failed boot")):
            if count:
                which = f"{count:,} more" if clauses else f"{count:,} of {cuts}"
                verb = "causes" if count == 1 else "cause"
                clauses.append(f"{which} {verb} {harm}")
        return listed(clauses) if bricked else f"No cut bricks the device, but {listed(clauses)}"

    def _against_target(self) -> str:
        if (target := self.parameters["target"]) is None:
            return ""
        verb = "meets" if all(row["meets_target"] for row in self.rows) else "misses"
        return f", which {verb} the target of {value_in_words('target', target)}"

    def _cause(self, key: str | None) -> Iterator[str]:
        """Sentences on the writer that causes most failures, counting only `key` if given."""

        def harm(rows: list[Row]) -> int:
            return sum(row[key] if key else _failed(row) for row in rows)

        worst = max(_alike(self.rows, lambda row: (row["kind"], row["writer"])), key=harm)
        row = worst[0]
        some = harm(worst)
        every = harm(self.rows)
        share = f"All {every:,}" if some == every else f"Of the {every:,}, {some:,}"
        share = "That one" if every == 1 else share
        verb = "comes" if some == 1 else "come"
        when = "in or after" if any(row["fails_untorn"] for row in worst) else "in"
        operation = "an erase" if row["kind"] == "erase" else "a write"
        yield f"{share} {verb} {when} {operation} by {row['writer']}."
        yield self._next_boot()

    def _ways_to_fail(self) -> list[Row]:
        """The ways to fail over all operations, starting with the one that bricks most."""
        endings = [ending for row in self.rows for ending in row["endings"]]
        ways = [
            max(alike, key=lambda ending: bool(ending["bricked"]))
            | {key: sum(ending[key] for ending in alike) for key in ("trials", "bricked")}
            for alike in _alike(endings, lambda ending: (ending["reader"], _what_happens(ending)))
        ]
        return sorted(ways, key=lambda way: (-way["bricked"], -way["trials"]))

    def _next_boot(self) -> str:
        ways = self._ways_to_fail()
        way = ways[0]
        readers = {other["reader"] for other in ways if other["read_faults"]}
        boot = "A later boot" if 2 * self._total("late") > way["trials"] else "The next boot"
        if way["read_faults"] and len(readers) > 1:
            return f"{boot} faults in one of {len(readers)} reads, most often {way['reader']}."
        if way["read_faults"]:
            return f"{boot} takes a bus fault when {way['reader']} reads the damaged word."
        if way["reader"]:
            return f"{boot} {_what_happens(way)}, after {way['reader']} has read the damaged word."
        return f"{boot} {_what_happens(way)}, without having read a lost or wrong word."

    def doubts(self) -> Iterator[str]:
        if any(map(_failed, self.rows)):
            yield (
                "The matrix and the tear are stand-ins: each failure is a real path through the "
                "program, but their share is not a field rate."
            )
            if any(way["keeps_resetting"] and way["read_faults"] for way in self._ways_to_fail()):
                yield (
                    "The chip is reset after the fault, but meets the same word again: if the "
                    "handler is meant to erase it, that erase fails or misses."
                )
            if untorn := sum(row["fails_untorn"] for row in self.rows):
                yield (
                    f"After {counted(untorn, 'operation')}, even a cut that tears nothing fails, "
                    "so handling ECC errors will not be enough."
                )
            if late := self._total("late"):
                yield (
                    f"In {counted(late, 'trial')} the first boot got through, but programmed the "
                    "torn word again, and the second failed."
                )
        else:
            yield from self._doubts_about_survival()
        if status := self.parameters["status"]:
            yield f"With no power cut it exits with status {status}, so that counts as recovered."

    def _doubts_about_survival(self) -> Iterator[str]:
        if self.parameters["tears"] and not self._total("met_damage"):
            yield (
                f"No boot read a torn word before {self._end}, so a later read may still fault: "
                "let the run go past the code that loads this data."
            )
        if not any(row["kind"] == "erase" for row in self.rows) and not self.interrupted:
            yield "The run erased nothing, so what happens when a sector is full is untested."
        yield (
            f"The tear is a stand-in, and reaching {self._end} does not show that the data is "
            "right: make the program exit with another status if it is not."
        )

    def _lines(self) -> list[Row]:
        """A line for each operation or, if they are many, for each kind and chain of calls."""
        groups = [[row] for row in self.rows]
        if len(groups) > _MOST_LINES:
            groups = _alike(self.rows, lambda row: (row["kind"], _calls(row)))
        return [
            {"operation": _numbers(rows), "kind": rows[0]["kind"], "by": _calls(rows[0])}
            | {"address": f"{rows[0]['address']:#x}" if len(rows) == 1 else None}
            | {key: sum(row[key] for row in rows) for key in _COUNTS}
            for rows in groups
        ]

    def columns(self) -> Columns:
        return fields("operation", "kind", "by", "address", *_COUNTS)

    def table(self) -> Table:
        return tabulate(self.columns(), self._lines())

    def more_tables(self) -> dict[str, Table]:
        columns: Columns = {"the next boot": _what_happens}
        columns["after a read of the damaged word by"] = lambda way: way["reader"] or None
        columns |= {"cuts": lambda way: way["trials"]} | fields("bricked")
        ways = self._ways_to_fail()
        return {"How they failed": tabulate(columns, ways)} if ways else {}

    def replays(self) -> list[str]:
        """A command for each line of the table of ways to fail."""
        return [way["replay"] for way in self._ways_to_fail()]

    def draw(self, plot: Plot) -> str:
        lines = self._lines()
        for line in lines:
            line["one failed boot"] = line["crash"] + line["hang"] - line["bricked"]
        fills = {"recovered": Outcome.CORRECTED, "one failed boot": Outcome.UNCORRECTABLE}
        fills |= {"wrong": Outcome.MISCORRECTED, "bricked": Outcome.UNDETECTED}
        parts = {
            key: (fill, [line[key] / line["trials"] for line in lines])
            for key, fill in fills.items()
        }
        names = [f"{line['operation']}: {line['by']}" for line in lines]
        plot.bars(names, parts, "Share of the power cuts")
        return f"{self.parameters['elf']}: the boot after a cut in each flash operation"
