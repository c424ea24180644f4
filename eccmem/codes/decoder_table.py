"""A real decoder, flaws and all: its verdict and its repair for every syndrome."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eccmem.codes import gf2, weights
from eccmem.codes.blocks import Blocks
from eccmem.codes.correctable import Correctable, Error
from eccmem.codes.explain import failing_checks
from eccmem.codes.locator import locator, syndrome_lookup
from eccmem.codes.protection import Verdicts
from eccmem.codes.syndrome_table import SyndromeTable
from eccmem.events import CLEAN, CORRECTED, UNCORRECTABLE, Counts, set_bits
from eccmem.support.words import counted, listed

MAX_TABLE_CHECKS = 20
MAX_REPAIRS = 100_000
_REPORTS = {
    CLEAN: "raises no flag",
    CORRECTED: "reports a correction",
    UNCORRECTABLE: "reports the word as uncorrectable",
}


@dataclass(frozen=True, eq=False)
class DecoderTable(Correctable):
    """A decoder's behaviour, by syndrome.

    A syndrome here is the stored checks XOR the checks recomputed from the stored data.
    """

    data_columns: Sequence[int]  # the syndrome of a flip in each data bit
    verdicts: bytes  # by syndrome
    repairs: Mapping[int, int]  # by syndrome: the data bits that it flips, if any

    none_fits = "Its decoder gives up on these"

    @cached_property
    def accepted(self) -> list[int]:
        """The nonzero syndromes at which the decoder hands the data over as good."""
        verdicts = np.frombuffer(self.verdicts, np.uint8)
        return list(np.flatnonzero(verdicts != UNCORRECTABLE).tolist())[1:]

    def error_at(self, syndrome: int) -> int:
        """The one error with this syndrome after which the decoder's data is right."""
        repair = self.repairs.get(syndrome, 0)
        checks = syndrome ^ gf2.total(self.data_columns[bit] for bit in set_bits(repair))
        return repair | checks << len(self.data_columns)

    def errors(self, n: int) -> Iterator[Error]:
        return (set_bits(self.error_at(syndrome)) for syndrome in self.accepted)

    @cached_property
    def errors_of_weight(self) -> Counter[int]:
        return Counter(self.error_at(syndrome).bit_count() for syndrome in self.accepted)

    @property
    def _n(self) -> int:
        return len(self.data_columns) + len(self.verdicts).bit_length() - 1

    @cached_property
    def flips(self) -> int:
        most = 0
        while most < self._n and self.errors_of_weight[most + 1] == math.comb(self._n, most + 1):
            most += 1
        return most

    @property
    def words(self) -> str:
        if self.flips:
            return counted(self.flips, "flip")
        singles = self.errors_of_weight[1]
        return f"only {singles} of its {self._n} single flips" if singles else "nothing"


