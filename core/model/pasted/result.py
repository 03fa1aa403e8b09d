"""What reading a pasted text gives, and the ledger in which a reader keeps its doubts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

from core import limits
from core.control import Control
from core.errors import InputError

_STEPS_BETWEEN_CHECKS = 1000


class Language(Enum):
    NOTATION = "our notation"
    TEXT = "text"
    LATEX = "LaTeX"
    MATLAB = "MATLAB"
    R = "R"
    PYTHON = "Python"
    MATHEMATICA = "Mathematica"


@dataclass(frozen=True, order=True)
class Remark:
    line: int  # counted from 1; 0 is the whole text
    text: str

    def __str__(self) -> str:
        return f"Line {self.line}: {self.text}" if self.line else self.text


@dataclass(frozen=True, order=True)
class Question(Remark):
    """One with no choices is a refusal: only a change to the text settles it."""

    choices: tuple[str, ...] = ()

    def __str__(self) -> str:
        return super().__str__() + f" ({' | '.join(self.choices)})" * bool(self.choices)


@dataclass(frozen=True)
class Translation:
    """While there are questions, `text` follows the first choice of each, and is only for show."""

    language: Language
    text: str = ""  # in the editor's notation
    questions: tuple[Question, ...] = ()
    skipped: tuple[Remark, ...] = ()
    notes: tuple[Remark, ...] = ()  # what was read, but perhaps not as one would expect
    names: frozenset[str] = frozenset()  # known to be single names, so the editor need not ask
    values_only: bool = False  # a caption's, for the model that is open
    signed: frozenset[str] = frozenset()  # states that the equations may take below 0

    @property
    def refused(self) -> bool:
        return any(not question.choices for question in self.questions)


Answers = Mapping[str, int]  # from a question's text to the place of the choice


class Refusal(InputError):
    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


class NoEquations(Refusal):
    """The text may still hold values."""


class Ledger:
    def __init__(self, source: str, answers: Answers, control: Control) -> None:
        self.lines = source.split("\n")
        self.questions: dict[str, Question] = {}
        self.skipped: set[Remark] = set()
        self.notes: set[Remark] = set()
        self._answers, self._control, self._steps = answers, control, 0

    def ask(self, line: int, text: str, choices: Sequence[str]) -> int:
        """The choice that was made; until one is, the first."""
        if 0 <= self._answers.get(text, -1) < len(choices):
            return self._answers[text]
        self.questions.setdefault(text, Question(line, text, tuple(choices)))
        return 0

    def insist(self, line: int, text: str, way_on: str, otherwise: str) -> None:
        """A question with one way on. The other choice is a refusal, which says `otherwise`."""
        if self.ask(line, text, (way_on, "No")):
            raise Refusal(line, otherwise)

    def skip(self, line: int, what: str = "") -> None:
        """By default, the whole line."""
        text = " ".join((what or self.lines[min(line, len(self.lines)) - 1]).split())
        self.skipped.add(Remark(line, text if len(text) <= 100 else f"{text[:99]}…"))

    def note(self, line: int, text: str) -> None:
        self.notes.add(Remark(line, text))

    def step(self, line: int, count: int = 1) -> None:
        """Count work, so that no text can keep a reader busy for long."""
        before, self._steps = self._steps, self._steps + count
        if before // _STEPS_BETWEEN_CHECKS != self._steps // _STEPS_BETWEEN_CHECKS:
            self._control.check()
        if self._steps > limits.PASTED_STEPS:
            raise Exhausted(line)


class Exhausted(Exception):
    """Unlike a refusal, this ends the reading even in a part that turns out not to matter."""

    def __init__(self, line: int) -> None:
        super().__init__(f"The text takes too long to follow: the limit is {limits.PASTED_STEPS:,} steps.")
        self.line = line
