"""The CPU's hooks on one memory, which call back for the accesses that may need routing."""

from bisect import bisect_right
from collections.abc import Callable

import numpy as np

from eccmem.firmware.board_spec import Region
from eccmem.firmware.bus import Bus
from eccmem.firmware.cpu import AccessHook, Cpu
from eccmem.support.arrays import Ints

_MAX_HOOKS = 32  # unicorn looks at each of them on every access
_NARROWEST_GAP = 8  # bytes; across a narrower one, two hooks would both fire for one access
Range = tuple[int, int]  # of offsets: the start and the stop


class RoutingHooks:
    def __init__(
        self,
        cpu: Cpu,
        bus: Bus,
        region: Region,
        on_access: AccessHook,
        on_fetch: Callable[[int, int], None],
    ) -> None:
        self._cpu = cpu
        self._bus = bus
        self._region = region
        self._on_access = on_access
        self._on_fetch = on_fetch
        self._ranges: list[Range] = []  # in order
        self._access_hooks: dict[Range, list[int]] = {}
        self._fetch_hooks: list[int] = []

    def covers(self, start: int, stop: int) -> bool:
        """Whether every access to these offsets calls back already."""
        index = bisect_right(self._ranges, start, key=lambda extent: extent[0]) - 1
        has_code = self._bus.code_chunks[self._region.name]
        return index >= 0 and stop <= self._ranges[index][1] and not has_code

    def cover(self, routed: Ints, unused: Ints) -> None:
        """Hook the accesses to `routed` and `unused` ranges, and the fetches from `routed` ones.

        Each array has a row with a start and a stop for each range.
        """
        cpu = self._cpu
        bases = self._bus.bases.intersection(self._region.addresses)
        self._ranges = _joined(np.concatenate([routed, unused]))
        for start, stop in set(self._ranges) - self._access_hooks.keys():
            self._access_hooks[start, stop] = [
                cpu.on_access(base + start, base + stop - 1, self._on_access) for base in bases
            ]
        self._remove(self._access_hooks.keys() - set(self._ranges))
        if len(routed) and self._bus.code_chunks[self._region.name]:
            # One hook spans them all, as unicorn would look at each on every instruction.
            first, last = max(0, int(routed[0, 0]) - 2), int(routed[-1, 1]) - 1
            self._fetch_hooks = [cpu.on_code(b + first, b + last, self._on_fetch) for b in bases]

    def remove_all(self) -> None:
        self._remove(set(self._access_hooks))
        self._ranges = []

    def _remove(self, ranges: set[Range]) -> None:
        """The access hooks of these ranges, and all fetch hooks."""
        hooks = [hook for extent in ranges for hook in self._access_hooks.pop(extent)]
        for hook in (*hooks, *self._fetch_hooks):
            self._cpu.remove_hook(hook)
        self._fetch_hooks = []


def _joined(ranges: Ints) -> list[Range]:
    """A few ranges that hold all of these, which do not overlap. The narrowest gaps are closed."""
    if not len(ranges):
        return []
    starts, stops = ranges[np.argsort(ranges[:, 0])].T
    gaps = starts[1:] - stops[:-1]
    wide = np.flatnonzero(gaps >= _NARROWEST_GAP)
    cuts = np.sort(wide[np.argsort(gaps[wide])[-(_MAX_HOOKS - 1) :]])
    firsts, lasts = np.append(0, cuts + 1), np.append(cuts, -1)
    return list(zip(starts[firsts].tolist(), stops[lasts].tolist(), strict=True))
