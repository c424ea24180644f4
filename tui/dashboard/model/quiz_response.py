"""What a learner types in response to a quiz question, and whether it is right."""

import re

from eccmem import Outcome
from eccmem.scripting.questions import ABOUT_THE_MEMORY
from eccmem.scripting.results import Note
from eccmem.scripting.steps.lessons import Ask
from eccmem.support.arguments import SYNONYMS

_OUTCOMES = {str(number): str(outcome) for number, outcome in enumerate(Outcome, 1)}
_INSTRUCTIONS = {
    "outcome": "  ".join(f"{number} {outcome}" for number, outcome in _OUTCOMES.items()),
    "checks": "Type the numbers of the checks that fail, like 1, 2. Or type none.",
    "bit": "Type its number, or none.",
}
_NUMBER_WORDS = (
    *("zero", "one", "two", "three", "four", "five", "six"),
    *("seven", "eight", "nine", "ten", "eleven", "twelve"),
)
_NONE = ("n", "no", "none", "nothing")
_OVERALL = ("a", "all", "overall")
_FILLER = re.compile(r"and|about|the|(check|bit|position|word|strike)s?")
_MAX_LENGTH = 40


class QuizResponse:
    def __init__(self, ask: Ask) -> None:
        self.ask, self.typed = ask, ""
        self.instructions = _INSTRUCTIONS.get(ask.about, "Type a number.")
        self.refused = False  # enter was pressed on what is no possible answer

    def take(self, key: str) -> bool:
        """Add a character, or "backspace". A guess starts with a letter or a digit."""
        if key == "backspace":
            self.typed = self.typed[:-1]
        elif len(key) > 1 or not (self.typed or key.isalnum()):
            return False
        elif self.ask.about == "outcome" and key in _OUTCOMES:
            self.typed = _OUTCOMES[key]
        else:
            self.typed = (self.typed + key)[:_MAX_LENGTH]
        self.refused = False
        return True

    def submit(self) -> bool:
        """Whether the question can be closed: with no guess, or with one that can be judged."""
        self.refused = bool(self.typed) and self._terms() is None
        if self.refused:
            self.typed = ""
        return not self.refused

    def _terms(self) -> list[str] | None:
        """The guess as an answer would spell it, or None if it is no answer to this question."""
        text, about = self.typed.lower().strip(), self.ask.about
        if about == "outcome":
            text = "uncorrectable" if text in ("detected", "lost") else SYNONYMS.get(text, text)
            matches = [name for name in _OUTCOMES.values() if name.startswith(text)]
            return matches if len(matches) == 1 else None
        if about in ABOUT_THE_MEMORY:
            text = re.sub(r"(?<=\d)[, ](?=\d{3}\b)", "", text)  # thousands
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
            elif word in _NUMBER_WORDS:
                terms.append(str(_NUMBER_WORDS.index(word)))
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
        said = f"You said {', '.join(terms) or 'none'}"
        if set(terms) == set(answer):
            return Note("pass", f"{said}, which is right.")
        if self.ask.about in ABOUT_THE_MEMORY:
            guess, truth = int(terms[0]), int(answer[0])
            if truth <= 2 * guess <= 4 * truth:
                return Note("pass", f"{said}, which is within a factor of two.")
        return Note("fail", f"{said}, which is not right.")
