"""The layers of a figure, drawn with a QPainter in screen pixels."""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

import numpy as np
from pyqtgraph.functions import create_qpolygonf, ndarray_from_qpolygonf
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QFont, QFontMetricsF, QImage, QPainter, QPen, QPolygonF

from core.output.figure import PAPER, Area, Arrows, Cloud, Curve, Layer, Marks, Raster, Rule, Text, palette_bytes
from gui import theme
from gui.canvases.thinning import thinned

# Qt's rasteriser works in fixed point.
_FARTHEST_PIXEL = 1e6
_SHAPES = {
    "s": [(-0.8, -0.8), (0.8, -0.8), (0.8, 0.8), (-0.8, 0.8)],
    "D": [(0, -1.15), (1.15, 0), (0, 1.15), (-1.15, 0)],
    "^": [(0, -1.1), (1.05, 0.8), (-1.05, 0.8)],
}
_FEW_DOTS, _WIDEST_TEXT = 3000, 2000
# A mark is placed to this fraction of a pixel.
_PHASES = 3


@dataclass(frozen=True)
class Viewport:
    """pixel = data × scale + shift, within a box of `size` pixels."""

    scale: tuple[float, float]
    shift: tuple[float, float]
    size: tuple[float, float]

    def pixels(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Two rows: across and down."""
        both = np.empty((2, len(x)))
        with np.errstate(all="ignore"):
            both[0], both[1] = x * self.scale[0] + self.shift[0], y * self.scale[1] + self.shift[1]
        return np.minimum(np.maximum(both, -_FARTHEST_PIXEL, out=both), _FARTHEST_PIXEL, out=both)

    def pixel(self, x: float, y: float) -> tuple[float, float]:
        across, down = float(x) * self.scale[0] + self.shift[0], float(y) * self.scale[1] + self.shift[1]
        return min(max(across, -_FARTHEST_PIXEL), _FARTHEST_PIXEL), min(max(down, -_FARTHEST_PIXEL), _FARTHEST_PIXEL)


def paint_layer(painter: QPainter, layer: Layer, view: Viewport) -> None:
    match layer:
        case Curve():
            _stroke(
                painter,
                view.pixels(layer.x, layer.y),
                _pen(layer.colour, layer.opacity, layer.dash, layer.width),
                layer.width,
            )
        case Marks():
            _marks(painter, layer, view)
        case Area():
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(theme.colour(layer.colour, layer.opacity, exact=layer.opacity == 1))
            painter.drawPolygon(_polygon(*view.pixels(layer.x, layer.y)))
        case Rule():
            x, y = view.pixel(layer.position, layer.position)
            ends = ([x, x], [0, view.size[1]]) if layer.vertical else ([0, view.size[0]], [y, y])
            _stroke(painter, np.array(ends, float), _pen(layer.colour, 1, layer.dash, 1.3), 1)
        case Arrows():
            _arrows(painter, layer, view)
        case Text():
            _text(painter, layer, view)
        case Cloud():
            _cloud(painter, layer, view)
        case Raster():
            x, y = view.pixels(np.array(layer.x), np.array(layer.y))
            _image(
                painter,
                palette_bytes(layer.palette, theme.roles)[layer.cells[::-1]],
                QRectF(QPointF(x[0], y[1]), QPointF(x[1], y[0])),
            )


def _pen(colour: str, opacity: float, dash: tuple[float, ...], width: float) -> QPen:
    pen = QPen(theme.colour(colour, opacity), 0)
    if dash:
        pen.setDashPattern([length * width * 1.3 for length in dash])
    return pen


def _polygon(x: np.ndarray, y: np.ndarray) -> QPolygonF:
    if not len(x):  # an empty polygon has no buffer to write to
        return QPolygonF()
    polygon = create_qpolygonf(len(x))
    points = ndarray_from_qpolygonf(polygon)
    points[:, 0], points[:, 1] = x, y
    return polygon


def _stroke(painter: QPainter, points: np.ndarray, pen: QPen, width: float) -> None:
    """A wide line is several hairlines side by side: Qt draws one twenty times faster."""
    ratio = painter.device().devicePixelRatioF()
    x, y = thinned(points[0], points[1], ratio)
    gaps = [-1, *np.isnan(x + y).nonzero()[0].tolist(), len(x)]
    pieces = [_polygon(x[gap + 1 : end], y[gap + 1 : end]) for gap, end in pairwise(gaps) if end - gap > 2]
    spread = width * ratio - 1
    passes = 1 if spread < 0.2 else 2 if spread < 0.8 else 3 if spread < 1.3 else 6
    if pen.style() != Qt.PenStyle.SolidLine:
        pen.setDashPattern([length * ratio for length in pen.dashPattern()])
    painter.setPen(pen)
    for k in range(passes):
        angle, radius = 2 * math.pi * k / passes + 0.7, (passes > 1) * 0.55 * spread / ratio
        painter.save()
        painter.translate(radius * math.cos(angle), radius * math.sin(angle))
        for piece in pieces:
            painter.drawPolyline(piece)
        painter.restore()


def _marks(painter: QPainter, marks: Marks, view: Viewport) -> None:
    ratio, fill = painter.device().devicePixelRatioF(), marks.fill or marks.colour
    colours = theme.colour(marks.colour).name(), "" if marks.fill == "" else theme.colour(fill).name()
    for x, y in map(view.pixel, marks.x.tolist(), marks.y.tolist()):
        if math.isfinite(x + y):
            (column, across), (line, down) = (divmod(round(_PHASES * ratio * value), _PHASES) for value in (x, y))
            stamp = _stamp(marks.shape, marks.size, *colours, ratio, across, down)
            middle = stamp.width() // 2
            painter.drawImage(QPointF((column - middle) / ratio, (line - middle) / ratio), stamp)


@lru_cache(maxsize=1024)
def _stamp(shape: str, size: float, outline: str, fill: str, ratio: float, across: int, down: int) -> QImage:
    """A mark, so many phases from the middle of its image. Copying one is far quicker than drawing its curves."""
    radius, middle = size / 2, math.ceil((0.6 * size + 3) * ratio)
    image = _blank(2 * middle, 2 * middle, ratio)
    with QPainter(image) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.translate((middle + across / _PHASES) / ratio, (middle + down / _PHASES) / ratio)
        painter.setPen(QPen(QColor(outline), 1.4))
        painter.setBrush(QColor(fill) if fill else QBrush())
        if shape in _SHAPES:
            painter.drawPolygon([QPointF(radius * dx, radius * dy) for dx, dy in _SHAPES[shape]])
        elif shape == "x":
            for side in (-radius, radius):
                painter.drawLine(QPointF(-radius, -side), QPointF(radius, side))
        else:
            painter.drawEllipse(QPointF(), radius, radius)
    return image


def _blank(width: int, height: int, ratio: float) -> QImage:
    image = QImage(width, height, QImage.Format.Format_ARGB32_Premultiplied)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    return image


def _arrows(painter: QPainter, arrows: Arrows, view: Viewport) -> None:
    x, y = view.pixels(arrows.x, arrows.y)
    with np.errstate(all="ignore"):
        heading = arrows.u * view.scale[0] + 1j * (arrows.v * view.scale[1])
        heading *= arrows.size / 2 / np.abs(heading)
    shape = np.array([-1, 1, 0.45 + 0.3j, 1, 0.45 - 0.3j, 1])
    points = ((x + 1j * y)[:, None] + heading[:, None] * shape)[np.isfinite(heading)].ravel()
    painter.setPen(QPen(theme.colour(arrows.colour, 0.6), 1))
    painter.drawLines(_polygon(points.real, points.imag).toList())


def _text(painter: QPainter, text: Text, view: Viewport) -> None:
    x, y = view.pixel(text.x, text.y)
    if not math.isfinite(x + y):
        return
    font = painter.font()
    stamp, width, height = _lettering(
        text.text,
        font.toString(),
        text.small,
        theme.colour(text.colour).name(),
        theme.colour(PAPER).name() * text.backed,
        ratio := painter.device().devicePixelRatioF(),
    )
    left, top = x + text.offset[0] - text.anchor[0] * width, y - text.offset[1] - (1 - text.anchor[1]) * height
    painter.drawImage(QPointF(round(left * ratio) / ratio - 1, round(top * ratio) / ratio), stamp)


@lru_cache(maxsize=256)
def _lettering(
    text: str, of_font: str, small: bool, colour: str, backing: str, ratio: float
) -> tuple[QImage, float, float]:
    """With its width and height. The image has a pixel to spare on each side."""
    font = QFont()
    font.fromString(of_font)
    font.setPointSizeF(font.pointSizeF() * (0.9 if small else 1))
    size = QFontMetricsF(font).size(0, text)
    box = QRectF(1, 0, min(size.width(), _WIDEST_TEXT), size.height())
    image = _blank(math.ceil(ratio * (box.width() + 2)), math.ceil(ratio * box.height()), ratio)
    with QPainter(image) as painter:
        painter.setFont(font)
        painter.setPen(QColor(colour))
        if backing:
            painter.fillRect(box, theme.colour(backing, 0.7, exact=True))
        painter.drawText(box, Qt.AlignmentFlag.AlignCenter, text)
    return image, box.width(), box.height()


def _cloud(painter: QPainter, cloud: Cloud, view: Viewport) -> None:
    """Many dots are counted into pixels, which is ten times quicker than drawing each."""
    if len(cloud.x) <= _FEW_DOTS:
        x, y = view.pixels(cloud.x, cloud.y)
        painter.setPen(QPen(theme.colour(cloud.colour), 2.4, c=Qt.PenCapStyle.RoundCap))
        painter.drawPoints(_polygon(x[np.isfinite(x + y)], y[np.isfinite(x + y)]))
        return
    width, height = (max(1, math.ceil(side)) for side in view.size)
    x, y = view.pixels(cloud.x, cloud.y)
    inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    counts = np.bincount(y[inside].astype(int) * width + x[inside].astype(int), minlength=width * height)
    shades = np.tile(np.array(theme.colour(cloud.colour).getRgb(), np.uint8), (5, 1))
    shades[:, 3] = (0, 150, 200, 235, 255)
    pixels = shades.view(np.uint32)[np.minimum(counts, 4), 0].view(np.uint8)
    _image(painter, pixels.reshape(height, width, 4), QRectF(0, 0, width, height))


def _image(painter: QPainter, pixels: np.ndarray, target: QRectF) -> None:
    pixels = np.ascontiguousarray(pixels)
    painter.drawImage(target, QImage(pixels.data, pixels.shape[1], pixels.shape[0], QImage.Format.Format_RGBA8888))
