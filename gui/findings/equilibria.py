"""The table of equilibria, their eigenvalues, and the selected one's Jacobian."""

from PySide6.QtCore import QPointF, Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from core.analysis.equilibria import Equilibria, Equilibrium
from core.analysis.equilibria.stability import start_beside
from core.model.settings.view import ViewSettings
from core.output import words
from core.output.equilibria import eigenvalue_plane, equilibria_table, hurwitz_text, spectrum_text
from core.output.figure import MUTED
from core.output.rest_points import state_texts
from gui.canvases.figure_view import FigureView
from gui.jobs.explorer import Explorer
from gui.session import Session
from gui.widgets import Grid, Label, button, column, holding, row

STABILITY_MARKS = {"stable": "●", "unstable": "○", "marginal": "◇"}
_MOST_ROWS = 300
_ROUNDING = 4e-16
_EXPLANATION = (
    "An equilibrium is stable when all its eigenvalues lie left of the shaded half. A pair off "
    "the axis means that it spirals."
)


def _row(found: Equilibria, point: Equilibrium) -> list[str]:
    name = f"{STABILITY_MARKS[point.linear.stability]} {words.with_symbols(point.name)}"
    return [name, point.linear.description, *state_texts(found, point, 3)]


class EquilibriaPanel(QWidget):
    start_wanted = Signal(object)

    def __init__(self, session: Session, explorer: Explorer) -> None:
        super().__init__()
        self._session, self._explorer = session, explorer
        self._found: Equilibria | None = None
        self.table = Grid("Every equilibrium. Click one to highlight it and see its Jacobian.", most_rows=10)
        self.table.itemSelectionChanged.connect(self._select)
        self.note = Label(tone=MUTED, wrap=True, scale=0.92)
        self.plane = FigureView("eigenvalues", _EXPLANATION)
        self.plane.setMinimumHeight(170)
        self.plane.canvas.clicked.connect(self._pick_eigenvalue)
        self.title, self.facts = Label(bold=True, wrap=True), Label(wrap=True)
        self.jacobian = Grid(
            "The Jacobian: how each rate (row) answers to each state (column).", most_rows=6, selectable=False
        )
        self.hurwitz = Label(wrap=True, scale=0.92)
        self.beside = button("Start beside it", "Add a run that starts close to this equilibrium.", self._start_beside)
        unselect = button("✕", "Clear the selection.", lambda: session.adjust(ViewSettings, selected=""), flat=True)
        self.details = holding(
            column(row((self.title, 1), self.beside, unselect), self.facts, self.jacobian, self.hurwitz)
        )
        self.setLayout(column(self.table, self.note, (self.plane, 100), self.details, None, margin=4))
        explorer.changed.connect(self._show)

    @property
    def _chosen(self) -> Equilibrium | None:
        return self._found.named(self._explorer.scene.selected) if self._found else None

    def showEvent(self, event: QShowEvent) -> None:
        self._show()

    def _show(self) -> None:
        if not self.isVisible():
            return
        explorer = self._explorer
        self._found = found = explorer.scene.equilibria
        chosen, symbols = self._chosen, [words.symbol(name) for name in explorer.scene.model.states]
        self._show_table(symbols)
        self.details.setVisible(chosen is not None)
        self.plane.setMaximumHeight(220 if chosen else 340)  # leaves room for the details
        if found is None:
            self.note.setText(explorer.equilibria_fault or ("" if explorer.fault else "Finding the equilibria…"))
            self.plane.clear()
            return
        stale = "Out of date." if explorer.fault else "" if explorer.equilibria_current else "Updating…"
        cut = f" The first {_MOST_ROWS} are listed; the CSV has all." * (len(found.points) > _MOST_ROWS)
        self.note.setText(stale or ("There is none. " * (not found.points) + found.note + cut))
        self.plane.show_figure(eigenvalue_plane(found, explorer.scene.selected), lambda: equilibria_table(found))
        self.plane.veil("Out of date" if explorer.fault else "")
        if chosen:
            self._show_details(found, chosen, symbols)

    def _show_table(self, symbols: list[str]) -> None:
        found, chosen = self._found, self._chosen
        points = found.points[:_MOST_ROWS] if found else ()
        self.table.blockSignals(True)
        self.table.fill(["", "type", *symbols], [_row(found, point) for point in points] if found else [])
        self.table.clearSelection()
        for line in (line for line, point in enumerate(points) if point is chosen):
            self.table.selectRow(line)
        self.table.blockSignals(False)

    def _show_details(self, found: Equilibria, point: Equilibrium, symbols: list[str]) -> None:
        linear, place = point.linear, ", ".join(state_texts(found, point, 7))
        has_derivative = bool(len(linear.eigenvalues))
        self.title.setText(f"{words.with_symbols(point.name)}: {linear.description}")
        facts = [f"At ({place})", f"Eigenvalues {spectrum_text(linear)}" * has_derivative, linear.evidence]
        self.facts.setText("\n".join(filter(None, facts)))
        self.hurwitz.say(hurwitz_text(linear))
        self.jacobian.setVisible(has_derivative)
        if has_derivative:
            slopes = [
                [f"{name}′", *map(words.number, line * (abs(line) > _ROUNDING * abs(line).max()) + 0.0)]
                for name, line in zip(symbols, linear.jacobian, strict=True)
            ]
            self.jacobian.fill(["Jacobian", *symbols], slopes)

    def _select(self) -> None:
        lines = self.table.selectionModel().selectedRows()
        self._session.adjust(
            ViewSettings, selected=self._found.points[lines[0].row()].name if lines and self._found else ""
        )

    def _pick_eigenvalue(self, place: QPointF) -> None:
        for point in self._found.points if self._found else ():
            values = point.linear.deciding
            if self.plane.canvas.nearest(place, values.real, values.imag) is not None:
                self._session.adjust(ViewSettings, selected=point.name)
                return

    def _start_beside(self) -> None:
        if chosen := self._chosen:
            self.start_wanted.emit(
                dict(zip(self._session.model.states, start_beside(chosen.state).tolist(), strict=True))
            )
