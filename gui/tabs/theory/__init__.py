"""The Theory tab: what can be derived and proved of any model."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QWidget

from gui.controls.paged_tab import PagedTab
from gui.session import Session

_TITLES = ("Equilibria", "Boundedness and global stability", "Check a claim", "Flow diagram")


def _new_page(title: str, session: Session) -> QWidget:
    """Imported here, so that the window starts without the code for algebra and proofs."""
    from gui.tabs.theory.claims import ClaimsPage
    from gui.tabs.theory.equilibria import EquilibriaPage
    from gui.tabs.theory.flows import FlowsPage
    from gui.tabs.theory.proofs import ProofsPage

    kinds: tuple[Callable[[Session], QWidget], ...] = (EquilibriaPage, ProofsPage, ClaimsPage, FlowsPage)
    return kinds[_TITLES.index(title)](session)


class TheoryTab(PagedTab):
    def __init__(self, session: Session) -> None:
        super().__init__({title: partial(_new_page, title, session) for title in _TITLES})
