"""The Data tab: the model held against observations, and against the uncertainty of its parameters."""

from functools import partial

from PySide6.QtWidgets import QWidget

from gui.controls.paged_tab import PagedTab
from gui.session import Session


def _fitting(session: Session) -> QWidget:
    from gui.tabs.data.fitting import FittingPage

    return FittingPage(session)


def _sensitivity(session: Session) -> QWidget:
    from gui.tabs.data.sensitivity import SensitivityPage

    return SensitivityPage(session)


# Each imports its page only when called, so that the window starts without their code.
_PAGES = {"Fit to observations": _fitting, "Sensitivity": _sensitivity}


class DataTab(PagedTab):
    def __init__(self, session: Session) -> None:
        super().__init__({title: partial(build, session) for title, build in _PAGES.items()})
