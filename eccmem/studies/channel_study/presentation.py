"""The channel study's verdict, table and plot."""

from collections.abc import Iterator
from dataclasses import replace

from eccmem.events import Outcome
from eccmem.studies.comparison import CLEAR, Case, cases_of, compare
from eccmem.studies.display.columns import Columns, fields
from eccmem.studies.display.figures import number_estimate, percent, rough_shares, share_estimate
from eccmem.studies.display.plots import SAMPLED, Plot
from eccmem.studies.display.presentation import Presentation
from eccmem.studies.display.sentences import Wording, losses, names
from eccmem.studies.estimates import Estimate, Row, chance_of_any


def _case(row: Row) -> Case:
    silent = Estimate.counted(row["miscorrected"] + row["undetected"], row["words"])
    return Case({"code": row["code"]}, Estimate.of(row, "failure"), silent)


def _resends(row: Row) -> str | None:
    if not row["retransmissions"] or row["retransmissions_high"] is None:  # or none was accepted
        return None
    return number_estimate(Estimate.of(row, "retransmissions")).figure


def _of_several(loss: Estimate, words: float) -> Estimate:
    """The chance that at least one of this many words is lost."""

    ends = (loss.value, loss.low, loss.high)
    value, low, high = (chance_of_any(share, words) for share in ends)
    return Estimate(value, low, high)


