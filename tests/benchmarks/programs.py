"""Firmware that is also timed under release 1.2, so it uses only the public interface."""

import sys
import tempfile
import time
from pathlib import Path

from eccmem.firmware import Board

sys.path.append(str(Path(__file__).parent.parent / "support"))
from cortex_m import build_for_h743

CHIP = Path(__file__).parent.parent / "firmware" / "chip"


def timed_run(board, duration):
    start = time.perf_counter()
    board.run(duration)
    return time.perf_counter() - start


def under_radiation(rate):
    """The seconds for 100 ms of `handler`, and what the strikes did."""
    board = Board("handler", "stm32h743", seed=1)
    board.run(until="main_loop")
    board.memory.irradiate(f"{rate}/s")
    seconds = timed_run(board, "100ms")
    return seconds, repr((board.value("error_count"), board.memory.census(), board.memory.upsets))


def countdown(milliseconds):
    """The seconds for a loop that polls a register, and how often it has timed out."""
    options = "-DSUM_UP=0", "-DTICK=400000", "-DLAPS=1000000"
    with tempfile.TemporaryDirectory() as folder:
        board = Board(build_for_h743(CHIP / "countdown.c", Path(folder), *options), "stm32h743")
    return timed_run(board, f"{milliseconds}ms"), board.value("time_outs")
