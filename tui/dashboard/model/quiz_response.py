"""What a learner types in response to a quiz question, and whether it is right."""

import re

from eccmem import Outcome
from eccmem.scripting.questions import ABOUT_THE_MEMORY
from eccmem.scripting.results import Note
from eccmem.scripting.steps.lessons import Ask

_OUTCOMES = {str(number): str(outcome) for number, outcome in enumerate(Outcome, 1)}
_INSTRUCTIONS = {
    "outcome": "  ".join(f"{number} {outcome}" for number, outcome in _OUTCOMES.items()),
    "checks": "Type their numbers with commas, a for the overall check, or n for none.",
    "bit": "Type its number, or n for none.",
}


class QuizResponse:
    def __init__(self, ask: Ask) -> None:
        self.ask, self.typed = ask, ""
        self.instructions = _INSTRUCTIONS.get(ask.about, "Type a number.")

    def take(self, key: str) -> bool:
        """Add a character, or "backspace". Returns False if a response cannot contain it."""
        about = self.ask.about
        separators = (",", " ") if self.typed else (",",)
        if key == "backspace":
            self.typed = self.typed[:-1]
        elif about == "outcome":
            self.typed = _OUTCOMES.get(key, self.typed)
            return key.isdigit()
        elif key == "n" and about not in ABOUT_THE_MEMORY:
            self.typed = "none"
        elif key in (*"0123456789", *separators) or (key == "a" and about == "checks"):
            self.typed = (self.typed.replace("none", "") + key)[:30]
        else:
            return False
        return True

    def verdict(self, answer: tuple[str, ...]) -> Note:
        said = f"You said {self.typed}"
        if self.ask.about in ABOUT_THE_MEMORY:
            response, truth = int(re.sub(r"\D", "", self.typed) or -1), int(answer[0])
            right = response == truth
            if not right and truth <= 2 * response <= 4 * truth:
                return Note("pass", f"{said}, which is within a factor of two.")
        elif self.ask.about == "outcome":
            right = (self.typed,) == answer
        else:
            terms = re.findall(r"\d+|overall", self.typed.replace("a", " overall "))
            right = set(terms) == set(answer)
        return Note("pass", f"{said}, which is right.") if right else Note("fail", f"{said}.")
