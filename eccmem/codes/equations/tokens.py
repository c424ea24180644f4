"""Splits source text into tokens, and expands the macros of C and Verilog."""

import re
from enum import Enum
from typing import NamedTuple

from eccmem.codes.equations.captions import without_captions
from eccmem.codes.matrix_text import ParseError
from eccmem.support.arguments import shown

_MAX_TOKENS = 500_000


class Language(Enum):
    VERILOG = "Verilog"  # also bare equations, as in a data sheet
    VHDL = "VHDL"
    C = "C"


class Token(NamedTuple):
    kind: str  # name, number, operator or end
    text: str
    line: int


_TOKEN = re.compile(
    r"""(?P<space>[^\S\n]+) | (?P<newline>\n)
    | (?P<number>(?:\d+[ \t]*)?'[sS]?[hHbBdDoO][ \t]*\w+ | '[01]'? | [xXbB]?"[0-9a-fA-F_]+" | \d\w*)
    | (?P<name>[A-Za-z_$`]\w*)
    | (?P<operator><<=|>>=|===|!==|~\^|\^~|~&|~\||<<|>>|<=|>=|==|!=|/=|&&|\|\||:=|=>|\+:|\+\+|--
        |[-+*&|^]=|[-+*/%&|^~!<>=?:;,.(){}\[\]'@\#⊕])""",
    re.VERBOSE | re.ASCII,
)
_VHDL = re.compile(r"(?i)\b(std_u?logic\w*|bit_vector|downto|architecture)\b|\w\(\d+\)\s*[<:]=")
_C = re.compile(
    r"\b(u?int\d+_t|u(8|16|32|64)|char|long|short|static|const|unsigned)\b|\bint\s+\w+\s*\("
)
_VERILOG = re.compile(r"\b(module|assign|wire|reg|logic|localparam|endfunction)\b|\d'[hbd]")
_COMMENT = r"/\*.*?\*/|//[^\n]*"
# A # starts a comment, as in any matrix file, unless it is C's or opens Verilog's parameters.
_C_DIRECTIVE = r"[ \t]*(?:define|include|if|ifn?def|else|elif|endif|pragma)\b"
_HASH_COMMENT = rf"(?<!\S)\#(?!{_C_DIRECTIVE}|\s*\()[^\n]*"
_ANY_COMMENT = rf"{_COMMENT}|{_HASH_COMMENT}|(?:(?<=\n)|^)[ \t]*(%|```)[^\n]*"
_DELAY = re.compile(r"(\#(\s*)(\d[\w.]*|`?[A-Za-z_]\w*))\s*(.*)")
_BEFORE_DELAY = re.compile(r"(=|\b(assign|wire|always|else)|\bwire\s*\[.*\])\s*$")
_STATEMENT = re.compile(
    r"(;\s*)?((begin|end|if|for|case|while)\b|[@#]|(\w+\s*(\[.*\])?|\{.*\})\s*[<>^|&+-]*=)"
)
_OPENS_A_LINE = ("assign", "wire", "reg", "logic", "input", "output", "parameter", "localparam")
_DIRECTIVE = re.compile(r"[ \t]*(?:\#[ \t]*|`)(\w+)[ \t]*(.*)")
_HARMLESS = ("include", "pragma", "endif", "timescale", "default_nettype", "resetall")


def _blanked(pattern: str, text: str) -> str:
    return re.sub(pattern, lambda found: "\n" * found[0].count("\n") + " ", text, flags=re.DOTALL)


def without_comments(text: str) -> str:
    return _blanked(_ANY_COMMENT, text)


def _refuse_delays(text: str) -> None:
    """Refuse a Verilog delay like #1, which would be dropped as a comment with its statement."""
    code = without_comments(text)
    if not (_VERILOG.search(code) or re.search(r"\balways|<=", code)):
        return
    names = set(re.findall(r"\w+", code))
    for comment in re.finditer(_ANY_COMMENT, text, re.DOTALL):
        if not (found := _DELAY.match(comment[0])):
            continue
        delay, gap, amount, rest = found.groups()
        is_word = amount.isidentifier() and amount not in names
        if amount in _OPENS_A_LINE or (gap and is_word):
            continue
        before = text[text.rfind("\n", 0, comment.start()) + 1 : comment.start()]
        rest = _blanked(_COMMENT, rest).strip()
        ends_statement = rest == ";" and before.rstrip().endswith(")")
        if _STATEMENT.match(rest) or ends_statement or (rest and _BEFORE_DELAY.search(before)):
            line = text.count("\n", 0, comment.start()) + 1
            raise ParseError(f"the delay {shown(delay)} is not read here: remove it", line)


