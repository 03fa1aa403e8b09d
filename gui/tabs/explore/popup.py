"""A pop-up of settings that opens beside its button."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QCheckBox, QFrame, QGridLayout, QWidget

from gui.jobs.in_sight import observe_in_sight
from gui.session import Session
from gui.widgets import check_box, refill

_MOST_ROWS, _LONGEST_LABEL = 10, 40


class Popup(QFrame):
    def __init__(self, parent: QWidget, session: Session) -> None:
        super().__init__(parent, Qt.WindowType.Popup)
        self._session, self._corner = session, QPoint()
        self.setFrameShape(QFrame.Shape.StyledPanel)
        observe_in_sight(self, session, self._follow)

    def refresh(self) -> None:
        """Show the model's settings."""
        raise NotImplementedError

    def open_beside(self, widget: QWidget) -> None:
        """To its right, where it hides none of the plots."""
        self._corner = widget.mapToGlobal(widget.rect().bottomRight())
        self._follow()
        self.show()

    def _follow(self) -> None:
        self.refresh()
        self.place()

    def place(self) -> None:
        self.adjustSize()
        self.resize(self.width(), max(self.height(), self.heightForWidth(self.width())))  # for a message that wraps
        room, place = self.screen().availableGeometry(), self._corner - self.rect().bottomLeft()
        self.move(min(place.x(), room.right() - self.width()), max(place.y(), room.top()))


def fill_with_boxes(
    grid: QGridLayout, labels: dict[str, str], toggle: Callable[[str, bool], None], tooltip: str = ""
) -> dict[str, QCheckBox]:
    refill(grid, ())
    boxes = {
        name: check_box(text[:_LONGEST_LABEL], tooltip or text, partial(toggle, name)) for name, text in labels.items()
    }
    columns = -(-len(labels) // _MOST_ROWS)
    for index, box in enumerate(boxes.values()):
        position, line = divmod(index, -(-len(labels) // columns))
        grid.addWidget(box, line, position)
        box.show()
    return boxes
