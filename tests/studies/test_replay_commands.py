"""A campaign's replay command plays the trial that failed, or is not printed."""

import json
import shlex
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

from eccmem import studies
from eccmem.codes import Code
from eccmem_tui.dashboard.model.launch import Launch

SCENARIO = """\
parameters: {hit: {address: 0, bits: [1, 2]}, bits: [1], wait: 1h, rate: 300/h, flux: null}
memory: {size: 4KiB, seed: 1}
steps:
  - irradiate: {rate: $rate, flux: $flux}
  - advance: $wait
  - flip: $hit
  - flip: {address: 64, bits: $bits}
"""


def campaign_row(source, vary, **options):
    Path(source).write_text(SCENARIO)
    np.savetxt("my matrix's.txt", Code("hsiao").matrix, "%d")
    (row,) = studies.campaign(source, trials=1, vary=vary, **options).rows
    assert row["failures"] == 1
    return row


@pytest.mark.parametrize("source", ["my day's.yaml", "-day.yaml"])
@pytest.mark.parametrize(
    "vary",
    [
        {"scrub": [timedelta(hours=6)]},
        {"wait": [timedelta(days=1, microseconds=5)]},
        {"hit": [{"address": 8, "bits": [1, 2]}]},
        {"hit": "{address: 8, bits: [3, 4]}"},
        {"bits": [[4, 5]]},
        {"bits": [range(2)], "interleave": np.array([2])},
        {"bits": [np.array([4, 5])]},
        {"code": [Path("my matrix's.txt")]},
        {"demand_scrub": [False], "on_die": [False]},
        {"scrub": [None], "rate": [None]},
        {"rowhammer": [{"threshold": 5000, "density": 1e-5}]},
        {"rate": ["200 /h"], "preset": ["ddr4-server"]},
    ],
    ids=str,
)
def test_the_command_plays_the_same_trial(folder, cli, source, vary):
    row = campaign_row(source, vary)
    words = shlex.split(row["replay"])
    status, out, err = cli("run", *words[2:], "--json")
    assert status == 0, err
    census = json.loads(out)["scenarios"][0]["census"]
    lost = census["uncorrectable"] + census["miscorrected"] + census["undetected"]
    assert lost == row["words_lost"]
    options = list(zip(words[3::2], words[4::2], strict=True))
    launch = Launch.of(
        words[2],
        {"seed": int(words[-1])},
        settings=[text for flag, text in options if flag == "--memory"],
        parameters=[text for flag, text in options if flag == "--set"],
    )
    assert launch.arguments["seed"] == row["seeds"][0]


@pytest.mark.parametrize("vary", [{"code": [Code("hsiao")]}, {"flux": [None]}], ids=str)
def test_values_that_no_command_line_can_give_have_no_command(folder, vary):
    assert campaign_row("day.yaml", vary)["replay"] is None


def test_a_dict_has_no_command():
    steps = [{"flip": {"address": 0, "bits": [1, 2]}}]
    (row,) = studies.campaign({"steps": steps}, trials=1).rows
    assert (row["failures"], row["replay"]) == (1, None)
