import csv

import numpy as np
import pytest
from PIL import Image
from PySide6.QtCore import QPoint, QPointF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractSlider,
    QApplication,
    QComboBox,
    QHeaderView,
    QLineEdit,
    QScrollBar,
    QTabBar,
)

from core.output.figure import Arrows, Curve, Marks
from core.output.portrait import HIGHLIGHT
from gui.exporting.page_dialog import PageDialog
from tests.gui.driver import pause
from tests.support import model_of


def layers(view, kind):
    return [layer for layer in view.figure.panels[0].layers if isinstance(layer, kind)]


def test_it_opens_on_a_finished_picture_that_fits_a_small_screen(app):
    window = app.window
    assert [row[1] for row in window.equilibria.table.texts] == ["saddle", "saddle", "stable focus"]
    assert not window.explore.portrait.view.veiled and window.sidebar.equations.height() > 60
    picture = window.explore.series.canvas.grab().toImage()
    assert len({picture.pixel(x, y) for x in range(80, picture.width(), 7) for y in range(picture.height())}) > 10
    assert window.minimumSizeHint().width() <= 1366 and window.minimumSizeHint().height() <= 700


def test_a_drag_moves_everything_and_is_one_undo_step(app):
    app.slide("beta", 1.0)
    assert app.model.values["beta"] == pytest.approx(1.0, rel=0.05)
    assert app.scene.runs[0].model.values == app.model.values
    assert [row[1] for row in app.window.equilibria.table.texts] == ["saddle", "stable node"]
    assert app.window.sidebar.presets.currentIndex() == -1
    app.menu("Undo")
    assert app.model.values["beta"] == 0.2 and not app.session.undo_steps
    app.menu("Redo")
    app.click(app.row("beta").reset)
    assert app.scene.runs[0].model.values["beta"] == 0.2


def test_presets_and_ties(app):
    sidebar = app.window.sidebar
    app.choose(sidebar.models, "predator-sis")
    app.choose(sidebar.presets, "fig4d")
    assert app.model.duration == 2000
    app.choose(sidebar.presets, "fig3b")
    assert (app.model.values["w1"], app.model.values["w2"], app.model.duration) == (0.7, 0.6, 200)
    app.type(app.row("w6").field, "0,5")
    assert app.model.values["w10"] == 0.5
    app.click(app.row("w10").tie)
    app.type(app.row("w10").field, "0.4")
    assert app.model.values["w6"] == 0.5


def test_the_slider_range_can_be_edited(app):
    editor = app.row("m").edit_range()
    app.type(editor.high, "0.5")
    assert "below the maximum" in editor.message.text()
    app.type(editor.high, "400")
    editor.close()
    app.slide("m", 400)
    assert app.model.values["m"] == 400


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [("r", "fast", "not a number"), ("S", "-1", "cannot be negative"), ("K", "1,500", "could mean")],
)
def test_bad_entries_are_answered_in_place_and_the_picture_stays(app, name, text, cause):
    before = app.scene.runs
    app.type(app.row(name).field, text)
    assert cause in app.row(name).message.text() and app.row(name).field.text() == text
    assert app.scene.runs is before and "Out of date" in app.window.explore.portrait.view.veiled
    app.type(app.row(name).field, "3")
    assert app.row(name).message.isHidden() and not app.window.explore.portrait.view.veiled


def test_a_zero_denominator_keeps_the_last_picture(app):
    before = app.scene.runs
    app.type(app.row("K").field, "0")
    assert app.scene.runs is before and "(S + I)/K" in app.window.explore.portrait.view.veiled


def test_rotating_and_choosing_axes(app):
    portrait = app.window.explore.portrait
    before = portrait.portrait.paths[0].copy()
    app.drag(portrait.view.canvas.viewport(), QPoint(60, 60), QPoint(160, 80))
    assert not np.allclose(portrait.portrait.paths[0], before) and len(app.session.undo_steps) == 1
    app.choose(portrait.kind, "2d")
    app.type(portrait.axes[0].lineEdit(), "S + Q")
    assert "Unknown name 'Q'" in portrait.message.text()
    app.type(portrait.axes[0].lineEdit(), "S + I")
    np.testing.assert_allclose(portrait.portrait.paths[0][0], app.scene.runs[0].values[:, :2].sum(axis=1))
    portrait.axes[1].setCurrentIndex(1)
    portrait.axes[1].activated.emit(1)
    assert app.model.view.plane == ("S + I", "I")


