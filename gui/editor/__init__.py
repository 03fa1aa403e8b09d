"""The editor: type equations, see how they are read, and settle what is unclear."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QDialog, QLineEdit, QSplitter, QWidget

from core.analysis.presentation import presented
from core.errors import InputError
from core.model.model import Model
from core.model.notation import Problem, Reading, as_typed, read_notation
from core.model.pasted.languages import language_of
from core.model.pasted.placing import placed
from core.model.pasted.result import Language, Translation
from core.model.revision import revised
from core.output.figure import MUTED
from core.output.latex import line_latex, rate_latex, timed_latex
from gui import dialogs, theme
from gui.canvases.formulas import Formulas, typeset_lines
from gui.editor.buttons import dialog_buttons
from gui.editor.pasting import Pasting
from gui.editor.quantity_table import QuantityTable
from gui.editor.text import EquationText
from gui.jobs.worker import Worker
from gui.widgets import Label, button, column, holding, message_label, refill, row, scrolling, tip

_HINT = (
    "One line each: dS/dt = r S (1 - S/K) - beta*S*I, or S' = …; f = S/(1 + S) for a helper; r = 0.5 or "
    "S(0) = 10 for a value. t is time, S(t - tau) a delay, and S(t < 0) = … its history. Events: "
    "every T: S = S/2, or at 10, 25: …, or when S > 5: … Or paste LaTeX, a PDF's text, MATLAB, R, Python or "
    "Mathematica."
)
_WIDTH_WITH_PASTED = 1320


class Editor(QDialog):
    applied = Signal(object)

    def __init__(self, parent: QWidget, model: Model, name: str, typesetter: Worker, reader: Worker) -> None:
        super().__init__(parent)
        self.setWindowTitle("Edit the model")
        self._original, self._typesetter, self._reader = model, typesetter, reader
        self._accepted, self._reading = set(model.quantities), Reading()
        self._around = "", ""  # the text on each side of what was pasted
        self._placed = ""  # the whole text, as the last translation left it
        self.model: Model | None = None
        self.name, self.text, self.table = QLineEdit(name), EquationText(), QuantityTable(model.quantities)
        tip(self.name, "The model's name.")
        self.pasting = Pasting(self, reader)
        self.preview, self.message, self.answers = Formulas(1.3), message_label(), row()
        self.apply, cancel = dialog_buttons(self, "Apply", "Use this model (Ctrl+Enter).", self._apply)
        self._insert = button(
            "Insert a term",
            "Logistic growth, a functional response, a refuge, a delay, an event and more.",
            self._offer_terms,
        )
        self._lay_out(cancel)
        self.resize(min(1100, parent.width() - 40), min(660, parent.height() - 40))
        self.text.setPlainText(as_typed(model) if model.equations else "")
        self.text.moveCursor(QTextCursor.MoveOperation.End)
        self._untouched = self.text.toPlainText(), name
        self.text.textChanged.connect(self._read)
        self.text.pasted.connect(self.paste)
        self.pasting.translated.connect(self._take_translation)
        self.name.textChanged.connect(self._check)
        self.table.edited.connect(self._check)
        self.finished.connect(typesetter.drop)
        self.finished.connect(self.pasting.end)
        self.text.setFocus()
        self._read()

    def _lay_out(self, cancel: QWidget) -> None:
        self._hint = Label(_HINT, MUTED, wrap=True, scale=0.92)
        close = button(
            "Close", "Put the pasted text away, and go on with the equations as they are.", self._close_pasted
        )
        self._source = holding(column(row(self.pasting.heading, None, close), (self.pasting.source, 1)))
        typing = holding(column(row(Label("Equations", bold=True), None, self._insert), (self.text, 1), self._hint))
        reading = holding(
            column(Label("How they are read", bold=True), (scrolling(holding(column(self.preview, None))), 1))
        )
        top, bottom = QSplitter(childrenCollapsible=False), QSplitter(childrenCollapsible=False)
        self._parts = whole = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        for splitter, parts, sizes in (
            (top, (self._source, typing, reading), [5000, 5200, 4800]),
            (bottom, (self.pasting.review, self.table), [5000, 10000]),
            (whole, (top, bottom), [5200, 4800]),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setSizes(sizes)
        self._show_pasted(False)
        ending = row((self.message, 100), None, self.answers, self.apply, cancel)
        self.setLayout(column(row("Name", (self.name, 1)), (whole, 1), ending, margin=10, spacing=8))

    def paste(self, source: str, suffix: str = "") -> None:
        """In place of the selection. `suffix` is that of the file that it came from."""
        self._around = self.text.around_selection()
        is_alone = not "".join(self._around).strip()
        self.pasting.begin(source, suffix, None if is_alone else self.model or self._original)
        self._check()

    def _paste_all(self) -> None:
        self.text.selectAll()
        self.paste(self.text.toPlainText())

    def _take_translation(self, translation: Translation) -> None:
        text, is_whole = placed(translation, *self._around)
        if is_whole:
            same_states = read_notation(text).equations.keys() == self._original.states.keys()
            self._original = self._original if same_states else Model("", {}, {}, {})
            self._accepted = set(self._original.quantities)
            self.table.start_afresh(same_states)
        self._accepted |= translation.names
        self._placed = text
        self.text.replace_all(text)
        self._read()
        if translation.language is Language.NOTATION and self._source.isHidden():
            self.pasting.end()
        else:
            self.table.allow_negative(translation.signed)
            self._show_pasted(True)
        self._check()

    def _show_pasted(self, shown: bool) -> None:
        if shown and self._source.isHidden() and (parent := self.parentWidget()):
            place = self.geometry()
            place.setWidth(max(self.width(), min(_WIDTH_WITH_PASTED, parent.width() - 40)))
            place.moveLeft(max(parent.x(), place.left() - (place.width() - self.width()) // 2))
            self.setGeometry(place)
        self._source.setVisible(shown)
        self.pasting.review.setVisible(shown)
        self._hint.setVisible(not shown)

    def _close_pasted(self) -> None:
        """What could not be read, or is still in doubt, goes in as it was pasted, to be mended by hand."""
        if not self.pasting.is_settled and self.text.toPlainText() == self._placed:
            self.text.replace_all(self.pasting.source.toPlainText().join(self._around))
        self.pasting.end()
        self._show_pasted(False)
        self._check()

    def _offer_terms(self) -> None:
        self.text.terms_menu(list(self._reading.equations)).popup(
            self._insert.mapToGlobal(self._insert.rect().bottomLeft())
        )

    def _read(self) -> None:
        is_refused = self.pasting.translation and self.pasting.translation.refused
        if is_refused and self.text.toPlainText() != self._placed:  # the user writes it by hand instead
            self.pasting.end()
        self._reading = reading = read_notation(self.text.toPlainText(), self._accepted)
        self.table.show_reading(reading)
        lines = [
            rate_latex(name, node, reading.noise) if name in reading.equations else line_latex(name, node, False)
            for name, node in (reading.equations | reading.definitions).items()
        ]
        lines += timed_latex(reading.timed)
        self._typesetter.submit(lambda _: typeset_lines(lines), self.preview.show_lines, self.message.say, follow=True)
        self._check()

    def _check(self) -> None:
        problems, self.model = list(self._reading.problems), None
        try:
            if not problems:
                self.model = revised(
                    self._original,
                    self.name.text().strip() or "Untitled model",
                    self._reading,
                    self.table.quantities(),
                    self.text.toPlainText(),
                )
        except InputError as error:
            line = self._reading.lines.get(error.name)
            problems.append(
                Problem(line.start, line.offset + len(line.formula), str(error)) if line else Problem(0, 0, str(error))
            )
        self.text.underline(problems)
        self.apply.setEnabled(self.model is not None and self.pasting.is_settled)
        if self.pasting.is_settled:
            self._tell(problems)
        else:
            self._tell_unsettled(self.pasting.translation)

    def _tell_unsettled(self, translation: Translation | None) -> None:
        refill(self.answers, [])
        if translation and translation.refused:
            self.message.say("The pasted text cannot be read as it is: mend it on the left.", theme.ERROR)
        else:
            self.message.say("Answer the questions on the left first." * bool(translation), theme.WARNING)

    def _tell(self, problems: list[Problem]) -> None:
        first = problems[0] if problems else Problem(0, 0, "")
        self.message.say(
            first.message + f" ({len(problems) - 1} more)" * (len(problems) > 1),
            theme.WARNING if first.choices or first.name else theme.ERROR,
        )
        answers = [
            button(
                choice[:40] or "Leave it out",
                "Write it this way.",
                partial(self.text.replace_span, first.start, first.end, choice),
            )
            for choice in first.choices
        ]
        if first.name:
            answers.append(
                button(f"Keep {first.name}", "It is one parameter with this name.", partial(self._keep, first.name))
            )
        if problems and (language := language_of(self.text.toPlainText())) is not Language.TEXT:
            answers = [button(f"Read as {language.value}", "Turn it into our notation.", self._paste_all)]
        refill(self.answers, answers)

    def _keep(self, name: str) -> None:
        self._accepted.add(name)
        self._read()

    def _apply(self) -> None:
        self.table.finish_editing()
        if (model := self.model) and self.pasting.is_settled:
            self._set_waiting(True)
            self._reader.submit(partial(presented, model), self._finish, lambda _: self._finish(model))

    def _set_waiting(self, waiting: bool) -> None:
        """While the model is compiled and run once. Cancel still works."""
        for part in (self.name, self._parts, self.apply):
            part.setEnabled(not waiting)
        self.message.say("Choosing a duration and the sliders' ranges…" * waiting, MUTED)

    def _finish(self, model: Model) -> None:
        self.applied.emit(model)
        self.accept()

    def reject(self) -> None:
        if not self._parts.isEnabled():
            self._reader.drop()
            self._set_waiting(False)
        elif (self.text.toPlainText(), self.name.text()) == self._untouched and not self.table.touched:
            super().reject()
        else:
            dialogs.ask(
                self,
                "Discard the changes?",
                "What you typed here has not been applied.",
                {"Discard": partial(self.done, 0), "Keep editing": None},
            )
