"""Runs statements on symbolic bits."""

from dataclasses import dataclass, field
from typing import assert_never

from eccmem.codes.equations.bits import Bit, Value, Variables
from eccmem.codes.equations.clears import Clear, ClearFound, assigns_only_constants, tested_input
from eccmem.codes.equations.expressions import MAX_BITS
from eccmem.codes.equations.loops import sole_counter
from eccmem.codes.equations.operators import Operators
from eccmem.codes.equations.syntax import (
    Array,
    Assign,
    Binary,
    Call,
    Case,
    Cast,
    Choice,
    Concat,
    Declaration,
    Declare,
    Expression,
    Fill,
    If,
    Index,
    Mask,
    Name,
    Number,
    Procedure,
    Repeat,
    Return,
    Slice,
    Statement,
    Unary,
    Unit,
    While,
    walk,
)
from eccmem.codes.equations.tokens import Language
from eccmem.codes.matrix_text import ParseError

_MAX_STEPS = 300_000
# A vector costs the square of its width, as each of its bits may be a parity of as many inputs.
_MAX_WORK = 30_000 * 512**2


@dataclass
class Signal:
    name: str
    line: int
    role: str = "undeclared"
    bounds: tuple[int, int] | None = None  # its left and right index, if it is declared
    signed: bool = False
    is_array: bool = False  # then each element is a signal of its own
    bits: dict[int, Bit] = field(default_factory=dict)  # the assigned bits, by significance
    # The line on which each bit was last assigned.
    lines: dict[int, int] = field(default_factory=dict)
    read: set[int] = field(default_factory=set)  # the bits read since they were last assigned
    # For each bit that was read before it was assigned, the line of that read.
    early: dict[int, int] = field(default_factory=dict)
    readers: set[str] = field(default_factory=set)  # the signals that are computed from this one
    known_width: int = 0  # for an undeclared signal, the width that masks and indices imply
    mask_width: int = 0  # the width that its masks state, as in 16'hAD5B

    @property
    def width(self) -> int:
        if self.bounds:
            return abs(self.bounds[0] - self.bounds[1]) + 1
        return max(self.known_width, max(self.bits, default=0) + 1)


class _Return(Exception):
    pass


