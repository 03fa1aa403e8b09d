"""A figure whose panels stand in rows and columns, each with a horizontal axis of its own."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QGridLayout

from core.output.figure import Figure
from core.output.table import Table
from gui.canvases.figure_view import FigureView

# In pixels: three rows of them fit under the open table of inputs on a small screen.
_SMALLEST = (100, 50)
# In letters: a longer one would be cut off beside one row of several.
_LONGEST_TITLE = 14


class GridView(FigureView):
    def __init__(self, title: str, explanation: str, panels: int) -> None:
        super().__init__(title, explanation, panels)
        self._grid = QGridLayout()
        self._grid.setSpacing(0)
        self._stack.addLayout(self._grid, 1)
        for canvas in self.canvases:
            canvas.setMinimumSize(*_SMALLEST)
        self.clear()

    def show_figure(self, figure: Figure, table: Callable[[], Table] | None = None) -> None:
        """The vertical axis has its title once, beside the middle row."""
        for index, canvas in enumerate(self.canvases):
            self._stack.removeWidget(canvas)
            self._grid.removeWidget(canvas)
            if index < len(figure.panels):
                self._grid.addWidget(canvas, *divmod(index, figure.columns))
            self._grid.setColumnStretch(index, int(index < figure.columns))
            self._grid.setRowStretch(index, int(index < figure.rows))
            canvas.set_zoom(None)
        titled = (figure.rows - 1) // 2 * figure.columns
        label = figure.panels[0].y.label
        label = "output" if figure.rows > 1 and len(label) > _LONGEST_TITLE else label
        panels = (replace(p, y=replace(p.y, label=label * (k == titled))) for k, p in enumerate(figure.panels))
        super().show_figure(replace(figure, panels=tuple(panels)), table)
        self.figure = figure
