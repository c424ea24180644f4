"""The connection to one client, on the standard streams or on a loopback port."""

import os
import socket
import sys
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from queue import Queue
from threading import Thread

from eccmem.debugger.packets import MAX_PACKET, Mark, Parser, framed
from eccmem.errors import EccmemError

LOOPBACK = "127.0.0.1"
_MOST_WAITING = 64  # pieces or packets


class ClientGoneError(Exception):
    """The client has closed the connection."""


class Connection:
    def __init__(self, read: Callable[[int], bytes], write: Callable[[bytes], object]) -> None:
        self.acknowledges = True
        self._write = write
        self._parser = Parser()
        self._last = b""
        self._pieces: Queue[bytes] = Queue(_MOST_WAITING)
        self._waiting: deque[bytes | Mark] = deque()
        # Only a thread can wait for a pipe on every system.
        Thread(target=self._listen, args=(read,), daemon=True).start()

    def _listen(self, read: Callable[[int], bytes]) -> None:
        with suppress(OSError):
            while piece := read(MAX_PACKET):
                self._pieces.put(piece)
        self._pieces.put(b"")

    def _take_piece(self) -> None:
        if not (piece := self._pieces.get()):
            raise ClientGoneError
        self._waiting += self._parser.feed(piece)

    def receive(self) -> bytes:
        """Wait for the next valid packet. Damaged ones and resend requests are answered here."""
        while True:
            while not self._waiting:
                self._take_piece()
            item = self._waiting.popleft()
            if not self._last:
                self._drop_repeats(item)
            if self.acknowledges and item not in (Mark.INTERRUPT, Mark.RESEND):
                self._put(b"-" if item is Mark.DAMAGED else b"+")
            if isinstance(item, bytes):
                return item
            if item is Mark.RESEND and self.acknowledges:
                self._put(self._last)
            elif item is Mark.TOO_LONG or (item is Mark.DAMAGED and not self.acknowledges):
                self.send(b"E01")

    def _drop_repeats(self, greeting: bytes | Mark) -> None:
        """gdb repeats its first packet while we are slow to start, and wants only one answer."""
        while self._waiting and self._waiting[0] == greeting and isinstance(greeting, bytes):
            self._waiting.popleft()

    def is_interrupted(self) -> bool:
        """Whether Ctrl-C has arrived, without waiting for it."""
        while not self._pieces.empty() and len(self._waiting) < _MOST_WAITING:
            self._take_piece()
        if Mark.INTERRUPT in self._waiting:
            self._waiting.remove(Mark.INTERRUPT)
            return True
        # A flood of packets also interrupts, so that it is answered and does not pile up.
        return len(self._waiting) >= _MOST_WAITING

    def send(self, payload: bytes) -> None:
        self._last = framed(payload)
        self._put(self._last)

    def _put(self, content: bytes) -> None:
        try:
            self._write(content)
        except OSError:
            raise ClientGoneError from None


@contextmanager
def on_standard_streams() -> Iterator[Connection]:
    source = sys.stdin.fileno()
    sink = sys.stdout.fileno()

    def write(content: bytes) -> None:
        while content:
            content = content[os.write(sink, content) :]

    yield Connection(lambda size: os.read(source, size), write)


@contextmanager
def on_port(port: int, on_listening: Callable[[int], object]) -> Iterator[Connection]:
    """Waits for one client, and then closes the port. With 0, the system chooses it."""
    try:
        server = socket.create_server((LOOPBACK, port), backlog=1)
    except OSError as error:
        cause = os.strerror(error.errno or 0).lower()
        raise EccmemError(f"cannot listen on port {port}, {cause}: choose another") from None
    with server:
        on_listening(server.getsockname()[1])
        client, _ = server.accept()
    with client:
        client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        yield Connection(client.recv, client.sendall)