def tokenize(text: str) -> tuple[Language, list[Token]]:
    _refuse_delays(text)
    text = without_comments(text)
    language = Language.VERILOG
    if _VHDL.search(without_dashes := _blanked(r"--[^\n]*", text)):
        language = Language.VHDL
        text = without_dashes.lower()
    elif not _VERILOG.search(text) and (_C.search(text) or re.search(r">>.*0x|\breturn\b", text)):
        language = Language.C
    expander = _Expander()
    lines = without_captions(text.split("\n"))
    for index, line in enumerate(lines):
        if line.rstrip().endswith("\\") and index + 1 < len(lines):
            lines[index + 1] = line.rstrip()[:-1] + " " + lines[index + 1]
        else:
            expander.take(line, index + 1)
    return language, expander.finish(len(lines))


def _split(line: str, number: int) -> list[Token]:
    tokens = []
    at = 0
    while at < len(line):
        if not (found := _TOKEN.match(line, at)):
            raise ParseError(f"{shown(line[at])} has no place in an equation: remove it", number)
        if found.lastgroup != "space":
            tokens.append(Token(str(found.lastgroup), found[0], number))
        at = found.end()
    return tokens


class _Expander:
    def __init__(self) -> None:
        self._tokens: list[Token] = []
        self._macros: dict[str, tuple[list[str] | None, list[Token]]] = {}
        self._used: set[str] = set()

    def take(self, line: str, number: int) -> None:
        found = _DIRECTIVE.fullmatch(line)
        if not found or found[1] in self._macros:
            self._tokens += _split(line, number)
        elif found[1] == "define" and (head := re.match(r"(\w+)(\([\w\s,]*\))?", found[2])):
            parameters = re.findall(r"\w+", head[2]) if head[2] else None
            if head[1] in self._macros:
                raise ParseError(f"{head[1]} is defined twice: keep one", number)
            self._macros[head[1]] = parameters, _split(found[2][head.end() :], number)
        elif found[1] == "ifndef" and not self._tokens and not self._macros:
            pass  # an include guard
        elif found[1] not in _HARMLESS:
            raise ParseError(
                f"{shown(line.strip())} makes the code depend on how it is built: keep only the "
                "lines that apply",
                number,
            )

    def finish(self, last_line: int) -> list[Token]:
        tokens = self._expanded(self._tokens, 0)
        unused: list[Token] = []
        for name, (parameters, body) in self._macros.items():
            if name not in self._used and body and parameters is None:  # it may be a mask
                line = body[0].line
                unused += [Token("name", name, line), Token("operator", "=", line)]
                unused += [*self._expanded(body, 0), Token("operator", ";", line)]
        return [*unused, *tokens, Token("end", "the end", last_line)]

    def _expanded(self, tokens: list[Token], depth: int) -> list[Token]:
        result: list[Token] = []
        at = 0
        while at < len(tokens):
            token = tokens[at]
            at += 1
            if (name := token.text.lstrip("`")) not in self._macros:
                result.append(token)
                continue
            self._used.add(name)
            parameters, body = self._macros[name]
            values: dict[str, list[Token]] = {}
            if parameters is not None:
                arguments, at = _arguments(tokens, at, token)
                values = dict(zip(parameters, arguments, strict=False))
            if depth > 20 or len(result) > _MAX_TOKENS:
                raise ParseError(f"{name} expands without end: write it out", token.line)
            replaced = [new for old in body for new in values.get(old.text, [old])]
            result += self._expanded([new._replace(line=token.line) for new in replaced], depth + 1)
        return result


def _arguments(tokens: list[Token], at: int, macro: Token) -> tuple[list[list[Token]], int]:
    """The arguments of the macro call that opens at index `at`, and the index after the call."""
    arguments: list[list[Token]] = [[]]
    depth = 0
    for index in range(at, len(tokens)):
        text = tokens[index].text
        depth += (text == "(") - (text == ")")
        if not depth and index > at:
            return arguments, index + 1
        if not depth:
            break
        if depth == 1 and text == ",":
            arguments.append([])
        elif index > at:
            arguments[-1].append(tokens[index])
    raise ParseError(f"{macro.text} needs its arguments in brackets: add them", macro.line)
