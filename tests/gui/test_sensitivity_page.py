import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from core.control import Control
from core.model.document import read_document
from core.model.settings.sensitivity import SensitivitySettings
from core.model.settings.view import ViewSettings
from core.model.writer import write_document
from core.output.report.blocks import Listing, Picture
from core.output.report.content import report_blocks
from core.output.report.parts import chosen_parts
from tests.support import model_of


def opened(app):
    app.open(model_of({"x": "-a*x"}, [1], {"a": 1, "b": 1, "c": 1, "d": 1}).adjusted(ViewSettings, duration=1.0))
    app.window.tabs.setCurrentWidget(tab := app.window.tabs.data)
    tab.pages.setCurrentIndex(1)
    app.settle()
    return tab.built["Sensitivity"]


def test_the_page_opens_on_a_picture_and_its_question_is_saved_and_reported(app):
    page = opened(app)
    live, rows = page.figure.live, page.inputs
    assert not page.view.veiled and live.result.total.values == pytest.approx([1, 0, 0, 0], abs=0.01)
    assert "sensitivity" not in chosen_parts(app.model)
    app.type(page.samples, "64")
    assert_views_share_one_result_and_bad_input_says_why(app, page)

    app.type(page.output.lineEdit(), "b*a*(2 - a)")
    assert "not monotone in a" in page.warning.text() and "monotone" not in page.view.caption.text()
    app.click(rows.toggle)
    app.click(rows.none)
    assert "Nothing is varied" in page.view.veiled
    for name in "ax":
        app.click(rows.rows[name].varied)
    app.type(rows.rows["a"].low, "2")
    assert "must rise" in page.view.veiled
    app.type(rows.rows["a"].high, "3")
    assert live.result.prcc.values == pytest.approx([-1, 0]) and page.warning.isHidden()

    saved = read_document(write_document(app.model))
    assert saved.settings(SensitivitySettings) == app.model.settings(SensitivitySettings)
    assert "sensitivity" in chosen_parts(saved)
    blocks = report_blocks(saved, Control(), ["sensitivity"])
    assert [row[0] for block in blocks if isinstance(block, Listing) for row in block.rows] == ["a", "x(0)"]
    assert sum(isinstance(block, Picture) for block in blocks) == 2


def assert_views_share_one_result_and_bad_input_says_why(app, page):
    found = page.figure.live.result
    for index, panels, first_column in ((1, 4, "a"), (2, 1, "t"), (0, 2, "input")):
        QTest.mouseClick(page.views, Qt.MouseButton.LeftButton, pos=page.views.tabRect(index).center())
        app.settle()
        assert sum(canvas.isVisible() for canvas in page.view.canvases) == panels
        assert page.view.table().header[0] == first_column and page.figure.live.result is found
    app.type(page.samples, "3")
    assert "Too few samples" in page.message.text() and page.figure.live.result is found
    app.type(page.output.lineEdit(), "peak(y)")
    assert "Unknown name 'y'" in page.view.veiled
    app.session.undo()
    app.settle()
    assert page.output.currentText() == "mean(x)" and not page.view.veiled
