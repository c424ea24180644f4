import json
import re
from collections import Counter
from importlib.metadata import version
from xml.etree import ElementTree

import pytest

from eccmem import Memory
from eccmem.scripting.settings import DEFAULTS

BUSY = (
    "irradiate: 1/s",
    "traffic: {rate: 5/s, writes: 0.1}",
    "advance: 20min",
    "fail: {part: row, address: 0}",
    "advance: 1h",
)
EDAC = re.compile(
    r"EDAC MC0: (\d+) (CE|UE) memory (read|scrubbing) error on \w+ "
    r"\(channel:0 slot:0 page:0x[0-9a-f]+ offset:0x[0-9a-f]+ grain:8( syndrome:0x[0-9a-f]+)?\)"
)
NASTY = "[/x] mem[addr] <b>&\x1b[2J"


def test_json_and_exit_status(cli, scenario):
    good, bad = (
        scenario("read: 0", name="good.yaml"),
        scenario("expect: {clean: 1}", name="bad.yml"),
    )
    status, out, err = cli("run", good, "one-flip", bad, "--json")
    document = json.loads(out)
    assert (status, err, document["version"]) == (1, "", 1)
    first, second, third = document["scenarios"]
    assert [first[key] for key in ("title", "seed", "passed", "failures")] == ["good", 1, True, []]
    assert (first["counts"]["clean"], first["census"]["clean"], second["seed"]) == (1, 512, 7)
    assert third["failures"] == [
        {"file": "bad.yml", "line": 4, "what": "clean", "expected": "1", "actual": "0"}
    ]
    assert cli("run", good)[0] == 0
    status, out, _ = cli("run", ".")
    assert "bad.yml:4: clean: expected 1, actual 0" in out
    assert (status, out.splitlines()[-1]) == (1, "1 of 2 runs passed")


def test_logs_and_counters_agree(cli, scenario, folder):
    path = scenario(*BUSY, memory="size: 4KiB, scrub: 1min, seed: 1")
    out = cli("run", path, "--json", "--events", "e.jsonl", "--edac", "e.log")[1]
    (result,) = json.loads(out)["scenarios"]
    counts, logged, seen = result["counts"], Counter(), Counter()
    for line in (folder / "e.jsonl").read_text().splitlines():
        event = json.loads(line)
        logged[event["outcome"] or event["kind"]] += event["count"]
    assert all(
        logged[outcome] == count > 0 for outcome, count in counts.items() if outcome != "clean"
    )
    assert logged["strike"] == result["boots"][0]["strikes"]
    for line in (folder / "e.log").read_text().splitlines():
        count, kind, _, syndrome = EDAC.fullmatch(line).groups()
        assert bool(syndrome) == (kind == "CE")
        seen[kind] += int(count)
    assert seen == {
        "CE": counts["corrected"] + counts["miscorrected"],
        "UE": counts["uncorrectable"],
    }


def test_an_edac_line_in_full(cli, scenario, folder):
    cli(
        "run",
        scenario("flip: {address: 0x849380, bits: 0}", "read: 0x849380", memory="size: 1GiB"),
        "--edac",
        "e",
    )
    assert (folder / "e").read_text() == (
        "EDAC MC0: 1 CE memory read error on DIMM_A1 "
        "(channel:0 slot:0 page:0x849 offset:0x380 grain:8 syndrome:0x83)\n"
    )


def test_codes_are_compared_on_the_same_strikes_even_without_a_seed(cli, scenario):
    path = scenario("irradiate: 1/s", "advance: 1h", memory="size: 64KiB")
    runs = json.loads(cli("run", path, "--code", "none,hsiao", "--json")[1])["scenarios"]
    assert len({(run["seed"], run["boots"][0]["strikes"]) for run in runs}) == 1
    assert re.search(r"none +hsiao\n", cli("run", path, "--code", "none,hsiao")[1])


def test_users_text_stays_text(cli, folder):
    text = json.dumps(NASTY)
    (folder / "s.yaml").write_text(f"title: {text}\nsteps: [say: {text}, expect: {{clean: 1}}]")
    out = cli("run", "s.yaml", "--junit", "j.xml")[1]
    assert out.count(NASTY.replace("\x1b", "\\x1b")) == 2
    suite = ElementTree.parse("j.xml").find("testsuite")
    assert (suite.get("tests"), suite.get("failures")) == ("1", "1")
    assert suite.find("testcase").get("name") == NASTY.replace("\x1b", "\\x1b")
    assert "s.yaml:2: clean" in suite.find("testcase/failure").text


