"""Keeps the runs and the equilibria in step with the session, from background threads."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from core.analysis.equilibria import Equilibria, find_equilibria, quick_equilibria
from core.analysis.skeleton import Skeleton, find_skeleton
from core.analysis.trajectory import PICTURE_POINTS, Trajectory, simulate
from core.control import Control
from core.errors import InputError
from core.model.model import Model
from core.output.portrait import Scene, shows_skeleton
from gui.jobs.questions import question_key
from gui.jobs.worker import Worker
from gui.session import Session

# Equilibria that take no longer than this arrive in the same frame as the runs.
_QUICK_SECONDS = 0.04
_FEWEST_POINTS = 4000
_STEPS_WORTH_A_THREAD = 5000
MOST_PINNED = 8
# Separatrices and cycles wait for so long a rest, so that they never compete with a moving slider.
_QUIET_MILLISECONDS = 150

_Answer = tuple[Model, tuple[Trajectory, ...], Equilibria | None]


def pinned_models(model: Model) -> list[Model]:
    """The model at each set of values that was pinned, as far as their names still exist."""
    usable = [{k: v for k, v in values.items() if k in model.quantities} for values in model.view.pinned]
    return [model.with_values(values) for values in usable[:MOST_PINNED]]


class Explorer(QObject):
    """`scene` is the last good picture; `fault` says why it is out of date, if it is."""

    changed = Signal()

    def __init__(self, parent: QObject, session: Session) -> None:
        super().__init__(parent)
        self._session = session
        self.scene = Scene(session.model)
        self.fault = self.equilibria_fault = ""
        self.runner, self.solver = Worker(self, "Computing the trajectory"), Worker(self, "Finding the equilibria")
        self.runner.cancelled.connect(lambda: self._fail("Cancelled. Change any value to go on."))
        self.solver.cancelled.connect(lambda: self._fail_equilibria("Cancelled."))
        self.tracer = Worker(self, "Tracing separatrices and cycles")
        self._rest = QTimer(self, interval=_QUIET_MILLISECONDS, singleShot=True)
        self._rest.timeout.connect(self._trace)
        self._asked: object = None
        self._quick = True
        session.observe(self.refresh)

    @property
    def equilibria_current(self) -> bool:
        return self.scene.equilibria is not None and not self.solver.busy

    def refresh(self) -> None:
        model = self._session.model
        other_system = model.system != self.scene.model.system
        self.scene = Scene(model) if other_system else replace(self.scene, model=model)
        if other_system:
            self.solver.drop()
            self._quick, self.fault, self.equilibria_fault = True, "", ""
        self._want_skeleton()
        question = question_key(model), model.trajectories, model.duration, model.view.pinned
        if question != self._asked:
            self._asked, steps = question, sum(run.steps for run in (*self.scene.runs, *self.scene.pinned))
            work = partial(_compute, model, self._quick, other_system or steps > _STEPS_WORTH_A_THREAD)
            self.runner.submit(work, self._accept, self._fail, follow=not other_system)
            if not other_system:
                return
        self.changed.emit()

    def _accept(self, answer: _Answer) -> None:
        model, runs, equilibria = answer
        count = len(model.starts)
        self.scene = replace(
            self.scene, runs=runs[:count], pinned=runs[count:], equilibria=equilibria or self.scene.equilibria
        )
        self.fault = ""
        if equilibria is None:
            self._quick, started = False, time.monotonic()
            self.solver.submit(
                lambda control: find_equilibria(model, control),
                lambda found: self._accept_equilibria(found, started),
                self._fail_equilibria,
                follow=True,
            )
        else:
            self.solver.drop()
            self.equilibria_fault = ""
        self.changed.emit()

    def _accept_equilibria(self, found: Equilibria, started: float) -> None:
        self._quick = found.complete_within_totals and time.monotonic() - started < _QUICK_SECONDS
        self.scene, self.equilibria_fault = replace(self.scene, equilibria=found), ""
        self.changed.emit()

    def _want_skeleton(self) -> None:
        model, skeleton = self.scene.model, self.scene.skeleton
        self.tracer.drop()
        if shows_skeleton(model) and not (skeleton and skeleton.holds_for(model)):
            self.tracer.expect()
            self._rest.start()
        else:
            self._rest.stop()

    def _trace(self) -> None:
        equilibria = self.scene.equilibria
        if not self.tracer.busy:  # cancelled
            return
        if self.runner.busy or self.solver.busy:
            self._rest.start()
        elif equilibria and not self.fault:
            self.tracer.submit(partial(find_skeleton, equilibria), self._accept_skeleton, lambda _: None)
        else:
            self.tracer.drop()

    def _accept_skeleton(self, skeleton: Skeleton) -> None:
        self.scene = replace(self.scene, skeleton=skeleton)
        self.changed.emit()

    def _fail(self, message: str) -> None:
        self.fault = message
        self.changed.emit()

    def _fail_equilibria(self, message: str) -> None:
        self.scene, self.equilibria_fault = replace(self.scene, equilibria=None), message
        self.changed.emit()


def _compute(model: Model, with_equilibria: bool, on_two_cores: bool, control: Control) -> _Answer:
    def equilibria() -> Equilibria | None:
        return quick_equilibria(model, control, _QUICK_SECONDS) if with_equilibria else None

    if not (with_equilibria and on_two_cores):
        return model, _runs(model, control), equilibria()
    with ThreadPoolExecutor(1) as second_core:
        runs, found = second_core.submit(_runs, model, control), equilibria()
        return model, runs.result(), found


def _runs(model: Model, control: Control) -> tuple[Trajectory, ...]:
    others = [*(model.with_start(start) for start in model.starts[1:]), *pinned_models(model)]
    main = simulate(model, model.duration, control=control)
    if len(main.times) < 2:
        raise InputError(main.message)
    points = max(_FEWEST_POINTS, PICTURE_POINTS // (1 + len(others)))
    return main, *(simulate(other, model.duration, control=control, most_points=points) for other in others)
