"""Each family against its definition and published values."""

import json
import re
from contextlib import nullcontext
from math import comb

import numpy as np
import pytest

from eccmem import EccmemError, Memory, studies
from eccmem.codes import Code, code_verilog, hamming_encode
from eccmem.codes.catalogue import find_code
from eccmem.events import UNCORRECTABLE


def outcomes(code, **errors):
    (row,) = studies.patterns(code, **errors).rows
    assert row["method"] == "exhaustive"
    assert row["theory"] is None or row["theory"] == pytest.approx(row["silent"])
    kinds = ("clean", "corrected", "uncorrectable", "miscorrected", "undetected")
    return {kind: row[kind] for kind in kinds if row[kind]}


@pytest.mark.parametrize("k", [4, 5, 11, 12, 26, 27, 57, 100, 247, 248, 502, 512])
def test_any_width_has_the_fewest_checks_for_its_distance(k):
    r = next(r for r in range(20) if 2**r >= k + r + 1)
    shapes = {"hamming": (r + 1, 4), "hsiao": (r + 1, 4), "sec": (r, 3), "parity": (1, 2)}
    for family, (checks, distance) in (shapes | {"none": (0, 1)}).items():
        is_like_a_length = (family, k) == ("sec", 12)
        with pytest.warns(UserWarning, match="write sec8") if is_like_a_length else nullcontext():
            code = Code(f"{family}{k}")
        assert (code.k, code.n - k, code.distance) == (k, checks, distance)


@pytest.mark.parametrize(
    ("k", "n", "ones"), [(8, 13, 29), (16, 22, 54), (32, 39, 103), (128, 137, 481)]
)
def test_hsiao_is_as_light_and_even_as_published(k, n, ones):
    matrix = Code(f"hsiao{k}").matrix
    assert (matrix.shape[1], matrix.sum(), np.ptp(matrix.sum(axis=1))) == (
        n,
        ones,
        ones % (n - k) > 0,
    )
    assert (matrix.sum(axis=0) % 2).all()


def test_sec4_is_the_textbooks_code():
    word = hamming_encode("1011").codeword
    assert f"{Code('sec4').encode(0b1101):07b}"[::-1] == "1011" + word[0] + word[1] + word[3]


def test_names():
    assert Code("SEC-DED").name == "hamming"
    assert Code("secded32").name == "hamming32"
    assert (Code("hsiao64").matrix == Code("hsiao").matrix).all()
    for name, message in (("hsiao3", "from 4 to 512"), ("hsaio32", "did you mean 'hsiao32'")):
        with pytest.raises(EccmemError, match=message):
            Code(name)


def test_a_file_that_release_1_could_name_keeps_its_name(folder):
    (folder / "hsiao32").write_text("0111100\n1011010\n1101001")
    assert Code("hsiao32").n == 7


def test_a_code_or_an_array_works_wherever_a_name_does():
    code = Code(Code("hsiao").matrix)
    assert Code(code.matrix.tolist()).encode(5) == Code(code).encode(5) == Code("hsiao").encode(5)
    assert outcomes(code, flips=1) == {"corrected": 72}
    assert "module matrix_encoder" in code_verilog(code)
    mem = Memory("8B", code)
    mem.write(0, 5)
    assert mem.peek(0) == code.encode(5)
    for bad in ([1, 0], [[1, 2, 0]], [[1], [1, 0]], [["a"]]):
        with pytest.raises(EccmemError, match="no parity-check matrix"):
            Code(bad)


@pytest.mark.parametrize(
    ("name", "n", "generator", "fooled"),
    [("dected", 79, 0xC599, 261_060), ("dected32", 45, 0x3F4B, 33_225)],
)
def test_dected_is_the_published_bch_code(name, n, generator, fooled):
    code = Code(name)
    assert (code.n, 1 << n - code.k | code.encode(1) >> code.k) == (n, generator)
    assert outcomes(name, flips=2) == {"corrected": comb(n, 2)}
    assert outcomes(name, flips=3) == {"uncorrectable": comb(n, 3)}
    assert outcomes(name, flips=4) == {"uncorrectable": comb(n, 4) - fooled, "miscorrected": fooled}


@pytest.mark.parametrize("k", [4, 6, 7, 8, 16, 20, 21, 128, 256])
def test_dected_has_distance_six_at_any_width(k):
    assert Code(f"dected{k}").distance >= 6


def test_only_two_copies_of_one_bit_defeat_the_vote():
    assert outcomes("tmr", flips=2) == {"corrected": 18_336 - 192, "miscorrected": 192}
    for k in (5, 8, 12):
        assert outcomes(f"tmr{k}", flips=3)["undetected"] == k
    decoded = Code("tmr16").decode(Code("tmr16").encode(0xBEEF) ^ 1 << 21)
    assert (decoded.data, decoded.repaired_bits) == (0xBEEF, (21,))
    assert "outvote copy 2 on bit 5" in decoded.explanation


@pytest.mark.parametrize("name", ["tmr", "tmr100", "dected16", "hsiao256", "parity8"])
def test_the_channel_meets_each_familys_closed_form(name):
    (row,) = studies.channel(name, ber=0.01, words=20_000, seed=1).rows
    assert row["failure"] == pytest.approx(row["theory"], abs=row["high"] - row["low"])


def test_the_list_compares_the_families(cli):
    assert re.search(r"tmr +\(192,64\) +192 +200\.0%", cli("code", "list")[1])
    rows = json.loads(cli("code", "list", "--data-bits", "32", "--json")[1])["rows"]
    assert {row["code"]: row["cells"] for row in rows}["dected32"] == 45
    assert all(row["k"] == 32 for row in rows)


def test_s4ed_is_secded_that_no_dead_chip_can_fool():
    assert outcomes("s4ed", flips=2) == {"uncorrectable": 2556}
    assert outcomes("s4ed", dead_chips=1) == {"corrected": 72, "uncorrectable": 18 * 11}
    assert outcomes("hamming", dead_chips=1)["miscorrected"] > 50


def test_chipkill10_is_the_published_reed_solomon_code():
    assert outcomes("chipkill10", dead_chips=1) == {"corrected": 10 * 255}
    assert outcomes("chipkill10", dead_chips=2)["miscorrected"] == 45 * 255 * 8
    decode = find_code("chipkill10").decode  # that of a Code would also explain each word
    assert sum(decode(check << 64)[1] != UNCORRECTABLE for check in range(65536)) == 2551
    geometry = Memory("8B", "chipkill10").geometry
    assert (geometry.chips, geometry.chip_and_pin(21), geometry.bit(2, 1)) == (10, (2, 1), 17)
    row = studies.lifetime("chipkill10", acceleration=10, trials=300_000, seed=1).rows[-1]
    assert row["failure"] == pytest.approx(row["theory"], rel=0.2)


def test_the_chips_own_code_turns_a_sixth_of_the_pairs_into_three():
    assert round(outcomes("ondie", flips=2)["miscorrected"] / 9180, 3) == 0.169
    assert round(outcomes("sec128", flips=2)["miscorrected"] / 9180, 2) == 0.88
