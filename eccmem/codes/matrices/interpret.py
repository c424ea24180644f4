"""Turns a matrix file's rows into a code: finds the check columns, and warns of ambiguity."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from itertools import combinations
from math import comb
from pathlib import Path

from eccmem.codes import gf2
from eccmem.codes.correctable import AnyFlips, Correctable, Symbols
from eccmem.codes.families import FAMILIES
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.matrices.formats import read_rows
from eccmem.codes.matrix_text import Directives, ParseError, as_ranges, hint
from eccmem.codes.secdaec import AdjacentFlips
from eccmem.codes.syndrome_table import SyndromeTable
from eccmem.codes.weak_codes import decoder_of_single_flips, warn_if_weak
from eccmem.errors import EccmemError
from eccmem.support.files import PathLike, printable

MAX_CHECKS = 64
MAX_PATTERNS = 200_000  # in the decoder's table
Columns = Sequence[int]


def parse_matrix(text: str, path: PathLike) -> LinearCode:
    """The code of a matrix file. Warns if the file could describe a different code."""
    try:
        interpreter = _Interpreter(*read_rows(text))
        try:
            code = interpreter.code(printable(Path(path).name))
        except ParseError as error:
            others = interpreter.alternatives()
            raise ParseError("; or, if ".join([str(error), *others[:1]]), error.line) from None
    except ParseError as error:
        raise EccmemError(f"{path}{f':{error.line}' if error.line else ''}: {error}") from None
    if hints := interpreter.alternatives() or interpreter.hints:
        message = f"{path}: read as a ({code.n},{code.k}) code, but if {'; and if '.join(hints)}"
        warnings.warn(message, stacklevel=2)
    warn_if_weak(code, str(path))
    return code


class _Interpreter:
    """Makes a code from a file's rows.

    `columns` are in order from bit 0, and `numbers` holds the number of each in the file.
    """

    def __init__(self, rows: list[str], directives: Directives, words: str) -> None:
        self.directives = directives
        self.choices = directives.choices
        self.words = words
        self.height = len(rows)
        self.width = len(rows[0])
        step = -1 if self.choices.get("bit 0") == "right" else 1
        self.numbers = list(range(1, self.width + 1))[::step]
        self.columns = [int("".join(column)[::-1], 2) for column in zip(*rows, strict=True)][::step]
        self.hints = directives.hints

    @property
    def _is_transposed(self) -> bool:
        return self.height > self.width and self.choices.get("identity") != "omitted"

    def code(self, name: str) -> LinearCode:
        columns = list(self.columns)
        r = self.height
        generator = self.choices.get("matrix") == "generator"
        omitted = self.choices.get("identity") == "omitted"
        numbers: list[int | None] = [*self.numbers]
        if omitted:
            if self.directives.checks:
                raise ParseError(
                    "the identity is omitted: drop this", self.directives.lines["checks"]
                )
            at = 0 if generator else self.width
            columns[at:at] = gf2.identity(r)
            numbers[at:at] = [None] * r
        n = len(columns)
        if self._is_transposed:
            raise ParseError(
                f"{self.height} rows of {self.width} columns must be transposed: write one row for "
                "each check and one column for each bit"
            )
        if generator:
            r = n - r
        if not 0 < r < n:
            raise ParseError(
                f"{self.height} rows and {n} columns leave no {'check' if generator else 'data'} "
                "bits: write one row for each check and one column for each bit"
            )
        if r > MAX_CHECKS:
            raise ParseError(f"{r} checks are past the limit of {MAX_CHECKS}: use fewer")
        checks = list(range(n - r, n)) if omitted else self._declared_checks(r)
        if generator:
            checks = checks or self._checks_of_generator(columns)
            columns = self._dual(columns, checks)
        flips = int(r > 1) if self.directives.corrects is None else self.directives.corrects
        # Equations state their code, however weak. In a pasted matrix, a typo is more likely.
        if self.directives.symbol and not self.directives.in_symbols:
            self.hints.append("it should correct symbols, add the line 'corrects: 1 symbol'")
        may_be_weak = self.directives.from_equations and not (flips and self.directives.corrects)
        if not may_be_weak:
            self._check_columns(columns, flips, numbers)
        if data := [self.numbers.index(number) for number in self.directives.data or ()]:
            usual = default_checks(columns, r)
            checks = sorted(set(range(n)) - set(data))
            checks = usual if sorted(usual) == checks else checks
        checks = checks or self._find_checks(columns)
        self._check_independent(columns, checks)
        order = (data or sorted(set(range(n)) - set(checks))) + checks
        corrects: Correctable = AnyFlips(flips)
        if self.directives.in_symbols:
            corrects = self._symbols([columns[place] for place in order], order, flips)
        elif self.directives.adjacent:
            self._check_adjacent(columns, flips)
            corrects = AdjacentFlips(flips, [order.index(place) for place in range(n)])
        else:
            self._check_flips(columns, r, flips)
        if may_be_weak and flips:
            corrects = decoder_of_single_flips([columns[place] for place in order])
        return SyndromeTable(
            name,
            [columns[place] for place in order],
            r,
            corrects,
            file_columns=[numbers[place] for place in order],
            padded=n - r == 64 and r <= 8,
            invert=self._invert([columns[place] for place in checks]),
            decoder_is_assumed=r > 1,
        )

    def alternatives(self) -> list[str]:
        """A hint, if the matrix looks like a generator, lacks its identity, or is mirrored."""
        columns = self.columns
        r = self.height
        choices = self.choices
        if self.directives.checks or choices.get("identity") == "omitted" or self._is_transposed:
            return []
        if self.directives.data or self.directives.from_equations or self.directives.in_symbols:
            return []
        if "matrix" not in choices and self._looks_like_generator():
            return [hint("it is a generator", "matrix: generator", "matrix: parity-check")]
        lacks_identity = r > 1 and all(column.bit_count() > 1 for column in columns)
        if "identity" not in choices and lacks_identity and choices.get("matrix") != "generator":
            return [hint("its identity is left out", "identity: omitted", "identity: included")]
        if "bit 0" not in choices and r > 1 and columns[:r] == gf2.identity(r)[::-1]:
            return [hint("bit 0 is on the right", "bit 0: right", "bit 0: left")]
        return []

    def _looks_like_generator(self) -> bool:
        """Whether the title says "generator", or the matrix gives a sensible code as one."""
        k = self.height
        n = self.width
        if re.search("(?i)generator", self.words) and not re.search("(?i)check", self.words):
            return True
        systematic = self.columns[:k] == gf2.identity(k)
        widest = 2 * k if systematic else 2 * k - 1
        if k < n <= widest and n - k <= MAX_CHECKS:
            with suppress(ParseError):
                dual = self._dual(self.columns, self._checks_of_generator(self.columns))
                return 0 not in dual and (len(set(dual)) == n or n - k == 1 < k)
        return False

    def _declared_checks(self, r: int) -> list[int]:
        declared = self.directives.checks or []
        distinct = set(declared) & set(self.numbers)
        if declared and not len(declared) == len(distinct) == r:
            raise ParseError(
                f"checks must name {r} different columns from 1 to {self.width}, from the left",
                self.directives.lines["checks"],
            )
        return [self.numbers.index(number) for number in declared]

    def _listed(self, places: Sequence[int]) -> str:
        return as_ranges([self.numbers[place] for place in places])

    def _find_checks(self, columns: Columns) -> list[int]:
        r = self.height
        checks = default_checks(columns, r)
        textbook = _extended_hamming_checks(columns, r)
        if textbook and set(textbook) != set(checks):
            if gf2.dependency([columns[place] for place in checks]):
                return textbook
            declared, taken = (f"checks: {self._listed(places)}" for places in (textbook, checks))
            self.hints.append(hint("its checks are the textbook's", declared, taken))
        if len(gf2.Basis(columns)) < r:
            rows = [row + 1 for row in gf2.dependency(gf2.transpose(columns, r))]
            raise ParseError(f"rows {as_ranges(rows)} sum to zero: drop one, as it adds no check")
        return checks

    def _check_independent(self, columns: Columns, checks: list[int]) -> None:
        if dependent := gf2.dependency([columns[place] for place in checks]):
            lightest = sorted(range(len(columns)), key=lambda place: columns[place].bit_count())
            usable = self._listed(sorted(_independent(columns, lightest)))
            raise ParseError(
                f"columns {self._listed([checks[index] for index in dependent])} (from 1, on the "
                "left) sum to zero, so they cannot all be check bits: say which are, with a line "
                f"like 'checks: {usable}'",
                self.directives.lines.get("checks"),
            )

    def _checks_of_generator(self, columns: Columns) -> list[int]:
        k = self.height
        n = len(columns)
        units = gf2.identity(k)
        if list(columns[n - k :]) == units != list(columns[:k]):
            return list(range(n - k))
        data = _independent(columns, sorted(range(n), key=lambda p: columns[p].bit_count() != 1))
        if len(data) < k:
            raise ParseError("the generator's rows are not independent: drop the redundant one")
        checks = sorted(set(range(n)) - set(data))
        if self.choices.get("matrix") == "generator" and not set(units) <= set(columns):
            self.hints.append(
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
            raise ParseError(
                "the other columns are not independent, so they cannot be the data: choose again",
                self.directives.lines.get("checks"),
            )
        covers = gf2.transpose([basis.terms(columns[place]) for place in checks], len(data))
        dual = dict(zip(data, covers, strict=True)) | {p: 1 << j for j, p in enumerate(checks)}
        return [dual[place] for place in range(len(columns))]

    def _check_columns(self, columns: Columns, flips: int, numbers: list[int | None]) -> None:
        places: dict[int, list[int]] = {}
        for column, number in zip(columns, numbers, strict=True):
            places.setdefault(column, []).append(number or 0)

        def named(group: list[int]) -> str:
            names = [str(number or "the omitted identity") for number in group[:12]]
            more = ", ..." if len(group) > 12 else ""
            return f"{', '.join(names)}{more} (from 1, on the left)"

        if 0 in places:
            raise ParseError(
                f"all zero in column {named(places[0])}: no check would notice a flip there; "
                "put a 1 in each column"
            )
        if flips and (equal := [group for group in places.values() if len(group) > 1]):
            raise ParseError(
                f"equal columns {'; '.join(map(named, equal[:5]))}: a syndrome could not tell "
                "them apart; make every column different, or only detect, with 'corrects: 0'"
            )

    def _invert(self, check_columns: Columns) -> int:
        r = len(check_columns)
        stated = self.directives.invert
        computed = gf2.Basis(check_columns).terms(self.directives.syndrome_of_zeros)
        if computed and stated not in (None, computed):
            raise ParseError(
                f"the equations already invert {computed:#x}: drop this line",
                self.directives.lines["invert"],
            )
        if stated is not None:
            self.hints[:] = [text for text in self.hints if "'invert:" not in text]
        if (invert := stated or computed) >> r:
            raise ParseError(
                f"invert {invert:#x} is wider than the {r} check bits: check 0 is its lowest bit",
                self.directives.lines.get("invert"),
            )
        return invert

    def _symbols(self, columns: Columns, order: list[int], most: int) -> Correctable:
        """Errors in up to `most` symbols, each of which is a run of columns in the file.

        `columns` are in the order of the codeword's bits.
        """
        size = self.directives.symbol
        n = len(columns)
        lines = self.directives.lines
        if size is None:
            raise ParseError("say how many bits a symbol has, like 'symbol: 8'", lines["corrects"])
        if not 1 < size <= 16 or n % size:
            raise ParseError(
                f"a symbol has 2 to 16 bits, and their number must divide the {n} columns",
                lines["symbol"],
            )
        groups = [[order.index(at + i) for i in range(size)] for at in range(0, n, size)]
        built_in = FAMILIES["chipkill10"].build(64)
        if (list(columns), groups, most) == (list(built_in.columns), built_in.chips, 1):
            return built_in.corrects  # the built-in code also knows how its chips are wired
        symbols = Symbols(groups, most)
        if symbols.count > MAX_PATTERNS:
            raise ParseError(
                f"that is past the limit of {MAX_PATTERNS:,} correctable errors: ask for less",
                lines["corrects"],
            )
        seen: dict[int, tuple[int, ...]] = {0: ()}
        for error in symbols.errors(n):
            if (other := seen.setdefault(gf2.total(columns[b] for b in error), error)) != error:
                rival = (
                    f"columns {self._listed([order[b] for b in other])}" if other else "no error"
                )
                raise ParseError(
                    f"this matrix cannot tell an error in columns "
                    f"{self._listed([order[b] for b in error])} from {rival}: put each symbol's "
                    "columns side by side, or ask for less",
                    lines["corrects"],
                )
        return symbols

    def _check_adjacent(self, columns: Columns, most: int) -> None:
        runs: dict[int, str] = {0: "no error"}
        for run in AdjacentFlips(most, range(len(columns))).errors(len(columns)):
            name = f"bits {as_ranges(list(run))}"
            syndrome = gf2.total(columns[p] for p in run)
            if runs.setdefault(syndrome, name) != name:
                raise ParseError(
                    f"this matrix cannot tell {name} from {runs[syndrome]} (counting its bits "
                    "from 0): reorder its columns, or drop this line",
                    self.directives.lines["corrects"],
                )

    def _check_flips(self, columns: Columns, r: int, flips: int) -> None:
        line = self.directives.lines.get("corrects")
        if line is None:
            if flips and (most := _correctable_flips(columns, r, len(columns), 20_000)) > 1:
                self.hints.append(
                    hint(f"it should correct {most} flips", f"corrects: {most}", "corrects: 1")
                )
        elif _pattern_count(len(columns), flips) > MAX_PATTERNS:
            raise ParseError(
                f"that is past the limit of {MAX_PATTERNS:,} correctable errors: ask for less", line
            )
        elif (most := _correctable_flips(columns, r, flips, MAX_PATTERNS)) < flips:
            raise ParseError(
                f"this matrix cannot tell all errors of {most + 1} flips from each other and "
                f"from smaller ones: write 'corrects: {most}'",
                line,
            )


def default_checks(columns: Columns, r: int) -> list[int]:
    """The weight-one columns if each row has one, and otherwise the last columns."""
    units = {column: place for place, column in enumerate(columns) if column.bit_count() == 1}
    if len(units) == r:
        return [units[1 << row] for row in range(r)]
    return list(range(len(columns) - r, len(columns)))


def _extended_hamming_checks(columns: Columns, r: int) -> list[int]:
    """The checks of an extended Hamming code: weight one, once the overall parity is set aside."""
    for overall in gf2.identity(r):
        wanted = [overall | 1 << row for row in range(r)]
        if r > 1 and all(c & overall for c in columns) and set(wanted) <= set(columns):
            return [columns.index(column) for column in wanted]
    return []


def _independent(columns: Columns, places: Sequence[int]) -> list[int]:
    basis = gf2.Basis()
    return [place for place in places if basis.add(columns[place])]


def _pattern_count(n: int, flips: int) -> int:
    return sum(comb(n, count) for count in range(flips + 1))


def _correctable_flips(columns: Columns, r: int, most: int, limit: int) -> int:
    """How many flips the matrix can correct, trying up to `most` flips and `limit` errors."""
    syndromes = {0}
    for flips in range(1, most + 1):
        if (patterns := _pattern_count(len(columns), flips)) > min(limit, 1 << r):
            return flips - 1
        syndromes.update(map(gf2.total, combinations(columns, flips)))
        if len(syndromes) < patterns:
            return flips - 1
    return most
