"""The framing of gdb's remote protocol: `$payload#checksum`."""

import re
from enum import Enum, auto

MAX_PACKET = 0x4000
_START, _END, _CTRL_C, _NAK = b"$#\x03-"


class Mark(Enum):
    """What can arrive other than a valid packet."""

    INTERRUPT = auto()
    RESEND = auto()
    DAMAGED = auto()
    TOO_LONG = auto()


def framed(payload: bytes) -> bytes:
    escaped = re.sub(rb"[$#}*]", lambda found: bytes([ord("}"), found[0][0] ^ 0x20]), payload)
    return b"$%s#%02x" % (escaped, sum(escaped) % 256)


def unescaped(content: bytes) -> bytes:
    return re.sub(rb"(?s)}(.)", lambda found: bytes([found[1][0] ^ 0x20]), content)


class Parser:
    """Splits a stream, fed in pieces of any size, into packets. At most one is buffered."""

    def __init__(self) -> None:
        self._payload: bytearray | None = None
        self._checksum: bytearray | None = None

    def feed(self, content: bytes) -> list[bytes | Mark]:
        return [found for byte in content if (found := self._take(byte)) is not None]

    def _take(self, byte: int) -> bytes | Mark | None:
        if byte == _START:
            self._payload = bytearray()
            self._checksum = None
        elif self._payload is None:
            return {_CTRL_C: Mark.INTERRUPT, _NAK: Mark.RESEND}.get(byte)
        elif self._checksum is not None:
            self._checksum.append(byte)
            if len(self._checksum) == 2:
                payload = bytes(self._payload)
                self._payload = None
                return _checked(payload, bytes(self._checksum))
        elif byte == _END:
            self._checksum = bytearray()
        elif len(self._payload) <= MAX_PACKET:
            self._payload.append(byte)
        return None


def _checked(payload: bytes, checksum: bytes) -> bytes | Mark:
    if len(payload) > MAX_PACKET:
        return Mark.TOO_LONG
    return payload if checksum.lower() == b"%02x" % (sum(payload) % 256) else Mark.DAMAGED
