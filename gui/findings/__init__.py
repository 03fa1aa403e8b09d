"""The right of the window: what is true of the model at the current values, whichever tab is in front."""

from PySide6.QtWidgets import QStackedWidget, QTabWidget

from core.analysis.kinds import Feature, features_of
from gui.findings.equilibria import EquilibriaPanel
from gui.findings.orbits import OrbitsPanel
from gui.findings.thresholds import ThresholdsPanel
from gui.jobs.explorer import Explorer
from gui.session import Session
from gui.widgets import scrolling


class Findings(QTabWidget):
    """The pages under the verdict."""

    def __init__(self, session: Session, explorer: Explorer) -> None:
        super().__init__()
        self.equilibria, self.thresholds = EquilibriaPanel(session, explorer), ThresholdsPanel(session)
        self.orbits, self._first = OrbitsPanel(session), QStackedWidget()
        for panel in (self.equilibria, self.orbits):
            self._first.addWidget(scrolling(panel))
        self.addTab(self._first, "Equilibria")
        self.addTab(scrolling(self.thresholds), "Thresholds")
        self.thresholds.infected.proposed.connect(self._offer_thresholds)
        self._session = session
        self._system: object = None
        session.observe(self._refresh)
        self._refresh()

    def _offer_thresholds(self) -> None:
        """A model that was just typed or imported opens on its reproduction number, and the question."""
        if self._session.now.saved is None:
            self.setCurrentIndex(1)

    def _refresh(self) -> None:
        """Under periodic forcing, orbits take the place of equilibria."""
        model = self._session.model
        if model.system != self._system:
            self._system, repeats = model.system, Feature.SEASONS in features_of(model)
            self._first.setCurrentIndex(repeats)
            self.setTabText(0, "Periodic orbits" if repeats else "Equilibria")
