"""Typeset formulas, wrapped to the width at hand."""

from collections.abc import Callable, Sequence
from functools import lru_cache

from PySide6.QtCore import QPointF, QSize
from PySide6.QtGui import QPainter, QPainterPath, QPaintEvent, QResizeEvent, Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.output import typeset
from core.output.figure import INK
from core.output.typeset import Outline
from gui import theme

Lines = Sequence[Sequence[Outline]]

# In units of the font size.
_LEADING = 0.35


def typeset_lines(lines: Sequence[Sequence[str]]) -> Lines:
    """Slow: call it from a worker."""
    return [[typeset.outline(piece) for piece in line] for line in lines]


def kept_lines(lines: Sequence[Sequence[str]], if_new: Callable[[], None]) -> Lines:
    """The same, for what will be shown again at the next start."""
    pieces = iter(typeset.kept_outlines([piece for line in lines for piece in line], if_new))
    return [[next(pieces) for _ in line] for line in lines]


class Formulas(QWidget):
    def __init__(self, scale: float = 1.15) -> None:
        super().__init__()
        self._em = self.fontInfo().pixelSize() * scale
        self._lines: Lines = []
        self._placed: list[tuple[QPointF, float, Outline]] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(0)

    def show_lines(self, lines: Lines) -> None:
        if lines != self._lines:
            self._lines = lines
            self._arrange()

    def sizeHint(self) -> QSize:
        return QSize(200, self.height())

    def _arrange(self) -> None:
        room, y, self._placed = max(self.width() - 4, 40), 2.0, []
        for line in self._lines:
            for em, pieces in typeset.wrapped(line, self._em, room):
                y += em * max(piece.ascent for _, piece in pieces)
                self._placed += [(QPointF(2 + x, y), em, piece) for x, piece in pieces]
                y += em * (max(piece.descent for _, piece in pieces) + _LEADING)
        self.setFixedHeight(round(y) if self._lines else 0)
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for origin, em, piece in self._placed:
                painter.save()
                painter.translate(origin)
                painter.scale(em, -em)
                painter.fillPath(_path(piece), theme.colour(INK))
                painter.restore()


@lru_cache(maxsize=512)
def _path(outline: Outline) -> QPainterPath:
    path, points, k = QPainterPath(), outline.points.tolist(), 0
    path.setFillRule(Qt.FillRule.WindingFill)
    codes = outline.codes.tolist()
    while k < len(codes):
        if codes[k] == typeset.MOVE:
            path.moveTo(*points[k])
        elif codes[k] == typeset.LINE:
            path.lineTo(*points[k])
        elif codes[k] == typeset.QUADRATIC:
            path.quadTo(*points[k], *points[k + 1])
            k += 1
        elif codes[k] == typeset.CUBIC:
            path.cubicTo(*points[k], *points[k + 1], *points[k + 2])
            k += 2
        k += 1
    return path
