"""Bits as students type them: 1011, 0b1011, 0xB, [1, 0, 1, 1], or in groups."""

import re
from typing import Any

from eccmem.errors import EccmemError
from eccmem.support.arguments import shown

MAX_BITS = 16384


def bit_groups(bits: Any) -> list[str]:
    """Each group of bits as a string of 0 and 1. A list of single bits is one group."""
    if not isinstance(bits, str):
        raise EccmemError(f"bits must be a string such as '0110', to keep zeros: {shown(bits)}")
    groups = []
    for part in re.split(r"[])};]", bits):
        tokens = re.findall(r"""[^\s,\[({'"]+""", part)
        plain = [group for token in tokens if (group := _binary(token.replace("_", ""), bits))]
        groups += ["".join(plain)] if plain and max(map(len, plain)) == 1 else plain
    if not 0 < (count := sum(map(len, groups))) <= MAX_BITS:
        raise EccmemError(f"{count:,} bits given: write from 1 to {MAX_BITS:,}, like 1011")
    return groups


def _binary(token: str, whole: str) -> str:
    if re.fullmatch("0[xX][0-9a-fA-F]+", token):
        return f"{int(token, 16):0{4 * (len(token) - 2)}b}"
    digits = re.sub("^0[bB](?=.)", "", token)
    if stray := re.search("[^01]", digits):
        place = "" if token == whole else f" in {shown(whole)}"
        raise EccmemError(
            f"digit {stray.start() + 1} of {shown(token)}{place} is {shown(stray[0])}: "
            "use only 0 and 1, or write hex like 0x9A"
        )
    return digits


def parse_bits(bits: Any) -> str:
    return "".join(bit_groups(bits))


def input_notes(bits: str) -> list[str]:
    """Lines that tell the student how hex digits or groups of bits were read."""
    groups = bit_groups(bits)
    lines = []
    if "0x" in bits.lower():
        lines.append(f"Each hex digit is four bits, so the word is {' '.join(groups)}.")
    if len(groups) > 1:
        total = sum(map(len, groups))
        lines.append(f"The {len(groups)} groups are joined into one word of {total} bits.")
    return [*lines, ""] if lines else []
