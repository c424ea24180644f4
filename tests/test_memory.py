import copy
from datetime import timedelta

import numpy as np
import pytest

from eccmem import (
    Counts,
    EccmemError,
    MachineCheckError,
    Memory,
    Outcome,
    UncorrectableError,
    Upsets,
)


def watched(*arguments, **options):
    mem, events = Memory(*arguments, **options), []
    mem.subscribe(events.append)
    return mem, events


def errors(events):
    return [event for event in events if event.kind == "error"]


class TestWhatRealHardwareHasGotWrong:
    def test_the_overall_parity_bit(self):
        mem, events = watched()
        mem.flip(0, 71)
        assert mem.read(0).outcome is Outcome.CORRECTED
        assert [(e.source, e.bits, e.syndrome) for e in errors(events)] == [("read", (71,), 0x80)]

    @pytest.mark.parametrize("bit", range(64, 72))
    def test_scrubbing_a_check_bit(self, bit):
        mem, events = watched(scrub="1h")
        mem.write(8, 99)
        before = mem.peek(8)
        mem.flip(8, bit)
        mem.advance("5h")
        assert (mem.peek(8), mem.counts) == (before, Counts(corrected=1))
        assert [(e.source, e.address) for e in errors(events)] == [("scrubber", 8)]

    def test_a_syndrome_outside_the_word(self):
        mem = Memory()
        mem.flip(0, 64, 67, 70)
        assert mem.read(0)[1:] == ("uncorrectable", 0x80 | 73)

    def test_three_flips(self):
        mem = Memory()
        mem.flip(0, 0, 1, 4)
        assert mem.read(0)[:2] == (0x413, "miscorrected")

    def test_a_byte_write(self):
        mem = Memory()
        mem.write(0, 0x1122334455667788)
        mem.write_bytes(0, b"\xaa")
        assert mem.read(0)[:2] == (0x11223344556677AA, "clean")

    def test_a_byte_write_does_not_launder_a_lost_word(self):
        mem, events = watched()
        mem.flip(0, 40, 41)
        with pytest.raises(UncorrectableError, match="0x0"):
            mem.write_bytes(5, b"x")
        assert [(e.source, e.outcome) for e in errors(events)] == [("write", "uncorrectable")]
        assert mem.read(0).outcome == "uncorrectable"
        mem.write_bytes(0, b"12345678")
        assert mem.read(0).outcome == "clean"

    def test_the_scrubber_does_not_bring_back_old_data(self):
        mem = Memory(scrub="1h")
        mem.write(0, 1)
        mem.flip(0, 9)
        mem.write(0, 2)
        mem.advance("1h")
        assert (mem.read(0)[:2], mem.counts.corrected) == ((2, "clean"), 0)

    @pytest.mark.parametrize("size", ["1MiB", "16GiB"])
    def test_uninitialised_memory(self, size):
        mem = Memory(size, power_on="random", seed=1)
        census, words = mem.census(), mem.size // 8
        assert census.undetected / words == pytest.approx(1 / 256, rel=0.15)
        assert census.miscorrected / words == pytest.approx(72 / 256, rel=0.02)
        mem.fill(0)
        assert mem.census() == Counts(clean=words)


def test_blocks_round_trip_and_are_copied():
    mem, values = Memory("8MiB"), np.random.default_rng(1).integers(0, 2**64, 600_000, np.uint64)
    given = values.copy()
    mem.write_words(8, given)
    given[:] = 0
    mem.flip(8 + 8 * 550_000, 3)
    block = mem.read_words(8, len(values))
    assert (block.values == values).all()
    assert np.flatnonzero(block.outcomes != Outcome.CLEAN).tolist() == [550_000]
    assert block.counts == mem.counts == Counts(clean=599_999, corrected=1)


def test_bytes_are_little_endian_at_any_alignment():
    mem = Memory()
    mem.write_bytes(0x43, b"hello, world")
    assert mem.read_bytes(0x42, 14) == b"\0hello, world\0"
    assert mem.read(0x40).value == int.from_bytes(b"\0\0\0hello", "little")
    mem.flip(0x48, 1, 2)
    assert mem.read_bytes(0x43, 5) == b"hello"
    with pytest.raises(UncorrectableError, match="0x48"):
        mem.read_bytes(0x43, 6)


def test_a_refused_byte_write_writes_nothing():
    mem = Memory()
    mem.flip(16, 1, 2)
    with pytest.raises(UncorrectableError):
        mem.write_bytes(3, b"x" * 15)
    assert mem.read_bytes(0, 16) == bytes(16)


def test_without_demand_scrub_the_error_stays():
    mem = Memory(demand_scrub=False)
    mem.flip(0, 3)
    assert [mem.read(0).outcome for _ in range(3)] == ["corrected"] * 3
    assert mem.peek(0) == 8


