"""What one trial follows, a module or a whole machine, and the rows that its trials give."""

import math
from dataclasses import dataclass, fields, replace
from enum import Enum, auto

import numpy as np
from numpy.typing import NDArray

from eccmem.events import UNCORRECTABLE
from eccmem.faults.fit_table import ModeRates, kinds_of_fault
from eccmem.layout import Layout
from eccmem.studies.estimates import Estimate, FailedTrials, Row, chance_of_any, share
from eccmem.studies.lifetime_study.emulation import emulated_losses
from eccmem.studies.lifetime_study.field_faults import ALL, Faults, Module, suits_quick_method
from eccmem.support.units import HOUR, YEAR

_COUNTED = ("faulty", "detected", "silent", "unreported", "by_one_fault")
_ALTERNATIVE_TRIALS = 500_000  # enough for a figure that is only set beside the answer


class Assumption(Enum):
    """An assumption that the study makes where the user did not choose."""

    PINS = auto()  # a wide fault takes every pin of its chip
    RATES = auto()  # a large chip has no more faults than a small one


def data_chips(layout: Layout) -> int:
    """The chips of a rank that its capacity counts."""
    return max(1, layout.word_bits // (layout.pins * layout.beats))


@dataclass(frozen=True)
class System:
    """A machine of so many `modules`, or one module by itself if that is None."""

    layout: Layout
    shape: tuple[int, int, int, int]  # of a module: ranks, banks, rows, columns
    modules: int | None
    table: dict[str, ModeRates]
    acceleration: float
    field_pins: bool
    hours: float
    scrub: float | None  # hours

    @property
    def chips(self) -> int:
        return (self.modules or 1) * self.shape[0] * self.layout.chips

    @property
    def expected_faults(self) -> float:
        return (self.modules or 1) * self.module.expected_faults

    @property
    def module(self) -> Module:
        return self._module(self.acceleration * 1e-9 * self.shape[0] * self.layout.chips)

    def _module(self, fit_to_hourly: float) -> Module:
        kinds = kinds_of_fault(self.table, fit_to_hourly, field_pins=self.field_pins)
        return Module(self.shape, self.layout, tuple(kinds), self.hours, self.scrub)

    def theory(self, hours: float) -> float | None:
        each = self.module.theory(hours) if suits_quick_method(self.layout) else None
        if each is None or self.modules is None:
            return each
        return chance_of_any(each, self.modules)

    def _draw(self, random: np.random.Generator, count: int) -> Faults:
        if self.modules is None:
            return self.module.draw(random, count)
        # Each chip has a stream of its own, so that in machines of equal capacity the nth data
        # chip meets faults of the same modes at the same times, and the trials are paired.
        seed = int(random.integers(1 << 62))
        one_chip = self._module(self.acceleration * 1e-9)
        ranks = self.shape[0]
        data = data_chips(self.layout)
        parts = []
        for rank, chip in np.ndindex(self.modules * ranks, self.layout.chips):
            if chip < data:
                stream = [seed, 0, rank * data + chip]
            else:
                stream = [seed, 1, rank * (self.layout.chips - data) + chip - data]
            own = one_chip.draw(np.random.default_rng(stream), count)
            own.place[own.place[:, 0] != ALL, 0] = rank % ranks
            module = own.module * self.modules + rank // ranks
            parts.append(replace(own, module=module, chip=np.full_like(own.chip, chip)))
        arrays = [np.concatenate([getattr(p, f.name) for p in parts]) for f in fields(Faults)]
        drawn = Faults(*arrays)
        order = np.lexsort((drawn.time, drawn.module))
        return Faults(*(array[order] for array in arrays))

    def follow(
        self, random: np.random.Generator, count: int, hours: NDArray[np.float64]
    ) -> tuple[NDArray[np.int64], FailedTrials]:
        """Run `count` trials, and return their counts and which of them ever fail.

        The counts have a row for each of the `hours`, and a column for each of `_COUNTED`.
        """
        module = self.module
        faults = self._draw(random, count)
        if suits_quick_method(self.layout):
            losses = module.losses(faults, random)
        else:
            losses = emulated_losses(module, faults, random)
        trial = faults.module // (self.modules or 1)

        def earliest(among: NDArray[np.int64]) -> NDArray[np.int64]:
            """The index in `among` of each trial's first fault."""
            order = np.arange(len(among))
            if self.modules is not None:
                order = np.lexsort((faults.time[among], trial[among]))
            return np.asarray(order[np.diff(trial[among[order]], prepend=-1) != 0])

        def by_then(times: NDArray[np.float64]) -> NDArray[np.int64]:
            return np.searchsorted(np.sort(times), hours)

        first = earliest(losses.fatal)
        fatal = losses.fatal[first]
        detected = losses.outcomes[first] == UNCORRECTABLE
        reports = np.flatnonzero(losses.reported)
        reports = reports[earliest(reports)]
        _, told, report = np.intersect1d(trial[fatal], trial[reports], True, return_indices=True)
        told_at = np.maximum(faults.time[fatal[told]], faults.time[reports[report]])
        counts = [
            by_then(faults.time[earliest(np.arange(len(trial)))]),
            by_then(faults.time[fatal[detected]]),
            by_then(faults.time[fatal[~detected]]),
            by_then(faults.time[fatal]) - by_then(told_at),
            by_then(faults.time[fatal[losses.alone[first]]]),
        ]
        failed = np.zeros(count, bool)
        failed[trial[fatal]] = True
        return np.array(counts).T, FailedTrials.of(failed)


@dataclass(frozen=True)
class _Tally:
    counts: NDArray[np.int64]  # for each time, each of _COUNTED
    failed: FailedTrials
    alternatives: NDArray[np.int64]  # for each alternative: its failures by the end, and its trials

    def __add__(self, later: "_Tally") -> "_Tally":
        alternatives = self.alternatives + later.alternatives
        return _Tally(self.counts + later.counts, self.failed + later.failed, alternatives)


@dataclass(frozen=True)
class Evidence:
    """What the verdict needs to know about a case at the end of the time."""

    failed: FailedTrials
    by_one_fault: float  # the share of the losses that took only one fault
    corrects: bool  # whether anything in the memory corrects a flip
    is_sram: bool
    other_losses: dict[Assumption, Estimate]


def _in_fit(row: Row, hours: float) -> Row:
    """The constant rates in FIT that would give a row's shares; None if every trial failed."""

    def rate(share: float) -> float | None:
        return -1e9 * math.log1p(-share) / hours if share < 1 else None

    total = rate(row["failure"])
    rates = {
        "loss_fit": total,
        "loss_fit_low": rate(row["low"]),
        "loss_fit_high": rate(row["high"]),
    }
    for kind in ("detected", "silent", "unreported"):
        rates[f"{kind}_fit"] = total and total * row[kind] / row["failure"]
    return rates


@dataclass(frozen=True)
class Case:
    """A system under study, and the same under other assumptions, for the caveats to cite."""

    system: System
    alternatives: dict[Assumption, System]
    preset: str | None
    scrub: str
    years: tuple[float, ...]
    fleet: int | None

    def sample(self, random: np.random.Generator, start: int, count: int) -> _Tally:
        hours = np.array(self.years) * (YEAR / HOUR)
        counts, failed = self.system.follow(random, count, hours)
        alternatives = np.zeros((len(self.alternatives), 2), np.int64)
        if (wanted := min(count, _ALTERNATIVE_TRIALS - start)) > 0:
            for index, other in enumerate(self.alternatives.values()):
                # Higher rates get fewer trials, and so cost no more.
                faster = other.acceleration > self.system.acceleration
                ratio = self.system.acceleration / other.acceleration if faster else 1
                trials = math.ceil(wanted * ratio)
                alternatives[index] = (
                    other.follow(random, trials, hours)[1].mask.bit_count(),
                    trials,
                )
        return _Tally(counts, failed, alternatives)

    def rows(self, tally: _Tally) -> list[Row]:
        rows = []
        trials = tally.failed.trials
        layout = self.system.layout
        for years, counts in zip(self.years, tally.counts.tolist(), strict=True):
            hits = dict(zip(_COUNTED, counts, strict=True))
            failures = hits["detected"] + hits["silent"]
            # The quick method draws different errors to judge "silent" and "unreported". An
            # unreported loss is always silent, so the counts are made to agree.
            hits["silent"] = max(hits["silent"], hits["unreported"])
            hits["detected"] = failures - hits["silent"]
            row: Row = {"code": layout.code.name, "years": years, "trials": trials}
            row |= {"failures": failures} | share("failure", failures, trials, prefix="")
            row["theory"] = self.system.theory(years * (YEAR / HOUR))
            for key in ("detected", "silent", "faulty"):
                row |= share(key, hits[key], trials)
            row["scrub"] = self.scrub
            if self.fleet is not None:  # the mean so far, if a failed module is not replaced
                for key, value in share("losses_per_year", failures, trials).items():
                    row[key] = value * self.fleet / years
            row |= {"preset": self.preset, "chips": self.system.chips}
            row |= share("unreported", hits["unreported"], trials)
            row["method"] = "quick" if suits_quick_method(layout) else "emulator"
            rows.append(row | _in_fit(row, years * (YEAR / HOUR)))
        return rows

    def evidence(self, tally: _Tally) -> dict[tuple[str | None, str, str], Evidence]:
        hits = dict(zip(_COUNTED, tally.counts[-1].tolist(), strict=True))
        others = (Estimate.counted(*counts) for counts in tally.alternatives.tolist())
        layout = self.system.layout
        evidence = Evidence(
            tally.failed,
            hits["by_one_fault"] / max(1, hits["detected"] + hits["silent"]),
            bool(layout.code.flips or layout.on_die),
            layout.chip_kind == "one",
            dict(zip(self.alternatives, others, strict=True)),
        )
        return {(self.preset, layout.code.name, self.scrub): evidence}
