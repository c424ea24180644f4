"""Answers gdb's packets. One that is not known gets an empty reply, as the protocol asks."""

import re
from collections.abc import Callable
from contextlib import suppress

from eccmem.debugger import access, monitor, registers
from eccmem.debugger.debuggee import Debuggee
from eccmem.debugger.packets import MAX_PACKET, unescaped
from eccmem.debugger.transport import ClientGoneError, Connection
from eccmem.debugger.traps import Point
from eccmem.errors import EccmemError, lines_of

_OK = b"OK"
_ERROR = b"E01"
_FEATURES = b"qXfer:features:read+;QStartNoAckMode+;vContSupported+;swbreak+;hwbreak+"
_FIXED = {
    b"qAttached": b"1",
    b"qC": b"QC1",
    b"qfThreadInfo": b"m1",
    b"qsThreadInfo": b"l",
    b"qSymbol::": _OK,
    b"vCont?": b"vCont;c;C;s;S",
}
_KINDS = ("swbreak", "hwbreak", "watch", "rwatch", "awatch")
_MOST_POINTS = 1000
_TEXT_PER_PACKET = 128  # bytes; some clients have little room for one
_NUMBER = rb"([0-9a-fA-F]{1,8})"
_BYTES = rb"((?:[0-9a-fA-F]{2})*)"
Handler = Callable[..., bytes | None]


