from collections import Counter
from itertools import combinations, product
from math import comb, pi, sqrt
from random import Random

import numpy as np
import pytest
from scipy import stats

from eccmem import EccmemError, Memory, Outcome, studies
from eccmem.studies.scrub_study import secded_lifetimes


def outcomes(row):
    return +Counter({outcome: row[outcome] for outcome in Outcome})


def read_with(mem, bits):
    mem.write(0, 0x0123456789ABCDEF)
    if bits:
        mem.flip(0, bits)
    return mem.read(0).outcome


def agrees(row, key, value):
    """Within twice the 95% interval, which is about four standard errors."""
    return abs(row[key] - value) <= row["high"] - row["low"]


class TestPatterns:
    def test_published_counts(self):
        rows = studies.patterns("hamming,hsiao").rows
        assert [outcomes(row) for row in rows] == [
            {"corrected": 72},
            {"uncorrectable": 2556},
            {"miscorrected": 45304, "uncorrectable": 14336},
            {"undetected": 11326, "uncorrectable": 1028790 - 11326},
            {"corrected": 72},
            {"uncorrectable": 2556},
            {"miscorrected": 4 * 8392, "uncorrectable": 59640 - 4 * 8392},
            {"undetected": 8392, "uncorrectable": 1028790 - 8392},
        ]
        assert all(row["method"] == "exhaustive" and row["silent"] == row["theory"] for row in rows)

    def test_chipkill_by_chip(self):
        one, two = studies.patterns("chipkill", dead_chips=[1, 2]).rows
        assert outcomes(one) == {"corrected": 18 * 255}
        assert two["miscorrected"] * 255 == 16 * two["total"] == 16 * comb(18, 2) * 255**2

    @pytest.mark.parametrize(
        ("code", "n"), [("hsiao", 72), ("sec", 71), ("parity", 65), ("none", 64)]
    )
    def test_against_a_memory(self, code, n):
        mem = Memory("8B", code)
        inner = [c for k in range(3) for c in combinations((1, 2), k)]
        pins = [c for k in range(1, 5) for c in combinations(range(4), k)]
        expected = [
            combinations(range(n), 2),
            ([a + b for b in (0, *middle, 3)] for a, middle in product(range(n - 3), inner)),
            ([a + b for b in some] for a, some in product(range(0, n, 4), pins)),
        ]
        rows = studies.patterns(code, flips=2, burst=4, dead_chips=1).rows
        assert [outcomes(r) for r in rows] == [
            Counter(read_with(mem, b) for b in e) for e in expected
        ]

    @pytest.mark.parametrize("flips", [6, 7, 40])
    def test_large_families_are_sampled_and_say_so(self, flips):
        (row,) = studies.patterns(flips=flips, samples=100_000, seed=1).rows
        assert (row["method"], row["total"]) == ("sampled", 100_000)
        assert agrees(row, "silent", row["theory"])


class TestChannel:
    def test_against_the_binomial(self):
        rows = studies.channel(
            "hamming,parity,chipkill", data_bits=[4, 247], ber=[1e-3, 0.02], words=200_000, seed=1
        ).rows
        shapes = [(72, 1, 1), (65, 1, 0), (18, 8, 1), (7, 1, 1), (255, 1, 1)]
        for row, ((n, width, t), ber) in zip(rows, product(shapes, [1e-3, 0.02]), strict=True):
            assert row["theory"] == pytest.approx(stats.binom.sf(t, n, 1 - (1 - ber) ** width))
            assert agrees(row, "failure", row["theory"])
            assert outcomes(row).total() == 200_000

    def test_against_a_memory(self):
        mem, random = Memory("8B"), np.random.default_rng(1)
        seen = Counter(
            read_with(mem, np.flatnonzero(r < 0.03).tolist()) for r in random.random((8000, 72))
        )
        (row,) = studies.channel(ber=0.03, seed=1).rows
        assert (
            stats.chisquare([seen[o] for o in Outcome], [row[o] * 0.008 for o in Outcome]).pvalue
            > 1e-3
        )
        assert row["retransmissions"] == pytest.approx(
            row["uncorrectable"] / (1e6 - row["uncorrectable"])
        )

    def test_no_failures_give_an_upper_bound(self):
        for row in studies.channel(ber=[0, 1e-12], words=10**9, seed=1).rows:
            assert (row["low"], row["high"]) == (0, pytest.approx(3.689e-9, rel=1e-3))

    def test_intervals_cover_the_truth(self):
        rows = [studies.channel(ber=0.01, words=500, seed=seed).rows[0] for seed in range(200)]
        assert 180 <= sum(row["low"] <= row["theory"] <= row["high"] for row in rows) < 200


class TestScrub:
    def test_published_values_at_a_real_rate(self):
        daily, never = studies.scrub("32MiB", rate="0.001 FIT/bit", scrub="24h,off", seed=1).rows
        pairs = 2**22 * 72 * 71 * 1e-24
        for row, hours, years in (
            (daily, 2 / (pairs * 24), 4.44e8),
            (never, sqrt(pi / 2 / pairs), 977),
        ):
            assert row["theory"] == pytest.approx(hours, rel=1e-4)
            assert row["theory"] == pytest.approx(years * 8760, rel=2e-3)
            assert row["method"] == "pairs only"
            assert agrees(row, "mttf_hours", hours)

    @pytest.mark.parametrize("scrub", ["off", "10h", "60h"])
    def test_against_a_memory(self, scrub):
        def first_loss(seed):
            mem = Memory("4KiB", scrub=scrub, seed=seed)
            mem.irradiate("1/h")
            machine = mem._machine
            while not mem.census().uncorrectable:
                machine.run(machine.due)
            return mem.now / 3600e9

        times = [first_loss(seed) for seed in range(300)]
        (row,) = studies.scrub("4KiB", rate="1/h", scrub=scrub, trials=3000, seed=1).rows
        assert row["method"] == "every strike"
        assert abs(np.mean(times) - row["mttf_hours"]) < 4 * stats.sem(times)

    @pytest.mark.parametrize("scrub", ["off", "300h", "3000h"])
    def test_both_methods_agree_where_they_meet(self, scrub, monkeypatch):
        (every,) = studies.scrub("1MiB", rate="1/h", scrub=scrub, trials=1500, seed=1).rows
        monkeypatch.setattr(secded_lifetimes, "_EVERY_STRIKE", 0)
        (pairs,) = studies.scrub("1MiB", rate="1/h", scrub=scrub, trials=100_000, seed=1).rows
        assert (every["method"], pairs["method"]) == ("every strike", "pairs only")
        assert agrees(every, "mttf_hours", pairs["mttf_hours"])


