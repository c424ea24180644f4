"""Trials whose faults are few and lie apart are not emulated. Emulating them must give the same."""

import numpy as np
import pytest

from eccmem import studies
from eccmem.scripting.scenario import open_scenario
from eccmem.studies.campaign_study.alike_trials import AlikeTrials
from eccmem.studies.campaign_study.trial_runner import KnownTrials, TrialRunner
from eccmem.support.seed_arrays import first_words, sequence_states

SEEDS = [0, 1, 2**32 - 1, 2**32, 2**48 - 5, 2**64 - 1]
TABLE = "mode,transient,permanent\nbit,2,2\nword,4,4\n"
TABLE += "".join(f"{mode},5,5\n" for mode in ("row", "column", "bank"))
TABLE += "multi-bank,2,2\n"
RANDOM = {"fill": "random"}


def test_arrays_of_seeds_begin_as_numpys_own_do():
    def sequence(seed, *key):
        return np.random.SeedSequence(seed, spawn_key=key)

    expected = [np.random.PCG64(sequence(seed, 5, 1)).random_raw() for seed in SEEDS]
    assert first_words(np.array(SEEDS, np.uint64), (5, 1)).tolist() == expected
    trials = [0, 7, 10**9]
    for seed in SEEDS:
        expected = [sequence(seed, trial).generate_state(2, "u8").tolist() for trial in trials]
        assert sequence_states(seed, [trials], 2).T.tolist() == expected


def worked_out(folder, memory, first, later=(), *, pins="all", count=40):
    """Checks trials against emulation. Returns the number of faults in each that was worked out."""
    (folder / "fit.csv").write_text(TABLE)
    age = {"age": {"table": "fit.csv", "acceleration": 40, "pins": pins}}
    memory = {"size": "4KiB", "chips": "x8", "scrub": "24h"} | memory
    scenario = open_scenario({"memory": memory, "steps": [*first, age, *later, {"advance": "5y"}]})
    alike = AlikeTrials.of(scenario)
    seeds = np.arange(count, dtype=np.uint64)
    quick = TrialRunner(scenario, 1e8, KnownTrials(alike)).run(seeds)
    assert quick.tolist() == TrialRunner(scenario, 1e8, KnownTrials(None)).run(seeds).tolist()
    return [len(harms) for harms in map(alike.harms, seeds.tolist()) if harms]


@pytest.mark.parametrize("first", [[], [{"fill": "checkerboard"}], [RANDOM]], ids=str)
@pytest.mark.parametrize(
    "memory",
    [
        {},
        {"chips": "x4", "halt": True},
        {"scrub": "300d"},  # many faults come too late for the patrol
        {"code": "sec128", "size": "6KiB", "chips": "x4", "scrub": "off"},  # a short last bank
        {"code": "hsiao128", "chips": "x4", "scrub": "1h"},  # two words in a block
        {"code": "chipkill", "chips": "x4"},
        {"code": "none64"},
        {"code": "parity"},
        {"code": "hsiao16", "chips": "x4"},  # a row is not a whole number of random draws
        {"code": "hsiao32", "chips": "one"},
    ],
    ids=str,
)
def test_a_trial_ends_as_if_it_were_emulated(folder, memory, first):
    assert worked_out(folder, memory, first)


@pytest.mark.parametrize(
    "memory",
    [
        {"size": "2GiB", "chips": "x4"},
        {"size": "100MiB", "banks": 7},  # banks begin and end in the middle of the repeated data
        {"size": "2560KiB", "chips": "x4"},  # the data is drawn in several parts
    ],
    ids=str,
)
def test_random_data_is_the_same_as_in_a_large_memory(folder, memory):
    assert worked_out(folder, memory, [RANDOM], count=25)


@pytest.mark.parametrize("code", ["hamming", "sec", "parity"])
def test_the_harms_of_faults_that_lie_apart_add_up(folder, code):
    faults = worked_out(folder, {"code": code, "chips": "x4"}, [RANDOM], count=100)
    assert {1, 2, 3} <= set(faults)


