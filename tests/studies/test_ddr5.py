"""The Unity ECC simulator's table (SC'23): 16-word blocks with a lost or wrong word."""

import json

import pytest
from scipy.stats import binomtest

from eccmem import EccmemError, Memory, studies

NOTHING, ON_DIE = {"preset": "ddr4-desktop"}, {"preset": "ddr5-desktop"}
RS_ONLY, BOTH = {"code": "chipkill10"}, {"preset": "ddr5-server"}
PUBLISHED = [  # at bit error rates of 1e-3 and 1e-4
    (NOTHING, 0.640997, 0.097258),
    (ON_DIE, 0.065154, 7.256e-4),
    (RS_ONLY, 0.042960, 4.578e-4),
]


@pytest.mark.parametrize(("hardware", "high", "low"), PUBLISHED)
def test_the_study_gives_the_published_table(hardware, high, low):
    for ber, blocks, share in ((1e-3, 100_000, high), (1e-4, 2_000_000, low)):
        (row,) = studies.channel(**hardware, ber=ber, block=16, words=blocks, seed=1).rows
        assert row["failure"] == pytest.approx(share, abs=row["high"] - row["low"])
        assert row["theory"] in (None, pytest.approx(share, rel=0.005))


def test_both_stages_fail_as_published():
    (row,) = studies.channel(**BOTH, ber=1e-3, block=16, words=300_000, seed=1).rows
    assert 0.7e-3 < row["failure"] < 1.1e-3


@pytest.mark.parametrize(("hardware", "share"), [*(row[:2] for row in PUBLISHED), (BOTH, 9e-4)])
def test_a_memory_under_radiation_gives_it_too(hardware, share):
    mem = Memory("1MiB", **hardware, seed=2)
    mem.fill("random")
    mem.irradiate("1e-3/bit/s")
    mem.advance("1s")
    outcomes = mem.read_words(0, 2**17).outcomes.reshape(-1, 16)
    failed = ((outcomes != "clean") & (outcomes != "corrected")).any(axis=1)
    assert binomtest(int(failed.sum()), len(failed), share).pvalue > 0.01


def test_two_flips_in_a_block(cli):
    command = "study patterns --code chipkill10 --flips 2 --dead-chips 1 --samples 9999 --block 16"
    flips, dead = json.loads(cli(*command.split(), "--json")[1])["rows"]
    in_different_chips = 45 * 128 * 128
    assert flips["total"] - flips["corrected"] == in_different_chips / 16
    assert dead["corrected"] == dead["total"] == 9999
    flips, dead = json.loads(cli(*command.split(), "--on-die", "--json")[1])["rows"]
    assert (flips["code"], flips["method"]) == ("chipkill10+on-die", "exhaustive")
    assert flips["clean"] + flips["corrected"] == flips["total"]
    assert dead["corrected"] == 9999


def test_without_a_block_the_channel_counts_words():
    words, blocks = (
        studies.channel(**ON_DIE, ber=1e-3, block=block, words=200_000, seed=1).rows[0]["failure"]
        for block in (None, 16)
    )
    # A chip's two or three wrong bits are in about two words.
    assert 1.7 < 16 * words / blocks < 2.3
    with pytest.raises(EccmemError, match="give a multiple of 16"):
        studies.channel(**BOTH, block=8)