def test_events_name_the_place():
    mem, events = watched("2GiB")
    mem.flip(0x10004008)
    mem.flip(0x10004008, 3)
    assert [str(event.place) for event in events] == ["bank 1 row 1 column 1"]


def test_looking_changes_nothing():
    mem, events = watched()
    mem.flip(0, 3)
    assert (mem.peek(0), mem.census().corrected, mem.census().corrected) == (8, 1, 1)
    assert (mem.counts, mem.upsets, errors(events)) == (Counts(), Upsets(latent=1), [])


def test_the_scrubber_sweeps_in_order_and_changes_speed_in_place():
    mem, events = watched("32B", scrub="4s")
    for address in (24, 0, 16, 8):
        mem.flip(address, 0)
    mem.advance("2s")
    mem.scrub = "off"
    mem.advance("100s")
    mem.scrub = timedelta(seconds=40)
    mem.advance("1h")
    assert [(e.time / 1e9, e.address) for e in errors(events)] == [
        (1, 0),
        (2, 8),
        (112, 16),
        (122, 24),
    ]


def test_a_lost_word_is_counted_on_each_of_billions_of_passes():
    mem, events = watched("64GiB", scrub="1s")
    mem.flip(0x40, 1, 2)
    mem.advance("1000y")
    assert [e.count for e in errors(events)] == [1, 1000 * 365 * 86400 - 1]


def test_a_subscriber_may_use_the_memory_and_leave():
    mem = Memory("4KiB", scrub="1s")
    leave = mem.subscribe(lambda e: e.outcome == "uncorrectable" and mem.write(e.address, 5))
    mem.flip(8, 1, 2)
    mem.advance("9s")
    assert (mem.counts.uncorrectable, mem.read(8).value) == (1, 5)
    leave()
    mem.flip(8, 1, 2)
    mem.advance("9s")
    assert mem.counts.uncorrectable == 10


def test_halting():
    mem, events = watched(halt=True, scrub="1s")
    mem.flip(8, 1, 2)
    mem.advance("3s")
    assert not mem.halted
    for action in (lambda: mem.read(8), lambda: mem.write(0, 1), lambda: mem.advance("1s")):
        with pytest.raises(MachineCheckError, match="0x8"):
            action()
    assert (mem.halted, events[-1].kind, mem.counts.uncorrectable) == (True, "halt", 4)


def test_numpy_integers_are_ints():
    mem = Memory(np.int32(4096), seed=np.uint8(1))
    mem.write(np.uint8(8), np.uint64(2**64 - 1))
    mem.flip(np.int64(8), np.uint8(70))
    mem.flip(8, np.array([70, 71]))
    mem.write_words(np.int16(16), np.array([1, 2], np.int8))
    assert mem.read(np.uint64(8))[:2] == (2**64 - 1, "corrected")
    assert mem.read_words(16, np.int8(2)).values.tolist() == [1, 2]


@pytest.mark.parametrize(
    ("action", "cause"),
    [
        (lambda m: m.read(3), "misaligned"),
        (lambda m: m.read(4096), "out of range"),
        (lambda m: m.read(-8), "out of range"),
        (lambda m: m.read(8.0), "whole number"),
        (lambda m: m.write(0, 2**64), "64 bits"),
        (lambda m: m.write(0, -1), "negative"),
        (lambda m: m.write(0, True), "whole number"),
        (lambda m: m.flip(0, 5, 72), "bit 72"),
        (lambda m: m.flip(0, 5, 5), "only once"),
        (lambda m: m.write_words(0, np.ones(3)), "float64"),
        (lambda m: m.write_words(0, np.array([1, -1])), "negative"),
        (lambda m: m.write_words(0, [1, 2**64]), "64 bits"),
        (lambda m: m.write_words(4088, [1, 2]), "out of range"),
        (lambda m: m.write_bytes(4095, b"ab"), "out of range"),
        (lambda m: m.write_bytes(0, "ab"), "bytes"),
        (lambda m: m.fill("rndom"), "did you mean 'random'"),
        (lambda m: m.irradiate("-1/s"), "negative"),
        (lambda m: m.irradiate("inf/s"), "finite"),
        (lambda m: m.irradiate("nan/s"), "finite"),
        (lambda m: m.irradiate(5), "needs a unit"),
        (lambda m: m.irradiate("5/fortnight"), "fortnight"),
        (lambda m: m.irradiate("sealevel"), "did you mean 'sea-level'"),
        (lambda m: m.irradiate("leo", altitude="1km"), "own altitude"),
        (lambda m: m.irradiate("1/s", acceleration=float("nan")), "acceleration"),
        (lambda m: m.irradiate("1/s", clusters={0: 1}), "cluster size"),
        (lambda m: m.advance("-1s"), "negative"),
        (lambda m: m.advance(5), "needs a unit"),
        (lambda m: m.advance("1e9y"), "limit"),
        (lambda m: setattr(m, "scrub", "0s"), "zero"),
        (lambda m: m.stick(0, 3, value=2), "value 2"),
        (lambda m: m.fail("chip", chip=18), "chip 18"),
        (lambda m: m.fail("chip", chip=1, pins=[4]), "pin 4"),
        (lambda m: m.fail("row"), "needs an address"),
        (lambda m: Memory(code="haming"), "did you mean 'hamming'"),
        (lambda m: Memory("12B"), "multiple of 8"),
        (lambda m: Memory("1XB"), "unit"),
        (lambda m: Memory("1000TiB"), "limit"),
        (lambda m: Memory(code="chipkill", chips="x8"), "two 8-bit symbols"),
        (lambda m: Memory("24B", "chipkill"), "multiple of 16"),
        (lambda m: Memory(interleave=3), "power of two"),
        (lambda m: Memory(demand_scrub="off"), "True or False"),
    ],
)
def test_bad_input_names_its_cause_and_changes_nothing(action, cause):
    def history(mem):
        mem.strike(count=5)
        mem.advance("1h")
        return [mem.peek(a) for a in range(0, 4096, 8)], mem.counts, mem.now

    pair = [Memory("4KiB", scrub="7min", seed=1) for _ in range(2)]
    for mem in pair:
        mem.irradiate("1/min")
    with pytest.raises(EccmemError, match=cause):
        action(pair[0])
    assert history(pair[0]) == history(pair[1])