def test_starts_are_added_dragged_and_removed_by_mouse(app):
    portrait = app.window.explore.portrait
    canvas = portrait.view.canvas
    app.choose(portrait.kind, "2d")
    assert layers(portrait.view, Arrows) and "slice I = 3.341" in portrait.view.caption.text()
    app.click_at(canvas, 8, 25)
    assert app.scene.runs[1].values[0] == pytest.approx([8, 10, 25], rel=0.02)
    app.drag(canvas.viewport(), canvas.pixel_of(8, 25).toPoint(), canvas.pixel_of(6, 5).toPoint())
    assert app.scene.runs[1].values[0] == pytest.approx([6, 10, 5], rel=0.04)
    menu = portrait.view.make_menu()
    portrait.view.extend_menu(menu, QPointF(6, 5))
    next(action for action in menu.actions() if action.text() == "Remove this run").trigger()
    app.settle()
    assert len(app.scene.runs) == 1
    portrait.scatter_runs(6)
    app.click(portrait.pin)
    app.type(app.row("r").field, "2")
    assert len(app.scene.runs) == 7 and app.scene.pinned[0].model.values["r"] == 1
    app.click(portrait.clear)
    assert (len(app.scene.runs), app.scene.pinned) == (1, ())


def test_selecting_an_equilibrium(app):
    panel = app.window.equilibria
    app.click(panel.table.viewport(), panel.table.visualItemRect(panel.table.item(1, 1)).center())
    assert panel.title.text() == "E₂: saddle" and panel.jacobian.texts[2][3] == "0.1429"
    for view in (panel.plane, app.window.explore.portrait.view):
        assert any(marks.colour == HIGHLIGHT for marks in layers(view, Marks))
    app.click(panel.beside)
    assert app.scene.runs[1].values[0] == pytest.approx([2.44, 21.5, 0], rel=0.1, abs=0.1)


def test_the_animation_and_the_read_out(app):
    explore = app.window.explore
    app.click(explore.playback.play)
    pause(150)
    app.click(explore.playback.play)
    assert 0 < explore.playback.position < 1 and not explore.playback.playing
    explore.playback.seek(1.0)
    QTest.mouseMove(explore.series.canvas.viewport(), explore.series.canvas.pixel_of(290, 10).toPoint())
    assert "Y = 28.87" in explore.series.read_out.text()
    app.click(explore.log)
    assert layers(explore.series, Curve)[2].y[-1] == pytest.approx(np.log10(28.8726), abs=1e-4)


def test_exports(app, tmp_path):
    app.menu("Export figure")
    dialog = app.dialog(PageDialog)
    app.choose(dialog.page.preset, "85")
    dialog.accept()
    app.pick_file(tmp_path / "portrait.png")
    assert Image.open(tmp_path / "portrait.png").width == pytest.approx(85 / 25.4 * 300, abs=1)
    app.menu("Export data")
    app.pick_file(tmp_path / "run.csv")
    header, *rows = csv.reader((tmp_path / "run.csv").read_text().splitlines())
    assert header == ["t", "S", "I", "Y"] and list(map(float, rows[-1][1:])) == app.scene.runs[0].values[-1].tolist()
    app.menu("Export equilibria")
    app.pick_file(tmp_path / "rest.csv")
    assert len((tmp_path / "rest.csv").read_text().splitlines()) == 4
    app.menu("Copy figure")
    assert QApplication.clipboard().image().width() > 1000
    QApplication.clipboard().clear()


def test_an_unwritable_path_is_named(app, tmp_path):
    app.window.exporter.save(tmp_path / "nowhere" / "run.csv", lambda _: "t")
    app.settle()
    assert "nowhere does not exist" in app.answer("OK")


def test_a_model_of_one_state_and_a_forced_one(app):
    app.open(model_of({"x": "sin(t) - x"}, [1], signed="x"))
    assert app.window.explore.portrait.view.figure.panels[0].x.label == "time"
    assert "forcing repeats" in app.window.findings.orbits.note.text()
    app.open(model_of({"x": "exp(-t) - x"}, [1]))
    assert "forced" in app.window.equilibria.note.text()


def test_every_control_has_a_tooltip(app):
    for kind in (QAbstractButton, QAbstractSlider, QComboBox, QLineEdit):
        for widget in app.window.findChildren(kind):
            parts_of_others = isinstance(widget, QScrollBar) or isinstance(
                widget.parent(), QComboBox | QHeaderView | QTabBar
            )
            if (
                widget.isVisibleTo(widget.parentWidget())
                and not parts_of_others
                and type(widget) is not QAbstractButton
            ):
                assert widget.toolTip(), (widget, widget.parent())
