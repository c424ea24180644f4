"""What a code does with each kind of error: scattered flips, bursts and dead chips."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from math import comb
from operator import xor
from typing import Unpack

import numpy as np
from numpy.typing import NDArray

from eccmem.codes.code import CodeLike
from eccmem.codes.guarantee import Guarantee, guarantee_of
from eccmem.events import MISCORRECTED, OUTCOMES, UNDETECTED
from eccmem.studies.error_arrays import chip_cells, chip_errors, in_column_order, limb_counts
from eccmem.studies.estimates import MAX_SAMPLES, Row, Tally, share
from eccmem.studies.patterns_study.presentation import PatternsPresentation
from eccmem.studies.patterns_study.verdict import KINDS
from eccmem.studies.study import Execution, Experiment, Study, run_study, several
from eccmem.studies.targets import ErrorTarget, target_parameters, targets
from eccmem.support.arguments import Integer, integer

Sizes = Integer | Iterable[Integer] | None
_MAX_EXHAUSTIVE = 20_000_000  # patterns of one-word codes that take a few seconds


def patterns(
    code: CodeLike | Iterable[CodeLike] | None = None,
    *,
    flips: Sizes = None,
    burst: Sizes = None,
    dead_chips: Sizes = None,
    chips: str | None = None,
    samples: Integer = 1_000_000,
    preset: str | Iterable[str] | None = None,
    on_die: bool | CodeLike | None = None,
    block: Integer | None = None,
    **execution: Unpack[Execution],
) -> Study:
    """Decode every error of each kind and size, or `samples` of them where there are too many.

    The kinds are scattered `flips`, a `burst`, and `dead_chips`; by default, 1 to 4 flips.
    `preset`, `on_die` and `chips` are as in `Memory`. Errors fall in one codeword, or in a `block`
    of words. Under on-die ECC, they fall in the words that the chips protect together.

    >>> [row["miscorrected"] for row in patterns("hamming", flips=[2, 3]).rows]
    [0, 45304]
    """
    chosen = targets(code, preset, on_die, chips, block)
    count = integer(samples, "samples", 1, MAX_SAMPLES)
    given = zip(KINDS, (flips, burst, dead_chips), strict=True)
    asked = {kind: several(sizes, kind) for kind, sizes in given if sizes is not None}
    experiments = []
    for target in chosen:
        if target.on_die and not target.block:
            target = replace(target, block=target.on_die.words)
        for kind, sizes in (asked or {"flips": list(range(1, min(4, target.cells) + 1))}).items():
            for size in sizes:
                most = _chip_count(target) if kind == "dead_chips" else min(target.cells, 256)
                family = _ErrorFamily(target, kind, integer(size, kind, 1, most))
                total = family.possible if family.exhaustive else count
                experiments.append(
                    Experiment(family.sample, total, family.chunk, family.rows, family.evidence)
                )
    sizes_asked = {kind: [int(size) for size in sizes] for kind, sizes in asked.items()}
    parameters = target_parameters(chosen) | sizes_asked | {"samples": count}
    used = (target.code for target in chosen)
    return run_study(PatternsPresentation.name, parameters, experiments, execution, used)


def _chip_count(target: ErrorTarget) -> int:
    return len(chip_cells(target.code, target.pins, target.bus_bits))


@dataclass(frozen=True)
class _ErrorFamily:
    """All errors of one kind and size. They are numbered (ranked), so a chunk can list its own."""

    target: ErrorTarget
    kind: str
    size: int

    @property
    def _chip_patterns(self) -> int:
        """How many error patterns one chip has in a codeword, counting the zero pattern."""
        return 1 << len(chip_cells(self.target.code, self.target.pins, self.target.bus_bits)[0])

    @property
    def possible(self) -> int:
        target = self.target
        if self.kind == "flips":
            return comb(target.cells, self.size)
        if self.kind == "burst":  # both ends flipped, anything between
            return (target.cells - self.size + 1) << max(0, self.size - 2)
        each = self._chip_patterns ** target.without_on_die().units - 1
        return comb(_chip_count(target), self.size) * int(each**self.size)

    @property
    def _data_limbs(self) -> int:
        return limb_counts(self.target.protection)[0] * self.target.units

    @property
    def exhaustive(self) -> bool:
        if self.kind == "dead_chips" and not self.target.is_one_codeword:
            return False
        return self.possible * max(1, self._data_limbs // 2) <= _MAX_EXHAUSTIVE

    @property
    def chunk(self) -> int:
        return max(1, (1 << 20) // (self._data_limbs * max(4, self.size)))

    def sample(self, random: np.random.Generator, start: int, count: int) -> Tally:
        target = self.target
        size = self.size
        ranks = np.arange(start, start + count)

        def digit(base: int) -> NDArray[np.int64]:
            if not self.exhaustive:
                return random.integers(0, base, count)
            ranks[:], low = np.divmod(ranks, base)
            return low

        def subset(n: int) -> list[NDArray[np.int64]]:
            return (
                _subsets_by_rank(ranks, n, size)
                if self.exhaustive
                else _random_subsets(random, count, n, size)
            )

        if self.kind == "dead_chips":
            target = target.without_on_die()
            table = chip_errors(target.code, target.pins, target.bus_bits)
            if target.is_one_codeword:
                values = [1 + digit(self._chip_patterns - 1)[:, None] for _ in range(size)]
            else:
                values = [self._nonzero_error(random, count, target.units) for _ in range(size)]
            parts = (table[c[:, None], v] for c, v in zip(subset(len(table)), values, strict=True))
            return target.tally(reduce(xor, parts).reshape(count, -1))
        singles = target.single_bit_errors
        if self.kind == "flips":
            return target.tally(reduce(xor, (singles.take(b, 0) for b in subset(target.cells))))
        if not target.on_die:
            singles = target.in_each_unit(in_column_order(target.code))
        first = digit(target.cells - size + 1)
        errors = np.zeros((count, singles.shape[1]), np.uint64)
        for offset in range(size):
            added = singles.take(first + offset, axis=0)
            if 0 < offset < size - 1:  # a bit between the ends may or may not flip
                added *= digit(2)[:, None] != 0
            errors ^= added
        return target.tally(errors)

    def _nonzero_error(
        self, random: np.random.Generator, count: int, units: int
    ) -> NDArray[np.int64]:
        """A chip's random error pattern in each codeword of a block, not all of them zero."""
        values = random.integers(0, self._chip_patterns, (count, units))
        while len(zero := np.flatnonzero(~values.any(axis=1))):
            values[zero] = random.integers(0, self._chip_patterns, (len(zero), units))
        return values

    def rows(self, tally: Tally) -> list[Row]:
        counts = tally.tolist()
        total = int(tally.sum())
        silent = share("silent", counts[MISCORRECTED] + counts[UNDETECTED], total, prefix="")
        method = "sampled"
        if self.exhaustive:
            method = "exhaustive" if total == self.possible else "unfinished"
            exact = silent["silent"] if total == self.possible else None
            silent |= {"low": exact, "high": exact}
        sizes = {kind: self.size if kind == self.kind else None for kind in KINDS}
        outcomes = dict(zip(map(str, OUTCOMES), counts, strict=True))
        head = {"code": self.target.name, **sizes, "method": method, "total": total}
        return [head | outcomes | silent | {"theory": self._theory()} | self.target.labels]

    def evidence(self, tally: Tally) -> dict[str, Guarantee]:
        """The code's guarantee, unless on-die ECC voids it: a miscorrection can add a flip."""
        target = self.target
        return {} if target.on_die else {target.name: guarantee_of(target.code)}

    def _theory(self) -> float | None:
        """The silent share, where a formula gives it."""
        code = self.target.code
        if not self.target.is_one_codeword:
            return None
        if code.chips and (self.kind, self.target.pins) == ("dead_chips", 4):
            # Errors in two symbols have 255 possible ratios. For each other chip, one of those
            # ratios looks like an error in that chip.
            return {1: 0.0, 2: (len(code.chips) - 2) / 255}.get(self.size)
        silent = code.silent_errors(self.size) if self.kind == "flips" else None
        return None if silent is None else silent / self.possible


def _subsets_by_rank(ranks: NDArray[np.int64], n: int, size: int) -> list[NDArray[np.int64]]:
    """The subsets with these ranks in the combinatorial number system."""
    members = []
    for place in range(size, 0, -1):
        steps = np.array([min(comb(member, place), 1 << 62) for member in range(n)])
        members.append(np.searchsorted(steps, ranks, "right") - 1)
        ranks = ranks - steps[members[-1]]
    return members


def _random_subsets(
    random: np.random.Generator, count: int, n: int, size: int
) -> list[NDArray[np.int64]]:
    """Uniformly random subsets, by Floyd's method."""
    members: list[NDArray[np.int64]] = []
    for top in range(n - size, n):
        pick = random.integers(0, top + 1, count)
        for earlier in members:
            pick[pick == earlier] = top
        members.append(pick)
    return members
