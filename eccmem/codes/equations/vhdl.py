"""The grammar of VHDL's statements and declarations."""

from eccmem.codes.equations.statements import Parser
from eccmem.codes.equations.syntax import (
    Assign,
    Binary,
    Bounds,
    Declaration,
    Declare,
    If,
    Name,
    Number,
    Procedure,
    Return,
    Statement,
    Unit,
    While,
    bounds_of,
)

_SCALARS = {"std_logic": 1, "std_ulogic": 1, "bit": 1, "integer": 32, "natural": 32, "positive": 32}
_ENDED = (
    "entity",
    "architecture",
    "process",
    "function",
    "package",
    "body",
    "if",
    "loop",
    "generate",
)


class VhdlParser(Parser):
    def parse(self) -> tuple[list[Statement], list[Unit]]:
        self._entities: dict[str, list[Statement]] = {}
        return super().parse()

    def statement(self) -> list[Statement]:
        if self.peek() == ":" and self.token.kind == "name":  # a label
            self.at += 2
        line = self.token.line
        word = self.token.text
        if self.accept("library", "use"):
            while self.next().text != ";":
                pass
            return []
        if self.accept("begin", ";"):
            return []
        if self.accept("signal", "variable", "constant"):
            return self._declarations("constant" if word == "constant" else "local")
        if self.accept("generic", "port"):
            return self._interface("constant" if word == "generic" else "input")
        if self.accept("entity", "architecture", "package"):
            return self._design_unit(word, line)
        if self.accept("pure", "function"):
            with self.scopes.inner(is_unit=True):
                return self._function(line)
        if self.accept("process"):
            if self.accept("("):
                self.listed(")")
            self.accept("is")
            with self.scopes.inner():
                return [Procedure(line, self._body())]
        if self.accept("if"):
            return self._if(line)
        if self.accept("for"):
            with self.scopes.inner():
                return self._for(line)
        if self.accept("return"):
            return [self.ended(Return(line, self.expression()))]
        return [self.ended(self.assignment())]

    def _body(self) -> list[Statement]:
        body = self.until("end")
        self.next()
        while self.accept(*_ENDED):
            pass
        if self.token.kind == "name":
            self.next()
        self.expect(";")
        return body

    def _design_unit(self, keyword: str, line: int) -> list[Statement]:
        self.accept("body")
        name = self.name()
        if self.accept("of"):
            name = self.name()
        self.expect("is")
        body = self._body()
        if keyword == "entity":
            self._entities[name] = body
        elif keyword == "architecture":
            self.units.append(Unit(name, line, self._entities.get(name, []) + body))
        return body if keyword == "package" else []

    def _function(self, line: int) -> list[Statement]:
        self.accept("function")
        name = self.name()
        parameters = self._interface("input")
        self.expect("return")
        result = Declaration(name, "output", self._type())
        if self.expect("is", ";") == "is":
            self.units.append(Unit(name, line, parameters + self._body(), result))
        return []

    def _if(self, line: int) -> list[Statement]:
        condition = self.expression()
        self.expect("then", "generate")
        then = self.until("elsif", "else", "end")
        if self.accept("elsif"):
            return [If(line, condition, then, self._if(self.token.line))]
        self.accept("else")
        return [If(line, condition, then, self._body())]

    def _for(self, line: int) -> list[Statement]:
        name = self.scopes.declare(self.name())
        counter = Name(line, name)
        self.expect("in")
        first = self.expression()
        rising = self.expect("to", "downto") == "to"
        last = self.expression()
        self.expect("loop", "generate")
        step = Binary(line, "+" if rising else "-", counter, Number(line, 1))
        going = Binary(line, "<=" if rising else ">=", counter, last)
        return [
            Declare(line, Declaration(name, "local", bounds_of(32, line), True, first)),
            While(line, going, [*self._body(), Assign(line, counter, step)]),
        ]

    def _interface(self, role: str) -> list[Statement]:
        self.expect("(")
        nodes = []
        while not self.accept(")"):
            self.accept("signal", "variable", "constant")
            nodes += self._declarations(role)
        return nodes

    def _declarations(self, role: str) -> list[Statement]:
        line = self.token.line
        names = [self.name()]
        while self.expect(",", ":") == ",":
            names.append(self.name())
        role = "output" if self.accept("in", "out", "buffer") in ("out", "buffer") else role
        is_integer = _SCALARS.get(self.token.text) == 32
        bounds = self._type()
        value = self.expression() if self.accept(":=") else None
        if self.token.text != ")":
            self.expect(";")
        names = [self.scopes.declare(name) for name in names]
        return [Declare(line, Declaration(name, role, bounds, is_integer, value)) for name in names]

    def _type(self) -> Bounds | None:
        """Parse a type, and return its bounds, or None if its width comes from its value."""
        line = self.token.line
        name = self.token.text
        if name in _SCALARS:
            return bounds_of(_SCALARS[self.next().text], line)
        self.expect("std_logic_vector", "std_ulogic_vector", "bit_vector", "unsigned")
        if not self.accept("("):
            return None
        left = self.expression()
        self.expect("downto", "to")
        right = self.expression()
        self.expect(")")
        return left, right
