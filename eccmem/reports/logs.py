"""Events as lines: JSON Lines with every event, or EDAC with those that hardware can see."""

import json
import warnings
from collections.abc import Callable

from eccmem.events import Event, Outcome
from eccmem.support.files import Output

_PAGE_BYTES = 4096
_MAX_COUNT = 2**16 - 1  # EDAC's limit for the count on one line
_MAX_TOTAL = 2**32 - 1  # EDAC's limit for a counter


def json_line(event: Event, scenario: str, code: str, boot: int) -> str:
    place = event.place
    record = {
        "scenario": scenario,
        "code": code,
        "boot": boot,
        "time": event.time,
        "kind": event.kind,
        "source": event.source,
        "address": hex(event.address),
        "last_address": None if event.last_address is None else hex(event.last_address),
        "place": {"bank": place.bank, "row": place.row, "column": place.column},
        "outcome": event.outcome,
        "syndrome": event.syndrome,
        "bits": event.bits,
        "count": event.count,
        "detail": event.detail,
    }
    if event.pc is not None:
        record["pc"] = hex(event.pc)
    return json.dumps(record) + "\n"


def edac_lines(event: Event, word_bytes: int) -> str:
    """The event as Linux's `edac_mc.c` would print it.

    Hardware takes a miscorrection for a correction, and never sees an undetected error.
    """
    if event.outcome in (None, Outcome.UNDETECTED):
        return ""
    lost = event.outcome == Outcome.UNCORRECTABLE
    action = "scrubbing" if event.source == "scrubber" else "read"
    # To EDAC, page 0 with offset 0 means "unknown". So address 0 is logged as address 1, with a
    # grain that covers both.
    page, offset = divmod(event.address or 1, _PAGE_BYTES)
    grain = word_bytes if event.address else max(2, word_bytes)
    syndrome = "" if lost else f" syndrome:{event.syndrome or 0:#x}"
    rest = (
        f"{'UE' if lost else 'CE'} memory {action} error on DIMM_A1 "
        f"(channel:0 slot:0 page:{page:#x} offset:{offset:#x} grain:{grain}{syndrome})\n"
    )
    if event.count > _MAX_TOTAL:
        warnings.warn(
            "the EDAC log stops at 2^32 - 1 meetings of one error, where Linux's counters wrap: "
            "use --events for the true counts",
            stacklevel=2,
        )
    full, left = divmod(min(event.count, _MAX_TOTAL), _MAX_COUNT)
    counts = [_MAX_COUNT] * full
    if left:
        counts.append(left)
    return "".join(f"EDAC MC0: {count} {rest}" for count in counts)


class EventLog:
    """Writes events to a file in batches, and never writes part of a line."""

    def __init__(self, output: Output, render: Callable[[Event], str]) -> None:
        self._output = output
        self._render = render
        self._lines: list[str] = []

    def add(self, event: Event) -> None:
        self._lines.append(self._render(event))
        if len(self._lines) >= 2000 or event.count > _MAX_COUNT:
            self.flush()

    def flush(self) -> None:
        lines = self._lines
        self._lines = []
        if lines:
            self._output.write("".join(lines))