FIT = """mode,transient,permanent
bit,3,1
word,1,0
column,1,0.2
row,1,0.1
bank,1,0
multi-bank,0.5,0
"""


class TestLifetime:
    def test_published_values(self):
        rows = studies.lifetime(trials=5_000_000, seed=1).rows
        secded, chipkill = rows[6], rows[13]
        assert [row["years"] for row in rows] == [1, 2, 3, 4, 5, 6, 7] * 2
        assert secded["faulty"] == pytest.approx(0.0704, abs=4e-4)
        assert secded["theory"] == pytest.approx(0.0361, abs=1e-4)
        assert agrees(secded, "failure", 0.0361)
        assert agrees(chipkill, "failure", 3.6e-4)
        assert chipkill["silent"] / chipkill["failure"] == pytest.approx(16 / 255, abs=0.025)
        assert secded["detected"] + secded["silent"] == pytest.approx(secded["failure"])

    @pytest.mark.parametrize("options", [{"pins": "field"}, {"ranks": 2}, {"scrub": "off"}])
    def test_theory_follows_the_options(self, options):
        rows = studies.lifetime(
            "sec,parity,none,chipkill", trials=1_000_000, seed=1, **options
        ).rows
        assert all(agrees(row, "failure", row["theory"]) for row in rows)

    def test_the_split_is_the_decoders(self, folder):
        (folder / "fit.csv").write_text("mode,transient,permanent\nrow,0,1000")
        row = studies.lifetime("hamming", fit="fit.csv", trials=100_000, seed=1).rows[-1]
        (chip,) = studies.patterns(dead_chips=1).rows
        assert row["detected"] / row["failure"] == pytest.approx(
            chip["uncorrectable"] / (18 * 11), abs=0.01
        )

    @pytest.mark.parametrize(
        ("code", "scrub"), [("chipkill", "40h"), ("chipkill", "off"), ("hamming", "40h")]
    )
    def test_against_a_memory(self, folder, code, scrub):
        """On zeros, with cells forced to one, every cell that a fault covers is wrong."""
        (folder / "fit.csv").write_text(FIT)
        table = [line.split(",") for line in FIT.split()[1:]]
        kinds = {(m, t): float(r[not t]) for m, *r in table for t in (True, False)}
        random, factor, failed = Random(1), 2e5 if code == "chipkill" else 6e4, 0
        for _ in range(500):
            mem = Memory("512B", code, banks=2, columns=8, scrub=scrub)
            while (
                gap := random.expovariate(sum(kinds.values()) * 18e-9 * factor)
            ) + mem.now / 3600e9 < 100:
                mem.advance(f"{gap}h")
                ((mode, transient),) = random.choices(list(kinds), list(kinds.values()))
                part = {"bit": "word", "multi-bank": "chip"}.get(mode, mode)
                address = None if part == "chip" else 8 * random.randrange(64)
                pins = [random.randrange(4)] if mode == "bit" else None
                mem.fail(
                    part, address=address, chip=random.randrange(18), pins=pins, transient=transient
                )
                census = mem.census()
                if census.clean + census.corrected < 64:
                    failed += 1
                    break
        options = {"banks": 2, "rows": 4, "columns": 8, "fit": "fit.csv", "acceleration": factor}
        row = studies.lifetime(
            code, time="100h", scrub=scrub, trials=50_000, seed=1, **options
        ).rows[-1]
        assert 0.15 < row["failure"] < 0.85
        assert stats.binomtest(failed, 500, row["failure"]).pvalue > 1e-3


@pytest.mark.parametrize(
    ("study", "options"),
    [
        (studies.patterns, {"flips": 0}),
        (studies.patterns, {"dead_chips": 19}),
        (studies.channel, {"ber": 1.5}),
        (studies.channel, {"jobs": 0}),
        (studies.scrub, {"rate": "0/s"}),
        (studies.scrub, {"preset": "ddr5-server"}),
        (studies.scrub, {"target": 0.01}),
        (studies.lifetime, {"chips": "x8", "code": "chipkill"}),
        (studies.lifetime, {"acceleration": 1e9}),
    ],
)
def test_bad_arguments(study, options):
    with pytest.raises(EccmemError):
        study(**options)


def test_a_fleet_over_several_scrub_periods():
    options = {"code": "chipkill", "trials": 200_000, "acceleration": 30, "seed": 1}
    rows = studies.lifetime(scrub="3h,off", modules=5000, **options).rows
    hourly, never = (row for row in rows if row["years"] == 7)
    assert (hourly["scrub"], never["scrub"]) == ("3h", "off")
    assert hourly["failure"] == studies.lifetime(**options).rows[-1]["failure"] < never["low"]
    assert hourly["losses_per_year"] == pytest.approx(5000 * hourly["failures"] / 200_000 / 7)
