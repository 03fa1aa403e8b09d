"""Works the window as a user does, through mouse and key events."""

import time

from PySide6.QtCore import QEventLoop, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QLineEdit, QMessageBox

from gui.session import Snapshot

LEFT = Qt.MouseButton.LeftButton


def pause(milliseconds):
    """Unlike QTest.qWait, this lets other Python threads run."""
    loop = QEventLoop()
    QTimer.singleShot(milliseconds, loop.quit)
    loop.exec()


class Driver:
    def __init__(self, window):
        self.window = window
        self.session = window.session

    @property
    def model(self):
        return self.session.model

    @property
    def scene(self):
        return self.window.explorer.scene

    def row(self, name):
        return self.window.sidebar.form.rows[name]

    def wait_for(self, condition, seconds=180):
        deadline = time.monotonic() + seconds
        while not condition():
            assert time.monotonic() < deadline, [w.activity for w in self.window.status.workers if w.busy]
            pause(5)

    def settle(self):
        for _ in range(2):
            pause(2)
            self.wait_for(lambda: not any(worker.busy and not worker.quiet for worker in self.window.status.workers))

    def open(self, model):
        self.session.open(Snapshot(model, model), "open")
        self.settle()

    def click(self, widget, at=None):
        indicator = QPoint(8, widget.height() // 2)
        QTest.mouseClick(widget, LEFT, pos=indicator if at is None else at)
        self.settle()

    def type(self, field, text):
        field.selectAll()
        QTest.keyClicks(field, text)
        QTest.keyClick(field, Qt.Key.Key_Return)
        self.settle()

    def choose(self, box, key):
        index = box.findData(key)
        assert index >= 0, key
        box.setCurrentIndex(index)
        box.activated.emit(index)
        self.settle()

    def drag(self, widget, start, end, steps=6):
        QTest.mousePress(widget, LEFT, pos=start)
        for k in range(1, steps + 1):
            QTest.mouseMove(widget, start + (end - start) * (k / steps))
            pause(12)
        QTest.mouseRelease(widget, LEFT, pos=end)
        self.settle()

    def slide(self, name, value):
        slider = self.row(name).slider
        self.drag(slider, *(QPoint(round(slider.pixel_of(v)), 8) for v in (self.model.values[name], value)))

    def click_at(self, canvas, x, y):
        self.click(canvas.viewport(), canvas.pixel_of(x, y).toPoint())

    def menu(self, text):
        items = [action for menu in self.window.menuBar().actions() for action in menu.menu().actions()]
        item = next(action for action in items if action.text().replace("&", "").startswith(text))
        item.trigger()
        self.settle()

    def dialog(self, kind=QDialog):
        shown = [widget for widget in QApplication.topLevelWidgets() if isinstance(widget, kind) and widget.isVisible()]
        return shown[-1] if shown else None

    def answer(self, label):
        box = self.dialog(QMessageBox)
        text = box.text()
        next(button for button in box.buttons() if button.text() == label).click()
        self.settle()
        return text

    def pick_file(self, path):
        dialog = self.dialog(QFileDialog)
        dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        dialog.accept()
        self.settle()
