"""The STM32H743's RAMECC, independent watchdog and DMA, through their registers as in RM0433."""

import pytest

from eccmem.events import CORRECTED, UNCORRECTABLE
from eccmem.firmware.board_file import read_board
from eccmem.firmware.faults import EccError
from eccmem.firmware.peripherals import Peripherals

MONITOR_CR, MONITOR_SR, FAR, FDRL, FDRH, FECR = range(0x52009020, 0x52009038, 4)
IWDG_KR, IWDG_RLR, IWDG_WINR = 0x58004800, 0x58004808, 0x58004810
DMA1, AXI = 0x40020000, 0x24000000


@pytest.fixture
def chip():
    peripherals = Peripherals(read_board("stm32h743"))
    peripherals.reset("power-on")
    return peripherals


def write(chip, *pairs):
    for address, value in pairs:
        chip.write(address, value, 0xFFFFFFFF)


def test_a_monitor_keeps_its_first_error_until_the_flags_are_cleared(chip):
    def report(index, data, checks, outcome):
        error = EccError("read", 8 * index, outcome == UNCORRECTABLE, data, checks, outcome)
        chip.monitor_at(MONITOR_CR).report(error, index)
        return [chip.read(register) for register in (MONITOR_SR, FAR, FDRL, FDRH, FECR)]

    write(chip, (MONITOR_CR, 1 << 5))
    assert report(7, 0x11_00000022, 0x33, CORRECTED) == [1, 7, 0x22, 0x11, 0x33]
    assert report(9, 0x44_00000055, 0x66, UNCORRECTABLE) == [3, 7, 0x22, 0x11, 0x33]
    write(chip, (MONITOR_SR, 0))
    assert report(9, 0x44_00000055, 0x66, UNCORRECTABLE) == [2, 9, 0x55, 0x44, 0x66]


@pytest.mark.parametrize(("ticks", "reset"), [(59, "stm32-iwdg"), (60, None)])
def test_a_refresh_before_the_watchdogs_window_resets_the_chip(chip, ticks, reset):
    write(chip, (IWDG_KR, 0xCCCC), (IWDG_KR, 0x5555), (IWDG_RLR, 100), (IWDG_WINR, 40))
    chip.run_to(ticks * chip.clock // 8000)
    write(chip, (IWDG_KR, 0xAAAA))
    assert chip.reset_request == reset


@pytest.mark.parametrize(
    ("stream", "status", "irq"),
    [(0, [0x30, 0], 11), (3, [0x30 << 22, 0], 14), (4, [0, 0x30], 15), (7, [0, 0x30 << 22], 47)],
)
def test_each_dma_stream_has_its_own_flags_and_line(chip, stream, status, irq):
    control = DMA1 + 0x10 + 0x18 * stream
    write(chip, (control + 4, 1), (control + 8, AXI), (control + 12, AXI + 64), (control, 0x91))
    assert ([chip.read(DMA1), chip.read(DMA1 + 4)], chip.asserted) == (status, {irq})
    write(chip, (DMA1 + 8, status[0]), (DMA1 + 12, status[1]))
    assert ([chip.read(DMA1), chip.read(DMA1 + 4)], chip.asserted) == ([0, 0], set())
