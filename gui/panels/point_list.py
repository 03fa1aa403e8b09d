"""The bifurcations in plain words, and the way from any of them, or from a branch, to Explore."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QListWidget, QListWidgetItem

from core.analysis.continuation.results import Diagram
from core.analysis.equilibria.stability import start_beside
from core.output import words
from core.output.bifurcations import sentences
from core.output.bifurcations.picture import branch_lines, point_place
from core.output.figure import INK, MUTED
from gui import theme
from gui.canvases.canvas import Canvas
from gui.session import Session
from gui.widgets import as_tooltip, tip


@dataclass(frozen=True)
class Destination:
    """Values to open in Explore, with the equilibrium to select there."""

    values: dict[str, float]
    selected: str = ""

    def open(self, session: Session) -> None:
        session.change(
            session.model.with_values(self.values).with_settings("view", tab="explore", selected=self.selected),
            "explore a value",
        )


def _destination(diagram: Diagram, parameters: np.ndarray, state: np.ndarray, on_cycle: bool) -> Destination:
    """On a cycle, or just beside an equilibrium."""
    values = {
        name: float(f"{value:.10g}")
        for axis, value in zip(diagram.varied, parameters, strict=True)
        for name in axis.names
    }
    start = np.where(diagram.model.system.populations, np.abs(state), state) if on_cycle else start_beside(state)
    values |= {
        name: float(f"{value:.{10 if on_cycle else 4}g}")
        for name, value in zip(diagram.model.states, start, strict=True)
    }
    return Destination(values, "" if on_cycle else diagram.model.name_of_equilibrium(state))


def thing_near(canvas: Canvas, place: QPointF, diagram: Diagram, state: str) -> tuple[str, Destination] | None:
    """The point or branch under the pointer: what to say of it, and where it leads."""
    places = np.reshape([point_place(diagram, point, state) for point in diagram.points], (-1, 2))
    if (index := canvas.nearest(place, *places.T)) is not None:
        point = diagram.points[index]
        return sentences.sentence(diagram, point), _destination(
            diagram, np.array(point.parameters), point.state, point.high is not None
        )
    for branch in sorted(diagram.branches, key=lambda branch: bool(branch.unstable.all())):
        x, heights = branch_lines(diagram, branch, state)
        shares = np.linspace(0, len(x) - 1, 1 + (len(x) - 1) * (8 if branch.kind == "cycle" else 1))
        for y in heights:
            if (
                index := canvas.nearest(place, *(np.interp(shares, range(len(x)), part) for part in (x, y)))
            ) is not None:
                k = round(shares[index])
                text = (
                    f"{words.with_symbols(branch.name)}, {'unstable' if branch.unstable[k] else 'stable'}, at "
                    f"{words.vector(branch.parameters[k].tolist(), 5)[1:-1]}"
                )
                if branch.periods is not None and branch.multipliers is not None:
                    text += (
                        f"\nperiod {words.number(branch.periods[k], 5)}, multipliers "
                        f"{words.spectrum(branch.multipliers[k].tolist()[:4], 3)}"
                    )
                return text, _destination(diagram, branch.parameters[k], branch.states[k], branch.kind == "cycle")
    return None


class PointList(QListWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._diagram: Diagram | None = None
        self._destinations: list[Destination] = []
        tip(self, "Where the behaviour changes, and why each branch ends. Click an entry to open it in Explore.")
        self.setMinimumHeight(50)
        self.itemClicked.connect(self._open)
        self.itemActivated.connect(self._open)

    def show_diagram(self, diagram: Diagram | None) -> None:
        if diagram is self._diagram:
            return
        self._diagram, self._destinations = diagram, []
        self.clear()
        if diagram is None:
            return
        for point in sorted(diagram.points, key=lambda point: not point.attracting):
            letters = sentences.KINDS[point.kind][0]
            self._add(
                f"{letters}   {sentences.sentence(diagram, point)}",
                sentences.details(point),
                INK if point.attracting else MUTED,
            )
            self._destinations.append(
                _destination(diagram, np.array(point.parameters), point.state, point.high is not None)
            )
        for branch in diagram.branches:
            middle = len(branch.parameters) // 2
            self._add(sentences.branch_text(branch), sentences.branch_text(branch), MUTED)
            self._destinations.append(
                _destination(diagram, branch.parameters[middle], branch.states[middle], branch.kind == "cycle")
            )
        if not diagram.points:
            self._add(sentences.nothing_found(diagram), "Try a wider range.", INK)

    def _add(self, text: str, tooltip: str, tone: str) -> None:
        item = QListWidgetItem(text, self)
        item.setToolTip(as_tooltip(tooltip))
        if tone != INK:
            item.setForeground(theme.colour(tone))

    def _open(self, item: QListWidgetItem) -> None:
        if self.row(item) < len(self._destinations):
            self._destinations[self.row(item)].open(self._session)
