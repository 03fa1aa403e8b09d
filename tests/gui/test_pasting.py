from PySide6.QtWidgets import QApplication, QToolButton

from gui.editor import Editor
from gui.editor.caption import CaptionDialog


def press(app, dialog, text):
    next(button for button in dialog.findChildren(QToolButton) if button.text() == text and button.isVisible()).click()
    app.settle()


def test_pasted_latex_is_confirmed_and_a_caption_becomes_its_preset(app):
    app.menu("New model")
    editor = app.dialog(Editor)
    QApplication.clipboard().setText(r"The model: $$\dot S = rS\left(1 - \frac{S}{K}\right)$$ with $r = 1,500$.")
    editor.text.paste()
    app.settle()
    assert not editor.apply.isEnabled() and editor.pasting.source.extraSelections()
    press(app, editor, "1.500")
    assert editor.text.toPlainText() == "dS/dt = r*S*(1 - S/K)\nr = 1.5\n"
    assert "our guess" in editor.table.item(2, 1).text() and "our guess" not in editor.table.item(1, 1).text()
    editor.apply.click()
    app.settle()
    assert app.model.parameters["K"].guessed and app.model.parameters["r"].high and app.model.duration < 100

    QApplication.clipboard().setText("Figure 2. Growth for r = 1/4 and K = 2 × 10³.")
    app.menu("Paste a model")
    app.dialog(CaptionDialog).apply.click()
    app.settle()
    assert app.model.values == {"r": 0.25, "K": 2000, "S": 1} and app.model.current_preset == "Figure 2"


def test_a_script_is_mended_in_the_editor_and_never_written_over(app, tmp_path):
    script = "r = 2; K = 5;\n[t, S] = ode45(@(t, S) r*S*(1 - S/K)*noise(t), [0 7], 1);\n"
    (path := tmp_path / "growth.m").write_text(script, encoding="utf-8")
    app.window.documents.open_file(path)
    app.settle()
    editor = app.dialog(Editor)
    assert not editor.apply.isEnabled() and editor.pasting.translation.questions[0].line == 2
    editor.text.setPlainText("x' = -x")
    assert editor.apply.isEnabled()
    editor.pasting.source.setPlainText(script.replace("*noise(t)", ""))
    app.settle()
    editor.apply.click()
    app.settle()
    assert (app.model.name, app.model.duration, app.session.now.path) == ("growth", 7, None)
    app.window.documents.save_to(path)
    assert "Documents end in" in app.answer("OK") and path.read_text(encoding="utf-8") == script
