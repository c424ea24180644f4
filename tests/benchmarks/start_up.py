"""How long a command that needs no memory takes, beside importing the libraries under it."""

import resource
import subprocess
import sys

LIBRARIES = "import numpy, typer"
COMMANDS = ("hamming decode 0110111", "--help", "--version")
ROUNDS = 7
TARGET = 1.5


def _cpu_seconds(arguments):
    def spent():
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    before = spent()
    subprocess.run([sys.executable, *arguments], stdout=subprocess.DEVNULL, check=True)
    return spent() - before


def start_up():
    processes = [["-c", LIBRARIES], *(["-m", "eccmem_tui", *line.split()] for line in COMMANDS)]
    # They take turns, so that a busy moment on the machine slows them all alike.
    rounds = [[_cpu_seconds(arguments) for arguments in processes] for _ in range(ROUNDS)]
    baseline, *commands = map(min, zip(*rounds, strict=True))
    for line, seconds in zip(COMMANDS, commands, strict=True):
        ratio = seconds / baseline
        measured = f"{seconds * 1000:.0f} ms of CPU, {ratio:.2f}× `{LIBRARIES}`"
        yield f"`eccmem {line}`", measured, f"at most {TARGET}×", ratio <= TARGET


BENCHMARKS = [start_up]
