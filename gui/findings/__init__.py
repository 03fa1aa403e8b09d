"""The right of the window: what is true of the model at the current values, whichever tab is in front."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QStackedWidget, QTabWidget, QWidget

from core.analysis.kinds import Feature, features_of
from gui.findings.equilibria import EquilibriaPanel
from gui.findings.thresholds import ThresholdsPanel
from gui.jobs.explorer import Explorer
from gui.session import Session
from gui.widgets import scrolling

if TYPE_CHECKING:
    from gui.findings.orbits import OrbitsPanel


class Findings(QTabWidget):
    """The pages under the verdict. That of periodic orbits is built when it is first needed."""

    page_built = Signal(QWidget)

    def __init__(self, session: Session, explorer: Explorer) -> None:
        super().__init__()
        self.equilibria, self.thresholds = EquilibriaPanel(session, explorer), ThresholdsPanel(session)
        self._first = QStackedWidget()
        self._first.addWidget(scrolling(self.equilibria))
        self.addTab(self._first, "Equilibria")
        self.addTab(scrolling(self.thresholds), "Thresholds")
        self.thresholds.infected.proposed.connect(self._offer_thresholds)
        self._session = session
        self._system: object = None
        session.observe(self._refresh)
        self._refresh()

    @cached_property
    def orbits(self) -> OrbitsPanel:
        from gui.findings.orbits import OrbitsPanel

        panel = OrbitsPanel(self._session)
        self._first.addWidget(scrolling(panel))
        self.page_built.emit(panel)
        return panel

    def _offer_thresholds(self) -> None:
        """A model that was just typed or imported opens on its reproduction number, and the question."""
        if self._session.now.saved is None:
            self.setCurrentIndex(1)

    def _refresh(self) -> None:
        """Under periodic forcing, orbits take the place of equilibria."""
        model = self._session.model
        if model.system != self._system:
            self._system, repeats = model.system, Feature.SEASONS in features_of(model)
            self._first.setCurrentIndex(repeats and bool(self.orbits))
            self.setTabText(0, "Periodic orbits" if repeats else "Equilibria")
