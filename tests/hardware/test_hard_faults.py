import tracemalloc

import numpy as np
import pytest

from eccmem import Counts, Memory

DATA = np.random.default_rng(1).integers(0, 2**64, 4096, np.uint64)


@pytest.mark.parametrize("value", [0, 1])
@pytest.mark.parametrize("chip", range(18))
def test_chipkill_survives_any_dead_chip_and_hamming_does_not(chip, value):
    right = {}
    for code in ("chipkill", "hamming"):
        mem = Memory("32KiB", code)
        mem.write_words(0, DATA)
        mem.fail("chip", chip=chip, value=value)
        block = mem.read_words(0, len(DATA))
        right[code] = (block.values == DATA).all() and not block.counts.uncorrectable
    assert right == {"chipkill": True, "hamming": False}


def test_a_dead_chip_in_a_real_bank_is_a_range():
    tracemalloc.start()
    mem, events = Memory("16GiB", "chipkill", scrub="24h"), []
    mem.subscribe(events.append)
    mem.fail("chip", chip=3)
    mem.advance("1y")
    assert mem.counts == Counts(corrected=365 * 2**30)
    assert mem.census() == Counts(corrected=2**31)
    assert [event.count for event in events] == [1, 2**30, 364 * 2**30]
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


@pytest.mark.parametrize(
    ("part", "words"), [("word", 1), ("column", 16384), ("row", 2048), ("bank", 2**25)]
)
@pytest.mark.parametrize("transient", [False, True])
def test_scrubbing_cures_only_transient_faults(part, words, transient):
    mem = Memory("2GiB", scrub="1h")
    mem.fail(part, address=0x12345678, chip=2, pins=[1], transient=transient)
    assert mem.census().corrected == words
    mem.advance("3h")
    assert (mem.counts.corrected, mem.census().corrected) == (
        (words, 0) if transient else (3 * words, words)
    )


def test_spares_run_out_and_say_so():
    mem, events = Memory("64KiB", threshold=True, spare_rows=1), []
    mem.subscribe(events.append)
    for address in (0, 0x1000):
        mem.write(address, 6)
        mem.stick(address, 0)
        outcomes = [mem.read(address)[:2] for _ in range(51)]
        assert outcomes == [(6, "corrected")] * 50 + [(6, "corrected" if address else "clean")]
    assert [(e.kind, e.address) for e in events if "spare" in e.kind] == [
        ("spare", 0),
        ("no-spare", 0x1000),
    ]


def test_errors_spread_over_windows_do_not_add_up():
    mem = Memory("64KiB", scrub="1h", threshold=True)
    mem.stick(0, 0)
    mem.advance("1y")
    assert (mem.counts.corrected, mem.spared_rows) == (8760, 0)


def test_a_lost_chipkill_pair_needs_both_its_words():
    mem = Memory("16B", "chipkill")
    mem.flip(8, 0, 5)
    mem.write(0, 1)
    assert mem.read(8).outcome == "uncorrectable"
    mem.write(8, 2)
    assert [mem.read(a)[:2] for a in (0, 8)] == [(1, "clean"), (2, "clean")]


def test_many_one_word_writes_take_little_room():
    mem = Memory("16GiB")
    for word in range(200_000):
        mem.write(8 * word, word)
    assert len(mem._machine.array.overlay) < 70_000
    assert (mem.read_words(0, 200_000).values == np.arange(200_000)).all()
