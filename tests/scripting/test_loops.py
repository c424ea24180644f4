"""The `for` step, and files with several mistakes."""

import json
import pickle
from pathlib import Path
from xml.etree import ElementTree

import pytest
from scenario_validator import validate

import eccmem
from eccmem.scripting import run_scenario
from eccmem.scripting.bundle import ScenarioBundle
from eccmem.scripting.console import parse_command
from eccmem.scripting.recording import Recording
from eccmem.scripting.scenario import open_scenario


def loop(name, steps, **keys):
    return {"for": {"name": name, "steps": steps} | {k.rstrip("_"): v for k, v in keys.items()}}


def file_of(*steps, **more):
    return {"memory": {"size": "4KiB", "seed": 1}, "steps": list(steps)} | more


def run(cli, document, *options):
    Path("s.yaml").write_text(json.dumps(document))
    return cli("run", "s.yaml", *options)


def test_a_nested_loop_equals_its_steps_written_out(cli):
    def body(word, bit):
        return [{"flip": {"address": word, "bits": [bit]}}, {"strike": 1}, {"read": word}]

    inner = loop("bit", body("$word", "${bit}"), from_=1, to=71, step=7)
    looped = file_of(loop("word", [inner], in_=["0x40", "0x48"]))
    plain = file_of(*(s for w in (0x40, 0x48) for b in range(1, 72, 7) for s in body(w, b)))
    validate(looped)
    logs = []
    for document in (looped, plain):
        assert run(cli, document, "--events", "log")[0] == 0
        logs.append(Path("log").read_text())
    assert logs[0] == logs[1]
    assert logs[0].count("corrected") >= 20


def test_a_failure_names_its_iteration(cli):
    read = {"read": {"address": "$word", "expect": "clean"}}
    inner = loop("turn", [read], from_=1, to=2)
    steps = {"flip": {"address": 8, "bits": [1]}}, loop("word", [inner], in_=[0, 8])
    status, text, _ = run(cli, file_of(*steps))
    assert status == 1
    assert "read 0x8 (word = 8, turn = 1): expected clean, actual corrected" in text
    assert "3 of 4 expectations held" in text


def test_a_step_that_fires_later_still_names_its_iteration(cli):
    later = {"schedule": {"after": "${n}s", "steps": [{"expect": {"strikes": "$n"}}]}}
    text = run(cli, file_of(loop("n", [later], in_=[3]), {"advance": "5s"}))[1]
    assert "strikes (n = 3): expected 3, actual 0" in text


def test_parameters_and_dollar_signs_pass_through_loops(cli):
    inner = loop("b", [{"say": "$a $b $price $$a"}], from_="$a", to="$top")
    document = file_of(loop("a", [inner], in_=[2]), parameters={"top": 3, "price": "$b"})
    assert "2 2 $b $a\n  2 3 $b $a\n" in run(cli, document)[1]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"from_": 0, "to": 72}, "(n = 72)"),
        ({"from_": 0, "to": 10**6}, "(n = 1000000)"),
        ({"in_": [1, "x"]}, "(n = x)"),
        ({"from_": 3, "to": 2}, "for: from 3 is above to 2: swap them"),
        ({"from_": 3}, "for: give from and to, or a list as 'in'"),
        ({"in_": [1], "to": 2}, "remove from, to and step"),
        ({"in_": []}, "'in' is empty"),
        ({"from_": 0, "to": 2, "step": 0}, "step is 0"),
        ({"form": 0, "to": 2}, "unknown key 'form' in for: did you mean 'from'?"),
    ],
)
def test_a_bad_loop_is_refused_before_it_runs(cli, keys, message):
    flip = {"flip": {"address": 0, "bits": ["$n"]}}
    status, text, error = run(cli, file_of({"say": "started"}, loop("n", [flip], **keys)))
    assert (status, text, error.count("\n")) == (2, "", 1)
    assert message in error


def test_an_inner_variable_cannot_hide_an_outer_one(cli):
    inner = loop("n", [{"say": "$n"}], in_=[1])
    assert "the name 'n' is in use" in run(cli, file_of(loop("n", [inner], in_=[1])))[2]


