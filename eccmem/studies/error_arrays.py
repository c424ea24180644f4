"""Error patterns as arrays, judged by the real decoder.

The codes are linear, so what a decoder makes of an error does not depend on the data.
Errors are therefore applied to the all-zero codeword.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from eccmem.codes import gf2
from eccmem.codes.blocks import Blocks
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.protection import Protection
from eccmem.errors import EccmemError
from eccmem.events import classify_all
from eccmem.layout import WIDTHS, lay_out
from eccmem.support.arguments import choice

_MAX_CHIP_BITS = 24  # every pattern of them is tabulated
Errors = NDArray[np.uint64]  # a row for each error: data, then checks, in 64-bit limbs


def chip_pins(chips: object) -> int:
    return int(choice(chips, "chip width", ("x4", "x8"))[1:])


def limb_counts(protection: Protection) -> tuple[int, int]:
    return gf2.row_shape(protection.data_bits)[1], gf2.row_shape(protection.check_bits)[1]


def as_errors(protection: Protection, masks: Sequence[int]) -> Errors:
    """Errors from masks of data bits and then check bits. The checks start a new limb."""
    data, check = limb_counts(protection)
    bits = protection.data_bits
    moved = (mask % (1 << bits) | (mask >> bits) << (64 * data) for mask in masks)
    return gf2.as_rows(moved, 64 * (data + check))


def stored_words(code: LinearCode) -> list[list[int]]:
    """A codeword's bits as they cross the bus, word by word. A matrix file's go as one word."""
    if code.k not in WIDTHS or code.file_columns:
        return [list(range(code.n))]
    return [[bit for bit in word if bit < code.n] for word in lay_out(code, "x4").bit_positions]


def cell_errors(protection: Protection, words: Iterable[Iterable[int]]) -> Errors:
    """A single-bit error for each of the bit positions in these words."""
    return as_errors(protection, [1 << bit for word in words for bit in word])


def single_errors(code: LinearCode) -> Errors:
    """Every single-bit error, in the order in which a memory stores the bits."""
    return cell_errors(code, stored_words(code))


def in_column_order(code: LinearCode) -> Errors:
    """As `single_errors`, but in the order of a matrix file's columns."""
    places = code.file_columns
    if places is None or None in places:  # the file omits the checks' identity matrix
        return single_errors(code)
    return single_errors(code)[np.argsort(np.array(places))]


def chip_cells(code: LinearCode, pins: int, bus_bits: int = 64) -> list[list[int]]:
    """For each chip, the mask of each bit that it sends in turn; 0 where a pin is unused."""
    words = stored_words(code)
    beats = -(-min(code.k, 64) // bus_bits)
    width = pins * (len(code.chips[0]) // (4 * len(words)) if code.chips else beats)
    return [
        [1 << word[at] if at < len(word) else 0 for word in words for at in range(a, a + width)]
        for a in range(0, len(words[0]), width)
    ]


def chip_errors(code: LinearCode, pins: int, bus_bits: int = 64) -> Errors:
    """A table of errors, indexed by chip and by the pattern of that chip's wrong bits."""
    cells = np.array([as_errors(code, chip) for chip in chip_cells(code, pins, bus_bits)])
    if cells.shape[1] > _MAX_CHIP_BITS:
        raise EccmemError(
            f"a dead chip holds {cells.shape[1]} bits of a {code.name} codeword, past the limit "
            f"of {_MAX_CHIP_BITS}: use x4 chips or a narrower code"
        )
    table = np.zeros_like(cells[:, :1])
    for place in range(cells.shape[1]):
        table = np.concatenate([table, table ^ cells[:, place, None]], axis=1)
    return table


def outcomes_of(
    code: LinearCode, errors: Errors, protection: Protection | None = None
) -> NDArray[np.uint8]:
    """The outcome of each codeword of `code`, decoded alone or within a wider `protection`."""
    protection = protection or code
    split, check_limbs = limb_counts(protection)
    units = errors.reshape(-1, split + check_limbs)
    data = np.ascontiguousarray(units[:, :split], gf2.row_shape(protection.data_bits)[0])
    checks = np.ascontiguousarray(units[:, split:], gf2.row_shape(protection.check_bits)[0])
    # The errors are applied to the codeword of the data 0.
    if inverted := protection.zero >> protection.data_bits:
        checks = checks ^ gf2.as_rows([inverted], protection.check_bits)
    decoded, verdicts = protection.decode_rows(Blocks(data, checks))
    dtype, width = gf2.row_shape(code.k)
    return classify_all(verdicts.ravel(), gf2.nonzero_rows(decoded.view(dtype).reshape(-1, width)))
