"""A seeded random walk through the real window: no crash, no hang and no stale result.

python -m tests.gui.random_walk ACTIONS SEED
"""

import faulthandler
import os
import random
import sys
import tempfile
import time
import traceback
import warnings

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QAbstractItemView, QApplication, QDialog, QMessageBox, QTabBar

from core.analysis.theory import formulas_key
from gui.app import prepare_application
from gui.canvases.canvas import Canvas
from gui.canvases.figure_view import FigureView
from gui.documents import built_in_snapshot
from gui.editor import Editor
from gui.exporting.page_dialog import PageDialog
from gui.exporting.text_field import TextField
from gui.jobs.questions import question_key
from gui.session import Session
from gui.sidebar.value_slider import ValueSlider
from gui.widgets import Choice, NumberField
from gui.window import MainWindow
from tests.gui.driver import LEFT, Driver, pause

ENTRIES = ["0", "1", "0,5", "2.5", "30", "1e-9", "1e6", "1e300", "-1", "x", ""]
TYPED = [
    "x' = x^2",
    "x' = a*sin(t) - x\ny' = x - y",
    "x' = 1/(x - 2)",
    "u' = -sqrt(u)",
    "x' = rx",
    "x' = (",
    "S' = -b*S*I\nI' = b*S*I - I",
    "N' = 1.8*N*(1 - N(t - 1))",
]
PASTED = [
    r"$$\dot x = rx(1 - x/K)$$ with $r=1,500$",
    "ode45(@(t,y) -y, [0 5], 1)",
    "Fig. 2: r = 0.5, K = 1,500",
    "dx/dt = ax",
    "hello",
]


class Walk:
    def __init__(self, seed):
        self.random = random.Random(seed)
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

    def choose(self, within=None):
        if (box := self.some(Choice, within)) and box.count():
            box.setCurrentIndex(index := self.random.randrange(box.count()))
            box.activated.emit(index)

    def press(self):
        if button := self.some(QAbstractButton):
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

    def filter_sliders(self):
        (field := self.window.sidebar.form.filter).clear()
        QTest.keyClicks(field, self.random.choice([" ", "prey", "b", "<none>"]))

    def paste(self):
        QApplication.clipboard().setText(self.random.choice(PASTED))
        self.app.menu("Paste a model")

    def undo(self):
        for _ in range(self.random.randrange(1, 5)):
            self.random.choice([self.window.session.undo] * 2 + [self.window.session.redo])()

    def cancel(self):
        self.window.status.cancel_all()

    def switch_model(self):
        box = self.window.sidebar.models
        box.activated.emit(self.random.randrange(box.count()))

    def close_while_busy(self):
        self.window.close()
        pause(5)
        if box := self.app.dialog(QMessageBox):
            box.buttons()[1].click()
        self.app.wait_for(lambda: not self.window.isVisible())
        assert all(worker.close(60) for worker in self.window.status.workers)
        self.window.deleteLater()
        self.begin()

    def dismiss(self):
        while popup := QApplication.activePopupWidget():
            if popup.actions() and self.random.random() < 0.5:
                self.random.choice(popup.actions()).trigger()
            popup.close()
        while dialog := self.app.dialog(QDialog):
            if isinstance(dialog, Editor):
                if self.random.random() < 0.8:
                    dialog.text.selectAll()
                    dialog.paste(self.random.choice([*TYPED, *PASTED]))
                self.app.settle()
                dialog.apply.click()
                self.app.settle()
                if self.app.dialog(Editor) is not dialog:
                    continue
            if isinstance(dialog, QMessageBox) and len(dialog.buttons()) > 1:
                dialog.buttons()[1].click()
            elif dialog.isVisible():
                dialog.done(0)
            pause(1)

    def check_nothing_is_stale(self):
        window, explorer = self.window, self.window.explorer
        self.app.wait_for(lambda: not (explorer.runner.busy or explorer.solver.busy or window.verdict.live.worker.busy))
        model, scene = window.session.model, explorer.scene
        if not explorer.fault:
            assert question_key(scene.runs[0].model) == question_key(model) and len(scene.runs) == len(model.starts)
            assert scene.equilibria is None or question_key(scene.equilibria.model) == question_key(model)
        if window.verdict.live.current:
            assert question_key(window.verdict.live.result.model) == question_key(model)
        for live in (window.bifurcations.plot.live, window.maps.plot.live):
            for result in vars(live.result).values() if live.current and live.parent().isVisible() else ():
                assert result is None or result.model.system == model.system
        if (page := window.theory.built.get("Equilibria")) and page.isVisible():
            assert all(set(card.account.rest.present) <= model.states.keys() for card in page.cards)
            assert not page.live.finished or page.live.result.key == formulas_key(model)
        assert window.tabs.isTabVisible(window.tabs.indexOf(window.paper)) == ("paper" in model.sections)
        assert list(window.sidebar.form.rows) == list(model.quantities)


def main(count, seed):
    os.environ["ECOEPI_DATA"] = (data := tempfile.TemporaryDirectory()).name
    faulthandler.enable()
    warnings.filterwarnings("always", category=RuntimeWarning)
    errors = []

    def note(*details):
        text = "".join(traceback.format_exception(*details))
        if text not in errors:
            print(text, file=sys.stderr, flush=True)
        errors.append(text)

    sys.excepthook = note
    prepare_application(application := QApplication([]))
    walk, slowest = Walk(seed), 0.0
    weights = dict(
        slide=20,
        enter=8,
        choose=10,
        press=16,
        switch_tab=14,
        open_theory=3,
        open_data=2,
        pick_row=5,
        use_canvas=14,
        edit_figure=2,
        use_series=5,
        filter_sliders=1,
        paste=2,
        undo=6,
        cancel=2,
        switch_model=4,
        close_while_busy=0.5,
    )
    for step in range(count):
        faulthandler.dump_traceback_later(200, exit=True)
        (action,) = walk.random.choices(list(weights), list(weights.values()))
        started = time.monotonic()
        getattr(walk, action)()
        pause(1)
        slowest = max(slowest, time.monotonic() - started) if action != "close_while_busy" else slowest
        walk.dismiss()
        pause(walk.random.choice([0, 0, 0, 10, 30, 250]))
        if step % 25 == 24:
            walk.check_nothing_is_stale()
    walk.close_while_busy()
    print(
        f"{count} actions on {application.platformName()}, {len(errors)} errors; the slowest took {slowest:.2f} s",
        flush=True,
    )
    data.cleanup()
    os._exit(bool(errors))


if __name__ == "__main__":
    main(int(sys.argv[1]), int(sys.argv[2]))
