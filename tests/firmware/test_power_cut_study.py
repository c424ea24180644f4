"""The study that cuts the power in every flash operation."""

import json
import shlex
from pathlib import Path

import numpy as np
import pytest
from cortex_m import build_for_h743, needs_compiler

from eccmem import EccmemError, studies
from eccmem.firmware import Board
from eccmem.firmware.board import start
from eccmem.firmware.snapshot import Snapshot
from eccmem.firmware.target import Target
from eccmem.studies.firmware_study.golden_run import Goal
from eccmem.studies.power_cut_study import boots
from eccmem.studies.power_cut_study.operations import new_memory, run_undisturbed
from eccmem.studies.power_cut_study.trials import Trials

STAND_INS = (
    "The matrix and the tear are stand-ins: each failure is a real path through the program, but "
    "their share is not a field rate."
)


def logger(cure, folder):
    source = Path(__file__).with_name("chip") / "logger.c"
    return build_for_h743(source, folder, f"-DCURE={cure}")


def total(study, key):
    return sum(row[key] for row in study.rows)


@pytest.fixture(scope="module")
def careless():
    return studies.power_cut("careless_store", tears=3, seed=1)


def test_the_verdict_says_how_many_cuts_brick_it_which_write_and_which_read(careless):
    bricked = total(careless, "bricked")
    in_writes = sum(row["bricked"] for row in careless.rows if row["kind"] == "program")
    assert 15 < in_writes <= bricked == total(careless, "crash")
    assert careless.verdict == (
        f"{bricked} of 48 power cuts brick the device. Of the {bricked}, {in_writes} come in a "
        "write by "
        "program_word (flash.h:31, called from save). The next boot takes a bus fault when "
        "read_record (careless_store.c:5, called from load) reads the damaged word."
    )
    assert careless.caveats == [STAND_INS]
    assert [row["kind"] for row in careless.rows] == (["erase"] + ["program"] * 4) * 2 + [
        "erase",
        "program",
    ]


def test_a_replay_fails_as_its_trial_did(careless):
    row = next(row for row in careless.rows if row["bricked"])
    words = shlex.split(row["replay"])
    assert words[-2:] == ["--step", f"power_cut {row['operation']}"]
    board = Board("careless_store", ram="flash", seed=int(words[words.index("--seed") + 1]))
    board.power_cut(row["operation"])
    board.run()
    assert board.message == row["endings"][0]["message"]


def test_a_target_lets_ci_hold_the_result(cli):
    options = ["--tears", "2", "--seed", "1", "--target", "0", "--json"]
    status, out, _ = cli("study", "power-cut", "careful_store", *options)
    assert status == 0
    assert json.loads(out)["verdict"].startswith(
        "It survives all 36 power cuts in 12 flash operations: each next boot reached its end."
    )
    status, out, _ = cli("study", "power-cut", "careless_store", *options, "--plot", "cuts.png")
    assert (status, "which misses the target of 0%" in out) == (1, True)


def test_a_boot_that_never_reads_the_torn_word_is_doubted():
    study = studies.power_cut("careless_store", after="save", until="finish", tears=1, seed=1)
    assert total(study, "bricked") > 0
    with pytest.raises(EccmemError, match="between power-on and load: if it writes later"):
        studies.power_cut("careless_store", until="load")
    study = studies.power_cut("careless_store", after="save", until="program_word", seed=1)
    assert [row["kind"] for row in study.rows] == ["erase"]
    assert study.caveats[0].startswith("No boot read a torn word before program_word")


@needs_compiler
@pytest.mark.parametrize(
    ("cure", "verdict"),
    [
        ("RESET", "brick the device. All"),
        ("ERASE_AND_RESET", "It survives all 7 power cuts in 1 flash operation"),
        ("ERASE_AND_HALT", "No cut bricks the device, but"),
        ("TRUST_THE_DATA", "The next boot exits with status 1, after"),
        ("WRITE_OVER", "A later boot takes a bus fault"),
        ("NEED_A_PAIR", "come in or after a write by program_word"),
    ],
)
def test_each_way_to_end_is_told_and_equals_the_plain_way(cure, verdict, tmp_path, monkeypatch):
    monkeypatch.setattr(boots, "_MORE_WORK", 5e4)  # each boot that hangs uses all of it
    elf = logger(cure, tmp_path)
    assert verdict in studies.power_cut(elf, tears=6, seed=1).verdict
    target = Target.of(elf, None)
    trials = Trials(target, run_undisturbed(target, Goal(None, None, 1, ()), None), 3)
    quick = trials.sample(np.random.default_rng(1), 0, 9)
    assert quick == [trials.plain_trial(trial.cut) for trial in quick]


def test_trials_in_erases_equal_the_plain_way():
    target = Target.of("careless_store", None)
    trials = Trials(target, run_undisturbed(target, Goal(None, None, 1, ()), None), 2)
    quick = trials.sample(np.random.default_rng(2), 8, 4)
    assert quick == [trials.plain_trial(trial.cut) for trial in quick]
    assert {trial.ending.outcome for trial in quick} == {"recovered", "crash"}


def test_the_firmware_study_strikes_what_lies_in_flash():
    study = studies.firmware("careless_store", over="save", flips=[1, 2], trials=12, seed=1)
    single, double = study.rows
    assert (study.parameters["ram"], single["failure"]) == ("flash", 0)
    assert single["corrected"] == double["detected"] > 6


def test_a_trial_leaves_no_trace_in_the_flash_of_later_ones():
    target = Target.of("careless_store", None)
    system = start(target, new_memory(target))
    snapshot = Snapshot(system)
    system.run(10**9, 10**9, to_exit=True)
    assert system.peek(0x08100000, 4) != b"\xff" * 4
    snapshot.restore(new_memory(target))
    assert (system.peek(0x08100000, 4), system.flash.history.operations) == (b"\xff" * 4, 0)


@needs_compiler
def test_a_handler_that_resets_in_vain_is_named_and_ends_a_run(tmp_path):
    elf = logger("RESET", tmp_path)
    study = studies.power_cut(elf, tears=2, seed=1)
    assert study.caveats[1].startswith("The chip is reset after the fault, but meets the same word")
    board = Board(elf)
    board.flip(0x08100000, 0, 1)
    with pytest.warns(UserWarning, match="stuck: it resets itself again and again, after a BusF"):
        board.run(until="finish")


def test_the_verdict_counts_every_read_that_faults(careless):
    rows = json.loads(json.dumps(careless.rows))
    rows[-1]["endings"] = [rows[-1]["endings"][0] | {"reader": "compact (kv.c:5)"}]
    verdict = studies.Study(careless.name, careless.parameters, rows).verdict
    assert verdict.endswith(
        "faults in one of 2 reads, most often read_record (careless_store.c:5, called from load)."
    )


def test_after_and_until_may_name_one_function():
    study = studies.power_cut("careful_store", after="save", until="save", tears=0, seed=1)
    assert [row["kind"] for row in study.rows] == ["erase", "program"]


def test_workers_give_the_same_rows(careless):
    assert studies.power_cut("careless_store", tears=3, seed=1, jobs=2).rows == careless.rows


@needs_compiler
def test_a_hang_is_not_blamed_on_a_fault_that_the_handler_has_cured(tmp_path):
    study = studies.power_cut(logger("GO_ON", tmp_path), tears=4, seed=1)
    assert total(study, "hang") > total(study, "crash") == total(study, "bricked") == 0
