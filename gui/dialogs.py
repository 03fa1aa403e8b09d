"""Questions and notices. Each opens without blocking, and answers through a callback."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDialog, QFileDialog, QInputDialog, QMessageBox, QWidget

from gui import preferences

FILE_KINDS = {
    "png": "PNG image",
    "pdf": "PDF",
    "svg": "SVG drawing",
    "eps": "EPS drawing",
    "tiff": "TIFF image",
    "csv": "CSV table",
    "gif": "GIF animation",
    "html": "Web page",
    "tex": "LaTeX",
    "xml": "SBML file",
    "ode": "XPPAUT file",
    "py": "SciPy script",
    "m": "MATLAB script",
    "ecoepi": "EcoEpi document",
}


def launch(dialog: QDialog) -> None:
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


def ask(
    parent: QWidget, title: str, text: str, answers: Mapping[str, Callable[[], Any] | None], details: str = ""
) -> QMessageBox:
    """The first answer is the default, and the last is what Esc gives."""
    box = QMessageBox(
        QMessageBox.Icon.Question if len(answers) > 1 else QMessageBox.Icon.Warning, title, "", parent=parent
    )
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    box.setDetailedText(details)
    buttons = {box.addButton(label, QMessageBox.ButtonRole.ActionRole): action for label, action in answers.items()}
    box.setDefaultButton(next(iter(buttons)))
    box.setEscapeButton(list(buttons)[-1])

    def answered() -> None:
        if action := buttons.get(box.clickedButton()):  # type: ignore[call-overload]
            action()

    box.finished.connect(answered)
    launch(box)
    return box


def warn(parent: QWidget, text: str) -> None:
    ask(parent, "EcoEpi", text, {"OK": None})


def ask_text(parent: QWidget, title: str, question: str, suggestion: str, then: Callable[[str], Any]) -> None:
    dialog = QInputDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setLabelText(question)
    dialog.setTextValue(suggestion)
    dialog.textValueSelected.connect(then)
    launch(dialog)


def _file_dialog(parent: QWidget, title: str, then: Callable[[Path], Any]) -> QFileDialog:
    dialog = QFileDialog(parent, title, str(preferences.last_folder()))

    def chosen() -> None:
        path = Path(dialog.selectedFiles()[0])
        preferences.remember_folder(path.parent)
        then(path)

    dialog.accepted.connect(chosen)
    return dialog


def ask_file_to_open(parent: QWidget, title: str, kinds: str, then: Callable[[Path], Any]) -> None:
    dialog = _file_dialog(parent, title, then)
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.setNameFilters([kinds, "All files (*)"])
    launch(dialog)


def ask_folder(parent: QWidget, title: str, then: Callable[[Path], Any]) -> None:
    dialog = _file_dialog(parent, title, then)
    dialog.setFileMode(QFileDialog.FileMode.Directory)
    launch(dialog)


def ask_file_to_save(
    parent: QWidget, title: str, stem: str, formats: tuple[str, ...], then: Callable[[Path], Any]
) -> None:
    dialog = _file_dialog(parent, title, then)
    filters = {f"{FILE_KINDS[suffix]} (*.{suffix})": suffix for suffix in formats}
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setNameFilters(list(filters))
    dialog.setDefaultSuffix(formats[0])
    dialog.filterSelected.connect(lambda chosen: dialog.setDefaultSuffix(filters[chosen]))
    dialog.selectFile(f"{stem}.{formats[0]}")
    launch(dialog)
