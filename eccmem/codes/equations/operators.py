"""The operators and built-in functions, on symbolic vectors."""

import operator
import re
from collections.abc import Callable

from eccmem.codes import gf2
from eccmem.codes.equations.bits import Value, Variables
from eccmem.codes.equations.expressions import MAX_BITS
from eccmem.codes.matrix_text import ParseError

_ON_NUMBERS = {"*": operator.mul, "/": operator.floordiv, "%": operator.mod}
_ORDERS = {"<": operator.lt, ">": operator.gt, "<=": operator.le, ">=": operator.ge}
_GCC = re.compile(r"__builtin_(parity|popcount)(l{0,2})")
_PARITY = re.compile(r"(?i)((calc|compute|get|even)_?)?parity_?(8|16|32|64)?|xor_?reduce")
_EDGES = ("rising_edge", "falling_edge")
_CONVERSIONS = ("std_logic_vector", "std_ulogic_vector", "unsigned", "$unsigned")


class Operators:
    """Applies operators. C cuts each result to its type, while Verilog keeps the higher bits."""

    def __init__(self, variables: Variables, is_c: bool) -> None:
        self._variables = variables
        self._is_c = is_c

    def _refusal(self, message: str) -> ParseError:
        return ParseError(message, self._variables.line)

    def _promoted(self, value: Value) -> Value:
        return Value.of(value.widened(32), True) if self._is_c and value.width < 32 else value

    def _result(self, value: Value) -> Value:
        if len(value.bits) > 2 * MAX_BITS:
            raise self._refusal(f"this is past the limit of {MAX_BITS:,} bits: mend it")
        return Value.of(value.own, value.signed) if self._is_c or value.signed else value

    def truth(self, value: Value) -> int:
        return self._variables.none_of(value.own) ^ 1

    def unary(self, symbol: str, value: Value) -> Value:
        if symbol in ("+", "-"):
            return self.binary(symbol, Value.number(0, 1, value.signed), value)
        if symbol == "~":
            value = self._promoted(value)
            return value._replace(bits=[bit ^ 1 for bit in value.bits], fill=value.fill ^ 1)
        if symbol[-1] == "^":
            bit = gf2.total(value.own)
        elif symbol[-1] == "&":
            bit = self._variables.none_of([bit ^ 1 for bit in value.own])
        else:
            bit = self.truth(value)
        return Value.of([bit ^ (symbol[0] in "~!")])

    def binary(self, symbol: str, a: Value, b: Value) -> Value:
        variables = self._variables
        if symbol == "concat":
            return self._result(Value.of([*b.own, *a.own]))
        if symbol in ("&&", "||"):
            combine = variables.both if symbol == "&&" else variables.either
            return Value.of([combine(self.truth(a), self.truth(b))])
        a, b = self._promoted(a), self._promoted(b)
        if symbol in ("<<", ">>"):
            return self._shift(symbol, a, b)
        width = max(a.width, b.width)
        signed = a.signed and b.signed
        if self._is_c and a.width != b.width:
            signed = max(a, b, key=lambda value: value.width).signed
        if symbol in ("==", "!="):
            differences = [x ^ y for x, y in zip(a.widened(width), b.widened(width), strict=True)]
            return Value.of([variables.none_of(differences) ^ (symbol == "!=")])
        if symbol in _ON_NUMBERS or symbol in _ORDERS:
            return self._on_numbers(symbol, a, b, width, signed)
        length = max(len(a.bits), len(b.bits)) + 1  # the last bit stands for all higher ones
        xs, ys = a.widened(length), b.widened(length)
        if symbol in ("+", "-"):
            borrow = int(symbol == "-")
            xs = [*xs, xs[-1]]
            ys = [y ^ borrow for y in [*ys, ys[-1]]]
            bits = variables.sum(xs, ys, borrow)
        else:
            gates: dict[str, Callable[[int, int], int]] = {
                "&": variables.both,
                "|": variables.either,
            }
            gate = gates.get(symbol, operator.xor)
            bits = [gate(x, y) ^ (symbol == "~^") for x, y in zip(xs, ys, strict=True)]
        return self._result(Value(bits[:-1], width, signed, bits[-1]))

    def _shift(self, symbol: str, value: Value, by: Value) -> Value:
        count = by.constant
        if count is None:
            return Value.of([self._variables.opaque() for _ in range(value.width)])
        if not 0 <= count < (value.width if self._is_c else MAX_BITS):
            raise self._refusal(f"a shift by {count} is out of range: mend it")
        if symbol == "<<":
            return self._result(value._replace(bits=[0] * count + list(value.bits)))
        if not self._is_c and not value.signed and (value.fill or any(value.bits[value.width :])):
            raise self._refusal("what this shifts in depends on its use: assign the operand first")
        return self._result(value._replace(bits=value.bits[count:]))

    def _on_numbers(self, symbol: str, a: Value, b: Value, width: int, signed: bool) -> Value:
        x, y = a.constant, b.constant
        if x is None or y is None:
            if symbol == "%" and y == 2 and not (a.signed and a.fill):
                return Value(a.own[:1], width)
            size = 1 if symbol in _ORDERS else width
            return Value.of([self._variables.opaque() for _ in range(size)])
        if not signed:
            x, y = x % (1 << width), y % (1 << width)
        if symbol in _ORDERS:
            return Value.of([int(_ORDERS[symbol](x, y))])
        if symbol != "*" and (y <= 0 or x < 0):
            raise self._refusal(f"{x} {symbol} {y} is out of range: mend it")
        return Value.number(_ON_NUMBERS[symbol](x, y), width, signed)

    def built_in(self, name: str, arguments: list[Value]) -> Value:
        """Call a well-known function that the file uses without defining it."""
        if len(arguments) == 1:
            (value,) = arguments
            if name in _CONVERSIONS:
                return Value.of(value.own)
            if name in _EDGES:
                return Value.of([1])  # a register holds the same checks, only later
            if found := _GCC.fullmatch(name):
                parity = gf2.total(value.widened(64 if found[2] else 32))
                count = [
                    self._variables.opaque() for _ in range(6 if found[1] == "popcount" else 0)
                ]
                return Value.of(Value.of([parity, *count]).widened(32), True)
            if found := _PARITY.fullmatch(name):
                return Value.of([gf2.total(value.widened(int(found[3] or value.width)))])
        raise self._refusal(f"{name} is not defined here: add its definition, or write it out")
