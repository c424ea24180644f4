"""Checks that a program and its images fit a board, and each other."""

import re

import numpy as np

from eccmem.errors import EccmemError
from eccmem.firmware.board_spec import BoardSpec
from eccmem.firmware.images import Image, Part
from eccmem.firmware.program import Program


def without_padding(part: Part) -> list[Part]:
    address, content = part
    return [(address + run.start(), run[0]) for run in re.finditer(b"[^\\xff]+", content)]


def check_images(program: Program, images: tuple[Image, ...], board: BoardSpec) -> None:
    """Two files may hold the same bytes, and erased bytes clash with nothing."""
    loaded = [(program.path, one.address, one.content) for one in program.segments]
    for image in images:
        for address, content in image.parts:
            if (outside := _first_outside(board, address, len(content))) is not None:
                raise EccmemError(
                    f"image {image.path} reaches {outside:#x}, outside the memories of "
                    f"{board.name}: check its address, or cut that part out"
                )
            for other, start, theirs in loaded:
                if (clash := _first_clash((address, content), (start, theirs))) is not None:
                    raise EccmemError(
                        f"image {image.path} and {other} hold different data at {clash:#x}: link "
                        "one of them for another address"
                    )
        loaded += [(image.path, *part) for part in image.parts]


def _first_clash(one: Part, other: Part) -> int | None:
    start = max(one[0], other[0])
    size = min(address + len(content) for address, content in (one, other)) - start
    if size <= 0:
        return None
    a, b = (np.frombuffer(data, np.uint8, size, start - at) for at, data in (one, other))
    clashes = np.flatnonzero((a != b) & (a != 0xFF) & (b != 0xFF))
    return start + int(clashes[0]) if len(clashes) else None


def _first_outside(board: BoardSpec, address: int, size: int) -> int | None:
    end = address + size
    while address < end:
        if not (region := board.region_at(address)):
            return address
        address += region.size - (region.offset_of(address) or 0)
    return None


def misplaced(program: Program, board: BoardSpec) -> int | None:
    """The first address that the program needs and the board lacks."""
    for segment in program.segments:
        extents = (segment.address, len(segment.content)), (segment.run_address, segment.size)
        for address, size in extents:
            if (outside := _first_outside(board, address, size)) is not None:
                return outside
    return None
