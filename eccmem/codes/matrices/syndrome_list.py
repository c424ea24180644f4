"""A table of one syndrome for each data bit, as drivers and data sheets have: `matrix: columns`."""

import re

from eccmem.codes import gf2
from eccmem.codes.matrix_text import Directives, ParseError
from eccmem.support.arguments import shown

_MOST_BITS = 8192
_COMMENT = re.compile(r"/\*.*?\*/|(?://|#|%)[^\n]*", re.DOTALL)
_DECLARATION = re.compile(r"\s*[A-Za-z_][\w\s\[\]]*=\s*[{\[(]")
_NUMBER = re.compile(r"(?i)(?:0x|\d*'h)([0-9a-f_]+)|(?:0b|\d*'b)([01_]+)|(?:\d*'d)?(0|[1-9]\d*)")


def rows_of_syndromes(text: str, directives: Directives) -> list[str]:
    """The rows of the matrix. The list may go on with the syndromes of the check bits."""
    for key in ("identity", "bit 0", "checks"):
        if key in directives.lines:
            raise ParseError(
                "a list of syndromes starts at data bit 0: drop this", directives.lines[key]
            )
    columns = _numbers(text)
    r = max(columns, default=0).bit_length()
    if not r or len(columns) > _MOST_BITS or r > 64:
        raise ParseError(
            f"list from 1 to {_MOST_BITS:,} syndromes of up to 64 bits, like 0x07, 0x0B",
            directives.lines["matrix"],
        )
    has_checks = len(columns) > r and sorted(columns[-r:]) == gf2.identity(r)
    directives.choices["identity"] = "included" if has_checks else "omitted"
    return [f"{row:0{len(columns)}b}"[::-1] for row in gf2.transpose(columns, r)]


def _numbers(text: str) -> list[int]:
    def blank(found: re.Match[str]) -> str:
        return "\n" * found[0].count("\n") + " "

    text = _COMMENT.sub(blank, text)
    if declaration := _DECLARATION.match(text):
        text = blank(declaration) + text[declaration.end() :]
    text = re.sub(r"[}\])]\s*;?\s*\Z", "", re.sub(r"\A(\s*)[{\[(]", r"\1", text))
    words = re.findall(r'[^\s,;"]+', text)
    if len(set(map(len, words))) == 1 and len(words[0]) > 2 and not "".join(words).strip("01"):
        return [int(word, 2) for word in words]
    numbers = []
    bases = set()
    for line_number, line in enumerate(text.split("\n"), 1):
        for word in re.findall(r'[^\s,;"]+', line):
            if not (found := _NUMBER.fullmatch(word.rstrip("uUlL")[:100])):
                raise ParseError(
                    f"{shown(word)} is no syndrome, or its base is not clear: keep only one list "
                    "of numbers like 0x2A, in the order of the data bits",
                    line_number,
                )
            base = (16, 2, 10)[(found.lastindex or 1) - 1]
            bases.add(base == 10)
            if len(bases) > 1:
                raise ParseError(
                    f"{shown(word)} is in another base than the numbers before it: remove any bit "
                    "numbers, and write every syndrome alike",
                    line_number,
                )
            numbers.append(int(found[found.lastindex or 1].replace("_", "") or "0", base))
    return numbers
