from core.model.document import read_document
from core.model.library import load_model
from core.model.settings.fitting import FitSettings
from core.model.writer import write_document


def fitting_page(app, model):
    app.open(model)
    app.window.tabs.setCurrentWidget(app.window.tabs.data)
    app.settle()
    return app.window.tabs.data.built["Fit to observations"]


def test_a_table_is_matched_fitted_taken_in_one_step_and_saved(app, tmp_path):
    example = load_model("influenza-outbreak")
    rows = [f"1978-02-{day:02},{count},x" for day, count in enumerate(example.section("observed")["I"]["values"], 2)]
    (tmp_path / "flu.csv").write_text("\n".join(["date,in bed,ward", *rows]), encoding="utf-8")
    page = fitting_page(app, load_model("sir").with_values({"S": 762}))
    app.click(page.open)
    app.pick_file(tmp_path / "flu.csv")
    assert "No column matches" in page.outcome.summary.text() and page.form.start.text() == "1978-02-02"
    app.type(page.form.start, "1978-02-01")
    app.type(page.form.columns["in bed"].field, "J")
    app.click(page.form.free["beta"].box)
    app.click(page.form.free["gamma"].box)
    assert "Unknown name 'J'" in page.outcome.view.veiled
    app.type(page.form.columns["in bed"].field, "I")
    assert [row[1] for row in page.outcome.estimates.texts] == ["1.669", "0.4435", "3.764"]

    before, fit = app.model, page.outcome.fit
    app.click(page.outcome.take)
    assert fit.values.items() <= app.model.values.items() and page.outcome.fit is fit
    app.choose(page.outcome.which, "Profile of γ")
    assert page.outcome.view.figure.panels[0].x.label == "γ"
    app.session.undo()
    assert app.model == before and page.outcome.take.isEnabled()
    saved = read_document(write_document(before))
    assert saved.settings(FitSettings) == fit.settings and saved.section("observed") == before.section("observed")


def test_simulated_data_say_so_and_a_limit_holds(app):
    page = fitting_page(app, load_model("sir"))
    app.click(page.practise)
    app.click((row := page.form.free["gamma"]).box)
    assert abs(page.outcome.fit.values["gamma"] - 0.1) < 0.005 and "simulated" in page.outcome.remarks.text()
    app.click(row.limit)
    app.type(row.high, "0.08")
    assert page.outcome.fit.values == {"gamma": 0.08} and "at its limit" in page.outcome.warnings.text()
