"""The conclusions of campaigns, patterns and channels, held to their rows."""

import re
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eccmem import studies
from eccmem.events import OUTCOMES
from eccmem.studies.estimates import share
from eccmem.studies.study import present

seeded = settings(derandomize=True, max_examples=80, deadline=None)
COUNTS = st.sampled_from([0, 0, 1, 5, 40, 900])
TALLIES = st.lists(st.tuples(COUNTS, COUNTS, COUNTS, st.integers(1, 500)), min_size=1, max_size=5)
DESIGN = {
    "memory": {"size": "4KiB", "seed": 1},
    "steps": [{"irradiate": "3e-4/bit/day"}, {"advance": "30d"}],
}


def answer(study):
    return present(study).answer()


def bounds(figure):
    numbers = [float(f"{number}e-2") for number in re.findall(r"([\d.]+)%", figure)]
    if figure.startswith(("below", "zero")):
        return 0, max(numbers, default=0)
    if len(numbers) == 1:  # an exact share, to three digits
        return numbers[0] * 0.995, numbers[0] * 1.005
    return numbers[-2:]


def check_claims(text, subject, shares):
    """The figure after `subject` covers all `shares`, and those ranked after it stand apart."""
    claim = re.search(rf"{subject} is (.*?)\.( .*?)??(?= The |$)", text)
    low, high = bounds(claim[1])
    assert all(low <= one["low"] and one["high"] <= high for one in shares.values())
    for rank, names in re.findall(r"It is (\w+est), .*?, with (.*?)[,.]", claim[2] or ""):
        named = names.split(" and with ")
        if names.endswith("of the cases"):
            continue
        assert len({shares[name]["x"] for name in named}) == 1
        for other in shares.keys() - named:
            a, b = shares[named[0]], shares[other]
            assert a["high"] < b["low"] if rank == "lowest" else b["high"] < a["low"]


def shares_of(tallies, hits, name):
    return {name(n): share("x", hits(t), sum(t), prefix="") for n, t in enumerate(tallies)}


def answer_in_any_order(name, parameters, rows, random):
    text = answer(studies.Study(name, parameters, rows))
    assert answer(studies.Study(name, parameters, random.sample(rows, len(rows)))) == text
    return text


@seeded
@given(TALLIES, st.randoms())
def test_a_campaigns_claims_hold(tallies, random):
    rows = [
        {"code": f"c{n}"}
        | share("failure", sum(t[:3]), sum(t), prefix="")
        | share("detected", t[0], sum(t))
        | share("silent", t[1] + t[2], sum(t))
        | share("unreported", t[2], sum(t))
        for n, t in enumerate(tallies)
    ]
    text, name = (
        answer_in_any_order("campaign", {"vary": ["code"]}, rows, random),
        "code c{}".format,
    )
    check_claims(text, "lost or wrong", shares_of(tallies, lambda t: sum(t[:3]), name))
    if any(row["failure"] for row in rows):
        check_claims(text, "silently wrong data", shares_of(tallies, lambda t: t[1] + t[2], name))
        check_claims(text, "detected losses alone", shares_of(tallies, lambda t: t[0], name))
    if any(row["silent"] for row in rows):
        check_claims(text, "ever reported", shares_of(tallies, lambda t: t[2], name))


def outcomes(tally):
    return dict(zip(OUTCOMES, (0, tally[3], *tally[:3]), strict=True))


@seeded
@given(TALLIES, st.randoms())
def test_a_channels_claims_hold(tallies, random):
    rows = [
        {"code": f"c{n}", "ber": 0.1, "data_bits": 4, "words": sum(t)}
        | outcomes(t)
        | share("failure", sum(t[:3]), sum(t), prefix="")
        for n, t in enumerate(tallies)
    ]
    rows.append(rows[0] | {"ber": 0.01} | share("failure", 9, 9, prefix=""))  # not spoken of
    text, name = answer_in_any_order("channel", {}, rows, random), "c{}".format
    assert text.startswith("At a bit error rate of 0.1")
    check_claims(text, "lost or wrong", shares_of(tallies, lambda t: sum(t[:3]), name))
    if any(sum(t[:3]) for t in tallies):
        check_claims(text, "silently wrong", shares_of(tallies, lambda t: t[1] + t[2], name))
        check_claims(text, "detected as lost", shares_of(tallies, lambda t: t[0], name))


