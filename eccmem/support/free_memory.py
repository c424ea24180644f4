"""How much more of the computer's own memory this process can take."""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_PROC = Path("/proc")
_CGROUPS = Path("/sys/fs/cgroup")


def free_memory() -> float:
    """In bytes: the least that any limit leaves. It is infinite where none can be found out."""
    return max(0, min(_in_computer(), *_under_ulimits(), *_in_cgroups(), math.inf))


def _number(path: Path, label: str = "") -> int | None:
    """The number that follows `label` at the start of a line, if the file has one."""
    with suppress(OSError):
        if found := re.search(rf"^{label}\s*(\d+)( kB)?", path.read_text(), re.MULTILINE):
            return int(found[1]) * (1024 if found[2] else 1)
    return None


def _in_computer() -> float:
    if (available := _number(_PROC / "meminfo", "MemAvailable:")) is not None:
        return available + (_number(_PROC / "meminfo", "SwapFree:") or 0)
    with suppress(AttributeError, ValueError, OSError):  # outside Linux, only the total is known
        return os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return math.inf


def _under_ulimits() -> Iterator[int]:
    for name, usage in (("Max address space", "VmSize:"), ("Max data size", "VmData:")):
        if (limit := _number(_PROC / "self/limits", name)) is not None:
            yield limit - (_number(_PROC / "self/status", usage) or 0)


def _in_cgroups() -> Iterator[int]:
    """What a container or a batch job leaves. Cached files do not count, since they give way."""
    own = None
    with suppress(OSError):
        own = re.search(r"^0::/(.*)", (_PROC / "self/cgroup").read_text(), re.MULTILINE)
    group = Path(own[1] if own else "")
    for folder in (_CGROUPS / path for path in (group, *group.parents)):
        if (limit := _number(folder / "memory.max")) is not None:
            yield limit - (_number(folder / "memory.stat", "anon ") or 0)
    version_1 = _CGROUPS / "memory"
    if (limit := _number(version_1 / "memory.limit_in_bytes")) is not None:
        yield limit - (_number(version_1 / "memory.stat", "total_rss ") or 0)
