import signal
import subprocess
import sys
from unittest import mock

import pytest
from distributed import Client, LocalCluster

from eccmem import EccmemError, studies
from eccmem.errors import WorkerError
from eccmem.studies import cluster, lifetime_study, workers

RUNS = [
    (studies.patterns, {"flips": [4, 9], "samples": 300_000}),
    (studies.channel, {"ber": 0.01, "words": 500_000}),
    (studies.scrub, {"trials": 500_000}),
    (studies.lifetime, {"trials": 3_000_000}),
]


@pytest.mark.parametrize(("study", "options"), RUNS)
def test_any_number_of_jobs_gives_the_same(study, options):
    alone = study(seed=1, **options)
    assert alone == study(seed=1, jobs=3, **options)
    assert alone.rows != study(seed=2, **options).rows


# A process in which eccmem cannot be imported, as on a machine where it was never installed.
WITHOUT_ECCMEM = "import sys; sys.modules['eccmem'] = None; "
START = "import runpy; runpy.run_module('distributed.cli.dask_{}', run_name='__main__')"


@pytest.fixture
def start():
    """Starts Dask's own commands on this computer, and ends them after the test."""
    processes = []

    def process(role, *arguments, prelude=""):
        command = [sys.executable, "-c", prelude + START.format(role), *arguments]
        command += ["--no-dashboard", "--host=127.0.0.1"]
        command += ["--nthreads=1", "--no-nanny"] * (role == "worker")
        processes.append(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        return processes[-1]

    yield process
    for running in processes:
        running.kill()
        running.wait()


@pytest.fixture
def client():
    with (
        LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None) as local,
        Client(local) as connected,
    ):
        yield connected


def killing(worker):
    def progress(done):
        if done > 0.1:
            worker.kill()
            worker.wait()

    return progress


def test_a_cluster_outlives_one_worker_and_is_given_up_after_the_last(client, start, monkeypatch):
    options = {"trials": 10_000_000, "seed": 1, "code": "chipkill"}
    monkeypatch.setattr(lifetime_study, "_chunk", lambda system: options["trials"] // 70)
    address = client.scheduler.address
    first, second = start("worker", address), start("worker", address)
    client.wait_for_workers(2, timeout=60)
    result = studies.lifetime(scheduler=address, progress=killing(first), **options)
    assert (first.poll(), second.poll()) == (-signal.SIGKILL, None)
    assert result == studies.lifetime(**options)

    monkeypatch.setattr(cluster, "IDLE_TIMEOUT", 0.5)
    with pytest.raises(EccmemError, match=r"no worker for 0\.5 seconds") as stop:
        studies.lifetime(scheduler=address, progress=killing(second), **options)
    assert stop.value.study.interrupted
    assert 0 < stop.value.study.rows[-1]["trials"] < options["trials"]


def test_a_worker_without_eccmem_is_named_and_left_alive(client, start):
    worker = start("worker", client.scheduler.address, prelude=WITHOUT_ECCMEM)
    with pytest.raises(EccmemError, match=r"worker tcp://127\S+ has no eccmem: install"):
        studies.channel(scheduler=client.scheduler.address)
    assert worker.poll() is None


def test_a_scheduler_without_eccmem_is_named(start, folder):
    start(
        "scheduler",
        "--port=0",
        "--dashboard-address=127.0.0.1:0",
        "--scheduler-file=s.json",
        prelude=WITHOUT_ECCMEM,
    )
    with Client(scheduler_file="s.json", timeout=60) as connected:
        address = connected.scheduler.address
    with pytest.raises(EccmemError, match="the scheduler has no eccmem"):
        studies.channel(scheduler=address)


def test_rows_are_printed_before_the_workers_failure(cli, monkeypatch):
    def failing(tasks, *_):
        label, task = next(tasks)
        yield label, task()
        raise WorkerError("the workers left")

    monkeypatch.setattr("eccmem.studies.study.run_tasks", failing)
    status, out, err = cli("study", "channel", "--ber", "0.01")
    assert (status, "Verdict: With hamming" in " ".join(out.split()), err) == (
        2,
        True,
        "eccmem: the workers left\n",
    )


@pytest.mark.parametrize("method", ["spawn", "forkserver"])
def test_a_script_without_a_guard_is_told_so_once(folder, method):
    (folder / "mine.py").write_text(
        f"import multiprocessing; multiprocessing.set_start_method({method!r}, force=True)\n"
        "from eccmem import studies; studies.channel(jobs=2)"
    )
    err = subprocess.run([sys.executable, "mine.py"], capture_output=True, text=True).stderr
    assert (err.count("Traceback"), "if __name__ ==" in err.splitlines()[-1]) == (1, True)


def test_windows_gets_no_more_processes_than_it_can_wait_for(monkeypatch):
    with mock.patch.object(workers, "ProcessPoolExecutor") as pool:
        monkeypatch.setattr(workers, "sys", mock.Mock(platform="win32"))
        list(workers.run_tasks([], 200, None))
    assert pool.call_args.args == (61,)


def test_a_bad_scheduler_address_is_refused():
    with pytest.raises(EccmemError, match="check the address"):
        studies.channel(scheduler="nonsense://")


def test_an_interrupt_keeps_what_is_known():
    def interrupt(done):
        if done > 0.3:
            raise KeyboardInterrupt

    with pytest.raises(studies.StudyInterrupted) as stop:
        studies.channel(ber=[0.01, 0.011], progress=interrupt)
    assert stop.value.study.interrupted
    assert [0 < row["words"] < 1_000_000 for row in stop.value.study.rows] == [True, True]
