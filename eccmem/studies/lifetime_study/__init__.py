"""What share of modules lose data over the years, at the fault rates seen in the field."""

from collections.abc import Iterable
from dataclasses import asdict, dataclass
from itertools import product
from pathlib import Path
from typing import Unpack

import numpy as np

from eccmem.codes.catalogue import find_code
from eccmem.codes.code import CodeLike
from eccmem.codes.majority_vote import MajorityVote
from eccmem.errors import EccmemError
from eccmem.faults.fit_table import JAGUAR, JAGUAR_SOURCE, kinds_of_fault, read_fit_table
from eccmem.layout import Layout, lay_out
from eccmem.studies.error_arrays import chip_pins
from eccmem.studies.estimates import MAX_SAMPLES, Row, Tally, share
from eccmem.studies.lifetime_study.field_faults import Module
from eccmem.studies.lifetime_study.presentation import LifetimePresentation
from eccmem.studies.study import Execution, Experiment, Study, run_study, several
from eccmem.support.arguments import Integer, choice, integer, number
from eccmem.support.files import PathLike
from eccmem.support.units import HOUR, YEAR, format_duration, parse_duration, parse_period

MAX_FAULTS = 1000  # expected in one module


def lifetime(
    code: CodeLike | Iterable[CodeLike] | None = None,
    *,
    time: str = "7y",
    scrub: str | Iterable[str | None] | None = "3h",
    trials: Integer = 10_000_000,
    ranks: Integer = 1,
    banks: Integer = 8,
    rows: Integer = 16384,
    columns: Integer = 2048,
    chips: str = "x4",
    fit: PathLike | None = None,
    pins: str = "all",
    acceleration: float = 1,
    modules: Integer | None = None,
    **execution: Unpack[Execution],
) -> Study:
    """The share of modules that have failed by each year. Every code meets the same faults.

    The codes are by default `hamming` and, if the chips are x4, `chipkill`.
    `scrub` may list several periods. With `modules`, rows also give the expected losses a year in
    a fleet of so many.
    `fit` is a CSV file of fault rates. With `pins="field"`, some wide faults stay on one pin.
    `acceleration` multiplies every rate. A module has `ranks` of chips, each with `banks` of `rows`
    and `columns`, and is followed for `time`. `seed`, `jobs`, `scheduler` and `progress` are as for
    every study.

    >>> round(lifetime("hamming", trials=1_000_000, seed=1).rows[-1]["failure"], 3)
    0.036
    """
    width = chip_pins(chips)
    if code is None:
        code = ("hamming", "chipkill") if width == 4 else "hamming"
    codes = [find_code(name) for name in several(code, "code")]
    layouts = [_supported(lay_out(one, chips)) for one in codes]
    shape = (
        integer(ranks, "ranks", 1, 1 << 16),
        integer(banks, "banks", 1, 1024),
        integer(rows, "rows", 1, 1 << 24),
        integer(columns, "columns", 2, 65536),
    )
    length, periods = parse_duration(time), list(map(parse_period, several(scrub, "scrub")))
    fleet = None if modules is None else integer(modules, "modules", 1, MAX_SAMPLES)
    if shape[3] % 2 or not length:
        raise EccmemError("columns must be even and time above zero, like 2048 and 7y")
    table = JAGUAR if fit is None else read_fit_table(fit)
    pin_model, factor = choice(pins, "pins", ("all", "field")), number(acceleration, "acceleration")
    times = [length * n / 10 for n in range(1, 11)]
    if YEAR < length <= 30 * YEAR:
        times = [*range(YEAR, length, YEAR), length]
    years, fleets = tuple(end / YEAR for end in times), []
    for layout, period in product(layouts, periods):
        fit_to_hourly = factor * 1e-9 * shape[0] * layout.chips
        kinds = tuple(kinds_of_fault(table, fit_to_hourly, field_pins=pin_model == "field"))
        module = Module(shape, layout, kinds, length / HOUR, period and period / HOUR)
        fleets.append(_Fleet(module, _period_name(period), years, fleet))
    if (faults := max(one.module.expected_faults for one in fleets)) > MAX_FAULTS:
        raise EccmemError(
            f"each module would see about {faults:.3g} faults, past the limit of "
            f"{MAX_FAULTS}: lower the time, the ranks or the rates"
        )
    count = integer(trials, "trials", 1, MAX_SAMPLES)
    parameters = {
        "code": [one.name for one in codes],
        "time": format_duration(length),
        "scrub": ",".join(map(_period_name, periods)),
        "trials": count,
        "modules": fleet,
        **dict(zip(("ranks", "banks", "rows", "columns"), shape, strict=True)),
        "chips": f"x{width}",
        "pins": pin_model,
        "acceleration": factor,
        "fit_source": JAGUAR_SOURCE if fit is None else Path(fit).name,
        "fit": {mode: asdict(rates) for mode, rates in table.items()},
    }
    experiments = [Experiment(one.sample, count, one.chunk, one.rows) for one in fleets]
    return run_study(LifetimePresentation.name, parameters, experiments, execution)


def _period_name(period: int | None) -> str:
    return format_duration(period) if period else "off"


def _supported(layout: Layout) -> Layout:
    code = layout.code
    if code.flips > 1 or isinstance(code, MajorityVote):
        reason = "which survives most pairs of faults, and this study follows only pairs"
    elif layout.span > 1 and not code.chips:
        reason = "which takes several bits of a codeword from one pin, and this study counts pins"
    else:
        return layout
    raise EccmemError(
        f"cannot study the lifetime of {code.name}, {reason}: use a campaign with age"
    )


@dataclass(frozen=True)
class _Fleet:
    module: Module
    scrub: str
    years: tuple[float, ...]
    modules: int | None

    @property
    def chunk(self) -> int:
        return int(2**16 / max(self.module.expected_faults, 0.01))

    def sample(self, random: np.random.Generator, start: int, count: int) -> Tally:
        """For each year: modules, those with a fault, and failures detected and silent."""
        faults = self.module.draw(random, count)
        pairs = self.module.failures(faults)
        detected = self.module.detected(faults, pairs, random)
        first, failed = faults.time[np.diff(faults.module, prepend=-1) != 0], faults.time[pairs[0]]
        times = np.array(self.years) * (YEAR / HOUR)
        totals = [
            np.searchsorted(np.sort(t), times) for t in (first, failed[detected], failed[~detected])
        ]
        return np.array([np.full(len(times), count), *totals]).T

    def rows(self, tally: Tally) -> list[Row]:
        rows, code = [], self.module.layout.code.name
        for years, counts in zip(self.years, tally.tolist(), strict=True):
            trials, faulty, detected, silent = counts
            failures = detected + silent
            row: Row = {"code": code, "years": years, "trials": trials, "failures": failures}
            row |= share("failure", failures, trials, prefix="")
            row["theory"] = self.module.theory(years * (YEAR / HOUR))
            for key, hits in (("detected", detected), ("silent", silent), ("faulty", faulty)):
                row |= share(key, hits, trials)
            row["scrub"] = self.scrub
            if self.modules is not None:  # the mean so far, if a failed module is not replaced
                for key, value in share("losses_per_year", failures, trials).items():
                    row[key] = value * self.modules / years
            rows.append(row)
        return rows
