from collections import Counter

import pytest
from screen import dashboard

from eccmem import Memory
from eccmem.codes.families import FAMILIES
from eccmem.config import PRESETS
from eccmem.probe import Probe
from eccmem_tui.dashboard.model.chips import chips_of_module
from eccmem_tui.dashboard.model.hardware_diagram import HardwareDiagram
from eccmem_tui.dashboard.model.history import History
from eccmem_tui.dashboard.model.read_path import ReadPath

MEMORIES = [{"preset": name} for name in PRESETS] + [{"code": name} for name in FAMILIES]
MEMORIES += [{"code": "hsiao128", "chips": "x8"}, {"code": "chipkill", "on_die": True}]


@pytest.mark.parametrize("given", MEMORIES, ids=str)
def test_every_chip_is_drawn_at_every_size_and_stage(given):
    memory = Memory("4KiB", **given)
    memory.flip(0, 5)
    probe = Probe(memory)
    chips = chips_of_module(probe.layout, probe.chips(), Counter(), set())
    path = ReadPath(probe.word(0), 0, demand_scrub=True)
    assert [cell for chip in chips for cell in chip.cells] == list(range(probe.layout.bus_cells))
    for width, height in ((78, 15), (118, 26), (158, 39)):
        for stage in (None, *range(len(path.stages))):
            diagram = HardwareDiagram(chips, path, [], stage, 0)
            assert len(diagram.draw(width, height)) <= height
            assert set(diagram.chips_at.values()) == set(range(memory.geometry.chips))
            assert max(x for x, _ in diagram.chips_at) < width


def test_errors_are_put_down_to_the_right_chip_and_bank():
    memory = Memory("4KiB", "chipkill", banks=2)
    history = History(memory.geometry.layout)
    memory.subscribe(history.add)
    memory.flip(0x808, 29)  # in the other word of the codeword that is read
    memory.flip(0x40, 71)
    for address in (0x800, 0x40):
        memory.read(address)
    assert history.errors == {(7, 1): 1, (17, 0): 1}


async def test_a_chip_is_chosen_killed_and_looked_into():
    async with dashboard(size=(120, 35)) as user:
        await user.press("h")
        await user.sees("DIMM: 18 x4 chips (16 data, 2 check)", "Scrubber", "CPU", "chip 0: sound")
        await user.type("fail row 0x4000 chip=7")
        await user.press(*["right"] * 7, "enter", "enter")
        await user.sees("chip 7: 1 failed row", "bank 2: bad row", "bank 3: 0 errors")
        await user.press("b", "k", "left", "r")
        await user.sees("chip 7: dead", "Chip 7 is dead")


async def test_a_read_is_followed_stage_by_stage():
    async with dashboard(given={"preset": "ddr5-server"}) as user:
        await user.type("flip 0x40 9")
        await user.press("h")
        for told in (
            "1 cells Word 0x40 lies in 85 cells. Bit 9, in chip 1, is wrong.",
            "2 on-die Chip 1 has 1 wrong cell: it mends bit 9",
            "3 bus 80 bits go to the controller. None is wrong.",
            "4 decoder Every check passes",
            "Clean: the data is right",
            "writes nothing. A wrong cell stays wrong.",
        ):
            await user.press(".")
            await user.sees(told)
            assert ("right data" in user.text()) == told.startswith(("Clean", "writes"))
        assert (user.memory.hidden, user.memory.now) == (0, 0)


async def test_an_ecc_udimms_fifth_chip_is_dead_with_four_pins():
    async with dashboard(size=(120, 35), given={"preset": "ddr5-ecc-udimm"}) as user:
        await user.type("flip 0 69")
        await user.press("w")
        await user.sees("it mends bit 69 of this word")
        await user.type("fail chip chip=4 pins=[0,1,2,3]")
        await user.press("h")
        await user.sees("Sub-channel: 5 x8 chips (4 data, 1 check)", "chip 4: dead")


async def test_a_strike_flashes_on_its_chip():
    async with dashboard() as user:
        await user.press("h")
        user.app.command("flip 0 29")
        assert [chip.number for chip in user.app.hardware.diagram.chips if chip.struck] == [7]
        await user.until(lambda: not user.app.hardware.animating)