class TableDecoder(SyndromeTable):
    """A code whose `corrects` is a `DecoderTable`. Its check columns are the identity."""

    corrects: DecoderTable

    @property
    def settles_in_one_repair(self) -> bool:
        # A stuck cell may undo part of a repair, and the decoder may then misread what is left.
        return False

    def decode(self, cells: int, part: int = 0) -> tuple[int, int, int]:
        data = cells & self.data_mask
        table = self.corrects
        syndrome = self.check(data) ^ (cells >> self.k & self.check_mask)
        return data ^ table.repairs.get(syndrome, 0), table.verdicts[syndrome], syndrome

    @cached_property
    def _arrays(self) -> tuple[NDArray[np.uint8], NDArray[np.int32], gf2.Rows]:
        """The table as arrays: verdicts by syndrome, repair numbers by syndrome, and repairs."""
        table = self.corrects
        rows = np.zeros(1 << self.r, np.int32)
        rows[list(table.repairs)] = np.arange(1, len(table.repairs) + 1)
        repairs = gf2.as_rows([0, *table.repairs.values()], self.k)
        return np.frombuffer(table.verdicts, np.uint8), rows, repairs

    def decode_rows(self, cells: Blocks) -> tuple[gf2.Rows, Verdicts]:
        syndromes = self.check_rows(cells.data)[:, 0]
        syndromes ^= cells.check[:, 0] & syndromes.dtype.type(self.check_mask)
        verdicts, rows, repairs = self._arrays
        data = cells.data ^ repairs.take(rows.take(syndromes), axis=0)
        return data, verdicts.take(syndromes)[:, None]

    def explain(self, cells: int, part: int = 0) -> str:
        data, verdict, syndrome = self.decode(cells)
        if not syndrome:
            return super().explain(cells)
        bits = set_bits(data ^ cells & self.data_mask)
        action = f"flips {counted(len(bits), 'data bit')}" if bits else "changes no data"
        if 0 < len(bits) <= 8:
            action = f"flips {'bits' if len(bits) > 1 else 'bit'} {listed(bits)}"
        return f"{failing_checks(self, syndrome)} Its decoder {action}, and {_REPORTS[verdict]}."

    @cached_property
    def most_repaired(self) -> int:
        table = self.corrects
        handed_over = (r for s, r in table.repairs.items() if table.verdicts[s] != UNCORRECTABLE)
        return max((repair.bit_count() for repair in handed_over), default=0)

    def outcomes(self, flips: int) -> Counts:
        """The exact count of each outcome, over all errors of `flips` bits."""
        table = self.corrects
        found = {}
        codewords = weights.errors_with_syndromes(self, [], flips) or 0
        for verdict in (CLEAN, CORRECTED):
            syndromes = [s for s in table.accepted if table.verdicts[s] == verdict]
            errors = (weights.errors_with_syndromes(self, syndromes, flips) or 0) - codewords
            right = sum(table.error_at(s).bit_count() == flips for s in syndromes)
            found[verdict] = _Split(right, errors - right)
        clean = found[CLEAN]
        corrected = found[CORRECTED]
        flagged = math.comb(self.n, flips) - sum(clean) - sum(corrected) - codewords
        return Counts(
            clean.right, corrected.right, flagged, corrected.wrong, clean.wrong + codewords
        )

    def silent_errors(self, flips: int) -> int:
        handed_over = weights.errors_with_syndromes(self, self.corrects.accepted, flips) or 0
        return handed_over - self.corrects.errors_of_weight[flips]

    @cached_property
    def detected_flips(self) -> int:
        return next(flips for flips in range(self.n) if self.silent_errors(flips + 1))

    @cached_property
    def unflagged_flips(self) -> int:
        table = self.corrects
        quiet = (bit for bit, column in enumerate(self.columns) if table.verdicts[column] == CLEAN)
        return sum(table.error_at(self.columns[bit]) == 1 << bit for bit in quiet)

    def failure_chance(self, ber: float) -> float:
        from scipy.special import bdtrc

        right = self.corrects.errors_of_weight
        heaviest = max(right, default=0)
        chance = float(bdtrc(heaviest, self.n, ber))
        for weight in range(1, heaviest + 1):
            others = math.comb(self.n, weight) - right[weight]
            chance += others * ber**weight * (1 - ber) ** (self.n - weight)
        return chance

    def verilog_locator(self) -> list[str]:
        table = self.corrects
        return locator(self, {table.error_at(syndrome): syndrome for syndrome in table.repairs})

    def verilog_flags(self) -> list[str]:
        verdicts = self._arrays[0]
        return [
            *syndrome_lookup("corrected", verdicts == CORRECTED),
            *syndrome_lookup("uncorrectable", verdicts == UNCORRECTABLE),
        ]


class _Split(NamedTuple):
    right: int
    wrong: int


def table_of(code: SyndromeTable) -> DecoderTable:
    """What eccmem's own decoder does, as a table. The code's check columns are the identity."""
    verdicts = bytearray([CLEAN] + [UNCORRECTABLE] * code.check_mask)
    repairs = {}
    for error in code.errors:
        syndrome = gf2.total(code.columns[bit] for bit in set_bits(error))
        verdicts[syndrome] = CORRECTED
        if error & code.data_mask:
            repairs[syndrome] = error & code.data_mask
    return DecoderTable(code.columns[: code.k], bytes(verdicts), repairs)


def as_table_decoder(code: SyndromeTable, table: DecoderTable | None = None) -> TableDecoder:
    """The code with this decoder, or with its own as a table."""
    return TableDecoder(
        code.name,
        code.columns,
        code.r,
        table or table_of(code),
        file_columns=code.file_columns,
        padded=code.padded,
        invert=code.invert,
    )


def with_decoder(code: SyndromeTable, table: DecoderTable) -> SyndromeTable:
    """The code with this decoder.

    If the table equals eccmem's own decoder, the result stays a plain `SyndromeTable`, which has
    closed forms and faster methods.
    """
    ours = table_of(code)
    if (ours.verdicts, ours.repairs) == (table.verdicts, table.repairs):
        return replace(code, decoder_is_assumed=False)
    return as_table_decoder(code, table)
