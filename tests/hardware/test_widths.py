"""Memories of other shapes than (72,64). The naive model checks their every operation."""

import numpy as np
import pytest

from eccmem import EccmemError, Memory, studies
from eccmem.codes import Code
from eccmem.scripting import run_scenario


@pytest.mark.parametrize("bits", [8, 16, 32, 64, 128, 256])
def test_a_word_has_the_codes_width_up_to_64_bits(bits):
    mem, word_bits = Memory("4KiB", f"hsiao{bits}"), min(bits, 64)
    mem.fill("ones")
    block = mem.read_words(word_bits // 8, 20)
    assert (block.values.dtype, block.values[0]) == (f"uint{word_bits}", 2**word_bits - 1)
    with pytest.raises(EccmemError, match=f"wider than {word_bits} bits"):
        mem.write(0, 2**word_bits)


def test_an_sram_is_one_chip_of_its_own_cells():
    mem = Memory("2MiB", "hsiao32")
    mem.write(4, 0xDEADBEEF)
    assert (mem.geometry.chips, mem.peek(4)) == (1, Code("hsiao32").encode(0xDEADBEEF))
    mem.flip(4, 38)
    assert mem.read(4)[:2] == (0xDEADBEEF, "corrected")
    for act, message in (
        (lambda: mem.flip(4, 39), "from 0 to 38"),
        (lambda: mem.read(2), "multiples of 4"),
        (lambda: mem.write_words(0, np.array([2**32])), "wider than a word's 32 bits"),
        (lambda: mem.fail("chip", chip=1), "chip 1 is out of range"),
        (lambda: Memory("24B", "hsiao128"), "multiple of 16 bytes"),
        (lambda: Memory(code="hsiao57"), "a memory has 8, 16, 32, 64, 128 or 256"),
    ):
        with pytest.raises(EccmemError, match=message):
            act()


@pytest.mark.parametrize(
    ("code", "cells"),
    [("none", 72 / 64), ("none64", 1), ("hsiao32", 39 / 32), ("tmr8", 3), ("hsiao128", 137 / 128)],
)
def test_strikes_follow_the_number_of_cells(code, cells):
    mem = Memory("1MiB", code, seed=1)
    mem.irradiate("1e-3/bit/day")
    mem.advance("1d")
    assert mem.strikes == pytest.approx(2**23 * cells / 1000, rel=0.035)


@pytest.mark.parametrize("code", ["hsiao16", "hsiao128", "hsiao256"])
def test_interleaving_parts_neighbours_into_different_codewords(code):
    for ways, survives in ((1, False), (2, True)):
        for seed in range(20):
            mem = Memory("4KiB", code, interleave=ways, seed=seed)
            mem.strike(bit=9, cells=2)
            assert (mem.upsets.latent, not mem.census().uncorrectable) == (2, survives)


@pytest.mark.parametrize("code", ["tmr8", "dected256"])
def test_size_and_idle_time_stay_free(code):
    mem = Memory("64TiB", code, scrub="1min", seed=1)
    mem.fill("ones")
    mem.fail("chip", chip=0, pins=[1], value=0)
    mem.advance("1000y")
    assert sum(map(bool, (mem.counts.corrected, mem.counts.uncorrectable))) == 1


def test_scenarios_and_traces_run_on_narrow_words(scenario, folder):
    (folder / "t").write_text(" L 2,4\n S 3,1\n")
    steps = (
        "load: {text: abcdefg, address: 1}",
        "flip: {address: 2, bits: 21}",
        "replay: t",
        "expect: {clean: 1, corrected: 1, data: {address: 2, value: 0x6362}}",
        "verify",
        "traffic: {rate: 1/s, writes: 0.5}",
        "advance: 1min",
        "expect: {intact: true}",
    )
    assert run_scenario(scenario(*steps, memory="size: 1KiB, code: hsiao16")).failures == ()
    with pytest.raises(EccmemError, match=r"s\.yaml:4: write: value 65536 is wider than 16 bits"):
        run_scenario(scenario("write: {address: 0, value: 65536}", memory="code: hsiao16"))


def test_a_study_that_cannot_treat_a_code_says_why():
    for code in ("dected", "tmr", "sec128"):
        assert studies.lifetime(code, trials=100, seed=1).rows[-1]["method"] == "emulator"
    row = studies.lifetime("hsiao32", trials=500_000, seed=1).rows[-1]
    assert row["low"] < row["theory"] < row["high"]


@pytest.mark.parametrize(
    ("preset", "chips", "outcome"),
    [("ddr4-desktop", 8, "undetected"), ("ddr4-server", 18, "corrected"), ("mcu", 1, "corrected")],
)
def test_presets(preset, chips, outcome):
    mem = Memory("16GiB", preset=preset)
    mem.flip(0, 3)
    assert (mem.geometry.chips, mem.read(0).outcome) == (chips, outcome)


def test_arguments_override_a_preset_and_a_later_preset_overrides_them(scenario, cli):
    assert Memory(code="hamming", preset="ddr4-desktop").geometry.chips == 9
    path = scenario(
        "reboot: {preset: mcu}", "reboot: tmr8", "reboot: {preset: none}", memory="code: sec"
    )
    boots = run_scenario(path, preset="ddr4-desktop").boots
    assert [(boot.code, boot.settings["chips"]) for boot in boots] == [
        ("none64", "x8"),
        ("hsiao32", "one"),
        ("tmr8", "one"),
        ("hamming", "x4"),
    ]
    assert "did you mean 'mcu'" in cli("run", path, "--preset", "mcus")[2]
    assert cli("run", path, "--preset", "mcu")[0] == 0
