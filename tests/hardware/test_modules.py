"""The presets for modules as they are sold."""

import copy
import pickle
from dataclasses import astuple
from itertools import combinations

import pytest

from eccmem import EccmemError, Memory, studies
from eccmem.config import MODULES
from eccmem.scripting import run_scenario
from eccmem.scripting.recording import Recording


def settings_of(*steps, **memory):
    """What a report says of each memory in a run."""
    scenario = {"memory": {"size": "4KiB", **memory}, "steps": [{"read": 0}, *steps]}
    return [boot.settings for boot in run_scenario(scenario).boots]


def bits_of_dead_pins(mem, chip, pins=None):
    mem.fail("chip", chip=chip, pins=pins)
    return [bit for bit in range(80) if mem.peek(0) >> bit & 1]


@pytest.mark.parametrize(
    ("preset", "chips", "pins", "one_flip", "dead_chip"),
    [
        ("ddr4-udimm", 8, 8, "undetected", "undetected"),
        ("ddr4-ecc-udimm", 9, 8, "corrected", "uncorrectable"),
        ("ddr4-rdimm", 18, 4, "corrected", "corrected"),
        ("ddr5-udimm", 4, 8, "clean", "undetected"),
        ("ddr5-ecc-udimm", 5, 8, "clean", "uncorrectable"),
        ("ddr5-rdimm", 10, 4, "clean", "corrected"),
    ],
)
def test_chips_and_what_they_survive(preset, chips, pins, one_flip, dead_chip):
    mem = Memory("4KiB", preset=preset)
    assert (mem.geometry.chips, mem.geometry.pins) == (chips, pins)
    mem.flip(0, 5)
    assert mem.read(0).outcome == one_flip
    mem.fail("chip", chip=0)
    assert mem.read(0x400).outcome == dead_chip


def test_the_fifth_chip_sends_its_checks_on_four_pins_in_two_beats():
    mem = Memory("4KiB", preset="ddr5-ecc-udimm", on_die=False)
    assert [mem.geometry.chip_and_pin(bit) for bit in range(64, 72)] == [
        (4, pin) for pin in (0, 1, 2, 3) * 2
    ]
    with pytest.raises(EccmemError, match="from 0 to 3"):
        mem.fail("chip", chip=4, pins=[4])
    assert bits_of_dead_pins(mem, 4, [1]) == [65, 69]
    assert bits_of_dead_pins(mem, 1, [7]) == [23, 31, 65, 69]


@pytest.mark.parametrize(
    ("preset", "next_line"),
    [("ddr5-udimm", 1), ("ddr5-ecc-udimm", 1), ("ddr5-rdimm", 0), ("ddr5-desktop", 0)],
)
def test_only_a_chip_that_shares_its_word_between_lines_reads_before_it_writes(preset, next_line):
    mem = Memory("4KiB", preset=preset)
    mem.flip(0x40, 0)
    mem.write_bytes(0, bytes(64))
    assert mem.peek(0x40) & 1 == next_line


def test_secded_detects_every_pair_in_one_chips_part_of_a_word():
    mem, outcomes = Memory("64B", preset="ddr5-ecc-udimm"), set()
    for chip in (range(16), range(64, 72)):
        for address in range(0, 64, 8):
            for pair in combinations(chip, 2):
                mem.fill(0)
                mem.flip(address, *pair)
                outcomes.add(mem.read(address).outcome)
    assert outcomes == {"uncorrectable"}


@pytest.mark.parametrize(
    ("memory", "refresh"),
    [
        ({}, "64ms"),
        ({"preset": "ddr4-rdimm"}, "64ms"),
        ({"preset": "ddr5-server"}, "64ms"),
        ({"preset": "ddr5-udimm"}, "32ms"),
        ({"preset": "ddr5-udimm", "refresh": "64ms"}, "64ms"),
        ({"preset": "ddr5-udimm", "refresh": "off"}, None),
    ],
)
def test_ddr5_refreshes_twice_as_often_unless_told_otherwise(memory, refresh):
    assert settings_of(**memory)[0]["refresh"] == refresh


def test_hammering_meets_the_shorter_refresh():
    """The threshold is more activations than fit in 32 ms, and fewer than fit in 64."""

    def flips(**refresh):
        weak = {"threshold": 800_000, "density": 0.05}
        mem = Memory("1MiB", preset="ddr5-udimm", rowhammer=weak, seed=1, **refresh)
        mem.fill("random")
        mem.hammer(0x8000, 600_000)
        return sum(astuple(mem.upsets))

    assert flips() == flips(refresh="32ms") == 0 < flips(refresh="64ms")


