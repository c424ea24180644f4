"""What to do about a program that waits for hardware which is not modelled."""

import re
import struct
from collections.abc import Iterable, Sequence
from contextlib import suppress

from eccmem.firmware.faults import FIRST_IRQ, BusError
from eccmem.firmware.target import Target
from eccmem.firmware.unwind import Frame, Peek
from eccmem.support.words import listed

GIVES_UP = re.compile(r"(?i)error_?handler|assert|panic|fatal|abort|halt")  # names of dead ends
_TIME_KEEPERS = re.compile(r"(?i)tick|delay|get_?time")
_MOST_NAMED = 3


def function_to_skip(target: Target, frames: Sequence[Frame], register: int | None) -> str | None:
    """The outermost caller that is named after the register's peripheral, or else sets something
    up.
    """
    interrupted = [at for at, frame in enumerate(frames) if frame.interrupted_by]
    in_thread = frames[interrupted[-1] if interrupted else 0 :]
    names = [frame.function for frame in in_thread if not frame.is_inlined][:-1]
    skipped = dict(target.skips)
    names = [
        name for name in names if name and name not in skipped and _can_be_skipped(target, name)
    ]
    names = [name for name in names if not (GIVES_UP.search(name) or _TIME_KEEPERS.search(name))]
    found = target.board.peripheral_at(register) if register is not None else None
    family = re.split(r"[\d_]", found[0])[0].lower().removesuffix("mmc") if found else ""
    about_it = [name for name in names if family and family in name.lower()]
    setting_up = [name for name in about_it or names if "init" in name.lower()]
    return next(iter(setting_up[::-1] or about_it[::-1] or names), None)


def poller(frames: Sequence[Frame]) -> Frame:
    """The innermost frame that is not merely looking at the time."""
    return next((frame for frame in frames if not _TIME_KEEPERS.search(frame.function)), frames[0])


def _can_be_skipped(target: Target, name: str) -> bool:
    symbols = {symbol for symbol in target.program.symbols if symbol.name == name}
    return len(symbols) == 1 and symbols.pop().kind != "variable" and name != "main"


def skip_advice(function: str) -> str:
    return f"add {function} to skip, so that it returns at once"


def after_skipped_set_up(target: Target, frames: Sequence[Frame]) -> str:
    """Advice for a fault that may come from a function having been skipped; or nothing."""
    called = [frame for frame in frames[:-1] if not frame.is_inlined]
    names = (frame.function for frame in called if _can_be_skipped(target, frame.function))
    function = next(names, None)
    return (
        f": if it needs what a skipped function sets up, {skip_advice(function)}"
        if function
        else ""
    )


def register_advice(target: Target, frames: Sequence[Frame], address: int, value: int) -> str:
    if function := function_to_skip(target, frames, address):
        return skip_advice(function)
    # Whichever bit it waits for, that bit differs from what it has read so far.
    entry = f"registers: {{{address:#x}: {~value & 0xFFFFFFFF:#x}}}"
    return f"give it a value in a board file, like '{entry}'"


def silent_interrupts(target: Target, enabled: Iterable[int], vectors: int, peek: Peek) -> str:
    """A sentence about the enabled interrupts that no device here raises; or nothing."""
    lines = {irq for spec in target.board.all_devices for irq in (spec.irq, spec.compare_irq)}
    names = []
    for irq in sorted(number - FIRST_IRQ for number in enabled if number >= FIRST_IRQ):
        with suppress(BusError):
            (handler,) = struct.unpack("<I", peek(vectors + 4 * (FIRST_IRQ + irq), 4))
            symbol = target.program.symbol_at(handler & ~1)
            if irq not in lines:
                names.append(f"IRQ {irq} ({symbol.name})" if symbol else f"IRQ {irq}")
    if not names:
        return ""
    if len(names) > _MOST_NAMED:
        names[_MOST_NAMED - 1 :] = [f"{len(names) - _MOST_NAMED + 1} more"]
    return f"it has enabled {listed(names)}, which nothing on this board raises"
