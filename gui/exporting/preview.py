"""A picture of the file that a draft would make, drawn off the GUI thread."""

from dataclasses import dataclass
from functools import partial

from PySide6.QtCore import QSize, Qt, QTimer, Signal
from PySide6.QtGui import QImage, QPalette, QPixmap, QResizeEvent
from PySide6.QtWidgets import QLabel, QScrollArea, QWidget

from core.control import Control
from core.model.settings.figures import FigureEdits
from core.output.figure import MUTED, Figure
from core.output.press.edits import edited
from core.output.render import Page, lettering_note, preview
from gui import theme
from gui.exporting.draft import Draft
from gui.jobs.worker import Worker
from gui.widgets import Label, check_box, column, row

_QUIET_MILLISECONDS = 150
_BORDER = 10


@dataclass(frozen=True)
class _Proof:
    image: QImage
    size: str
    note: str


def _draw(figure: Figure, edits: FigureEdits, file_format: str, page: Page, _control: Control) -> _Proof:
    finished = edited(figure, edits)
    png, height = preview(finished, file_format, page)
    size = f"{page.width:g} × {height:.0f} mm, with text of {page.font_size:g} points"
    return _Proof(QImage.fromData(png), size, lettering_note(finished))


class Preview(QWidget):
    """`fault` says why the draft cannot be drawn."""

    changed = Signal()

    def __init__(self, draft: Draft, worker: Worker) -> None:
        super().__init__()
        self._draft, self._worker = draft, worker
        self.image, self.fault = QImage(), ""
        self.picture, self.state = QLabel(alignment=Qt.AlignmentFlag.AlignCenter), Label(tone=MUTED, wrap=True)
        self._area = QScrollArea(widgetResizable=True)
        self._area.setWidget(self.picture)
        self._area.setBackgroundRole(QPalette.ColorRole.Mid)
        self._area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.enlarged = check_box("Enlarge", "Look closely at the file.", lambda _: self._fit())
        self.setLayout(column((self._area, 1), row((self.state, 1), self.enlarged)))
        self._quiet = QTimer(self, interval=_QUIET_MILLISECONDS, singleShot=True)
        self._quiet.timeout.connect(self._submit)
        draft.observe(self._expect)

    def stop(self) -> None:
        self._quiet.stop()
        self._worker.drop()

    def _expect(self) -> None:
        self._worker.drop()
        self._worker.expect()
        self._quiet.start()
        self._say("Drawing…", MUTED)

    def _submit(self) -> None:
        draft = self._draft
        work = partial(_draw, draft.figure, draft.edits, draft.settings.format, draft.page)
        self._worker.submit(work, self._show, partial(self._say, tone=theme.ERROR))

    def _show(self, proof: _Proof) -> None:
        self.image = proof.image
        self._say(proof.note or proof.size, theme.WARNING if proof.note else MUTED)
        self._fit()

    def _say(self, text: str, tone: str) -> None:
        self.fault = text if tone == theme.ERROR else ""
        self.state.say(text, tone)
        self.changed.emit()

    def _fit(self) -> None:
        if self.image.isNull():
            return
        sharpness = self.devicePixelRatioF()
        room = (self._area.maximumViewportSize() - QSize(2 * _BORDER, 2 * _BORDER)) * sharpness
        size = self.image.size().scaled(room, Qt.AspectRatioMode.KeepAspectRatio)
        if self.enlarged.isChecked():
            size = (size * 2).expandedTo(self.image.size().scaled(room, Qt.AspectRatioMode.KeepAspectRatioByExpanding))
        picture = QPixmap.fromImage(self.image.scaled(size, mode=Qt.TransformationMode.SmoothTransformation))
        picture.setDevicePixelRatio(sharpness)
        self.picture.setPixmap(picture)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()
