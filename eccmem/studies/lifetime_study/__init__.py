"""What share of modules or machines lose data over the years, at the fault rates of the field."""

import math
from collections.abc import Iterable
from dataclasses import asdict, replace
from itertools import product
from pathlib import Path
from typing import Any, Unpack

from eccmem.codes.catalogue import find_codes
from eccmem.codes.code import CodeLike
from eccmem.config import PRESETS, layout_of
from eccmem.errors import EccmemError
from eccmem.faults.fit_table import JAGUAR, JAGUAR_SOURCE, read_fit_table
from eccmem.hardware.geometry import Geometry
from eccmem.layout import Layout
from eccmem.studies.error_arrays import chip_pins
from eccmem.studies.estimates import MAX_SAMPLES
from eccmem.studies.lifetime_study.field_faults import suits_quick_method
from eccmem.studies.lifetime_study.presentation import LifetimePresentation
from eccmem.studies.lifetime_study.systems import Assumption, Case, System, data_chips
from eccmem.studies.study import Execution, Experiment, Study, run_study, several
from eccmem.support.arguments import Integer, choice, integer, number
from eccmem.support.files import PathLike
from eccmem.support.units import (
    HOUR,
    YEAR,
    format_duration,
    format_size,
    parse_duration,
    parse_period,
    parse_size,
)

MAX_FAULTS = 1000  # expected in one trial
MAX_CHIPS = 1 << 14  # in one machine
_GBIT = 1 << 27  # in bytes; the size of chip that the built-in rates are taken to be for
_MAX_PINS = 62  # a fault's pins are a mask in a signed 64-bit integer

Shape = tuple[int, int, int, int]


class _DefaultNumber(int):
    """Marks a default, so that it can be told from the same number given by the user."""


class _DefaultText(str):
    """As `_DefaultNumber`, for text."""


_TRIALS = _DefaultNumber(10_000_000)
_BANKS = _DefaultNumber(8)
_ROWS = _DefaultNumber(16384)
_COLUMNS = _DefaultNumber(2048)
_CHIPS = _DefaultText("x4")
_PINS = _DefaultText("all")