class Stub:
    def __init__(self, debuggee: Debuggee, connection: Connection) -> None:
        self._debuggee = debuggee
        self._connection = connection
        self._is_extended = self._is_over = False
        self._features = b""  # the client's
        debuggee.is_interrupted = connection.is_interrupted
        span = _NUMBER + b"," + _NUMBER
        # For each packet: its prefix, a pattern for the rest, and the handler of the groups.
        self._packets: tuple[tuple[bytes, bytes, Handler], ...] = (
            (b"?", b"", self._stop_reply),
            (b"!", b"", self._extend),
            (b"g", b"", self._read_registers),
            (b"G", _BYTES, self._write_registers),
            (b"p", _NUMBER, self._read_register),
            (b"P", _NUMBER + b"=" + _BYTES, self._write_register),
            (b"m", span, self._read_memory),
            (b"M", span + b":" + _BYTES, self._write_hex),
            (b"X", span + b":(.*)", self._write_binary),
            (b"Z", b"([0-4])," + span, self._insert),
            (b"z", b"([0-4])," + span, self._remove),
            (b"c", b"", lambda: self._resume(b"c")),
            (b"s", b"", lambda: self._resume(b"s")),
            (b"C", b"[0-9a-fA-F]{2}", lambda: self._resume(b"c")),
            (b"S", b"[0-9a-fA-F]{2}", lambda: self._resume(b"s")),
            (b"vCont;", rb"([cCsS])[-0-9a-fA-F:;cCsS]*", self._resume),
            (b"H", b".+", lambda: _OK),
            (b"T", b".+", lambda: _OK),
            (b"R", b".*", self._restart),
            (b"vRun;", b".*", self._run),  # always the same program, whatever file it names
            (b"vKill;", b".*", self._kill),
            (b"k", b"", self._kill_silently),
            (b"D", b"(?:;.*)?", self._detach),
            (b"qSupported", b"(.*)", self._supported),
            (b"QStartNoAckMode", b"", self._stop_acknowledging),
            (b"qXfer:features:read:", rb"target\.xml:" + span, self._describe),
            (b"qRcmd,", _BYTES, self._monitor),
        )

    def serve(self) -> None:
        """Answer packets until the client leaves."""
        with suppress(ClientGoneError):
            while not self._is_over:
                if (reply := self._answer(self._connection.receive())) is not None:
                    self._connection.send(reply)

    def _answer(self, packet: bytes) -> bytes | None:
        for start, form, handler in self._packets:
            if packet.startswith(start):
                found = re.fullmatch(form, packet[len(start) :], re.DOTALL)
                try:
                    return handler(*found.groups()) if found else _ERROR
                except EccmemError:
                    return _ERROR
        return _FIXED.get(packet, b"")

    # The session.

    def _supported(self, features: bytes) -> bytes:
        self._features = features
        return b"PacketSize=%x;%s" % (MAX_PACKET, _FEATURES)

    def _stop_acknowledging(self) -> bytes:
        self._connection.acknowledges = False
        return _OK

    def _extend(self) -> bytes:
        self._is_extended = True
        return _OK

    def _describe(self, offset: bytes, size: bytes) -> bytes:
        rest = registers.description(self._debuggee.system.cpu).encode()[int(offset, 16) :]
        part = rest[: int(size, 16)]
        return (b"l" if part == rest else b"m") + part

    def _restart(self) -> None:
        self._debuggee.write = lambda _: None  # the protocol has no room for text here
        self._debuggee.power_on()

    def _run(self) -> bytes:
        self._restart()
        return self._stop_reply()

    def _kill(self) -> bytes:
        self._is_over = not self._is_extended
        return _OK

    def _kill_silently(self) -> None:
        self._kill()

    def _detach(self) -> bytes:
        self._is_over = True
        return _OK

    def _print(self, content: bytes) -> None:
        for start in range(0, len(content), _TEXT_PER_PACKET):
            self._connection.send(b"O" + content[start : start + _TEXT_PER_PACKET].hex().encode())

    def _monitor(self, command: bytes) -> bytes:
        self._debuggee.write = self._print
        try:
            monitor.perform(self._debuggee, _from_hex(command).decode(errors="replace"))
        except EccmemError as error:
            self._debuggee.say("\n".join(lines_of(error)))
            return _ERROR
        return _OK

    # Running.

    def _resume(self, action: bytes) -> bytes:
        """Continue or step. A signal that gdb passes on is ignored, as its fault is pending."""
        self._debuggee.write = self._print
        self._debuggee.resume(step=action in b"sS")
        status = self._debuggee.system.status.exit_status
        if status is None:
            return self._stop_reply()
        return b"W%02x" % (status % 256 or bool(status))

    def _stop_reply(self) -> bytes:
        signal, _, point = self._debuggee.stop
        reason = ""
        if point and point.kind.endswith("watch"):
            reason = f"{point.kind}:{point.address:x};"
        elif point and f"{point.kind}+".encode() in self._features:
            reason = f"{point.kind}:;"
        return f"T{signal:02x}{reason}thread:1;".encode()

    def _insert(self, *fields: bytes) -> bytes:
        point = _point(*fields)
        traps = self._debuggee.traps
        if not 0 < point.size <= 2**32 - point.address or len(traps.points) >= _MOST_POINTS:
            return _ERROR
        traps.insert(point)
        return _OK

    def _remove(self, *fields: bytes) -> bytes:
        self._debuggee.traps.remove(_point(*fields))
        return _OK

    # Registers and memory.

    @property
    def _registers(self) -> tuple[registers.Register, ...]:
        return registers.registers_of(self._debuggee.system.cpu)

    def _register(self, number: bytes) -> registers.Register:
        if int(number, 16) >= len(self._registers):
            raise EccmemError("there is no such register")
        return self._registers[int(number, 16)]

    def _encoded(self, *chosen: registers.Register) -> bytes:
        values = self._debuggee.registers()
        content = b"".join(values[each.name].to_bytes(each.size, "little") for each in chosen)
        return content.hex().encode()

    def _read_registers(self) -> bytes:
        return self._encoded(*self._registers)

    def _read_register(self, number: bytes) -> bytes:
        return self._encoded(self._register(number))

    def _write_registers(self, digits: bytes) -> bytes:
        return self._store(self._registers, _from_hex(digits))

    def _write_register(self, number: bytes, digits: bytes) -> bytes:
        return self._store((self._register(number),), _from_hex(digits))

    def _store(self, chosen: tuple[registers.Register, ...], content: bytes) -> bytes:
        if len(content) != sum(register.size for register in chosen):
            return _ERROR
        before = self._debuggee.registers()
        for name, _, _, size in chosen:
            value = int.from_bytes(content[:size], "little")
            content = content[size:]
            if value != before[name]:  # or an old MSP would undo a new SP
                self._debuggee.write_register(name, value)
        return _OK

    def _read_memory(self, address: bytes, size: bytes) -> bytes:
        count = min(int(size, 16), MAX_PACKET // 2)
        return access.read(self._debuggee.system, int(address, 16), count).hex().encode() or _ERROR

    def _write_hex(self, address: bytes, size: bytes, digits: bytes) -> bytes:
        return self._write_memory(address, size, _from_hex(digits))

    def _write_binary(self, address: bytes, size: bytes, escaped: bytes) -> bytes:
        return self._write_memory(address, size, unescaped(escaped))

    def _write_memory(self, address: bytes, size: bytes, content: bytes) -> bytes:
        if len(content) != int(size, 16):
            return _ERROR
        self._debuggee.write_memory(int(address, 16), content)
        return _OK


def _from_hex(digits: bytes) -> bytes:
    return bytes.fromhex(digits.decode())


def _point(kind: bytes, address: bytes, size: bytes) -> Point:
    return Point(_KINDS[int(kind)], int(address, 16), int(size, 16))