def test_a_long_loop_is_priced_without_unrolling_it():
    inner = loop("b", [{"advance": "${b}s"}], from_=1, to=10**6)
    dry_run = open_scenario(file_of(loop("a", [inner], from_=1, to=10**6))).check(1e30)
    assert dry_run.checked < 20
    assert dry_run.elapsed == 10**6 * sum(range(10**6 + 1)) * 10**9
    with pytest.raises(eccmem.EccmemError, match="past the work limit"):
        run_scenario(file_of(loop("a", [inner], from_=1, to=10**6)))


def test_every_iterations_file_goes_to_a_worker(folder):
    for name in "ab":
        (folder / name).write_text(name)
    scenario = open_scenario(
        file_of(loop("f", [{"load": {"file": "$f", "address": 0}}], in_=["a", "b"]))
    )
    sent = pickle.dumps(ScenarioBundle.of(scenario, scenario.files))
    for name in "ab":
        (folder / name).unlink()
    assert sorted(path.read_text() for path in pickle.loads(sent).unpacked().files) == ["a", "b"]


def test_a_typed_loop_is_recorded_as_a_loop(folder):
    recording = Recording({"size": "4KiB", "seed": 1})
    recording.add(parse_command("for bit from=0 to=2 flip 0x40 $bit"), 0, 0)
    (folder / "r.yaml").write_text(recording.text("r", 0, folder))
    assert run_scenario("r.yaml").boots[0].upsets.latent == 3


def test_mistakes_of_every_kind_are_reported_together(cli, scenario):
    path = scenario("advnce: 1h", "read: 0x40", "read: 0x4000", "flip: {address: x, bits: [y]}")
    lines = cli("run", path)[2].splitlines()
    assert [line.split(": ")[1] for line in lines] == [f"s.yaml:{n}" for n in (4, 6, 7, 7)]


def test_a_wrong_reboot_causes_no_false_mistakes(cli, scenario):
    for reboot in ("rebot: {size: 1MiB}", "reboot: {size: 1MiB, code: nonsense}"):
        assert cli("run", scenario(reboot, "read: 0x4000"))[2].count("\n") == 1


def test_only_ten_mistakes_are_shown(cli, scenario):
    lines = cli("run", scenario(*["advance: soon"] * 30))[2].splitlines()
    assert lines[10:] == ["eccmem: s.yaml: there are more mistakes: mend these first"]


def test_a_refused_file_is_an_error_case(cli, scenario):
    files = scenario("advance: 1h", name="good.yaml"), scenario("advnce: 1h", name="bad.yaml")
    assert cli("run", *files, "missing.yaml", "--junit", "j.xml")[0] == 2
    cases = {case.get("name"): case[0] for case in ElementTree.parse("j.xml").iter("testcase")}
    kinds = {name: case.tag for name, case in cases.items()}
    assert kinds == {"bad.yaml": "error", "missing.yaml": "error", "good.yaml": "skipped"}
    assert cases["bad.yaml"].get("message").startswith("bad.yaml:4: unknown step 'advnce'")


def test_a_lesson_on_paper_prints_no_table(cli):
    assert "times met" not in cli("run", "hamming-7-4")[1]


def test_one_of_anything_is_singular(cli, scenario):
    expect = "expect: {census: {uncorrectable: 1}, uncorrectable: 1}"
    text = cli("run", scenario("flip: {address: 0, bits: [1, 2]}", "read: 0", expect))[1]
    assert "uncorrectable: 1 time met\n" in text
    assert "census uncorrectable: 1 word\n" in text


def test_an_inner_loop_can_start_after_the_outer_value(cli):
    flip = {"flip": {"address": 0, "bits": ["$a", "$b"]}}
    read = {"read": {"address": 0, "expect": "uncorrectable"}}
    inner = loop("b", [flip, read, flip], from_="$a+1", to=9)
    assert "45 of 45 expectations held" in run(cli, file_of(loop("a", [inner], from_=0, to=8)))[1]
