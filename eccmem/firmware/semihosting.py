"""Arm's semihosting calls. A program gets a console, a clock and an exit, but no file or shell."""

import struct
from collections.abc import Callable

from eccmem.firmware.bus import Bus
from eccmem.firmware.output import MAX_OUTPUT
from eccmem.support.units import SECOND

INSTRUCTION = b"\xab\xbe"  # bkpt 0xab
_OPEN, _CLOSE, _WRITEC, _WRITE0, _WRITE, _READ = range(1, 7)
_ISTTY, _SEEK, _FLEN, _CLOCK, _TIME, _ERRNO = 0x09, 0x0A, 0x0C, 0x10, 0x11, 0x13
_COMMAND_LINE, _HEAP_INFO, _EXIT, _EXIT_EXTENDED = 0x15, 0x16, 0x18, 0x20
_ELAPSED, _TICK_FREQUENCY = 0x30, 0x31
_NORMAL_EXIT = 0x20026
_FAILED = 0xFFFFFFFF
_NO_ACCESS = 13
_CORRUPTED = 0xDEADBEEF  # what QEMU returns where Arm defines no result
_CONSOLE, _FEATURE_FILE = 1, 2  # handles
_FEATURES = b"SHFB\x03"  # an exit with a status, and standard error


class Semihosting:
    def __init__(self, bus: Bus, send: Callable[[bytes], None], stack_top: int) -> None:
        self._bus = bus
        self._send = send
        self._stack_top = stack_top
        self.position = 0  # in the feature file
        self.status: int | None = None  # once the program has exited

    def _words(self, address: int, count: int) -> tuple[int, ...]:
        return struct.unpack(f"<{count}I", self._bus.read(address, 4 * count))

    def call(self, operation: int, argument: int, now: int) -> int:
        """Returns the new value of r0."""
        if operation == _WRITEC:
            self._send(self._bus.read(argument, 1))
            return _CORRUPTED
        if operation == _WRITE0:
            self._send(self._string(argument))
            return _CORRUPTED
        if operation == _WRITE:
            handle, address, length = self._words(argument, 3)
            if handle > _FEATURE_FILE:
                return length
            self._send(self._bus.read(address, min(length, MAX_OUTPUT + 1)))
        elif operation == _EXIT:
            self.status = int(argument != _NORMAL_EXIT)
        elif operation == _EXIT_EXTENDED:
            reason, status = struct.unpack("<Ii", self._bus.read(argument, 8))
            self.status = status if reason == _NORMAL_EXIT else 1
        elif operation == _COMMAND_LINE:
            self._bus.write(self._words(argument, 1)[0], b"\0")
            self._bus.write(argument + 4, bytes(4))
        elif operation == _HEAP_INFO:  # where it is 0, a C library uses what the linker gave it
            self._bus.write(
                self._words(argument, 1)[0], struct.pack("<4I", 0, 0, self._stack_top, 0)
            )
        elif operation == _ELAPSED:
            self._bus.write(argument, struct.pack("<Q", now % 2**64))
        elif operation == _TICK_FREQUENCY:
            return SECOND
        elif operation in (_OPEN, _CLOSE, _READ, _ISTTY, _SEEK, _FLEN):
            return self._file_call(operation, argument)
        else:
            answers = {_CLOCK: now * 100 // SECOND, _TIME: now // SECOND, _ERRNO: _NO_ACCESS}
            return answers.get(operation, _FAILED) & 0xFFFFFFFF
        return 0

    def _string(self, address: int) -> bytes:
        text = bytearray()
        while len(text) <= MAX_OUTPUT:
            at = address + len(text)
            size = 64 - at % 64  # no memory ends inside such a part
            self._bus.prepare(at, size)
            ahead = self._bus.peek(at, size)
            length = ahead.find(0) + 1 or len(ahead)  # so that nothing past its end is read
            part, end, _ = self._bus.read(at, length).partition(b"\0")
            text += part
            if end:
                break
        return bytes(text)

    def _file_call(self, operation: int, argument: int) -> int:
        if operation == _OPEN:
            address, _, length = self._words(argument, 3)
            self.position = 0
            handles = {b":tt": _CONSOLE, b":semihosting-features": _FEATURE_FILE}
            return handles.get(self._bus.read(address, min(length, 32)), _FAILED)
        is_console = self._words(argument, 1)[0] != _FEATURE_FILE
        if operation == _READ:
            _, address, length = self._words(argument, 3)
            content = b"" if is_console else _FEATURES[self.position :][:length]
            self._bus.write(address, content)
            self.position += len(content)
            return length - len(content)
        if operation == _SEEK:
            self.position = self._words(argument, 2)[1]
        length = 0 if is_console else len(_FEATURES)
        return {_ISTTY: int(is_console), _FLEN: length}.get(operation, 0)
