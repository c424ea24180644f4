"""Dense matrices, with every 0 and 1 written out: plain, CSV, NumPy, MATLAB and LaTeX."""

import re
from typing import NamedTuple

from eccmem.codes.matrix_text import ParseError
from eccmem.support.arguments import shown


class Row(NamedTuple):
    line: int
    text: str


_SEPARATORS = r"""\s,;"'\[\]{}()|&"""
_BREAK = "\0"  # ends a row, or marks a line that is not a row; no text file can contain it
_LATEX = re.compile(r"\\begin\{(?:\w*matrix\*?|array|tabular)\}(?:\{[^{}]*\}|\[\w\])?")
_ONLY_BITS = re.compile(f"[01{_SEPARATORS}]*")
_LATEX_MARKUP = re.compile(r"\\(?:color|textcolor|cellcolor)\{\w+\}|\\[a-zA-Z]+|\\[ ,;:!]|[$~]")
_NESTED = re.compile(r"[\[{]\s*((?:[\[{][^\[\]{}]*[\]}][\s,;.]*+)++)[\]}]")
_BRACKETED = re.compile(r"[\[{]([^\[\]{}]*)[\]}]")
_MATLAB_BLOCK = re.compile(r"\s*Columns? \d+( (through|and) \d+)?:?\s*")
_ASSIGNMENT = re.compile(r"\s*[A-Za-z][\w.]*\s*:?=\s*(?:[A-Za-z][\w.]*\()*")


def dense_rows(text: str) -> tuple[list[Row], str]:
    """The rows as strings of 0 and 1, and the words around them. `text` has no comments."""
    rows = []
    words = []
    for row in _split(text):
        label = _ASSIGNMENT.match(row.text)
        cells = row.text[label.end() :] if label else row.text
        words.append(label[0] if label else "")
        if _is_row(cells):
            rows.append(Row(row.line, cells))
        elif _tokens(cells):
            words.append(cells)
            rows.append(Row(row.line, _BREAK + cells))
    rows = _without_labels(_table_body(rows))
    return [Row(row.line, _bits(row)) for row in rows], "\n".join(words)


def _split(text: str) -> list[Row]:
    """Split the text into rows. In LaTeX, NumPy and MATLAB, a row need not be one line."""
    lines = text.split("\n")
    if any(map(_MATLAB_BLOCK.fullmatch, lines)):
        return _join_matlab_blocks(lines)
    latex = _LATEX.search(text)
    end = text.find("\\end", latex.end()) if latex else -1
    if latex and end > 0:
        body = re.sub(r"\\\\(\[\w*\])?|\\cr\b", _BREAK, text[latex.end() : end])
        return _rows_with_context(text, (latex.end(), end), _LATEX_MARKUP.sub(" ", body))
    groups = [group for group in _BRACKETED.finditer(text) if _is_row(group[1])]
    wrapped = all("\n" in group[1].strip() for group in groups)  # as NumPy prints long rows
    if len(groups) > 1 and wrapped and not re.search(r"\][^\n]*\[", text):
        span = groups[0].start(), groups[-1].end()
        return _rows_with_context(text, span, re.sub(r"[\]}]", _BREAK, text[slice(*span)]))
    lengths = [length for line in lines if (length := len("".join(_tokens(line))))]
    only_ones = "0" not in _plain_numbers(text)  # plain parity, which has one row
    lines_are_rows = len(set(lengths)) == 1 and (len(lengths) > 1 or only_ones)
    if not lines_are_rows and (nested := _NESTED.search(text)):
        return _rows_with_context(text, nested.span(1), re.sub(r"[\]}]", _BREAK, nested[1]))
    if len(groups) == 1 or sum(map(_is_row, lines)) == 1:
        span = groups[0].span(1) if len(groups) == 1 else (0, len(text))
        if rows := _matlab_rows(text, span, lines_are_rows):
            return rows
    return [Row(number, line) for number, line in enumerate(lines, 1)]


def _matlab_rows(text: str, span: tuple[int, int], lines_are_rows: bool) -> list[Row]:
    """The rows of a MATLAB matrix, or none if the semicolons seem to separate only cells.

    In MATLAB, a row ends at a semicolon, or with a line that does not end in `...`.
    """
    lines = [line.rstrip() for line in text[slice(*span)].split("\n")]
    body = "\n".join(line[:-3] if line.endswith("...") else line + _BREAK for line in lines)
    lengths = [n for part in re.split(f"[;{_BREAK}]", body) if (n := len("".join(_tokens(part))))]
    is_matrix = len(set(lengths)) == 1 and len(lengths) < lengths[0]
    if 1 in lengths or (lines_are_rows and not is_matrix):
        return []
    return _rows_with_context(text, span, body.replace(";", _BREAK))


def _rows_with_context(text: str, span: tuple[int, int], body: str) -> list[Row]:
    """The text's lines, with the span replaced by the rows of `body`, which end at _BREAK."""
    before, after = text[: span[0]].split("\n"), text[span[1] :].split("\n")
    rows = [Row(number, part) for number, part in enumerate(before, 1)]
    line = len(before)
    for part in body.split(_BREAK):
        lead = len(part) - len(part.lstrip(", \t\n"))
        rows.append(Row(line + part.count("\n", 0, lead), part))
        line += part.count("\n")
    return rows + [Row(number, part) for number, part in enumerate(after, line)]