@seeded
@given(TALLIES, st.randoms())
def test_the_claims_about_patterns_hold(tallies, random):
    name, rows = "3 flips under c{}".format, []
    silent = shares_of(tallies, lambda t: t[1] + t[2], name)
    detected = shares_of(tallies, lambda t: t[0], name)
    for n, t in enumerate(tallies):
        method, one = random.choice(["sampled", "exhaustive"]), silent[name(n)]
        if method == "exhaustive":
            for exact in (one, detected[name(n)]):
                exact["low"] = exact["high"] = exact["x"]
        row = {"code": f"c{n}", "flips": 3, "burst": None, "dead_chips": None, "method": method}
        rows.append(row | outcomes(t) | one | {"total": sum(t), "silent": one["x"]})
    rows.append(rows[0] | {"method": "unfinished", "silent": 1, "low": None, "high": None})
    text = answer_in_any_order("patterns", {}, rows, random)
    assert text.startswith("This leaves out the unfinished rows.")
    check_claims(text, "detected but not corrected", detected)
    if any(one["x"] for one in silent.values()):
        check_claims(text, "without a warning", silent)
    else:
        assert "None of the errors" in text
        assert ("only sampled" in text) == any(row["method"] == "sampled" for row in rows)


def test_equal_rows_tie():
    vary = {"code": "hamming,dected,none", "scrub": "1min"}
    assert (
        "It is lowest, below 17%, with code dected, scrub 1min and with code hamming, scrub 1min, "
        "which tie. It is highest, 100% (83% to 100%), with code none, scrub 1min."
    ) in answer(studies.campaign(DESIGN, trials=20, vary=vary))


def test_paired_trials_rank_what_intervals_cannot_whatever_the_jobs():
    steps = [{"irradiate": "1/d"}, {"advance": "$time"}]
    scenario = {"parameters": {"time": "1d"}, "memory": {"size": "4KiB", "code": "none"}}
    options = {"trials": 100, "seed": 1, "vary": {"time": "24h,18h"}}
    study = studies.campaign(scenario | {"steps": steps}, **options)
    assert re.search(r"It is lowest, [^.]*, with time 18h\.", answer(study))
    assert "single out no case as lowest or highest" in answer(replace(study))
    assert answer(studies.campaign(scenario | {"steps": steps}, jobs=2, **options)) == answer(study)


@pytest.mark.parametrize(
    ("code", "bits", "silent", "unreported"),
    [("none", [1], 1, 1), ("parity", [1, 2], 1, 1), ("sec", [0, 1], 1, 0), ("hsiao", [1, 2], 0, 0)],
)
def test_wrong_data_is_unreported_only_if_nothing_was_reported(code, bits, silent, unreported):
    steps = [{"flip": {"address": 0, "bits": bits}}, {"read": 0}]
    study = studies.campaign({"memory": {"code": code}, "steps": steps}, trials=2)
    assert (study.rows[0]["silent"], study.rows[0]["unreported"]) == (silent, unreported)
    assert ("no error ever reported is 100%" in answer(study)) == bool(unreported)


