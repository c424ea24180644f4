"""The grammar of statements and declarations in Verilog and C, and of bare equations."""

from eccmem.codes.equations.expressions import ExpressionParser
from eccmem.codes.equations.syntax import (
    Array,
    Assign,
    Binary,
    Case,
    Concat,
    Declaration,
    Declare,
    Expression,
    If,
    Mask,
    Name,
    Number,
    Procedure,
    Return,
    Statement,
    Unit,
    While,
    bounds_of,
)
from eccmem.codes.matrix_text import ParseError

_ROLES = {"input": "input", "output": "output", "parameter": "constant", "localparam": "constant"}
_VERILOG_TYPES = ("wire", "reg", "logic", "bit", "int", "integer", "genvar", "unsigned", "var")
_ASSIGNMENTS = ("=", "<=", ":=", "^=", "|=", "&=", "+=", "-=", "*=", "<<=", ">>=", "++", "--")


class Parser(ExpressionParser):
    def parse(self) -> tuple[list[Statement], list[Unit]]:
        """The statements outside any unit, and the units."""
        self.units: list[Unit] = []
        outside: list[Statement] = []
        while self.token.kind != "end":
            outside += self.statement()
        return outside, self.units

    def until(self, *closings: str) -> list[Statement]:
        body: list[Statement] = []
        while self.token.text not in closings:
            body += self.statement()
        return body

    def _block(self, closing: str) -> list[Statement]:
        self._label()
        body = self.until(closing)
        self.next()
        self._label()
        return body

    def _label(self) -> None:
        if self.accept(":"):
            self.name()

    def statement(self) -> list[Statement]:
        line = self.token.line
        word = self.token.text
        if self.accept(";", ",", "generate", "endgenerate", "endpackage", "unique", "priority"):
            self._label()
            return []
        if self.is_c and self.starts_c_type(word):
            return self._c_declaration()
        if word in _ROLES or (word in _VERILOG_TYPES and not self.is_c):
            return self._verilog_declarations(";")
        if word.isdecimal():  # it could be a label, or a mask in any base
            raise self.refusal("an equation, or a mask like 0x5B,")
        if self.token.kind == "number" or (word in ("{", "[") and self._is_list_of_numbers()):
            values = self.initializer() if word in ("{", "[") else self.expression()
            return [Mask(line, values)]
        if self.accept("module", "function", "package"):
            if word == "package":  # its names are for all the modules
                return self._verilog_unit(word, line)
            with self.scopes.inner(is_unit=True):
                return self._verilog_unit(word, line)
        if self.accept("begin") or (self.is_c and self.accept("{")):
            with self.scopes.inner():
                return self._block("end" if word == "begin" else "}")
        if self.accept("always", "always_comb", "always_ff"):
            if self.accept("@") and not self.accept("*"):
                while self.next().text != ")":  # the sensitivity list changes no value
                    pass
            return [Procedure(line, self.statement())]
        if self.accept("if"):
            condition = self._bracketed()
            then = self.statement()
            return [If(line, condition, then, self.statement() if self.accept("else") else [])]
        if self.accept("case"):
            return self._case(self._bracketed())
        if self.accept("for"):
            with self.scopes.inner():
                return self._for(line)
        if self.accept("while"):
            return [While(line, self._bracketed(), self.statement())]
        if self.accept("return"):
            return [self.ended(Return(line, self.expression()))]
        if not self.is_c:
            self._refuse_other_files()
        self.accept("assign")
        return [self.ended(self.assignment())]

    def _for(self, line: int) -> list[Statement]:
        self.expect("(")
        start = self.statement()
        condition = self.expression()
        self.expect(";")
        step = self.assignment()
        self.expect(")")
        return [*start, While(line, condition, [*self.statement(), step])]

    def _refuse_other_files(self) -> None:
        word = self.token.text
        line = self.token.line
        if word == "import" and self.peek().isidentifier():
            raise ParseError(
                "an import is not read here: paste what it defines in its place, or name that file",
                line,
            )
        is_instance = self.peek() == "#" or (self.peek().isidentifier() and self.peek(2) == "(")
        if is_instance and word != "assign" and self.token.kind == "name":
            raise ParseError(
                f"an instance of the module {word} is not read here: write out its equations, or "
                "keep only the encoder",
                line,
            )

    def ended(self, statement: Statement) -> Statement:
        """Consume the end of `statement`: a semicolon, a comma or, in a data sheet, a new line."""
        at_new_line = self.token.kind == "end" or self.token.line > self.tokens[self.at - 1].line
        if not self.accept(";", ",") and not at_new_line:
            raise self.refusal("an operator or ';'")
        return statement

    def _bracketed(self) -> Expression:
        self.expect("(")
        value = self.expression()
        self.expect(")")
        return value

    def _case(self, subject: Expression) -> list[Statement]:
        branches: list[tuple[Expression, list[Statement]]] = []
        otherwise: list[Statement] = []
        while not self.accept("endcase"):
            if self.accept("default"):
                self.accept(":")
                otherwise = self.statement()
                continue
            line = self.token.line
            label = self.expression()
            self.expect(":")
            branches.append((Binary(line, "==", subject, label), self.statement()))
        return [Case(subject.line, branches, otherwise)]

    def assignment(self) -> Assign:
        line = self.token.line
        if operator := self.accept("++", "--"):
            target = self._target()
        else:
            target = self._target()
            is_label = self.token.text[:2] in ("0x", "0b") and self.token.line == line
            operator = "=" if is_label else self.accept(":", *_ASSIGNMENTS) or self.expect("=")
        value: Expression
        if operator in ("++", "--"):
            value = Binary(line, operator[0], target, Number(line, 1))
        elif operator in _ASSIGNMENTS[3:]:
            value = Binary(line, operator[:-1], target, self.expression())
        else:
            value = self.initializer() if self._starts_array() else self.expression()
        return Assign(line, target, value, operator == "<=")

    def _starts_array(self) -> bool:
        opening = self.token.text
        return opening in ("[", "'") or (opening == "{" and self._is_list_of_numbers())

    def _is_list_of_numbers(self) -> bool:
        """Whether a list of masks in C or Python follows. Verilog's {1'b0, 1'b1} is one value."""
        first = self.peek(2) if self.peek() in ("{", "[") else self.peek()
        return first[:2].lower() in ("0x", "0b")

    def _target(self) -> Expression:
        line = self.token.line
        if self.accept("{"):
            return Concat(line, self.listed("}"))
        target = Name(line, self.scopes.find(self.name()))
        if (self.token.text, self.peek()) == ("[", "]"):
            self.at += 2
        return self.selections(target)

    def initializer(self) -> Expression:
        line = self.token.line
        if self.peek() == "{":
            self.accept("'")
        if not (opening := self.accept("{", "[")):
            return self.expression()
        items: list[Expression] = []
        closing = "}" if opening == "{" else "]"
        while not self.accept(closing):
            if isinstance(item := self.initializer(), Array):
                raise ParseError(
                    "these masks come in parts, and the file does not say which half comes first: "
                    "write each check's mask as one number",
                    item.line,
                )
            items.append(item)
            if self.token.text != closing:
                self.expect(",", closing)
        return Array(line, items)

    def _array_sizes(self) -> bool:
        """Skip any array sizes, and return whether there were some.

        The sizes are not needed, since the elements are counted where they are given.
        """
        if not self.accept("["):
            return False
        while self.next().text != "]":
            pass
        self._array_sizes()
        return True

    def _c_declaration(self, role: str = "local") -> list[Statement]:
        start = self.at
        line = self.token.line
        width, signed = self.c_type()
        is_static = any(token.text == "static" for token in self.tokens[start : self.at])
        nodes: list[Statement] = []
        while self.token.text != ")":
            name = self.scopes.declare(self.name())
            declared = Declaration(name, role, bounds_of(width, line), signed)
            if self.accept("("):
                with self.scopes.inner(is_unit=True):
                    return self._c_function(declared, line)
            is_array = self._array_sizes()
            value = self.initializer() if self.accept("=") else None
            if is_static and value and not self.scopes.is_outermost:
                declared = declared._replace(role="static")
            nodes.append(Declare(line, declared._replace(value=value, is_array=is_array)))
            if role == "input" or self.expect(",", ";") == ";":
                break
        return nodes

    def _c_function(self, result: Declaration, line: int) -> list[Statement]:
        parameters = []
        while not self.accept(")"):
            if not self.starts_c_type(self.token.text):
                raise self.refusal("an integer type")
            parameters += self._c_declaration("input")
            self.accept(",")
        if self.expect("{", ";") == "{":
            self.units.append(Unit(result.name, line, parameters + self._block("}"), result))
        return []

    def _verilog_type(self, role: str) -> Declaration:
        bounds = None
        line = self.token.line
        while word := self.accept(*_ROLES, *_VERILOG_TYPES, "automatic"):
            role = _ROLES.get(word, role)
            bounds = bounds_of(32, line) if word in ("int", "integer", "genvar") else bounds
        is_integer = bounds is not None
        if self.accept("["):
            left = self.expression()
            self.expect(":")
            bounds = left, self.expression()
            self.expect("]")
        if bounds is None and role != "constant":
            bounds = bounds_of(1, line)
        return Declaration("", role, bounds, is_integer)

    def _verilog_declarations(self, closing: str, role: str = "local") -> list[Statement]:
        """Parse declarations through `closing`. A name without a type takes the previous one."""
        nodes: list[Statement] = []
        kind = None
        while not self.accept(closing):
            line = self.token.line
            if self.token.text in (*_ROLES, *_VERILOG_TYPES) or role == "constant":
                kind = self._verilog_type(role)
            name = self.scopes.declare(self.name())
            is_array = self._array_sizes()
            value = None
            if self.accept("="):
                value = self.initializer() if is_array else self.expression()
            if kind:  # otherwise it is a port that is declared below
                declared = kind._replace(name=name, value=value, is_array=is_array)
                nodes.append(Declare(line, declared))
            if self.token.text != closing:
                self.expect(",", closing)
        return nodes

    def _verilog_unit(self, keyword: str, line: int) -> list[Statement]:
        result = self._verilog_type("output") if keyword == "function" else None
        name = self.name()
        body = []
        if self.accept("#"):
            self.expect("(")
            body += self._verilog_declarations(")", "constant")
        if self.accept("("):
            body += self._verilog_declarations(")", "input")
        self.expect(";")
        if keyword != "package":
            body += self._block(f"end{keyword}")
            self.units.append(Unit(name, line, body, result and result._replace(name=name)))
        return []
