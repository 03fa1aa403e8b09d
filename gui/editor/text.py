"""The box in which equations are typed."""

import re
from functools import partial
from itertools import permutations

from PySide6.QtCore import QMimeData, Qt, Signal
from PySide6.QtGui import QFontDatabase, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QMenu, QPlainTextEdit, QTextEdit

from core.model.notation import Problem
from core.model.pasted.placing import needs_translation
from core.model.terms import REFUGE, USUAL_EVENTS, USUAL_TERMS
from gui import theme
from gui.widgets import tip

_MOST_CHOICES = 30


class MarkedText(QPlainTextEdit):
    """Text in which problems are underlined."""

    HINT = "The text as it was pasted. Change it here, and it is read again."

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.setTabChangesFocus(True)
        self.setAccessibleName(name)
        tip(self, self.HINT)

    def _selecting(self, start: int, end: int) -> QTextCursor:
        """Qt counts in UTF-16, where Python counts characters."""
        cursor, text = self.textCursor(), self.toPlainText()
        for offset, mode in ((start, QTextCursor.MoveMode.MoveAnchor), (end, QTextCursor.MoveMode.KeepAnchor)):
            cursor.setPosition(len(text[:offset].encode("utf-16-le", "surrogatepass")) // 2, mode)
        return cursor

    def underline(self, problems: list[Problem]) -> None:
        marks = []
        for problem in problems[:50]:
            style, tone = QTextCharFormat(), theme.WARNING if problem.choices or problem.name else theme.ERROR
            style.setUnderlineStyle(QTextCharFormat.UnderlineStyle.WaveUnderline)
            style.setUnderlineColor(theme.colour(tone))
            style.setBackground(theme.colour(tone, 0.18))
            marks.append(mark := QTextEdit.ExtraSelection())
            mark.cursor, mark.format = self._selecting(problem.start, problem.end), style
        self.setExtraSelections(marks)
        tip(self, "\n".join(problem.message for problem in problems[:5]) or self.HINT)

    def span_of(self, line: int) -> tuple[int, int]:
        lines = self.toPlainText().split("\n")[:line]
        end = len("\n".join(lines))
        return end - len(lines[-1].lstrip()), end

    def show_line(self, line: int) -> None:
        """Unless it is being typed in."""
        if not self.hasFocus():
            self.setTextCursor(self._selecting(*[self.span_of(line)[0]] * 2))
            self.centerCursor()


class EquationText(MarkedText):
    HINT = "Type the equations here, one on each line, or paste them from a paper or a script."
    pasted = Signal(str)  # text that may be in another notation, and has not been put in

    def __init__(self) -> None:
        super().__init__("equations")

    def insertFromMimeData(self, source: QMimeData) -> None:
        before, after = self.around_selection()
        within_line = bool(before.rpartition("\n")[2].strip() and after.partition("\n")[0].strip())
        if needs_translation(source.text(), within_line):
            self.pasted.emit(source.text())
        else:
            super().insertFromMimeData(source)

    def around_selection(self) -> tuple[str, str]:
        cursor, units = self.textCursor(), self.toPlainText().encode("utf-16-le", "surrogatepass")
        before, after = units[: 2 * cursor.selectionStart()], units[2 * cursor.selectionEnd() :]
        return before.decode("utf-16-le", "replace"), after.decode("utf-16-le", "replace")

    def replace_span(self, start: int, end: int, new: str) -> None:
        self._selecting(start, end).insertText(new)

    def replace_all(self, new: str) -> None:
        """As one step of Undo."""
        if new != self.toPlainText():
            self.replace_span(0, len(self.toPlainText()), new)
            self.verticalScrollBar().setValue(0)

    def insert_term(self, term: str) -> None:
        """With a sign before it, unless the cursor already follows one."""
        cursor = self.textCursor()
        before = cursor.block().text()[: cursor.selectionStart() - cursor.block().position()].rstrip()
        cursor.insertText(term if cursor.hasSelection() or not before or before[-1] in "=+-−*/(" else f" + {term}")
        self.setFocus()

    def insert_line(self, line: str) -> None:
        self.moveCursor(QTextCursor.MoveOperation.End)
        self.insertPlainText("\n" * bool(self.textCursor().block().text().strip()) + line)
        self.setFocus()

    def terms_menu(self, states: list[str]) -> QMenu:
        menu, states = QMenu(self), [*states, *(name for name in "xy" if name not in states)][: max(len(states), 2)]
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for heading, terms in (*USUAL_TERMS.items(), ("Events", USUAL_EVENTS)):
            section, insert = menu.addMenu(heading), self.insert_line if terms is USUAL_EVENTS else self.insert_term
            for title, template in terms.items():
                choices = section.addMenu(title)
                filled = dict.fromkeys(template.format(x=x, y=y) for x, y in permutations(states, 2))
                for term in list(filled)[:_MOST_CHOICES]:
                    choices.addAction(term, partial(insert, term))
        menu.addSection("In the selected text")
        refuge = menu.addMenu("Hide a share in a refuge")
        refuge.setEnabled(self.textCursor().hasSelection())
        for state in states:
            refuge.addAction(f"{state}  →  (1 - refuge)*{state}", partial(self._shelter, state))
        return menu

    def _shelter(self, state: str) -> None:
        cursor = self.textCursor()
        cursor.insertText(re.sub(rf"(?<![^\W\d]){state}(?!\w)", REFUGE.format(x=state), cursor.selectedText()))
        self.setFocus()
