import json
from datetime import timedelta

import numpy as np
import pytest
from ruamel.yaml import YAML
from scenario_validator import validate

from eccmem import EccmemError
from eccmem.codes import Code
from eccmem.scripting import run_scenario

TEXT = """\
title: ${days} days for $$5
parameters: {days: 2, shares: {2: 0.5}, period: 1h}
memory: {scrub: $period, seed: 1}
steps:
  - irradiate: {rate: 9/d, clusters: $shares}
  - advance: ${days}d
"""


def test_parameters_stand_for_values_and_can_be_set(folder, cli):
    (folder / "s.yaml").write_text(TEXT)
    validate(YAML(typ="safe").load(TEXT))
    assert run_scenario("s.yaml").title == "2 days for $5"
    result = run_scenario("s.yaml", parameters={"days": 3, "shares": {3: 1}, "period": None})
    (boot,) = result.boots
    assert (boot.time, boot.scrub, boot.upsets.latent) == (3 * 86400e9, None, 3 * boot.strikes)
    options = ["--set", "days=3", "--set", "shares={3: 1}", "--memory", "scrub=off", "--json"]
    (printed,) = json.loads(cli("run", "s.yaml", *options)[1])["scenarios"]
    assert (printed["census"]["corrected"], printed["parameters"]["days"]) == (
        3 * boot.strikes,
        "3",
    )
    assert "did you mean 'days'" in cli("run", "s.yaml", "--set", "day=3")[2]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("$period", "$perod", "3: unknown parameter 'perod': did you mean 'period'"),
        ("$period", "1h", "2: parameter 'period' is never used"),
        ("${days}d", "${shares}d", "6: .* must stand alone"),
        ("days: 2", "days: x", "6: advance duration: 'xd' is not a valid duration"),
    ],
)
def test_slips_are_named(folder, right, wrong, message):
    (folder / "s.yaml").write_text(TEXT.replace(right, wrong))
    with pytest.raises(EccmemError, match=f"s.yaml:{message}"):
        run_scenario("s.yaml")


def test_without_parameters_a_dollar_is_text(folder):
    (folder / "s.yaml").write_text("title: $a ${b} $$\nsteps: [read: 0]")
    assert run_scenario("s.yaml").title == "$a ${b} $$"


def test_a_scenario_from_a_dict():
    steps = [
        {"flip": {"address": np.int64(4), "bits": np.array([1, 2])}},
        {"advance": timedelta(hours=1)},
        {"expect": {"intact": True}},
    ]
    result = run_scenario({"memory": {"code": Code("hsiao32"), "scrub": None}, "steps": steps})
    assert str(result.failures[0]).startswith("<dict>:3: intact: expected no word lost")
    with pytest.raises(EccmemError, match="<dict>:2: unknown step 'flp'"):
        run_scenario({"steps": [{"read": 0}, {"flp": 0}]})
