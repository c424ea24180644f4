"""Steps that teach: `textbook` works a small code of its own, and `ask` wants a prediction."""

from typing import Annotated

from pydantic import Field

from eccmem.codes.bit_strings import parse_bits
from eccmem.codes.explain import explain
from eccmem.codes.textbook import small_word
from eccmem.errors import EccmemError
from eccmem.events import Outcome
from eccmem.hardware.geometry import word_at
from eccmem.scripting.dry_run import DryRun
from eccmem.scripting.fields import Expected, Text, Whole, Wholes, one_of
from eccmem.scripting.questions import (
    ABOUT_A_WORD,
    ABOUT_THE_MEMORY,
    Answer,
    Codeword,
    plain_answer,
)
from eccmem.scripting.results import Note
from eccmem.scripting.session import Progress, Session, SmallWord
from eccmem.scripting.steps.base import Step, check_all
from eccmem.scripting.steps.flow import CompoundStep, Steps, every_step
from eccmem.support.arguments import choice, integer, shown
from eccmem.support.words import listed

_QUESTIONS = {name: text for name, (text, _) in (ABOUT_A_WORD | ABOUT_THE_MEMORY).items()}
_OUTCOMES = [outcome.value for outcome in Outcome]
_MOST_CHOICES = 9  # so that a single key can pick any choice


class Textbook(Step):
    """Encode a few bits as a textbook would, flip some, and decode. The memory is not touched.

    The dashboard shows the word, and its bits can be flipped there.
    """

    name = "textbook"
    positional = ("data", "flips")
    example = "textbook 1011 5"
    expectation_keys = ("expect",)
    work = 100
    needs_power = False

    data: Text
    """Up to 16 data bits, like 1011."""
    code: Annotated[str, *one_of("textbook code", ("parity", "hamming", "extended"))] = "hamming"
    """parity (one bit, in front), hamming, or extended (overall parity last)."""
    flips: Wholes | None = None
    """Positions to flip, from 1 on the left."""
    expect: Expected | None = None
    """The outcome that decoding must have."""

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
    """Ask the learner a question. Then do its steps, and give the answer with its reason.

    With `about`, the emulator works out the answer from what the steps did. Without it, `text` is
    your own question and `answer` your answer. The dashboard takes a guess first, and `eccmem run`
    never waits.
    """

    name = "ask"
    positional = ("about", "address")
    example = "ask outcome 0x40 flip 0x40 5 6"
    work = 100
    needs_power = False

    steps: Steps = Field(default_factory=list)
    """The steps to perform before the answer."""
    about: Annotated[str, *one_of("question", _QUESTIONS)] | None = None
    """For a word: checks, bit (that is repaired) or outcome. For the memory: lost or strikes."""
    address: Whole | None = None
    """The word's address. Without it, the question is about the last `textbook` in the steps."""
    text: Text | None = None
    """Your question. With `about`, it says what is about to happen, and the question follows."""
    choices: list[Text] | None = None
    """From two to nine answers to choose from. With `about: outcome`, the outcomes to offer."""
    answer: Text | None = None
    """The right answer to your question. With `choices`, it is one of them."""
    because: Text | None = None
    """The reason for the answer, in place of the emulator's own."""

    @property
    def question(self) -> str:
        asked = _QUESTIONS[self.about] if self.about else ""
        return f"{(self.text or '').strip()} {asked}".strip()

    @property
    def options(self) -> list[str]:
        """What the learner chooses from, or an empty list if the answer is typed."""
        if self.about == "outcome":
            return [choice(name, "outcome", _OUTCOMES) for name in self.choices or _OUTCOMES]
        return [option.strip() for option in self.choices or ()]

    @property
    def textbook(self) -> Textbook | None:
        found = [step for step in every_step(self.steps) if isinstance(step, Textbook)]
        return found[-1] if found and self.address is None else None

    def check(self, dry_run: DryRun) -> None:
        check_all(self.steps, dry_run)
        self._check_choices()
        if self.about is None:
            self._own_answer()
        elif self.answer is not None:
            raise EccmemError(
                "with 'about', the emulator works out the answer: drop one of the two"
            )
        if self.about in ABOUT_THE_MEMORY:
            if self.address is not None:
                raise EccmemError(f"{self.about} is about the whole memory: drop the address")
        elif self.address is not None:
            word_at(dry_run.geometry, self.address)
        elif self.about and not self.textbook:
            raise EccmemError("which word is meant? Give its address, or a textbook step")

    def _check_choices(self) -> None:
        if self.choices is None:
            return
        if self.about not in (None, "outcome"):
            raise EccmemError(f"the answer about {self.about} is typed: drop the choices")
        if not 2 <= len(self.choices) <= _MOST_CHOICES:
            raise EccmemError(f"give 2 to {_MOST_CHOICES} choices, not {len(self.choices)}")
        spellings = [plain_answer(option) for option in self.options]
        for option, spelling in zip(self.options, spellings, strict=True):
            if not spelling:
                raise EccmemError("a choice is empty: write it, or remove it")
            if spellings.count(spelling) > 1:
                raise EccmemError(f"the choice {shown(option)} is given twice: keep one")

    def _own_answer(self) -> Answer:
        if not self.question or not (self.answer or "").strip():
            raise EccmemError(
                "give your question as 'text' and its 'answer', or let the emulator answer with "
                f"'about': one of {', '.join(_QUESTIONS)}"
            )
        answer = (self.answer or "").strip()
        if self.choices:
            matches = [one for one in self.options if plain_answer(one) == plain_answer(answer)]
            if not matches:
                options = listed(map(shown, self.options), "or")
                raise EccmemError(f"the answer {shown(answer)} is not a choice: write {options}")
            answer = matches[0]
        return Answer((answer,), answer, "")

    def _worked_out_answer(self, about: str, session: Session, strikes_before: int) -> Answer:
        if about in ABOUT_THE_MEMORY:
            return ABOUT_THE_MEMORY[about][1](session, strikes_before)
        probe = session.probe
        step = self.textbook
        word = step.word() if step else probe.word(word_at(probe.geometry, self.address))
        return ABOUT_A_WORD[about][1](Codeword.of(word))

    def run(self, session: Session) -> Progress:
        offer = f" ({listed(self.options, 'or')})" if self.choices else ""
        session.note(Note("say", self.question + offer))
        strikes = session.strikes
        yield from session.perform_all(self.steps)
        if self.about:
            answer = self._worked_out_answer(self.about, session, strikes)
        else:
            answer = self._own_answer()
        if self.choices and answer.terms[0] not in self.options:
            raise EccmemError(f"the outcome is {answer.terms[0]}: add it to the choices")
        if self.because:
            answer = answer._replace(reason=self.because.strip())
        session.answer = answer.terms
        session.note(Note("info", f"Answer: {answer.text}"))
