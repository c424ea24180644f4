"""Detecting the format of a matrix file, and reading JSON and alist."""

import json
import re
from typing import Any

from eccmem.codes.equations import read_equations
from eccmem.codes.matrices.dense import Row, dense_rows
from eccmem.codes.matrices.syndrome_list import rows_of_syndromes
from eccmem.codes.matrix_text import KEYS, Directives, ParseError, hint, take_directives

MAX_COLUMNS = 8192
_MAX_LINES = 100_000
# A spreadsheet's errors start with # too, and are no comments.
_COMMENT = re.compile(r"(?:#(?!DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!)|%|//).*|^sep=.?$", re.MULTILINE)
_MASK = re.compile(r"(?i)(\b\d+\s*'[hb]|\b0[xb])[0-9a-f]")
_EQUATION = re.compile(r"(?i)(=|\breturn\b).*(\^|⊕|\bxor\b|\w\W* \+ \W*[a-z]|&\s*(0x|\d+'))")
_ROW_OF_BITS = re.compile(r"(?m)^[^\w\n]*([01][^\w\n]*){4,}$")
_CHECK_KEYS = ("h", "parity_check_matrix", "parity_check", "check_matrix", "matrix")
_GENERATOR_KEYS = ("g", "generator_matrix", "generator")


def read_rows(text: str) -> tuple[list[str], Directives, str]:
    """Rows of 0 and 1 of equal length, the file's directives, and its titles and labels."""
    if text.count("\n") > _MAX_LINES:
        raise ParseError(f"past the limit of {_MAX_LINES:,} lines: keep only the matrix")
    directives, text = take_directives(text)
    plain = _COMMENT.sub("", text)
    words = ""
    if directives.choices.get("matrix") == "columns":
        return rows_of_syndromes(text, directives), directives, ""
    if re.match(r'\s*\{\s*"', plain):
        rows = _json(re.sub(r"(?m)^\s*(#|%|//).*", "", text), directives)
    elif document := _json_among_words(text):
        rows = _json(document, directives)
    elif not (rows := _alist(plain)):
        rows, words = _dense(plain, directives)
        if not rows and (_MASK.search(text) or re.search(r"=|\breturn\b|\bassign\b", plain)):
            return read_equations(text, directives).as_matrix(directives), directives, ""
    if not rows:
        raise ParseError("no matrix here: write rows of 0 and 1, masks like 0x5B, or equations")
    for row in rows:
        if len(row.text) != len(rows[0].text):
            raise ParseError(
                f"this row has {len(row.text)} columns and the first has {len(rows[0].text)}: "
                "make them the same length",
                row.line,
            )
    if max(len(rows), len(rows[0].text)) > MAX_COLUMNS:
        raise ParseError(f"past the limit of {MAX_COLUMNS:,} bits in a codeword", rows[0].line)
    if re.search(r"(?m)^\W*G\W*=", words):
        directives.choices.setdefault("matrix", "generator")
    return [row.text for row in rows], directives, words


def _dense(text: str, directives: Directives) -> tuple[list[Row], str]:
    """The rows and words of a dense matrix, or no rows if the text is equations or masks."""
    lines = text.split("\n")
    has_equations = any(_EQUATION.search(line[:1000]) for line in lines)
    if (
        has_equations
        and len(_ROW_OF_BITS.findall(text)) < 2
        and not re.search(r"\\begin|\[ *\[?[01]", re.sub(r"\w *\[", "", text))
    ):
        return [], ""
    try:
        rows, words = dense_rows(text)
    except ParseError as error:
        if not _MASK.search(lines[(error.line or 1) - 1]):
            raise
        return [], ""
    if rows and (constant := re.search(r"= *(0x[0-9A-Fa-f]+)", words)):
        directives.hints.append(
            hint(f"{constant[1]} inverts checks", f"invert: {constant[1]}", "invert: 0")
        )
    return rows, words


def _json_among_words(text: str) -> str:
    """The JSON document of a matrix that follows a title or a name, or else "".

    Read as a dense matrix, such a document would lose its keys.
    """
    if not (opening := re.search(r'\{\s*"', text)):
        return ""
    try:
        entries, end = json.JSONDecoder().raw_decode(text, opening.start())
    except (ValueError, RecursionError):
        return ""
    before, after = text[: opening.start()], text[end:]
    has_matrix = any(key.lower() in _CHECK_KEYS + _GENERATOR_KEYS for key in entries)
    is_comment = _COMMENT.search(before.rpartition("\n")[2])
    if not has_matrix or is_comment or _ROW_OF_BITS.search(f"{before}\n{after}"):
        return ""
    return "\n" * before.count("\n") + text[opening.start() : end]


