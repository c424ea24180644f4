"""A report shows `refresh` if it was set, or if rowhammer makes it matter."""

import json

import pytest
from pages import Page


@pytest.fixture
def reports(cli, folder):
    """What a run prints, and the text of its page."""

    def run(memory):
        scenario = {"memory": {"size": "64KiB"} | memory, "steps": [{"advance": "1s"}]}
        (folder / "s.yaml").write_text(json.dumps(scenario))
        printed = cli("run", "s.yaml", "--report", "r.html")[1]
        return " ".join(printed.split()), Page((folder / "r.html").read_text("utf-8")).text

    return run


@pytest.mark.parametrize(
    ("memory", "shown"),
    [
        ({"refresh": "8ms"}, "refresh period 8ms"),
        ({"refresh": "off"}, "refresh period off"),
        ({"preset": "ddr5-udimm", "refresh": "64ms"}, "refresh period 64ms"),
        ({"preset": "ddr5-udimm", "rowhammer": "ddr4"}, "refresh period 32ms"),
    ],
)
def test_it_is_shown(reports, memory, shown):
    printed, page = reports(memory)
    assert shown in printed
    assert shown in page


def test_a_run_prints_even_the_usual_one_if_it_was_set(reports):
    assert "refresh period 64ms" in reports({"refresh": "64ms"})[0]


@pytest.mark.parametrize("memory", [{}, {"preset": "ddr5-udimm"}], ids=str)
def test_it_is_left_out_otherwise(reports, memory):
    printed, page = reports(memory)
    assert "refresh period" not in printed
    assert "refresh period" not in page
