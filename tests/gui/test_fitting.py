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
    observed = load_model("herd-outbreak").section("observed")["I"]
    rows = [f"2021-03-{day + 1:02},{count},x" for day, count in zip(observed["t"], observed["values"], strict=True)]
    (tmp_path / "herd.csv").write_text("\n".join(["date,seen ill,field", *rows]), encoding="utf-8")
    page = fitting_page(app, load_model("sir").with_values({"S": 498, "I": 2}))
    app.click(page.open)
    app.pick_file(tmp_path / "herd.csv")
    assert "No column matches" in page.outcome.summary.text() and page.form.start.text() == "2021-03-03"
    app.type(page.form.start, "2021-03-01")
    app.type(page.form.columns["seen ill"].field, "J")
    app.click(page.form.free["beta"].box)
    app.click(page.form.free["gamma"].box)
    assert "Unknown name 'J'" in page.outcome.view.veiled
    app.type(page.form.columns["seen ill"].field, "I")
    assert [row[1] for row in page.outcome.estimates.texts] == ["0.8857", "0.3095", "2.861"]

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


def test_a_document_that_opens_on_its_fit_has_progress_and_cancel(app):
    app.choose(app.window.sidebar.models, "herd-outbreak")
    outcome = app.window.tabs.data.built["Fit to observations"].outcome
    assert outcome.plot.live.worker in app.window.status.workers and outcome.fit
