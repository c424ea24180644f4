"""The view and word that a scenario's step is about, to show before its narration."""

from collections.abc import Iterable
from typing import NamedTuple

from eccmem.scripting.session import SmallWord
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.faults import Fail, Hammer
from eccmem.scripting.steps.flow import CompoundStep
from eccmem.scripting.steps.lessons import Ask, Textbook

_WORD_STEPS = ("write", "read", "peek", "flip", "strike", "stick", "write_bytes", "read_bytes")
_MAP_STEPS = ("advance", "irradiate", "age", "replay", "strike", "fail", "load", "write_words")


class ViewTarget(NamedTuple):
    view: str
    address: int | None = None
    small_word: SmallWord | None = None


def target_of(step: Step, *, done: bool) -> ViewTarget | None:
    """The view and word that `step` acts on, if any.

    Until the step is `done`, a question's textbook word is shown without its flips.
    """
    address = vars(step)["address"] if "address" in step.model_fields_set else None
    if vars(step).get("ram"):  # the step names a RAM, which may not be the one on display
        return None
    if isinstance(step, Textbook):
        return ViewTarget("word", None, step.word())
    if isinstance(step, Ask) and step.textbook:
        word = step.textbook.word()
        word.cells = word.cells if done else word.written
        return ViewTarget("word", None, word)
    if isinstance(step, Fail) and step.part == "chip":
        return ViewTarget("hardware")
    if isinstance(step, Hammer):
        return ViewTarget("hammer", address)
    if address is not None and (step.name in _WORD_STEPS or isinstance(step, Ask)):
        return ViewTarget("word", address)
    if isinstance(step, CompoundStep):
        return first_target(step.steps)
    return ViewTarget("map", address) if step.name in _MAP_STEPS else None


def first_target(steps: Iterable[Step]) -> ViewTarget | None:
    """The target of the first step that has one, looking no further than the next narration."""
    for step in steps:
        if step.name == "say":
            break
        if target := target_of(step, done=False):
            return target
    return None
