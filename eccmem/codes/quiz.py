"""Seeded Hamming exercises, each with its worked answer."""

from collections.abc import Sequence
from itertools import count
from typing import NamedTuple

from eccmem.codes.textbook import Working, hamming_decode, hamming_encode
from eccmem.errors import EccmemError
from eccmem.events import Outcome
from eccmem.support.seeds import Purpose, Stream

TASKS = ("encode", "decode")
_MOST_DRAWS = 200  # attempts to draw something new, before concluding that nothing new is left


class Exercise(NamedTuple):
    task: str
    bits: str
    working: Working

    @property
    def answer(self) -> str:
        """The answer in a few words, for an answer key."""
        working = self.working
        if self.task == "encode":
            return working.codeword
        if working.status == Outcome.UNCORRECTABLE:
            return "two errors"
        error = "no error" if working.position is None else f"position {working.position}"
        return f"{error}, data {working.data}"


def exercise(seed: int, number: int, task: str, data_bits: int, **convention: bool) -> Exercise:
    """Each exercise has its own random stream, so a longer quiz begins with the shorter one."""
    stream = Stream(seed, Purpose.QUIZ, number)
    data = "".join(map(str, stream.below(2, data_bits)))
    encoded = hamming_encode(data, **convention)
    if task == "encode":
        return Exercise(task, data, encoded)
    # Most words have one error and some have none. Only SECDED is given two.
    secded = convention.get("extended") or convention.get("overall_first")
    most = 2 if secded else 1
    flips = (0, 1, 1, 1, most, most)[stream.below(6, 1)[0]]
    received = list(encoded.codeword)
    for place in stream.uniform(len(received)).argsort()[:flips]:
        received[place] = "10"[int(received[place])]
    bits = "".join(received)
    return Exercise(task, bits, hamming_decode(bits, **convention))


def sheets(
    seed: int, how_many: int, tasks: Sequence[str], data_bits: int, **convention: bool
) -> list[list[Exercise]]:
    """No two sheets have the same exercises, and none repeats one while there are others."""
    numbers = count()

    def draw_sheet() -> list[Exercise]:
        sheet: list[Exercise] = []
        for task in tasks:
            for _ in range(_MOST_DRAWS if len(sheet) < 1 << data_bits else 1):
                drawn = exercise(seed, next(numbers), task, data_bits, **convention)
                if drawn not in sheet and "1" in drawn.bits:  # all zeros would need no work
                    break
            sheet.append(drawn)
        return sheet

    found: dict[frozenset[str], list[Exercise]] = {}
    repeats = 0
    while len(found) < how_many:
        sheet = draw_sheet()
        key = frozenset(one.bits for one in sheet)
        repeats = repeats + 1 if key in found else 0
        if repeats > _MOST_DRAWS:
            raise EccmemError(
                f"only {len(found)} such sheets can differ: raise --count or --data-bits"
            )
        found.setdefault(key, sheet)
    return list(found.values())
