"""From a file's rows to a code: which columns are checks, and what else it might have meant."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations
from math import comb
from pathlib import Path

from eccmem.codes import gf2
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.matrices.directives import Misread, Remarks, runs
from eccmem.codes.matrices.formats import read_rows
from eccmem.codes.syndrome_table import SyndromeTable
from eccmem.errors import EccmemError
from eccmem.support.files import PathLike, printable, read_text

MAX_CHECKS = 64
MAX_PATTERNS = 200_000  # in the decoder's table
Columns = Sequence[int]


def read_matrix(path: PathLike) -> LinearCode:
    return parse_matrix(read_text(path, "matrix file", 4 << 20), path)


def parse_matrix(text: str, path: PathLike) -> LinearCode:
    """The code of a matrix file. Warns if the file may well mean another."""
    try:
        reading = _Reading(*read_rows(text))
        try:
            code = reading.code(printable(Path(path).name))
        except Misread as error:
            others = reading.other_kinds()
            raise Misread(error.line, "; or, if ".join([str(error), *others[:1]])) from None
    except Misread as error:
        raise EccmemError(f"{path}{f':{error.line}' if error.line else ''}: {error}") from None
    if doubts := reading.other_kinds() or reading.doubts:
        message = f"{path}: read as a ({code.n},{code.k}) code, but if {'; and if '.join(doubts)}"
        warnings.warn(message, stacklevel=2)
    return code


def _doubt(case: str, line: str, otherwise: str) -> str:
    return f"{case}, add the line '{line}' (if not, '{otherwise}')"


class _Reading:
    """Columns are counted from the side of bit 0. `numbers` has their places in the file."""

    def __init__(self, rows: list[str], remarks: Remarks, words: str) -> None:
        self.remarks, self.said, self.words = remarks, remarks.choices, words
        self.height, self.width = len(rows), len(rows[0])
        step = -1 if self.said.get("bit 0") == "right" else 1
        self.numbers = list(range(1, self.width + 1))[::step]
        self.columns = [int("".join(column)[::-1], 2) for column in zip(*rows, strict=True)][::step]
        self.doubts: list[str] = []

    def code(self, name: str) -> LinearCode:
        columns, r = list(self.columns), self.height
        generator = self.said.get("matrix") == "generator"
        omitted = self.said.get("identity") == "omitted"
        numbers: list[int | None] = [*self.numbers]
        if omitted:
            if self.remarks.checks:
                raise Misread(self.remarks.lines["checks"], "the identity is omitted: drop this")
            at = 0 if generator else self.width
            columns[at:at], numbers[at:at] = [1 << row for row in range(r)], [None] * r
        n = len(columns)
        if generator:
            r = n - r
        if not 0 < r < n:
            raise Misread(
                None,
                f"{self.height} rows and {n} columns leave no {'check' if generator else 'data'} "
                "bits: write one row for each check and one column for each bit",
            )
        if r > MAX_CHECKS:
            raise Misread(None, f"{r} checks are past the limit of {MAX_CHECKS}: use fewer")
        checks = list(range(n - r, n)) if omitted else self._told_checks(r)
        if generator:
            checks = checks or self._checks_of_generator(columns)
            columns = self._dual(columns, checks)
        flips = int(r > 1) if self.remarks.corrects is None else self.remarks.corrects
        self._check_columns(columns, flips, numbers)
        checks = checks or self._find_checks(columns)
        self._check_independent(columns, checks)
        self._check_flips(columns, r, flips)
        order = sorted(set(range(n)) - set(checks)) + checks
        return SyndromeTable(
            name,
            [columns[place] for place in order],
            r,
            flips=flips,
            file_columns=[numbers[place] for place in order],
            padded=n - r == 64 and r <= 8,
        )

    def other_kinds(self) -> list[str]:
        """What the whole matrix looks like, if that is no parity-check matrix from the left."""
        columns, r, said = self.columns, self.height, self.said
        units = [1 << row for row in range(r)]
        if self.remarks.checks or said.get("identity") == "omitted":
            return []
        if "matrix" not in said and self._may_generate():
            return [_doubt("it is a generator", "matrix: generator", "matrix: parity-check")]
        no_units = r > 1 and all(column.bit_count() > 1 for column in columns)
        if "identity" not in said and no_units and said.get("matrix") != "generator":
            return [_doubt("its identity is left out", "identity: omitted", "identity: included")]
        if "bit 0" not in said and r > 1 and columns[:r] == units[::-1]:
            return [_doubt("bit 0 is on the right", "bit 0: right", "bit 0: left")]
        return []

    def _may_generate(self) -> bool:
        """A generator has more rows than checks, and its dual corrects a flip."""
        k, n = self.height, self.width
        if re.search("(?i)generator", self.words) and not re.search("(?i)check", self.words):
            return True
        leads = self.columns[:k] == [1 << row for row in range(k)]
        if k < n < 2 * k + leads and n - k <= MAX_CHECKS:
            with suppress(Misread):
                dual = self._dual(self.columns, self._checks_of_generator(self.columns))
                return 0 not in dual and (len(set(dual)) == n or n - k == 1 < k)
        return False

    def _told_checks(self, r: int) -> list[int]:
        told = self.remarks.checks or []
        if told and (len(set(told)) != r or len(told) != r or not set(told) <= set(self.numbers)):
            raise Misread(
                self.remarks.lines["checks"],
                f"checks must name {r} different columns from 1 to {self.width}, from the left",
            )
        return [self.numbers.index(number) for number in told]

    def _listed(self, places: Sequence[int]) -> str:
        return runs([self.numbers[place] for place in places])

    def _find_checks(self, columns: Columns) -> list[int]:
        r, n = self.height, len(columns)
        checks, textbook = unsaid_checks(columns, r), _under_a_row_of_ones(columns, r)
        if textbook and set(textbook) != set(checks):
            if gf2.dependency([columns[place] for place in checks]):
                return textbook
            told, taken = (f"checks: {self._listed(places)}" for places in (textbook, checks))
            self.doubts.append(_doubt("its checks are the textbook's", told, taken))
        if len(_independent(columns, range(n))) < r:
            rows = [row + 1 for row in gf2.dependency(gf2.transpose(columns, r))]
            raise Misread(None, f"rows {runs(rows)} sum to zero: drop one, as it adds no check")
        return checks

    def _check_independent(self, columns: Columns, checks: list[int]) -> None:
        if dependent := gf2.dependency([columns[place] for place in checks]):
            lightest = sorted(range(len(columns)), key=lambda place: columns[place].bit_count())
            usable = self._listed(sorted(_independent(columns, lightest)))
            raise Misread(
                self.remarks.lines.get("checks"),
                f"columns {self._listed([checks[index] for index in dependent])} (from 1, on the "
                "left) sum to zero, so they cannot all be check bits: say which are, with a line "
                f"like 'checks: {usable}'",
            )

    def _checks_of_generator(self, columns: Columns) -> list[int]:
        k, n = self.height, len(columns)
        units = [1 << row for row in range(k)]
        if list(columns[n - k :]) == units != list(columns[:k]):
            return list(range(n - k))
        data = _independent(columns, sorted(range(n), key=lambda p: columns[p].bit_count() != 1))
        if len(data) < k:
            raise Misread(None, "the generator's rows are not independent: drop the redundant one")
        checks = sorted(set(range(n)) - set(data))
        if self.said.get("matrix") == "generator" and not set(units) <= set(columns):
            self.doubts.append(
                "you compare encodings, mind that this generator is not systematic: the codewords "
                f"are its own, but the data stands in columns {self._listed(sorted(data))}; to "
                f"accept that, add the line 'checks: {self._listed(checks)}'"
            )
        return checks

    def _dual(self, columns: Columns, checks: list[int]) -> list[int]:
        """The columns of the parity-check matrix, from those of a generator."""
        data = sorted(set(range(len(columns))) - set(checks))
        basis = gf2.Basis(columns[place] for place in data)
        if len(basis) < len(data):
            raise Misread(
                self.remarks.lines.get("checks"),
                "the other columns are not independent, so they cannot be the data: choose again",
            )
        covers = gf2.transpose([basis.terms(columns[place]) for place in checks], len(data))
        dual = dict(zip(data, covers, strict=True)) | {p: 1 << j for j, p in enumerate(checks)}
        return [dual[place] for place in range(len(columns))]

    def _check_columns(self, columns: Columns, flips: int, numbers: list[int | None]) -> None:
        places: dict[int, list[int]] = {}
        for column, number in zip(columns, numbers, strict=True):
            places.setdefault(column, []).append(number or 0)

        def listed(group: list[int]) -> str:
            names = [str(number or "the omitted identity") for number in group[:12]]
            return ", ".join(names + ["..."] * (len(group) > 12)) + " (from 1, on the left)"

        if 0 in places:
            raise Misread(
                None,
                f"all zero in column {listed(places[0])}: no check would notice a flip there; "
                "put a 1 in each column",
            )
        if flips and (twins := [group for group in places.values() if len(group) > 1]):
            raise Misread(
                None,
                f"equal columns {'; '.join(map(listed, twins[:5]))}: a syndrome could not tell "
                "them apart; make every column different, or only detect, with 'corrects: 0'",
            )

    def _check_flips(self, columns: Columns, r: int, flips: int) -> None:
        line = self.remarks.lines.get("corrects")
        if line is None:
            if flips and (most := _correctable(columns, r, len(columns), 20_000)) > 1:
                self.doubts.append(
                    _doubt(f"it should correct {most} flips", f"corrects: {most}", "corrects: 1")
                )
        elif _patterns(len(columns), flips) > MAX_PATTERNS:
            raise Misread(
                line, f"that is past the limit of {MAX_PATTERNS:,} correctable errors: ask for less"
            )
        elif (most := _correctable(columns, r, flips, MAX_PATTERNS)) < flips:
            raise Misread(
                line,
                f"this matrix cannot tell all errors of {most + 1} flips from each other and "
                f"from smaller ones: write 'corrects: {most}'",
            )


def unsaid_checks(columns: Columns, r: int) -> list[int]:
    """The weight-one columns if each row has one, and otherwise the last columns."""
    units = {column: place for place, column in enumerate(columns) if column.bit_count() == 1}
    if len(units) == r:
        return [units[1 << row] for row in range(r)]
    return list(range(len(columns) - r, len(columns)))


def _under_a_row_of_ones(columns: Columns, r: int) -> list[int]:
    """The checks of an extended Hamming code: weight one, once the overall parity is set aside."""
    for overall in (1 << row for row in range(r)):
        wanted = [overall | 1 << row for row in range(r)]
        if r > 1 and all(c & overall for c in columns) and set(wanted) <= set(columns):
            return [columns.index(column) for column in wanted]
    return []


def _independent(columns: Columns, places: Sequence[int]) -> list[int]:
    basis = gf2.Basis()
    return [place for place in places if basis.add(columns[place])]


def _patterns(n: int, flips: int) -> int:
    return sum(comb(n, count) for count in range(flips + 1))


def _correctable(columns: Columns, r: int, most: int, limit: int) -> int:
    """The most flips, up to `most` and a table of `limit`, that all have their own syndromes."""
    syndromes = {0}
    for flips in range(1, most + 1):
        if (patterns := _patterns(len(columns), flips)) > min(limit, 1 << r):
            return flips - 1
        syndromes.update(map(gf2.total, combinations(columns, flips)))
        if len(syndromes) < patterns:
            return flips - 1
    return most
