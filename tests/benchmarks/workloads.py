"""Work that is also timed under earlier releases, so it uses only the public interface.

Run as a script, it does one piece of work and prints the result as JSON.
"""

import json
import re
import resource
import sys
import tempfile
import time
from importlib import import_module
from pathlib import Path
from random import Random

import numpy as np

from eccmem import Memory, studies
from eccmem.scripting import run_scenario


def best(action, repeats=3, before=lambda: None):
    times = []
    for _ in range(repeats):
        before()
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def peak_mb():
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    # On Linux, that figure would start from the peak of the parent process.
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1e3


def scenario(text, repeats=2, **files):
    with tempfile.TemporaryDirectory() as folder:
        for name, blocks in {**files, "s.yaml": [text.encode()]}.items():
            with Path(folder, name).open("wb") as file:
                file.writelines(blocks)
        return best(lambda: run_scenario(Path(folder, "s.yaml")), repeats)


def strikes(count, size="16GiB", clusters=None, **hardware):
    """Seconds for each strike, over a year with an hourly scrub."""

    def year():
        mem = Memory(size, scrub="1h", seed=1, **hardware)
        mem.irradiate(f"{count}/y", clusters=clusters and dict(clusters))
        mem.advance("1y")
        assert mem.strikes > 0.98 * count

    return best(year, 2) / count


def heard_strikes():
    def year():
        mem = Memory("16GiB", scrub="1h", seed=1)
        mem.subscribe(id)
        mem.irradiate("3e4/y")
        mem.advance("1y")

    return best(year)


def background_reads():
    steps = "fill: random, irradiate: 1000/s, traffic: 1e6/s, advance: 1s"
    return scenario(f"memory: {{size: 8MiB, scrub: 1s, seed: 1}}\nsteps: [{steps}]")


def replay(blocks=10):
    random = Random(1)
    lines = (
        f" {random.choice('IIILSM')} {0x7F0000000000 + random.randrange(1 << 22):x},8\n"
        for _ in range(100_000)
    )
    text = "memory: {size: 8MiB, scrub: 1s, seed: 1}\nsteps: [irradiate: 1000/s, replay: t]"
    return scenario(text, 1, t=["".join(lines).encode()] * blocks)


def bad_column():
    fault = "fail: {part: column, address: 0, chip: 3, pins: [0], value: 0}"
    memory = "memory: {seed: 1, size: 16GiB, scrub: 1h, threshold: on}"
    return scenario(f"{memory}\nsteps: [fill: ones, {fault}, advance: 5y]", 1)


def crossing_faults(count):
    def lay():
        random, mem = Random(1), Memory("2GiB", scrub="24h", seed=1)
        for part in ["row", "column"] * (count // 2):
            mem.fail(part, address=8 * random.randrange(1 << 28), chip=random.randrange(18))
        mem.advance("2d")
        assert mem.census().uncorrectable

    return best(lay, 2)


def load_and_verify():
    """The growth in peak memory, as a multiple of the file."""
    scenario("steps: [load: a, verify]")
    before, blocks = peak_mb(), [Random(1).randbytes(1 << 20)] * 128
    scenario("memory: {size: 1GiB}\nsteps: [load: {file: f}, strike: 1000, verify]", 1, f=blocks)
    return (peak_mb() - before) * 1e6 / (128 << 20)


def bursts():
    """The seconds to write, to read and merely to copy 128 MiB."""
    words = 1 << 24
    data, mem = np.random.default_rng(1).integers(0, 2**64, words, np.uint64), Memory("128MiB")

    def damage():
        for word in range(0, words, words // 1000):
            mem.flip(8 * word, word % 72)

    write = best(lambda: mem.write_words(0, data), 5, damage)
    read = best(lambda: mem.read_words(0, words), 5, damage)
    damage()
    assert (mem.read_words(0, words).values == data).all()
    return write, read, best(data.copy, 5)


def one_word():
    mem = Memory("1MiB", seed=1)
    mem.fill("random")
    return best(lambda: [mem.read(address) for address in range(0, mem.size, 8)]) / (mem.size // 8)


def dead_chip():
    def year():
        mem = Memory("16GiB", scrub="24h", seed=1)
        mem.fill("random")
        mem.fail("chip", chip=3)
        mem.advance("1y")
        assert mem.census().uncorrectable

    return best(year, 7)


def strikes_over_a_dead_chip():
    def ten_days():
        mem = Memory("16GiB", preset="ddr5-server", scrub="24h", seed=1)
        mem.fill("random")
        mem.fail("chip", chip=0)
        mem.irradiate("1e4/d")
        mem.advance("10d")

    return best(ten_days, 1)


def ageing_campaign(trials, filled=False):
    """The trials a second, and what they found."""
    steps = [{"fill": "random"}] * filled + [{"age": "field"}, {"advance": "7y"}]
    start = time.perf_counter()
    (row,) = studies.campaign(
        {"memory": {"size": "2GiB", "scrub": "24h"}, "steps": steps}, trials=trials, seed=1
    ).rows
    return trials / (time.perf_counter() - start), row["failures"], row["seeds"]


def lifetime_study():
    return best(lambda: studies.lifetime("chipkill", trials=20_000_000)) / 2e7


def channel_study():
    return best(lambda: studies.channel("sec", ber=0.01, words=10_000_000)) / 1e7


if __name__ == "__main__":
    module, name, arguments = sys.argv[1:]
    result = getattr(import_module(module), name)(**json.loads(arguments))
    print(json.dumps([result, peak_mb()]))
