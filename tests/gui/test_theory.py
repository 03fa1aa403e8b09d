import subprocess
import sys
import threading

import pytest
from PySide6.QtWidgets import QApplication

from core.analysis.proofs import Outcome
from core.analysis.theory import find_formulas
from core.model.settings.analyses import BifurcationSettings
from gui.tabs.theory.rows import Fold, FormulaRow
from tests.support import built_in, fault, model_of

RM = model_of({"x": "x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - d)"}, [1, 1], {"K": 2, "d": 0.4})
SIS = model_of(
    {"S": "A - b*S*I - m*S", "I": "b*S*I - (m + g)*I"}, [1, 1], {"A": 1, "b": 2, "m": 0.5, "g": 1}, infected="I"
)


def page_of(app, title, model=None):
    if model:
        app.open(model)
    pages = app.window.theory.pages
    pages.setCurrentIndex([pages.tabText(k) for k in range(pages.count())].index(title))
    app.menu("Theory")
    return app.window.theory.built[title]


def copied(app, row, form):
    app.click(row.copy)
    menu = QApplication.activePopupWidget()
    next(action for action in menu.actions() if action.text().endswith(form)).trigger()
    menu.close()
    return QApplication.clipboard().text()


def test_conditions_follow_a_slider_and_lead_to_their_turn(app, monkeypatch):
    page = page_of(app, "Equilibria", RM)
    cards, hopf = list(page.cards), page.cards[-1].conditions[-1]
    assert hopf.sides.text() == "✓ 2 < 2.3333: holds" and page.numbers.isHidden()
    monkeypatch.setattr("gui.tabs.theory.equilibria.find_formulas", None)
    app.slide("K", 3)
    assert page.cards == cards and hopf.sides.text().endswith("< 2.3333: fails")
    before, turn = app.model, hopf.turn
    app.click(hopf.to_diagram)
    assert app.window.tabs.currentWidget() is app.window.bifurcations
    assert app.model.settings(BifurcationSettings).range.name == turn.name
    points = app.window.bifurcations.plot.live.result.diagram.points
    assert [point.parameters[0] for point in points if point.kind == "hopf"] == [pytest.approx(turn.value, 1e-5)]
    app.session.undo()
    assert app.model == before and app.window.tabs.currentWidget() is app.window.theory


def test_a_copy_brings_its_helpers(app):
    invasion = page_of(app, "Equilibria", SIS).cards[0].conditions[0]
    assert copied(app, invasion, "text") == "R0 < 1\nwhere\nk_I = m + g\nR0 = A*b/(m*k_I)"
    assert r"R_{0} = \frac{A\,b}{m\,k_{I}}" in copied(app, invasion, "LaTeX")


def test_a_jacobian_is_folded_away_until_it_is_wanted(app):
    fold = page_of(app, "Equilibria").cards[-1].findChildren(Fold)[0]
    assert not fold.findChildren(FormulaRow)
    app.click(fold.toggle)
    app.wait_for(lambda: any(row.isVisible() for row in fold.findChildren(FormulaRow)))
    assert [row.formula[0][0] for row in fold.findChildren(FormulaRow) if row.isVisible()] == ["J"] * 8


def test_parts_appear_and_outlast_a_cancel(app, monkeypatch):
    def stalling(model, control):
        control.offer(find_formulas(model, control.silent()))
        while not released.wait(0.01):
            control.check()
        return find_formulas(model, control)

    released = threading.Event()
    monkeypatch.setattr("gui.tabs.theory.equilibria.find_formulas", stalling)
    app.open(RM)
    app.window.tabs.setCurrentWidget(app.window.theory)
    page = app.window.theory.built["Equilibria"]
    app.wait_for(lambda: page.cards)
    app.menu("Stop computing")
    assert "Cancelled" in page.progress.message.text() and len(page.cards) == 3 and page.numbers.table.texts
    released.set()
    app.click(page.progress.again)
    assert page.live.finished and page.progress.again.isHidden() and page.numbers.isHidden()


def test_a_forced_model_gets_a_message_and_its_numbers(app):
    page = page_of(app, "Equilibria", model_of({"x": "1 + sin(t)/2 - x"}, [1]))
    assert "forced" in page.preamble.text() and "period 6.283" in page.numbers.run.text()
    app.menu("Export figure")
    assert "no figure" in app.window.status.message.text()
    app.menu("Fit to the data")


def test_a_refuting_start_opens_with_a_click(app):
    page = page_of(app, "Boundedness and global stability", built_in("predator-sis", w7=0.3))
    card = next(card for card in page.cards if card.finding.start)
    assert card.finding.argument.verdict is Outcome.REFUTED
    app.click(card.to_start)
    assert app.window.tabs.currentIndex() == 0 and app.window.verdict.headline.text() == "Grows without limit"


def test_pages_that_are_built_late_get_progress_and_exports(app):
    flows = page_of(app, "Flow diagram", SIS)
    assert app.window.tabs.current_view() is flows.view and flows.plot.live.worker in app.window.status.workers
    assert {"S", "I"} <= {getattr(layer, "text", "") for layer in flows.view.figure.panels[0].layers}
    flows.view.copy_wanted.emit(flows.view)
    app.settle()
    assert app.window.status.message.text() == "Copied the flow diagram."
    assert page_of(app, "Check a claim").live.finished


def test_the_paper_tab_is_there_only_with_a_paper(app):
    tabs = app.window.tabs
    item = next(a for menu in app.window.menuBar().actions() for a in menu.menu().actions() if a.text() == "Paper")
    app.menu("Paper")
    app.open(model := fault("quota").with_settings("view", tab="paper"))
    assert not tabs.isTabVisible(tabs.indexOf(tabs.paper)) and not item.isVisible()
    assert tabs.currentWidget() is tabs.theory and app.model == model
    app.session.undo()
    assert tabs.currentWidget() is tabs.paper and item.isVisible()


def test_the_window_starts_without_the_algebra():
    later = {"sympy", "numba", "matplotlib", "core.model.pasted", "core.output.report"}
    later |= {f"core.analysis.{name}" for name in ("theory", "continuation", "longrun", "noise", "fitting")}
    code = f"import sys, gui.app; sys.exit(' '.join({later} & sys.modules.keys()) or 0)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
