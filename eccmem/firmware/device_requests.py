"""Does what a device asks for during a write: a flash operation, a copy, a warning or a fault."""

from typing import Protocol

from eccmem.firmware.bus import Bus
from eccmem.firmware.cpu import Cpu
from eccmem.firmware.devices.base import FlashOperation, Mistake, Request, Transfer
from eccmem.firmware.error_signals import ErrorSignals
from eccmem.firmware.flash import Flash
from eccmem.firmware.own_calls import own_calls_text
from eccmem.firmware.progress import Progress
from eccmem.firmware.status import Stack, Status


class Parts(Protocol):
    """The parts of a system. They are looked up at each use, since a snapshot replaces some."""

    cpu: Cpu
    bus: Bus
    flash: Flash
    progress: Progress
    signals: ErrorSignals
    status: Status


class Requests:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts

    def serve(self, request: Request) -> None:
        parts = self._parts
        if isinstance(request, FlashOperation):
            parts.flash.start(request, parts.progress.stack())
            parts.cpu.stop_by()  # so that the CPU's copy is renewed
        elif isinstance(request, Transfer):
            parts.signals.is_dma = True
            parts.bus.copy(*request)
            parts.signals.is_dma = False
        elif isinstance(request, Mistake):
            self.remark_once(parts.progress.stack(), request.text, request.text)
        elif parts.cpu.is_running:  # a debugger's write causes no fault
            parts.cpu.abort(request)

    def remark_once(self, stack: Stack, kind: str, text: str) -> None:
        """Warn of a mistake, but only once for each kind and each chain of calls."""
        frames = stack().frames
        key = kind, *(frame.address for frame in frames[1:]), frames[0].function
        self._parts.status.remark_once(key, f"{own_calls_text(frames)} {text}")
