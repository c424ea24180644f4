"""Values in words, for reports."""

from collections.abc import Iterable
from typing import Any


def spelled(value: Any) -> str:
    """A setting's value as a scenario would write it."""
    if value is None or isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, dict):
        return "{" + pairs(value, ": ") + "}"
    return ",".join(map(spelled, value)) if isinstance(value, list | tuple) else str(value)


def pairs(settings: dict[str, Any], joint: str = " ") -> str:
    return ", ".join(f"{key}{joint}{spelled(value)}" for key, value in settings.items())


def counted(count: int, noun: str) -> str:
    """A count with its noun: "1 word", "1,200 words"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def listed(items: Iterable[object], joint: str = "and") -> str:
    """A list in words, like "1, 2 and 4"."""
    *others, last = map(str, items)
    return f"{', '.join(others)} {joint} {last}" if others else last
