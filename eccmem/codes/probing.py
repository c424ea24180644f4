"""Finding a code by calling its encoder."""

import operator
from collections.abc import Callable, Sequence
from itertools import combinations, islice
from random import Random

from eccmem.codes import gf2
from eccmem.codes.correctable import AnyFlips
from eccmem.codes.decoder_table import MAX_REPAIRS, MAX_TABLE_CHECKS, DecoderTable, with_decoder
from eccmem.codes.matrices.interpret import MAX_CHECKS
from eccmem.codes.syndrome_table import SyndromeTable
from eccmem.codes.weak_codes import decoder_of_single_flips
from eccmem.errors import EccmemError
from eccmem.events import CLEAN, OUTCOMES, UNCORRECTABLE
from eccmem.support.arguments import shown

Decoder = Callable[[int, int], tuple[int, str]]
_STATUSES = OUTCOMES[: UNCORRECTABLE + 1]


def code_of_encoder(name: str, data_columns: Sequence[int], r: int, invert: int) -> SyndromeTable:
    """The encoder's code, with a decoder that corrects each single flip that it can identify."""
    columns = [*data_columns, *gf2.identity(r)]
    corrects = decoder_of_single_flips(columns) if r > 1 else AnyFlips(0)
    return SyndromeTable(name, columns, r, corrects, invert=invert, decoder_is_assumed=True)


def probe_encoder(function: Callable[[int], int], k: int) -> SyndromeTable:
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
    name = getattr(function, "__name__", "")
    name = name if name.isidentifier() else "encoder"
    code = code_of_encoder(name, columns, r, invert)
    for data in telling_words(k):
        found = checks(data)
        expected = code.check(data)
        if found != expected:
            raise EccmemError(
                f"the encoder is not affine: for the data {data:#x} it gives {found:#x}, and its "
                f"single bits give {expected:#x}; use only XOR and NOT, and keep no state"
            )
    return code


def telling_words(k: int) -> list[int]:
    """Data words that are likely to expose a non-linear term in an encoder.

    They are pairs of bits and sparse, even and dense words, since a product of inputs may show in
    only one of these kinds.
    """
    random = Random(0)
    ones = (1 << k) - 1
    words = [0, ones, *map(sum, islice(combinations(gf2.identity(k), 2), 2500))]
    for _ in range(500):
        a, b, c = (random.getrandbits(k) for _ in range(3))
        words += [a, a & b & c, a | b | c]
    return words


def probe_decoder(code: SyndromeTable, function: Decoder) -> SyndromeTable:
    """The code with this decoder, which is called for every syndrome and then on other data."""
    if not callable(function):
        raise EccmemError(
            f"decoder is a function of the data and the checks, not {shown(function)}"
        )
    if code.r > MAX_TABLE_CHECKS:
        raise EccmemError(
            f"a decoder is tried at every syndrome, so it has a limit of {MAX_TABLE_CHECKS} "
            f"checks, and this code has {code.r}: leave it out"
        )

    def response(data: int, syndrome: int) -> tuple[int, int]:
        """The verdict and the repair."""
        checks = code.check(data) ^ syndrome
        result = function(data, checks)
        is_pair = isinstance(result, tuple | list) and len(result) == 2
        if not (is_pair and hasattr(result[0], "__index__") and result[1] in _STATUSES):
            raise EccmemError(
                f"the decoder gives {shown(result)} for the data {data:#x} and the checks "
                f"{checks:#x}: return (data, status), with 'clean', 'corrected' or 'uncorrectable'"
            )
        verdict = _STATUSES.index(result[1])
        repair = operator.index(result[0]) ^ data
        if repair >> code.k and verdict != UNCORRECTABLE:
            raise EccmemError(f"the decoder gives {result[0]:#x}: return only {code.k} data bits")
        # Software often returns no data at all with a failure.
        return verdict, 0 if verdict == UNCORRECTABLE else repair

    responses = [response(0, syndrome) for syndrome in range(1 << code.r)]
    if responses[0] != (CLEAN, 0):
        raise EccmemError(
            f"the decoder does not take the encoder's word for the data 0 (checks "
            f"{code.invert:#x}) as clean and unchanged: mend one of them"
        )
    repairs = {syndrome: repair for syndrome, (_, repair) in enumerate(responses) if repair}
    if len(repairs) > MAX_REPAIRS:
        raise EccmemError(f"the decoder is past the limit of {MAX_REPAIRS:,} different repairs")
    random = Random(0)
    for number, data in enumerate(telling_words(code.k)):
        single = code.columns[number % code.n]
        other = random.choice(code.columns)
        for syndrome in (0, single, single ^ other, random.getrandbits(code.r)):
            if response(data, syndrome) != responses[syndrome]:
                raise EccmemError(
                    f"the decoder depends on more than the syndrome: it treats the data {data:#x} "
                    f"with the checks {code.check(data) ^ syndrome:#x} otherwise than the data 0 "
                    f"with {code.invert ^ syndrome:#x}, though both have the syndrome {syndrome:#x}"
                )
    verdicts = bytes(verdict for verdict, _ in responses)
    return with_decoder(code, DecoderTable(code.columns[: code.k], verdicts, repairs))
