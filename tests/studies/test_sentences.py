"""Conclusions, as properties: each claim is parsed out of the sentence and held to the rows."""

import pickle
import re
from dataclasses import asdict
from math import comb

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from eccmem.studies import Study, estimates
from eccmem.studies.display.sentences import (
    best_and_worst,
    number_estimate,
    percent,
    share_estimate,
)
from eccmem.studies.estimates import FailedTrials, share
from eccmem.studies.study import Experiment, present, run_study

seeded = settings(derandomize=True, max_examples=150, deadline=None)


def shares_in(text):
    found = re.findall(r"([\d.]+)%|([\d.]+e-\d+)", text)
    return [float(f"{percentage}e-2") if percentage else float(tiny) for percentage, tiny in found]


def assert_covers(figure, row):
    numbers = shares_in(figure)
    low, high = (0, numbers[0]) if figure.startswith("below") else numbers[-2:]
    assert low <= row["low"] <= row["failure"] <= row["high"] <= high <= 1
    if len(numbers) == 3:
        margin = (row["high"] - row["low"]) / 2
        assert abs(numbers[0] - row["failure"]) <= max(margin, 5e-4 * row["failure"])
        assert (numbers[0] == 1) == (row["failure"] == 1)


def row_of(name, failed, paired=True):
    row = {"name": name, "failed": failed} | share("failure", sum(failed), len(failed), prefix="")
    return row | {"failure_trials": FailedTrials.of(failed)} if paired else row


def sentence(rows):
    return best_and_worst(rows, lambda row: row["name"])


@st.composite
def tables(draw):
    trials, paired = draw(st.sampled_from([1, 8, 20, 100])), draw(st.booleans())
    random = np.random.default_rng(draw(st.integers(0, 99)))
    common, rows = random.random(trials), []
    for name in "ABCDEF"[: draw(st.integers(2, 6))]:
        luck = common if draw(st.booleans()) else random.random(trials)
        risk = draw(st.sampled_from([0, 0.05, 0.2, 0.3, 0.7, 1]))
        rows.append(row_of(name, (luck < risk).tolist(), paired))
    return rows


def is_less(a, b, comparisons):
    if "failure_trials" not in a:
        return a["high"] < b["low"]
    differing = [x for x, y in zip(a["failed"], b["failed"], strict=True) if x != y]
    tail = sum(comb(len(differing), k) for k in range(sum(differing) + 1))
    return tail / 2 ** len(differing) <= 0.025 / comparisons


@seeded
@given(tables(), st.randoms())
def test_each_claim_holds_for_every_row_that_it_covers(rows, random):
    text = sentence(rows)
    assert sentence(random.sample(rows, len(rows))) == text
    for row in rows:
        assert_covers(re.split(" in every case| across the cases", text)[0], row)
    values = [row["failure"] for row in rows]
    assert ("the cases tie" in text) == (len(set(values)) == 1)
    for rank, value in (("lowest", min(values)), ("highest", max(values))):
        group = [row for row in rows if row["failure"] == value]
        pairs = [(a, b) for a in group for b in rows if b["failure"] != value]
        ordered = pairs if rank == "lowest" else [pair[::-1] for pair in pairs]
        proven = bool(pairs) and all(is_less(a, b, len(rows) - 1) for a, b in ordered)
        claim = re.search(rf"It is {rank}, (.*?), with (.*?)(, which tie)?\.", text)
        assert bool(claim) == proven
        if claim:
            names = " and with ".join(row["name"] for row in group)
            assert claim[2] == (names if len(group) < 4 else f"{len(group)} of the cases")
            assert bool(claim[3]) == (len(group) > 1)
            assert_covers(claim[1], group[0])


@seeded
@given(st.integers(0, 12).flatmap(lambda n: st.tuples(st.integers(0, 10**n), st.just(10**n))))
def test_a_printed_interval_holds_the_exact_one(counts):
    row = share("failure", *counts, prefix="")
    assert_covers(share_estimate(*row.values()), row)


@pytest.mark.parametrize(
    ("hits", "trials", "text"),
    [
        (0, 100, "below 3.7%"),
        (5, 100, "5% (1% to 12%)"),
        (1, 3, "30% (0.8% to 100%)"),
        (123_456, 10**6, "12.35% (12.28% to 12.42%)"),
        (100, 100, "100% (96.3% to 100%)"),
    ],
)
def test_an_estimate_has_the_digits_that_its_interval_supports(hits, trials, text):
    assert share_estimate(*share("x", hits, trials).values()) == text


def test_exact_shares_and_other_numbers():
    assert [percent(x) for x in (0, 3e-16, 0.123456, 0.99996)] == [
        "0%",
        "3e-16",
        "12.3%",
        "99.996%",
    ]
    assert number_estimate(1234.5, 912, 1688) == "1,200 (900 to 1,700)"
    assert number_estimate(0, 0, 36.2) == "below 37"


def test_paired_trials_separate_rows_whose_intervals_overlap():
    failed = {"A": [n < 40 for n in range(100)], "B": [n < 50 for n in range(100)]}
    assert sentence([row_of(*item) for item in failed.items()]) == (
        "in the range 30% to 61% across the cases. It is lowest, 40% (30% to 51%), with A. "
        "It is highest, 50% (39% to 61%), with B."
    )
    unpaired = "across the cases. These trials single out no case as lowest or highest."
    assert sentence([row_of(*item, paired=False) for item in failed.items()]).endswith(unpaired)
    assert sentence([row_of("A", failed["A"]), row_of("B", failed["B"][:-1])]).endswith(unpaired)


def test_failed_trials_are_appended_up_to_a_limit(monkeypatch):
    monkeypatch.setattr(estimates, "MAX_PAIRED_TRIALS", 5)
    part = FailedTrials.of([True, False, True])
    assert part + part + part == FailedTrials(9, 0b01101)


def test_evidence_reaches_the_presentation_and_nothing_else():
    one, two = {"code": "a", "ber": 0.1}, {"code": "a", "ber": 0.2}
    experiment = Experiment(
        lambda random, start, count: count,
        size=4,
        chunk=2,
        rows=lambda total: [one.copy(), two.copy()],
        evidence=lambda total: [{"extra": total}, {"extra": -total}],
    )
    study = run_study("channel", {}, [experiment], {"seed": 1})
    rebuilt = Study(**asdict(study))
    assert rebuilt == study
    assert present(rebuilt).rows == [one, two]
    copy = pickle.loads(pickle.dumps(study))
    copy.rows.reverse()
    assert present(copy).rows == [one | {"extra": 4}, two | {"extra": -4}]
