"""The pages that check a paper: its conditions at the current values, and its conclusions."""

from functools import partial

from PySide6.QtWidgets import QWidget

from core.analysis.paper.claims import Finding, as_published, check_conclusion
from core.control import Control
from core.model.model import Model
from core.model.paper import Conclusion, Paper
from core.output.figure import MUTED
from core.output.paper.statements import MARKS, Statement, finding_text, statements
from gui import theme
from gui.canvases.figure_view import FigureView
from gui.canvases.formulas import Formulas, Lines, typeset_lines
from gui.exporter import Exporter
from gui.panels.live import Live, Question
from gui.panels.paper.cards import TONES, Card, PaperSource, preset_button, published_key
from gui.session import Session, question_key
from gui.widgets import Label, button, column, holding, message_label, refill, row

_CONDITIONS = (
    "Each condition with both its sides at the current sliders, beside what the solver and the eigenvalues say."
)
_CONCLUSIONS = (
    "Each conclusion beside what is computed from the paper's own values. A threshold agrees if it is within 5 %."
)


def _check(model: Model, paper: Paper, control: Control) -> list[tuple[Statement, Lines]]:
    found = statements(model, paper, control)
    typeset: list[tuple[Statement, Lines]] = [(statement, []) for statement in found]
    for k, statement in enumerate(found):
        control.progress(k / len(found))
        typeset[k] = statement, typeset_lines(statement.latex)
        if k == 3:
            control.offer(typeset[:4])
    return typeset


class StatementCard(Card):
    def __init__(self, session: Session, statement: Statement, exporter: Exporter) -> None:
        super().__init__()
        self._exporter = exporter
        self.formulas, self.sides, self.verdict = Formulas(1.1), message_label("ink"), Label(wrap=True)
        self.plot: FigureView | None = None
        self._body = column(self.formulas, self.sides, self.verdict, spacing=3)
        title = row((Label(statement.title, bold=True, wrap=True), 1), preset_button(session, statement.preset))
        self.hold(title, self._body, *[Label(statement.note, MUTED, wrap=True, scale=0.92)] * bool(statement.note))

    def fill(self, statement: Statement, lines: Lines) -> None:
        self.formulas.show_lines(lines)
        self.sides.say(statement.sides)
        self.verdict.say(f"{MARKS[statement.holds]} {statement.verdict}", TONES[statement.holds])
        if statement.figure and not self.plot:
            self.plot = FigureView(
                "Lyapunov function",
                "The theorem's function along the run. It should never rise where the region conditions hold.",
            )
            self.plot.setFixedHeight(190)
            self._exporter.attach(self.plot)
            self._body.addWidget(self.plot)
        if self.plot:
            self.plot.setVisible(statement.figure is not None)
            if statement.figure:
                self.plot.show_figure(statement.figure)


class Conditions(QWidget):
    def __init__(self, session: Session, paper: PaperSource, exporter: Exporter) -> None:
        super().__init__()
        self._session, self._paper, self._exporter = session, paper, exporter
        self._built_for: Paper | None = None
        self._shown: object = None
        self.cards: list[StatementCard] = []
        self._list, self.message = column(), message_label(theme.WARNING)
        self._holder = holding(self._list)
        self.setLayout(column(Label(_CONDITIONS, MUTED, wrap=True), self.message, self._holder, None, margin=4))
        self.live = Live(self, session, "Checking the conditions", self._ask, self._show)

    def _ask(self) -> Question | None:
        model, paper = self._session.model, self._paper()
        return ((question_key(model), id(paper), model.duration), partial(_check, model, paper)) if paper else None

    def _show(self) -> None:
        if (paper := self._paper()) is not self._built_for:
            self._built_for, self.cards = paper, []
            refill(self._list, [])
        live = self.live
        self.message.say(live.fault or ("" if self.cards or live.current else "Computing…"))
        self._holder.setVisible(not live.fault)
        if live.current and live.result is not self._shown:
            self._shown = live.result
            for k, (statement, lines) in enumerate(live.result):
                if k == len(self.cards):
                    self.cards.append(StatementCard(self._session, statement, self._exporter))
                    self._list.addWidget(self.cards[k])
                self.cards[k].fill(statement, lines)


def _conclude(model: Model, paper: Paper, control: Control) -> list[Finding]:
    found: list[Finding] = []
    for conclusion in paper.conclusions:
        control.progress(len(found) / len(paper.conclusions))
        found.append(check_conclusion(model, conclusion, control.silent()))
        control.offer(list(found))
    return found


class Conclusions(QWidget):
    def __init__(self, session: Session, paper: PaperSource) -> None:
        super().__init__()
        self._session, self._paper = session, paper
        self._built_for: Paper | None = None
        self.findings: list[Label] = []
        self._list = column()
        self.setLayout(column(Label(_CONCLUSIONS, MUTED, wrap=True), self._list, None, margin=4))
        self.live = Live(self, session, "Checking the conclusions", self._ask, self._show)

    def _ask(self) -> Question | None:
        model, paper = self._session.model, self._paper()
        return (published_key(model, paper), partial(_conclude, model, paper)) if paper else None

    def _show(self) -> None:
        if (paper := self._paper()) is not self._built_for:
            conclusions = paper.conclusions if paper else ()
            self._built_for, self.findings = paper, [Label(wrap=True) for _ in conclusions]
            refill(self._list, map(self._card, conclusions, self.findings))
        found = self.live.result if self.live.current else []
        for k, label in enumerate(self.findings):
            if k < len(found):
                label.say(f"{MARKS[found[k].agrees]} {finding_text(found[k])}", TONES[found[k].agrees])
            else:
                label.say(self.live.fault or "Computing…", MUTED)

    def _card(self, conclusion: Conclusion, finding: Label) -> Card:
        show = button("Show me", "Open the diagram or the run that this comes from.", partial(self._open, conclusion))
        return Card(row((column(Label(conclusion.says, wrap=True, bold=True), finding), 1), show))

    def _open(self, conclusion: Conclusion) -> None:
        model = as_published(self._session.model, conclusion.preset).with_settings(
            "view", tab="bifurcations" if conclusion.vary else "explore"
        )
        if conclusion.vary:
            varied = {"name": conclusion.vary[0], **dict(zip(("low", "high"), conclusion.range, strict=False))}
            model = model.with_settings("bifurcations", range=varied, branches=True, cycles=conclusion.cycles)
        self._session.change(model, "open a conclusion")
