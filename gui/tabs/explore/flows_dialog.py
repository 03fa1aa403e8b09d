"""What happens to individuals, to read and to correct."""

from PySide6.QtGui import QFontDatabase
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QPlainTextEdit, QWidget

from core.analysis.noise.flows import check_flows, implied_flows
from core.errors import InputError
from core.model.settings.noise import EnsembleSettings
from core.model.typed_flows import flows_text, read_flows
from core.output.figure import MUTED
from gui.session import Session
from gui.widgets import Label, button, column, message_label, row, tip

_HELP = (
    "One event on each line: who leaves -> who arrives : how often. The equations do not say how much of a net "
    "rate is births and how much deaths, and that decides the noise. The flows must add up to the equations."
)


class FlowsDialog(QDialog):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent)
        self._session, self._implied = session, implied_flows(session.model)
        self.setWindowTitle("Flows of individuals")
        self.text = QPlainTextEdit(flows_text(session.model.settings(EnsembleSettings).flows or self._implied))
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self.text.setTabChangesFocus(True)
        tip(self.text, "As S -> I : beta*S*I, or -> 2 N : b*N for twins, or N -> : m*N for a death.")
        self.message = message_label()
        reset = button("From the equations", "Go back to the flows that the equations imply.", self._reset)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Ok | QDialogButtonBox.StandardButton.Cancel)
        buttons.accepted.connect(self._take)
        buttons.rejected.connect(self.reject)
        self.setLayout(
            column(Label(_HELP, MUTED, wrap=True), (self.text, 1), self.message, row(reset, None, buttons), margin=10)
        )
        self.resize(560, 380)

    def _reset(self) -> None:
        self.text.setPlainText(flows_text(self._implied))
        self.message.say("")

    def _take(self) -> None:
        try:
            flows = read_flows(self.text.toPlainText())
            check_flows(self._session.model, flows)
        except InputError as error:
            self.message.say(str(error))
            return
        self._session.adjust(EnsembleSettings, flows=() if flows == self._implied else flows)
        self.accept()
