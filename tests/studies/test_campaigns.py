import csv
import json
import shlex

import numpy as np
import pytest
from distributed import LocalCluster
from scipy.stats import binomtest

from eccmem import EccmemError, studies
from eccmem.codes import Code
from eccmem.scripting import run_scenario
from eccmem_tui.dashboard.model.launch import Launch

DAY = """\
parameters: {rate: 30/d}
memory: {size: 4KiB, seed: 5}
steps:
  - irradiate: $rate
  - advance: 1d
  - expect: {strikes: {max: 30}}
"""


@pytest.fixture
def day(folder):
    (folder / "my day.yaml").write_text(DAY)
    return "my day.yaml"


def test_every_combination_meets_the_same_seeds(day):
    vary = {"code": ["none", Code("parity")], "rate": "1/d,30/d", "interleave": [1]}
    rows = studies.campaign(day, trials=200, vary=vary).rows
    assert [(row["code"], row["rate"], row["interleave"]) for row in rows[1:3]] == [
        ("none", "30/d", 1),
        ("parity", "1/d", 1),
    ]
    assert (rows[1]["seeds"], rows[0]["held"]) == (rows[3]["seeds"], 1)
    assert rows[1]["held"] == rows[3]["held"] == pytest.approx(0.55, abs=0.1)
    assert binomtest(rows[0]["failures"], 200, 1 - np.exp(-64 / 72)).pvalue > 0.01
    assert (rows[0]["detected"], rows[2]["silent"]) == (0, 0)
    assert rows[1]["first_loss_hours"] == pytest.approx(24 / 30 * 72 / 64, rel=0.2)
    assert rows[1]["words_lost"] == pytest.approx(26, rel=0.05)


def test_a_loss_that_was_met_counts_though_it_is_gone_and_one_that_was_not_does_not():
    flip = {"flip": {"address": 0, "bits": [1, 2]}}
    for middle, failures in (([{"read": 0}], 3), ([], 0)):
        steps = [{"advance": "2h"}, flip, {"advance": "1h"}, *middle, {"fill": 0}]
        (row,) = studies.campaign({"steps": steps}, trials=3).rows
        assert (row["failures"], row["first_loss_hours"]) == (failures, 2 if failures else None)


def test_the_printed_command_replays_a_failing_trial(day, cli, folder):
    command = ["study", "campaign", day, "--trials", "20", "--vary", "rate=1/d,60/d"]
    command += ["--vary", "scrub=off,1min", "--csv", "r.csv", "--plot", "p.png"]
    status, out, _ = cli(*command)
    assert (status, out.startswith("A first estimate is")) == (0, True)
    (replay,) = [shlex.split(line) for line in out.splitlines() if "eccmem watch" in line]
    (result,) = json.loads(cli("run", *replay[2:], "--json")[1])["scenarios"]
    assert result["census"]["uncorrectable"] > 0
    launch = Launch.of(day, {"seed": int(replay[-1])}, parameters=[replay[4]], settings=[replay[6]])
    assert (launch.scenario.parameters, launch.arguments["scrub"]) == ({"rate": "60/d"}, None)
    rows = list(csv.DictReader((folder / "r.csv").read_text().splitlines()))
    assert rows[2]["seeds"].split()[0] == replay[-1]


def test_workers_give_the_same_and_files_travel_to_a_cluster(folder):
    np.savetxt("h.txt", Code("hsiao32").matrix, "%d")
    (folder / "t").write_text("0x40 R\n" * 9)
    steps = [
        {"irradiate": "9/s"},
        {"repeat": {"times": 2, "steps": [{"replay": {"trace": "t", "interval": "1s"}}]}},
    ]
    scenario, options = (
        {"memory": {"size": "4KiB", "code": "h.txt"}, "steps": steps},
        {"trials": 64, "seed": 1},
    )
    alone = studies.campaign(scenario, **options)
    assert alone == studies.campaign(scenario, jobs=2, **options)
    assert alone.rows[0]["failures"]
    with LocalCluster(
        n_workers=1, processes=False, host="127.0.0.1", protocol="tcp", dashboard_address=None
    ) as cluster:

        def remove_the_files(_):
            for name in ("h.txt", "t"):
                (folder / name).unlink()

        address = cluster.scheduler_address
        assert alone == studies.campaign(
            scenario, scheduler=address, on_estimate=remove_the_files, **options
        )


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ({"scrb": "1h"}, "did you mean 'scrub'"),
        ({"seed": [1, 2]}, "cannot vary 'seed'"),
        ({"scrub": "1h,5"}, "needs a unit"),
        ({"rate": "1/d,1e9/s"}, "work limit"),
    ],
)
def test_a_bad_combination_is_refused_before_any_trial(day, vary, message):
    with pytest.raises(EccmemError, match=message):
        studies.campaign(day, trials=10**9, vary=vary)


def test_a_reboot_that_undoes_a_varied_setting_is_pointed_out():
    with pytest.warns(UserWarning, match="this reboot sets code"):
        studies.campaign("dead-chip", trials=1, vary={"code": "sec"})


def test_an_ageing_rank_agrees_with_the_lifetime_study():
    steps = [{"age": "field"}, {"advance": "7y"}]
    rank = {"memory": {"size": "2GiB", "scrub": "3h"}, "steps": steps}
    (row,) = studies.campaign(rank, trials=4000, seed=1).rows
    assert binomtest(row["failures"], 4000, 0.0361).pvalue > 0.05
    assert row["first_loss_hours"] == pytest.approx(3.5 * 8760, rel=0.15)
    assert run_scenario(rank, seed=row["seeds"][0]).census.clean < 2**28


def test_nothing_is_said_to_hold_where_nothing_was_expected():
    study = studies.campaign({"steps": [{"strike": 1}]}, trials=2, seed=1)
    assert study.rows[0]["held"] is None


def test_a_parameter_named_unreported_keeps_its_column():
    scenario = {"parameters": {"unreported": 1}, "steps": [{"strike": "$unreported"}]}
    study = studies.campaign(scenario, trials=2, vary={"unreported": [1, 2]}, seed=1)
    assert [row["unreported"] for row in study.rows] == [1, 2]
    assert "<table" in study._repr_html_()


def test_random_data_that_repeats_is_priced_as_what_is_drawn():
    estimates = []
    for size in ("1MiB", "2GiB"):
        scenario = {"memory": {"size": size}, "steps": [{"fill": "random"}]}
        studies.campaign(scenario, trials=2, on_estimate=estimates.append)
    assert estimates[0] == estimates[1]