def test_a_default_interleave_is_named_with_the_other_figure(monkeypatch):
    steps = [{"irradiate": {"rate": "10/d", "clusters": {2: 0.03}}}, {"advance": "1d"}]
    scenario = {"memory": {"size": "4KiB", "scrub": "1h", "seed": 1}, "steps": steps}
    chosen = answer(studies.campaign(scenario, trials=50, vary={"interleave": 1}))
    figure = re.match(r"The chance that a word is lost or wrong is (.*?\))", chosen)[1]
    assert "default interleave" not in chosen + answer(studies.campaign(DESIGN, trials=1))
    assert answer(studies.campaign(scenario, trials=50)) == (
        "The chance that a word is lost or wrong is below 7.2%. This assumes the default "
        f"interleave of 4: with --vary interleave=1, the chance of any loss is {figure}. "
        "Intervals cover only the sampling, not any error in the upset rate."
    )
    monkeypatch.setattr("eccmem.studies.campaign_study._MOST_OTHER_WORK", 0)
    costly = answer(studies.campaign(scenario, trials=1))
    assert "run it with --vary interleave=1 for the other figure" in costly


@pytest.mark.parametrize(
    ("outer", "keys"), [("repeat", {"times": 1}), ("for", {"name": "n", "in": [1]})]
)
def test_ageing_names_its_pins_and_the_origin_of_its_rates(outer, keys):
    def aged(**pins):
        age = {"age": {"table": "field", "acceleration": 20} | pins}
        steps = [{outer: keys | {"steps": [age, {"advance": "5y"}]}}]
        return answer(studies.campaign({"steps": steps}, trials=100, seed=1))

    unchosen, chosen = aged(), aged(pins="field")
    figure = re.match(r"The chance that a word is lost or wrong is (.*?\))", chosen)[1]
    assert f"with 'pins: field' in the age step, the chance of any loss is {figure}." in unchosen
    assert unchosen.count(figure) == 1
    assert "pins" not in chosen + aged(pins="all")
    assert "measured on DDR2, and are taken for each chip whatever its size" in chosen


def test_tables_are_sorted_and_rows_are_not():
    study = studies.campaign(DESIGN, trials=1, vary={"scrub": "off,1d,20min,6h"})
    assert present(study).table()["scrub"] == ["20min", "6h", "1d", "off"]
    assert [row["scrub"] for row in study.rows] == ["off", "1d", "20min", "6h"]
    table = present(studies.patterns("hamming", flips=[3, 2], burst=2)).table()
    assert table["error"] == ["2 flips", "3 flips", "burst of 2"]
    assert table["silent share"] == ["0%", "76%", "0%"]
    table = present(studies.channel("hamming", ber=[1, 1e-3, 0], words=100, seed=1)).table()
    assert table["bit error rate"] == ["0", "0.001", "1"]


def test_ageing_a_memory_of_zeros_is_pointed_out():
    steps = [{"age": {"table": "field", "acceleration": 100}}, {"advance": "5y"}]
    for start in ([], [{"fill": "random"}]):
        scenario = {"memory": {"size": "4KiB", "code": "none"}, "steps": start + steps}
        study = studies.campaign(scenario, trials=5, seed=1)
        assert study.rows[0]["silent"]
        assert ("starts as zeros" in answer(study)) == (not start)


def test_a_campaign_states_its_length_its_workload_and_its_changes_of_policy(cli, scenario, folder):
    (folder / "t").write_text(" L 40,8\n")
    steps = ["scrub: 2h", "replay: {trace: t, interval: 1h}", "traffic: {rate: 1/h, writes: 0.3}"]
    path = scenario(*steps, "strike: {ber: 1e-4}", "advance: 5h", "reboot: {code: none}")
    out = cli("study", "campaign", path, "--trials", 2, "--report", "r.html")[1]
    for line in (
        "Steps: scrub, replay, traffic, strike, advance, reboot; a trial lasts 6h",
        "Scrub: period 2h",
        "Replay: trace t, interval 1h",
        "Traffic: rate 1/h, writes 30%",
        "Strike: bit error rate 0.0001",
        "Reboot: code none",
    ):
        assert line in out
        assert line in (folder / "r.html").read_text("utf-8")
