"""What every code must do, alone and in a memory."""

from itertools import combinations
from random import Random

import numpy as np
import pytest
from naive_codes import naive_code

from eccmem import EccmemError, Memory, Outcome
from eccmem.codes import Code
from eccmem.codes.blocks import Blocks
from eccmem.codes.catalogue import CODES, find_code
from eccmem.codes.gf2 import as_rows

SHAPES = {
    "hamming": (72, 64, 4),
    "hsiao": (72, 64, 4),
    "sec": (71, 64, 3),
    "parity": (65, 64, 2),
    "none": (64, 64, 1),
    "s4ed": (72, 64, 4),
    "chipkill10": (80, 64, 4),
    "ondie-bounded": (136, 128, 3),
    "ondie": (136, 128, 3),
    "secdaec": (72, 64, 4),
    "flash": (266, 256, 4),
    "dected": (79, 64, 6),
    "tmr": (192, 64, 3),
    "chipkill": (144, 128, 4),  # three symbols, but their sum is zero, so the bits come in pairs
}
DATA = 0xDEADBEEFCAFEBABE
every_code = pytest.mark.parametrize("name", CODES)


@every_code
def test_shape_and_distance(name):
    code = Code(name.upper())
    assert (code.n, code.k, code.distance) == SHAPES[name]


@every_code
def test_codewords_satisfy_the_matrix_and_keep_their_data(name):
    code, random = Code(name), Random(1)
    for data in [0, 2**code.k - 1, *(random.getrandbits(code.k) for _ in range(50))]:
        word = code.encode(data)
        assert not (code.matrix @ [word >> bit & 1 for bit in range(code.n)] % 2).any()
        decoded = code.decode(word)
        assert (decoded.data, decoded.status, decoded.syndrome) == (data, "clean", 0)


@every_code
def test_block_path_equals_one_word_path(name):
    code, random = find_code(name), Random(2)
    words = [
        code.encode(random.getrandbits(code.k))
        ^ sum(1 << b for b in random.sample(range(code.n), n % 5))
        for n in range(2000)
    ]
    data = as_rows((word & code.data_mask for word in words), code.k)
    data, verdicts = code.decode_rows(Blocks(data, as_rows((w >> code.k for w in words), code.r)))
    expected = [code.decode(word) for word in words]
    assert (data == as_rows((e[0] for e in expected), code.k)).all()
    assert verdicts[:, 0].tolist() == [e[1] for e in expected]


@pytest.mark.parametrize("name", ["hamming", "hsiao", "sec", "parity", "none", "chipkill"])
def test_every_one_and_two_bit_flip_matches_the_naive_decoder(name):
    naive, mem = naive_code(name), Memory("64B", name)
    for bits in [*combinations(range(72), 1), *combinations(range(72), 2)]:
        mem.write_words(0, [DATA, 7])
        mem.flip(0, *bits)
        data, verdict, syndrome = naive.decode(tuple(mem.peek(8 * w) for w in range(naive.span)))
        value, outcome, seen = mem.read(0)
        assert (value, seen) == (data[0], syndrome)
        silent = {"clean": "undetected", "corrected": "miscorrected"}
        assert outcome == (verdict if value == DATA else silent.get(verdict, verdict))
        if name in ("hamming", "hsiao"):
            assert outcome == (Outcome.CORRECTED if len(bits) == 1 else Outcome.UNCORRECTABLE)


@pytest.mark.parametrize(
    ("data", "check"),
    [(0, 0), (1, 0x83), (1 << 63, 0xC7), (2**64 - 1, 0xFF), (DATA, 0x3A)],
)
def test_published_check_bytes(data, check):
    mem = Memory("8B")
    mem.write(0, data)
    assert mem.peek(0) == check << 64 | data


def test_hsiao_is_light_and_balanced():
    matrix = Code("hsiao").matrix
    assert matrix.sum(axis=1).tolist() == [27] * 8
    assert (matrix.sum(axis=0) % 2).all()


def test_chipkill_is_reed_solomon():
    def times_x(symbol):
        return (symbol << 1) ^ (0x11D if symbol & 0x80 else 0)

    mem = Memory("16B", "chipkill")
    mem.write_words(0, [DATA, 0x0123456789ABCDEF])
    total = weighted = 0
    for chip in reversed(range(18)):
        symbol = mem.peek(0) >> 4 * chip & 15 | (mem.peek(8) >> 4 * chip & 15) << 4
        total, weighted = total ^ symbol, times_x(weighted) ^ symbol
    assert (total, weighted) == (0, 0)


@pytest.mark.parametrize(
    ("name", "bits", "words"),
    [
        ("hamming", [], "Every check passes"),
        ("hamming", [71], "overall parity bit itself"),
        ("hamming", [5, 6], "an even number"),
        ("hamming", [64, 67, 70], "position 73, which is outside the word"),
        ("sec", [0], "Checks 1 and 2 fail. They spell position 3, which is bit 0"),
        ("hsiao", [9], "cover bit 9"),
        ("hsiao", [9, 10], "No single bit"),
        ("parity", [9], "cannot say which"),
        ("none", [9], "no checks"),
        ("chipkill", [12, 13, 78], "3 of chip 3's bits"),
    ],
)
def test_a_decode_explains_itself(name, bits, words):
    code = Code(name)
    decoded = code.decode(code.encode(DATA) ^ sum(1 << bit for bit in bits))
    assert words in decoded.explanation
    assert decoded.failed_checks == tuple(np.flatnonzero(code.matrix[:, bits].sum(axis=1) % 2))
    assert decoded.repaired_bits == (tuple(bits) if decoded.status == "corrected" else ())


@pytest.mark.parametrize("value", [-1, 2**72, 1.0, "1"])
def test_bad_words_are_refused(value):
    for method in (Code("hamming").encode, Code("hamming").decode):
        with pytest.raises(EccmemError):
            method(value)
