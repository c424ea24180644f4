"""`eccmem study patterns`."""

from typing import Any

from ..options import (
    Codes,
)
from .shared import Block, Chips, OnDie, OnDieCode, Presets, run, study_command, study_option


@study_command
def patterns(
    code: Codes = None,
    flips: str | None = study_option("--flips", "N,...", "Bits flipped anywhere [1,2,3,4]."),
    burst: str | None = study_option("--burst", "N,...", "Bursts of this length."),
    dead_chips: str | None = study_option("--dead-chips", "N,...", "Any errors in so many chips."),
    chips: Chips = None,
    samples: str | None = study_option("--samples", "N", "Where there are too many to try [1e6]."),
    preset: Presets = None,
    on_die: OnDie = None,
    on_die_code: OnDieCode = None,
    block: Block = None,
    **shared: Any,
) -> None:
    """What does a code do with each kind of error?"""
    run("patterns", **locals())
