"""Files that are loaded beside a program, such as a bootloader or stored settings."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from eccmem.errors import EccmemError
from eccmem.firmware import extra
from eccmem.firmware.program import MAGIC, MAX_FILE, Program
from eccmem.support.arguments import integer, shown
from eccmem.support.files import read_bytes, read_text, without_fence
from eccmem.support.units import parse_whole

_TEXT_SUFFIXES = (".hex", ".ihex", ".ihx", ".srec", ".s19", ".s28", ".s37", ".mot")
IMAGE_SUFFIXES = (*_TEXT_SUFFIXES, ".bin")
Part = tuple[int, bytes]  # an address, and what lies there
_DATA, _END, _SEGMENT, _LINEAR = 0, 1, 2, 4  # kinds of Intel HEX record; 3 and 5 give an entry
_RECORDS = re.compile(rb"(```\w*\s+)?(:[0-9A-Fa-f]{10}|[Ss]\d[0-9A-Fa-f]{8})")


@dataclass(frozen=True)
class Image:
    path: Path
    address: int | None  # of a binary, which does not hold one
    parts: tuple[Part, ...]
    program: Program | None = None  # of an ELF file, for its symbols

    def option(self, path: str | None = None) -> str:
        """The text that gives this, perhaps by another `path` to its file."""
        return (path or str(self.path)) + ("" if self.address is None else f"@{self.address:#x}")


def read_images(given: Any, folder: Path = Path()) -> tuple[Image, ...]:
    """Read files named like "boot.hex" or "data.bin@0x081E0000", or a mapping to addresses."""
    if given is None:
        return ()
    if isinstance(given, Mapping):
        return tuple(_read(folder / str(name), address) for name, address in given.items())
    if isinstance(given, str | os.PathLike):
        name, mark, address = str(given).rpartition("@")
        if mark and not (folder / given).exists():
            return (_read(folder / name, address),)
        return (_read(folder / given, None),)
    if not isinstance(given, Iterable) or isinstance(given, bytes):
        raise EccmemError(f"images lists files, like ['boot.hex'], and not {shown(given)}")
    return tuple(image for item in given for image in read_images(item, folder))


def _read(path: Path, given_address: Any) -> Image:
    path = path.expanduser()
    content = read_bytes(path, "image", MAX_FILE)
    if not content:
        raise EccmemError(f"image {path} is empty: build or copy it again")
    is_text = path.suffix.lower() != ".bin" and _RECORDS.match(_start_as_ascii(content))
    if given_address is not None:
        if is_text or (content.startswith(MAGIC) and path.suffix.lower() != ".bin"):
            raise EccmemError(f"image {path} holds its own addresses: give it without one")
        address = _address(path, given_address)
        return Image(path, address, ((address, content),))
    if content.startswith(MAGIC):
        program = Program.read(path)
        parts = tuple((one.address, one.content) for one in program.segments if one.content)
        return Image(path, None, parts, program)
    if not is_text and path.suffix.lower() not in _TEXT_SUFFIXES:
        raise EccmemError(
            f"image {path} is no ELF, Intel HEX or S-record file: give a binary with its address, "
            f"like {path.name}@0x08100000"
        )
    return Image(path, None, _joined(path, _records(path)))


def _start_as_ascii(content: bytes) -> bytes:
    """A file's first bytes, without a byte order mark, blank lines or the zeros of UTF-16."""
    return content[:4096].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def _address(path: Path, given: Any) -> int:
    try:
        return integer(parse_whole(given), "its address", 0, 2**32 - 1)
    except EccmemError:
        raise EccmemError(
            f"image {path}: {shown(given)} is no address: write it like {path.name}@0x08100000"
        ) from None


def _records(path: Path) -> Iterator[tuple[int, Part]]:
    """Each record of data, with its line. Files may have been joined end to end."""
    if not find_spec("bincopy"):
        raise EccmemError(f"reading {path} needs the package bincopy: {extra.ADVICE}")
    import bincopy

    base = 0
    has_ended = False
    needs_end = False
    for number, line in enumerate(without_fence(read_text(path, "image", MAX_FILE)).split("\n"), 1):
        if not (record := line.strip().upper()):
            continue
        try:
            if record.startswith("S"):
                kind, address, _, data = bincopy.unpack_srec(record)
                is_data = kind in "123"
            else:
                kind, address, _, data = bincopy.unpack_ihex(record)
                if kind > 5 or (kind in (_SEGMENT, _LINEAR) and len(data) != 2):
                    raise ValueError
                if kind in (_END, _SEGMENT, _LINEAR):
                    base = int.from_bytes(data) << (4 if kind == _SEGMENT else 16)
                address += base
                is_data = kind == _DATA
                needs_end = True
                has_ended = kind == _END
        except (bincopy.Error, ValueError, IndexError) as error:
            cause = "has a wrong checksum" if "crc" in str(error) else "is no HEX or S-record"
            raise EccmemError(
                f"{path}:{number}: this line {cause}: export the file again"
            ) from None
        if is_data and data:
            yield number, (address, bytes(data))
    if needs_end and not has_ended:
        raise EccmemError(f"{path} has no end-of-file record, so it is cut short: copy it again")


def _joined(path: Path, records: Iterable[tuple[int, Part]]) -> tuple[Part, ...]:
    parts: list[tuple[int, bytearray]] = []
    for line, (address, data) in sorted(records, key=lambda record: record[1][0]):
        start, content = parts[-1] if parts else (0, bytearray())
        if not parts or address > start + len(content):
            parts.append((address, bytearray(data)))
            continue
        shared = content[address - start :][: len(data)]
        if not data.startswith(shared):
            raise EccmemError(
                f"{path}:{line}: another line has other data for {address:#x}: export it again"
            )
        content += data[len(shared) :]
    if not parts:
        raise EccmemError(f"image {path} holds no data: export it again")
    return tuple((address, bytes(content)) for address, content in parts)
