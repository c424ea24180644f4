"""The step that checks the memory's state: `expect`."""

from typing import Any

from pydantic import model_validator

from eccmem.errors import EccmemError
from eccmem.events import OUTCOMES
from eccmem.hardware.geometry import word_at
from eccmem.memory import Memory
from eccmem.scripting.boots import Totals, census_of, describe_losses
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Bounds, Flag, Model, Range, Whole, Word
from eccmem.scripting.session import Session
from eccmem.scripting.steps.base import Step
from eccmem.scripting.steps.firmware import ProgramExpectations
from eccmem.support.arguments import SYNONYMS
from eccmem.support.words import counted

_UNITS = {"census ": "word", "upsets ": "cell"}
_INTACT = "no word lost or wrong"


class Outcomes(Model):
    """A number or bounds for any of the outcomes."""

    clean: Bounds | None = None
    """How often reads found no error: a number, or bounds like {min: 1, max: 9}."""
    corrected: Bounds | None = None
    """How often reads and the scrubber made a right correction."""
    uncorrectable: Bounds | None = None
    """How often reads and the scrubber met a lost word. The scrubber meets it on every pass."""
    miscorrected: Bounds | None = None
    """How often reads and the scrubber made a wrong correction."""
    undetected: Bounds | None = None
    """How often reads returned wrong data as clean."""

    @model_validator(mode="before")
    @classmethod
    def _replace_synonyms(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        renamed = {SYNONYMS.get(key.lower(), key): value for key, value in given.items()}
        if len(renamed) < len(given):
            raise ValueError("one outcome is named twice, in different words: keep one")
        return renamed


class Fates(Model):
    """A number or bounds for what became of the flipped cells."""

    consumed: Bounds | None = None
    overwritten: Bounds | None = None
    scrubbed: Bounds | None = None
    cancelled: Bounds | None = None
    latent: Bounds | None = None


class Data(Model):
    """What a read of a word would return."""

    address: Whole
    value: Word


def _bounds(model: Model | None) -> dict[str, Range]:
    return {key: value for key, value in model or () if isinstance(value, Range)}


def _words_now(memories: list[Memory], outcome: str) -> str:
    return f"{counted(getattr(census_of(memories), outcome), 'word')} would read so now"


class Expect(Step, ProgramExpectations, Outcomes):
    """Check the counts, the census, the data or the program, without changing anything."""

    name = "expect"
    example = "expect corrected={min: 1} uncorrectable=0"
    work = 20
    needs_power = False

    census: Outcomes | None = None
    """The same five keys, as the number of words for which a read would now have that outcome."""
    upsets: Fates | None = None
    """How many flipped cells were consumed, overwritten, scrubbed or cancelled, or are latent."""
    data: Data | None = None
    """An `{address, value}` that a read would return."""
    strikes: Bounds | None = None
    """Strikes so far."""
    hidden: Bounds | None = None
    """Corrections that the chips' on-die code has made on reads, unseen by the controller."""
    spared_rows: Bounds | None = None
    """Rows moved to spares."""
    intact: Flag | None = None
    """Whether no word is lost or wrong now. A latent error that a read would correct is intact."""
    halted: Flag | None = None
    """Whether a machine check has halted the machine."""

    @property
    def expects(self) -> bool:
        return True

    def check(self, dry_run: DryRun) -> None:
        if self.data:
            word_at(dry_run.geometry, self.data.address)
        has_bounds = _bounds(self) or _bounds(self.census) or _bounds(self.upsets)
        if self.is_about_program:
            self.check_program(dry_run)
        elif not (self.data or has_bounds) and self.halted is None and self.intact is None:
            raise EccmemError("nothing is expected: give a key, like {intact: true}")

    def run(self, session: Session) -> None:
        memory = session.memory
        memories = session.memories
        totals = Totals.of(memories)

        def compare(prefix: str, model: Model | None, *sources: Any) -> None:
            for key, bounds in _bounds(model).items():
                actual = next(getattr(source, key) for source in sources if hasattr(source, key))
                holds = bounds.holds(actual)
                plural = "" if actual == 1 else "s"
                unit = _UNITS[prefix] + plural if prefix else ""
                if not prefix and key in OUTCOMES:
                    unit = f"time{plural} met"
                    if not holds:  # the scrubber meets a lost word again on every pass
                        unit += f", which is not a number of words: {_words_now(memories, key)}"
                session.expect(prefix + key, holds, bounds, f"{actual:,}", unit)

        compare("", self, totals.counts, totals)
        compare("census ", self.census, self.census and census_of(memories))
        compare("upsets ", self.upsets, totals.upsets)
        if self.data:
            value = session.probe.word(word_at(memory.geometry, self.data.address)).returned
            what = f"data at {self.data.address:#x}"
            session.expect(what, value == self.data.value, hex(self.data.value), hex(value))
        if self.is_about_program:
            self.judge_program(session)
        if self.intact is not None:
            actual = describe_losses(census_of(memories))
            expected = _INTACT if self.intact else "a word that is lost or wrong"
            session.expect("intact", self.intact != bool(actual), expected, actual or _INTACT)
        if self.halted is not None:
            session.unexpected_halt = None  # so that the halt is not also a failure at the end
            expected = str(self.halted).lower()
            actual = str(memory.halted).lower()
            session.expect("halted", actual == expected, expected, actual)
