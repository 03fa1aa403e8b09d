"""A figure's caption, pasted onto the open model as a preset."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from core.model.model import Model
from core.model.pasted.captions import caption_label, caption_preset
from core.model.pasted.result import Translation
from core.output.figure import MUTED
from gui.editor.buttons import dialog_buttons
from gui.editor.pasting import Pasting
from gui.jobs.worker import Worker
from gui.widgets import Label, column, holding, row, scrolling, tip


class CaptionDialog(QDialog):
    applied = Signal(object)

    def __init__(self, parent: QWidget, model: Model, source: str, suffix: str, reader: Worker) -> None:
        super().__init__(parent)
        self.setWindowTitle("Paste values as a preset")
        self._model, self.pasting = model, Pasting(self, reader)
        self.name, self.values = QLineEdit(caption_label(source, model)), Label("", wrap=True)
        self.unchanged = Label("", MUTED, wrap=True)
        tip(self.name, "The preset's name. It replaces a preset of the same name.")
        self.apply, cancel = dialog_buttons(self, "Add the preset", "Use these values (Ctrl+Enter).", self._apply)
        found = scrolling(holding(column(Label("Values", bold=True), self.values, self.unchanged, None, margin=6)))
        self.setLayout(
            column(
                row("Name", (self.name, 1)),
                self.pasting.heading,
                (self.pasting.source, 2),
                (holding(row((found, 1), (self.pasting.review, 1))), 5),
                row(None, self.apply, cancel),
                margin=10,
                spacing=8,
            )
        )
        self.resize(760, 480)
        self.apply.setEnabled(False)
        self.pasting.translated.connect(self._show)
        self.finished.connect(self.pasting.end)
        self.pasting.begin(source, suffix, model)

    def _show(self, translation: Translation) -> None:
        text = translation.text if translation.values_only else ""
        given = {line.partition(" ")[0].removesuffix("(0)") for line in text.splitlines()}
        others = [name for name in self._model.quantities if name not in given]
        self.values.say(text.strip())
        self.unchanged.say(f"Left as they are now: {', '.join(others)}." * bool(others and given))
        self.apply.setEnabled(bool(text) and self.pasting.is_settled)

    def _apply(self) -> None:
        if self.pasting.translation and self.pasting.is_settled:
            label = self.name.text().strip() or caption_label("", self._model)
            self.applied.emit(caption_preset(label, self.pasting.translation.text, self._model))
            self.accept()
