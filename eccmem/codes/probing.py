"""Finding a code by calling its encoder."""

import operator
from collections.abc import Callable
from itertools import combinations, islice
from random import Random

from eccmem.codes import gf2
from eccmem.codes.correctable import AnyFlips
from eccmem.codes.linear_code import LinearCode
from eccmem.codes.matrices.interpret import MAX_CHECKS, decoder_of_single_flips, warn_if_weak
from eccmem.codes.syndrome_table import SyndromeTable
from eccmem.errors import EccmemError
from eccmem.support.arguments import shown


def probe_encoder(function: Callable[[int], int], k: int) -> LinearCode:
    if not callable(function):
        raise EccmemError(f"from_encoder needs a function of the data, not {shown(function)}")

    def checks(data: int) -> int:
        result = function(data)
        if not hasattr(result, "__index__") or operator.index(result) < 0:
            raise EccmemError(
                f"the encoder gives {shown(result)} for the data {data:#x}: return the checks as "
                "an unsigned int"
            )
        return operator.index(result)

    invert = checks(0)
    columns = [checks(1 << bit) ^ invert for bit in range(k)]
    r = max(invert, *columns).bit_length()
    if r > k > 1 and any(
        gf2.transpose(columns, r)[at : at + k] == tuple(gf2.identity(k)) for at in (0, r - k)
    ):
        raise EccmemError("the encoder gives the whole codeword: return only its check bits")
    if not 0 < r <= MAX_CHECKS:
        raise EccmemError(f"the encoder gives {r} check bits: return from 1 to {MAX_CHECKS}")
    all_columns = columns + gf2.identity(r)
    corrects = decoder_of_single_flips(all_columns) if r > 1 else AnyFlips(0)
    name = getattr(function, "__name__", "")
    name = name if name.isidentifier() else "encoder"
    code = SyndromeTable(name, all_columns, r, corrects, invert=invert)
    for data in _test_words(k):
        if (found := checks(data)) != (expected := code.check(data)):
            raise EccmemError(
                f"the encoder is not affine: for the data {data:#x} it gives {found:#x}, and its "
                f"single bits give {expected:#x}; use only XOR and NOT, and keep no state"
            )
    warn_if_weak(code, name)
    return code


def _test_words(k: int) -> list[int]:
    """Pairs of bits, and sparse, even and dense words, as a rare product needs each of these."""
    random, ones = Random(0), (1 << k) - 1
    words = [0, ones, *map(sum, islice(combinations(gf2.identity(k), 2), 2500))]
    for _ in range(500):
        a, b, c = (random.getrandbits(k) for _ in range(3))
        words += [a, a & b & c, a | b | c]
    return words