def test_a_reboot_takes_the_new_presets_hardware_and_keeps_what_was_given():
    changes = {"code": "hsiao"}, {"preset": "ddr4-rdimm"}, {"refresh": "64ms"}
    changes += ({"preset": "ddr5-rdimm"},)
    boots = settings_of(*({"reboot": change} for change in changes), preset="ddr5-udimm")
    assert [(boot["code"], boot["on_die"], boot["refresh"]) for boot in boots] == [
        ("none64", "ondie-bounded", "32ms"),
        ("hsiao", "ondie-bounded", "32ms"),
        ("chipkill", False, "64ms"),
        ("chipkill", False, "64ms"),
        ("chipkill10", "ondie-bounded", "64ms"),
    ]


@pytest.mark.parametrize(
    ("memory", "chips", "on_die"),
    [
        ({"preset": "ddr5-rdimm", "code": "hamming"}, 9, "ondie-bounded"),
        ({"preset": "ddr5-udimm", "chips": "x4"}, 8, "ondie-bounded"),
        ({"preset": "ddr5-udimm", "code": "hsiao32"}, 5, "ondie-bounded"),
        ({"preset": "ddr5-udimm", "on_die": "ondie"}, 4, "ondie"),
        ({"preset": "ddr5-ecc-udimm", "on_die": False}, 5, False),
        ({"preset": "ddr4-ecc-udimm", "on_die": True}, 9, "ondie-bounded"),
    ],
)
def test_an_override_keeps_the_modules_bus(memory, chips, on_die):
    (settings,) = settings_of(**memory)
    assert (Memory(**settings).geometry.chips, settings["on_die"]) == (chips, on_die)


def test_ddr4s_chipkill_is_refused_on_a_sub_channel():
    with pytest.raises(EccmemError, match=r"DDR5 sub-channel.*use chipkill10"):
        Memory(preset="ddr5-rdimm", code="chipkill")


@pytest.mark.parametrize("preset", MODULES)
def test_a_reports_settings_and_a_checkpoint_give_the_same_history(preset):
    mem = Memory("4KiB", preset=preset, scrub="7h", seed=1)
    (settings,) = settings_of(preset=preset, scrub="7h", seed=1)
    twins = [mem, Memory(**settings), copy.deepcopy(mem), pickle.loads(pickle.dumps(mem))]
    for twin in twins:
        twin.irradiate("10/h")
        twin.age("field", acceleration=2e5)
        twin.advance("50h")
    assert len({(twin.counts, twin.upsets, twin.census(), repr(twin)) for twin in twins}) == 1
    assert mem.census().clean < 512


def test_a_recording_leaves_the_refresh_to_its_preset(tmp_path):
    path = tmp_path / "recording.yaml"
    path.write_text(Recording({"size": "4KiB", "preset": "ddr5-udimm"}).text("t", 0, tmp_path))
    assert run_scenario(path).boots[0].settings["refresh"] == "32ms"
    assert run_scenario(path, preset="ddr4-udimm").boots[0].settings["refresh"] == "64ms"


def test_ageing_passes_over_a_beat_that_a_pin_does_not_use():
    mem = Memory("4KiB", "parity64", preset="ddr5-udimm", on_die=False, seed=1)
    mem.age("field", acceleration=1e6)
    mem.advance("60d")
    assert mem.census().clean < 512


@pytest.mark.parametrize(
    ("preset", "errors"),
    [("ddr4-ecc-udimm", 9 * 255), ("ddr5-udimm", 4 * 65535), ("ddr5-ecc-udimm", 5 * 65535)],
)
def test_the_patterns_study_kills_the_modules_own_chips(preset, errors):
    (row,) = studies.patterns(preset=preset, on_die=False, dead_chips=1, seed=1).rows
    assert (row["method"], row["total"]) == ("exhaustive", errors)


def test_the_patterns_study_refuses_what_the_module_cannot_hold():
    with pytest.raises(EccmemError, match="use chipkill10"):
        studies.patterns("chipkill", preset="ddr5-rdimm", on_die=False, flips=1)
    with pytest.raises(EccmemError, match="32 bits of a hsiao128 codeword"):
        studies.patterns("hsiao128", preset="ddr5-udimm", dead_chips=1)
