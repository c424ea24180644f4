"""The grammar of expressions, which the three languages share apart from their spelling."""

import re

from eccmem.codes.equations.scopes import Scopes
from eccmem.codes.equations.syntax import (
    Binary,
    Call,
    Cast,
    Choice,
    Concat,
    Expression,
    Fill,
    Index,
    Name,
    Number,
    Repeat,
    Slice,
    Unary,
)
from eccmem.codes.equations.tokens import Language, Token
from eccmem.codes.matrix_text import ParseError
from eccmem.support.arguments import shown

MAX_BITS = 8192


# The binary operators by precedence, from the loosest binding to the tightest.
_LEVELS = "||", "&&", "|", "^ ~^", "&", "== !=", "< > <= >=", "<< >>", "+ - concat", "* / %"
_BINDING = {operator: level for level, row in enumerate(_LEVELS, 1) for operator in row.split()}
_UNARY = ("~", "!", "-", "+", "^", "~^", "&", "|", "~&", "~|")
_SPELLINGS = {"⊕": "^", "xor": "^", "xnor": "~^", "^~": "~^", "===": "==", "!==": "!="}
_SPELLINGS |= {"not": "~", "and": "&", "or": "|", "mod": "%", "sll": "<<", "srl": ">>"}
_VHDL_SPELLINGS = _SPELLINGS | {"&": "concat", "=": "==", "/=": "!="}
# Each word of a C type that gives its width, the widest first.
C_WIDTHS = {"long": 64, "short": 16, "char": 8, "bool": 1, "int": 32, "unsigned": 32, "signed": 32}
_C_SIZED = re.compile(r"(u?)int(8|16|32|64)(?:_t)?|(?:__)?(u)(8|16|32|64)", re.IGNORECASE)
_C_QUALIFIERS = ("static", "const", "inline", "volatile", "register", "extern", "constexpr", "void")


