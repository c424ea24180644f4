"""How words fare on a channel that flips each bit with the same probability."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from eccmem.codes.code import CodeLike
from eccmem.codes.families import hamming
from eccmem.events import CLEAN, CORRECTED, OUTCOMES, UNCORRECTABLE
from eccmem.studies.channel_study.presentation import ChannelPresentation
from eccmem.studies.estimates import MAX_SAMPLES, Row, Tally, chance_of_any, share
from eccmem.studies.study import Execution, Experiment, Study, run_study, several
from eccmem.studies.targets import ErrorTarget, target_parameters, targets
from eccmem.support.arguments import Integer, integer, number


def channel(
    code: CodeLike | Iterable[CodeLike] | None = None,
    *,
    data_bits: Integer | Iterable[Integer] | None = None,
    ber: float | Iterable[float] = (1e-4, 3e-4, 1e-3, 3e-3, 1e-2, 3e-2),
    words: Integer = 1_000_000,
    preset: str | Iterable[str] | None = None,
    on_die: bool | CodeLike | None = None,
    chips: str | None = None,
    block: Integer | None = None,
    **execution: Unpack[Execution],
) -> Study:
    """Send `words` codewords at each bit error rate `ber`, and count how they fare.

    `data_bits` adds plain Hamming codes. `preset`, `on_die` and `chips` are as in `Memory`. With
    `block`, it sends and counts blocks of that many words instead.

    >>> row = channel(data_bits=4, ber=0.01, seed=1).rows[0]
    >>> round(row["theory"], 5), row["low"] < row["theory"] < row["high"]
    (0.00203, True)
    """
    codes = [] if code is None else several(code, "code")
    if data_bits is not None:
        sizes = several(data_bits, "data_bits")
        codes += [hamming(integer(size, "data_bits", 1, 8178)) for size in sizes]
    chosen = targets(codes or None, preset, on_die, chips, block)
    rates = [number(rate, "ber", 0, 1) for rate in several(ber, "ber")]
    count = integer(words, "words", 1, MAX_SAMPLES)
    channels = [_Channel(target, rate) for target in chosen for rate in rates]
    experiments = [
        Experiment(one.sample, count, one.chunk, one.rows, one.evidence) for one in channels
    ]
    parameters = target_parameters(chosen) | {"ber": rates, "words": count}
    used = (target.code for target in chosen)
    return run_study(ChannelPresentation.name, parameters, experiments, execution, used)


@dataclass(frozen=True)
class _Channel:
    target: ErrorTarget
    ber: float

    @property
    def chunk(self) -> int:
        """Enough words to hold about 2^16 flips, since words without a flip cost nothing."""
        return int(min(1e11, 2**16 / max(self.target.cells * self.ber, 1e-30))) + 1

    def sample(self, random: np.random.Generator, start: int, count: int) -> Tally:
        target = self.target
        bits = count * self.target.cells
        flip_count = random.binomial(bits, self.ber)
        flips = np.sort(random.choice(bits, flip_count, replace=False, shuffle=False))
        words, places = np.divmod(flips, target.cells)
        starts = np.flatnonzero(np.diff(words, prepend=-1))
        tally = np.zeros(len(OUTCOMES), np.int64)
        tally[CLEAN] = count - len(starts)
        if target.block:  # most damaged blocks have one flip, whose outcome is looked up
            sizes = np.diff(starts, append=len(flips))
            by_cell = target.codeword_outcomes(target.single_bit_errors).max(axis=1)
            alone = by_cell[places[starts[sizes == 1]]]
            tally += np.bincount(alone, minlength=len(OUTCOMES))
            words, places = (column[np.repeat(sizes > 1, sizes)] for column in (words, places))
            starts = np.flatnonzero(np.diff(words, prepend=-1))
        errors = np.bitwise_or.reduceat(target.single_bit_errors.take(places, axis=0), starts)
        if target.block or target.is_one_codeword:
            return tally + target.tally(errors)
        # Codewords under one on-die word fail together. Count one, to keep samples independent.
        outcomes = target.codeword_outcomes(errors)
        counted = outcomes[np.arange(len(starts)), words[starts] % outcomes.shape[1]]
        return tally + np.bincount(counted, minlength=len(OUTCOMES))

    def rows(self, tally: Tally) -> list[Row]:
        counts = tally.tolist()
        words = int(tally.sum())
        target = self.target
        row = {"code": target.name, "data_bits": target.code.k, "ber": self.ber, "words": words}
        row |= zip(map(str, OUTCOMES), counts, strict=True)
        row |= share("failure", words - counts[CLEAN] - counts[CORRECTED], words, prefix="")
        row["theory"] = self._theory()
        # A word known to be lost is sent again, until one is accepted.
        for key, lost in share("retransmissions", counts[UNCORRECTABLE], words).items():
            row[key] = lost / (1 - lost) if lost < 1 else None
        return [row | target.labels]

    def evidence(self, tally: Tally) -> dict[str, float]:
        """The code's overhead: check cells for each data cell."""
        target = self.target
        return {target.name: target.cells / (target.units * target.protection.data_bits) - 1}

    def _theory(self) -> float | None:
        if self.target.on_die:
            return None  # it depends on where each miscorrection lands
        each = self.target.code.failure_chance(self.ber)
        return each if self.target.units == 1 else chance_of_any(each, self.target.units)
