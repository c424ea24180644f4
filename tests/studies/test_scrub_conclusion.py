"""What a reader of the scrub study takes away: its conclusion, its table and its page."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eccmem import studies
from eccmem.studies.study import Study, present

PERIODS = ["10s", "19min", "1h", "24h", "30d", "off"]
SATELLITE = ["--size", "2MiB", "--code", "hsiao32", "--rate", "1e-6/bit/day", "--time", "5y"]
SATELLITE += ["--clusters", "2:3%", "--target", "1%", "--trials", "2e4", "--seed", "1"]
NUMBER = r"[\d.,]+(?:e[-+]\d+)?%?"


def value_of(text):
    return float(text.replace(",", "").removesuffix("%")) / (100 if text.endswith("%") else 1)


@st.composite
def generated_rows(draw):
    periods = draw(st.lists(st.sampled_from(PERIODS), min_size=1, unique=True))
    recommended, rows = draw(st.sampled_from([None, *periods])), []
    for period in periods:
        row = {"scrub": period, "longest": period == recommended, "upset_fit": 1e4}
        for key, most in (("failure", 0.6), ("detected_fit", 3e3), ("silent_fit", 3e3)):
            value, margin = most * 10 ** draw(st.floats(-12, 0)), draw(st.floats(0.002, 0.5))
            row |= {key: value, f"{key}_low": value * (1 - margin)}
            row[f"{key}_high"] = value * (1 + margin)
        rows.append(row)
    return rows, draw(st.permutations(rows))


@settings(max_examples=150, derandomize=True, deadline=None)
@given(generated_rows())
def test_each_figure_is_true_of_the_row_that_it_names_in_any_order(generated):
    rows, shuffled = generated
    has_target = any(row["longest"] for row in rows)
    parameters = {"time": "5y", "target": 0.95 if has_target else None}
    answer = present(Study("scrub", parameters, rows)).answer()
    assert present(Study("scrub", parameters, shuffled)).answer() == answer

    by_name = {row["scrub"]: row for row in rows}
    claim = rf"({NUMBER}) \(({NUMBER}) to ({NUMBER})\) with(?: a scrub every (\w+)|out scrubbing)"
    claims = re.findall(claim, answer)
    for figure, low, high, period in claims:
        row = by_name[period or "off"]
        assert value_of(low) <= row["failure_low"] * (1 + 1e-12)
        assert value_of(high) >= row["failure_high"] * (1 - 1e-12)
        assert value_of(low) <= value_of(figure) <= value_of(high)
    row = by_name[claims[0][3] or "off"]
    assert row["longest"] == has_target
    rates = rf"({NUMBER}) FIT of detected losses and ({NUMBER}) FIT of silent .* least ({NUMBER})"
    detected, silent, coverage = re.search(rates, answer).groups()
    for text, key in ((detected, "detected_fit"), (silent, "silent_fit")):
        margin = max(row[f"{key}_high"] - row[key], 0.005 * row[key])
        assert value_of(text) == pytest.approx(row[key], rel=0, abs=2 * margin)
        assert len(re.sub(r"e.*|\D", "", text).strip("0")) <= 3
    assert value_of(coverage) <= 1 - row["silent_fit_high"] / 1e4 + 1e-12
    assert value_of(coverage) < 1


def test_an_assumed_interleave_is_named_with_the_figure_without_it():
    options = {"size": "2MiB", "code": "hsiao32", "rate": "500 FIT/Mbit", "clusters": {2: 0.05}}
    options |= {"scrub": "1h", "time": "10000h", "trials": 2000, "seed": 1}
    assert (
        "This assumes an interleave of 4, which you did not choose: without interleaving, the same "
        "period gives a chance of 0.474%, with 475 FIT of detected losses and "
    ) in repr(studies.scrub(**options))
    assert "assumes" not in repr(studies.scrub(**options, interleave=4))
    assert "assumes" not in repr(studies.scrub(**options | {"clusters": None}))


def test_the_coverage_of_no_code_is_explained():
    answer = repr(studies.scrub("2MiB", code="none", trials=100))
    assert "at least 11.1%. That counts as covered the 11.1% of cells that the code none" in answer


def test_the_table_is_sorted_and_fits_and_the_page_has_no_keys(cli, tmp_path):
    page = tmp_path / "page.html"
    output = cli("study", "scrub", *SATELLITE, "--scrub", "off,1h,1min", "--report", str(page))[1]
    (table,) = (part.splitlines() for part in output.split("\n\n") if "silent FIT" in part)
    assert [line[:7].strip() for line in table[1:]] == ["1min", "18min *", "1h", "off"]
    assert max(map(len, table)) <= 80
    text = re.sub(r"<[^>]*>", " ", page.read_text("utf-8"))
    assert "chance from piled-up flips" in text
    assert not re.search(r"piled_up|too_wide|mttf_|_fit|\b1 to 1\b|100% to 100%|either", text)


def test_a_rate_that_the_samples_missed_is_given_as_a_bound():
    options = {"code": "chipkill", "scrub": "1h", "clusters": {2: 0.1}, "interleave": 4, "seed": 1}
    answer = repr(studies.scrub("2MiB", trials=2, **options))
    (bound,) = re.findall(rf"below ({NUMBER}) FIT of silent", answer)
    (row,) = studies.scrub("2MiB", trials=2000, **options).rows
    assert value_of(bound) > row["silent_fit"] > 0