class Evaluator:
    def __init__(
        self,
        language: Language,
        functions: dict[str, Unit],
        held: dict[str, bool],
        seeks_clears: bool,
    ) -> None:
        """`held` gives the level at which `if` statements see each input that may be a clear."""
        self._held = held
        self._seeks_clears = seeks_clears
        self.variables = Variables()
        self.language = language
        self.signals: dict[str, Signal] = {}
        self.masks: list[tuple[int, int, int]] = []  # bare numbers: line, value and width
        self._functions = functions
        self._outer = self.signals
        self._operators = Operators(self.variables, language is Language.C)
        self._work = 0
        self._counters: dict[int, Name | None] = {}  # by the id of each loop
        self._in_module = False  # whether a Verilog module is being run
        self._condition: Bit = 1  # the present statement runs only if this holds
        self._arguments: list[Value] | None = None  # those that a called function has yet to take
        self._target = ""
        self._result = ""
        self._steps = 0
        self._in_order = language is Language.C

    def refusal(self, message: str) -> ParseError:
        return ParseError(message, self.variables.line)

    def run(self, statements: list[Statement]) -> None:
        for node in statements:
            self._steps += 1
            self.variables.line = node.line
            if self._steps > _MAX_STEPS or self._work > _MAX_WORK:
                raise self.refusal("this runs too long: keep only the equations")
            self._execute(node)

    def _execute(self, node: Statement) -> None:
        match node:
            case Assign():
                self._refuse_state(node.target)
                self._assign(node.target, node.source, node.is_deferred)
            case Declare():
                self._declare(node.declared)
            case Mask():
                self._mask(node.source)
            case Procedure():
                self._procedure(node.body)
            case If():
                self._if(node)
            case Case():
                self._case(node.branches, node.otherwise)
            case While():
                self._while(node)
            case Return():
                self._return(node.source)
            case _:
                assert_never(node)

    def find_widths(self, statements: list[Statement]) -> None:
        """Widen each undeclared vector to fit the masks and indices that are used with it."""
        for node in walk(statements):
            match node:
                case Index(_, Name() as name, Number() as index):
                    self._widen(name, index.value + 1)
                case Slice(_, Name() as name, left, right):
                    ends = [end.value for end in (left, right) if isinstance(end, Number)]
                    self._widen(name, max(ends, default=-1) + 1)
                case Binary(_, operator, Name() as name, Number() as number) | Binary(
                    _, operator, Number() as number, Name() as name
                ):
                    if operator == ">>":
                        self._widen(name, 64)
                    elif operator in ("&", "^"):
                        stated = 0 if number.signed else number.width
                        self._widen(name, stated or number.value.bit_length(), stated)

    def _widen(self, name: Name, width: int, stated: int = 0) -> None:
        if width:
            self.variables.line = name.line
            signal = self._signal(name.name)
            signal.known_width = min(max(signal.known_width, width), MAX_BITS)
            signal.mask_width = max(signal.mask_width, stated)

    def call(self, unit: Unit, arguments: list[Value] | None) -> None:
        """Run a unit in the present scope. Without arguments, its inputs are variables."""
        self._arguments = arguments
        self._result = unit.name
        self._in_order = self._in_order or unit.result is not None
        self._in_module |= self.language is Language.VERILOG and not unit.result
        if unit.result:
            self._declare(unit.result._replace(role="output"))
        try:
            self.run(unit.body)
        except _Return:
            return

    def _signal(self, name: str) -> Signal:
        if found := self.signals.get(name) or self._outer.get(name):
            return found
        return self.signals.setdefault(name, Signal(name, self.variables.line))

    def _integer(self, node: Expression) -> int:
        target = self._target
        self._target = ""
        value = self.value(node).constant
        self._target = target
        if value is None or abs(value) > MAX_BITS:
            raise self.refusal(f"an index or a width must be a number up to {MAX_BITS}: mend it")
        return value

    def _declare(self, declared: Declaration) -> None:
        name = declared.name
        role = declared.role
        old = self.signals.get(declared.name)
        bounds = declared.bounds and (
            self._integer(declared.bounds[0]),
            self._integer(declared.bounds[1]),
        )
        if old and old.bits and not self._in_order and name in self.variables.first_lines:
            # Each pass of a generate loop has a net of its own, and only the last is kept.
            raise ParseError(
                f"{name} is used above its equation, in a loop: move the equation up",
                self.variables.first_lines[name],
            )
        if old and old.role == "output" and role == "local":  # as in: output x; reg x;
            role = "output"
        signal = Signal(name, self.variables.line, role, bounds, declared.signed, declared.is_array)
        signal.known_width = old.known_width if old else 0
        self.signals[name] = signal
        if role == "input" and self._arguments is not None:
            if not self._arguments:
                raise self.refusal(f"the call gives no value for {name}: add it")
            self._store(Name(signal.line, name), self._arguments.pop(0))
        elif declared.value:
            self._assign(Name(signal.line, name), declared.value)

    def _refuse_state(self, target: Expression) -> None:
        while isinstance(target, Index):
            target = target.base
        signal = self.signals.get(target.name) if isinstance(target, Name) else None
        if signal and signal.role == "static":
            raise self.refusal(
                f"{signal.name} is static, so it keeps this value for next time: remove 'static'"
            )

    def _mask(self, node: Expression) -> None:
        for item in node.items if isinstance(node, Array) else [node]:
            if (mask := self.value(item).constant) is None or mask < 0:
                raise ParseError("this is no mask: write an equation like c0 = d0 ^ d1", item.line)
            self.masks.append((item.line, mask, item.width if isinstance(item, Number) else 0))

    def _assign(self, target: Expression, source: Expression, is_deferred: bool = False) -> None:
        if isinstance(source, Array):
            while isinstance(target, Index):  # its size
                target = target.base
            if not isinstance(target, Name):
                raise self.refusal("only a name can be given a list: mend it")
            self._signal(target.name).is_array = True
            for index, item in enumerate(source.items):
                self.variables.line = item.line
                self._assign(Index(item.line, target, Number(item.line, index)), item)
            return
        if (
            isinstance(target, Index)
            and isinstance(target.base, Name)
            and isinstance(source, Number)
        ):
            signal = self._signal(target.base.name)
            signal.is_array |= not signal.bounds and source.value > 1  # as in mask[0] = 0x5B
        self._target = self._owner(target).name
        self._store(target, self.value(source), is_deferred)

    def _store(self, target: Expression, value: Value, is_deferred: bool = False) -> None:
        signal = self._owner(target)
        if self._in_module:
            self._imply_nets(target, value)
        if not signal.bounds and (isinstance(target, Name) or signal.name.endswith("]")):
            signal.known_width = max(signal.known_width, self._natural_width(value))
            signal.signed = value.signed and value.constant is not None
        places = self._places(target)
        self._work += len(places) ** 2
        for (signal, place), bit in zip(places, value.widened(len(places)), strict=True):
            old = signal.bits.get(place)
            # In hardware, every reader of a signal sees its last value. Running the statements in
            # order would give earlier readers another, so a second assignment is refused.
            was_read = place in signal.read
            is_concurrent = not self._in_order and self._condition == 1
            is_conflict = is_deferred if was_read else is_concurrent
            if old not in (None, bit) and is_conflict:
                raise self.refusal(
                    f"{signal.name} is already assigned on line {signal.lines[place]}: keep one"
                )
            signal.bits[place] = self.variables.choose(self._condition, bit, old or 0)
            signal.lines[place] = self.variables.line
            signal.read.discard(place)

    def _imply_nets(self, target: Expression, value: Value) -> None:
        """Give each undeclared net one bit, as Verilog does, and refuse to drop further bits."""
        places = self._places(target)
        for signal, place in places:
            if signal.role != "undeclared":
                continue
            if place or any(value.own[len(places) :]):
                raise self.refusal(
                    f"{signal.name} is not declared, so it has one bit, and this assigns more: "
                    "declare it with its width"
                )
            signal.bounds = 0, 0

    def _natural_width(self, value: Value) -> int:
        """The width that an undeclared name takes from its value. A sum of bits drops its carry."""
        if value.constant is not None:
            return value.width
        logic = self.variables.logic
        variable = [(place, bit) for place, bit in enumerate(value.bits) if bit > 1]
        kept = [place for place, bit in variable if place == 0 or not bit & logic]
        return max(kept, default=0) + 1

    def _places(self, node: Expression) -> list[tuple[Signal, int]]:
        """The bits that an expression names, the least significant first."""
        if isinstance(node, Concat):
            return [place for part in node.parts[::-1] for place in self._places(part)]
        if not isinstance(node, Name | Index | Slice):
            raise self.refusal("only a signal or its bits can stand here: mend it")
        if isinstance(node, Name):
            signal = self._signal(node.name)
            return [(signal, place) for place in range(signal.width)]
        signal = self._owner(node.base)
        ends = [node.index] if isinstance(node, Index) else [node.left, node.right]
        indices = [self._integer(end) for end in ends]
        if signal.is_array:
            element = self._element(signal, indices[0])
            return [(element, place) for place in range(element.width)]
        left, right = signal.bounds or (MAX_BITS, 0)
        places = [(index - right) * (1 if left >= right else -1) for index in indices]
        if not 0 <= places[-1] <= places[0] <= abs(left - right):
            raise self.refusal(f"{signal.name} has no bits {indices} in this order: mend it")
        return [(signal, place) for place in range(places[-1], places[0] + 1)]

    def _owner(self, node: Expression) -> Signal:
        """The signal that holds the expression's lowest bit.

        A plain name is looked up directly, since listing a wide vector's bits is slow.
        """
        return self._signal(node.name) if isinstance(node, Name) else self._places(node)[0][0]

    def _element(self, array: Signal, index: int) -> Signal:
        scope = self.signals if array.name in self.signals else self._outer
        name = f"{array.name}[{index}]"
        bounds = array.bounds
        return scope.setdefault(
            name, Signal(name, self.variables.line, array.role, bounds, array.signed)
        )

    def _procedure(self, body: list[Statement]) -> None:
        in_order = self._in_order
        self._in_order = True
        self.run(body)
        self._in_order = in_order

    def _if(self, node: If) -> None:
        truth = self._operators.truth(self.value(node.condition))
        if truth > 1 and (tested := self._tested_flag(node, truth)):
            name, holds_if_set = tested
            if name in self._held:
                truth = int(self._held[name] == holds_if_set)
            elif self._seeks_clears and node.then and node.otherwise:
                constants = {s.name for s in self._outer.values() if s.role == "constant"}
                then_clears = assigns_only_constants(node.then, constants)
                if then_clears != assigns_only_constants(node.otherwise, constants):
                    raise ClearFound(Clear(name, then_clears == holds_if_set, node.line))
        taken = self.variables.both(self._condition, truth)
        self._run_under(taken, node.then)
        self._run_under(self._condition ^ taken, node.otherwise)

    def _tested_flag(self, node: If, truth: Bit) -> tuple[str, bool] | None:
        """The flag that an `if` tests, and whether the condition holds when the flag is set.

        A flag is an input, or a signal made of one-bit inputs alone, like a synchronised reset.
        """
        if tested := tested_input(truth, self.variables, self._flag_width):
            return tested
        names = [part.name for part in walk([node.condition]) if isinstance(part, Name)]
        if len(names) != 1 or (truth >> 1).bit_count() != 1:
            return None
        sources = set(names)
        while more := {n for n, s in self._outer.items() if s.readers & sources} - sources:
            sources |= more
        signals = [self._outer.get(name) for name in sources]
        inputs = [signal for signal in signals if not (signal and signal.bits)]
        is_flag = all(signal and signal.role == "input" and signal.width == 1 for signal in inputs)
        return (names[0], not truth & 1) if inputs and is_flag else None

    def _flag_width(self, name: str) -> int:
        """The width of an input that can be a flag, or else 0. In C, any integer can be one."""
        signal = self._outer.get(name)
        if not signal or signal.role not in ("input", "undeclared") or signal.bits:
            return 0
        return signal.width if signal.width == 1 or self.language is Language.C else 0

    def _case(
        self, branches: list[tuple[Expression, list[Statement]]], otherwise: list[Statement]
    ) -> None:
        rest = self._condition
        for test, body in branches:
            taken = self.variables.both(rest, self._operators.truth(self.value(test)))
            self._run_under(taken, body)
            rest ^= taken
        self._run_under(rest, otherwise)

    def _run_under(self, condition: Bit, body: list[Statement]) -> None:
        if condition:
            outer = self._condition
            self._condition = condition
            self.run(body)
            self._condition = outer

    def _while(self, loop: While) -> None:
        condition = loop.condition
        if id(loop) not in self._counters:
            self._counters[id(loop)] = sole_counter(loop, self._functions.values())
        counter = self._counters[id(loop)]
        seen: set[tuple[Bit, ...]] = set()
        while (going := self._operators.truth(self.value(condition))) == 1:
            if counter:
                state = tuple(self._signal(counter.name).bits.values())
                if state in seen:
                    raise ParseError(
                        f"this loop never ends, as {counter.name} comes back to a value that it "
                        "had: widen it, or mend the loop",
                        loop.line,
                    )
                seen.add(state)
            self.run(loop.body or [Procedure(condition.line, [])])
        if going:
            raise ParseError("this loop depends on the data: write it out", condition.line)

    def _return(self, source: Expression) -> None:
        if self._condition != 1 or not self._result:
            raise self.refusal("this return depends on the data, or is in no function: remove it")
        self._assign(Name(source.line, self._result), source)
        raise _Return

    def value(self, node: Expression) -> Value:
        value = self._value(node)
        self._steps += 1
        self._work += len(value.bits) ** 2
        return value

    def _value(self, node: Expression) -> Value:
        match node:
            case Number():
                return Value.number(node.value, node.width, node.signed)
            case Binary():
                return self._chain(node)
            case Unary():
                return self._operators.unary(node.operator, self.value(node.operand))
            case Fill():
                bit = self.value(node.bit).own[0]
                return Value([bit], 1, False, bit)
            case Concat():
                return Value.of([bit for part in node.parts[::-1] for bit in self.value(part).own])
            case Repeat():
                bits = self.value(node.operand).own * self._integer(node.count)
                if not 0 < len(bits) <= MAX_BITS:
                    raise self.refusal(f"this must be from 1 to {MAX_BITS:,} bits: mend it")
                return Value.of(bits)
            case Cast():
                operand = self.value(node.operand)
                return Value.of(operand.widened(max(1, self._integer(node.width))), node.signed)
            case Choice():
                return self._choice(*map(self.value, (node.condition, node.then, node.otherwise)))
            case Call():
                return self._call(node.name, node.arguments)
            case Index(_, Name(_, name), inside) if self._is_vhdl_call(name, inside):
                return self._call(name, [inside])
        return self._read(node)

    def _chain(self, node: Expression) -> Value:
        """Evaluate a chain of binary operators in a loop, as it may be too deep for recursion."""
        steps = []
        while isinstance(node, Binary):
            steps.append(node)
            node = node.left
        value = self.value(node)
        for step in reversed(steps):
            value = self._operators.binary(step.operator, value, self.value(step.right))
        return value

    def _choice(self, condition: Value, then: Value, otherwise: Value) -> Value:
        truth = self._operators.truth(condition)
        length = max(len(then.bits), len(otherwise.bits))
        pairs = zip(then.widened(length + 1), otherwise.widened(length + 1), strict=True)
        *bits, fill = [self.variables.choose(truth, a, b) for a, b in pairs]
        return Value(bits, max(then.width, otherwise.width), then.signed and otherwise.signed, fill)

    def _is_vhdl_call(self, name: str, inside: Expression) -> bool:
        if self.language is not Language.VHDL:
            return False
        is_signal = name in self.signals.keys() | self._outer.keys()
        return name in self._functions or not (is_signal or isinstance(inside, Number))

    def _call(self, name: str, nodes: list[Expression]) -> Value:
        arguments = [self.value(node) for node in nodes]
        if name not in self._functions:
            return self._operators.built_in(name, arguments)
        saved = (
            self.signals,
            self._arguments,
            self._result,
            self._target,
            self._in_order,
            self._condition,
        )
        line = self.variables.line
        self.signals = {}
        self._condition = 1
        self.call(self._functions[name], arguments)
        result = self._read(Name(line, name))
        (
            self.signals,
            self._arguments,
            self._result,
            self._target,
            self._in_order,
            self._condition,
        ) = saved
        self.variables.line = line
        return result

    def _read(self, node: Expression) -> Value:
        places = self._places(node)
        bits = []
        for signal, place in places:
            signal.read.add(place)
            signal.readers.add(self._target)
            if (bit := signal.bits.get(place)) is None:
                bit = self.variables.input(signal.name, place)
                if self._in_order and self.language is not Language.VHDL:
                    signal.early.setdefault(place, self.variables.line)
            bits.append(bit)
        signal = places[0][0]
        return Value.of(
            bits, signal.signed and not isinstance(node, Slice) and len(bits) == signal.width
        )
