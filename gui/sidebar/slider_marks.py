"""Marks on each parameter's slider where the behaviour changes, found while the user is idle."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from PySide6.QtCore import QObject, QTimer

from core.analysis.kinds import Analysis, serves
from core.control import Control
from core.errors import InputError
from core.model.model import Model
from core.output.ranges import slider_range
from gui.jobs.worker import Worker
from gui.session import Session
from gui.sidebar.form import Form

if TYPE_CHECKING:
    from core.analysis.continuation.results import Diagram

_IDLE_MILLISECONDS = 700
# Larger models get marks only from the Bifurcations tab, when they are asked for.
_MOST_STATES, _MOST_SLIDERS = 6, 30


def _key(model: Model, name: str) -> Any:
    """Moving a slider leaves its own marks true."""
    tied = model.tied_to(name)
    return (
        model.system.key,
        tied,
        model.parameters[name].bounds,
        {k: v for k, v in model.values.items() if k not in tied},
    )


class SliderMarks(QObject):
    def __init__(self, form: Form, session: Session, others_busy: Callable[[], bool]) -> None:
        super().__init__(form)
        self._others_busy = others_busy
        self._form, self._session = form, session
        self._keys: dict[str, Any] = {}
        self.worker = Worker(self, "Marking the sliders", quiet=True)
        self._idle = QTimer(self, interval=_IDLE_MILLISECONDS, singleShot=True)
        self._idle.timeout.connect(self._mark_next)
        self._values: Any = None
        session.observe(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        model = self._session.model
        if self._values == (values := (model.system.key, model.parameters, model.states, model.view.untied)):
            return
        self._values = values
        self.worker.drop()
        self._idle.start()
        for name in [
            name for name, key in self._keys.items() if name not in model.parameters or key != _key(model, name)
        ]:
            del self._keys[name]
            if name in self._form.rows:
                self._form.rows[name].slider.show_thresholds((), ())

    def _mark_next(self) -> None:
        model = self._session.model
        name = next((name for name in list(model.parameters)[:_MOST_SLIDERS] if name not in self._keys), None)
        if name is None or model.system.size > _MOST_STATES or not serves(Analysis.BRANCHES, model):
            return

        if self._others_busy():
            self._idle.start()
            return

        def work(control: Control) -> Diagram | None:
            from core.analysis.continuation import bifurcation_diagram

            with contextlib.suppress(InputError):
                return bifurcation_diagram(model, slider_range(model, name), control=control.silent())
            return None

        def done(diagram: Diagram | None) -> None:
            self._keys[name] = _key(model, name)
            if diagram:
                self._paint(diagram)
            self._mark_next()

        self.worker.submit(work, done, lambda _: None)

    def adopt(self, diagram: Diagram) -> None:
        """Use a fuller diagram, if it is for the current values and covers the slider."""
        model, varied = self._session.model, diagram.varied[0]
        name = varied.names[0]
        if name in model.parameters and _key(diagram.model, name) == _key(model, name):
            low, high = model.parameters[name].bounds
            if name not in self._keys or (varied.low <= low and high <= varied.high):
                self._paint(diagram)

    def _paint(self, diagram: Diagram) -> None:
        from core.output.bifurcations.sentences import sentence, stretches

        marks = [(point.parameters[0], sentence(diagram, point)) for point in diagram.points if point.attracting]
        for name in diagram.varied[0].names:
            self._keys[name] = _key(diagram.model, name)
            self._form.rows[name].slider.show_thresholds(marks, stretches(diagram))
