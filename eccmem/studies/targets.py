"""What `patterns` and `channel` put errors into: a codeword, or a block of several."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.codes import gf2
from eccmem.codes.catalogue import find_code
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.protection import Protection
from eccmem.config import PRESETS, hardware_of, layout_of
from eccmem.errors import EccmemError
from eccmem.events import OUTCOMES, classify_all
from eccmem.layout import Layout
from eccmem.studies.error_arrays import (
    Errors,
    as_blocks,
    cell_errors,
    chip_pins,
    limbs,
    single_errors,
)
from eccmem.studies.estimates import Row
from eccmem.studies.study import several
from eccmem.support.arguments import choice, integer
from eccmem.support.units import is_off

MAX_BLOCK = 64  # words


@dataclass(frozen=True)
class Target:
    """An error has a row of limbs for each of its `units`, side by side."""

    name: str
    code: LinearCode
    pins: int
    on_die: Layout | None = None
    block: int | None = None  # the words that are judged together; None for one codeword

    @property
    def guard(self) -> Protection:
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
    def is_plain(self) -> bool:
        return not self.on_die and self.units == 1

    @property
    def labels(self) -> Row:
        return {"on_die": bool(self.on_die), "block": self.block}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "singles"}

    def at_the_pins(self) -> "Target":
        """As errors meet it that arise past the chips' own decoders."""
        return replace(self, on_die=None)

    def side_by_side(self, errors: Errors) -> Errors:
        """Errors of one unit, as errors of each unit in turn."""
        return np.kron(np.eye(self.units, dtype=np.uint64), errors) if self.units > 1 else errors

    @cached_property
    def singles(self) -> Errors:
        """One error for each cell, in the order in which a memory stores them."""
        if not self.on_die:
            return self.side_by_side(single_errors(self.code))
        return self.side_by_side(cell_errors(self.guard, self.on_die.bit_positions))

    def codeword_outcomes(self, errors: Errors) -> NDArray[np.uint8]:
        """A row for each error, with the outcome of each codeword."""
        units = errors.reshape(-1, sum(limbs(self.guard)))
        data, verdicts = self.guard.decode_rows(as_blocks(self.guard, units))
        dtype, width = gf2.row_shape(self.code.k)
        wrong = gf2.nonzero_rows(data.view(dtype).reshape(-1, width))
        return classify_all(verdicts.ravel(), wrong).reshape(-1, self.units * self.guard.codewords)

    def tally(self, errors: Errors) -> NDArray[np.int64]:
        """A block has the outcome of its worst codeword, a silent one being worse than a loss."""
        outcomes = self.codeword_outcomes(errors)
        worst = outcomes[:, 0] if self.is_plain else outcomes.max(axis=1)
        return np.bincount(worst, minlength=len(OUTCOMES))


def targets(code: Any, preset: Any, on_die: Any, chips: Any, block: Any) -> list[Target]:
    """One for each preset and each code. A code overrides a preset's own, as in a `Memory`."""
    presets = [None] if preset is None else several(preset, "preset")
    codes = [None] if code is None else [find_code(one) for one in several(code, "code")]
    words = None if block is None else integer(block, "block", 1, MAX_BLOCK)
    found = []
    for kind, engine in ((kind, engine) for kind in presets for engine in codes):
        given = {"preset": kind, "code": engine, "chips": chips, "on_die": on_die}
        hardware = hardware_of(given)
        outer = find_code(hardware["code"])
        layout = None if is_off(hardware["on_die"]) else layout_of(given)
        name = outer.name + "+on-die" * bool(layout)
        if kind and engine is None and on_die is None:
            name = choice(kind, "preset", PRESETS)
        # An SRAM is a single chip, so its "chips" are groups of four pins.
        pins = chip_pins(chips or ("x8" if hardware["chips"] == "x8" else "x4"))
        found.append(target := Target(name, outer, pins, layout, words))
        if words and words % target.unit_words:
            raise EccmemError(
                f"block {words} splits the {target.unit_words} words that {name} protects "
                f"together: give a multiple of {target.unit_words}"
            )
    return found


def described(chosen: list[Target]) -> Row:
    """What a study's parameters say of its targets."""
    inner = (t.on_die.on_die.inner.name for t in chosen if t.on_die and t.on_die.on_die)
    return {
        "code": [target.name for target in chosen],
        "chips": ",".join(dict.fromkeys(f"x{target.pins}" for target in chosen)),
        "on_die": next(inner, False),
        "block": chosen[0].block,
    }
