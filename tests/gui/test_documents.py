import math
import shutil
import sys

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QTextCursor
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QInputDialog, QMessageBox

from core.model.library import example_models, load_model_file
from core.output.figure import Marks
from gui.documents import recovery
from gui.editor import Editor
from gui.preferences import recent_files
from gui.unexpected import report_errors_in
from tests.support import DATA, model_of


def drop(app, path):
    content = QMimeData()
    content.setUrls([QUrl.fromLocalFile(str(path))])
    app.window.dropEvent(
        QDropEvent(
            QPointF(), Qt.DropAction.CopyAction, content, Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
        )
    )
    app.settle()


def test_typing_a_new_model(app):
    app.menu("New model")
    editor = app.dialog(Editor)
    QTest.keyClicks(editor.text, "dS/dt = rS (1 - S/K)")
    assert "product r*S" in editor.message.text() and not editor.apply.isEnabled() and editor.text.extraSelections()
    editor.answers.itemAt(0).widget().click()
    editor.table.item(1, 3).setText("0,5")
    app.settle()
    assert editor.preview.height() > 20
    editor.apply.click()
    app.settle()
    assert app.model.values == {"r": 0.5, "K": 10, "S": 1}
    assert app.scene.runs[0].values[-1, 0] == pytest.approx(10 / (1 + 9 * math.exp(-0.5 * app.model.duration)))
    assert {name for name, quantity in app.model.quantities.items() if quantity.guessed} == {"K", "S"}
    assert app.window.isWindowModified()


def test_adding_a_refuge_saving_and_reopening(app, tmp_path):
    app.click(app.window.sidebar.edit)
    editor = app.dialog(Editor)
    editor.text.moveCursor(QTextCursor.MoveOperation.Start)
    assert editor.text.find("P1*S*Y/(m + S + n*I)")
    menu = editor.text.terms_menu(["S", "I", "Y"])
    menu.actions()[-1].menu().actions()[0].trigger()
    editor.text.moveCursor(QTextCursor.MoveOperation.End)
    editor.apply.click()
    app.settle()
    assert "P1*((1 - refuge)*S)*Y" in app.model.equations["S"] and "paper" not in app.model.sections
    app.slide("refuge", 0.6)
    app.menu("Add a preset")
    app.dialog(QInputDialog).setTextValue("sheltered")
    app.dialog(QInputDialog).accept()
    app.window.explore.portrait.scatter_runs(3)
    app.window.documents.open_built_in("cross-species")
    app.answer("Save")
    app.pick_file(tmp_path / "refuge.ecoepi")
    assert app.session.now.built_in == "cross-species" and recent_files() == [tmp_path / "refuge.ecoepi"]
    saved = app.session.undo_steps[-1][1].model
    drop(app, tmp_path / "refuge.ecoepi")
    file_menu = app.window.menuBar().actions()[0].menu()
    file_menu.aboutToShow.emit()
    assert [item.text() for item in file_menu.actions()[2].menu().actions()] == [str(tmp_path / "refuge.ecoepi")]
    assert app.model == saved and app.model.current_preset == "sheltered" and not app.session.modified


def test_the_saved_sample_of_format_1_opens_whole(app, tmp_path):
    path = shutil.copy(DATA / "format-1.ecoepi", tmp_path / "sample.ecoepi")
    drop(app, path)
    window = app.window
    assert (
        window.tabs.currentWidget() is window.bifurcations
        and window.bifurcations.plot.live.result.orbits.request.minima
    )
    assert (len(app.scene.runs), len(app.scene.pinned), app.scene.selected, app.model.tied_to("c")) == (
        2,
        1,
        "Coexist",
        ("c",),
    )
    app.menu("Explore")
    assert window.explore.series.canvas.zoom == ((0, 100), (-2, 1)) and window.explore.log.isChecked()
    assert (
        any(isinstance(layer, Marks) for layer in window.explore.series.figure.panels[0].layers)
        and not app.session.modified
    )
    app.type(app.row("K").field, "3")
    app.menu("Save")
    assert load_model_file(path) == app.model
    assert all(kept in path.read_text() for kept in ("# the predator", "reviewer_note", "must open in every later"))


def test_a_newer_format_is_refused_and_left_alone(app, tmp_path):
    (path := tmp_path / "future.ecoepi").write_text("format = 3\n")
    drop(app, path)
    assert "newer EcoEpi" in app.answer("OK") and path.read_text() == "format = 3\n" and app.session.now.built_in


def test_importing_tables(app, tmp_path):
    (tmp_path / "sets.csv").write_text("name;r;m\nslow;0,1;20\n")
    app.menu("Import parameter sets")
    app.pick_file(tmp_path / "sets.csv")
    app.choose(app.window.sidebar.presets, "slow")
    assert (app.model.values["r"], app.model.values["m"]) == (0.1, 20)
    (tmp_path / "counts.csv").write_text("t,S,Y\n0,9,\n50,5,20\n")
    drop(app, tmp_path / "counts.csv")
    assert {"S, observed", "Y, observed"} <= {entry.label for entry in app.window.explore.series.figure.legend}


@pytest.mark.parametrize("key", example_models())
def test_examples(app, key):
    app.choose(app.window.sidebar.models, key)
    forced = app.model.system.forced
    assert (
        app.scene.runs[0].status == "finished"
        and (app.window.findings.orbits.live.result.orbits if forced else app.scene.equilibria.points)
        and app.window.verdict.live.result.kind != "undecided"
    )


def test_a_twelve_state_model_gets_its_run_before_its_equilibria(app):
    gains = ["r - x0", *(f"2*x{k - 1}/(1 + x{k - 1}) - 0.05 - 0.1*x{k}" for k in range(1, 12))]
    losses = [*(f"x{k + 1}/(1 + x{k})" for k in range(11)), "0"]
    chain = {f"x{k}": f"x{k}*({gains[k]} - {losses[k]})" for k in range(12)}
    app.open(model_of(chain, [0.5] * 12, {"r": 1}))
    app.session.move("r", 2.0)
    app.wait_for(lambda: app.scene.runs[0].model.values["r"] == 2)
    assert not app.window.explorer.equilibria_current and "Updating" in app.window.equilibria.note.text()
    app.settle()
    assert app.scene.equilibria.model.values["r"] == 2 and len(app.scene.equilibria.points) > 3


def test_the_next_start_resumes(app):
    app.type(app.row("r").field, "3")
    app.window.close()
    assert recovery.last_session().model.values["r"] == 3 and not recovery.abandoned_copies()


def test_an_unexpected_error_keeps_the_work(app, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", sys.excepthook)
    report_errors_in(app.window)
    monkeypatch.setattr("gui.jobs.explorer.simulate", lambda *_, **__: [][0])
    app.type(app.row("r").field, "3")
    assert "IndexError" in app.dialog(QMessageBox).detailedText()
    app.answer("Copy the details")
    assert "Traceback" in QApplication.clipboard().text() and app.model.values["r"] == 3
    QApplication.clipboard().clear()
