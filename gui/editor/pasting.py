"""A pasted text beside what was made of it: its questions, its notes and what was skipped."""

from functools import partial

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QWidget

from core.model.model import Model
from core.model.notation import Problem
from core.model.pasted import translate
from core.model.pasted.result import Language, Question, Remark, Translation
from core.output.figure import INK, MUTED
from gui import theme
from gui.editor.text import MarkedText
from gui.jobs.worker import Worker
from gui.widgets import Label, button, column, holding, refill, row, scrolling

_MOST_QUESTIONS, _MOST_REMARKS = 12, 200
_WIDEST_ROW = 44  # characters of choices that fit side by side


class Pasting(QObject):
    """Reads the text again whenever it is changed or a question is answered."""

    translated = Signal(object)

    def __init__(self, parent: QWidget, reader: Worker) -> None:
        super().__init__(parent)
        self._reader, self._suffix = reader, ""
        self._into: Model | None = None
        self._answers: dict[str, int] = {}
        self.translation: Translation | None = None
        self.is_reading = False
        self.heading, self.source = Label("", bold=True), MarkedText("pasted text")
        self._entries = column()
        self.review = scrolling(holding(column(self._entries, None, margin=6)))
        self.source.textChanged.connect(self._read)

    @property
    def is_settled(self) -> bool:
        return not self.is_reading and not (self.translation and self.translation.questions)

    def begin(self, source: str, suffix: str, into: Model | None) -> None:
        self._suffix, self._into, self._answers, self.translation = suffix, into, {}, None
        self.source.setPlainText(source)

    def end(self) -> None:
        self._reader.drop()
        self.translation, self.is_reading = None, False

    def _read(self) -> None:
        work = partial(translate, self.source.toPlainText(), dict(self._answers), self._suffix, self._into)
        self.is_reading = True
        self._reader.submit(
            work, self._show, lambda why: self._show(Translation(Language.TEXT, "", (Question(0, why),)))
        )

    def _answer(self, answers: dict[str, int]) -> None:
        self._answers = answers
        self._read()

    def _show(self, translation: Translation) -> None:
        self.translation, self.is_reading = translation, False
        self.heading.say(f"As pasted: {translation.language.value}")
        self.source.underline(
            [Problem(*self.source.span_of(q.line), str(q), q.choices) for q in translation.questions if q.line]
        )
        if first := next((question for question in translation.questions if question.line), None):
            self.source.show_line(first.line)
        refill(
            self._entries,
            [
                *self._questions(translation.questions),
                *_listed("Notes", translation.notes, INK),
                *_listed("Skipped", translation.skipped, MUTED),
            ]
            or [Label("All of it was read, and nothing was skipped.", MUTED, wrap=True)],
        )
        self.translated.emit(translation)

    def _questions(self, questions: tuple[Question, ...]) -> list[QWidget]:
        asked = [question for question in questions if question.choices]
        widgets: list[QWidget] = [
            Label(Remark.__str__(question), theme.ERROR, wrap=True) for question in questions if not question.choices
        ]
        for question in asked[:_MOST_QUESTIONS]:
            choices = [
                button(choice[:60], "Read it this way.", partial(self._answer, self._answers | {question.text: place}))
                for place, choice in enumerate(question.choices)
            ]
            fit = sum(map(len, question.choices)) <= _WIDEST_ROW
            layout = row(*choices, None) if fit else column(*(row(choice, None) for choice in choices))
            widgets += [Label(Remark.__str__(question), theme.WARNING, wrap=True), holding(layout)]
        shortcuts = []
        if len(asked) > 2:
            firsts = self._answers | {question.text: 0 for question in asked}
            tooltip = "The equations shown follow the first choices."
            shortcuts.append(button("First choice for all", tooltip, partial(self._answer, firsts)))
        if self._answers:
            shortcuts.append(button("Ask again", "Forget the answers so far.", partial(self._answer, {})))
        return [holding(row(*shortcuts, None)), *widgets] if shortcuts else widgets


def _listed(heading: str, remarks: tuple[Remark, ...], tone: str) -> list[QWidget]:
    lines = [
        *map(str, remarks[:_MOST_REMARKS]),
        *[f"and {len(remarks) - _MOST_REMARKS} more"] * (len(remarks) > _MOST_REMARKS),
    ]
    return [Label(heading, bold=True), Label("\n".join(lines), tone, wrap=True)] if remarks else []
