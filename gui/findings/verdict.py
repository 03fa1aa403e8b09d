"""Where the run ends up: always on show, and arriving just after the picture."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtWidgets import QFrame

from core.analysis.kinds import Analysis, caveat
from core.control import Control
from core.model.model import Model
from core.output.figure import INK, MUTED
from gui import theme
from gui.jobs.live import Live
from gui.jobs.questions import Question, question_key
from gui.session import Session
from gui.widgets import Label, column, message_label, tip

if TYPE_CHECKING:
    from core.analysis.longrun.attractor import Verdict

_EXPLANATION = (
    "The long-run fate of the main run. It is followed past the end of the picture until it settles, repeats, "
    "or parts steadily from its neighbours. Who dies out is judged by growth rate, never by a cut-off."
)
_NOISELESS = "Without the noise, as is everything but the runs in Explore and the invasion rates:"


def _judge(model: Model, control: Control) -> Verdict:
    from core.analysis.longrun.attractor import find_attractor

    return find_attractor(model, control)


class VerdictCard(QFrame):
    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.headline, self.evidence = Label(wrap=True, bold=True, scale=1.1), Label(tone=MUTED, wrap=True, scale=0.92)
        self.setFrameShape(QFrame.Shape.StyledPanel)
        self.noiseless = message_label(theme.WARNING)
        self.setLayout(column(self.noiseless, self.headline, self.evidence, None, margin=6, spacing=2))
        self.setMinimumHeight(2 * self.headline.fontMetrics().height() + 3 * self.evidence.fontMetrics().height() + 18)
        tip(self, _EXPLANATION)
        self.live = Live(self, session, "Following the run", self._ask, self._show)

    def _ask(self) -> Question:
        model = self._session.model
        return question_key(model), partial(_judge, model)

    def _show(self) -> None:
        live = self.live
        self.noiseless.say(_NOISELESS if caveat(Analysis.VERDICTS, self._session.model) else "")
        if live.current:
            from core.output.outcomes import evidence, headline

            self.headline.say(
                headline(live.result), theme.WARNING if live.result.kind in ("unbounded", "undecided") else INK
            )
            self.evidence.setText(evidence(live.result))
        else:
            self.headline.say("No verdict" if live.fault else "Following the run…", MUTED)
            self.evidence.setText(live.fault)
