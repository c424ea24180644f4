"""Decoding by a table from each syndrome to the error that it stands for."""

import math
from collections import Counter
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eccmem.codes import gf2, weights
from eccmem.codes.blocks import Blocks
from eccmem.codes.correctable import AnyFlips
from eccmem.codes.explain import explain
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.locator import locator
from eccmem.codes.protection import Verdicts
from eccmem.events import CLEAN, CORRECTED, UNCORRECTABLE, set_bits


class SyndromeTable(LinearCode):
    """Recomputes the check bits, and looks up their difference from the stored ones."""

    @cached_property
    def _repairs(self) -> dict[int, tuple[int, int]]:
        """The syndrome and the mask of each correctable error, by the difference that it makes.

        A difference is the XOR of the recomputed check bits and the stored ones.
        """
        differences = [*self.encoder.columns, *gf2.identity(self.r)]
        repairs = {}
        for bits in self.corrects.errors(self.n):
            difference = syndrome = error = 0
            for bit in bits:
                difference ^= differences[bit]
                syndrome ^= self.columns[bit]
                error |= 1 << bit
            repairs[difference] = syndrome, error
        return repairs

    @cached_property
    def errors(self) -> list[int]:
        """The mask of each error that is corrected."""
        return [error for _, error in self._repairs.values()]

    def decode(self, cells: int, part: int = 0) -> tuple[int, int, int]:
        data = cells & self.data_mask
        difference = self.check(data) ^ (cells >> self.k & self.check_mask)
        if not difference:
            return data, CLEAN, 0
        repair = self._repairs.get(difference)
        if repair is None:
            failed = [self.columns[self.k + bit] for bit in set_bits(difference)]
            return data, UNCORRECTABLE, gf2.total(failed)
        return data ^ (repair[1] & self.data_mask), CORRECTED, repair[0]

    def explain(self, cells: int, part: int = 0) -> str:
        is_assumed = self.decoder_is_assumed and self.r > 1 and self.decode(cells)[1] != CLEAN
        return explain(self, cells) + " That is eccmem's own decoder." * is_assumed

    @cached_property
    def _repair_table(self) -> tuple[NDArray[Any], gf2.Rows]:
        """`_repairs` as arrays: sorted differences, and data masks. Row 0 repairs nothing."""
        keys = sorted(self._repairs)
        fixes = [self._repairs[key][1] & self.data_mask for key in keys]
        return gf2.as_rows([0, *keys], self.r)[:, 0], gf2.as_rows([0, *fixes], self.k)

    @cached_property
    def _repair_rows(self) -> NDArray[np.intp]:
        """For every possible difference, its row in `_repair_table`; 0 if it has none."""
        keys = self._repair_table[0]
        rows = np.zeros(1 << self.r, np.intp)
        rows[keys] = np.arange(len(keys))
        return rows

    def decode_rows(self, cells: Blocks) -> tuple[gf2.Rows, Verdicts]:
        difference = self.check_rows(cells.data)[:, 0]
        difference ^= cells.check[:, 0] & difference.dtype.type(self.check_mask)
        verdicts = np.zeros(len(cells), np.uint8)
        damaged = difference != 0
        if not (count := np.count_nonzero(damaged)):
            return cells.data, verdicts[:, None]
        # Where few are damaged, only those are looked up.
        chosen = np.flatnonzero(damaged) if count < len(cells) // 8 else slice(None)
        difference = difference[chosen]
        keys, fixes = self._repair_table
        if self.r <= 16:
            rows = self._repair_rows.take(difference)
        else:
            rows = np.searchsorted(keys, difference) % len(keys)
            rows *= keys[rows] == difference
        # The sum is CLEAN (0), CORRECTED (1), or UNCORRECTABLE (2) where damage has no repair.
        verdicts[chosen] = damaged[chosen].view(np.uint8) + (damaged[chosen] & (rows == 0))
        if isinstance(chosen, slice):
            return cells.data ^ fixes.take(rows, axis=0), verdicts[:, None]
        data = cells.data.copy()
        data[chosen] ^= fixes.take(rows, axis=0)
        return data, verdicts[:, None]

    @cached_property
    def _codewords_of_weight(self) -> Callable[[int], int] | None:
        return weights.weight_counter(self)

    @cached_property
    def distance(self) -> int | None:
        if count := self._codewords_of_weight:
            return next(filter(count, range(1, self.n + 1)))
        return weights.distance_up_to_four(self)

    def silent_errors(self, flips: int) -> int | None:
        """Counts the errors that the decoder turns into another codeword."""
        if self.chips or not (codewords := self._codewords_of_weight):
            return None
        if not isinstance(self.corrects, AnyFlips):
            repaired = weights.errors_with_syndromes(self, list(self._syndromes.values()), flips)
            return repaired and repaired - self._errors_of_weight[flips]
        silent = 0
        for cleared in range(min(flips, self.flips) + 1):  # error bits that the decoder undoes
            for added in range(min(self.n - flips, self.flips - cleared) + 1):
                if weight := flips - cleared + added:
                    ways = math.comb(weight, added) * math.comb(self.n - weight, cleared)
                    silent += codewords(weight) * ways
        return silent

    @cached_property
    def _syndromes(self) -> dict[int, int]:
        """The syndrome of each correctable error, by its mask."""
        return {error: syndrome for syndrome, error in self._repairs.values()}

    @cached_property
    def _errors_of_weight(self) -> Counter[int]:
        return Counter(map(len, self.corrects.errors(self.n)))

    def failure_chance(self, ber: float) -> float:
        """Adds up the errors that are not corrected: 1 minus the others would lose tiny chances."""
        from scipy.special import bdtrc

        chance = float(bdtrc(self.most_repaired, self.n, ber))
        for weight in range(1, self.most_repaired + 1):
            others = math.comb(self.n, weight) - self._errors_of_weight[weight]
            chance += others * ber**weight * (1 - ber) ** (self.n - weight)
        return chance

    def verilog_locator(self) -> list[str]:
        return locator(self, self._syndromes)
