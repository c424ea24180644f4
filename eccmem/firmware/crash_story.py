"""What led up to a fault, in words. It tells the order of events, and claims no cause."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from eccmem.events import CORRECTED, MISCORRECTED, UNCORRECTABLE, set_bits
from eccmem.firmware.ecc_reports import Use
from eccmem.firmware.program import Program
from eccmem.firmware.status import FirstFault
from eccmem.firmware.unwind import Backtrace
from eccmem.support.words import counted, listed

_MOST_FRAMES = 12
_MOST_BITS = 6
_MOST_USES = 3
_CFSR, _HFSR, _BFAR = 0xE000ED28, 0xE000ED2C, 0xE000ED38
_ADDRESS_IS_VALID = 1 << 15
_CFSR_BITS = {
    0: "IACCVIOL, a fetch from a place that cannot hold code",
    8: "IBUSERR, a failed fetch",
    9: "PRECISERR, a failed access by this very instruction",
    10: "IMPRECISERR, a failed write by an earlier instruction",
    11: "UNSTKERR, a failure while unstacking",
    12: "STKERR, a failure while stacking",
    16: "UNDEFINSTR, an undefined instruction",
    17: "INVSTATE, a jump out of the Thumb state",
    18: "INVPC, a wrong return from an exception",
    19: "NOCP, no such coprocessor",
    24: "UNALIGNED, an unaligned access",
}
_HFSR_BITS = {1: "VECTTBL, an unreadable vector", 30: "FORCED, escalated to a HardFault"}


class Story(NamedTuple):
    callers: str  # empty if there are none
    reads: list[str]  # a sentence or two for each


def crash_story(program: Program, fault: FirstFault, *, is_damaged: bool) -> Story:
    """The callers at a fault, and the damaged words that were read before it.

    `is_damaged` says whether any memory has been struck or torn.
    """
    backtrace = fault.stack() if fault.stack else Backtrace([])
    harmful = [use for use in fault.uses if use.outcome != CORRECTED]
    reads = [_use_text(program, use, fault.cycle) for use in harmful[-_MOST_USES:]]
    stack_at_read = harmful[-1].stack if harmful and backtrace.problem else None
    earlier, problem = stack_at_read() if stack_at_read else Backtrace([])
    if earlier[1:] and (len(earlier) > len(backtrace.frames) or not problem):
        reads.append(f"At that read it was in {earlier[0]}, {callers_text(Backtrace(earlier))}.")
    if len(harmful) > _MOST_USES:
        reads.append("Before those, it had read other words that were lost or wrong.")
    if not harmful and fault.uses:
        reads.append("ECC had corrected every damaged word that the program read.")
    elif not harmful and is_damaged:
        reads.append("The program had read no damaged word.")
    return Story(callers_text(backtrace), reads)


def callers_text(backtrace: Backtrace) -> str:
    """Like "called from step (a.c:3), main (a.c:9)". The innermost frame is left out."""
    clauses: list[str] = []
    is_listing = False
    for frame in backtrace.frames[1:_MOST_FRAMES]:
        if frame.interrupted_by:
            clauses.append(f"{frame.interrupted_by} had interrupted {frame}")
        elif is_listing:
            clauses[-1] += f", {frame}"
        elif clauses:
            clauses[-1] += f", called from {frame}"
        else:
            clauses.append(f"called from {frame}")
        is_listing = not frame.interrupted_by
    if more := len(backtrace.frames[_MOST_FRAMES:]):
        clauses.append(f"and {counted(more, 'more call')}")
    elif backtrace.problem:
        last = backtrace.frames[-1]
        clauses.append(f"the backtrace ends at {last.function or last}, as {backtrace.problem}")
    return "; ".join(clauses)


def _use_text(program: Program, use: Use, fault_cycle: int) -> str:
    gap = fault_cycle - use.cycle - 1  # the faulting instruction has been counted
    when = f"{counted(gap, 'instruction')} earlier" if gap > 0 else "as it faulted"
    state = "lost" if use.outcome == UNCORRECTABLE else "wrong"
    reader = use.stack().frames[0] if use.stack else program.describe(use.pc)
    read = f"{reader} read that {state} word {when}; {_what_ecc_did(use)}."
    if use.cause:
        return f"{use.cause}. {read}"
    flips = listed(list(_flips(program, use))) or f"another part of {program.name_of(use.address)}"
    return f"{flips[0].upper()}{flips[1:]} had flipped. {read}"


def _flips(program: Program, use: Use) -> Iterator[str]:
    """Like "bits 30 and 31 of n", for each variable in the word."""
    by_name: dict[str, list[int]] = {}
    checks = 0
    for cell in set_bits(use.wrong):
        if cell >= use.data_bits:
            checks += 1
            continue
        name, bit = _owner(program, use, cell)
        by_name.setdefault(name, []).append(bit)
    for name, bits in by_name.items():
        if len(bits) > _MOST_BITS:
            yield f"{len(bits)} bits of {name}"
        else:
            yield f"{'bits' if bits[1:] else 'bit'} {listed(map(str, bits))} of {name}"
    if checks:
        yield counted(checks, "check bit") + (
            "" if by_name else f" of {program.name_of(use.address)}"
        )


def _owner(program: Program, use: Use, cell: int) -> tuple[str, int]:
    """The variable, member or element that a data cell belongs to, and the bit's number in it."""
    if symbol := program.symbol_at(use.address + cell // 8):
        part = program.variable_of(symbol).part_at(8 * (use.address - symbol.address) + cell)
        if part.is_number:
            return part.name, 8 * (use.address - part.address) + cell - part.shift
    place = program.name_of(use.address)
    return f"the {'stack word' if use.is_on_stack and not symbol else 'word'} at {place}", cell


def _what_ecc_did(use: Use) -> str:
    if use.outcome == MISCORRECTED:
        return "ECC took it for a smaller error, and its repair was wrong"
    if use.outcome != UNCORRECTABLE:
        return "no check noticed it, so the program was not told"
    if use.hearing == "fault":
        return "ECC could not correct it, and raised a bus fault"
    if use.hearing == "ignored":
        return "ECC flagged it, and BFHFNMIGN masked the bus fault"
    if use.hearing == "dma":
        return "that was through DMA, so ECC only set a flag"
    if use.is_heard:
        return "RAMECC flagged it, and the program had been told of a loss"
    if use.hearing == "interrupt":
        return "RAMECC flagged it, but its interrupt had not been taken yet"
    return "RAMECC flagged it, but its interrupt is off"


def fault_registers(read: Callable[[int], int]) -> list[tuple[str, int, str]]:
    """The name, value and meaning of each fault register that says something."""
    status = read(_CFSR)
    hard_status = read(_HFSR)
    readings = []
    for name, value, meanings in (("CFSR", status, _CFSR_BITS), ("HFSR", hard_status, _HFSR_BITS)):
        if words := [meanings[bit] for bit in set_bits(value) if bit in meanings]:
            readings.append((name, value, "; ".join(words)))
    if status & _ADDRESS_IS_VALID:
        readings.append(("BFAR", read(_BFAR), "the address of that access"))
    return readings
