"""Steps that teach: `textbook` works a small code of its own, and `ask` wants a prediction."""

from typing import Annotated

from eccmem.codes.bit_strings import parse_bits
from eccmem.codes.explain import explain
from eccmem.codes.textbook import small_word
from eccmem.errors import EccmemError
from eccmem.hardware.geometry import word_at
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Expected, Text, Whole, Wholes, one_of
from eccmem.scripting.questions import ABOUT_A_WORD, ABOUT_THE_MEMORY, Codeword
from eccmem.scripting.results import Note
from eccmem.scripting.session import Progress, Session, SmallWord
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.flow import CompoundStep, every_step
from eccmem.support.arguments import integer

_QUESTIONS = {name: text for name, (text, _) in (ABOUT_A_WORD | ABOUT_THE_MEMORY).items()}


class Textbook(Step):
    """Encode a few bits as a textbook would, flip some, and decode. The memory is not touched.

    The dashboard shows the word, and its bits can be flipped there.
    """

    name, positional, example = "textbook", ("data", "flips"), "textbook 1011 5"
    expectation_keys = ("expect",)
    work, needs_power = 100, False

    data: Text
    """Up to 16 data bits, like 1011."""
    code: Annotated[str, *one_of("textbook code", ("parity", "hamming", "extended"))] = "hamming"
    """parity (one bit, in front), hamming, or extended (overall parity last)."""
    flips: Wholes | None = None
    """Positions to flip, from 1 on the left."""
    expect: Expected | None = None
    """The outcome it must have."""

    def word(self) -> SmallWord:
        data = parse_bits(self.data)
        integer(len(data), "the number of data bits", 1, 16)
        code, order, written = small_word(self.code, data)
        word = SmallWord(code, order, written, written)
        for position in self.flips or ():
            word.cells ^= 1 << order[integer(position, "position", 1, code.n) - 1]
        return word

    def check(self, dry_run: DryRun) -> None:
        self.word()

    def run(self, session: Session) -> None:
        session.small_word = word = self.word()
        sent = "".join(str(word.written >> bit & 1) for bit in word.order)
        got = "".join(str(word.cells >> bit & 1) for bit in word.order)
        reason = explain(word.code, word.cells, bit_numbers=False)
        session.note(Note("info", f"Stored {sent}, read {got}. {reason}"))
        if self.expect:
            session.expect(f"decode {got}", word.outcome == self.expect, self.expect, word.outcome)


class Ask(CompoundStep):
    """Ask the learner to predict what some steps will do. Then do them, and give the answer.

    The emulator works out the answer and its reason. The dashboard takes a guess first, and
    `eccmem run` never waits.
    """

    name, positional, example = "ask", ("about", "address"), "ask outcome 0x40 flip 0x40 5 6"
    work, needs_power = 100, False

    about: Annotated[str, *one_of("question", _QUESTIONS)]
    """For a word: checks, bit (that is repaired) or outcome. For the memory: lost or strikes."""
    address: Whole | None = None
    """The word. Without it, that of the last `textbook` among the steps."""
    text: Text | None = None
    """What is about to happen. The question follows it."""

    @property
    def question(self) -> str:
        return f"{(self.text or '').strip()} {_QUESTIONS[self.about]}".lstrip()

    @property
    def textbook(self) -> Textbook | None:
        found = [step for step in every_step(self.steps) if isinstance(step, Textbook)]
        return found[-1] if found and self.address is None else None

    def check(self, dry_run: DryRun) -> None:
        check_all(self.steps, dry_run)
        if self.about in ABOUT_THE_MEMORY:
            if self.address is not None:
                raise EccmemError(f"{self.about} is about the whole memory: drop the address")
        elif self.address is not None:
            word_at(dry_run.geometry, self.address)
        elif not self.textbook:
            raise EccmemError("which word is meant? Give its address, or a textbook step")

    def run(self, session: Session) -> Progress:
        session.note(Note("say", self.question))
        strikes = session.strikes
        yield from session.perform_all(self.steps)
        if self.about in ABOUT_THE_MEMORY:
            answer = ABOUT_THE_MEMORY[self.about][1](session, strikes)
        else:
            probe, step = session.probe, self.textbook
            word = step.word() if step else probe.word(word_at(probe.geometry, self.address))
            answer = ABOUT_A_WORD[self.about][1](Codeword.of(word))
        session.answer = answer.terms
        session.note(Note("info", f"Answer: {answer.text}"))