class ChannelPresentation(Presentation[float]):
    """Presents the channel study. The evidence is each code's overhead."""

    name = "channel"
    title = "Words on a noisy channel"
    method = (
        "Each cell flips independently at the bit error rate, and the real decoder judges the "
        "result."
    )
    text_columns = ("code", "bit error rate")
    sample_column = "words"
    usual_parameters = {"on_die": False}

    def is_usual(self, key: str) -> bool:
        return key in ("chips", "ber") or super().is_usual(key)

    def ordered(self, rows: list[Row]) -> list[Row]:
        codes = list(dict.fromkeys(row["code"] for row in rows))
        return sorted(rows, key=lambda row: (codes.index(row["code"]), row["ber"]))

    @property
    def _units(self) -> str:
        return "blocks" if self.parameters.get("block") else "words"

    def _at(self, ber: float) -> list[Case]:
        return [_case(row) for row in self.rows if row["ber"] == ber]

    @property
    def _rates(self) -> list[float]:
        return sorted({row["ber"] for row in self.rows})

    @property
    def _telling_rate(self) -> float:
        """The lowest rate at which every code has losses to count, since real rates are low."""
        with_losses = (r for r in self._rates if all(case.loss.low for case in self._at(r)))
        return next(with_losses, self._rates[-1])

    @property
    def _wording(self) -> Wording:
        rate = self._telling_rate
        return Wording(f"of {self._units} are lost or wrong at a bit error rate of {rate:g}")

    def sentences(self) -> Iterator[str]:
        cases = self._at(self._telling_rate)
        highest = self._rates[-1]
        ranking = compare(cases)[1]
        best = cases_of(ranking.best)
        rest = cases_of(ranking.more_silent + ranking.worse)
        if len(self._rates) > 1 and not ranking.is_tie:
            opening = f"At a bit error rate of {self._telling_rate:g}, choose"
            yield from Wording(f"of {self._units} are lost or wrong").ranking(ranking, opening)
        else:
            yield from self._wording.ranking(ranking)
        if ranking.is_tie and highest > self._telling_rate:
            yield f"That rises to {losses(self._at(highest))} at {highest:g}."
        if ranking.is_tie:
            # Fewer losses are detected at a higher rate, so the highest is the one to state.
            yield from self._wording.warnings(self._at(highest), "At that rate")
        elif all(case.name in self.evidence for case in cases):
            ours, theirs = (
                rough_shares(Estimate.exact(self.evidence[case.name]) for case in each)
                for each in (best, rest)
            )
            if ours != theirs:
                against = f"against {theirs} with the rest"
                yield f"That choice sends {ours} more bits than the data, {against}."
            yield from self._cheapest_at_lowest_rate(best)

    def _cheapest_at_lowest_rate(self, best: list[Case]) -> Iterator[str]:
        rate = self._rates[0]
        enough = cases_of(compare(self._at(rate))[1].best)
        cheapest = min(enough, key=lambda case: self.evidence[case.name])
        if all(self.evidence[cheapest.name] < self.evidence[case.name] for case in best):
            lost = losses([cheapest])
            yield f"At {rate:g}, the cheaper {cheapest.name} may do: it loses {lost}."

    def _resending(self, cases: list[Case], chosen: set[str]) -> Iterator[str]:
        """A caveat, if a cheaper code would do where detected losses can be sent again."""
        ours = [case for case in cases if case.name in chosen]
        if any(case.name not in self.evidence for case in cases):
            return
        cost = min(self.evidence[case.name] for case in ours)
        cheaper = [c for c in cases if self.evidence[c.name] < cost and c.name not in chosen]
        rival = min(cheaper, key=lambda case: case.silent.value, default=None)
        if rival and not any(case.silent.is_below(rival.silent, CLEAR) for case in ours):
            theirs, own = (rough_shares(c.silent for c in each) for each in ([rival], ours))
            yield (
                f"If a flagged word can be sent again, the cheaper {rival.name} will do: {theirs} "
                f"are silently wrong, against {own} with {names(ours, 'or')}."
            )

    def doubts(self) -> Iterator[str]:
        cases = self._at(self._telling_rate)
        chosen = {case.name for case in cases_of(compare(cases)[1].best)}

        def reversal(condition: str, others: list[Case]) -> list[str]:
            best = cases_of(compare(others)[1].best)
            ours = [case for case in others if case.name in chosen]
            if ours and all(a.loss.is_below(b.loss) for a in best for b in ours):
                return [f"{condition}, the ranking reverses: choose {names(best, 'or')}."]
            return []

        by_rate = (reversal(f"At a bit error rate of {r:g}", self._at(r)) for r in self._rates)
        yield from next(filter(None, by_rate), [])
        yield from self._resending(cases, chosen)
        hopeless = (r for r in self._rates if all(case.loss.low > 0.5 for case in self._at(r)))
        if len(cases) > len(chosen) and (rate := next(hopeless, 0)) > self._telling_rate:
            yield f"At a bit error rate of {rate:g}, each of these codes loses most {self._units}."
        if self._units == "words":
            widths = {row["code"]: row["data_bits"] for row in self.rows}
            most = max(widths.values())
            messages = [
                replace(case, loss=_of_several(case.loss, most / widths[case.name]))
                for case in cases
            ]
            yield from reversal(f"For a message of {most} bits, sent in several words", messages)

    def columns(self) -> Columns:
        return {
            **fields("code"),
            "bit error rate": lambda row: f"{row['ber']:g}",
            **fields("words", *Outcome),
            "lost or wrong (95% interval)": lambda row: str(share_estimate(_case(row).loss)),
            "in theory": lambda row: percent(row["theory"]) if row["theory"] else None,
            "mean resends": _resends,
        }

    def draw(self, plot: Plot) -> str:
        block = self.parameters.get("block")
        units = f"{block}-word blocks" if block else "words"
        rates = [rate for rate in self._rates if rate]  # a log scale has no zero
        if len(rates) > 1:
            for code in dict.fromkeys(row["code"] for row in self.rows):
                rows = [row for row in self.rows if row["code"] == code and row["ber"]]
                points = {row["ber"]: _case(row).loss for row in rows}
                plot.curve(code, points, {row["ber"]: row["theory"] for row in rows})
            plot.axes.set_xscale("log")
            plot.label_curves("Bit error rate", f"Share of {units} lost or wrong", SAMPLED)
        else:
            cases = self._at(self._rates[-1])
            parts = {
                "detected": (Outcome.UNCORRECTABLE, [c.loss.value - c.silent.value for c in cases]),
                "silent": (Outcome.UNDETECTED, [case.silent.value for case in cases]),
            }
            xlabel = f"Share lost or wrong at a bit error rate of {self._rates[-1]:g}"
            plot.bars([case.name for case in cases], parts, xlabel)
            plot.bar_totals([case.loss for case in cases])
        return f"{self.parameters['words']:,} {units} on a noisy channel"
