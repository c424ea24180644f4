"""Runs a function of `workloads.py`, or of another module, in a fresh process.

That is under this tree, or under an earlier release.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
COMMITS = {"1.0": "1565d7f", "1.1": "10a2340", "1.2": "64061de"}


def installed(release):
    """Where a release is installed, from git history, beside this tree's dependencies."""
    root, commit = HERE.parents[1], COMMITS[release]
    target = root / "build" / f"release-{commit}"
    if not target.exists():
        with tempfile.TemporaryDirectory() as folder:
            archive = Path(folder, "release.zip")
            subprocess.run(["git", "archive", "-o", archive, commit], cwd=root, check=True)
            shutil.unpack_archive(archive, Path(folder, "source"))
            pip = [sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", target]
            subprocess.run([*pip, Path(folder, "source")], check=True)
    return target


def measure(name, *, release=None, module="workloads", **arguments):
    """The result of a workload, and its process's peak memory in MB."""
    environment = os.environ | ({"PYTHONPATH": str(installed(release))} if release else {})
    command = [sys.executable, HERE / "workloads.py", module, name, json.dumps(arguments)]
    return json.loads(subprocess.check_output(command, env=environment))