def test_acceleration_is_stated(cli):
    assert "accelerated 1,000×" in cli("run", "flight")[1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["one-flp"], "did you mean 'one-flip'?"),
        (["s.yml"], "did you mean 's.yaml'?"),
        (["--seed", "-1"], "--seed"),
        (["--code", "hamming,hsaio"], "did you mean 'hsiao'?"),
        (["--scrub", "5"], "--scrub: duration '5' needs a unit"),
        (["--junit", "gone/j.xml"], "cannot write gone/j.xml"),
        (["--junit", "."], "cannot write ."),
        (["--edac", "s.yaml"], "already an input or output"),
        (["--edac", "old.log"], "already an input or output"),
        (["--max-work", "2"], "work limit"),
    ],
)
def test_refusals_run_nothing_and_touch_nothing(cli, scenario, folder, arguments, message):
    (folder / "old.log").write_text("precious")
    status, out, err = cli("run", scenario("say: hello"), "--events", "old.log", *arguments)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert message in err
    assert sorted(path.name for path in folder.iterdir()) == ["old.log", "s.yaml"]
    assert (folder / "old.log").read_text() == "precious"


def test_meetings_and_words_are_told_apart_and_no_loss_goes_unmentioned(cli, scenario):
    steps = "flip: {address: 8, bits: [1, 2]}", "advance: 1d", "expect: {uncorrectable: 0}"
    out = cli("run", scenario(*steps, memory="scrub: 1h"), "--code", "hsiao,none")[1]
    assert "actual 24 (times met, which is not a number of words: 1 word would read so" in out
    assert "FAILED with hsiao: 0 of 1 expectation held; 1 word lost" in out
    assert "passed with none: 1 of 1 expectation held; 1 word silently wrong" in out
    out = cli("run", scenario(*steps[:1], "read: 8", "fill: 0"))[1]
    assert "passed: there were no expectations; lost or wrong data was met 1 time" in out


@pytest.mark.parametrize(("bits", "intact"), [("1", True), ("1, 2", False), ("0, 1, 4", False)])
def test_intact_means_that_no_word_is_lost_or_wrong(cli, scenario, bits, intact):
    for wanted in (True, False):
        path = scenario(f"flip: {{address: 8, bits: [{bits}]}}", f"expect: {{intact: {wanted}}}")
        assert cli("run", path)[0] == (wanted != intact)


def test_a_report_states_what_decided_its_result(cli, scenario, folder):
    (folder / "t").write_text("0x40 READ 30")
    steps = (
        "irradiate: {rate: 1/d, clusters: {2: 0.03}}",
        "advance: 1d",
        "scrub: 24h",
        "advance: 1d",
    )
    path = scenario(*steps, "replay: t", memory="size: 4KiB, scrub: 10s")
    for more in ([], ["--code", "hsiao,none"]):
        out = cli("run", path, "--junit", "j.xml", *more)[1]
        for report in (out, (folder / "j.xml").read_text()):
            for fact in ("interleave 4", "1 (97%), 2 (3%)", "10s, then 24h", version("eccmem")):
                assert fact in report
            assert "dramsim3" in report.lower()
    document = json.loads(cli("run", path, "--json")[1])
    (boot,) = document["scenarios"][0]["boots"]
    assert document["eccmem"] == version("eccmem")
    assert list(boot["settings"]) == list(DEFAULTS)
    assert Memory(**boot["settings"]).scrub == "10s"
    radiation, scrub, replay = boot["conditions"]
    assert radiation["clusters"] == {"1": 0.97, "2": 0.03}
    assert (scrub["time"], scrub["scrub"], replay["format"]) == (86400 * 10**9, "24h", "dramsim3")


def test_junit_cases_never_collide(cli, scenario, folder):
    for name in "ab":
        (folder / name).mkdir()
        scenario("read: 0", name=f"{name}/x.yaml")
    cli("run", "a", "b", "b", "one-flip", "--junit", "j.xml")
    groups = [case.get("classname") for case in ElementTree.parse("j.xml").iter("testcase")]
    assert groups == ["a/x.hamming", "b/x.hamming", "b/x.hamming (2)", "one-flip.hamming"]


def test_edac_lines_keep_to_the_kernels_fields(cli, scenario, folder):
    path = scenario("flip: {address: 0, bits: [1, 2]}", "advance: 2d", memory="scrub: 1s")
    cli("run", path, "--edac", "e")
    lines = (folder / "e").read_text().splitlines()
    assert [int(EDAC.fullmatch(line)[1]) for line in lines] == [1, 65535, 65535, 41729]
    assert all("page:0x0 offset:0x1 " in line for line in lines)
