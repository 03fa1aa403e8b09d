"""Which states are infected: our proposal, and the user's word on it."""

from functools import partial

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QMenu, QWidget

from core.analysis.presentation import proposed_infected, with_infected
from core.model.model import Model
from core.output import words
from core.output.figure import MUTED
from gui import theme
from gui.jobs.worker import Worker
from gui.session import Session
from gui.widgets import Label, button, column, row


class InfectedChoice(QWidget):
    proposed = Signal()

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self._asked: object = None
        self._proposal: tuple[str, ...] = ()
        self._proposer = Worker(self, "Looking for infected states")
        self.text = Label(wrap=True)
        self.confirm = button("Confirm", "Mark these states as infected.", lambda: self._mark(self._proposal))
        self.change = button("Change…", "Choose which states are infected.", self._open_menu)
        self.setLayout(column(row((self.text, 1), self.confirm, self.change, spacing=4)))
        session.observe(self._refresh)
        self._refresh()

    def _refresh(self) -> None:
        model = self._session.model
        if self._asked == (asked := (model.system, _marked(model), model.view.no_disease)):
            return
        self._asked = asked
        self._proposer.drop()
        self._show(())
        if not _marked(model):
            self._proposer.submit(lambda _: proposed_infected(model), self._show, lambda _: None)

    def _show(self, proposal: tuple[str, ...]) -> None:
        self._proposal = proposal
        names = words.listed([words.lettered(name) for name in proposal or _marked(self._session.model)])
        if proposal:
            self.text.say(f"We take {names} to be infected. Is that right?", theme.WARNING)
            self.proposed.emit()
        else:
            self.text.say(f"Infected: {names or 'none'}", MUTED)
        self.confirm.setVisible(bool(proposal))

    def _open_menu(self) -> None:
        self.make_menu().popup(self.change.mapToGlobal(self.change.rect().bottomLeft()))

    def make_menu(self) -> QMenu:
        model, menu = self._session.model, QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        chosen = set(self._proposal or _marked(model))
        for name in model.states:
            label = words.titled(model, name).replace("&", "&&")
            item = menu.addAction(label, partial(self._mark, tuple(chosen ^ {name})))
            item.setCheckable(True)
            item.setChecked(name in chosen)
        menu.addSeparator()
        menu.addAction("None: there is no disease", partial(self._mark, ()))
        return menu

    def _mark(self, names: tuple[str, ...]) -> None:
        self._session.change(with_infected(self._session.model, names), "mark the infected states")


def _marked(model: Model) -> tuple[str, ...]:
    return tuple(name for name, state in model.states.items() if state.infected)
