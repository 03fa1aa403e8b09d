"""The typeset equations, under a heading that folds them away."""

import time

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from core.control import Control
from core.model.model import Model
from core.model.noise import noise_of
from core.model.settings.view import ViewSettings
from core.output.latex import model_latex
from gui.canvases.formulas import Formulas, kept_lines
from gui.jobs.worker import Worker
from gui.session import Session
from gui.widgets import button, column, row, tip

# More than these would push the sliders out of a laptop's sight, so the equations then start folded.
_MOST_STATES, _MOST_LINES, _MOST_CHARACTERS = 5, 8, 500
_LONGEST_WAIT_SECONDS, _POLLING_SECONDS = 3.0, 0.02


class Equations(QWidget):
    complained = Signal(str)

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._shown: object = None
        self.gives_way_to: Worker | None = None
        self.formulas = Formulas()
        self.fold = button("", "Show or hide the equations.", self._toggle, flat=True)
        font = self.fold.font()
        font.setBold(True)
        self.fold.setFont(font)
        self.fold.setFixedHeight(self.fold.fontMetrics().height() + 4)
        self._typesetter = Worker(self, "Typesetting")
        self.setLayout(column(row(self.fold, None), self.formulas, spacing=0))
        session.observe(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        model = self._session.model
        shown = model.system, model.equations, model.definitions, model.view.equations, noise_of(model)
        if self._shown == shown:
            return
        self._shown, is_open = shown, _is_open(model)
        self.fold.setText("▾ Equations" if is_open else f"▸ Equations ({len(model.equations)})")
        self.formulas.show_lines([])
        self._typesetter.drop()
        if is_open:
            tip(self.formulas, "\n".join(f"{name}' = {text[:300]}" for name, text in model.equations.items()))
            self._typesetter.submit(
                lambda control: kept_lines(model_latex(model), lambda: self._give_way(control)),
                self.formulas.show_lines,
                self.complained.emit,
            )

    def _give_way(self, control: Control) -> None:
        """Typesetting holds the interpreter for as long as compiling a new model does, and the picture comes first."""
        deadline = time.monotonic() + _LONGEST_WAIT_SECONDS
        while self.gives_way_to and self.gives_way_to.busy and time.monotonic() < deadline:
            control.check()
            time.sleep(_POLLING_SECONDS)

    def _toggle(self) -> None:
        self._session.adjust(ViewSettings, equations=not _is_open(self._session.model))


def _is_open(model: Model) -> bool:
    texts = [*model.equations.values(), *model.definitions.values()]
    are_few = len(model.states) <= _MOST_STATES and len(texts) <= _MOST_LINES
    are_short = sum(map(len, texts)) <= _MOST_CHARACTERS
    return are_few and are_short if model.view.equations is None else model.view.equations
