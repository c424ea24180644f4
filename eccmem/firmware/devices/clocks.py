"""The clocks of an STM32H7's buses, in cycles of the CPU, as RCC's prescalers give them."""

from eccmem.firmware.devices.base import Chip

_CFGR, _D1CFGR, _D2CFGR = 0x58024410, 0x58024418, 0x5802441C
_TIMPRE = 1 << 15  # in CFGR
_APB_FIELDS = {"apb1": (_D2CFGR, 4), "apb2": (_D2CFGR, 8), "apb3": (_D1CFGR, 4)}
_AHB_DIVIDERS = (*[1] * 8, 2, 4, 8, 16, 64, 128, 256, 512)
_APB_DIVIDERS = (1, 1, 1, 1, 2, 4, 8, 16)


def _dividers(chip: Chip, bus: str) -> tuple[int, int]:
    """The dividers from the CPU's clock to the AHB's, and from that to the bus's."""
    if not bus:
        return 1, 1
    register, shift = _APB_FIELDS[bus]
    return _AHB_DIVIDERS[chip.peek(_D1CFGR) & 15], _APB_DIVIDERS[chip.peek(register) >> shift & 7]


def bus_period(chip: Chip, bus: str) -> int:
    ahb, apb = _dividers(chip, bus)
    return ahb * apb


def timer_period(chip: Chip, bus: str) -> int:
    """Timers get twice their bus's clock, or four times with TIMPRE, but at most the AHB's."""
    ahb, apb = _dividers(chip, bus)
    factor = 4 if bus and chip.peek(_CFGR) & _TIMPRE else 2
    return ahb * max(1, apb // factor)
