"""Under periodic forcing or pulses: the periodic orbits, and their multipliers."""

from functools import partial

from PySide6.QtWidgets import QWidget

from core.analysis.seasons.census import Listed, PeriodicOrbits, periodic_orbits
from core.analysis.structure import study
from core.output import orbits, words
from core.output.figure import MUTED
from gui.canvases.figure_view import FigureView
from gui.findings.equilibria import STABILITY_MARKS
from gui.jobs.live import Live
from gui.jobs.questions import Question, question_key
from gui.session import Session
from gui.widgets import Grid, Label, column, holding, message_label

_EXPLANATION = (
    "An orbit is stable when all its multipliers lie inside the shaded circle. One that leaves it at −1 "
    "doubles the period. Those too far out are drawn at the edge."
)


def _facts(found: PeriodicOrbits, chosen: Listed) -> str:
    """With every range, since the table may be wider than the panel."""
    ranges = zip(study(found.model).core.states, orbits.range_cells(chosen, 4), strict=True)
    listed = "; ".join(f"{words.symbol(name)}: {span}" for name, span in ranges)
    return f"{listed}.\n{chosen.stability.capitalize()}. {orbits.orbit_evidence(chosen)}"


class OrbitsPanel(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.note = message_label(MUTED)
        self.table = Grid(
            "Each periodic orbit, with the range of each state. Click one for its multipliers.", most_rows=10
        )
        self.table.itemSelectionChanged.connect(self._show_chosen)
        self.plane, self.facts = FigureView("multipliers", _EXPLANATION), Label(wrap=True)
        self.plane.setMinimumHeight(170)
        self.plane.setMaximumHeight(300)
        self.content = holding(column(self.table, self.facts, (self.plane, 100), None))
        self.setLayout(column((self.content, 100), self.note, None, margin=4))
        self.live = Live(self, session, "Finding the periodic orbits", self._ask, self._show)

    def _ask(self) -> Question:
        return question_key(self._session.model), partial(periodic_orbits, self._session.model)

    def _show(self) -> None:
        live = self.live
        self.content.setVisible(live.result is not None and not live.fault)
        self.content.setEnabled(live.current)
        if live.result is None or live.fault:
            self.note.say(live.fault or "Finding the periodic orbits…")
        elif live.current:
            found: PeriodicOrbits = live.result
            rows = [
                [f"{STABILITY_MARKS[o.stability]} {words.with_symbols(o.name)}", *orbits.range_cells(o, 3)]
                for o in found.orbits
            ]
            self.note.say(orbits.orbits_note(found))
            self.table.fill(["", *map(words.symbol, study(found.model).core.states)], rows)
            self._show_chosen()

    def _show_chosen(self) -> None:
        found: PeriodicOrbits | None = self.live.result
        if found:
            lines = [line.row() for line in self.table.selectionModel().selectedRows()]
            chosen = found.orbits[lines[0]] if lines and lines[0] < len(found.orbits) else None
            self.facts.say(_facts(found, chosen) if chosen else "")
            figure = orbits.multiplier_plane(found, chosen.name if chosen else "")
            self.plane.show_figure(figure, partial(orbits.orbits_table, found))
