"""A figure on screen, with its legend, caption, read-out and export menu."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtCore import QPoint, QPointF, Qt, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QPalette, QResizeEvent
from PySide6.QtWidgets import QMenu, QWidget

from core.model.settings.figures import FigureKind
from core.output.figure import MUTED, Figure, Range
from core.output.table import Table
from gui import theme
from gui.canvases.canvas import Canvas
from gui.canvases.legend import Legend
from gui.canvases.small_plots import SmallPlots
from gui.widgets import Label, button, column, message_label, row, tip

_HOW_TO_ZOOM = (
    "Scroll to zoom (with Ctrl on a long page) and drag to pan (or + − and the arrow keys). Right-click to export."
)
_BUTTONS_WIDTH = 90


class _Veil(QWidget):
    """Lies over a picture that is out of date, or not there yet, and says why."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.label = Label(wrap=True, bold=True)
        self.label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.setLayout(column(self.label, margin=20))
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.hide()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), theme.colour("paper", 0.72))


class FigureView(QWidget):
    """Asks the window, through its signals, to do the exporting."""

    figure_export_wanted = Signal(object)
    panels_export_wanted = Signal(object)
    data_export_wanted = Signal(str, object)
    copy_wanted = Signal(object)
    zoomed = Signal()

    def __init__(self, title: str, explanation: str, panels: int = 1, small_plots: SmallPlots | None = None) -> None:
        """`small_plots` draws, in place of the canvases, any figure whose panels have titles."""
        super().__init__()
        self.title = title
        self.figure: Figure | None = None
        self.table: Callable[[], Table] | None = None
        self.second_table: tuple[str, Callable[[], Table]] | None = None
        self.heeds_noise = False  # any other figure of a model with noise is labelled as without it
        self.zooming = False  # the user is still at it, and no new range has been asked for yet
        self.extend_menu: Callable[[QMenu, QPointF], None] = lambda _menu, _place: None
        self.canvases = [Canvas() for _ in range(panels)]
        self.canvas, self.legend, self.caption = self.canvases[0], Legend(), message_label(MUTED)
        self._small_plots = small_plots
        self.caption.setContentsMargins(8, 0, 8, 3)
        self.export_button = button(
            "Export", f"Save or copy the {title}, or save its data.", self._open_menu, flat=True
        )
        self.fit_button = button("Fit", "Undo the zoom, and show everything (Home).", self.reset_zoom, flat=True)
        self.fit_button.hide()
        self._stack = column(*self.canvases, spacing=0)
        if small_plots:
            self._stack.addWidget(small_plots)
            small_plots.hide()
            small_plots.setAccessibleName(title)
            small_plots.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            small_plots.customContextMenuRequested.connect(lambda point: self._context_menu(small_plots, point))
        self.setLayout(
            column(
                row((self.legend, 1), self.fit_button, self.export_button, spacing=0),
                (self._stack, 1),
                self.caption,
                spacing=0,
            )
        )
        self.setAutoFillBackground(True)
        self.setBackgroundRole(QPalette.ColorRole.Base)
        self.read_out = Label(scale=0.95)
        self.read_out.setParent(self)
        self.read_out.setAutoFillBackground(True)
        self.read_out.setMargin(3)
        self.read_out.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.read_out.hide()
        self._veil = _Veil(self)
        tip(self.legend, f"{explanation}\n{_HOW_TO_ZOOM}")
        for canvas in self.canvases:
            canvas.stack = self.canvases
            canvas.setAccessibleName(title)
            canvas.zoomed.connect(lambda canvas=canvas: self._follow(canvas))
            canvas.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            canvas.customContextMenuRequested.connect(lambda point, canvas=canvas: self._context_menu(canvas, point))

    def show_figure(self, figure: Figure, table: Callable[[], Table] | None = None) -> None:
        self.figure, self.table = figure, table
        small = self._small_plots_in_use
        panels = () if small else figure.panels
        if self._small_plots:
            self._small_plots.show_figure(figure if small else None)
        for index, canvas in enumerate(self.canvases):
            canvas.setVisible(index < len(panels))
            if index < len(panels):
                panel = panels[index]
                canvas.show_panel(panel if figure.labels_x(index) else replace(panel, x=replace(panel.x, label="")))
                self._stack.setStretch(index, round(100 * panel.height))
        self.legend.show_for(figure)
        self.caption.say(figure.caption)
        self.fit_button.setVisible(bool(small.span) if small else any(canvas.zoom for canvas in self.canvases))

    @property
    def _small_plots_in_use(self) -> SmallPlots | None:
        return self._small_plots if self.figure and any(panel.title for panel in self.figure.panels) else None

    def clear(self) -> None:
        if self._small_plots:
            self._small_plots.show_figure(None)
        self.figure = self.table = self.second_table = None
        self.legend.show_for(Figure(()))
        self.caption.say("")
        for canvas in self.canvases:
            canvas.show_overlay(())
            canvas.hide()

    @property
    def veiled(self) -> str:
        return "" if self._veil.isHidden() else self._veil.label.text()

    def veil(self, reason: str, tone: str = "ink") -> None:
        if reason != self.veiled:
            self._veil.label.say(reason, tone)
            self._veil.setVisible(bool(reason))
            self._veil.raise_()

    def show_read_out(self, text: str) -> None:
        self.read_out.say(text)
        self.read_out.adjustSize()
        top = 0 if self._small_plots_in_use else self.canvas.y() + 4  # small plots have no corner to spare
        self.read_out.move(max(0, self.width() - self.read_out.width() - (16 if top else _BUTTONS_WIDTH)), top)
        self.read_out.raise_()

    def figure_as_seen(self) -> Figure | None:
        if self.figure is None or self._small_plots_in_use:
            return self.figure
        panels = [
            replace(p, x=replace(p.x, limits=c.zoom[0]), y=replace(p.y, limits=c.zoom[1])) if c.zoom else p
            for p, c in zip(self.figure.panels, self.canvases, strict=False)
        ]
        return replace(self.figure, panels=tuple(panels))

    def show_range(self, across: Range, keep_vertical: bool) -> None:
        """After a zoom has been recomputed: end it, or keep its vertical part over the new range."""
        for canvas in self.canvases:
            canvas.set_zoom(
                (across, canvas.zoom[1]) if keep_vertical and canvas.zoom and canvas is self.canvas else None
            )

    def reset_zoom(self) -> None:
        (self._small_plots_in_use or self.canvas).reset_zoom()

    def _follow(self, leader: Canvas) -> None:
        for canvas in self.canvases:
            if canvas is not leader and canvas.panel and self.figure and (self.figure.shared_x or not leader.zoom):
                canvas.set_zoom(
                    leader.zoom and (leader.zoom[0], canvas.zoom[1] if canvas.zoom else canvas.panel.y.limits)
                )
        self.fit_button.setVisible(leader.zoom is not None)
        self.zoomed.emit()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._veil.setGeometry(self.rect())

    def make_menu(self) -> QMenu:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("Export figure…", lambda: self.figure_export_wanted.emit(self)).setEnabled(
            self.figure is not None
        )
        if self.title in set(FigureKind):
            panels = menu.addAction("Export as panels (a), (b), (c)…", lambda: self.panels_export_wanted.emit(self))
            panels.setEnabled(self.figure is not None)
        menu.addAction("Copy figure", lambda: self.copy_wanted.emit(self)).setEnabled(self.figure is not None)
        menu.addAction("Export data as CSV…", lambda: self.data_export_wanted.emit(self.title, self.table)).setEnabled(
            self.table is not None
        )
        if second := self.second_table:
            menu.addAction(f"Export the {second[0]} as CSV…", lambda: self.data_export_wanted.emit(*second))
        return menu

    def _open_menu(self) -> None:
        self.make_menu().popup(self.export_button.mapToGlobal(self.export_button.rect().bottomLeft()))

    def _context_menu(self, canvas: Canvas | SmallPlots, point: QPoint) -> None:
        menu = self.make_menu()
        menu.addSeparator()
        menu.addAction("Fit to the data", self.reset_zoom)
        self.extend_menu(menu, canvas.place_of(QPointF(point)))
        menu.popup(canvas.mapToGlobal(point))