def _join_matlab_blocks(lines: list[str]) -> list[Row]:
    """MATLAB shows a wide matrix in blocks, each under a line like `Columns 1 through 13`."""
    starts = [index for index, line in enumerate(lines) if _MATLAB_BLOCK.fullmatch(line)]
    blocks = [
        [Row(index + 1, lines[index]) for index in range(start + 1, stop) if _is_row(lines[index])]
        for start, stop in zip(starts, [*starts[1:], len(lines)], strict=True)
    ]
    for start, block in zip(starts, blocks, strict=True):
        if len(block) != len(blocks[0]):
            raise ParseError(
                f"this block has {len(block)} rows and the first has {len(blocks[0])}: "
                "copy all of the display",
                start + 1,
            )
    titles = [Row(number, line) for number, line in enumerate(lines[: starts[0]], 1)]
    return titles + [
        Row(parts[0].line, " ".join(part.text for part in parts))
        for parts in zip(*blocks, strict=True)
    ]


def _plain_numbers(text: str) -> str:
    if _ONLY_BITS.fullmatch(text):
        return text
    # np.savetxt writes 1 as 1.000000000000000000e+00, print as 1. and spreadsheets as 1.0.
    text = re.sub(r"(?<![\d.])([01])(?:\.0*)?(?:[eE]\+?0+)?(?![\d.])", r"\1", text)
    return re.sub(r"(?i)\bfalse\b", "0", re.sub(r"(?i)\btrue\b", "1", text))


def _tokens(text: str) -> list[str]:
    return re.findall(f"[^{_SEPARATORS}]+", _plain_numbers(text))


def _is_row(text: str) -> bool:
    """Whether this is mostly bits. A row with a typo in it must not pass for a title."""
    if _ONLY_BITS.fullmatch(text):
        return "0" in text or "1" in text
    tokens = _tokens(text)
    if 2 < len(tokens) < 10_000 and tokens in _index_labels(len(tokens)):
        return False  # the columns' numbers

    def is_bits(token: str) -> bool:
        bits = token.count("0") + token.count("1")
        if token[0] in "01":
            return 2 * bits > len(token)
        return len(token) > 3 and 4 * bits >= 3 * len(token)

    labelled = len(tokens) == 2 and len(tokens[1]) > 2 and not tokens[1].strip("01")
    return 2 * sum(map(is_bits, tokens)) > len(tokens) or labelled or "..." in tokens


def _index_labels(length: int) -> list[list[str]]:
    rising = [[str(number) for number in range(first, first + length)] for first in (0, 1)]
    return rising + [numbers[::-1] for numbers in rising]


def _table_body(rows: list[Row]) -> list[Row]:
    """The rows of bits, without the title and the caption, which start with _BREAK."""
    rows = [row for row in rows if row.text.strip(_BREAK + "-=_+:|─ \t")]  # drop ruled lines
    table = [index for index, row in enumerate(rows) if row.text[0] != _BREAK]
    if not table:
        return []
    for row in rows[table[0] : table[-1]]:
        if row.text[0] == _BREAK:
            raise ParseError(
                f"{shown(row.text[1:].strip())} stands between rows: keep one matrix in a file, "
                "and start a comment with #",
                row.line,
            )
    for index in (table[0] - 1, table[-1] + 1):
        cells = _tokens(rows[index].text[1:]) if 0 <= index < len(rows) else []
        numbers = cells and all(re.fullmatch(r"[-+\d.]+", cell) for cell in cells)
        as_long = len(cells) == len(_tokens(rows[table[0]].text))
        if numbers and as_long and cells not in _index_labels(len(cells)):
            _bits(Row(rows[index].line, rows[index].text[1:]))  # raises at its bad entries
    return rows[table[0] : table[-1] + 1]


def _without_labels(rows: list[Row]) -> list[Row]:
    """Drop a label like `p1` from the front of every row, or the index that pandas adds."""
    firsts = [_tokens(row.text)[0] for row in rows]
    named = all(first[0].isalpha() for first in firsts) and len(set(firsts)) == len(rows) > 1
    if named or (len(rows) > 2 and firsts in _index_labels(len(rows))[:2]):
        return [
            Row(row.line, row.text.partition(first)[2])
            for row, first in zip(rows, firsts, strict=True)
        ]
    return rows


def _bits(row: Row) -> str:
    if re.search(r"""[01]["' ]*[,;&]["' ]*[,;&][,;&"' ]*[01]""", row.text):
        raise ParseError("a cell is empty: write 0 or 1 in each", row.line)
    if "..." in row.text:
        raise ParseError(
            "'...' stands for part of the matrix: print all of it "
            "(in NumPy, with np.savetxt or np.set_printoptions(threshold=10**6))",
            row.line,
        )
    bits = "".join(_tokens(row.text))
    if stray := re.search("[^01]", bits):
        raise ParseError(
            f"column {stray.start() + 1} holds {shown(stray[0])}: "
            "a row has only 0 and 1; start a comment with #",
            row.line,
        )
    return bits
