"""The file that `eccmem code import` writes: an encoder, its cells, and perhaps its decoder."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from eccmem.codes import gf2
from eccmem.codes.decoder_table import MAX_TABLE_CHECKS, DecoderTable, with_decoder
from eccmem.codes.matrices.interpret import MAX_CHECKS
from eccmem.codes.matrix_text import ParseError
from eccmem.codes.probing import code_of_encoder
from eccmem.codes.syndrome_table import SyndromeTable
from eccmem.events import CLEAN, set_bits
from eccmem.support.arguments import shown
from eccmem.support.files import printable

MAX_DATA_BITS = 4096
_MARK = "eccmem code file"
_VERSION = 1
_LETTERS = "NCU"  # by verdict
_ROW = 64  # verdicts on a line
_DECODERS = ("eccmem", "table")


def is_code_file(text: str) -> bool:
    return bool(re.search(rf"(?im)^\s*{_MARK}\s*:", text))


def code_file_text(
    code: SyndromeTable, table: DecoderTable | None, remarks: Sequence[str] = ()
) -> str:
    """The text of a code file. The code's check columns must be the identity."""
    digits = -(-code.r // 4)
    lines = [f"# {printable(' '.join(remark.split()))}" for remark in remarks]
    lines += [f"{_MARK}: {_VERSION}", f"data bits: {code.k}", f"check bits: {code.r}", ""]
    lines.append("# Each check is the parity of the data under its mask, unless it is inverted.")
    lines += [f"check {j}: 0x{row:0{-(-code.k // 4)}X}" for j, row in enumerate(code.encoder.rows)]
    lines += [f"inverted checks: 0x{code.invert:0{digits}X}", ""]
    lines.append("# The design's codeword from its bit 0: d is a data bit, and c a check.")
    places = code.file_columns or range(code.n)
    order = sorted(range(code.n), key=lambda bit: places[bit] or 0)
    lines.append("cells: " + " ".join(f"d{b}" if b < code.k else f"c{b - code.k}" for b in order))
    if table is None:
        lines += ["", "# No decoder was imported, so eccmem's is assumed.", "decoder: eccmem"]
    else:
        lines += ["", "decoder: table", *_table_lines(table, digits)]
    return "\n".join(lines) + "\n"


def _table_lines(table: DecoderTable, digits: int) -> Iterator[str]:
    yield "# A syndrome is the stored checks XOR those that the stored data should have."
    yield "# The decoder's verdict at each: N for no flag, C for corrected, U for uncorrectable."
    letters = table.verdicts.translate(bytes.maketrans(bytes(range(3)), _LETTERS.encode()))
    for start in range(0, len(letters), _ROW):
        yield f"verdicts from 0x{start:0{digits}X}: {letters[start : start + _ROW].decode()}"
    yield "# The data bits that it flips. At any other syndrome, it flips none."
    for syndrome, repair in sorted(table.repairs.items()):
        yield f"repair at 0x{syndrome:0{digits}X}: {' '.join(map(str, set_bits(repair)))}"
    yield f"end: table of {len(table.repairs)} repairs"


class _Lines:
    """The file's `key: value` lines, without comments, to be taken in order."""

    def __init__(self, text: str) -> None:
        numbered = enumerate((line.partition("#")[0] for line in text.split("\n")), 1)
        self._left = [(number, line) for number, line in numbered if line.strip()][::-1]
        self.number = 1

    @property
    def next_key(self) -> str:
        return " ".join(self._left[-1][1].partition(":")[0].lower().split()) if self._left else ""

    def refusal(self, problem: str) -> ParseError:
        return ParseError(f"{problem}: mend this line, or import the design again", self.number)

    def take(self, key: str, pattern: str, example: str) -> tuple[str, ...]:
        """Take the next line, which must match `key: pattern`, and return the groups of both."""
        found_key = self.next_key
        line = ""
        if self._left:
            self.number, line = self._left.pop()
        in_key = re.fullmatch(key, found_key, re.ASCII)
        value = " ".join(line.partition(":")[2].split())
        if not (in_key and (in_value := re.fullmatch(pattern, value, re.ASCII | re.IGNORECASE))):
            found = shown(line.strip()) if line else "the end of the file"
            raise self.refusal(f"expected a line like '{example}', and found {found}")
        return (*in_key.groups(), *in_value.groups())

    def number_up_to(self, key: str, most: int) -> int:
        (digits,) = self.take(key, r"(\d{1,9})", f"{key}: 8")
        value = int(digits)
        if not 0 < value <= most:
            raise self.refusal(f"{key} must be from 1 to {most}")
        return value

    def mask(self, key: str, bits: int) -> int:
        (digits,) = self.take(key, "(0x[0-9a-f]+)", f"{key}: 0x5B")
        value = int(digits, 16)
        if value >> bits:
            raise self.refusal(f"{key} is wider than {bits} bits")
        return value

    def expect_end(self) -> None:
        if self._left:
            self.number, line = self._left.pop()
            raise self.refusal(f"{shown(line.strip())} comes after the end of the code")


def parse_code_file(text: str, name: str) -> SyndromeTable:
    lines = _Lines(text)
    (version,) = lines.take(_MARK, r"(\d{1,9})", f"{_MARK}: {_VERSION}")
    if int(version) != _VERSION:
        raise ParseError(f"this file has version {version}: upgrade eccmem", lines.number)
    k = lines.number_up_to("data bits", MAX_DATA_BITS)
    r = lines.number_up_to("check bits", MAX_CHECKS)
    columns = gf2.transpose([lines.mask(f"check {j}", k) for j in range(r)], k)
    code = code_of_encoder(name, columns, r, lines.mask("inverted checks", r))
    code = replace(code, file_columns=_cell_numbers(lines, k, r), padded=k == 64 and r <= 8)
    (decoder,) = lines.take("decoder", f"({'|'.join(_DECODERS)})", "decoder: table")
    if decoder.lower() == "table":
        code = with_decoder(code, _read_table(lines, code))
    lines.expect_end()
    return code


def _cell_numbers(lines: _Lines, k: int, r: int) -> list[int]:
    """For each bit, its place in the design's codeword, from 1."""
    cells = lines.take("cells", "(.*)", "cells: c0 c1 d0")[0].lower().split()
    names = [*(f"d{bit}" for bit in range(k)), *(f"c{bit}" for bit in range(r))]
    if sorted(cells) != sorted(names):
        raise lines.refusal(f"cells must name d0 to d{k - 1} and c0 to c{r - 1}, each once")
    places = {cell: place for place, cell in enumerate(cells, 1)}
    return [places[name] for name in names]


def _read_table(lines: _Lines, code: SyndromeTable) -> DecoderTable:
    if code.r > MAX_TABLE_CHECKS:
        raise lines.refusal(f"a table has a limit of {MAX_TABLE_CHECKS} checks")
    verdicts = bytearray()
    row = min(_ROW, 1 << code.r)
    while len(verdicts) < 1 << code.r:
        example = f"verdicts from {len(verdicts):#x}: {row} of the letters N, C and U"
        key = f"verdicts from 0x0*{len(verdicts):x}"
        (letters,) = lines.take(key, f"([{_LETTERS}]{{{row}}})", example)
        verdicts += bytes(map(_LETTERS.index, letters.upper()))
        if verdicts[0] != CLEAN:
            raise lines.refusal("the verdict at the syndrome 0 must be N")
    repairs: dict[int, int] = {}
    while lines.next_key != "end":
        at, listed = lines.take(
            "repair at (0x[0-9a-f]+)", r"((?:\d{1,4} ?\b)+)", "repair at 0x7: 0"
        )
        syndrome = int(at, 16)
        bits = [int(bit) for bit in listed.split()]
        if not 0 < syndrome <= code.check_mask or syndrome in repairs:
            raise lines.refusal(f"the syndrome {at} is repeated, or is none of this code's errors")
        if max(bits) >= code.k or len(set(bits)) < len(bits):
            raise lines.refusal(f"a repair lists data bits from 0 to {code.k - 1}, each once")
        repairs[syndrome] = sum(1 << bit for bit in bits)
    # The count on the last line shows whether a line of repairs has been lost.
    (count,) = lines.take("end", r"table(?: of (\d{1,9}) repairs)?", "end: table")
    if count and int(count) != len(repairs):
        raise lines.refusal(f"the table has {len(repairs)} repairs, and not {count}")
    return DecoderTable(code.columns[: code.k], bytes(verdicts), repairs)
