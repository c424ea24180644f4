"""A backtrace from the ELF's call frame information, through exceptions and on either stack."""

import struct
from collections.abc import Callable, Mapping
from typing import NamedTuple

from eccmem.events import set_bits
from eccmem.firmware.call_frames import LR, PC, SP, FrameRule
from eccmem.firmware.faults import BusError, exception_name
from eccmem.firmware.inlined_calls import inlined_calls
from eccmem.firmware.program import Program

Peek = Callable[[int, int], bytes]
UNWOUND_REGISTERS = (*(f"r{n}" for n in range(13)), "sp", "lr", "pc", "psp", "ipsr")
_MOST_FRAMES = 200
_LONGEST_PROLOGUE = 32
_FIRST_EXC_RETURN = 0xFFFFFFE0
_AT_RESET = 0xFFFFFFFF
_ON_PSP, _BASIC_FRAME, _PADDED = 4, 16, 1 << 9
_STACKED = (0, 1, 2, 3, 12, LR, PC)


class Frame(NamedTuple):
    """A function that has been called, and where it has got to."""

    function: str  # empty if no symbol holds the address
    file: str  # empty without debug information
    line: int | None
    address: int  # of its next instruction
    interrupted_by: str = ""  # the exception that came here, if the frame above is its handler
    is_inlined: bool = False

    @property
    def place(self) -> str:
        """Its file and line, or else its address."""
        return f"{self.file}:{self.line}" if self.file else hex(self.address)

    def __str__(self) -> str:
        return f"{self.function} ({self.place})" if self.function else self.place


class Backtrace(NamedTuple):
    frames: list[Frame]  # the innermost first
    problem: str = ""  # why it ends before the outermost


class _Stop(Exception):
    pass


def backtrace(program: Program, values: Mapping[str, int], peek: Peek) -> Backtrace:
    """Unwind the stack from the `values` of the `UNWOUND_REGISTERS`."""
    registers = {number: values[name] for number, name in enumerate(UNWOUND_REGISTERS[:16])}
    frames: list[Frame] = []
    exception = values["ipsr"]
    came = ""
    is_exact = True
    try:
        while len(frames) < _MOST_FRAMES:
            pc = registers[PC] & ~1
            inside = pc if is_exact else pc - 1  # a call may be its function's last instruction
            frames += _frames_at(program, pc, inside, came)
            if frames[-1].function == "main" or program.is_entry(inside):
                break
            caller = _caller(program, registers, inside, peek, is_exact=is_exact)
            came = ""
            is_exact = False
            if caller[PC] == _AT_RESET:
                break
            if not caller[PC]:
                raise _Stop("its return address is 0")
            if caller[PC] >= _FIRST_EXC_RETURN:
                came = exception_name(exception)
                is_exact = True
                caller, exception = _interrupted(caller, values["psp"], peek)
            elif not (caller[PC] & 1 and _follows_call(caller[PC] - 1, peek)):
                symbol = program.symbol_at(caller[PC] & ~1)
                if symbol and symbol.address == caller[PC] & ~1:  # an RTOS's way out of a task
                    break
                raise _Stop(f"its return address is damaged: {caller[PC]:#x} follows no call")
            registers = caller
        else:
            raise _Stop(f"the stack is over {_MOST_FRAMES} calls deep")
    except _Stop as stop:
        return Backtrace(frames, str(stop))
    except BusError:
        return Backtrace(frames, "its frame lies in no memory")
    return Backtrace(frames)


def _follows_call(address: int, peek: Peek) -> bool:
    """Whether a bl or a blx ends just before this address."""
    try:
        first, second = struct.unpack("<HH", peek(max(0, address - 4), 4))
    except BusError:
        return False
    return bool((first >> 11 == 0b11110 and second & 0xD000 == 0xD000) or second & 0xFF87 == 0x4780)


def _frames_at(program: Program, pc: int, inside: int, came: str) -> list[Frame]:
    symbol = program.symbol_at(inside)
    file, _, line = program.line_at(inside).rpartition(":") if symbol else ("", "", "")
    number = int(line) if line else None
    frames = []
    for call in inlined_calls(program.content, inside) if line else ():
        frames.append(Frame(call.function, file, number, pc, came, is_inlined=True))
        file = call.file
        number = call.line
        came = ""
    return [*frames, Frame(symbol.name if symbol else "", file, number, pc, came)]


def _rule_from_prologue(program: Program, inside: int, peek: Peek) -> FrameRule | None:
    """Work a frame out from what a function first pushes. Assembly has no other information."""
    symbol = program.symbol_at(inside)
    if not symbol or symbol.kind != "function":
        return None
    depth = 0
    saved = {}
    at = symbol.address
    while at < min(inside, symbol.address + _LONGEST_PROLOGUE):
        first, second = struct.unpack("<HH", peek(at, 4))
        at += 4 if first >= 0xE800 else 2
        pushed = second if first == 0xE92D else 0
        if first & 0xFE00 == 0xB400:
            pushed = first & 0xFF | (first >> 8 & 1) << LR
        elif first & 0xFF80 == 0xB080:  # sub sp
            depth += 4 * (first & 0x7F)
        elif first & 0xFE00 == 0xBC00 or first == 0xE8BD:  # a pop, so the prologue is over
            break
        for number in reversed(set_bits(pushed)):
            depth += 4
            saved[number] = -depth
    return FrameRule(SP, depth, saved, is_outermost=False)


def _caller(
    program: Program, registers: dict[int, int], inside: int, peek: Peek, *, is_exact: bool
) -> dict[int, int]:
    if not (rule := program.call_frames.at(inside) or _rule_from_prologue(program, inside, peek)):
        # After a call through a register, LR holds the way back. After a return, it is stale.
        if is_exact and any(registers[number] & ~1 == inside for number in range(SP)):
            return registers | {PC: registers[LR]}
        raise _Stop("no function is known there")
    frame_address = registers[rule.base] + rule.offset & 0xFFFFFFFF
    caller = registers | {SP: frame_address}
    for number, offset in rule.saved.items():
        (caller[number],) = struct.unpack("<I", peek(frame_address + offset & 0xFFFFFFFF, 4))
    if rule.is_outermost or not (is_exact or LR in rule.saved):
        return caller | {PC: _AT_RESET}  # one that never returns need not save the way back
    return caller | {PC: caller[LR]}


def _interrupted(registers: dict[int, int], psp: int, peek: Peek) -> tuple[dict[int, int], int]:
    """The registers in an exception's frame, and the exception that was active before it."""
    returning = registers[PC]
    stack = psp if returning & _ON_PSP else registers[SP]
    *stacked, status = struct.unpack("<8I", peek(stack, 32))
    if not status >> 24 & 1:
        raise _Stop("the exception's frame is damaged")
    size = (32 if returning & _BASIC_FRAME else 104) + (4 if status & _PADDED else 0)
    return registers | dict(zip(_STACKED, stacked, strict=True)) | {
        SP: stack + size
    }, status & 0x1FF
