"""Detecting the format of a matrix file, and reading JSON, alist and hex masks."""

import json
import re
from typing import Any

from eccmem.codes.matrices.dense import Row, dense_rows
from eccmem.codes.matrices.directives import KEYS, Directives, ParseError, take_directives

MAX_COLUMNS = 8192
_MAX_LINES = 100_000
# A spreadsheet's errors start with # too, and are no comments.
_COMMENT = re.compile(r"(?:#(?!DIV/0!|N/A|REF!|VALUE!|NAME\?|NUM!)|%|//).*|^sep=.?$", re.MULTILINE)
_MASK = re.compile(
    r"(?:\b(?P<width>\d{1,4})\s*'(?P<base>[hb])|\b0(?P<prefix>[xb]))"
    r"(?P<digits>[0-9a-f][0-9a-f_]*)[ul]*\b",
    re.IGNORECASE | re.ASCII,
)
_CHECK_KEYS = ("h", "parity_check_matrix", "parity_check", "check_matrix", "matrix")
_GENERATOR_KEYS = ("g", "generator_matrix", "generator")


def read_rows(text: str) -> tuple[list[str], Directives, str]:
    """Rows of 0 and 1 of equal length, the file's directives, and its titles and labels."""
    if text.count("\n") > _MAX_LINES:
        raise ParseError(f"past the limit of {_MAX_LINES:,} lines: keep only the matrix")
    directives, text = take_directives(text)
    plain, words = _COMMENT.sub("", text), ""
    if re.match(r'\s*\{\s*"', plain):
        rows = _json(re.sub(r"(?m)^\s*#.*", "", text), directives)
    elif not (rows := _alist(plain)):
        try:
            rows, words = dense_rows(plain)
        except ParseError as error:
            if not _MASK.search(plain.split("\n")[(error.line or 1) - 1]):
                raise
        if not rows:
            rows = _masks(plain, directives)
    if not rows:
        raise ParseError("no matrix here: write rows of 0 and 1, or masks like 0x5B")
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


def _json(text: str, directives: Directives) -> list[Row]:
    try:
        entries: dict[str, Any] = {key.lower(): item for key, item in json.loads(text).items()}
    except (ValueError, RecursionError) as error:
        problem, line = getattr(error, "msg", "too deep or too long"), getattr(error, "lineno", 1)
        raise ParseError(f"not valid JSON ({problem}): mend it", line) from None
    key = next((k for k in _CHECK_KEYS + _GENERATOR_KEYS if type(entries.get(k)) is list), None)
    if key is None:
        raise ParseError('no matrix here: give a list of rows under "H", or under "G"')
    for name in KEYS:
        if name != key and entries.get(name) is not None:
            is_mask = name == "invert" and type(entries[name]) is int
            directives.record(name, hex(entries[name]) if is_mask else str(entries[name]), 1)
    kind = "generator" if key in _GENERATOR_KEYS else "parity-check"
    directives.choices.setdefault("matrix", kind)
    rows = []
    for number, row in enumerate(entries[key], 1):
        cells: list[Any] = list(row) if isinstance(row, str | list) else [None]
        if not cells or any(cell not in (0, 1, "0", "1") for cell in cells):
            raise ParseError(f"row {number} of the matrix must be a list of 0 and 1")
        rows.append(Row(1, "".join(str(int(cell)) for cell in cells)))
    return rows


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


def _masks(text: str, directives: Directives) -> list[Row]:
    """As in RTL and firmware: check j is the parity of the data under mask j."""
    masks: dict[int, Row] = {}
    widths = set()
    for number, line in _mask_lines(text):
        target = re.match(r"[^=]*\[(\d{1,4})\]\s*<?=", line)
        found = list(_MASK.finditer(line))
        for mask in found:
            index = int(target[1]) if target and len(found) == 1 else len(masks)
            if index in masks:
                raise ParseError(f"a second mask for [{index}]: keep one for each check", number)
            masks[index] = Row(number, _binary(mask, number))
            widths.add(int(mask["width"] or 0))
    if not masks:
        return []
    n = max(len(row.text) for row in masks.values())
    if max(widths) != n + len(masks):  # an encoder's masks may be as wide as the codeword
        n = max(n, *widths)
    rows = [Row(line, bits.zfill(n)) for _, (line, bits) in sorted(masks.items())]
    columns = zip(*(row.text for row in rows), strict=True)
    included = len(rows) > 1 and any(column.count("1") == 1 for column in columns)
    usual = {"identity": "included" if included else "omitted", "bit 0": "right"}
    directives.choices = usual | {"matrix": "parity-check"} | directives.choices
    return rows


def _mask_lines(text: str) -> list[Row]:
    """The lines that hold masks. In RTL, these must all be even parities of one signal."""
    lines = [Row(*entry) for entry in enumerate(text.split("\n"), 1) if _MASK.search(entry[1])]
    if not any("&" in row.text for row in lines):
        return lines
    lines = [row for row in lines if "==" not in row.text]  # a decoder's comparisons
    signals = [re.sub(r"\d|\s", "", re.split(r"[\[=]", row.text)[0]) for row in lines]
    for (line, source), signal in zip(lines, signals, strict=True):
        if "~" in source or source.count("&") != 1:
            raise ParseError("this is no even parity of masked data: keep only those lines", line)
        if signal != signals[0] and "=" in source:
            raise ParseError("a second signal: keep the encoder's masks, or the decoder's", line)
    return lines


def _binary(mask: re.Match[str], line: int) -> str:
    base = 2 if (mask["base"] or mask["prefix"]).lower() == "b" else 16
    try:
        return f"{int(mask['digits'].replace('_', ''), base):b}"
    except ValueError:
        raise ParseError(f"{mask[0][:40]} is not binary: write hex like 0x5B", line) from None