def lifetime(
    code: CodeLike | Iterable[CodeLike] | None = None,
    *,
    preset: str | Iterable[str] | None = None,
    size: str | Integer | None = None,
    chip_size: str | Integer | None = None,
    time: str = "7y",
    scrub: str | Iterable[str | None] | None = "3h",
    trials: Integer = _TRIALS,
    ranks: Integer = 1,
    banks: Integer = _BANKS,
    rows: Integer = _ROWS,
    columns: Integer = _COLUMNS,
    chips: str = _CHIPS,
    fit: PathLike | None = None,
    pins: str = _PINS,
    acceleration: float = 1,
    modules: Integer | None = None,
    **execution: Unpack[Execution],
) -> Study:
    """The share of modules, or of whole machines, that have lost data by each year.

    `seed`, `jobs`, `scheduler` and `progress` are as for every study.

    Args:
        code: The codes to compare; by default each preset's own, or else `hamming` and, if the
            chips are x4, `chipkill`.
        preset: The kinds of module to compare, like "ddr4-udimm,ddr4-ecc-udimm".
        size: The capacity of a whole machine, like "64GiB". Without it, a trial is one module.
        chip_size: The capacity of a chip; with `size`, by default "16Gbit", or the whole size for
            an SRAM. It decides `rows`.
        time: How long each trial is followed.
        scrub: The patrol scrubber's period, or several; None for off.
        trials: By default 10 million modules. Machines, and memories that need the emulator, get
            a million, or fewer if each meets many faults.
        ranks: The ranks in a module, which a multi-rank fault crosses.
        banks: The banks in a chip.
        rows: The rows in a bank; by default 16,384.
        columns: The words in a row.
        chips: "x4" or "x8"; by default the preset's, or else "x4".
        fit: A CSV file of fault rates, in place of the built-in ones.
        pins: "all", the default; or "field", with which some wide faults stay on one pin.
        acceleration: A factor on every rate.
        modules: The modules or machines in a fleet. Rows then give its expected losses a year.

    >>> round(lifetime("hamming", trials=1_000_000, seed=1).rows[-1]["failure"], 3)
    0.036
    >>> row = lifetime(preset="ddr4-desktop", size="64GiB", time="5y", seed=1).rows[-1]
    >>> row["chips"], round(row["unreported"], 2)
    (32, 0.09)
    """
    memories = _memories(code, preset, chips, has_own_rates=fit is not None)
    if rows is not _ROWS and (size is not None or chip_size is not None):
        raise EccmemError("rows follow from the size of a chip: give chip_size, and no rows")
    shape = (
        integer(ranks, "ranks", 1, 1 << 16),
        int(integer(banks, "banks", 1, 1024)),
        int(integer(rows, "rows", 1, 1 << 24)),
        int(integer(columns, "columns", 2, 65536)),
    )
    capacity = None if size is None else parse_size(size)
    is_sram = all(layout.chip_kind == "one" for _, layout in memories)
    chip_bytes = capacity if is_sram or capacity is None else 16 * _GBIT
    if chip_size is not None:
        chip_bytes = parse_size(chip_size)
    if is_sram and chip_bytes is not None:  # it has the shape of a `Memory` of that size
        given_banks = None if banks is _BANKS else banks
        given_columns = None if columns is _COLUMNS else columns
        chip = Geometry(
            chip_bytes, banks=given_banks, columns=given_columns, _layout=memories[0][1]
        )
        shape = shape[0], chip.banks, chip.rows, chip.columns
    length = parse_duration(time)
    periods = list(map(parse_period, several(scrub, "scrub")))
    fleet = None if modules is None else integer(modules, "modules", 1, MAX_SAMPLES)
    if shape[3] % 2 or not length:
        raise EccmemError("columns must be even and time above zero, like 2048 and 7y")
    table = JAGUAR if fit is None else read_fit_table(fit)
    pin_model = str(choice(pins, "pins", ("all", "field")))
    factor = number(acceleration, "acceleration")
    years = _years(length)
    cases = []
    for (name, layout), period in product(memories, periods):
        own = _shape(layout, shape, chip_bytes)
        count = None if capacity is None else _modules(name, layout, own, capacity)
        hours = length / HOUR, period and period / HOUR
        system = System(layout, own, count, table, factor, pin_model == "field", *hours)
        others = _alternatives(system, pins_chosen=pins is not _PINS, built_in_rates=fit is None)
        cases.append(Case(system, others, name, _period_name(period), years, fleet))
    systems = [case.system for case in cases]
    if (faults := max(system.expected_faults for system in systems)) > MAX_FAULTS:
        unit, extent = ("module", "ranks") if capacity is None else ("machine", "size")
        raise EccmemError(
            f"each {unit} would see about {faults:.3g} faults, past the limit of "
            f"{MAX_FAULTS}: lower the time, the {extent} or the rates"
        )
    if trials is _TRIALS:
        trials = _default_trials(systems)
    count = integer(trials, "trials", 1, MAX_SAMPLES)
    parameters = {
        "code": list(dict.fromkeys(layout.code.name for _, layout in memories)),
        "time": format_duration(length),
        "scrub": ",".join(map(_period_name, periods)),
        "trials": count,
        "modules": fleet,
        **dict(zip(("ranks", "banks", "rows", "columns"), shape, strict=True)),
        "chips": ",".join(dict.fromkeys(layout.chip_kind for _, layout in memories)),
        "pins": pin_model,
        "acceleration": factor,
        "fit_source": JAGUAR_SOURCE if fit is None else Path(fit).name,
        "fit": {mode: asdict(rates) for mode, rates in table.items()},
    }
    if preset is not None:
        parameters["preset"] = list(dict.fromkeys(name for name, _ in memories if name))
    if capacity is not None:
        parameters["size"] = format_size(capacity)
    if chip_bytes is not None:
        parameters |= {"rows": None, "chip_size": _chip_size_name(chip_bytes)}
    experiments = [
        Experiment(case.sample, count, _chunk(case.system), case.rows, case.evidence)
        for case in cases
    ]
    used = (layout.code for _, layout in memories)
    return run_study(LifetimePresentation.name, parameters, experiments, execution, used)


