"""The real dashboard in a 160×48 pseudo-terminal, measured from outside, and its model alone."""

import fcntl
import os
import pty
import re
import select
import struct
import subprocess
import sys
import termios
import time

import psutil
from releases import measure

from eccmem_tui.dashboard.collector import no_automatic_full_collections
from eccmem_tui.dashboard.model.launch import Launch
from eccmem_tui.dashboard.model.player import Player


class Terminal:
    def __init__(self, *arguments):
        self.fd, child = pty.openpty()
        fcntl.ioctl(child, termios.TIOCSWINSZ, struct.pack("HHHH", 48, 160, 0, 0))
        environment = os.environ | {"TERM": "xterm-256color", "COLORTERM": "truecolor"}
        command = [sys.executable, "-m", "eccmem_tui", *arguments]
        self.started = time.perf_counter()
        self.child = subprocess.Popen(
            command, stdin=child, stdout=child, stderr=child, env=environment
        )
        self.process = psutil.Process(self.child.pid)

    def read(self, seconds, until=None):
        """What is drawn in that time, or until `until` appears."""
        deadline = time.perf_counter() + seconds
        drawn = b""
        while (left := deadline - time.perf_counter()) > 0 and not (
            until and re.search(until, drawn)
        ):
            if select.select([self.fd], [], [], left)[0]:
                drawn += os.read(self.fd, 1 << 20)
        assert not until or re.search(until, drawn), f"never saw {until}"
        return drawn

    def answer_time(self, key, answer):
        start = time.perf_counter()
        os.write(self.fd, key)
        self.read(5, answer)
        return time.perf_counter() - start

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.child.kill()
        self.child.wait()


def opening():
    with Terminal() as terminal:
        terminal.read(10, b"Counters")
        first = time.perf_counter() - terminal.started
        terminal.read(10, rb"\((scrubber|read)\)")
        corrected = time.perf_counter() - terminal.started
    yield "dashboard: first frame", f"{first:.2f} s", "2 s", first < 2
    yield "dashboard: first correction", f"{corrected:.2f} s", "3 s", corrected < 3


def under_load():
    with Terminal("--size", "16GiB", "--rate", "10000/s") as terminal:
        terminal.read(10, b"Counters")
        # Asked to synchronise its output, Textual brackets every frame that it draws.
        os.write(terminal.fd, b"\x1b[?2026;2$y")
        terminal.read(30)
        early = terminal.process.memory_info().rss
        drawn = terminal.read(20)
        frames = (
            sum(
                "▶".encode() in frame or "✱".encode() in frame
                for frame in drawn.split(b"\x1b[?2026h")
            )
            / 20
        )
        slowed = bool(re.search("× of 1×".encode(), drawn))
        measured = f"{frames:.0f} frames/s, {'slower than' if slowed else 'in'} real time"
        yield (
            "dashboard: 10,000 strikes/s on 16 GiB",
            measured,
            "20 frames/s, real time",
            frames >= 20 and not slowed,
        )
        delays = []
        for _ in range(10):
            for key, answer in (
                (b" ", b"paused"),
                (b" ", "▶ ".encode() + rb"[\d.]+\xc3\x97"),
                (b"v", b"by place"),
                (b"v", b"by address"),
            ):
                delays.append(terminal.answer_time(key, answer))
                terminal.read(0.31)
        measured = (
            f"median {1e3 * sorted(delays)[20]:.0f} ms, worst {1e3 * max(delays):.0f} ms of 40"
        )
        yield "dashboard: answer to a key, under that load", measured, "100 ms", max(delays) < 0.1
        terminal.read(60)
        late = terminal.process.memory_info().rss
        measured = f"{early / 1e6:.0f} MB after 30 s, {late / 1e6:.0f} MB after 2 min"
        yield "dashboard: memory, under that load", measured, "flat", late < 1.1 * early
        terminal.answer_time(b" ", b"paused")
        terminal.read(3)
        terminal.process.cpu_percent()
        terminal.read(5)
        busy = terminal.process.cpu_percent()
        yield "dashboard: paused", f"{busy:.1f}% of a core", "almost none", busy < 2


def model_load():
    """The CPU seconds that the model needs for a second of 10,000 strikes, without drawing."""
    launch = Launch.of(None, {"size": "16GiB", "seed": 1}, rate="10000/s")
    player = Player(launch, show_note=id, show_view=id)

    def play(seconds):
        start = time.process_time()
        for _ in range(25 * seconds):
            player.tick(1 / 25, budget=60)
        return (time.process_time() - start) / seconds

    with no_automatic_full_collections():
        play(12)  # one pass of the scrubber, after which it repairs flips as fast as they come
        return play(3)


def model():
    old, new = (measure("model_load", release=r, module="dashboard")[0] for r in ("1.2", None))
    measured = f"{new:.0%} of a core, {old / new:.2g}× release 1.2"
    yield "dashboard: its model at 10,000 strikes/s", measured, "70% of a core", new < 0.7


BENCHMARKS = [opening, model, under_load]