def _json(text: str, directives: Directives) -> list[Row]:
    try:
        entries: dict[str, Any] = {key.lower(): item for key, item in json.loads(text).items()}
    except (ValueError, RecursionError) as error:
        problem = getattr(error, "msg", "too deep or too long")
        line = getattr(error, "lineno", 1)
        raise ParseError(f"not valid JSON ({problem}): mend it", line) from None
    key = next((k for k in _CHECK_KEYS + _GENERATOR_KEYS if type(entries.get(k)) is list), None)
    if key is None:
        raise ParseError('no matrix here: give a list of rows under "H", or under "G"')
    for name in KEYS:
        if name != key and entries.get(name) is not None:
            is_mask = name == "invert" and type(entries[name]) is int
            directives.record(name, hex(entries[name]) if is_mask else str(entries[name]), 1)
    if type(entries.get("symbol")) is int:
        directives.record("symbol", str(entries["symbol"]), 1)
    if directives.choices.get("matrix") == "columns":
        raise ParseError("'matrix: columns' is for a plain list of numbers, not JSON: drop it", 1)
    kind = "generator" if key in _GENERATOR_KEYS else "parity-check"
    directives.choices.setdefault("matrix", kind)
    rows = _json_rows(entries[key], "the matrix")
    if kind == "generator" and len(rows) > len(rows[0]) and len(set(map(len, rows))) == 1:
        rows = _transposed(rows)  # as EINSim stores it
    elif kind != "generator" and not directives.checks:
        directives.data = _data_columns(rows, entries)
    return [Row(1, row) for row in rows]


def _json_rows(matrix: list[Any], name: str) -> list[str]:
    rows = []
    for number, row in enumerate(matrix or [None], 1):
        cells: list[Any] = list(row) if isinstance(row, str | list) else [None]
        if not cells or any(cell not in (0, 1, "0", "1") for cell in cells):
            raise ParseError(f"row {number} of {name} must be a list of 0 and 1")
        rows.append("".join(str(int(cell)) for cell in cells))
    return rows


def _transposed(rows: list[str]) -> list[str]:
    return ["".join(column) for column in zip(*rows, strict=True)]


def _data_columns(checks: list[str], entries: dict[str, Any]) -> list[int] | None:
    """Where each data bit stands, if a generator G or EINSim's selector R stands beside H."""
    n = len(checks[0])
    k = len(checks[0]) - len(checks)
    given = {}
    for name in ("G", "R"):
        if type(matrix := entries.get(name.lower())) is list:
            rows = _json_rows(matrix, name)
            if (shape := (len(rows), *set(map(len, rows)))) in ((k, n), (n, k)):
                given[name] = rows if shape == (k, n) else _transposed(rows)
    if any((int(g, 2) & int(h, 2)).bit_count() % 2 for g in given.get("G", ()) for h in checks):
        raise ParseError("G and H are not of one code: keep only the one that is right")
    if not given:
        return None
    columns = _transposed(given.get("R") or given["G"])
    units = ["1".rjust(bit + 1, "0").ljust(k, "0") for bit in range(k)]
    if not set(units) <= set(columns) or ("R" in given and "".join(columns).count("1") != k):
        raise ParseError(
            "its encoder does not store the data bits as they are, and eccmem's always does: "
            "keep only H, which has the same codewords"
        )
    data = [columns.index(unit) for unit in units]
    if "G" in given and ["".join(row[p] for row in given["G"]) for p in data] != units:
        raise ParseError("R does not undo G: keep only the one that is right")
    return [place + 1 for place in data]


def _alist(text: str) -> list[Row]:
    """MacKay's sparse format: sizes, weights, then where the ones are, by column and by row."""
    lines = [line.split() for line in text.split("\n") if line.strip()]
    numbers = [token for line in lines for token in line]
    if len(lines) < 5 or [len(lines[0]), len(lines[1])] != [2, 2] or len(lines[2]) < 3:
        return []
    if not all(re.fullmatch("[0-9]{1,4}", token) for token in numbers):
        return []
    if not "".join(numbers).strip("01"):
        return []
    width, height, _, _, *rest = map(int, numbers)
    weights = rest[: width + height]
    places = [place for place in rest[width + height :] if place]  # zeros only pad
    if len(weights) < width + height or len(places) != sum(weights):
        raise ParseError("this alist's weights do not match its lists: copy all of it")
    entries = iter(places)
    lists = [[next(entries) - 1 for _ in range(weight)] for weight in weights]
    ones = {(row, column) for column in range(width) for row in lists[column]}
    if ones != {(row, column) for row in range(height) for column in lists[width + row]}:
        raise ParseError("this alist's lists by column and by row disagree: export it again")
    # Some tools put the rows first. The shorter side is always that of the checks.
    checks, n = (lists[width:], width) if width > height else (lists[:width], height)
    return [Row(1, f"{sum({1 << bit for bit in check}):0{n}b}"[::-1]) for check in checks]
