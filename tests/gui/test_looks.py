from dataclasses import replace

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from core.analysis.presentation import presented
from core.model.document import read_document
from core.model.writer import write_document
from core.output.portrait import phase_portrait
from gui.session import Snapshot
from gui.widgets import NumberField
from tests.support import fault


def titles(app):
    return [panel.title for panel in app.window.explore.series.figure_as_seen().panels]


def test_a_typed_model_is_laid_out_and_every_choice_is_saved_and_undone(app):
    model = fault("host-vector")
    model = replace(model, states={name: replace(state, infected=False) for name, state in model.states.items()})
    first, second = list(model.parameters)[:2]
    model = presented(model.with_quantity(first, guessed=True))
    app.session.open(Snapshot(model, None), "open")
    app.settle()
    window, steps = app.window, len(app.session.undo_steps)
    explore, form, thresholds = window.explore, window.sidebar.form, window.thresholds
    assert len(titles(app)) == len(model.states)
    assert window.sidebar.equations.formulas.height() == 0

    proposed = thresholds.numbers.texts
    assert proposed[0][0].startswith("R₀ = ") and not any(state.infected for state in app.model.states.values())
    app.click(thresholds.infected.confirm)
    assert thresholds.numbers.texts == proposed and not thresholds.infected.confirm.isVisible()

    app.click(explore.show_button)
    app.type(explore.menu.formula, "prevalence = Ih/Q")
    assert "Unknown name" in explore.menu.message.text()
    app.type(explore.menu.formula, "prevalence = Ih/(Sh + Ih)")
    app.click(explore.menu.boxes["Sh"])
    explore.menu.hide()
    assert titles(app)[-1] == "prevalence" and "Sₕ" not in titles(app)
    assert "prevalence" in explore.series.table().header
    QTest.keyClick(explore.series.small, Qt.Key.Key_Plus)
    assert explore.series.figure.panels[0].x.limits == pytest.approx((0.1 * model.duration, 0.9 * model.duration))

    assert app.row(first).guess.isVisible()
    app.click(app.row(second).star)
    app.type(form.filter, "Sv")
    assert [name for name, row in form.rows.items() if row.isVisible()] == [second, "Sv"]
    app.click(window.sidebar.equations.fold)
    assert window.sidebar.equations.formulas.height() > 0

    assert read_document(write_document(app.model)) == app.model
    while len(app.session.undo_steps) > steps:
        app.session.undo()
    app.settle()
    assert app.model == model and thresholds.infected.confirm.isVisible() and form.filter.text() == ""


def test_cycles_are_drawn_only_for_the_values_that_they_were_found_at(app):
    def drawn():
        return {layer.label for layer in phase_portrait(app.scene).figure.legend if len(layer.x)}

    app.open(fault("fear"))
    assert {"stable cycle", "unstable cycle", "out of a saddle"} <= drawn()
    app.session.move("k", 1000)
    assert "stable cycle" not in drawn()
    app.settle()
    assert "out of a saddle" in drawn() and "unstable cycle" not in drawn()


def test_the_chaos_tab_has_words_in_place_of_empty_axes(app):
    chaos = app.window.chaos
    app.window.tabs.setCurrentWidget(chaos)
    app.settle()
    assert chaos.absence.isVisible() and not chaos.section.view.isVisible() and not chaos.returns.view.isVisible()
    app.open(fault("fear"))
    assert not chaos.absence.isVisible() and chaos.section.view.isVisible() and chaos.returns.view.isVisible()


@pytest.mark.parametrize(
    ("value", "text"),
    [(0.35, "0.35"), (1e9, "1e9"), (1 / 14, "0.0714286"), (1 / 25550, "3.9139e-5"), (-12345678.9, "-1.2346e7")],
)
def test_a_box_shows_a_long_number_in_a_form_that_fits_and_does_not_change_it(application, value, text):
    entered = []
    field = NumberField("x", "", entered.append)
    field.show_number(value)
    field.commit()
    assert (field.text(), entered) == (text, [])