def _memories(
    code: Any, preset: Any, chips: Any, *, has_own_rates: bool
) -> list[tuple[str | None, Layout]]:
    """The name and the layout of each preset with each code."""
    kind = None if chips is _CHIPS else f"x{chip_pins(chips)}"
    if preset is None:
        kind = kind or "x4"
        if code is None:
            code = ("hamming", "chipkill") if kind == "x4" else "hamming"
        codes = find_codes(several(code, "code"))
        return [(None, layout_of({"code": one, "chips": kind})) for one in codes]
    names = [choice(name, "preset", PRESETS) for name in several(preset, "preset")]
    memories: list[tuple[str | None, Layout]] = []
    for name, one in product(names, [None] if code is None else find_codes(several(code, "code"))):
        layout = layout_of({"preset": name, "code": one, "chips": kind})
        if layout.chip_kind == "one" and not has_own_rates:
            raise EccmemError(
                f"the built-in rates are for DRAM chips, and {name} is one SRAM: give a FIT table"
            )
        if layout.pins > _MAX_PINS:
            raise EccmemError(
                f"{name} with {layout.code.name} is one chip of {layout.pins} pins, past the "
                f"limit of {_MAX_PINS}: set chips to x4 or x8"
            )
        memories.append((name, layout))
    return memories


def _shape(layout: Layout, shape: Shape, chip_bytes: int | None) -> Shape:
    """A module's shape, with as many rows as make chips of this size."""
    ranks, banks, rows, columns = shape
    if columns % layout.words:
        raise EccmemError(
            f"columns must be a multiple of {layout.words}, as so many words are protected together"
        )
    if chip_bytes is not None:
        row_bytes = banks * columns * layout.word_bytes
        rows, rest = divmod(chip_bytes * data_chips(layout), row_bytes)
        if rest or not rows:
            raise EccmemError(
                f"a chip of {_chip_size_name(chip_bytes)} is no whole number of rows in {banks} "
                f"banks of {columns} columns: give a chip_size like 16Gbit, or fewer columns"
            )
    return ranks, banks, rows, columns


def _modules(name: str | None, layout: Layout, shape: Shape, capacity: int) -> int:
    """How many modules of this shape make a machine."""
    each = math.prod(shape) * layout.word_bytes
    count, rest = divmod(capacity, each)
    if rest or not count:
        raise EccmemError(
            f"{name or layout.code.name} comes in steps of {format_size(each)} with these chips, "
            f"so it cannot make {format_size(capacity)}: give a multiple of that as the size, "
            "or a smaller chip_size"
        )
    if count * shape[0] * layout.chips > MAX_CHIPS:
        raise EccmemError(
            f"{format_size(capacity)} takes more than the limit of {MAX_CHIPS:,} chips: give the "
            "size of one machine, and their number as modules"
        )
    return count


def _alternatives(
    system: System, *, pins_chosen: bool, built_in_rates: bool
) -> dict[Assumption, System]:
    """The same system under each assumption that the user did not choose."""
    others = {} if pins_chosen else {Assumption.PINS: replace(system, field_pins=True)}
    rank_bytes = math.prod(system.shape[1:]) * system.layout.word_bytes
    growth = rank_bytes / data_chips(system.layout) / _GBIT
    unscaled = built_in_rates and system.acceleration == 1  # or the user has scaled them already
    if unscaled and growth != 1 and growth * system.expected_faults <= MAX_FAULTS:
        others[Assumption.RATES] = replace(system, acceleration=growth)
    return others


def _default_trials(systems: list[System]) -> int:
    if all(one.modules is None and suits_quick_method(one.layout) for one in systems):
        return int(_TRIALS)
    trials = 1_000_000
    faults = max(one.expected_faults for one in systems)
    while trials > 1000 and trials * faults > 300_000:
        trials //= 10
    return trials


def _chunk(system: System) -> int:
    faults = system.expected_faults
    if system.modules is not None:  # machines of one size need the same chunks to stay paired
        faults *= data_chips(system.layout) / system.layout.chips
        faults = 2 ** round(math.log2(max(faults, 0.01)))
    return int(2**16 / max(faults, 0.01))


def _years(length: int) -> tuple[float, ...]:
    times = [length * n / 10 for n in range(1, 11)]
    if YEAR < length <= 30 * YEAR:
        times = [*range(YEAR, length, YEAR), length]
    return tuple(end / YEAR for end in times)


def _chip_size_name(size: int) -> str:
    return format_size(size) if size % _GBIT else f"{size // _GBIT}Gbit"


def _period_name(period: int | None) -> str:
    return format_duration(period) if period else "off"
