"""What the walker does with whatever has opened, until it is back in the main window."""

from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QInputDialog, QLineEdit, QMessageBox, QPlainTextEdit

from gui.editor import Editor
from gui.jobs.worker import Worker
from tests.gui.driver import pause

_MOST_DIALOGS = 8


def dismiss(walk):
    for turn in range(1000):
        if popup := QApplication.activePopupWidget():
            if popup.actions() and walk.random.random() < 0.5:
                walk.random.choice(popup.actions()).trigger()
            popup.close()
        elif dialog := QApplication.activeModalWidget() or walk.app.dialog(QDialog):
            if turn < _MOST_DIALOGS:
                _use(walk, dialog)
            else:
                dialog.done(0)
            pause(1)
        else:
            return
    raise AssertionError("a dialog does not close")


def _use(walk, dialog):
    if isinstance(dialog, QMessageBox):
        dialog.buttons()[min(1, len(dialog.buttons()) - 1)].click()
    elif walk.random.random() < 0.25:
        dialog.done(0)
    elif isinstance(dialog, QFileDialog):
        _pick_file(walk, dialog)
    elif isinstance(dialog, Editor):
        _edit(walk, dialog)
    elif isinstance(dialog, QInputDialog):
        dialog.setTextValue(walk.random.choice(["low", "<i>x</i> & $", ""]))
        dialog.accept()
    else:
        if (text := walk.some(QPlainTextEdit, dialog)) and walk.random.random() < 0.3:
            text.appendPlainText(walk.material.text()[:40])
        walk.press(dialog)


def _pick_file(walk, dialog):
    if dialog.fileMode() == QFileDialog.FileMode.Directory:
        path = walk.material.folder
    elif dialog.acceptMode() == QFileDialog.AcceptMode.AcceptSave:
        suffix = walk.random.choice(dialog.nameFilters()).rpartition(".")[2].rstrip(")")
        path = walk.material.folder / f"saved é {walk.random.getrandbits(48):x}.{suffix}"
    else:
        path = walk.random.choice([*walk.material.tables, *walk.material.imports])
    dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
    dialog.accept()


def _edit(walk, editor):
    def wait():
        walk.app.wait_for(lambda: not any(worker.busy for worker in walk.window.authoring.findChildren(Worker)))

    way = walk.random.random()
    if way < 0.4:
        editor.text.selectAll()
        editor.paste(walk.material.text())
    elif way < 0.6:
        walk.press(editor)
    wait()
    if walk.app.dialog(Editor) is editor is QApplication.activeModalWidget():
        editor.apply.click()
        wait()
