"""The final state of each memory in a run, and the totals and verdict over all of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from eccmem.events import OUTCOMES, Counts, Upsets
from eccmem.memory import Memory, machine_of
from eccmem.support.words import counted

_BY_FATE = attrgetter(*Upsets.__annotations__)
_BY_OUTCOME = attrgetter(*OUTCOMES)


@dataclass(frozen=True)
class Boot:
    """One memory as it ended. A `reboot` step starts another."""

    size: int
    code: str
    scrub: str | None
    time: int  # nanoseconds
    radiation: tuple[str, ...]  # each exposure it had, in words
    strikes: int
    counts: Counts
    census: Counts
    upsets: Upsets
    spared_rows: int
    halted: bool
    settings: dict[str, Any] = field(default_factory=dict, hash=False)  # at power-on
    conditions: tuple[dict[str, Any], ...] = field(default=(), hash=False)  # set by steps
    hidden: int = 0  # on-die corrections, which the controller never sees
    firmware: dict[str, Any] | None = field(default=None, hash=False)  # how its program ended

    @classmethod
    def of(
        cls,
        memories: Sequence[Memory],
        radiation: tuple[str, ...],
        conditions: tuple[dict[str, Any], ...],
    ) -> "Boot":
        """The first memory gives the settings, and all of them the counts."""
        memory = memories[0]
        totals = Totals.of(memories)
        return cls(
            size=memory.size,
            code=memory.code,
            scrub=memory.scrub,
            time=memory.now,
            radiation=radiation,
            strikes=totals.strikes,
            counts=totals.counts,
            census=census_of(memories),
            upsets=totals.upsets,
            spared_rows=totals.spared_rows,
            halted=memory.halted,
            settings=machine_of(memory).config.settings(),
            conditions=conditions,
            hidden=totals.hidden,
        )


def in_force(boot: Boot, key: str) -> list[Any]:
    """The values that a setting had while time passed, in order, or else its last value."""
    changes = [(0, boot.settings[key])]
    changes += [(change["time"], change[key]) for change in boot.conditions if key in change]
    ends = [time for time, _ in changes[1:]] + [boot.time]
    values = [value for (start, value), end in zip(changes, ends, strict=True) if end > start]
    return [value for value, _ in groupby(values)] or [changes[-1][1]]


class Totals(NamedTuple):
    """Counts, summed over the RAMs of one board."""

    strikes: int
    counts: Counts
    upsets: Upsets
    spared_rows: int
    hidden: int

    @classmethod
    def of(cls, memories: Sequence[Memory]) -> "Totals":
        upsets = zip(*(_BY_FATE(memory.upsets) for memory in memories), strict=True)
        return cls(
            sum(memory.strikes for memory in memories),
            total([memory.counts for memory in memories]),
            Upsets(*map(sum, upsets)),
            sum(memory.spared_rows for memory in memories),
            sum(memory.hidden for memory in memories),
        )


def census_of(memories: Sequence[Memory]) -> Counts:
    return total([memory.census() for memory in memories])


def total(counts: list[Counts]) -> Counts:
    return Counts(*map(sum, zip(*map(_BY_OUTCOME, counts), strict=True)))


def describe_losses(census: Counts) -> str:
    """Like "2 words lost and 1 word silently wrong"; empty if there are none."""
    lost = census.uncorrectable
    wrong = census.miscorrected + census.undetected
    states = {"lost": lost, "silently wrong": wrong}
    return " and ".join(f"{counted(n, 'word')} {state}" for state, n in states.items() if n)


def verdict(expectations: int, failed: int, boots: Sequence[Boot]) -> str:
    """How many expectations held, and any loss of data, even if no expectation checked it."""
    held = f"{expectations - failed:,} of {counted(expectations, 'expectation')} held"
    line = held if expectations else "there were no expectations"
    counts = total([boot.counts for boot in boots])
    met = counts.uncorrectable + counts.miscorrected + counts.undetected
    starts_random = any(b.firmware and b.settings.get("power_on") == "random" for b in boots)
    if starts_random and not any(b.strikes or b.conditions for b in boots):
        times = f"used such a word {counted(met, 'time')}" if met else "used none of those words"
        return f"{line}; the RAM held random words at power-on, and the program {times}"
    if words := describe_losses(total([boot.census for boot in boots])):
        words += f" in {len(boots)} memories" if len(boots) > 1 else ""
        if starts_random:
            words += ", counting those that the program has never written"
        return f"{line}; {words}"
    if met:
        return f"{line}; lost or wrong data was met {counted(met, 'time')}, and is gone now"
    return line