def test_results_are_plain_values():
    mem = Memory()
    assert copy.deepcopy(mem.read(0)) == (0, "clean", 0)
    assert type(mem.read(0).value) is type(mem.counts.clean) is int


def test_an_assignment_takes_effect_or_says_that_it_does_not():
    mem = Memory("4KiB")
    for name in ("threshold", "interleave", "code", "radiation", "rate"):
        with pytest.raises(EccmemError, match=f"^{name} "):
            setattr(mem, name, 1)
    with pytest.raises(AttributeError, match="interleave is fixed"):
        mem.geometry.interleave = 1
    with pytest.warns(UserWarning, match="did you mean 'scrub'"):
        mem.scrubber = "1h"
    mem.label, mem.halt = "mine", True
    mem.flip(0, 1, 2)
    with pytest.raises(MachineCheckError):
        mem.read(0)


@pytest.mark.parametrize("rereads", [1, 3])
def test_a_subscriber_that_rereads_a_lost_word_is_stopped(rereads):
    mem = Memory("4KiB")
    mem.flip(8, 1, 2)
    stop = mem.subscribe(lambda event: [mem.read(event.address) for _ in range(rereads)])
    with pytest.raises(EccmemError, match="subscriber keeps causing the error at 0x8"):
        mem.read(8)
    stop()
    assert mem.read(0).outcome == "clean"


def test_a_subscriber_may_go_on_for_long_if_it_gets_somewhere():
    mem = Memory("64KiB")
    mem.subscribe(lambda event: event.address < 40_000 and mem.flip(event.address + 8, 0))
    mem.flip(0, 0)
    assert mem.strikes == 5001


@pytest.mark.parametrize("code", ["hamming", "hsiao8", "chipkill"])
@pytest.mark.parametrize("dtype", ["f4", ">f8", "c16", "?", "f2", "U3", "i2,u1"])
def test_any_array_comes_back_with_an_outcome_for_each_element(code, dtype):
    mem, size = Memory("4KiB", code), np.dtype(dtype).itemsize
    array = np.arange(70).reshape(7, 10).astype(dtype).T  # not contiguous
    mem.write_array(3, array)
    mem.flip(48, 1)
    block = mem.read_array(3, dtype, (10, 7))
    assert (block.values.dtype, block.values.tolist()) == (array.dtype, array.tolist())
    end = 49 if code == "hsiao8" else 56
    touched = [at < end and at + size > 48 for at in range(3, 3 + 70 * size, size)]
    assert (block.outcomes == "corrected").ravel().tolist() == touched
    assert (block.outcomes.shape, block.counts.corrected) == ((10, 7), 1)


def test_arrays_that_are_not_bytes_are_refused():
    for act in (lambda m: m.write_array(0, [{}]), lambda m: m.read_array(0, "float31", 1)):
        with pytest.raises(EccmemError, match="dtype"):
            act(Memory())
    assert Memory().read_array(0, "f4", (0, 3)).outcomes.shape == (0, 3)


def test_write_array_refuses_a_file_in_place_of_its_array(tmp_path):
    np.savez(path := tmp_path / "weights.npz", layer=np.ones(4))
    mem = Memory("4KiB")
    with np.load(path) as archive, path.open("rb") as file:
        for given, cause in (
            (str(path), "name"),
            (path, "name"),
            (archive, "layer"),
            (file, "open"),
        ):
            with pytest.raises(EccmemError, match=cause):
                mem.write_array(0, given)
        assert mem.read(0).value == 0
        mem.write_array(0, archive["layer"])
    assert mem.read_array(0, float, 4).values.tolist() == [1] * 4
