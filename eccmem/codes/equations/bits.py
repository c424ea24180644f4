"""Symbolic bits and vectors.

A bit is an int that stands for a parity: its bit 0 is the constant 1, and each higher bit is one
variable. A variable is an input, or the result of logic that is no parity, such as an AND.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import NamedTuple

from eccmem.codes import gf2
from eccmem.codes.matrix_text import ParseError

Bit = int
_MAX_VARIABLES = 40_000


class Input(NamedTuple):
    signal: str
    place: int  # 0 is the least significant


class Logic(NamedTuple):
    """A variable that stands for the result of non-linear logic."""

    line: int
    zero_if_true: tuple[Bit, ...]  # for a comparison: the bits that are all 0 when it holds


class Value(NamedTuple):
    """A vector of symbolic bits.

    Verilog widens an operand to suit its use, so `bits` may be longer than `width`. Every bit
    beyond `bits` equals `fill`.
    """

    bits: Sequence[Bit]  # the least significant first
    width: int
    signed: bool = False
    fill: Bit = 0

    @classmethod
    def of(cls, bits: Sequence[Bit], signed: bool = False) -> "Value":
        return cls(bits, len(bits), signed, bits[-1] if signed else 0)

    @classmethod
    def number(cls, value: int, width: int = 32, signed: bool = True) -> "Value":
        return cls.of([value >> place & 1 for place in range(width)], signed)

    def widened(self, width: int) -> list[Bit]:
        return [*self.bits[:width], *[self.fill] * (width - len(self.bits))]

    @property
    def own(self) -> list[Bit]:
        """Exactly `width` bits: the value where no context widens it."""
        return self.widened(self.width)

    @property
    def constant(self) -> int | None:
        if any(bit > 1 for bit in self.own):
            return None
        value = sum(bit << place for place, bit in enumerate(self.own))
        return value - (self.own[-1] << self.width) if self.signed else value


class Variables:
    """Numbers the variables, and does AND, OR and addition, which may need a new variable."""

    def __init__(self) -> None:
        self.all: list[Input | Logic | None] = [None]  # by bit number; 0 is the constant
        self.first_lines: dict[str, int] = {}  # where each input was first read
        self.line = 1  # the source line that is being run
        self.logic = 0  # a mask of the variables that are `Logic`
        self._known: dict[Hashable, Bit] = {}

    def _new(self, variable: Input | Logic) -> Bit:
        if len(self.all) > _MAX_VARIABLES:
            raise ParseError("this is too much logic: keep only the equations", self.line)
        self.all.append(variable)
        return 1 << len(self.all) - 1

    def input(self, signal: str, place: int) -> Bit:
        self.first_lines.setdefault(signal, self.line)
        if (key := Input(signal, place)) not in self._known:
            self._known[key] = self._new(key)
        return self._known[key]

    def opaque(self, zero_if_true: Iterable[Bit] = ()) -> Bit:
        """A new variable for a result that is not a parity of the inputs."""
        bit = self._new(Logic(self.line, tuple(zero_if_true)))
        self.logic |= bit
        return bit

    def both(self, a: Bit, b: Bit) -> Bit:
        if a <= 1 or b <= 1:
            return a * b
        if a >> 1 == b >> 1:
            return a if a == b else 0
        return self.opaque()

    def either(self, a: Bit, b: Bit) -> Bit:
        return self.both(a ^ 1, b ^ 1) ^ 1

    def choose(self, condition: Bit, then: Bit, otherwise: Bit) -> Bit:
        return otherwise ^ self.both(condition, then ^ otherwise)

    def none_of(self, bits: Sequence[Bit]) -> Bit:
        unknown = set(bits) - {0}
        if 1 in unknown or len(unknown) <= 1:
            return 0 if 1 in unknown else gf2.total(unknown) ^ 1
        return self.opaque(bits)

    def sum(self, a: Sequence[Bit], b: Sequence[Bit], carry: Bit = 0) -> list[Bit]:
        total = []
        for x, y in zip(a, b, strict=True):
            total.append(x ^ y ^ carry)
            carry = self.choose(x ^ y, carry, x)
        return total
