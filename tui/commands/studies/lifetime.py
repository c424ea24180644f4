"""`eccmem study lifetime`."""

from typing import Any

from ..options import (
    Codes,
)
from .shared import Chips, Presets, run, study_command, study_option


@study_command
def lifetime(
    code: Codes = None,
    preset: Presets = None,
    size: str | None = study_option("--size", "SIZE", "Compare whole machines of this capacity."),
    chip_size: str | None = study_option("--chip-size", "SIZE", "Of each chip in them [16Gbit]."),
    time: str | None = study_option("--time", "DURATION", "Service life [7y]."),
    scrub: str | None = study_option("--scrub", "PERIOD,...", "Periods, or off [3h]."),
    modules: str | None = study_option("--modules", "N", "A fleet, for its losses a year."),
    trials: str | None = study_option("--trials", "N", "Modules [1e7] or machines [1e6]."),
    ranks: str | None = study_option("--ranks", "N", "Ranks in a module [1]."),
    banks: str | None = study_option("--banks", "N", "Banks in a chip [8]."),
    rows: str | None = study_option("--rows", "N", "Rows in a bank [16384]."),
    columns: str | None = study_option("--columns", "N", "Words in a row [2048]."),
    chips: Chips = None,
    fit: str | None = study_option("--fit", "FILE", "Fault rates as CSV [Jaguar's]."),
    pins: str | None = study_option(
        "--pins", "WHICH", "all, or field: some faults stay on one [all]."
    ),
    acceleration: str | None = study_option("--acceleration", "X", "A factor on every rate [1]."),
    **shared: Any,
) -> None:
    """What share of modules or machines lose data in the field?"""
    run("lifetime", **locals())
