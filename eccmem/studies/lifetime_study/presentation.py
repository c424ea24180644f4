"""The lifetime study's verdict, table and plot."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from eccmem.events import Outcome
from eccmem.faults.fit_table import JAGUAR_SOURCE
from eccmem.studies.comparison import Case, cases_of, compare, silent_part
from eccmem.studies.display.columns import Columns, fields
from eccmem.studies.display.figures import (
    percent,
    rough_interval,
    rough_number,
    rough_shares,
    rough_time,
)
from eccmem.studies.display.plots import SAMPLED, Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import Wording, names
from eccmem.studies.estimates import Estimate, Row
from eccmem.studies.lifetime_study.systems import Assumption, Evidence
from eccmem.support import markup
from eccmem.support.units import YEAR

_LEAST_ERROR = 0.05  # no fault rate is known more closely than this, however many trials
_MOST = 0.8  # of the losses
_CONDITIONS = {
    Assumption.PINS: "If wide faults often stay on one pin (--pins field)",
    Assumption.RATES: "If the fault rates, measured on 1Gbit DDR2 chips, grow with a chip's size",
}


def _widened(row: Row, key: str) -> Estimate:
    """The estimate with an interval of at least 5%, so that it shows no meaningless digits."""
    own = Estimate.of(row, key) if key in row else Estimate.exact(0)
    low = own.value * (1 - _LEAST_ERROR)
    high = min(1, own.value * (1 + _LEAST_ERROR))
    return replace(own, low=min(own.low, low), high=max(own.high, high))


def _fit(row: Row, key: str) -> str | None:
    return rough_number(row[key]) if row.get(key) else None


class LifetimePresentation(Presentation[Evidence]):
    name = "lifetime"
    assumes_scrubbing_repairs = True
    title = "Losses in the field"
    method = (
        "Faults arrive in each chip at fixed rates and uniform places. Data is lost once they "
        "cover more of a codeword than is sure to be corrected. The loss is detected if the first "
        "bad word that is read is flagged as uncorrectable, and silent if not. It is unreported if "
        "it is silent and the controller never reported any error, even a corrected one."
    )
    text_columns = ("memory", "scrub")
    varying_columns = ("memory", "scrub", "years")
    hidden_parameters = ("fit",)
    usual_parameters = {"scrub": "3h", "ranks": 1, "banks": 8, "rows": 16384, "columns": 2048}
    usual_parameters |= {"chips": "x4", "pins": "all", "acceleration": 1}
    usual_parameters |= {"fit_source": JAGUAR_SOURCE}

    def is_usual(self, key: str) -> bool:
        is_the_presets = "preset" in self.parameters and key in ("code", "chips")
        return is_the_presets or super().is_usual(key)

    def ordered(self, rows: list[Row]) -> list[Row]:
        """The rows from the fewest losses to the most. For products, only the last year is kept."""
        self._presets_and_codes = {(row.get("preset"), row["code"]) for row in rows}
        end = max((row["years"] for row in rows), default=None)
        last = [row for row in rows if row["years"] == end]
        self._last = sorted(last, key=lambda row: (row["failure"], self._label(row)))
        if self._compares_products:
            return self._last
        places = {self._label(row): place for place, row in enumerate(self._last)}
        return sorted(rows, key=lambda row: (places.get(self._label(row), -1), row["years"]))

    @property
    def _compares_products(self) -> bool:
        return "size" in self.parameters or "preset" in self.parameters

    @property
    def _subjects(self) -> str:
        if self.evidence and all(one.is_sram for one in self.evidence.values()):
            return "SRAMs"
        return "machines" if "size" in self.parameters else "modules"

    def _memory(self, row: Row) -> str:
        if not (preset := row.get("preset")):
            return str(row["code"])
        has_several_codes = sum(one == preset for one, _ in self._presets_and_codes) > 1
        return f"{preset} ({row['code']})" if has_several_codes else str(preset)

    def _settings(self, row: Row) -> dict[str, str]:
        settings = {"memory": self._memory(row)}
        if "," in self.parameters["scrub"]:
            settings["scrub period"] = f"scrub {row['scrub']}"
        return settings

    def _label(self, row: Row) -> str:
        return ", ".join(self._settings(row).values())

    @cached_property
    def _row_of(self) -> dict[str, Row]:
        return {self._label(row): row for row in self._last}

    def _evidence(self, case: Case) -> Evidence | None:
        row = self._row_of[case.name]
        return self.evidence.get((row.get("preset"), row["code"], row["scrub"]))

    @cached_property
    def _silence(self) -> str:
        """The kind of loss to warn of: "unreported" if those are not rare, or else "silent"."""
        is_common = any(row.get("unreported", 0) > 0.05 * row["failure"] for row in self._last)
        return "unreported" if is_common else "silent"

    @cached_property
    def _cases(self) -> list[Case]:
        cases = []
        for row in self._last:
            loss = Estimate.of(row, "failure")
            case = Case(self._settings(row), loss, Estimate.of(row, self._silence))
            if evidence := self._evidence(case):
                case = replace(case, loss=replace(loss, trials=evidence.failed))
            cases.append(case)
        return cases

    @property
    def _wording(self) -> Wording:
        outcome = f"of {self._subjects} lose data in {rough_time(self._last[0]['years'] * YEAR)}"
        if self._silence == "silent":
            return Wording(outcome)
        return Wording(outcome, warned="come with an error in the log")

    def sentences(self) -> Iterator[str]:
        ranking = compare(self._cases)[1]
        best = cases_of(ranking.best)
        yield from self._wording.verdict(self._cases)
        if self.parameters.get("modules"):
            yield self._fleet(best, cases_of(ranking.more_silent + ranking.worse))
        if not ranking.more_silent:
            if len(self._cases) == 1 and self._silence == "unreported":
                unreported = rough_shares([best[0].silent])
                yield f"In {unreported} of all, data is wrong and no error is ever reported."
            elif ranking.is_tie or silent_part(best) > 0.5:
                yield from self._wording.warnings(best)
            yield from self._causes(best, cases_of(ranking.worse))

    def _fleet(self, best: list[Case], rest: list[Case]) -> str:
        def yearly(cases: list[Case]) -> str:
            rates = [Estimate.of(self._row_of[case.name], "losses_per_year") for case in cases]
            ends = (end(rates, key=lambda rate: rate.high) for end in (min, max))
            return " to ".join(dict.fromkeys(map(rough_number, ends)))

        against = f", against {yearly(rest)}" if rest else ""
        return (
            f"Among {self.parameters['modules']:,}, expect {yearly(best)} losses a year{against}."
        )

    def _causes(self, best: list[Case], worse: list[Case]) -> Iterator[str]:
        def by_one_fault(cases: list[Case]) -> list[float]:
            return [e.by_one_fault for c in cases if c.loss.value and (e := self._evidence(c))]

        ours, theirs = by_one_fault(best), by_one_fault(worse)
        takes_two = max(ours, default=0) < 1 - _MOST
        if theirs and min(theirs) > _MOST and takes_two:
            others = names(worse) if len(worse) == 1 else "the others"
            yield f"A single fault can defeat {others}, but here it takes two that meet in a word."
        elif ours and takes_two:
            yield "A loss takes two faults that meet in one word."
        elif ours and min(ours) > _MOST and not worse:
            if any(e.corrects for case in best if (e := self._evidence(case))):
                yield "Most are caused by one fault that spoils several bits of a word."
            else:
                yield "Nothing corrects a fault, so the first one loses data."

    def doubts(self) -> Iterator[str]:
        known = {case.name: e.other_losses for case in self._cases if (e := self._evidence(case))}
        for one, condition in _CONDITIONS.items():
            other = {name: losses[one] for name, losses in known.items() if one in losses}
            yield from self._wording.caveat(condition, self._cases, other)
        chips = sorted({row.get("chips", 0) for row in self._last})
        if (
            "preset" in self.parameters
            and "size" not in self.parameters
            and chips[-1] > 1.5 * chips[0]
        ):
            yield (
                f"These modules have {chips[0]} to {chips[-1]} chips, and fewer chips have fewer "
                "faults: give --size to compare whole machines."
            )

    def columns(self) -> Columns:
        def yearly(row: Row) -> str | None:
            if "losses_per_year" not in row:
                return None
            return rough_number(Estimate.of(row, "losses_per_year"))

        columns: Columns = {
            "memory": self._memory,
            **fields("scrub", "years", "trials"),
            "lose data": lambda row: _widened(row, "failure") if row["failure"] else "none",
            "95% interval": lambda row: rough_interval(Estimate.of(row, "failure")),
            "theory": lambda row: percent(row["theory"]) if row["theory"] else None,
            "silent": lambda row: _widened(row, "silent"),
            "unreported": lambda row: _widened(row, "unreported"),
            "any fault": lambda row: _widened(row, "faulty"),
            "losses a year": yearly,
        }
        if self._compares_products:
            del columns["theory"]
        # A user who gives rates in FIT wants results in FIT.
        if self.parameters["fit_source"] != JAGUAR_SOURCE:
            columns["loss FIT"] = lambda row: _fit(row, "loss_fit")
            columns["silent FIT"] = lambda row: _fit(row, "silent_fit")
            columns["unreported FIT"] = lambda row: _fit(row, "unreported_fit")
        return columns

    def conditions(self, *, in_full: bool) -> list[str]:
        if in_full or "unreported" not in self.table():  # a page has its method
            return []
        return ["A silent loss gives wrong data. If no error at all is logged, it is unreported."]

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

    def draw(self, plot: Plot) -> str:
        if self._compares_products:
            self._draw_bars(plot)
        else:
            for name in reversed(self._row_of):
                rows = [row for row in self.rows if self._label(row) == name]
                points = {row["years"]: Estimate.of(row, "failure") for row in rows}
                plot.curve(name, points, {row["years"]: row["theory"] for row in rows})
            plot.label_curves("Years in service", "Share of modules that have lost data", SAMPLED)
        size = f" of {self.parameters['size']}" if "size" in self.parameters else ""
        title = f"{self.parameters['trials']:,} {self._subjects}{size}"
        title += ", scrub {scrub}, pins {pins}".format_map(self.parameters)
        if self.parameters["acceleration"] != 1:
            title += f", accelerated {self.parameters['acceleration']:g}×"
        return title

    def _draw_bars(self, plot: Plot) -> None:
        warned = [row["silent"] - row["unreported"] for row in self._last]
        parts = {
            "detected": (Outcome.UNCORRECTABLE, [row["detected"] for row in self._last]),
            "silent, but errors were reported": (Outcome.MISCORRECTED, warned),
            "unreported": (Outcome.UNDETECTED, [row["unreported"] for row in self._last]),
        }
        xlabel = f"Share that lose data in {self.parameters['time']}, with its 95% interval"
        plot.bars([case.name for case in self._cases], parts, xlabel)
        plot.bar_totals([case.loss for case in self._cases])
