"""`make wheel`: builds the wheel and uses it from a clean environment outside the checkout."""

import os
import pty
import select
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def open_dashboard(eccmem):
    ours, theirs = pty.openpty()
    environment = os.environ | {"TERM": "xterm-256color", "COLUMNS": "80", "LINES": "24"}
    with subprocess.Popen(
        [eccmem], stdin=theirs, stdout=theirs, stderr=theirs, env=environment
    ) as child:
        try:
            os.close(theirs)
            drawn = b""
            while b"(scrubber)" not in drawn:
                assert select.select([ours], [], [], 30)[0], "the dashboard drew nothing more"
                drawn += os.read(ours, 1 << 16)
                assert len(drawn) < 10**7, "the dashboard showed no correction"
            os.write(ours, b"q")
            while child.poll() is None and select.select([ours], [], [], 30)[0]:
                try:
                    os.read(ours, 1 << 16)
                except OSError:  # it has closed the terminal
                    break
            assert child.wait(30) == 0
        finally:
            child.kill()


with tempfile.TemporaryDirectory() as folder:
    os.chdir(folder)
    subprocess.run([sys.executable, "-m", "build", "-q", "-o", "dist", ROOT], check=True)
    (wheel,) = Path("dist").glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert all(name.startswith("eccmem") for name in names), names
    assert "eccmem/py.typed" in names
    assert {"eccmem/firmware/programs/handler.elf", "eccmem/firmware/boards/stm32h743.yaml"} < {
        *names
    }
    venv.create("env")
    install = ["install", "-q", "--no-compile", "-c", ROOT / "constraints.txt", wheel]
    subprocess.run(
        [sys.executable, "-m", "pip", "--python", "env/bin/python", *install], check=True
    )
    shipped = [path.stem.partition("-")[2] for path in ROOT.glob("scenarios/*.yaml")]
    report = subprocess.check_output(["env/bin/eccmem", "run", *shipped], text=True)
    open_dashboard("env/bin/eccmem")
    print(f"{wheel.name}: the dashboard opens, and {report.splitlines()[-1]}")
    os.chdir(ROOT)
