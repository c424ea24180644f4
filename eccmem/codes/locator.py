"""The part of a decoder's Verilog that finds the bits to repair, from its correctable errors."""

import numpy as np
from numpy.typing import NDArray

from eccmem.codes import gf2
from eccmem.codes.linear_code import LinearCode
from eccmem.events import set_bits

_GROUP = 8  # syndrome bits that are predecoded together
_ZERO = "1'b0"


def locator(code: LinearCode, syndromes: dict[int, int]) -> list[str]:
    """Verilog lines that drive `flips`. `syndromes` maps each correctable error to its syndrome."""
    n = code.n
    r = code.r
    if code.chips:
        return [line for chip in range(len(code.chips)) for line in _symbol_locator(code, chip)]
    if not syndromes:
        return [f"assign flips = {n}'h0;"]
    if all(error.bit_count() == 1 for error in syndromes):
        tests = {error: f"syndrome == {r}'h{value:X}" for error, value in syndromes.items()}
        return [f"assign flips[{bit}] = {tests.get(1 << bit, _ZERO)};" for bit in range(n)]

    # Errors share the comparisons of each group of syndrome bits. Synthesis is many times quicker
    # on these plain gates than on a case statement.
    predecoded: dict[str, str] = {}
    matches: list[str] = []
    by_bit: list[list[str]] = [[] for _ in range(n)]
    for number, (error, value) in enumerate(syndromes.items()):
        terms = []
        for low in range(0, r, _GROUP):
            high = min(low + _GROUP, r) - 1
            part = value % (2 << high) >> low
            name = f"s{low}_{part:x}"
            terms.append(name)
            size = high - low + 1
            predecoded[name] = f"wire {name} = syndrome[{high}:{low}] == {size}'h{part:X};"
        matches.append(f"wire e{number} = {' & '.join(terms)};")
        for bit in set_bits(error):
            by_bit[bit].append(f"e{number}")
    flips = [f"assign flips[{bit}] = |{{{', '.join(e) or _ZERO}}};" for bit, e in enumerate(by_bit)]
    return [*predecoded.values(), *matches, *flips]


def _symbol_locator(code: LinearCode, chip: int) -> list[str]:
    # Extend the symbol's columns to a basis. In it, a syndrome that this symbol explains
    # has the error as its first coordinates and zero for the rest.
    bits = code.chips[chip]
    basis = gf2.Basis(code.columns[bit] for bit in bits)
    for row in range(code.r):
        basis.add(1 << row)
    rows = gf2.transpose([basis.terms(1 << row) for row in range(code.r)], code.r)
    terms = [f"^(syndrome & {code.r}'h{row:X})" for row in rows]
    return [
        f"wire symbol{chip} = ~|{{{', '.join(terms[len(bits) :])}}};",
        *(
            f"assign flips[{bit}] = symbol{chip} & ({term});"
            for bit, term in zip(bits, terms, strict=False)
        ),
    ]


def syndrome_lookup(name: str, values: NDArray[np.bool_]) -> list[str]:
    """Verilog lines that drive `name` from a table by syndrome.

    The table is cut into rows, since not every tool can read one very wide constant.
    """
    r = len(values).bit_length() - 1
    low = min(r, _GROUP)
    rows = [
        f"{1 << low}'h{int.from_bytes(np.packbits(row, bitorder='little').tobytes(), 'little'):X}"
        for row in values.reshape(-1, 1 << low)
    ]
    row = f"syndrome[{r - 1}:{low}]" if r > low else "0"
    return [
        f"wire [{(1 << low) - 1}:0] {name}_rows [0:{len(rows) - 1}];",
        *(f"assign {name}_rows[{index}] = {bits};" for index, bits in enumerate(rows)),
        f"assign {name} = {name}_rows[{row}][syndrome[{low - 1}:0]];",
    ]