def test_only_the_last_fill_counts(folder):
    first = [RANDOM, {"fill": {"pattern": 7, "size": "1KiB"}}, {"advance": "1y"}, RANDOM]
    assert worked_out(folder, {}, first)


def test_faults_on_one_pin_end_as_if_they_were_emulated(folder):
    assert worked_out(folder, {"code": "parity"}, [RANDOM], pins="field")


@pytest.mark.parametrize(
    ("memory", "first", "later"),
    [
        ({"threshold": 3}, [], []),
        ({"scrub": "30d", "on_die": True, "ecs": "300d"}, [], []),
        ({}, [{"fill": {"pattern": "random", "size": "1KiB"}}], []),
        ({}, [], [{"advance": "1y"}, RANDOM]),
        ({}, [], [{"scrub": "off"}]),
    ],
    ids=str,
)
def test_a_fault_is_emulated_if_more_than_the_data_decides_its_harm(folder, memory, first, later):
    assert not worked_out(folder, memory, first, later, count=8)


def test_the_rows_do_not_depend_on_the_size_of_a_chunk(monkeypatch):
    steps = [RANDOM, {"age": {"table": "field", "pins": "all"}}, {"advance": "7y"}]
    scenario = {"memory": {"size": "4KiB", "scrub": "24h"}, "steps": steps}
    quick = studies.campaign(scenario, trials=3500, seed=1)
    monkeypatch.setattr("eccmem.studies.campaign_study._SKIPPED_WORK", 1e9)  # a group is a chunk
    assert studies.campaign(scenario, trials=3500, seed=1).rows == quick.rows


@pytest.mark.parametrize(
    ("memory", "steps"),
    [
        ({}, [{"age": "field"}, {"irradiate": "9/y"}]),
        ({}, [{"age": "field"}, {"strike": 2}]),
        ({}, [{"age": "field"}, {"age": {"table": "field", "acceleration": 99}}]),
        (
            {},
            [
                {"age": "field"},
                {"fill": "random"},
                {"expect": {"data": {"address": 0, "value": 0}}},
            ],
        ),
        ({"power_on": "random"}, [{"age": "field"}]),
        ({}, [{"age": "off"}]),
    ],
    ids=str,
)
def test_no_trial_is_skipped_if_anything_else_depends_on_its_seed(memory, steps):
    scenario = open_scenario({"memory": memory, "steps": [*steps, {"advance": "1y"}]})
    assert AlikeTrials.of(scenario) is None


def test_a_campaign_with_expectations_is_the_same_either_way(monkeypatch):
    steps = [{"advance": "1y"}, {"age": {"table": "field", "acceleration": 9}}, {"advance": "5y"}]
    scenario = {"memory": {"size": "1MiB"}, "steps": [*steps, {"expect": {"intact": True}}]}
    quick = studies.campaign(scenario, trials=100, seed=1)
    monkeypatch.setattr(AlikeTrials, "of", lambda _: None)
    assert studies.campaign(scenario, trials=100, seed=1) == quick
    assert 0 < quick.rows[0]["failures"] < 100


def test_the_estimate_counts_the_trials_that_are_emulated(monkeypatch):
    steps = [{"age": {"table": "field", "pins": "all", "acceleration": 2}}, {"advance": "7y"}]
    scenario = {"memory": {"size": "1MiB", "scrub": "24h"}, "steps": steps}
    seeds, emulated = [], TrialRunner._emulated
    monkeypatch.setattr(
        TrialRunner, "_emulated", lambda self, seed: seeds.append(seed) or emulated(self, seed)
    )
    estimates = []
    studies.campaign(scenario, trials=20_000, seed=1, on_estimate=estimates.append)
    expected = AlikeTrials.of(open_scenario(scenario)).share_emulated() * 20_000
    assert len(seeds) == pytest.approx(expected, rel=0.3)
    assert estimates[0] < 5
