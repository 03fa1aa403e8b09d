"""The output: picked from a list, or typed as any formula."""

from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox

from core.analysis.sensitivity.question import proposed_outputs
from core.model.settings.sensitivity import SensitivitySettings
from gui.session import Session
from gui.widgets import tip

_HINT = (
    "Pick an output, or type any formula of the parameters, the states (their final values), "
    "R0, peak(X) and mean(X), such as peak(I/(S + I))."
)
_LETTERS = 10


class OutputBox(QComboBox):
    def __init__(self, session: Session) -> None:
        super().__init__(editable=True, insertPolicy=QComboBox.InsertPolicy.NoInsert, maxVisibleItems=30)
        self._session = session
        self._offered: list[str] = []
        self._shown = ""
        self.setAccessibleName("output")
        self.setCompleter(None)  # type: ignore[arg-type]
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(_LETTERS)
        tip(self, _HINT)
        self.activated.connect(self._commit)
        if field := self.lineEdit():
            field.editingFinished.connect(self._commit)

    def refresh(self) -> None:
        model = self._session.model
        offered = proposed_outputs(model)
        shown = model.settings(SensitivitySettings).of or offered[0]
        if (offered, shown) != (self._offered, self._shown):
            self._offered, self._shown = offered, shown
            self.clear()
            self.addItems(offered)
            self.setCurrentIndex(self.findText(shown))
            self.setEditText(shown)

    def _commit(self) -> None:
        """Emptied, it goes back to the output that we propose."""
        if (text := self.currentText().strip()) != self._shown:
            self._shown = ""
            self._session.adjust(SensitivitySettings, of=text)
            self.refresh()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
