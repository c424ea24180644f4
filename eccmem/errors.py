"""The exceptions that eccmem raises."""

from typing import Any


class EccmemError(Exception):
    """The base of all eccmem's errors. The message names the cause and how to fix it."""


class FixedAttributeError(EccmemError, AttributeError):
    """An assignment to an attribute that cannot be changed."""


class WorkerError(EccmemError):
    """A study's processes or cluster failed. `study` holds what was known by then."""

    study: Any = None


class UncorrectableError(EccmemError):
    """A byte access met a word that the code cannot repair."""


class MachineCheckError(UncorrectableError):
    """The machine has halted on an uncorrectable read (``Memory(halt=True)``)."""


class ManyMistakes(EccmemError):
    """Several mistakes in one file. `lines` has a message for each."""

    def __init__(self, lines: list[str]) -> None:
        super().__init__(lines)
        self.lines = lines

    def __str__(self) -> str:
        return "\n".join(self.lines)


def lines_of(error: EccmemError) -> list[str]:
    """A message for each mistake. A line break within a message comes from the user's text."""
    return error.lines if isinstance(error, ManyMistakes) else [str(error)]
