"""Entering and leaving an exception handler, which unicorn leaves to its user."""

import struct

from eccmem.firmware import faults
from eccmem.firmware.bus import Bus
from eccmem.firmware.cpu import THUMB, UNPRIVILEGED, USES_FP, USES_PSP, Cpu
from eccmem.firmware.faults import NMI, BusError
from eccmem.firmware.nvic import Nvic

_CORE = ("r0", "r1", "r2", "r3", "r12", "lr", "pc", "xpsr")
_FLOATING = (*(f"s{n}" for n in range(16)), "fpscr")
_PADDED = 1 << 9  # in a stacked xPSR: the stack was aligned by one word
_TO_THREAD, _ON_PSP, _BASIC_FRAME = 8, 4, 16  # in EXC_RETURN


def reset(cpu: Cpu, bus: Bus, nvic: Nvic) -> None:
    cpu.set_mode(0, 0)
    for name in (*(f"r{n}" for n in range(13)), "primask", "basepri", "faultmask"):
        cpu[name] = 0
    stack, entry = struct.unpack("<II", bus.read(nvic.vectors, 8))
    cpu["xpsr_nzcvqg"], cpu["lr"], cpu["sp"], cpu["pc"] = THUMB, 0xFFFFFFFF, stack & ~3, entry


def enter(cpu: Cpu, bus: Bus, nvic: Nvic, number: int) -> None:
    """Push the frame and jump to the handler. Floating-point registers are stacked at once."""
    *frame, stack, control = cpu.read_all((*_CORE, "sp", "control"))
    returning = 0xFFFFFFE1
    if not nvic.active:
        returning |= _TO_THREAD | (_ON_PSP if control & USES_PSP else 0)
    if control & USES_FP:
        frame += [*cpu.read_all(_FLOATING), 0]
    else:
        returning |= _BASIC_FRAME
    frame[7] |= _PADDED if stack & 4 else 0
    stack = (stack - 4 * len(frame)) & 0xFFFFFFF8
    bus.write(stack, struct.pack(f"<{len(frame)}I", *frame))
    (handler,) = struct.unpack("<I", bus.read(nvic.vectors + 4 * number, 4))
    cpu["sp"], cpu["epsr"] = stack, THUMB
    cpu.set_mode(number, control & UNPRIVILEGED)
    cpu["lr"], cpu["pc"] = returning, handler
    nvic.pending.discard(number)
    nvic.active.append(number)


def leave(cpu: Cpu, bus: Bus, nvic: Nvic) -> None:
    """The PC holds EXC_RETURN. A frame that cannot be right raises `BusError`."""
    returning = cpu["pc"]
    to_thread, on_psp = bool(returning & _TO_THREAD), bool(returning & _ON_PSP)
    is_valid = returning & ~0x1D == 0xFFFFFFE0 and (to_thread or not on_psp)
    if not is_valid or to_thread != (len(nvic.active) == 1):
        raise BusError(faults.BAD_RETURN)
    pointer = "psp" if on_psp else "msp"
    stack, words = cpu[pointer], 8 if returning & _BASIC_FRAME else 26
    frame = struct.unpack(f"<{words}I", bus.read(stack, 4 * words))
    pc, status = frame[6:8]
    if bool(status & 0x1FF) == to_thread:
        raise BusError(faults.BAD_RETURN)
    if nvic.active.pop() != NMI:
        cpu["faultmask"] = 0
    cpu[pointer] = stack + 4 * words + (4 if status & _PADDED else 0)
    for name, value in (
        *zip(_CORE[:6], frame, strict=False),
        *zip(_FLOATING, frame[8:], strict=False),
    ):
        cpu[name] = value
    control = cpu["control"] & UNPRIVILEGED | USES_PSP * on_psp | USES_FP * (words > 8)
    cpu["pc"], cpu["xpsr_nzcvqg"] = pc | 1, status & ~0x3FF | 1
    cpu.set_mode(status & 0x1FF, control)
