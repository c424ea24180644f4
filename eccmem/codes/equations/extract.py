"""Derives a parity-check matrix from what the equations compute."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from eccmem.codes import gf2
from eccmem.codes.equations.bits import Bit, Input, Logic
from eccmem.codes.equations.clears import Clear, ClearFound
from eccmem.codes.equations.evaluate import Evaluator
from eccmem.codes.equations.masks import from_masks, has_checks_on_top, is_syndrome_by_look
from eccmem.codes.equations.parity_checks import ParityChecks
from eccmem.codes.equations.scopes import as_written
from eccmem.codes.equations.signals import Family, Netlist, Settled
from eccmem.codes.equations.statements import Parser
from eccmem.codes.equations.syntax import (
    Call,
    Name,
    Statement,
    Unit,
    walk,
)
from eccmem.codes.equations.tokens import Language, tokenize, without_comments
from eccmem.codes.equations.vhdl import VhdlParser
from eccmem.codes.matrix_text import Directives, ParseError, hint
from eccmem.events import set_bits

_MAX_CLEARS = 4  # each possible clear costs two more runs
_DESIGN = re.compile(r"(?m)\bend(module|package)\b|^[ \t]*(module|package)\s+\w+\s*[#(;]")
_SYNDROME = re.compile(r"(?i)(?<!a)syn(?!c)|^s$")
_CHECKS = re.compile(r"(?i)ch(ec)?k|par|ecc|enc|^cb|^[cp]$")


def read_equations(text: str, directives: Directives) -> ParityChecks:
    try:
        checks = _read_all(text, directives)
    except ParseError as error:
        message = as_written(str(error))
        if _DESIGN.search(without_comments(text)):
            message += "; or read the whole design with 'eccmem code import'"
        raise ParseError(message, error.line) from None
    checks.hints = [as_written(words) for words in checks.hints]
    return checks


def _read_all(text: str, directives: Directives) -> ParityChecks:
    """The checks that the file describes. All its modules and functions must agree on them."""
    language, tokens = tokenize(text)
    parser = (VhdlParser if language is Language.VHDL else Parser)(language, tokens)
    try:
        outside, units = parser.parse()
        called = {
            node.name
            for unit in [*units, Unit("", 0, outside)]
            for node in walk(unit.body)
            if isinstance(node, Call | Name) and node.name != unit.name
        }
        tops: list[Unit | None] = [unit for unit in units if unit.name not in called]
        tops = tops or [None]
        found = [_Reading(language, outside, units, top, directives).checks() for top in tops]
    except RecursionError:
        raise ParseError("this is nested too deeply: simplify it", parser.token.line) from None
    for top, other in zip(tops, found, strict=True):
        if top and not other.same_code(found[0]):
            raise ParseError(f"{top.name} has another code than the first: keep one", top.line)
    return found[0]


@dataclass
class _Reading:
    """Finds the checks of one module or function, or of the statements outside any."""

    language: Language
    outside: list[Statement]
    units: list[Unit]
    top: Unit | None
    said: Directives

    def checks(self) -> ParityChecks:
        clears: list[Clear] = []
        while True:
            try:
                evaluator = self._run(clears, seeks_clears=len(clears) < _MAX_CLEARS)
                break
            except ClearFound as found:
                clears.append(found.clear)
        try:
            return self._extract(evaluator, clears)
        except ParseError as error:
            if not clears:
                raise
            try:  # what looked like a clear may be a bit of the data
                return self._extract(self._run([]), [])
            except ParseError:
                raise error from None

    def _run(
        self, clears: list[Clear], active: Clear | None = None, seeks_clears: bool = False
    ) -> Evaluator:
        held = {clear.signal: clear.when_set == (clear is active) for clear in clears}
        functions = {unit.name: unit for unit in self.units if unit.result}
        evaluator = Evaluator(self.language, functions, held, seeks_clears)
        evaluator.find_widths(self.outside)
        evaluator.run(self.outside)
        if self.top:
            evaluator.call(self.top, None)
        return evaluator

    def _extract(self, evaluator: Evaluator, clears: list[Clear]) -> ParityChecks:
        netlist = Netlist(evaluator)
        if not netlist.has_logic:
            if clears:
                raise _no_clear(clears[0])
            return from_masks(evaluator.masks, netlist.families, self.said)
        if evaluator.masks:
            raise ParseError("this number is in no equation: remove it", evaluator.masks[0][0])
        extraction = _Extraction(netlist, self.said)
        checks = extraction.checks()
        for clear in clears:
            if not extraction.is_cleared(clear.signal, Settled(self._run(clears, clear))):
                raise _no_clear(clear)
        return checks


def _no_clear(clear: Clear) -> ParseError:
    return ParseError(
        f"{clear.signal} changes the checks, and is no reset that clears them all: keep only the "
        "branch that applies",
        clear.line,
    )


def _covers_own_checks(rows: list[int], width: int) -> bool:
    """Whether every check has an input of its own, apart from a check of overall parity."""
    others = [row for row in rows if row.bit_count() < width]
    columns = set(gf2.transpose(others, width))
    return width > len(rows) and len(others) > 2 and columns.issuperset(gf2.identity(len(others)))


class _Extraction:
    def __init__(self, netlist: Netlist, said: Directives) -> None:
        self._netlist = netlist
        self._said = said
        self._variables = netlist.variables
        self._results = netlist.results()
        self._family = self._check_family()
        self._others = [family for family in self._results if family is not self._family]

    def _is_parity(self, bit: Bit) -> bool:
        return not bit & self._variables.logic

    def _no_parity(self, family: Family) -> ParseError:
        bit = next(bit for bit in family.bits.values() if not self._is_parity(bit))
        logic = self._variables.all[set_bits(bit & self._variables.logic)[0]]
        assert isinstance(logic, Logic)
        return ParseError(
            f"this makes {family.name} no parity of the data, as it uses AND, OR, a carry or a "
            "choice between signals: keep only the equations of the checks",
            logic.line,
        )

    def _check_family(self) -> Family:
        """The signal that holds the checks or the syndrome: the linear result of highest rank."""
        linear = [f for f in self._results if all(map(self._is_parity, f.bits.values()))]
        parities = [f for f in linear if any((bit >> 1).bit_count() > 1 for bit in f.bits.values())]
        if not parities:
            if others := [family for family in self._results if family not in linear]:
                raise self._no_parity(others[0])
            raise ParseError("no check here is a parity of two or more bits: write c0 = d0 ^ d1")
        return max(parities, key=lambda f: len(gf2.Basis(bit >> 1 for bit in f.bits.values())))

    def checks(self) -> ParityChecks:
        family = self._family
        netlist = self._netlist
        outputs = netlist.without_padding(family)
        sources = netlist.inputs_of(outputs.values())
        inputs = [bit for source in sources.values() for bit in source]
        # An encoder whose output is the codeword passes each data bit through.
        data_at = {bit: place for place, bit in reversed(outputs.items()) if bit in inputs}
        if 2 * len(data_at) <= len(inputs):
            data_at = {}
        checks = {place: bit for place, bit in outputs.items() if place not in data_at.values()}
        in_place = family.name in sources
        if in_place:
            sources[family.name] = inputs = [b for b in inputs if netlist.place(b) not in checks]
            data_at = {bit: netlist.place(bit) for bit in inputs}
        elif data_at and len(data_at) < len(inputs):
            raise ParseError(
                f"{family.name} holds only some of the data bits: mend it", family.line
            )
        netlist.check_numbering(family, [*checks, *data_at.values()])
        self._check_other_parities(list(checks.values()), inputs)

        rows = [self._row(bit, inputs) for bit in checks.values()]
        constant = sum((bit & 1) << row for row, bit in enumerate(checks.values()))
        hints = self._rivals()
        if not data_at and self._is_decoder(rows, len(inputs), len(sources), hints):
            return self._decoder(rows, constant, sources, list(checks.values()), hints)
        if logic := [f for f in self._others if not all(map(self._is_parity, f.bits.values()))]:
            raise self._no_parity(logic[0])
        if len(sources) > 1:
            raise self._two_sources(sources)
        if not data_at:
            hints += netlist.unused_width(inputs, len(rows))
            inputs = netlist.without_gaps(inputs, rows, list(checks))
            rows = [self._row(bit, inputs) for bit in checks.values()]
        order = [*(data_at[bit] for bit in inputs), *checks] if data_at else None
        return ParityChecks.of_encoder(rows, len(inputs), constant, order, hints)

    def is_cleared(self, signal: str, cleared: Settled) -> bool:
        """Whether asserting `signal` either makes every check constant or changes none."""
        netlist = self._netlist
        family = self._family
        is_data = netlist.family_name(signal) in netlist.inputs_of(family.bits.values())
        if is_data or (netlist.is_assigned(signal) and not netlist.is_declared(signal)):
            return False
        before, after = netlist.terms(family), cleared.terms(family)
        if before.keys() != after.keys():
            return False
        kept = {
            at
            for at in before
            if before[at] == after[at] and netlist.inverted(*at) == cleared.inverted(*at)
        }
        # The data bits of a codeword may bypass the register that holds its checks.
        data = {at for at in kept if len(before[at]) == 1}
        return len(kept) == len(before) or not any(after[at] for at in after.keys() - data)

    @staticmethod
    def _row(bit: Bit, inputs: list[Bit]) -> int:
        return sum(1 << place for place, variable in enumerate(inputs) if bit & variable)

    def _check_other_parities(self, checks: list[Bit], inputs: list[Bit]) -> None:
        rank = len(gf2.Basis(bit >> 1 for bit in checks))
        for family in self._others:
            for place, bit in family.bits.items():
                follows = len(gf2.Basis(b >> 1 for b in [*checks, bit])) == rank
                if self._is_parity(bit) and not follows and (bit >> 1).bit_count() > 1:
                    raise ParseError(
                        f"a second signal, {family.name}, beside {self._family.name}: keep one, "
                        "or join them in the only output, like all = {extra, checks}",
                        family.lines[place],
                    )

    def _rivals(self) -> list[str]:
        """A hint, if the checks were chosen by name and another signal holds further parities."""
        checks = [bit >> 1 for bit in self._family.bits.values()]
        rank = len(gf2.Basis(checks))
        for family in self._netlist.passed_over(self._family):
            parities = [bit >> 1 for bit in family.bits.values() if (bit >> 1).bit_count() > 1]
            if len(gf2.Basis(checks + parities)) > rank:
                return [
                    f"{family.name} holds checks too, and not only {self._family.name}, make an "
                    "output of all the checks"
                ]
        return []

    def _two_sources(self, sources: Iterable[str]) -> ParseError:
        first, second, *_ = sources
        return ParseError(
            f"a second signal, {second}, beside {first}, and the file does not say which half "
            "comes first: write the equations over one vector of data",
            self._netlist.first_read(second),
        )

    def _is_decoder(self, rows: list[int], width: int, sources: int, hints: list[str]) -> bool:
        """Whether the rows are a decoder's syndrome, as opposed to an encoder's checks.

        What the file states decides. Only if it states nothing does the look of the matrix count.
        """
        if said := self._said.choices.get("identity"):
            return said == "included"
        named_as_syndrome = bool(_SYNDROME.search(as_written(self._family.name)))
        has_stored_checks = sources > 1 or _covers_own_checks(rows, width)
        if self._repairs():
            return True
        has_copy = any(
            len(f.bits) == width and not any(b & 1 for b in f.bits.values()) for f in self._others
        )
        if named_as_syndrome and has_stored_checks:
            # An encoder has only one input. With one input, the matrix must confirm the name.
            if sources == 1 and (has_copy or not has_checks_on_top(rows, width)):
                case = f"{self._family.name} is an encoder's checks, over the data alone"
                hints.append(hint(case, "identity: omitted", "identity: included"))
            return True
        if has_copy or sources > 1:
            return False
        named_as_checks = bool(_CHECKS.search(as_written(self._family.name)))
        is_syndrome = is_syndrome_by_look(rows, width, hints, likely_checks=named_as_checks)
        if not is_syndrome and has_stored_checks:
            raise ParseError(
                f"{self._family.name} could be a decoder's syndrome or an encoder's checks: add "
                "the line 'identity: included' for a syndrome, or else 'identity: omitted'",
                self._family.line,
            )
        if named_as_syndrome and not is_syndrome:  # some encoders call their checks that
            case = f"{self._family.name} is a decoder's syndrome over the stored checks too"
            hints.append(hint(case, "identity: included", "identity: omitted"))
        return is_syndrome

    def _repairs(self) -> list[tuple[Bit, Bit, int]]:
        """For each bit of a decoder's corrected data: its input, what inverts it, and its line."""
        logic = self._variables.logic
        for family in self._others:
            pairs = [(bit & ~logic, bit & logic, family.lines[p]) for p, bit in family.bits.items()]
            if len(pairs) > 1 and all(a > 1 and a.bit_count() == 1 and b for a, b, _ in pairs):
                return pairs
        return []

    def _decoder(
        self,
        rows: list[int],
        constant: int,
        sources: dict[str, list[Bit]],
        bits: list[Bit],
        hints: list[str],
    ) -> ParityChecks:
        inputs = [bit for source in sources.values() for bit in source]
        data = [inputs.index(bit) for bit, _, _ in self._repairs() if bit in inputs]
        if len(data) != len(inputs) - len(rows):
            data = []
        if len(sources) > 1:  # the data and the stored checks come apart
            stored = [source for source in sources.values() if len(source) == len(rows)]
            if len(sources) > 2 or len(stored) != 1:
                raise self._two_sources(sources)
            inputs = [bit for bit in inputs if bit not in stored[0]] + stored[0]
            rows = [self._row(bit, inputs) for bit in bits]
            data = list(range(len(inputs) - len(rows)))
        self._check_repairs(bits)
        return ParityChecks(rows, len(inputs), data or None, constant=constant, hints=hints)

    def _check_repairs(self, syndrome: list[Bit]) -> None:
        """Refuse a decoder that repairs a bit at another syndrome than that bit's flip gives."""
        for bit, test, line in self._repairs():
            logic = self._variables.all[test.bit_length() - 1]
            compared = (
                logic.zero_if_true if isinstance(logic, Logic) and test.bit_count() == 1 else ()
            )
            if [b >> 1 for b in compared[: len(syndrome)]] != [b >> 1 for b in syndrome]:
                continue
            # A bit that is compared with 1 appears inverted.
            inversions = [(a ^ b) & 1 for a, b in zip(compared, syndrome, strict=False)]
            wanted = sum(inverted << row for row, inverted in enumerate(inversions))
            column = sum(1 << row for row, check in enumerate(syndrome) if check & bit)
            if wanted != column:
                variable = self._variables.all[bit.bit_length() - 1]
                assert isinstance(variable, Input)
                raise ParseError(
                    f"this repairs bit {variable.place} at the syndrome {wanted:#x}, but its flip "
                    f"gives {column:#x}: mend the decoder",
                    line,
                )
