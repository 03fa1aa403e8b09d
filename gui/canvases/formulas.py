"""Typeset formulas, wrapped to the width at hand."""

from collections.abc import Sequence

from PySide6.QtCore import QPointF, QSize
from PySide6.QtGui import QPainter, QPainterPath, QPaintEvent, QResizeEvent, Qt
from PySide6.QtWidgets import QSizePolicy, QWidget

from core.output import typeset
from core.output.figure import INK
from core.output.typeset import Outline
from gui import theme

Lines = Sequence[Sequence[Outline]]

# In units of the font size.
_SPACE, _INDENT, _LEADING = 0.3, 2.0, 0.35


def typeset_lines(lines: Sequence[Sequence[str]]) -> Lines:
    """Slow: call it from a worker."""
    return [[typeset.outline(piece) for piece in line] for line in lines]


class Formulas(QWidget):
    def __init__(self, scale: float = 1.15) -> None:
        super().__init__()
        self._em = self.fontInfo().pixelSize() * scale
        self._lines: list[list[tuple[Outline, QPainterPath]]] = []
        self._placed: list[tuple[QPointF, float, QPainterPath]] = []
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setFixedHeight(0)

    def show_lines(self, lines: Lines) -> None:
        self._lines = [[(piece, _path(piece)) for piece in line] for line in lines]
        self._arrange()

    def sizeHint(self) -> QSize:
        return QSize(200, self.height())

    def _arrange(self) -> None:
        room, y, self._placed = max(self.width() - 4, 40), 2.0, []
        for line in self._lines:
            em = min(self._em, room / max(piece.width + _INDENT * (k > 0) for k, (piece, _) in enumerate(line)))
            rows: list[list[tuple[float, Outline, QPainterPath]]] = [[]]
            x = 0.0
            for piece, path in line:
                if rows[-1] and (x + piece.width) * em > room:
                    rows.append([])
                    x = _INDENT
                rows[-1].append((x, piece, path))
                x += piece.width + _SPACE
            for pieces in rows:
                y += em * max(piece.ascent for _, piece, _ in pieces)
                self._placed += [(QPointF(2 + x * em, y), em, path) for x, _, path in pieces]
                y += em * (max(piece.descent for _, piece, _ in pieces) + _LEADING)
        self.setFixedHeight(round(y) if self._lines else 0)
        self.update()

    def resizeEvent(self, event: QResizeEvent) -> None:
        if event.size().width() != event.oldSize().width():
            self._arrange()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            for origin, em, path in self._placed:
                painter.save()
                painter.translate(origin)
                painter.scale(em, -em)
                painter.fillPath(path, theme.colour(INK))
                painter.restore()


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
