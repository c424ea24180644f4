"""What a learner types in response to a quiz question, and whether it is right."""

import re
from string import ascii_lowercase

from eccmem.scripting.questions import ABOUT_THE_MEMORY, plain_answer
from eccmem.scripting.results import Note
from eccmem.scripting.steps.lessons import Ask
from eccmem.support.arguments import SYNONYMS

from .written_answers import NUMBER_WORDS, mark_written_answer

_INSTRUCTIONS = {
    None: "Type your answer.",
    "checks": "Type the numbers of the checks that fail, like 1, 2. Or type none.",
    "bit": "Type its number, or none.",
}
_NONE = ("n", "no", "none", "nothing")
_OVERALL = ("a", "all", "overall")
_FILLER = re.compile(r"and|about|the|(check|bit|position|word|strike)s?")
_MAX_LENGTH = 40


class QuizResponse:
    def __init__(self, ask: Ask) -> None:
        self.ask = ask
        self.typed = ""
        self.instructions = _INSTRUCTIONS.get(ask.about, "Type a number.")
        # Numeric choices are picked with letters, since a digit could be taken for the answer.
        has_numbers = any(option[0].isdigit() for option in ask.options)
        has_letters = any(len(option) == 1 and option.isalpha() for option in ask.options)
        keys = ascii_lowercase if has_numbers and not has_letters else "123456789"
        self.choices = dict(zip(keys, ask.options, strict=False))  # by the key that picks each
        self.refused = False  # the last guess was rejected, as it cannot answer this question

    def take(self, key: str) -> bool:
        """Add a character to the guess, or erase one for "backspace".

        Returns whether the key was used. A key that cannot start a guess is left to the bindings.
        """
        is_picked = self.typed in self.choices.values()
        # A written answer may also start with a sign, as in "-3" or "<1".
        signs = "" if self.ask.about or self.choices else "-<>(~$"
        if key == "backspace":
            self.typed = "" if is_picked else self.typed[:-1]
        elif len(key) > 1 or not (self.typed or key.isalnum() or key in signs):
            return False
        elif key.lower() in self.choices and (is_picked or not self.typed):
            self.typed = self.choices[key.lower()]
        else:
            self.typed = (self.typed + key)[: max(_MAX_LENGTH, len(self.ask.answer or "") + 9)]
        self.refused = False
        return True

    def submit(self) -> bool:
        """Whether the question can be closed: with no guess, or with one that can be judged."""
        self.refused = bool(self.typed) and self._terms() is None
        if self.refused:
            self.typed = ""
        return not self.refused

    def _terms(self) -> list[str] | None:
        """The guess in the form that answers have, or None if it cannot answer this question."""
        text = self.typed.lower().strip()
        about = self.ask.about
        if about == "outcome":
            text = "uncorrectable" if text in ("detected", "lost") else SYNONYMS.get(text, text)
        if self.choices:
            spelt = {plain_answer(option): option for option in self.choices.values()}
            text = plain_answer(text)
            starts = [option for plain, option in spelt.items() if plain.startswith(text)]
            matches = [spelt[text]] if text in spelt else starts
            is_whole = text in spelt or not text[-1:].isdigit()  # 6 is not short for 64
            return matches if len(matches) == 1 and is_whole else None
        if about is None:
            return [self.typed.strip()]
        if about in ABOUT_THE_MEMORY:
            text = re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", text)  # drop thousands separators
        words = [word for word in re.split(r"[\s,+]+", text) if word]
        words = [word for word in words if not _FILLER.fullmatch(word)]
        if len(words) == 1 and words[0] in _NONE:
            return ["0"] if about in ABOUT_THE_MEMORY else []
        terms = []
        for word in words:
            if word.isascii() and word.isdigit():
                terms.append(str(int(word)))
            elif re.fullmatch("0b[01]+|0x[0-9a-f]+", word):
                terms.append(str(int(word, 0)))
            elif word in NUMBER_WORDS:
                terms.append(str(NUMBER_WORDS.index(word)))
            elif word in _OVERALL and about == "checks":
                terms.append("overall")
            else:
                return None
        if not terms or (about in ABOUT_THE_MEMORY and len(terms) > 1):
            return None
        return terms

    def verdict(self, answer: tuple[str, ...]) -> Note:
        terms = self._terms()
        if terms is None:
            return Note("fail", f"You said {self.typed}, which is not right.")
        said = f"You said {', '.join(terms).removesuffix('.') or 'none'}"
        is_right: bool | None = set(terms) == set(answer)
        if not (self.ask.about or self.choices):
            is_right = mark_written_answer(terms[0], answer[0])
        if is_right:
            return Note("pass", f"{said}, which is right.")
        if is_right is None:
            return Note("info", f"{said}. Compare that with the answer.")
        if self.ask.about in ABOUT_THE_MEMORY:
            guess, truth = int(terms[0]), int(answer[0])
            if truth <= 2 * guess <= 4 * truth:
                return Note("pass", f"{said}, which is within a factor of two.")
        return Note("fail", f"{said}, which is not right.")
