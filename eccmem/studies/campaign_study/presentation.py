"""The campaign's verdict, table and plot."""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import Any

from eccmem.errors import EccmemError
from eccmem.events import Outcome
from eccmem.studies.campaign_study.assumptions import Assumption
from eccmem.studies.campaign_study.trials import Evidence
from eccmem.studies.comparison import Case, varied
from eccmem.studies.display.columns import Columns, fields
from eccmem.studies.display.figures import percent, rough_interval, rough_time, share_estimate
from eccmem.studies.display.plots import Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import Wording, losses, some_of
from eccmem.studies.estimates import Estimate, Row
from eccmem.support.labels import label, settings_in_words, value_in_words
from eccmem.support.rates import parse_upset_rate
from eccmem.support.units import HOUR, format_duration, parse_duration, parse_size, rough_duration
from eccmem.support.words import counted, spelled

_OTHER_CHOICES = {
    Assumption.INTERLEAVE: "Without the default interleaving (--vary interleave=1)",
    Assumption.PINS: "If wide faults often stay on one pin ('pins: field' in the age step)",
}
_UNTRIED = {
    Assumption.INTERLEAVE: "a strike of several cells can lose a word at once",
    Assumption.PINS: "a code that corrects one flip loses less",
}


def _value_text(value: Any) -> str:
    text = (
        f"{value:g}"
        if isinstance(value, float) and float(f"{value:g}") == value
        else spelled(value)
    )
    if text.endswith("000us") and text[:-2].isdecimal():  # from a timedelta
        return format_duration(parse_duration(text))
    return text


def _magnitude(value: Any) -> float | None:
    """The size of a number, duration, size or rate, by which rows are sorted."""
    for parse in (float, parse_duration, parse_size, lambda v: parse_upset_rate(v).per_second):
        with suppress(EccmemError, ValueError):
            return float(parse(spelled(value)))
    return None


