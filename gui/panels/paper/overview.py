"""The pages that need no computing: the overview and the corrections."""

from PySide6.QtWidgets import QWidget

from core.model.model import Model
from core.model.paper import Paper
from core.output.figure import MUTED
from core.output.paper.flow_diagram import flow_diagram
from gui.canvases.figure_view import FigureView
from gui.panels.paper.cards import Card, preset_button
from gui.session import Session
from gui.widgets import Label, column, refill, row

_PREFACE = (
    "EcoEpi uses the corrected forms. These notes come from a scanned text, and are offered in "
    "the spirit of a careful reader."
)


class Overview(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.citation, self.assumptions = Label(wrap=True, bold=True, scale=1.1), Label(wrap=True)
        self.diagram = FigureView("flow diagram", "Solid arrows move individuals. Dashed ones show who eats whom.")
        self.diagram.setMinimumHeight(300)
        self.setLayout(column(self.citation, self.assumptions, (self.diagram, 1), margin=6, spacing=10))

    def show_paper(self, model: Model, paper: Paper) -> None:
        self.citation.setText(paper.citation)
        self.assumptions.setText("\n".join(f"•  {assumption}" for assumption in paper.assumptions))
        self.diagram.canvas.set_zoom(None)
        self.diagram.show_figure(flow_diagram(model, paper))


class Corrections(QWidget):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session, self.cards = session, column()
        self.setLayout(column(Label(_PREFACE, MUTED, wrap=True), self.cards, None, margin=4))

    def show_paper(self, paper: Paper) -> None:
        cards = [
            Card(
                row((Label(c.label, bold=True, wrap=True), 1), preset_button(self._session, c.preset)),
                Label(c.note, wrap=True),
            )
            for c in paper.corrections
        ]
        refill(self.cards, cards)
