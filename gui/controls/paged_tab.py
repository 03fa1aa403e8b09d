"""A tab of several pages, which costs nothing until one of them is looked at."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from gui.canvases.figure_view import FigureView
from gui.jobs.in_sight import OnShow
from gui.widgets import column, holding


class PagedTab(QWidget):
    """A page is built when it is first seen, and `page_built` then offers it to the window."""

    page_built = Signal(QWidget)

    def __init__(self, builders: Mapping[str, Callable[[], QWidget]]) -> None:
        super().__init__()
        self._builders = builders
        self.pages = QTabWidget(documentMode=True)
        self.built: dict[str, QWidget] = {}
        for title in builders:
            holder = holding(column())
            OnShow(holder, partial(self._build, title, holder))
            self.pages.addTab(holder, title)
        self.setLayout(column(self.pages, margin=4))

    @property
    def main_view(self) -> FigureView | None:
        return next((view for view in self.findChildren(FigureView) if view.isVisible()), None)

    def _build(self, title: str, holder: QWidget) -> None:
        if title not in self.built and (layout := holder.layout()) is not None:
            self.built[title] = page = self._builders[title]()
            layout.addWidget(page)
            self.page_built.emit(page)
            page.show()
