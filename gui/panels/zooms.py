"""Keeping a view's zoom in the document."""

from core.model.model import Model
from gui.canvases.canvas import Zoom
from gui.canvases.figure_view import FigureView
from gui.session import Session


def saved_zoom(model: Model, key: str) -> Zoom | None:
    match model.setting("view", "zoom", {}).get(key):
        case [float(left), float(right), float(bottom), float(top)] if (
            -1e300 < left < right < 1e300 and -1e300 < bottom < top < 1e300
        ):
            return (left, right), (bottom, top)
    return None


def save_zoom(session: Session, view: FigureView, key: str) -> None:
    others = {name: zoom for name, zoom in session.model.setting("view", "zoom", {}).items() if name != key}
    zoom = view.canvas.zoom
    session.configure("view", f"zoom {key}", zoom={**others, key: [*zoom[0], *zoom[1]]} if zoom else others)
