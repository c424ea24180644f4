"""Marking what a learner has typed against a teacher's own answer."""

import re
from contextlib import suppress
from fractions import Fraction

from eccmem.scripting.questions import plain_answer

NUMBER_WORDS = (
    *("zero", "one", "two", "three", "four", "five", "six"),
    *("seven", "eight", "nine", "ten", "eleven", "twelve"),
)
_TRUTHS = {"yes": True, "y": True, "true": True, "no": False, "n": False, "false": False}
_LEAST_DIGITS = 2  # significant digits that a rounded number needs to count as right


def mark_written_answer(guess: str, answer: str) -> bool | None:
    """True if the guess is right, False if it is surely wrong, and None if that is unclear.

    An unclear guess may be the right answer in other words, so the learner compares the two.
    """
    guess, answer = plain_answer(guess), plain_answer(answer)
    if guess == answer:
        return True
    if guess in _TRUTHS and answer in _TRUTHS:
        return _TRUTHS[guess] == _TRUTHS[answer]
    guess, answer = (re.sub(r"(?<=\d)[ _](?=\d)", "", text) for text in (guess, answer))
    if re.fullmatch("[01]{3,}", answer) and re.fullmatch("(0b)?[01]+", guess):
        bits = guess.removeprefix("0b")
        return None if len(bits) != len(answer) and int(bits) == int(answer) else bits == answer
    if answer.startswith("0x") and _number(answer) == _number(f"0x{guess}") is not None:
        return True
    ours, theirs = _number(guess), _number(answer)
    if ours is None or theirs is None:
        return None
    if ours == theirs or _is_rounded(guess, theirs) or _is_rounded(answer, ours):
        return True
    is_binary = re.fullmatch("[01]+", guess) and int(guess, 2) == theirs
    return None if is_binary or ("." in guess and abs(ours - theirs) < abs(theirs) / 10) else False


def _is_rounded(decimal: str, exact: Fraction) -> bool:
    if not (found := re.fullmatch(r"-?(\d+)\.(\d+)", decimal)):
        return False
    is_precise = len((found[1] + found[2]).lstrip("0")) >= _LEAST_DIGITS
    return is_precise and round(exact, len(found[2])) == Fraction(decimal)


def _number(answer: str) -> Fraction | None:
    text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", answer)
    if text in NUMBER_WORDS:
        return Fraction(NUMBER_WORDS.index(text))
    if re.fullmatch("0b[01]+|0x[0-9a-f]+", text):
        return Fraction(int(text, 0))
    with suppress(ValueError, ZeroDivisionError):
        if re.fullmatch(r"[-+\d./]+", text):
            return Fraction(text)
    return None
