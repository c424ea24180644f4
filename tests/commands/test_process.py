"""What only shows in a process of its own: signals, pipes, limits and imports."""

import json
import os
import re
import resource
import signal
import subprocess
import sys
import time

import pytest

ECCMEM = [sys.executable, "-m", "eccmem_tui"]
ENDLESS = "irradiate: 100/s", "advance: 5d"
PIPES = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}


def without_progress(errors):
    """On a slow computer, a run reports its progress on standard error."""
    return re.sub(
        r"(?m)^eccmem: .*: (\d+% done, about .* left|still at work after .*)\n", "", errors
    )


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def test_ctrl_c_leaves_whole_lines_and_a_summary(scenario, folder):
    path, log = scenario(*ENDLESS, memory="scrub: 1s"), folder / "e.jsonl"
    process = subprocess.Popen([*ECCMEM, "run", path, "--events", log, "--json"], **PIPES)
    wait_for(lambda: log.exists() and log.stat().st_size)
    process.send_signal(signal.SIGINT)
    out, err = process.communicate()
    (result,) = json.loads(out)["scenarios"]
    assert (process.returncode, without_progress(err), result["interrupted"], result["passed"]) == (
        130,
        "",
        True,
        False,
    )
    events = [json.loads(line) for line in log.read_text().splitlines()]
    assert result["counts"]["corrected"] == sum(
        e["count"] for e in events if e["outcome"] == "corrected"
    )


def test_a_closed_pipe_is_quiet():
    reader, writer = os.pipe()
    os.close(reader)
    for arguments in (["run", "one-flip"], ["code", "vectors", "hsiao"]):
        done = subprocess.run([*ECCMEM, *arguments], **PIPES | {"stdout": writer})
        assert (done.returncode, without_progress(done.stderr)) == (141, "")
    os.close(writer)


def test_a_disk_that_fills_leaves_whole_lines_or_nothing(scenario, folder):
    def run(*arguments):
        def limit():
            resource.setrlimit(resource.RLIMIT_FSIZE, (700_000, 700_000))

        done = subprocess.run([*ECCMEM, *arguments], preexec_fn=limit, **PIPES)
        errors = without_progress(done.stderr)
        assert (done.returncode, errors.count("\n"), "cannot write" in errors) == (2, 1, True)

    run("run", scenario(*ENDLESS), "--events", "e.jsonl")
    assert (folder / "e.jsonl").read_text().endswith("}\n")
    run("code", "vectors", "hsiao", "--count", "20000", "--output", "v.csv")
    assert sorted(path.name for path in folder.iterdir()) == ["e.jsonl", "s.yaml"]


@pytest.mark.parametrize("arguments", [["--help"], ["hamming", "encode", "1011"]])
def test_quick_commands_import_nothing_heavy(arguments):
    done = subprocess.run([sys.executable, "-X", "importtime", *ECCMEM[1:], *arguments], **PIPES)
    imported = {
        line.rpartition("|")[2].strip().partition(".")[0] for line in done.stderr.splitlines()
    }
    assert (done.returncode, "typer" in imported) == (0, True)
    assert not imported & {"textual", "matplotlib", "scipy", "dask", "distributed", "PIL"}


def test_shell_completion():
    words = {
        "_ECCMEM_COMPLETE": "complete_bash",
        "COMP_WORDS": "eccmem run dead",
        "COMP_CWORD": "2",
    }
    assert subprocess.check_output(ECCMEM, env=os.environ | words, text=True).split() == [
        "dead-chip"
    ]


def test_a_pass_and_a_fail_differ_in_a_windows_code_page(scenario):
    path = scenario("expect: {clean: 0}", "expect: {clean: 1}")
    environment = os.environ | {"PYTHONIOENCODING": "cp1252"}
    out = subprocess.run([*ECCMEM, "run", path], capture_output=True, env=environment).stdout
    assert (b"ok clean: 0" in out, b"FAIL s.yaml:5" in out) == (True, True)
