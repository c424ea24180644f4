"""The patterns study's verdict, table and plot."""

from collections import defaultdict
from collections.abc import Iterator

from eccmem.codes.guarantee import Guarantee
from eccmem.events import OUTCOMES
from eccmem.studies.comparison import Case
from eccmem.studies.display.columns import Columns, fields
from eccmem.studies.display.figures import percent, share_estimate
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import PRESENTATIONS, Presentation
from eccmem.studies.estimates import Estimate, Row
from eccmem.studies.patterns_study.verdict import KINDS, Error, sentences


def _error(row: Row) -> Error:
    return next(Error(kind, row[kind]) for kind in KINDS if row[kind])


def _error_name(row: Row) -> str:
    return f"burst of {row['burst']}" if row["burst"] else str(_error(row))


def _share(row: Row, hits: int) -> Estimate:
    if row["method"] == "sampled":
        return Estimate.counted(hits, row["total"])
    return Estimate.exact(hits / row["total"])


def _case(row: Row) -> Case:
    silent = row["miscorrected"] + row["undetected"]
    loss = _share(row, silent + row["uncorrectable"])
    return Case({"code": row["code"]}, loss, _share(row, silent))


class PatternsPresentation(Presentation[Guarantee]):
    name = "patterns"
    title = "What a code does with each kind of error"
    method = (
        "Each error is laid on a codeword and judged by the real decoder. Small families of "
        "errors are tried whole, and large ones sampled. Every pattern counts equally, though "
        "real faults may favour some."
    )
    text_columns = ("code", "error", "method")
    varying_columns = ("code", "method")
    usual_parameters = {"on_die": False}

    def is_usual(self, key: str) -> bool:
        if key == "samples":
            return all(row["method"] != "sampled" for row in self.rows)
        is_idle = key == "chips" and "dead_chips" not in self.parameters
        return is_idle or key in KINDS or super().is_usual(key)

    def ordered(self, rows: list[Row]) -> list[Row]:
        codes = list(dict.fromkeys(row["code"] for row in rows))

        def place(row: Row) -> list[int]:
            return [codes.index(row["code"]), *(row[kind] or 0 for kind in reversed(KINDS))]

        return sorted(rows, key=place)

    def sentences(self) -> Iterator[str]:
        # Patterns are tried in order, so an unfinished family is not a fair sample.
        results = defaultdict(list)
        for row in self.rows:
            if row["method"] != "unfinished":
                results[_error(row)].append(_case(row))
        if results:
            yield from sentences(results, self.evidence)
        else:
            yield "It was interrupted before any kind of error was tried in full."

    def doubts(self) -> Iterator[str]:
        if any(row["method"] == "unfinished" for row in self.rows):
            yield "This leaves out the rows that are unfinished."
        if len(blocks := {row.get("block") or 0 for row in self.rows}) > 1:
            yield (
                "Rows with on-die ECC judge several words together, which makes them look worse "
                f"than those of one codeword: give --block {max(blocks)} to compare them alike."
            )

    def columns(self) -> Columns:
        def theory(row: Row) -> str | None:
            is_news = row["theory"] is not None and row["method"] != "exhaustive"
            return percent(row["theory"]) if is_news else None

        return {
            **fields("code"),
            "error": _error_name,
            **fields("method"),
            "tried": lambda row: row["total"],
            **fields(*OUTCOMES),
            "silent": lambda row: str(share_estimate(_case(row).silent)),
            "in theory": theory,
        }

    def draw(self, plot: Plot) -> str:
        bars = []
        for row in self.rows:
            name = f"{row['code']}, {_error_name(row)}"
            bars.append(f"{name} (sampled)" if row["method"] == "sampled" else name)
        parts = {str(o): (o, [row[o] / row["total"] for row in self.rows]) for o in OUTCOMES}
        plot.bars(bars, parts, "Share of error patterns")
        return "What the decoder makes of each error"


PRESENTATIONS[None] = PatternsPresentation  # for a `Study` that a user made under another name
