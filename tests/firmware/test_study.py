"""The firmware study, against the plain way, a closed form and QEMU."""

import json
import os
import shlex
import shutil

import numpy as np
import pytest
import qemu
import thumb

from eccmem import EccmemError, studies
from eccmem.firmware import extra
from eccmem.studies import firmware_study
from eccmem.studies.firmware_study.trials import FAILURES, OUTCOMES
from eccmem_tui.dashboard.model.launch import Launch
from eccmem_tui.dashboard.model.player import Player

HANDLER = {"after": "main_loop", "until": "main_loop", "visits": 3, "compare": "wrong_count,table"}


def case_of(monkeypatch, elf, **options):
    monkeypatch.setattr(
        firmware_study, "run_study", lambda name, given, experiments, *_: experiments
    )
    return studies.firmware(elf, **options)[0].sample.__self__


@pytest.mark.parametrize(
    ("elf", "options"),
    [
        ("checksum", {"code": "none32"}),
        ("checksum", {"code": "hsiao", "flips": 3}),
        ("checksum", {"code": "parity32", "cluster": 3, "interleave": 2}),
        ("checksum", {"code": "none32", "ram": "ssram1", "over": "mix,measure"}),
        ("interrupts", {"code": "none32", "over": "ticks,nesting,factor,boots"}),
        ("handler", {"flips": 2, **HANDLER}),
    ],
)
def test_snapshots_and_skipped_trials_equal_the_plain_way(monkeypatch, elf, options):
    case = case_of(monkeypatch, elf, **options)
    # Damaged code can run wild for ten times the run, so it gets fewer trials.
    strikes = case.draw(np.random.default_rng(1), 12 if "ram" in options else 30)
    plain = [case.plain_ending(strike) for strike in strikes]
    assert case.endings(strikes) == plain
    assert len(set(plain)) > 1


def test_a_value_that_is_live_for_a_known_time_fails_in_that_share(folder):
    def wait(laps):
        return [*thumb.constant(2, laps), 0x3A01, 0xD1FD]

    # Wait, store the exit's reason, wait three times as long, load it, and wait as at first.
    code = [*thumb.constant(7, thumb.RAM), *wait(500), *thumb.constant(1, 0x20026), 0x6039]
    code += [*wait(1500), 0x6839, *wait(500), 0x2018, 0xBEAB]
    (folder / "p.elf").write_bytes(thumb.elf(code))
    found = studies.firmware("p.elf", code="none32,hsiao32", rate="1 FIT/bit", trials=600, seed=1)
    bare, protected = found.rows
    assert bare["low"] < 3 / 5 < bare["high"]
    assert bare["wrong"] + bare["masked"] == 600
    assert bare["fit"] == pytest.approx(32 * bare["failure"])
    assert (protected["corrected"], protected["failure"]) == (bare["wrong"], 0)


@pytest.mark.skipif(
    not (os.environ.get("CI") or shutil.which(qemu.COMMAND[0])), reason="needs QEMU"
)
def test_a_sample_of_trials_ends_as_on_qemu(monkeypatch):
    case = case_of(monkeypatch, "checksum", code="none32", over="samples,result,scratch")
    program = case.places.target.program
    at, handler = (program.find(name)[0].address for name in ("add_up", "unexpected"))
    start = case_of(monkeypatch, "checksum", after="add_up").golden.first_cycle
    random, seen = np.random.default_rng(2), set()
    for strike in case.draw(random, 10):
        steps, ((word, mask),) = int(random.integers(400)), strike.flips.items()
        ours = case.endings([strike._replace(cycle=start + steps)])[0].outcome
        flip = {"address": thumb.RAM + 4 * word, "bit": mask.bit_length() - 1}
        _, output = qemu.run_with_flip(
            program.path, at=at, steps=steps, fault_handler=handler, **flip
        )
        assert ours == ("masked" if output.encode() == case.golden.result[1] else "wrong")
        seen.add(ours)
    assert seen == {"masked", "wrong"}


def test_a_handler_turns_losses_into_recoveries():
    one, two = studies.firmware(
        "handler", over="table", flips=[1, 2], trials=40, seed=1, **HANDLER
    ).rows
    assert (one["corrected"], one["failure"], two["failure"]) == (40, 0, 0)
    assert two["recovered"] > 10


def test_the_command_names_what_matters_and_its_replay_fails(cli):
    options = "--code", "none32", "--over", "samples,scratch", "--trials", 80, "--seed", 1
    (row,) = json.loads(cli("study", "firmware", "checksum", *options, "--json")[1])["rows"]
    assert sum(row[name] for name in OUTCOMES) == 80
    assert row["failure"] == sum(row[name] for name in FAILURES) / 80
    text = cli("study", "firmware", "checksum", *options, "--jobs", 2, "--report", "r.html")[1]
    assert (
        f"Protect samples first: strikes there cause {row['wrong']} of the {row['wrong']}" in text
    )
    words = shlex.split(row["replay"])
    player = Player(Launch.of(words[2], {"code": "none32"}, steps=[words[-1]]), print, id)
    while player.session.program.state == "running":
        player.tick(1, 0.05)
    assert player.session.program.system.output.text not in ("154e76ba\n", "")


def test_a_program_that_never_exits_needs_an_end(folder):
    (folder / "p.elf").write_bytes(thumb.elf([0xE7FE]))
    with pytest.raises(EccmemError, match="does not exit: name a function to stop at"):
        studies.firmware("p.elf")


def test_without_the_extra_the_lessons_are_listed_and_skipped(cli, folder, monkeypatch):
    monkeypatch.setattr(extra, "find_spec", lambda name: None)
    assert cli("scenarios")[1].count("(needs the extra 'firmware')") == 4
    status, text, _ = cli("run", "ecc-handler", "one-flip", "--junit", "j.xml")
    assert (status, f"this lesson runs a program. First run {extra.ADVICE}" in text) == (0, True)
    assert text.endswith("1 of 1 runs passed, and 1 more skipped\n")
    assert (folder / "j.xml").read_text().count("<skipped") == 1


def test_the_verdict_credits_a_handler_and_says_when_detection_is_enough():
    loop = {"after": "main_loop", "until": "main_loop", "visits": 5, "compare": "table"}
    study = studies.firmware("handler", flips=2, over="table", trials=20, seed=1, **loop)
    recovered = study.rows[0]["recovered"]
    assert study.verdict.startswith("In these trials, the program is safe from silent failure with")
    assert f"With 2 flips, it recovered from {recovered} of 20 lost words." in study.verdict
    study = studies.firmware("checksum", code="parity32,hsiao32", over="samples", trials=10, seed=1)
    assert "is acceptable, parity32 is enough for 1 flip" in study.caveats[0]
