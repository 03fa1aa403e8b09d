"""The real window: slider to repainted picture, animation, memory over 5,000 moves, galleries and the editor.

The peer is the usual script: solve_ivp at its default tolerances, then a matplotlib redraw.
"""

import os
import sys
import tempfile
import time
from collections.abc import Callable

import numpy as np
import psutil
from PySide6.QtCore import QEvent, QEventLoop, QObject, QPoint, Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from benchmarks.support import PAPER_MODELS, best_time, python_rates
from core.model.library import load_model
from core.model.model import Model
from core.model.settings.view import ViewSettings
from gui.app import prepare_application
from gui.documents import built_in_snapshot
from gui.editor import Editor
from gui.session import Session, Snapshot
from gui.window import MainWindow

MOVES = 300
SLIDERS = dict(zip(PAPER_MODELS, [("r", 0.1, 4), ("c", 0.02, 0.07), ("w2", 0.1, 1.4), ("c1", 0.005, 0.5)], strict=True))


class PaintCounter(QObject):
    count = 0

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        self.count += event.type() == QEvent.Type.Paint
        return False


def wait(seconds: float) -> None:
    loop = QEventLoop()
    QTimer.singleShot(round(seconds * 1000), loop.quit)
    loop.exec()


def megabytes() -> float:
    return psutil.Process().memory_info().rss / 1e6


def settle(window: MainWindow) -> None:
    while any(worker.busy for worker in window.status.workers):
        wait(0.05)


def drag(window: MainWindow, name: str, low: float, high: float, moves: int) -> np.ndarray:
    """Seconds from each mouse event until the answer to it has been painted."""
    slider, explorer = window.sidebar.form.rows[name].slider, window.explorer
    pixels = np.arange(round(slider.pixel_of(low)), round(slider.pixel_of(high)))
    QTest.mousePress(slider, Qt.MouseButton.LeftButton, pos=QPoint(pixels[1], 8))
    delays = []
    for pixel in np.resize(np.concatenate([pixels, pixels[-2:0:-1]]), moves):
        started = time.perf_counter()
        QTest.mouseMove(slider, QPoint(pixel, 8))
        while explorer.runner.busy or explorer.solver.busy:
            QApplication.processEvents(QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        for _ in range(2):  # a scene asks for its repaint one turn after it changes
            QApplication.processEvents()
        delays.append(time.perf_counter() - started)
    QTest.mouseRelease(slider, Qt.MouseButton.LeftButton)
    return np.array(delays)


def frame_rate(window: MainWindow) -> tuple[float, int]:
    while len(window.explorer.scene.runs[0].times) < 20_000:
        window.session.adjust(ViewSettings, duration=window.session.model.duration * 1.3)
        settle(window)
    counter, viewport = PaintCounter(), window.explore.portrait.view.canvas.viewport()
    viewport.installEventFilter(counter)
    window.explore.playback.toggle()
    wait(3)
    window.explore.playback.toggle()
    window.explore.playback.seek(1.0)
    return counter.count / 3, len(window.explorer.scene.runs[0].times)


def seconds_until(done: Callable[[], object]) -> float:
    started = time.perf_counter()
    while not done():
        wait(0.01)
    return time.perf_counter() - started


def gallery_time(window: MainWindow) -> float:
    paper = window.paper
    window.tabs.setCurrentWidget(paper)
    paper.pages.setCurrentIndex(1)
    seconds = seconds_until(lambda: paper.gallery.live.current and all(card.filled for card in paper.gallery.cards))
    window.tabs.setCurrentWidget(window.explore)
    return seconds


def apply_time(window: MainWindow) -> float:
    """From Apply to the trajectory and the equilibria of a model that has never been compiled."""
    window.authoring.edit_model()
    editor, explorer = window.findChildren(Editor)[-1], window.explorer
    editor.text.setPlainText(editor.text.toPlainText().replace("= ", f"= {1 + time.time() % 1:.9f}*", 1))
    settle(window)
    before, started = window.session.model.system.key, time.perf_counter()
    editor.apply.click()
    seconds_until(lambda: explorer.scene.model.system.key != before and explorer.equilibria_current)
    return time.perf_counter() - started


def script_time(model: Model) -> float:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure
    from scipy.integrate import solve_ivp

    canvas, rates = FigureCanvasAgg(Figure((7, 6.5), 100)), python_rates(model)
    (path,) = canvas.figure.add_subplot(211, projection="3d").plot([], [], [])
    series = canvas.figure.add_subplot(212).plot(model.start[None, :])

    def update() -> None:
        run = solve_ivp(rates, (0, model.duration), model.start)
        path.set_data_3d(*run.y[:3])
        for line, values in zip(series, run.y, strict=True):
            line.set_data(run.t, values)
        canvas.draw()

    return best_time(update)


def main() -> None:
    os.environ["ECOEPI_DATA"] = (data := tempfile.TemporaryDirectory()).name
    application = QApplication([])
    prepare_application(application)
    window = MainWindow(Session(built_in_snapshot(PAPER_MODELS[0])))
    window.show()
    results = {}
    for name in PAPER_MODELS:
        window.documents.open_built_in(name)
        settle(window)
        results[name] = window.session.model, drag(window, *SLIDERS[name], MOVES), frame_rate(window)
        window.documents.open_built_in(name)
        sizes = []
        for _ in range(0 if "--quick" in sys.argv else 5):
            drag(window, *SLIDERS[name], 1000)
            sizes.append(megabytes())
        if sizes:
            print(f"{name:15} MB after each 1,000 moves: {' '.join(f'{size:.0f}' for size in sizes)}", flush=True)
        window.documents.open_built_in(name)
        settle(window)
        print(f"{name:15} the paper's gallery {gallery_time(window):.1f} s; then {megabytes():.0f} MB", flush=True)
    print(f"Apply to first picture {apply_time(window):.2f} s; then {megabytes():.0f} MB")
    window.session.open(Snapshot(delayed := load_model("gestation-delay"), delayed), "open")
    settle(window)
    median, slow = np.percentile(drag(window, "tau", *delayed.parameters["tau"].bounds, MOVES), [50, 95]) * 1e3
    print(f"gestation-delay slider {median:.0f} ms, 95th percentile {slow:.0f} ms")
    window.shut_down()
    for name, (model, delays, (rate, points)) in results.items():
        median, slow = np.percentile(delays, [50, 95]) * 1e3
        peer = script_time(model) * 1e3
        print(
            f"{name:15} slider {median:.0f} ms, 95th percentile {slow:.0f} ms; script {peer:.0f} ms, "
            f"{peer / median:.1f} times; {rate:.0f} frames/s with {points:,} points"
        )
    data.cleanup()


if __name__ == "__main__":
    main()
