"""The signals of a file once it has run, grouped into vectors."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field

from eccmem.codes.equations.bits import Bit, Input, Logic
from eccmem.codes.equations.evaluate import Evaluator, Signal
from eccmem.codes.equations.expressions import MAX_BITS
from eccmem.codes.equations.tokens import Language
from eccmem.codes.matrix_text import ParseError
from eccmem.events import set_bits

_NUMBERED = re.compile(r"(.*?[^\d_\[])[_\[]?(\d{1,4})(\]|_?[A-Za-z_]*)")


@dataclass(eq=False)
class Family:
    """A vector; or scalars that are numbered like one, such as CB0 to CB5."""

    name: str
    line: int
    members: dict[int | None, Signal] = field(default_factory=dict)  # None for a vector
    bits: dict[int, Bit] = field(default_factory=dict)
    lines: dict[int, int] = field(default_factory=dict)

    @property
    def is_constant(self) -> bool:
        return all(bit <= 1 for signal in self.members.values() for bit in signal.bits.values())


class Settled:
    """The signals of a run, each in terms of the inputs alone."""

    def __init__(self, evaluator: Evaluator) -> None:
        self.variables = evaluator.variables
        self._signals = evaluator.signals
        self._resolved: dict[int, Bit] = {}
        for signal in self._signals.values():
            signal.bits = {p: self._resolve(bit, signal.lines[p]) for p, bit in signal.bits.items()}

    def _resolve(self, bit: Bit, line: int, pending: tuple[int, ...] = ()) -> Bit:
        """Equations may come in any order, so a bit may use a check that is assigned later."""
        for number in set_bits(bit & ~1 & ~self.variables.logic):
            variable = self.variables.all[number]
            assert isinstance(variable, Input)
            signal = self._signals.get(variable.signal)
            if (
                not signal
                or signal.role == "input"
                or signal.bits.get(variable.place, 1 << number) == 1 << number
            ):
                continue
            if variable.place in signal.early or number in pending:
                raise ParseError(
                    f"{signal.name} is used before it has a value, or in its own equation: mend it",
                    signal.early.get(variable.place, line),
                )
            if number not in self._resolved:
                later = signal.bits[variable.place]
                self._resolved[number] = self._resolve(
                    later, signal.lines[variable.place], (*pending, number)
                )
            bit ^= 1 << number ^ self._resolved[number]
        return bit

    def terms(self, family: Family) -> dict[tuple[str, int], set[Input | Logic]]:
        """The variables in each bit. Unlike their numbers, these can be compared between runs."""
        names = [member.name for member in family.members.values() if member.name in self._signals]
        return {
            (name, place): {v for n in set_bits(bit) if (v := self.variables.all[n])}
            for name in names
            for place, bit in self._signals[name].bits.items()
        }

    def inverted(self, name: str, place: int) -> bool:
        return bool(self._signals[name].bits[place] & 1)


class Netlist(Settled):
    def __init__(self, evaluator: Evaluator) -> None:
        super().__init__(evaluator)
        self._is_c = evaluator.language is Language.C
        self._families: dict[str, Family] = {}
        self._family_of: dict[str, tuple[Family, int | None]] = {}
        for signal in sorted(
            self._signals.values(), key=lambda s: min(s.lines.values(), default=0)
        ):
            self._add_to_family(signal)
        self.families = [f for f in self._families.values() if f.bits]
        self.has_logic = not all(family.is_constant for family in self.families)

    def _add_to_family(self, signal: Signal) -> None:
        numbered = _NUMBERED.fullmatch(signal.name)
        is_scalar = not any(bit > 1 for place, bit in signal.bits.items() if place)
        if not signal.bits:
            is_scalar = max(signal.read, default=0) == 0
        name = signal.name
        number = None
        if numbered and is_scalar:
            name = numbered[1] + numbered[3].strip("]")
            number = int(numbered[2])
        family = self._families.setdefault(
            name, Family(name, min(signal.lines.values(), default=signal.line))
        )
        if signal.is_array or not (signal.bits or signal.read):
            return
        if family.members and (
            number is None or None in family.members or number in family.members
        ):
            raise ParseError(f"{signal.name} clashes with another {name}: rename it", signal.line)
        family.members[number] = signal
        self._family_of[signal.name] = (family, number)
        for place, bit in signal.bits.items():
            if signal.role != "input" and (number is None or not place):
                family.bits[number or place] = bit
                family.lines[number or place] = signal.lines[place]
        family.bits = dict(sorted(family.bits.items()))

    def results(self) -> list[Family]:
        """The declared outputs or, if there are none, all signals but the intermediate ones."""
        families = [family for family in self.families if not family.is_constant]
        if outputs := [f for f in families if any(s.role == "output" for s in f.members.values())]:
            has_parity = any(self._is_linear(f) and len(f.bits) > 1 for f in outputs)
            named = [f for f in families if "syn" in f.name.lower() and f not in outputs]
            return outputs if has_parity else outputs + named
        for family in self.families:
            if family.is_constant and not any(s.readers or s.read for s in family.members.values()):
                raise ParseError(
                    f"{family.name} is in no equation: use it or remove it", family.line
                )
        return [family for family in families if not self._feeds_a_vector(family)]

    def passed_over(self, chosen: Family) -> list[Family]:
        """The other inner parities that could have been `chosen`, if that is not an output."""
        inner = [f for f in self.families if all(s.role != "output" for s in f.members.values())]
        if chosen not in inner or len(inner) == len(self.families):
            return []
        linear = [family for family in inner if self._is_linear(family)]
        return [f for f in linear if f is not chosen and not self._feeds_a_vector(f)]

    def _is_linear(self, family: Family) -> bool:
        return not any(bit & self.variables.logic for bit in family.bits.values())

    def _feeds_a_vector(self, family: Family) -> bool:
        readers = {name for signal in family.members.values() for name in signal.readers}
        users = [self._family_of[name][0] for name in readers if name in self._family_of]
        return any(f is not family and len(f.bits) > 1 and self._is_linear(f) for f in users)

    def without_padding(self, family: Family) -> dict[int, Bit]:
        """The family's bits, without the constant zeros at the top of a wide type."""
        bits = dict(family.bits)
        signal = family.members.get(None)
        if signal and signal.bounds and not self._is_c and len(bits) < signal.width:
            missing = min(set(range(signal.width)) - set(bits))
            raise ParseError(
                f"bit {missing} of {family.name} is never assigned: add it", signal.line
            )
        while bits[max(bits)] == 0:
            del bits[max(bits)]
        for place, bit in bits.items():
            if bit <= 1:
                raise ParseError(
                    f"bit {place} of {family.name} is always {bit}, and so is no check: remove it",
                    family.lines[place],
                )
        return bits

    def _input(self, bit: Bit) -> Input:
        variable = self.variables.all[bit.bit_length() - 1]
        assert isinstance(variable, Input)
        return variable

    def family_name(self, signal: str) -> str:
        return self._family_of[signal][0].name

    def is_declared(self, name: str) -> bool:
        return name in self._signals and self._signals[name].role != "undeclared"

    def is_assigned(self, signal: str) -> bool:
        return bool(self._signals[signal].bits)

    def place(self, bit: Bit) -> int:
        """The number of an input bit within its family."""
        variable = self._input(bit)
        return self._family_of[variable.signal][1] or variable.place

    def first_read(self, name: str) -> int:
        members = self._families[name].members.values()
        return min(self.variables.first_lines.get(signal.name, signal.line) for signal in members)

    def inputs_of(self, bits: Iterable[Bit]) -> dict[str, list[Bit]]:
        """Each input vector that `bits` depend on, by name, with all its bits, used or not."""
        used: dict[Family, dict[int, Bit]] = {}
        for number in sorted({number for bit in bits for number in set_bits(bit >> 1)}):
            variable = self._input(2 << number)
            if variable.signal not in self._family_of:
                line = self.variables.first_lines[variable.signal]
                raise ParseError(f"{variable.signal} has no value: assign it", line)
            family = self._family_of[variable.signal][0]
            used.setdefault(family, {})[self.place(2 << number)] = 2 << number
        return {family.name: self._whole(family, places) for family, places in used.items()}

    def _whole(self, family: Family, used: dict[int, Bit]) -> list[Bit]:
        signal = family.members.get(None)
        width = max(used) + 1
        if signal and signal.role not in ("input", "undeclared"):
            raise ParseError(
                f"{signal.name} has no value: assign it, or make it an input port",
                self.first_read(family.name),
            )
        if signal and signal.bounds and not self._is_c:
            width = signal.width
        elif signal and width == 1:
            raise ParseError(
                f"the width of {signal.name} is not known: declare it, or name its bits",
                self.first_read(family.name),
            )
        name = signal.name if signal else family.name
        self._family_of.setdefault(name, (family, None))
        return [used.get(p) or self.variables.input(name, p) for p in range(min(width, MAX_BITS))]

    def unused_width(self, inputs: list[Bit], checks: int) -> list[str]:
        """A hint, if the masks state a width that is neither the data's nor the codeword's."""
        signal = self._signals.get(self._input(inputs[-1]).signal)
        if (
            not signal
            or signal.bounds
            or signal.mask_width in (0, len(inputs), len(inputs) + checks)
        ):
            return []
        top = signal.mask_width - 1
        return [f"{signal.name} has {top + 1} bits, add the line 'input [{top}:0] {signal.name};'"]

    def without_gaps(self, inputs: list[Bit], rows: list[int], checks: list[int]) -> list[Bit]:
        """The inputs, without unused numbers that are only an effect of the numbering.

        Undeclared data may be numbered from 1, or by its positions among the checks.
        """
        signal = self._signals.get(self._input(inputs[0]).signal)
        unused = {p for p in range(len(inputs)) if not any(row >> p & 1 for row in rows)}
        is_numbered = not signal or (not signal.bits and max(signal.read, default=0) == 0)
        if signal and signal.bounds and signal.width > 1:
            return inputs
        if unused == {0, *(place for place in checks if place < len(inputs))} or (
            unused == {0} and (is_numbered or checks[0] == 1)
        ):
            return [bit for place, bit in enumerate(inputs) if place not in unused]
        return inputs

    @staticmethod
    def check_numbering(family: Family, places: list[int]) -> None:
        """Refuse a gap in the numbers, unless the checks are numbered by Hamming's positions."""
        missing = sorted(set(range(min(places), max(places))) - set(places))
        by_position = [1 << power for power in range(max(places).bit_length())]
        if missing and sorted(set(places) - {0}) != by_position:
            raise ParseError(f"{family.name} has no number {missing[0]}: add its line", family.line)
