"""The exceptions that eccmem raises."""

from typing import Any


class EccmemError(Exception):
    """Base of every refusal. The message names the cause and the mend."""


class FixedAttributeError(EccmemError, AttributeError):
    """An assignment that could not have taken effect."""


class WorkerError(EccmemError):
    """A study's processes or cluster failed. `study` holds what was known by then."""

    study: Any = None


class UncorrectableError(EccmemError):
    """A byte access met a word that the code cannot repair."""


class MachineCheckError(UncorrectableError):
    """The machine has halted on an uncorrectable read (``Memory(halt=True)``)."""


class ManyMistakes(EccmemError):
    """The mistakes of one file, a line for each."""

    def __init__(self, lines: list[str]) -> None:
        super().__init__(lines)
        self.lines = lines

    def __str__(self) -> str:
        return "\n".join(self.lines)


def lines_of(error: EccmemError) -> list[str]:
    """One for each mistake. Any other line break is part of a user's text."""
    return error.lines if isinstance(error, ManyMistakes) else [str(error)]
