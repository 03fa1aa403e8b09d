import csv
import sys
import threading

import pytest
from PIL import Image
from PySide6.QtGui import QAction
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QMenu

from core.model.settings.figures import AxisEdits, FigureSettings
from core.output.press import kinds
from gui.app import switch_interval
from gui.canvases.figure_view import FigureView
from gui.exporting.page_dialog import PageDialog
from gui.menus.items import add_item
from gui.widgets import button
from tests.gui.driver import LEFT


def test_a_figure_is_edited_joined_saved_and_remembered(app, tmp_path):
    parts = app.window, app.window.bifurcations, app.window.maps, app.window.chaos, app.window.findings.orbits
    assert set(kinds.FigureKind) <= {view.title for part in parts for view in part.findChildren(FigureView)}
    next(item for item in app.window.explore.series.make_menu().actions() if "panels" in item.text()).trigger()
    dialog = app.dialog(PageDialog)
    presets = dialog.panels.presets
    app.click(presets.viewport(), presets.visualItemRect(presets.item(0)).center())
    assert dialog.draft.panels.presets == ("fig2a", "fig2b") and len(dialog.draft.figure.parts) == 2
    before = dialog.preview.image

    dialog.tabs.setCurrentIndex(1)
    dialog.axes.title.setFocus()
    QTest.keyClicks(dialog.axes.title, r"$\ R")
    QTest.mouseClick(dialog.symbols.subscript, LEFT)
    QTest.keyClicks(dialog.axes.title, "0")
    time = dialog.axes.rows["x: time"]
    time.low.setText("400")
    time.low.commit()
    assert "cannot run from 400 to 300" in dialog.message.text()
    time.high.setText("500")
    time.high.commit()
    dialog.page.grey.click()
    app.choose(dialog.page.format, "tiff")
    assert dialog.preview.image != before and dialog.preview.image.allGray() and not dialog.message.text()

    app.click(dialog.data)
    app.pick_file(tmp_path / "panels.csv")
    assert {row["preset"] for row in csv.DictReader((tmp_path / "panels.csv").read_text().splitlines())} == {
        "fig2a",
        "fig2b",
    }
    app.click(dialog.save)
    app.pick_file(tmp_path / "panels")
    assert Image.open(tmp_path / "panels.tiff").mode == "L"
    edits = app.model.settings(FigureSettings).edits_of("time series")
    assert (edits.title, edits.axes) == (r"$\ R_{0}", {"x: time": AxisEdits(None, 400, 500)})
    app.session.undo()
    assert app.model.settings(FigureSettings) == FigureSettings()


def test_panels_can_be_cancelled_and_looking_changes_nothing(app, monkeypatch):
    def endless(_model, control):
        assert threading.current_thread() is not threading.main_thread()
        while not threading.Event().wait(0.01):
            control.progress(0.6)

    monkeypatch.setitem(kinds._RECIPES, kinds.FigureKind.PORTRAIT, endless)
    app.window.exporter.export_panels(app.window.explore.portrait.view)
    dialog = app.dialog(PageDialog)
    app.wait_for(lambda: dialog.job.bar.value() == 200)
    app.click(dialog.job.cancel)
    assert dialog.job.again.isVisible() and not dialog.save.isEnabled()
    app.click(dialog.reset)
    assert dialog.save.isEnabled() and not dialog.job.isVisible()
    dialog.reject()
    assert not app.session.undo_steps


def test_no_shortcut_is_one_that_macos_keeps(app, monkeypatch):
    keys = [key.toString() for action in app.window.findChildren(QAction) for key in action.shortcuts()]
    menu = QMenu()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "darwin")
        there = [add_item(menu, "", print, key).shortcut().toString() for key in keys]
        assert "(Cmd+K)" in button("", "Play (Ctrl+Space).", print).toolTip()
    assert len(set(there)) == len(set(keys)) > 10
    assert not {"Ctrl+Space", "Ctrl+M", "Ctrl+H", "Ctrl+Tab", "Ctrl+`", "Ctrl+Shift+Q", "Ctrl+Alt+D"} & set(there)


@pytest.mark.parametrize(("system", "least"), [("win32", 0.001), ("linux", 1e-6)])
def test_the_switch_interval_does_not_round_to_nothing(monkeypatch, system, least):
    monkeypatch.setattr(sys, "platform", system)
    assert least <= switch_interval() <= 0.001
