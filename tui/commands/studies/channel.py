"""`eccmem study channel`."""

from typing import Any

from ..options import (
    Codes,
)
from .shared import Block, Chips, OnDie, OnDieCode, Presets, run, study_command, study_option


@study_command
def channel(
    code: Codes = None,
    data_bits: str | None = study_option(
        "--data-bits", "N,...", "Plain Hamming codes of these sizes."
    ),
    ber: str | None = study_option("--ber", "P,...", "Bit error rates [1e-4 to 3e-2]."),
    words: str | None = study_option("--words", "N", "Words sent at each [1e6]."),
    preset: Presets = None,
    on_die: OnDie = None,
    on_die_code: OnDieCode = None,
    chips: Chips = None,
    block: Block = None,
    **shared: Any,
) -> None:
    """How do words fare on a noisy channel?"""
    run("channel", **locals())
