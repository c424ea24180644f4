"""A code's properties and matrix, as data and as text that is itself a matrix file."""

from typing import Any

from eccmem.codes.catalogue import find_built_in
from eccmem.codes.code_file import code_file_text
from eccmem.codes.correctable import SomeFlips, Symbols
from eccmem.codes.decoder_table import TableDecoder
from eccmem.codes.decoder_verdict import decoder_verdict
from eccmem.codes.families import FAMILIES
from eccmem.codes.linear_code import ASSUMED_DECODER, LinearCode
from eccmem.codes.majority_vote import MajorityVote
from eccmem.codes.matrices.interpret import default_checks
from eccmem.codes.matrix_text import as_ranges
from eccmem.codes.secdaec import AdjacentFlips
from eccmem.support.words import counted


def facts(code: LinearCode) -> dict[str, Any]:
    return {
        "code": code.name,
        "n": code.n,
        "k": code.k,
        "distance": code.distance,
        "overhead": code.r / code.k,
        "corrects": code.flips,
        "decoder_is_assumed": code.decoder_is_assumed,
        "invert": hex(code.invert),
        "file_columns": code.file_columns,
        "row_weights": [row.bit_count() for row in code.rows],
        "matrix": [f"{row:0{code.n}b}"[::-1] for row in code.rows],
    }


def listing(code: LinearCode) -> str:
    if isinstance(code, TableDecoder):  # a matrix could not hold its decoder
        remarks = [f"{code.name}: a ({code.n},{code.k}) code of distance {code.distance}."]
        return code_file_text(code, code.corrects, [*remarks, decoder_verdict(code, "Its decoder")])
    known = facts(code)
    n = code.n
    k = code.k
    weights = known["row_weights"]
    corrects = code.corrects.words
    symbols = code.corrects.symbols if isinstance(code.corrects, Symbols) else code.chips
    order = [bit for symbol in symbols for bit in symbol]
    # A file can describe symbols only if putting each symbol's bits side by side keeps the data
    # bits in order.
    has_symbols = bool(symbols) and [bit for bit in order if bit < k] == list(range(k))
    if (code.chips and not has_symbols) or isinstance(code, MajorityVote):
        corrects = corrects if code.chips else "one of the three copies of each bit"
        corrects += " (but single flips only, if this is read as a matrix file)"
    elif isinstance(code.corrects, SomeFlips):
        corrects += " (but nothing, if this is read as a matrix file)"
    lines = [
        f"# {code.name}: a ({n},{k}) code",
        f"# n            {n} bits",
        f"# k            {k} data bits",
        f"# distance     {known['distance'] or 'at least 5'} "
        "(the fewest flips that can go unnoticed)",
        f"# corrects     {corrects}",
        f"# overhead     {code.r / k:.1%} ({code.r} check bits)",
        f"# row weights  {' '.join(map(str, weights)) or 'none'} ({sum(weights)} ones in all)",
        *([f"# decoder      {ASSUMED_DECODER}"] if code.decoder_is_assumed else []),
        *_origins(code),
    ]
    if code.invert:
        lines.append(f"invert: {code.invert:#x}")
    order = order if has_symbols else list(range(n))
    if has_symbols:
        lines += [f"symbol: {len(symbols[0])}", f"corrects: {counted(code.flips, 'symbol')}"]
    elif isinstance(code.corrects, AdjacentFlips):
        lines.append(f"corrects: {code.corrects.most} adjacent")
        order = list(code.corrects.order)
    elif code.flips != int(code.r > 1):
        lines.append(f"corrects: {code.flips}")
    checks = [order.index(bit) for bit in range(k, n)]
    if code.file_columns and default_checks([code.columns[b] for b in order], code.r) != checks:
        lines.append(f"checks: {as_ranges([place + 1 for place in checks])}")
    rows = ["".join(row[bit] for bit in order) for row in known["matrix"]]
    if order == sorted(order):
        rows = [f"{row[:k]} {row[k:]}" for row in rows]
        columns = "the data bits from bit 0, then the check bits"
    else:
        columns = "the bits as they lie side by side"
    return "\n".join([*lines, f"# A row for each check. Columns: {columns}.", *rows]) + "\n"


def _origins(code: LinearCode) -> list[str]:
    """Which column of a matrix file became which bit."""
    if not code.file_columns:
        return []
    lines = []
    for kind, bits in (("data", range(code.k)), ("check", range(code.k, code.n))):
        columns = [column for bit in bits if (column := code.file_columns[bit])]
        origin = f"the file's columns {as_ranges(columns)} (from 1, on the left)"
        origin = origin if columns else "the identity that the file leaves out"
        lines.append(f"# {kind + ' bits':12} {as_ranges(list(bits))} are {origin}")
    return lines


def comparison(data_bits: int) -> list[dict[str, Any]]:
    """A row for each family that exists at this width."""
    rows = []
    for name, family in FAMILIES.items():
        if family.any_width or data_bits == 64:
            code = find_built_in(name if data_bits == 64 else f"{name}{data_bits}")
            cells = data_bits + 8 if code.padded else code.n * data_bits // code.k
            rows.append(
                {"code": code.name, "n": code.n, "k": code.k, "cells": cells}
                | {"overhead": code.r / code.k, "distance": code.distance}
                | {"corrects": family.corrects, "detects": family.detects}
            )
    return rows
