from PySide6.QtGui import QAction

from core.model.library import load_model_file
from tests.gui.test_documents import drop
from tests.sbml_files import compartment, reaction, sbml, species


def test_sbml_opens_and_is_exported(app, tmp_path):
    parts = (compartment("C", 1), species("N", initialAmount=1, name="voles"))
    (tmp_path / "in.xml").write_text(sbml(*parts, reaction("J", {}, {"N": 1}, "r*N*(1 - N/10)", r=0.5)))
    drop(app, tmp_path / "in.xml")
    assert (app.model.states["N"].label, app.session.now.path) == ("voles", None)
    app.slide("r", 0.7)
    next(item for item in app.window.findChildren(QAction) if item.text().startswith("SBML")).trigger()
    app.pick_file(tmp_path / "out.xml")
    app.wait_for((tmp_path / "out.xml").exists)
    assert load_model_file(tmp_path / "out.xml") == app.model
