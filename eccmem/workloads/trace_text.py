"""A trace's text, streamed from a plain or compressed file."""

import bz2
import gzip
import io
import lzma
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

from eccmem.errors import EccmemError
from eccmem.support.files import detect_encoding, open_input, reason

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

_MAX_LINE = 1 << 16
_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh": bz2.open,
    b"\xfd7zXZ\0": lzma.open,
    b"\x28\xb5\x2f\xfd": zstd.open,
    b"\x50\x2a\x4d\x18": zstd.open,  # pzstd starts with a frame to skip
}


def chunks_of_lines(path: Path) -> Iterator[str]:
    """Whole lines, some thousands at a time, with no line end after the last of a chunk."""
    with open_input(path, "trace") as file:
        try:
            head = file.read(6)
            file.seek(0)
            matching = [opener for magic, opener in _OPENERS.items() if head.startswith(magic)]
            raw = matching[0](file) if matching else file
            encoding = detect_encoding(raw.read(4)) or "utf-8"
            raw.seek(0)
            # Only comments can hold non-ASCII text, so the code page does not matter.
            text = io.TextIOWrapper(raw, encoding, errors="replace")
            rest = ""
            while chunk := text.read(_MAX_LINE):
                lines, end, rest = (rest + chunk).rpartition("\n")
                if end:
                    yield lines
                if len(rest) > _MAX_LINE:
                    raise EccmemError(f"{path}: a line is past the limit of 64KiB: is it a trace?")
            yield rest.rstrip("\x1a")
        except (OSError, EOFError, zlib.error, lzma.LZMAError, zstd.ZstdError) as error:
            raise EccmemError(f"cannot read trace {path}: {reason(error)}; copy it again") from None
