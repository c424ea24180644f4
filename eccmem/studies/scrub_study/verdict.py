"""The scrub study's verdict and caveats."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Decimal

from eccmem.studies.comparison import CLEAR, NOTICEABLE
from eccmem.studies.display.figures import percent, rough_number, rough_shares, rough_time
from eccmem.studies.estimates import Estimate
from eccmem.studies.scrub_study.alternatives import DOUBLES, Assumption, Evidence
from eccmem.studies.scrub_study.analysis import Mission
from eccmem.studies.scrub_study.failure_rates import FIT_TIME
from eccmem.studies.scrub_study.findings import Design, Point
from eccmem.support.labels import value_in_words
from eccmem.support.words import listed

_MOST = 0.9  # of the losses
_BEYOND_ANY_MOUNTAIN = 100  # times the rate at sea level
_BEYOND_ANY_SRAM = 1e6  # times DRAM's rate at sea level
_CERTAIN = 0.99  # above this chance, the time to the loss is more informative
_MAX_NINES = 6
_CONDITIONS = {
    Assumption.INTERLEAVE: "Without the default interleaving (--interleave 1)",
    Assumption.SINGLE_CELLS: (
        f"If {DOUBLES:.0%} of strikes flip two cells of one word "
        f"(--clusters 2:{DOUBLES:.0%} --interleave 1)"
    ),
    Assumption.TIMETABLE: "The illustrative timetable of bursts decides this: at a steady rate",
}


def coverage(point: Point) -> str:
    """The coverage, from the upper end of the silent rate and rounded down, to be safe."""
    silent = point.silent_fit.high / point.upset_fit
    if not silent:
        return "100%"
    if silent < 10**-_MAX_NINES:
        return f"99.{'9' * (_MAX_NINES - 2)}%"
    # Two digits of the share that is silent. The rounding first removes the noise of floats.
    covered = Decimal(f"{max(0.0, 100 * (1 - silent)):.10f}")
    place = Decimal(1).scaleb(min(-1, math.floor(math.log10(100 * silent)) - 1))
    return f"{covered.quantize(place, ROUND_FLOOR).normalize():f}%"


def design_name(design: Design, among: list[Design]) -> str:
    parts = [design.code] if len({one.code for one in among}) > 1 else []
    if len({one.interleave for one in among}) > 1:
        parts.append(f"interleave {design.interleave}")
    return " at ".join(parts)


def _with(point: Point) -> str:
    return "without scrubbing" if point.scrub == "off" else f"with a scrub every {point.scrub}"


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


@dataclass(frozen=True)
class Verdict:
    mission: Mission
    designs: list[Design]
    evidence: Mapping[tuple[str, int], Evidence]

    def sentences(self) -> Iterator[str]:
        best = self._ranked[0]
        if len(self.designs) > 1:
            yield from self._comparison()
        elif self.mission.target:
            yield from self._target_met(best) if best.longest else self._target_missed(best)
        else:
            yield from self._outlook(best)
        point = best.longest or best.points[0]
        if point.silent_part > 0.5:
            yield "Most of the losses are silent: wrong data, with no warning."

    def caveats(self) -> Iterator[str]:
        best = self._ranked[0]
        if not (evidence := self._evidence(best)):
            return
        if self._is_like_a_log(best):
            source = (
                f"{rough_number(evidence.count_over_sea_level or 0)} times what radiation gives"
            )
            yield (
                f"That rate is {source if evidence.is_dram else 'far more than radiation gives'} "
                "at sea level, so if it comes from an error log, this verdict does not apply: the "
                "memory has a hard fault, and should be replaced."
            )
            return
        for assumption, other in evidence.otherwise.items():
            if change := self._change(best, other):
                whose = f" with {self._name(best)}" if len(self.designs) > 1 else ""
                yield f"{_CONDITIONS[assumption]}, {change}{whose}."

    def _evidence(self, design: Design) -> Evidence | None:
        return self.evidence.get((design.code, design.interleave))

    def _name(self, design: Design) -> str:
        return design_name(design, self.designs)

    def _names(self, designs: list[Design], joint: str) -> str:
        if len(designs) > 3:
            return f"{self._name(designs[0])} {joint} {len(designs) - 1} others"
        return listed(map(self._name, designs), joint)

    def _is_like_a_log(self, design: Design) -> bool:
        if not (evidence := self._evidence(design)):
            return False
        limit = _BEYOND_ANY_MOUNTAIN if evidence.is_dram else _BEYOND_ANY_SRAM
        return (evidence.count_over_sea_level or 0) > limit

    def _risk(self, point: Point) -> Estimate:
        """The figure by which designs are ranked.

        It is the chance of a loss only where that is small, since chances near 100% look alike.
        """
        if self.mission.is_about_chance and point.chance.value < 0.5:
            return point.chance
        return point.loss_fit.times((self.mission.time or 1) / FIT_TIME)

    @property
    def _ranked(self) -> list[Design]:
        def place(design: Design) -> tuple[float, float, int]:
            period = design.longest.period if design.longest else 0
            return -period, self._risk(design.points[0]).high, design.interleave

        return sorted(self.designs, key=place)

    @property
    def _goal(self) -> str:
        if self.mission.target_fit:
            return f"losses within {self.mission.target_fit:,.12g} FIT"
        return f"{self._chance} within {value_in_words('target', self.mission.target_chance)}"

    @property
    def _chance(self) -> str:
        return f"the chance of a loss in {rough_time(self.mission.time or 0)}"

    def _figure(self, point: Point, after: Point | None = None) -> str:
        """A clause that states the point's figure, shortened if it comes `after` another's."""
        if self.mission.target_fit:
            return f"{'' if after else 'losses come to '}{rough_number(point.loss_fit)} FIT"
        if self.mission.time and (after or point).chance.value < _CERTAIN:
            chance = rough_shares([point.chance])
            if point.chance.value >= _CERTAIN:
                chance = f"over {percent(_CERTAIN)}"
            return chance if after else f"{self._chance} is {chance}"
        time = point.mean_time
        if not time.low:
            return "never" if after else "no word is ever lost"
        is_known = time.high < 10 * time.low
        when = f"about {rough_time(time.value)}" if is_known else f"over {rough_time(time.low)}"
        return f"after {when}" if after else f"the first word is lost after {when}"

    def _cause(self, design: Design) -> str:
        evidence = self._evidence(design)
        if evidence and not evidence.corrects:
            return "the code corrects nothing"
        return "one strike can flip more cells of a word than the code corrects"

    def _remedy(self, design: Design) -> Iterator[str]:
        if not (evidence := self._evidence(design)):
            return
        if not (remedy := evidence.remedy):
            yield "Use a stronger code." if evidence.corrects else "Use a code that corrects."
        elif remedy.longest:
            yield f"Interleaving by {remedy.interleave} would meet it, {_with(remedy.longest)}."
        else:
            point = remedy.points[0]
            yield f"Interleave by {remedy.interleave}, and {self._figure(point)} {_with(point)}."

    def _outlook(self, design: Design) -> Iterator[str]:
        first, last = design.points[0], design.points[-1]
        premise = "if radiation really causes that rate, " if self._is_like_a_log(design) else ""
        if first.wide_part > _MOST:
            enough = [point for point in design.points if point.wide_part > _MOST][-1]
            more = "" if enough is last else f" more often than every {enough.scrub}"
            yield _sentence(f"{premise}{self._figure(first)}, because {self._cause(design)}")
            yield f"Scrubbing{more} cannot help."
            yield from self._remedy(design)
            return
        text = f"{self._figure(first)} {_with(first)}"
        if last.period > first.period:
            text += f", and {self._figure(last, after=first)} {_with(last)}"
        yield _sentence(premise + text)
        if first.wide_part > 1 - _MOST:
            yield (
                f"Scrubbing more often helps only so far: in {percent(first.wide_part, 2)} of the "
                f"losses, {self._cause(design)}."
            )
        elif not premise:
            yield "Flips pile up in words, so the more often you scrub, the fewer are lost."

    def _target_met(self, design: Design) -> Iterator[str]:
        point = design.longest or design.points[0]
        if point.scrub == "off":
            years = "" if self.mission.time else ", on average over 10 years"
            yield f"No scrubbing is needed to keep {self._goal}{years}."
        else:
            yield f"Scrub at least every {point.scrub} to keep {self._goal}."
        if self.mission.target_fit:
            yield (
                f"That leaves {rough_number(point.loss_fit)} FIT of losses, of which "
                f"{rough_number(point.silent_fit)} are silent: a coverage of at least "
                f"{coverage(point)}."
            )
        elif point.scrub == "off":
            yield f"It is {rough_shares([point.chance])} without."
        if later := [one for one in design.points if one.period > 2 * point.period]:
            yield _sentence(
                f"{_with(later[0])}, flips pile up in words, and {self._figure(later[0])}"
            )

    def _target_missed(self, design: Design) -> Iterator[str]:
        point = design.points[0]
        limit = self.mission.target or 0
        wide = point.wide_fit if self.mission.target_fit else point.wide_chance
        if wide < limit:
            yield f"No scrub period of 1us or more keeps {self._goal}: flips pile up too fast."
            yield "Use a stronger code."
            return
        if self.mission.target_fit:
            times = (
                f", {rough_number(wide / limit)} times the target" if wide > CLEAR * limit else ""
            )
            least = f"they are at least {rough_number(wide)} FIT{times}"
        else:
            least = f"it is {percent(wide, 2)} at best"
        yield f"No scrub period keeps {self._goal}: {least}, because {self._cause(design)}."
        yield from self._remedy(design)

    def _comparison(self) -> Iterator[str]:
        best, *others = self._ranked
        if self.mission.target and not best.longest:
            yield f"Every design misses the target, and {self._name(best)} comes closest."
            yield from self._target_missed(best)
            return
        alike = [best, *(design for design in others if self._are_alike(best, design))]
        rest = [design for design in others if design not in alike]
        choice = f"Choose {self._names(alike, 'or')}" if rest else "The designs do not differ"
        if best.longest:
            point = min((d.longest for d in alike if d.longest), key=lambda one: one.period)
            need = (
                "no scrubbing is needed" if point.scrub == "off" else f"scrub every {point.scrub}"
            )
            yield f"{choice}: {need} to keep {self._goal}."
            if rest and (second := rest[0].longest):
                yield f"The next best is {self._name(rest[0])}, {_with(second)}."
            if failing := [design for design in rest if not design.longest]:
                is_wide = failing == rest and all(d.points[0].wide_part > _MOST for d in rest)
                why = f", as {self._cause(failing[0])}" if is_wide else ""
                yield f"No period is short enough for {self._names(failing, 'or')}{why}."
        elif not rest:
            yield f"{choice} in their losses."
            yield from self._outlook(best)
        else:
            ours, theirs = best.points[0], rest[0].points[0]
            yield (
                f"{choice}: {self._figure(ours)} {_with(ours)}, against "
                f"{self._figure(theirs, after=ours)} with {self._name(rest[0])}."
            )
            if wide := [design for design in rest if design.points[0].wide_part > _MOST]:
                yield f"Scrubbing cannot help {self._names(wide, 'or')}, as {self._cause(wide[0])}."

    def _are_alike(self, best: Design, other: Design) -> bool:
        if best.longest:
            return bool(other.longest and best.longest.period <= NOTICEABLE * other.longest.period)
        return not self._risk(best.points[0]).is_below(self._risk(other.points[0]), NOTICEABLE)

    def _change(self, design: Design, other: Design) -> str | None:
        """How the verdict would change for the `other` design, or None if it hardly would."""
        ours, theirs = design.longest, other.longest
        if ours and not theirs:
            return "no scrub period meets the target"
        if theirs:
            periods = sorted([theirs.period, ours.period if ours else 0])
            if periods[1] <= CLEAR * periods[0]:
                return None
            if ours and theirs.period < ours.period:
                return f"you must scrub every {theirs.scrub}"
            return f"the target is met {_with(theirs)}"
        risks = self._risk(design.points[0]), self._risk(other.points[0])
        if not self.mission.target and any(a.is_below(b, CLEAR) for a, b in (risks, risks[::-1])):
            point = other.points[0]
            when = "whatever the scrub period" if point.wide_part > _MOST else _with(point)
            return f"{self._figure(point)}, {when}"
        return None