class CampaignPresentation(Presentation[Evidence]):
    name = "campaign"
    title = "Campaign: {scenario}"
    method = (
        "Each trial runs the whole scenario on the emulator with a seed of its own, and all "
        "combinations share those seeds. A trial fails if a word was met lost or wrong, or is so "
        "at the end. It counts as silent if any word was wrong without a warning, and also as "
        "unreported if the controller never reported any error, not even a correction."
    )
    varying_columns = ()
    hidden_parameters = ("settings", "conditions", "chosen", "random")

    def ordered(self, rows: list[Row]) -> list[Row]:
        """Quantities in rising order, and then names such as "off" in the order given."""
        self.varied = self.text_columns = tuple(self.parameters.get("vary", ()))
        places = {}
        for key in self.varied:
            for order, text in enumerate(dict.fromkeys(spelled(row[key]) for row in rows)):
                size = _magnitude(text)
                places[key, text] = (size is None, size or 0, order)
        return sorted(rows, key=lambda row: [places[key, spelled(row[key])] for key in self.varied])

    def _evidence(self, row: Row) -> Evidence | None:
        return self.evidence.get(tuple(row[key] for key in self.varied))

    def _share(self, row: Row, key: str) -> Estimate:
        if key == "unreported" and "unreported_low" not in row:  # as in rows of release 1.1
            return Estimate.exact(0)
        if not self.parameters.get("random", True):
            return Estimate.exact(row[key])
        evidence = self._evidence(row)
        paired = {"failure": evidence.failed, "silent": evidence.silent} if evidence else {}
        return Estimate.of(row, key, paired.get(key))

    def _case(self, row: Row) -> Case:
        settings = {}
        for key in self.varied:
            text = _value_text(row[key])
            noun = label(key) if key == "scrub" else key
            settings[noun] = text if key in ("code", "preset") else f"{key} {text}"
        return Case(settings, self._share(row, "failure"), self._share(row, "silent"))

    @cached_property
    def _cases(self) -> list[Case]:
        return [self._case(row) for row in self.rows]

    @property
    def _wording(self) -> Wording:
        are_designs = {"code", "preset", "scrub", "interleave", "on_die"}.issuperset(self.varied)
        return Wording("of trials lose data", "Choose" if are_designs else "It is safest with")

    def sentences(self) -> Iterator[str]:
        cases = self._cases
        if self.parameters.get("target") is not None:
            yield self._against_target(self.parameters["target"])
        if not any(case.loss.value for case in cases):
            bound = f", so the chance is {losses(cases)}" if cases[0].loss.high else ""
            yield f"No trial loses data{' in any case' if varied(cases) else ''}{bound}."
        elif varied(cases):
            yield from self._wording.verdict(cases)
        else:
            yield self._one_case(self.rows[0], cases[0].loss)
        if not varied(cases):
            yield from self._wording.warnings(cases)
        if not self.parameters.get("random", True):
            yield "Nothing in the scenario is random, so all trials end alike."

    def _one_case(self, row: Row, loss: Estimate) -> str:
        text = "Every trial loses data"
        if loss.value < 1:
            text = f"The chance of losing data is {percent(loss.value, 2)} ({rough_interval(loss)})"
        if hours := row.get("first_loss_hours"):
            text += f", and the first loss comes after {rough_time(hours * HOUR)} on average"
        return f"{text}."

    def _against_target(self, target: float) -> str:
        goal = f"The target of {value_in_words('target', target)}"
        missed = [case for case in self._cases if case.loss.low > target]
        met = [case for case in self._cases if case.loss.high <= target]
        if len(met) == len(self._cases):
            return f"{goal} is met{' in every case' if len(met) > 1 else ''}."
        if len(missed) == len(self._cases):
            return f"{goal} is missed{' in every case' if len(missed) > 1 else ''}."
        if missed and met:
            return f"{goal} is met only with {some_of(self._cases, met)}."
        if missed:
            return f"{goal} is missed, or not shown to be met, in every case."
        needed = "more"
        if target and not any(case.loss.value for case in self._cases):
            needed = f"at least {math.ceil(math.log(0.025) / math.log1p(-target)):,}"
        return f"{goal} is not shown to be met: run {needed} trials."

    def doubts(self) -> Iterator[str]:
        known = [(self._case(row), e) for row in self.rows if (e := self._evidence(row))]

        def relying_on(assumption: Assumption) -> list[Case]:
            return [case for case, evidence in known if assumption in evidence.assumptions]

        for one, condition in _OTHER_CHOICES.items():
            other = {c.name: k.other_losses[one] for c, k in known if one in k.other_losses}
            if other:
                unchanged = {case.name: case.loss for case in self._cases}
                yield from self._wording.caveat(condition, self._cases, unchanged | other)
            elif relying_on(one):
                yield f"{condition}, {_UNTRIED[one]}: run it so for the figure."
        if any(case.silent.value for case in relying_on(Assumption.ZERO_DATA)):
            yield (
                "The memory holds only zeros, so a wide fault can spoil all its words alike and go "
                "unreported: start with the step 'fill: random'."
            )
        if any(case.loss.value for case in relying_on(Assumption.FIELD_RATES)):
            yield (
                "The fault rates are those of 1Gbit DDR2 chips, so if larger chips fail more "
                "often, the losses rise too: give the age step an acceleration or a FIT table."
            )

    def columns(self) -> Columns:
        def first_loss(row: Row) -> str | None:
            hours = row["first_loss_hours"]
            return rough_duration(hours * HOUR) if hours else None

        def target(row: Row) -> str | None:
            if "meets_target" not in row:
                return None
            is_missed = self._share(row, "failure").low > self.parameters["target"]
            return "met" if row["meets_target"] else "missed" if is_missed else "not shown"

        varied = {key: lambda row, key=key: _value_text(row[key]) for key in self.varied}
        heading = "lose data (95% interval)" if self.parameters.get("random", True) else "lose data"
        return {
            **varied,
            **fields("trials"),
            heading: lambda row: str(share_estimate(self._share(row, "failure"))),
            "target met?": target,
            "silent": lambda row: self._share(row, "silent"),
            "unreported": lambda row: self._share(row, "unreported"),
            "words lost": lambda row: row["words_lost"],
            "first loss": first_loss,
            "expectations held": lambda row: None if row["held"] is None else percent(row["held"]),
        }

    def conditions(self, *, in_full: bool) -> list[str]:
        lines = list(self.parameters.get("conditions", ()))
        settings = self.parameters.get("settings", {})
        if not in_full and "chosen" in self.parameters:
            settings = {key: settings[key] for key in self.parameters["chosen"]}
        return [*lines, f"Memory: {settings_in_words(settings)}"] if settings else lines

    def draw(self, plot: Plot) -> str:
        unreported = [self._share(row, "unreported").value for row in self.rows]
        silent = [row["silent"] - part for row, part in zip(self.rows, unreported, strict=True)]
        parts = {
            "detected": (Outcome.UNCORRECTABLE, [row["detected"] for row in self.rows]),
            "silent, but errors were reported": (Outcome.MISCORRECTED, silent),
            "unreported": (Outcome.UNDETECTED, unreported),
        }
        bars = [case.name or "as written" for case in self._cases]
        plot.bars(bars, parts, "Share of trials that lose data, with its 95% interval")
        plot.bar_totals([case.loss for case in self._cases])
        if target := self.parameters.get("target"):
            plot.axes.axvline(target, lw=1, ls=":", color="#222222")
        trials = counted(self.parameters["trials"], "trial")
        goal = f"; the dotted line is the target of {percent(target)}" if target else ""
        return f"{self.parameters['scenario']}: {trials} of each{goal}"
