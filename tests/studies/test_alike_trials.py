"""Trials that are known to end alike are emulated once. Emulating each must give the same."""

import numpy as np
import pytest

from eccmem import studies
from eccmem.scripting.scenario import open_scenario
from eccmem.studies.campaign_study.alike_trials import AlikeTrials
from eccmem.studies.campaign_study.trial_runner import KnownTrials, TrialRunner
from eccmem.support.seed_arrays import first_words, sequence_states

SEEDS = [0, 1, 2**32 - 1, 2**32, 2**48 - 5, 2**64 - 1]
# Few kinds of fault, so that most trials repeat one.
TABLE = "mode,transient,permanent\nword,9,0\nrow,0,9\ncolumn,9,0\nbank,9,9\n"


def test_arrays_of_seeds_begin_as_numpys_own_do():
    def sequence(seed, *key):
        return np.random.SeedSequence(seed, spawn_key=key)

    expected = [np.random.PCG64(sequence(seed, 5, 1)).random_raw() for seed in SEEDS]
    assert first_words(np.array(SEEDS, np.uint64), (5, 1)).tolist() == expected
    trials = [0, 7, 10**9]
    for seed in SEEDS:
        expected = [sequence(seed, trial).generate_state(2, "u8").tolist() for trial in trials]
        assert sequence_states(seed, [trials], 2).T.tolist() == expected


@pytest.mark.parametrize(
    ("memory", "first", "saves"),
    [
        ({"scrub": "24h"}, {"advance": "1y"}, True),
        ({"scrub": "400d"}, {"say": "many faults come too late for the patrol"}, True),
        ({"code": "sec128", "size": "6KiB"}, {"say": "a short last bank, no patrol"}, True),
        ({"code": "hsiao128", "scrub": "1h"}, {"say": "two words in a block"}, True),
        ({"scrub": "24h"}, {"fill": "random"}, False),
        ({"scrub": "24h", "threshold": 3}, {"say": "rows move"}, False),
        ({"scrub": "30d", "on_die": True, "ecs": "300d"}, {"say": "two scrubbers"}, False),
    ],
    ids=str,
)
def test_each_trial_ends_as_if_it_were_emulated(folder, memory, first, saves):
    (folder / "fit.csv").write_text(TABLE)
    steps = [first, {"age": {"table": "fit.csv", "acceleration": 50}}, {"advance": "5y"}]
    memory = {"size": "4KiB", "chips": "x8"} | memory
    scenario = open_scenario({"memory": memory, "steps": steps})
    seeds = np.arange(250 if saves else 25, dtype=np.uint64)
    known = KnownTrials(AlikeTrials.of(scenario))
    quick = TrialRunner(scenario, 1e8, known).run(seeds)
    assert quick.tolist() == TrialRunner(scenario, 1e8, KnownTrials(None)).run(seeds).tolist()
    kinds = [known.alike.kind_of(seed)[0] for seed in seeds.tolist()]
    with_one_fault = [kind for kind in kinds if isinstance(kind, tuple)]
    assert (len(set(with_one_fault)) < len(with_one_fault)) == saves
    assert saves or not with_one_fault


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
    expected = AlikeTrials.of(open_scenario(scenario)).emulated(20_000)
    assert len(seeds) == pytest.approx(expected, rel=0.3)
    assert estimates[0] < 5