class ExpressionParser:
    def __init__(self, language: Language, tokens: list[Token]) -> None:
        self.language = language
        self.tokens = tokens
        self.at = 0
        self.is_vhdl = language is Language.VHDL
        self.is_c = language is Language.C
        self.scopes = Scopes()

    @property
    def token(self) -> Token:
        return self.tokens[self.at]

    def peek(self, ahead: int = 1) -> str:
        return self.tokens[min(self.at + ahead, len(self.tokens) - 1)].text

    def next(self) -> Token:
        if (token := self.token).kind == "end":
            raise self.refusal("more")
        self.at += 1
        return token

    def accept(self, *texts: str) -> str:
        return self.next().text if self.token.text in texts and self.token.kind != "end" else ""

    def expect(self, *texts: str) -> str:
        if text := self.accept(*texts):
            return text
        raise self.refusal(" or ".join(f"'{text}'" for text in texts))

    def name(self) -> str:
        if self.token.kind != "name":
            raise self.refusal("a name")
        return self.next().text

    def refusal(self, wanted: str) -> ParseError:
        found = self.token.text if self.token.kind == "end" else shown(self.token.text)
        return ParseError(
            f"expected {wanted} and found {found}, reading this as {self.language.value}: it is "
            "a mistake or beyond what is read here, so mend the line, or keep only the "
            "equations of the checks",
            self.token.line,
        )

    def _operator(self) -> str:
        text = self.token.text.lower() if self.token.kind == "name" else self.token.text
        return (_VHDL_SPELLINGS if self.is_vhdl else _SPELLINGS).get(text, text)

    def expression(self) -> Expression:
        line = self.token.line
        value = self._binary(1)
        if self.accept("?"):
            chosen = self.expression()
            self.expect(":")
            return Choice(line, value, chosen, self.expression())
        if self.is_vhdl and self.token.text == "when" and self.peek(-1) != ";":
            self.next()
            condition = self._binary(1)
            self.expect("else")
            return Choice(line, condition, value, self.expression())
        return value

    def _binary(self, least: int) -> Expression:
        left = self._unary()
        while True:
            operator = self._operator()
            level = _BINDING.get(operator, 0)
            if level < least:
                return left
            line = self.next().line
            left = Binary(line, operator, left, self._binary(level + 1))

    def _unary(self) -> Expression:
        line = self.token.line
        operator = self._operator()
        if operator in _UNARY and not (self.is_c and operator not in _UNARY[:4]):
            self.next()
            return Unary(line, operator, self._unary())
        if self.is_c and operator == "(" and self.starts_c_type(self.peek()):
            self.next()
            width, signed = self.c_type()
            self.expect(")")
            return Cast(line, Number(line, width), self._unary(), signed)
        return self.selections(self._primary())

    @staticmethod
    def starts_c_type(word: str) -> bool:
        return word in C_WIDTHS or word in _C_QUALIFIERS or bool(_C_SIZED.fullmatch(word))

    def c_type(self) -> tuple[int, bool]:
        """Parse a C type, and return its width and whether it is signed."""
        words = []
        while self.starts_c_type(self.token.text):
            words.append(self.next().text)
        for sized in filter(None, map(_C_SIZED.fullmatch, words)):
            return int(sized[2] or sized[4]), not (sized[1] or sized[3])
        width = next((size for word, size in C_WIDTHS.items() if word in words), 32)
        return width, "unsigned" not in words and width > 1

    def _primary(self) -> Expression:
        token = self.token
        line = self.token.line
        if token.kind == "number":
            number = self._number(self.next())
            return self._verilog_cast(number) if self.token.text == "'" else number
        if token.kind == "name":
            value: Expression = Name(line, self.scopes.find(self.next().text))
            if not self.is_vhdl and self.accept("("):
                return Call(line, token.text, self.listed(")"))
            return (
                self._verilog_cast(value) if (self.token.text, self.peek()) == ("'", "(") else value
            )
        if self.accept("("):
            if self.is_vhdl and self.accept("others"):
                self.expect("=>")
                value = Fill(line, self.expression())
            else:
                value = self.expression()
            self.expect(")")
            return value
        if not self.is_c and self.accept("{"):
            first = self.expression()
            if self.token.text == "{":
                value = Repeat(line, first, self._primary())
                self.expect("}")
                return value
            return Concat(
                line, [first, *(self.listed("}") if self.expect(",", "}") == "," else ())]
            )
        raise self.refusal("a name or a number")

    def _verilog_cast(self, width: Expression) -> Expression:
        self.expect("'")
        self.expect("(")
        value = self.expression()
        self.expect(")")
        return Cast(width.line, width, value)

    def listed(self, closing: str) -> list[Expression]:
        items = []
        while not self.accept(closing):
            items.append(self.expression())
            if self.token.text != closing:
                self.expect(",", closing)
        return items

    def selections(self, value: Expression) -> Expression:
        """Any indices and ranges after a value. In VHDL, an index may turn out to be a call."""
        opening, closing = "()" if self.is_vhdl else "[]"
        while isinstance(value, Name | Index) and self.accept(opening):
            line = self.tokens[self.at - 1].line
            first = self.expression()
            if self.accept("downto", "to", ":"):
                value = Slice(line, value, first, self.expression())
            elif self.accept("+:"):
                end = Binary(line, "+", first, self.expression())
                last = Binary(line, "-", end, Number(line, 1))
                value = Slice(line, value, last, first)
            else:
                value = Index(line, value, first)
            self.expect(closing)
        return value

    def _number(self, token: Token) -> Expression:
        text = re.sub(r"[\s_]", "", token.text.lower())
        try:
            if text in ("'0", "'1"):
                return Fill(token.line, Number(token.line, int(text[1]), 1, False))
            if found := re.fullmatch(r"""([xb]?)["'](\w+)["']""", text):
                bits = 4 if found[1] == "x" else 1
                parts = int(found[2], 1 << bits), bits * len(found[2]), False
            elif found := re.fullmatch(r"(\d*)'s?([hbdo])(\w+)", text):
                value = int(found[3], {"h": 16, "b": 2, "d": 10, "o": 8}[found[2]])
                parts = value, int(found[1] or max(32, value.bit_length())), False
            else:
                digits = text.rstrip("ul")
                suffix = text[len(digits) :]
                is_octal = self.is_c and re.fullmatch(r"0\d+", digits)
                base = 0 if digits[1:2] in ("x", "b") else 10  # with 0, the prefix decides
                value = int(digits, 8 if is_octal else base)
                width = max(64 if "l" in suffix or value >> 32 else 32, value.bit_length())
                parts = value, width, "u" not in suffix and not value >> width - 1
        except ValueError:
            raise ParseError(
                f"{shown(token.text)} is no number: write hex like 0x5B", token.line
            ) from None
        if not 0 < parts[1] <= MAX_BITS or parts[0] >> parts[1]:
            raise ParseError(f"{shown(token.text)} does not fit its width: mend it", token.line)
        return Number(token.line, *parts)
