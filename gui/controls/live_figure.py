"""A figure that follows a Live computation."""

from collections.abc import Callable
from typing import Any

from PySide6.QtWidgets import QWidget

from core.analysis.kinds import Analysis, caveat
from core.output.figure import MUTED, Figure
from core.output.noise.labels import with_caveat
from core.output.table import Table
from gui import theme
from gui.canvases.figure_view import FigureView
from gui.jobs.live import CANCELLED, Live
from gui.jobs.questions import Question
from gui.session import Session
from gui.widgets import Label, button, column, holding, row


class LiveFigure(QWidget):
    """`draw` is called only when the result, or what `style` gives, has changed."""

    def __init__(
        self,
        session: Session,
        view: FigureView,
        ask: Callable[[], Question | None],
        draw: Callable[[Any], tuple[Figure, Callable[[], Table] | None]],
        style: Callable[[], Any] = tuple,
    ) -> None:
        super().__init__()
        self._session = session
        self.view, self._draw, self._style = view, draw, style
        self._drawn: tuple[Any, Any] = (None, None)
        self.after_showing: Callable[[], None] = lambda: None
        self.live = Live(self, session, f"Computing the {view.title}", ask, self.show_result)
        again = button("Start again", "Compute it again, to the end.", self.live.again)
        self.notice = holding(row(Label("Cancelled: what is shown is unfinished.", theme.WARNING), again, None))
        self.notice.hide()
        self.setLayout(column(self.notice, (view, 1)))

    def show_result(self) -> None:
        label = "" if self.view.heeds_noise else caveat(Analysis.RUNS, self._session.model)
        live, style = self.live, (self._style(), label)
        if live.result is None:
            self.view.clear()
        elif live.result is not self._drawn[0] or repr(style) != self._drawn[1]:
            figure, table = self._draw(live.result)
            self.view.show_figure(with_caveat(figure, label), table)
        self._drawn = live.result, repr(style)
        self.notice.setVisible(live.fault == CANCELLED)
        if live.current and live.fault in ("", CANCELLED):
            self.view.veil("")
        else:
            self.view.veil(live.fault or "Computing…", theme.ERROR if live.fault else MUTED)
        self.after_showing()
