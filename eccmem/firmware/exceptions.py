"""Entering and leaving an exception handler, which unicorn leaves to its user."""

import struct

from eccmem.firmware import faults
from eccmem.firmware.bus import Bus
from eccmem.firmware.cpu import THUMB, UNPRIVILEGED, USES_FP, USES_PSP, Cpu
from eccmem.firmware.faults import NMI, BusError, Fault
from eccmem.firmware.nvic import Nvic

_CORE = ("r0", "r1", "r2", "r3", "r12", "lr", "pc", "xpsr")
_FLOATING = (*(f"s{n}" for n in range(16)), "fpscr")
_PADDED = 1 << 9  # in a stacked xPSR: the stack was aligned by one word
_EXCEPTION = 0x1FF  # in xPSR
_TO_THREAD, _ON_PSP, _BASIC_FRAME = 8, 4, 16  # in EXC_RETURN


def reset(cpu: Cpu, bus: Bus, nvic: Nvic) -> None:
    cpu.set_mode(0, 0)
    for name in (*(f"r{n}" for n in range(13)), "primask", "basepri", "faultmask"):
        cpu[name] = 0
    stack, entry = struct.unpack("<II", bus.read(nvic.vectors, 8))
    cpu["xpsr_nzcvqg"] = THUMB
    cpu["lr"] = 0xFFFFFFFF
    cpu["sp"] = stack & ~3
    cpu["pc"] = entry


def push_frame(cpu: Cpu, bus: Bus) -> tuple[int, Fault | None]:
    """Returns EXC_RETURN and any fault. Floating-point registers are stacked at once."""
    *frame, stack, control = cpu.read_all((*_CORE, "sp", "control"))
    returning = 0xFFFFFFE1
    if not frame[7] & _EXCEPTION:
        returning |= _TO_THREAD | (_ON_PSP if control & USES_PSP else 0)
    if control & USES_FP:
        frame += [*cpu.read_all(_FLOATING), 0]
    else:
        returning |= _BASIC_FRAME
    frame[7] |= _PADDED if stack & 4 else 0
    stack = (stack - 4 * len(frame)) & 0xFFFFFFF8
    cpu["sp"] = stack  # even if the frame cannot be written
    try:
        _write_words(cpu, bus, stack, frame)
    except BusError as error:
        return returning, faults.stacking_fault(error.fault)
    return returning, None


def start_handler(cpu: Cpu, bus: Bus, nvic: Nvic, number: int, returning: int) -> None:
    """A vector that cannot be read raises `BusError`."""
    (handler,) = _read_words(cpu, bus, nvic.vectors + 4 * number, 1)
    cpu.clear_monitor()
    cpu["epsr"] = THUMB
    cpu.set_mode(number, cpu["control"] & UNPRIVILEGED)
    cpu["lr"], cpu["pc"] = returning, handler
    nvic.pending.discard(number)
    nvic.active.append(number)


def end_handler(cpu: Cpu, nvic: Nvic) -> int:
    """Returns EXC_RETURN, which the PC holds. If that cannot be right, it raises `BusError`."""
    pc, status = cpu.read_all(("pc", "xpsr"))
    returning = pc | bool(status & THUMB)
    cpu.clear_monitor()
    if nvic.active.pop() != NMI:
        cpu["faultmask"] = 0
    to_thread, on_psp = returning & _TO_THREAD, returning & _ON_PSP
    is_valid = returning & ~0x1C == 0xFFFFFFE1 and (to_thread or not on_psp)
    if not is_valid or (to_thread and nvic.active):
        raise BusError(faults.BAD_RETURN._replace(exc_return=returning))
    return returning


def pop_frame(cpu: Cpu, bus: Bus, nvic: Nvic, returning: int) -> None:
    """A frame that cannot be read or cannot be right raises `BusError`, and stays stacked."""
    to_thread, on_psp = bool(returning & _TO_THREAD), bool(returning & _ON_PSP)
    pointer = "psp" if on_psp else "msp"
    stack = cpu[pointer]
    words = 8 if returning & _BASIC_FRAME else 26
    try:
        frame = _read_words(cpu, bus, stack, words)
    except BusError as error:
        raise BusError(faults.unstacking_fault(error.fault, returning)) from None
    pc, status = frame[6:8]
    if bool(status & _EXCEPTION) == to_thread or not (to_thread or nvic.active):
        raise BusError(faults.BAD_RETURN._replace(exc_return=returning))
    cpu[pointer] = stack + 4 * words + (4 if status & _PADDED else 0)
    for name, value in (
        *zip(_CORE[:6], frame, strict=False),
        *zip(_FLOATING, frame[8:], strict=False),
    ):
        cpu[name] = value
    control = cpu["control"] & UNPRIVILEGED | USES_PSP * on_psp | USES_FP * (words > 8)
    cpu["pc"] = pc | 1
    cpu["xpsr_nzcvqg"] = status & ~0x3FF | 1
    cpu.set_mode(status & _EXCEPTION, control)


# A stack that overflows may run into registers or a reserved range, which raise no fault.


def _read_words(cpu: Cpu, bus: Bus, address: int, count: int) -> tuple[int, ...]:
    if not cpu.has_registers_in(address, 4 * count):
        return struct.unpack(f"<{count}I", bus.read(address, 4 * count))
    if count == 1:
        return (cpu.read_register(address),)
    return tuple(_read_words(cpu, bus, address + 4 * i, 1)[0] for i in range(count))


def _write_words(cpu: Cpu, bus: Bus, address: int, words: list[int]) -> None:
    if not cpu.has_registers_in(address, 4 * len(words)):
        bus.write(address, struct.pack(f"<{len(words)}I", *words))
    elif len(words) == 1:
        cpu.write_register(address, words[0])
    else:
        for i, word in enumerate(words):
            _write_words(cpu, bus, address + 4 * i, [word])
