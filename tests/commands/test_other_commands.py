import csv
import json
import re
from importlib.metadata import version
from xml.etree import ElementTree

import pytest
from PIL import Image

from eccmem.codes import Code
from eccmem.reports import save_csv
from eccmem.studies import Study

STUDIES = {
    "patterns": "--code hamming,sec --flips 1,3 --burst 3",
    "channel": "--data-bits 4,11 --ber 0,1e-9,0.01 --words 1e4",
    "scrub": "--scrub 1h,off --trials 100",
    "lifetime": "--trials 1000 --pins field",
}


def test_hamming(cli):
    assert json.loads(cli("hamming", "decode", "0110", "111", "--json")[1]) == {
        "version": 1,
        "data": "1011",
        "codeword": "0110011",
        "status": "corrected",
        "position": 5,
        "convention": "even parity, position 1 on the left",
    }
    out = cli("hamming", "decode", "011010100")[1]
    assert "2^4 = 16 >= 5 + 4 + 1" in out
    assert (out.count("FAILS"), out.count("passes")) == (2, 2)
    assert "0011 = 2 + 1 = 3" in out
    assert cli("hamming", "decode", "1011")[0] == 2


def test_a_shown_code_is_a_matrix_file(cli, folder):
    out = cli("code", "show", "hsiao")[1]
    assert "27 27 27 27 27 27 27 27 (216 ones" in out
    (folder / "h.txt").write_text(out)
    assert (Code("h.txt").matrix == Code("hsiao").matrix).all()
    assert json.loads(cli("code", "show", "h.txt", "--json")[1])["distance"] == 4


def test_exports_go_to_a_file_whole_or_not_at_all(cli, folder):
    assert cli("code", "verilog", "sec", "--output", "a.v")[0] == 0
    assert (folder / "a.v").read_text() == cli("code", "verilog", "sec")[1]
    assert cli("code", "vectors", "sec", "--count", "0", "--output", "b.csv")[0] == 2
    assert [path.name for path in folder.iterdir()] == ["a.v"]


def test_scenarios_are_listed_and_can_be_copied(cli, folder):
    rows = json.loads(cli("scenarios", "--json")[1])["rows"]
    assert [row["name"] for row in rows[:2]] == ["parity-bit", "hamming-7-4"]
    (folder / "mine.yaml").write_text(cli("scenarios", "two-flips")[1])
    assert cli("run", "mine.yaml")[0] == 0
    assert "$defs" in json.loads(cli("schema")[1])


@pytest.mark.parametrize("name", STUDIES)
def test_studies_in_every_form(cli, folder, name):
    command = ["study", name, *STUDIES[name].split(), "--seed", "1"]
    document = json.loads(cli(*command, "--json", "--csv", "r.csv", "--plot", "p.png")[1])
    rows = list(csv.DictReader((folder / "r.csv").read_text().splitlines()))
    assert rows == [
        {k: "" if v is None else str(v) for k, v in row.items()} for row in document["rows"]
    ]
    assert (document["version"], document["parameters"]["seed"]) == (1, 1)
    with Image.open("p.png") as plot:
        assert plot.width == 1280
    out = cli(*command, "--plot", "p.svg")[1]
    assert ElementTree.parse("p.svg").getroot().tag.endswith("svg")
    assert len(out.splitlines()) >= len(rows) + 3
    assert name not in ("channel", "lifetime") or re.search(r"< 0\.00|below 0\.\d+%", out)


def test_a_wide_table_is_split_to_fit_the_terminal(cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    out = re.sub(r"\x1b\[[\d;]*m", "", cli("study", "channel", "--ber", "0.03")[1])
    assert max(map(len, out.splitlines())) <= 80
    assert re.search(r"bit error rate +lost or wrong \(95% interval\) +in theory", out)


def test_a_matrix_files_name_stays_text(cli, folder):
    (folder / "=$x^{[b].txt").write_text("0111100\n1011010\n1101001\n")
    status, out, _ = cli(
        "study",
        "channel",
        "--code",
        "=$x^{[b].txt",
        "--words",
        99,
        "--csv",
        "r.csv",
        "--plot",
        "p.png",
    )
    assert (status, "=$x^{[b].txt" in out) == (0, True)
    assert (folder / "r.csv").read_text().splitlines()[1].startswith("'=")


@pytest.mark.parametrize(
    "option", [("--plot", "p.bmp"), ("--csv", "gone/r.csv"), ("--ranks", "two")]
)
def test_a_study_is_refused_before_its_long_run(cli, option):
    status, out, err = cli("study", "lifetime", "--trials", "1e14", *option)
    assert (status, out, option[1] in err) == (2, "", True)


def test_without_a_terminal_the_dashboard_points_to_run(cli):
    for arguments in ([], ["watch", "two-flips"]):
        status, _, err = cli(*arguments)
        assert (status, "eccmem run" in err) == (2, True)
    assert "did you mean 'leo'" in cli("--rate", "loe")[2]
    assert "did you mean 'interleave'" in cli("--memory", "interlave=2")[2]


def test_version(cli):
    assert cli("--version") == (0, f"eccmem {version('eccmem')}\n", "")


def test_x8_chips_are_studied_with_the_codes_that_fit_them(cli):
    out = cli("study", "lifetime", "--chips", "x8", "--trials", "99", "--json")[1]
    assert json.loads(out)["parameters"]["code"] == ["hamming"]


@pytest.mark.parametrize(
    ("name", "cell"),
    [("\t=1", "'\t'=1"), ("a;=1", "a;'=1"), (" @x", "' @x"), ("a-b;c", "a-b;c"), ("", "")],
)
def test_no_spreadsheet_finds_a_formula(folder, name, cell):
    save_csv(Study("channel", {}, [{"code": name, "ber": -1}]), "r.csv")
    assert list(csv.reader((folder / "r.csv").read_text().splitlines()))[1] == [cell, "-1"]
