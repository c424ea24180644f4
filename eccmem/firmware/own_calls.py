"""Names the code that did something, past the vendor's and the C library's functions."""

import re
from collections.abc import Sequence

from eccmem.firmware.unwind import Frame

_LIBRARY = re.compile(r"HAL_|LL_|FLASH_|__|(mem|str)[a-z]{3,4}$|(get|put|modify)reg\d*$")
_TEMPLATE_ARGUMENTS = re.compile(r"<[^<>]*>")
_COMPILERS_SUFFIX = re.compile(r"(\.(isra|constprop|part|lto_priv)\.\d+)+$")


def _short_name(function: str) -> str:
    while (shorter := _TEMPLATE_ARGUMENTS.sub("", function)) != function:
        function = shorter
    return _COMPILERS_SUFFIX.sub("", function)


def own_calls(frames: Sequence[Frame]) -> Sequence[Frame]:
    """The frames from the innermost that is not a library's, with their names shortened."""
    own = (at for at, frame in enumerate(frames) if not _LIBRARY.match(frame.function))
    return [
        frame._replace(function=_short_name(frame.function)) for frame in frames[next(own, 0) :]
    ]


def own_calls_text(frames: Sequence[Frame]) -> str:
    """Like "write_word (flash.c:9, called from save)". The first alone is often just a driver."""
    first, *callers = own_calls(frames)
    caller = callers[0].function if callers and not callers[0].interrupted_by else ""
    if not (caller and first.function) or first.function == "main":
        return str(first)
    return f"{first.function} ({first.place}, called from {caller})"
