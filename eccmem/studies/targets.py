"""What `patterns` and `channel` put errors into: a codeword, or a block of several."""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.catalogue import find_code, find_codes
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.protection import Protection
from eccmem.config import PRESETS, bus_bits_of, hardware_of, layout_of
from eccmem.errors import EccmemError
from eccmem.events import OUTCOMES
from eccmem.layout import Layout
from eccmem.studies.error_arrays import Errors, cell_errors, chip_pins, outcomes_of, single_errors
from eccmem.studies.estimates import Row
from eccmem.studies.study import several
from eccmem.support.arguments import choice, integer
from eccmem.support.units import is_off

MAX_BLOCK = 64  # words


@dataclass(frozen=True)
class ErrorTarget:
    """A block of `units` that are decoded separately. An error has each unit's limbs in turn."""

    name: str
    code: LinearCode
    pins: int
    on_die: Layout | None = None
    block: int | None = None  # the words that are judged together; None for one codeword
    bus_bits: int = 64  # the data bits of one beat

    @property
    def protection(self) -> Protection:
        return self.on_die.protection if self.on_die else self.code

    @property
    def unit_words(self) -> int:
        return self.on_die.words if self.on_die else -(-self.code.k // 64)

    @property
    def units(self) -> int:
        return (self.block or self.unit_words) // self.unit_words

    @property
    def cells(self) -> int:
        return self.units * (self.on_die.cells if self.on_die else self.code.n)

    @property
    def is_one_codeword(self) -> bool:
        return not self.on_die and self.units == 1

    @property
    def labels(self) -> Row:
        return {"on_die": bool(self.on_die), "block": self.block}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "single_bit_errors"}

    def without_on_die(self) -> "ErrorTarget":
        """The target for errors that arise after the chips' own decoders, as a dead chip's do."""
        return replace(self, on_die=None)

    def in_each_unit(self, errors: Errors) -> Errors:
        """Repeat errors of one unit for every unit of the block."""
        return np.kron(np.eye(self.units, dtype=np.uint64), errors) if self.units > 1 else errors

    @cached_property
    def single_bit_errors(self) -> Errors:
        """One error for each cell, in the order in which a memory stores them."""
        if not self.on_die:
            return self.in_each_unit(single_errors(self.code))
        return self.in_each_unit(cell_errors(self.protection, self.on_die.bit_positions))

    def codeword_outcomes(self, errors: Errors) -> NDArray[np.uint8]:
        """A row for each error, with the outcome of each codeword."""
        outcomes = outcomes_of(self.code, errors, self.protection)
        return outcomes.reshape(-1, self.units * self.protection.codewords)

    def tally(self, errors: Errors) -> NDArray[np.int64]:
        """Count the outcomes. A block has its worst codeword's, and silent is worse than lost."""
        outcomes = self.codeword_outcomes(errors)
        worst = outcomes[:, 0] if self.is_one_codeword else outcomes.max(axis=1)
        return np.bincount(worst, minlength=len(OUTCOMES))


def targets(code: Any, preset: Any, on_die: Any, chips: Any, block: Any) -> list[ErrorTarget]:
    """A target for each preset and code. A code overrides a preset's own, as in a `Memory`."""
    presets = [None] if preset is None else several(preset, "preset")
    codes = [None] if code is None else find_codes(several(code, "code"))
    words = None if block is None else integer(block, "block", 1, MAX_BLOCK)
    found = []
    for preset_name, override in product(presets, codes):
        given = {"preset": preset_name, "code": override, "chips": chips, "on_die": on_die}
        hardware = hardware_of(given)
        outer = find_code(hardware["code"])
        layout = None if is_off(hardware["on_die"]) else layout_of(given)
        name = f"{outer.name}+on-die" if layout else outer.name
        if preset_name and override is None and on_die is None:
            name = choice(preset_name, "preset", PRESETS)
        # An SRAM is a single chip, so its "chips" are groups of four pins.
        pins = chip_pins(chips or ("x8" if hardware["chips"] == "x8" else "x4"))
        target = ErrorTarget(name, outer, pins, layout, words, bus_bits_of(given))
        if outer.chips and target.bus_bits < 64:
            layout_of(given)  # refuses a code whose symbols are not the sub-channel's chips
        if words and words % target.unit_words:
            raise EccmemError(
                f"block {words} splits the {target.unit_words} words that {name} protects "
                f"together: give a multiple of {target.unit_words}"
            )
        found.append(target)
    return found


def target_parameters(chosen: list[ErrorTarget]) -> Row:
    """What a study's parameters say of its targets."""
    inner = (t.on_die.on_die.inner.name for t in chosen if t.on_die and t.on_die.on_die)
    return {
        "code": [target.name for target in chosen],
        "chips": ",".join(dict.fromkeys(f"x{target.pins}" for target in chosen)),
        "on_die": ",".join(dict.fromkeys(inner)) or False,
        "block": chosen[0].block,
    }
