"""What a program prints, by any route."""

MAX_OUTPUT = 1 << 20
_CUT = b"\n[the output is cut off here, at the limit of 1MiB]\n"


class Output:
    def __init__(self, content: bytes = b"") -> None:
        self.content = bytearray(content)

    def write(self, content: bytes) -> None:
        room = MAX_OUTPUT - len(self.content)
        if room >= 0:
            self.content += content if len(content) <= room else content[:room] + _CUT

    @property
    def text(self) -> str:
        return self.content.decode(errors="replace")
