"""Each decoder against its definition, and its theory against trying every error."""

from itertools import combinations

import pytest

from eccmem import Memory, studies
from eccmem.codes import Code


def corrected_errors(code, weight):
    word = code.encode(5)
    errors = combinations(range(code.n), weight)
    return {e for e in errors if code.decode(word ^ sum(1 << b for b in e)).repaired_bits == e}


@pytest.mark.parametrize(("k", "n"), [(8, 13), (16, 22), (32, 39), (64, 72)])
def test_secdaec_corrects_exactly_single_and_adjacent_flips_at_the_cost_of_secded(k, n):
    code = Code(f"secdaec{k}")
    assert code.n == n
    assert corrected_errors(code, 1) == {(bit,) for bit in range(n)}
    assert corrected_errors(code, 2) == {(bit, bit + 1) for bit in range(n - 1)}


def test_dected_corrects_every_pair():
    assert len(corrected_errors(Code("dected16"), 2)) == 27 * 26 // 2


def test_the_theory_of_secdaec_is_exact():
    for row in studies.patterns("secdaec16", flips=range(1, 6)).rows:
        assert (row["method"], row["theory"]) == ("exhaustive", pytest.approx(row["silent"]))
    (row,) = studies.channel("secdaec16", ber=0.05, words=50_000, seed=1).rows
    survives = 0.95**22 + 22 * 0.05 * 0.95**21 + 21 * 0.05**2 * 0.95**20
    assert row["theory"] == pytest.approx(1 - survives)
    assert row["low"] < row["theory"] < row["high"]


def test_secdaec_survives_a_double_upset_without_interleaving():
    lost = {}
    for code in ("hsiao32", "secdaec32"):
        mem = Memory("4KiB", code, interleave=1)
        for bit in range(38):
            mem.strike(4 * bit, bit, cells=2)
        lost[code] = mem.census().uncorrectable
    assert lost == {"hsiao32": 38, "secdaec32": 0}
    assert "Bits 3 and 4 together" in Code("secdaec32").decode(0b11000).explanation
