import numpy as np
from PySide6.QtWidgets import QDialogButtonBox

from core.model.document import read_document
from core.model.noise import NOISELESS, has_noise
from core.model.settings.noise import EnsembleSettings
from core.model.writer import write_document
from gui.tabs.explore.flows_dialog import FlowsDialog
from tests.support import model_of

LOGISTIC = model_of({"N": "r*N*(1 - N)"}, [0.5], {"r": 1}).with_settings("view", duration=10.0)


def test_one_click_adds_noise_whose_bands_follow_the_slider(app):
    app.open(LOGISTIC)
    explore = app.window.explore
    assert explore.views.isHidden() or not explore.views.isVisible()
    app.click(explore.noise_button)
    app.click(explore.noise_menu.boxes["N"])
    explore.noise_menu.hide()
    before = explore.chance.runs.live.result.ensemble
    assert explore.main_view is explore.chance.runs.view and NOISELESS not in explore.main_view.figure.caption
    assert "Without the noise" in app.window.verdict.noiseless.text()
    assert "format = 2" in (text := write_document(app.model)) and read_document(text) == app.model

    app.slide("sigma", 0.3)
    app.settle()
    after = explore.chance.runs.live.result.ensemble
    assert after.variance[-1, 0] > 2 * before.variance[-1, 0]
    assert np.corrcoef(before.ends[0], after.ends[0])[0, 1] > 0.98

    app.session.adjust(EnsembleSettings, runs=32)
    for view in ("ends", "extinction", "along", "map"):
        app.choose(explore.views, view)
        assert explore.main_view.figure and not explore.main_view.veiled and explore.main_view.table().rows
    while has_noise(app.model):
        app.session.undo()
    assert app.model == LOGISTIC and explore.splitter.isVisible()


def test_densities_get_a_size_and_flows_can_be_corrected(app):
    app.open(LOGISTIC)
    menu = app.window.explore.noise_menu
    app.click(app.window.explore.noise_button)
    app.click(menu.individuals)
    runs = app.window.explore.chance.runs.live
    assert app.model.settings(EnsembleSettings).size == 100 and runs.result.ensemble.ends.max() > 1
    app.click(menu.flows)
    dialog = app.dialog(FlowsDialog)
    ok = dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok)
    dialog.text.setPlainText("-> N : r*N")
    app.click(ok)
    assert "do not add up" in dialog.message.text()
    dialog.text.setPlainText("-> N : r*N*(1 - N)")
    app.click(ok)
    assert runs.result.ensemble.ends.max() == 1
