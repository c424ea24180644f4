"""Reading text as people save it, and writing files whole or not at all."""

import codecs
import io
import locale
import os
import re
import secrets
import stat
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from eccmem.errors import EccmemError
from eccmem.support.arguments import suggestion
from eccmem.support.units import format_size

PathLike = str | os.PathLike[str]

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROLS = re.compile(
    "[\x00-\x08\x0b-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)


def printable(text: str) -> str:
    """Users' text with control characters spelled out, so that no terminal obeys them."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)


def detect_encoding(head: bytes) -> str | None:
    """The encoding shown by a byte order mark, or by the zero bytes of UTF-16; else None."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if head.startswith(mark):
            return encoding
    if len(head) >= 2 and (head[0] == 0) != (head[1] == 0):
        return "utf-16-be" if head[0] == 0 else "utf-16-le"
    return None


def open_input(path: PathLike, kind: str) -> IO[bytes]:
    """Open a regular file. Pipes and devices are refused: they can block or never end."""
    try:
        if not stat.S_ISREG(os.stat(path).st_mode):
            raise EccmemError(f"{kind} {path} is not a regular file: give the path of a file")
        return open(path, "rb")
    except FileNotFoundError:
        hint = "check the path"
        with suppress(OSError):
            close = suggestion(Path(path).name, os.listdir(Path(path).parent))
            hint = close if close.startswith("did") else hint
        raise EccmemError(f"{kind} {path} does not exist: {hint}") from None
    except (OSError, ValueError) as error:
        raise EccmemError(f"cannot read {kind} {path}: {reason(error)}") from None


def read_bytes(path: PathLike, kind: str, limit: int) -> bytes:
    with open_input(path, kind) as file:
        size = os.fstat(file.fileno()).st_size
        if size > limit:
            raise EccmemError(f"{kind} {path} is past the size limit of {format_size(limit)}")
        try:
            return file.read(size)
        except OSError as error:
            raise EccmemError(f"cannot read {kind} {path}: {reason(error)}") from None


def read_text(path: PathLike, kind: str, limit: int, *, warn: bool = False) -> str:
    """A text file with `\\n` line ends.

    A file cannot say which code page it is in. Lines that are not UTF-8 are read in this
    computer's code page, or else as Windows-1252. With `warn`, that gives a warning.
    """
    raw = read_bytes(path, kind, limit)
    try:
        text = raw.decode(detect_encoding(raw) or "utf-8")
    except UnicodeError as error:
        text = "\0" if detect_encoding(raw) else "".join(map(_decoded, raw.splitlines(True)))
        if warn and "\0" not in text and isinstance(error, UnicodeDecodeError):
            place = f"{path}:{len(raw[: error.start + 1].splitlines())}"
            message = (
                f"{place}: not UTF-8, so read as {_code_page()}; if that garbles it, save as UTF-8"
            )
            warnings.warn(message, UnicodeWarning, stacklevel=2)
    if "\0" in text:
        raise EccmemError(f"{kind} {path} is not a text file: save it as UTF-8")
    return re.sub("\r\r?\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def without_fence(text: str) -> str:
    """Text that was copied with Markdown's code fence around it. Its lines keep their numbers."""
    found = re.fullmatch(r"(\s*)```[\w+-]*[ \t]*(\n.*\n)[ \t]*```\s*", text, re.DOTALL)
    return found[1] + found[2] if found else text


def _code_page() -> str:
    own = locale.getencoding().lower()
    return own if re.fullmatch(r"cp\d{3,4}", own) else "cp1252"


def _decoded(line: bytes) -> str:
    with suppress(UnicodeError):
        return line.decode()
    return line.decode(_code_page(), "replace")


def reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error)


class Output:
    """A file that appears under its name only once it is complete.

    Making one proves that the path can be written, so make it before a long run. With `live`
    the file is written in place, for logs that someone may be following.
    """

    def __init__(self, path: PathLike, *, live: bool = False) -> None:
        self.path = Path(path)
        self._temporary: Path | None = None
        self._bytes_written = 0
        with self._errors():
            self._regular = self.path.is_file() or not self.path.exists()
            if self._regular and not live:
                self._target = self.path.resolve()
                if self._target.exists():
                    self._target.open("ab").close()  # a rename would ignore "read-only"
                self._temporary = self._target.with_name(f".eccmem-{secrets.token_hex(4)}.part")
            # Appending leaves an old log untouched if the run is refused before it starts.
            self._created = self._regular and not self.path.exists()
            self._file = io.FileIO(self._temporary or self.path, "ab")
        self._started = False

    @contextmanager
    def _errors(self) -> Iterator[None]:
        try:
            yield
        except BrokenPipeError:
            raise
        except (OSError, ValueError, RuntimeError) as error:
            raise EccmemError(
                f"cannot write {self.path}: {reason(error)}; choose another path"
            ) from None

    def write(self, content: str | bytes) -> None:
        """Add `content` whole. If the disk fills, none of it stays."""
        rest = memoryview(content.encode() if isinstance(content, str) else content)
        size = len(rest)
        with self._errors():
            if not self._started and self._regular:
                self._file.truncate(0)
            self._started = True
            try:
                while rest:
                    rest = rest[self._file.write(rest) or 0 :]
            except OSError:
                if self._regular:
                    self._file.truncate(self._bytes_written)
                raise
        self._bytes_written += size

    def __enter__(self) -> "Output":
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        with self._errors():
            try:
                if failure is None:
                    self.write(b"")
                    if self._temporary:
                        self._file.close()
                        self._temporary.replace(self._target)
            finally:
                self._file.close()
                if self._temporary:
                    self._temporary.unlink(missing_ok=True)
                elif self._created and not self._started:
                    self.path.unlink(missing_ok=True)
