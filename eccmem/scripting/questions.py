"""What a lesson can ask, and how the emulator works out each answer."""

from collections.abc import Callable, Sequence
from functools import reduce
from operator import xor
from typing import NamedTuple

from eccmem.codes.explain import check_names, explain
from eccmem.codes.linear_code import LinearCode
from eccmem.events import CORRECTED, Outcome, set_bits
from eccmem.probe import WordView
from eccmem.scripting.boots import describe_losses
from eccmem.scripting.session import Session, SmallWord
from eccmem.support.words import counted, listed

_MOST_NAMED = 8  # bits


class Answer(NamedTuple):
    terms: tuple[str, ...]  # the items that a right guess must name
    result: str
    reason: str

    @property
    def text(self) -> str:
        stop = "" if self.result.endswith((".", "?", "!")) else "."
        return f"{self.result}{stop} {self.reason}".rstrip()


def plain_answer(text: str) -> str:
    """A written answer without what should not count: case, spacing and a closing full stop."""
    return " ".join(text.casefold().split()).removesuffix(".")


class Codeword(NamedTuple):
    """A memory's word or a textbook's, as it reaches the decoder."""

    code: LinearCode
    written: int
    cells: int
    order: list[int]  # a textbook's bits, from left to right; empty for a memory's word
    view: WordView | None
    outcome: Outcome

    @classmethod
    def of(cls, word: SmallWord | WordView) -> "Codeword":
        if isinstance(word, SmallWord):
            return cls(word.code, word.written, word.cells, word.order, None, word.outcome)
        written = word.codeword(word.state.written)
        cells = word.codeword(word.delivered)
        return cls(word.layout.code, written, cells, [], word, word.outcome)

    def numbers(self, mask: int) -> list[int]:
        return sorted(self.order.index(bit) + 1 if self.order else bit for bit in set_bits(mask))

    def named(self, mask: int) -> str:
        numbers = self.numbers(mask)
        noun = "position" if self.order else "bit"
        if len(numbers) > _MOST_NAMED:
            return counted(len(numbers), noun)
        if len(numbers) > 1:
            return f"{noun}s {listed(numbers)}"
        return f"{noun} {numbers[0]}" if numbers else f"no {noun}"

    @property
    def wrong(self) -> int:
        return self.code.wrong_bits(self.written, self.cells)

    @property
    def repair(self) -> int:
        """The bits that the decoder would flip."""
        data, verdict, _ = self.code.decode(self.cells)
        repaired = self.code.encode(data) if verdict == CORRECTED else self.cells
        return self.code.wrong_bits(repaired, self.cells)

    @property
    def damage(self) -> str:
        verb = "arrive" if self.wrong.bit_count() > 1 else "arrives"
        return f"{self.named(self.wrong)} {verb} wrong"

    @property
    def decoding(self) -> str:
        return explain(self.code, self.cells, bit_numbers=not self.order)


def failing_checks(word: Codeword) -> Answer:
    names = check_names(word.code)
    failed = [names[row] for row in set_bits(word.code.decode(word.cells)[2])]
    if len(failed) > 1:
        verdict = f"Checks {listed(failed)} fail"
    else:
        verdict = f"Check {failed[0]} fails" if failed else "No check fails"
    rule = "a check fails if it covers an odd number of wrong bits"
    return Answer(tuple(failed), verdict, f"{word.damage.capitalize()}, and {rule}.")


def repaired_bits(word: Codeword) -> Answer:
    terms = tuple(map(str, word.numbers(word.repair)))
    reason = _reason(word) if word.outcome == Outcome.MISCORRECTED else word.decoding
    return Answer(terms, word.named(word.repair).capitalize(), reason)


def read_result(word: Codeword) -> Answer:
    if word.view:
        value = hex(word.view.returned)
    else:
        data = word.code.decode(word.cells)[0]
        value = "".join(str(data >> bit & 1) for bit in word.order if bit < word.code.k)
    # A lost word's data is of no use, so it is not the answer.
    with_data = "" if word.outcome == Outcome.UNCORRECTABLE else f", with the data {value}"
    return Answer((word.outcome,), word.outcome.capitalize() + with_data, _reason(word))


def _reason(word: Codeword) -> str:
    """Why a read has its outcome: what is wrong, and how that looks to the decoder."""
    damage = word.damage.capitalize()
    code = word.code
    if not word.wrong:
        state = word.view.state if word.view else None
        if state and word.view and word.view.layout.on_die and state.cells != state.written:
            return "The chip's own code repairs its output, so no bit arrives wrong."
        return "No bit arrives wrong, so the decoder has nothing to do."
    if not code.r:
        return f"{damage}, and there is no check that could notice."
    if word.outcome == Outcome.UNDETECTED:
        return f"{damage}. Together they leave every check passing, so the word looks right."
    if word.outcome != Outcome.MISCORRECTED:
        return f"{damage}. {word.decoding}"
    spoils = f"The decoder flips {word.named(word.repair)}, and the data stays wrong."
    if code.positions and word.wrong.bit_count() <= _MOST_NAMED:
        return f"{_combined_positions(word, code.positions)} {spoils}"
    return f"{damage}. Together they fail the same checks as a smaller error would. {spoils}"


def _combined_positions(word: Codeword, all_positions: Sequence[int]) -> str:
    positions = sorted(all_positions[bit] for bit in set_bits(word.wrong))
    combined = reduce(xor, positions)
    where = "" if word.order else f"{word.named(word.wrong).capitalize()} flip. "
    digits = max(positions).bit_length()
    in_binary = " xor ".join(f"{position:0{digits}b}" for position in positions)
    return (
        f"{where}Positions {listed(positions)} combine to {combined} "
        f"({in_binary} = {combined:0{digits}b}), and so look like one flip there."
    )


def lost_words(session: Session, strikes_before: int) -> Answer:
    census = session.memory.census()
    words = session.probe.geometry.words
    count = census.uncorrectable + census.miscorrected + census.undetected
    if not count:
        return Answer(("0",), f"0 of {words:,}", "No word has more damage than the code corrects.")
    reason = f"More cells are wrong in each than the code corrects: {describe_losses(census)}."
    if census.corrected:
        reason += f" It corrects {counted(census.corrected, 'other word')}."
    return Answer((str(count),), f"{count:,} of {words:,}", reason)


def landed_strikes(session: Session, strikes_before: int) -> Answer:
    count = session.strikes - strikes_before
    cells = session.probe.geometry.cells
    reasons = []
    if exposure := session.probe.exposure:
        reasons.append(f"The radiation is {exposure.label}: {exposure.summary}.")
    if attack := session.probe.hammering():
        most = max(row.disturbed for row in attack.rows)
        reasons.append(f"A row was disturbed {most:,} times since its last refresh.")
    return Answer((str(count),), f"{count:,}, on {cells:,} cells", " ".join(reasons))


ABOUT_A_WORD: dict[str, tuple[str, Callable[[Codeword], Answer]]] = {
    "checks": ("Which checks will fail?", failing_checks),
    "bit": ("Which bit will the decoder flip back, if any?", repaired_bits),
    "outcome": ("What will a read give?", read_result),
}
ABOUT_THE_MEMORY: dict[str, tuple[str, Callable[[Session, int], Answer]]] = {
    "lost": ("How many words will be lost or wrong?", lost_words),
    "strikes": ("How many strikes will land?", landed_strikes),
}
