"""Codes that cannot correct every single flip: what they do correct, and the warning."""

import warnings
from collections import Counter
from collections.abc import Sequence

from eccmem.codes.correctable import AnyFlips, Correctable, SomeFlips
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.matrix_text import as_ranges
from eccmem.support.words import listed


def decoder_of_single_flips(columns: Sequence[int]) -> Correctable:
    """The single flips that can be corrected: those with a nonzero syndrome of their own."""
    times = Counter(columns)
    bits = [bit for bit, column in enumerate(columns) if column and times[column] == 1]
    return AnyFlips(1) if len(bits) == len(columns) else SomeFlips(bits)


def warn_if_weak(code: LinearCode, source: str) -> None:
    """Names the data bits in which a flip is not corrected, or not even noticed."""
    unnoticed = [bit for bit in range(code.k) if not code.columns[bit]]
    alike = []
    if isinstance(code.corrects, SomeFlips):
        alike = sorted(set(range(code.k)) - {*code.corrects.bits, *unnoticed})
    faults = []
    for bits, fault in (
        (unnoticed, "fails no check"),
        (alike, "fails the same checks as one in another bit"),
    ):
        if bits:
            names = listed(bits) if len(bits) <= 40 else as_ranges(bits)
            faults.append(f"a flip in data {'bits' if len(bits) > 1 else 'bit'} {names} {fault}")
    if faults:
        message = f"{source}: this code cannot correct every single flip: {'; '.join(faults)}"
        warnings.warn(message, stacklevel=3)
