"""What the walker does in the main window."""

import random

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QApplication, QLineEdit, QMessageBox, QTabBar

from gui.canvases.canvas import Canvas
from gui.canvases.figure_view import FigureView
from gui.documents import built_in_snapshot
from gui.exporting.page_dialog import PageDialog
from gui.exporting.text_field import TextField
from gui.session import Session
from gui.sidebar.value_slider import ValueSlider
from gui.widgets import Choice, NumberField
from gui.window import MainWindow
from tests.gui.driver import LEFT, Driver, pause
from tests.gui.walk.material import ENTRIES, FORMULAS, Material

WEIGHTS = dict(
    slide=20,
    enter=8,
    write=4,
    choose=10,
    press=16,
    switch_tab=14,
    open_theory=3,
    open_data=3,
    pick_row=5,
    use_canvas=14,
    edit_figure=2,
    use_series=3,
    use_noise=3,
    use_menu=5,
    filter_sliders=1,
    paste=2,
    open_file=3,
    drop_table=1,
    undo=6,
    cancel=2,
    switch_model=3,
    close_while_busy=0.3,
)


class Walk:
    def __init__(self, seed, folder):
        self.random = random.Random(seed)
        self.material = Material(folder, self.random)
        self.begin()

    def begin(self):
        self.window = MainWindow(Session(built_in_snapshot("prey-sis")))
        self.window.show()
        self.app = Driver(self.window)

    def some(self, kind, within=None):
        found = [w for w in (within or self.window).findChildren(kind) if w.isVisible() and w.isEnabled()]
        return self.random.choice(found) if found else None

    def spot(self, widget):
        return QPoint(self.random.randrange(widget.width()), self.random.randrange(widget.height()))

    def drag(self, widget):
        QTest.mousePress(widget, LEFT, pos=self.spot(widget))
        for _ in range(self.random.randrange(4)):
            QTest.mouseMove(widget, self.spot(widget))
            pause(3)
        QTest.mouseRelease(widget, LEFT, pos=self.spot(widget))

    def slide(self):
        if slider := self.some(ValueSlider):
            self.drag(slider)

    def enter(self, within=None):
        if field := self.some(NumberField, within):
            field.setFocus()
            field.setText(self.random.choice(ENTRIES))
            QTest.keyClick(field, Qt.Key.Key_Return)

    def write(self, within=None):
        if field := self.some(QLineEdit, within):
            field.setFocus()
            state = self.random.choice(list(self.window.session.model.states))
            field.setText(self.random.choice(FORMULAS).format(state))
            QTest.keyClick(field, Qt.Key.Key_Return)

    def choose(self, within=None):
        if (box := self.some(Choice, within)) and box.count():
            box.setCurrentIndex(index := self.random.randrange(box.count()))
            box.activated.emit(index)

    def press(self, within=None):
        if button := self.some(QAbstractButton, within):
            button.click()

    def switch_tab(self):
        bar = self.some(QTabBar)
        QTest.mouseClick(bar, LEFT, pos=self.spot(bar))

    def open_theory(self):
        self.window.tabs.setCurrentWidget(theory := self.window.theory)
        theory.pages.setCurrentIndex(self.random.randrange(theory.pages.count()))

    def open_data(self):
        self.window.tabs.setCurrentWidget(data := self.window.tabs.data)
        data.pages.setCurrentIndex(self.random.randrange(data.pages.count()))

    def pick_row(self):
        if view := self.some(QAbstractItemView):
            QTest.mouseClick(view.viewport(), LEFT, pos=QPoint(20, self.random.randrange(80)))

    def use_canvas(self):
        if not (canvas := self.some(Canvas)):
            return
        spot, way = self.spot(canvas), self.random.random()
        if way < 0.4:
            QTest.mouseMove(canvas.viewport(), spot)
            QTest.mouseClick(canvas.viewport(), LEFT, pos=spot)
        elif way < 0.7:
            self.drag(canvas.viewport())
        else:
            turn, keys = (
                QPoint(0, self.random.choice([-480, 240, 1200])),
                (Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier),
            )
            QApplication.sendEvent(
                canvas.viewport(),
                QWheelEvent(
                    QPointF(spot),
                    QPointF(canvas.mapToGlobal(spot)),
                    QPoint(),
                    turn,
                    *keys,
                    Qt.ScrollPhase.NoScrollPhase,
                    False,
                ),
            )

    def edit_figure(self):
        if not ((view := self.some(FigureView)) and view.figure):
            return
        self.window.exporter.export_figure(view, as_panels=self.random.random() < 0.5)
        dialog = self.app.dialog(PageDialog)
        for _ in range(self.random.randrange(8)):
            dialog.tabs.setCurrentIndex(self.random.randrange(3 + dialog.draft.can_have_panels))
            if field := self.some(TextField, dialog):
                field.insert(self.random.choice(["$", "\\", "_{", "R_{0}", "{beta}"]))
            self.random.choice([self.enter, self.choose])(dialog)
            pause(self.random.choice([0, 30, 300]))

    def use_series(self):
        explore = self.window.explore
        self.window.tabs.setCurrentWidget(explore)
        explore.show_button.click()
        first = next(iter(self.window.session.model.states))
        explore.menu.formula.setText(self.random.choice([f"1/{first}", f"q = log({first} - 1)", "t^99", "0", "="]))
        QTest.keyClick(explore.menu.formula, Qt.Key.Key_Return)
        self.random.choice([explore.menu.fit, *explore.menu.boxes.values()]).click()
        explore.menu.hide()
        if (small := explore.series.small).isVisible():
            self.drag(small)
            QTest.keyClick(small, self.random.choice([Qt.Key.Key_Plus, Qt.Key.Key_Minus, Qt.Key.Key_Home]))

    def use_noise(self):
        self.window.tabs.setCurrentWidget(explore := self.window.explore)
        explore.noise_button.click()
        for _ in range(self.random.randrange(1, 4)):
            self.random.choice([self.press, self.press, self.enter])(explore.noise_menu)
        explore.noise_menu.hide()
        if explore.views.isVisible():
            self.choose(explore.views.parentWidget())

    def use_menu(self):
        item = self.random.choice(self.window.menuBar().actions())
        while (menu := item.menu()) and menu.actions():
            item = self.random.choice(menu.actions())
        if item.isVisible() and item.text() != "&Quit":
            item.trigger()

    def open_file(self):
        material = self.material
        kind = self.random.choice([material.documents] * 4 + [material.imports, material.documents[-3:]])
        self.window.documents.open_file(self.random.choice(kind))
        self.app.wait_for(lambda: not self.window.documents.reader.busy)

    def drop_table(self):
        self.window.authoring.import_observations(self.random.choice(self.material.tables))
        self.open_data()

    def filter_sliders(self):
        (field := self.window.sidebar.form.filter).clear()
        QTest.keyClicks(field, self.random.choice([" ", "prey", "b", "<none>"]))

    def paste(self):
        QApplication.clipboard().setText(self.material.text())
        self.window.authoring.paste()
        self.app.wait_for(lambda: not self.window.documents.reader.busy)

    def undo(self):
        for _ in range(self.random.randrange(1, 5)):
            self.random.choice([self.window.session.undo] * 2 + [self.window.session.redo])()

    def cancel(self):
        self.window.status.cancel_all()

    def switch_model(self):
        box = self.window.sidebar.models
        box.activated.emit(self.random.randrange(box.count()))

    def close_while_busy(self):
        self.window.exporter.worker.cancel()
        self.window.close()
        pause(5)
        if box := self.app.dialog(QMessageBox):
            box.buttons()[1].click()
        self.app.wait_for(lambda: not self.window.isVisible())
        assert all(worker.close(60) for worker in self.window.status.workers)
        self.window.deleteLater()
        self.begin()
