"""Postpones Python's full garbage collections until the user is not pressing keys.

With 60,000 damaged words, a full collection was measured at 110 to 140 ms: about three frames,
and more than the 100 ms within which a key should be answered.
"""

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from time import monotonic

_PERIOD = 15  # seconds between two collections, at least
_IDLE_TIME = 3  # seconds without a key before a collection
_NEVER = 1 << 30


@contextmanager
def no_automatic_full_collections() -> Iterator[None]:
    thresholds = gc.get_threshold()
    try:
        gc.set_threshold(*thresholds[:2], _NEVER)
        yield
    finally:
        gc.set_threshold(*thresholds)


class IdleCollector:
    def __init__(self) -> None:
        self._due = monotonic() + _PERIOD

    def collect_if_due(self, last_key: float) -> None:
        now = monotonic()
        if now > self._due and (now > last_key + _IDLE_TIME or now > self._due + 4 * _PERIOD):
            gc.collect()
            self._due = now + max(_PERIOD, 100 * (monotonic() - now))  # at most 1% of the time
