"""Choosing the parts of a report."""

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QWidget

from core.model.model import Model
from core.model.settings.report import ReportPart
from core.output.figure import MUTED
from core.output.report.parts import TITLES, chosen_parts, is_usual
from gui.widgets import Label, check_box, column

_CONTENTS: dict[ReportPart, str] = {
    "model": "The equations, and tables of the states and parameters.",
    "assumptions": "The paper's, if there is one, and those of the derivation.",
    "flow-diagram": "Laid out from the equations.",
    "equilibria": "A numbered proposition for each, and their values now.",
    "proofs": "Each with its proof or its counterexample.",
    "claims": "Those that are saved in the Theory tab, each checked afresh.",
    "thresholds": "Reproduction numbers, invasion rates and persistence.",
    "long-run": "The verdict, the time series and the portrait.",
    "bifurcations": "As it is set up in the Bifurcations tab.",
    "map": "As it is set up in the Maps tab.",
    "sensitivity": "As it is set up in the Data tab.",
    "fit": "As it is set up in the Data tab.",
}


class ReportDialog(QDialog):
    def __init__(self, parent: QWidget, model: Model) -> None:
        super().__init__(parent)
        self.setWindowTitle("Write a report")
        self.boxes = {
            part: check_box(title + " (not set up yet)" * (not is_usual(model, part)), _CONTENTS[part], self._allow)
            for part, title in TITLES.items()
        }
        for part in chosen_parts(model):
            self.boxes[part].setChecked(True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.write = buttons.addButton("Choose a file…", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        note = Label("As HTML, PDF or LaTeX. The document remembers your choice.", MUTED)
        self.setLayout(
            column(Label("What should it have?", bold=True), *self.boxes.values(), note, buttons, margin=12, spacing=7)
        )
        self._allow()

    @property
    def parts(self) -> list[ReportPart]:
        return [part for part, box in self.boxes.items() if box.isChecked()]

    def _allow(self, _ticked: bool = False) -> None:
        self.write.setEnabled(bool(self.parts))
