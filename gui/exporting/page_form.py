"""A file's format, size and resolution."""

from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from core.errors import InputError
from core.output.figure import MUTED
from core.output.render import FIGURE_FORMATS
from gui import dialogs
from gui.exporting.draft import Draft
from gui.widgets import Choice, Label, NumberField, check_box

_WIDTHS = {
    "85": "One column, 85 mm",
    "120": "One and a half, 120 mm",
    "170": "Two columns, 170 mm",
    "174": "Two columns, 174 mm",
    "250": "Slide, 250 mm",
}
_NUMBERS = {"width": "Width, mm", "height": "Height, mm", "dpi": "Dots an inch", "font_size": "Text, points"}
_NOTES = {
    "png": "Pixels, for slides and the web.",
    "svg": "Sharp at any size, for drawing programs and the web.",
    "pdf": "Sharp at any size, with its fonts embedded.",
    "eps": "Sharp at any size, with its fonts embedded. EPS has no transparency, so tints are solid.",
    "tiff": "Pixels, compressed without loss. Journals often ask for 600 to 1200 dots an inch for line drawings.",
}


class PageForm(QWidget):
    complained = Signal(str)

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        kinds = [(suffix, dialogs.FILE_KINDS[suffix]) for suffix in FIGURE_FORMATS]
        self.format = Choice("The kind of file.", partial(self._choose, "format"), kinds)
        self.preset = Choice("Common widths in journals.", self._use_width, _WIDTHS.items())
        self.preset.setPlaceholderText("Your own size")
        self.grey = check_box(
            "Greyscale", "Dashes, markers and hatching take the place of colour.", partial(self._choose, "grey")
        )
        self._note = Label(tone=MUTED, wrap=True, scale=0.92)
        self.fields = {
            key: NumberField(label, f"{label}, in the saved file.", partial(self._set, key), 10)
            for key, label in _NUMBERS.items()
        }
        form = QFormLayout(self)
        form.addRow("Format", self.format)
        form.addRow("Size", self.preset)
        for key, field in self.fields.items():
            field.complained.connect(self.complained)
            form.addRow(_NUMBERS[key], field)
        form.addRow("", self.grey)
        form.addRow(self._note)
        for key in ("height", "font_size"):
            self.fields[key].allow_empty("automatic", partial(self._set, key, None))
        draft.observe(self._refresh)
        self._refresh()

    def _set(self, key: str, value: Any) -> None:
        self._draft.set_page(**{"height": self._draft.edits.height, key: value})

    def _choose(self, key: str, value: Any) -> None:
        self._try(**{"height": self._draft.edits.height, key: value})

    def _use_width(self, width: str) -> None:
        self._try(height=None, width=float(width), font_size=None)

    def _try(self, **changes: Any) -> None:
        try:
            self._draft.set_page(**changes)
        except InputError as error:
            self._refresh()
            self.complained.emit(str(error))
        else:
            self.complained.emit("")

    def _refresh(self) -> None:
        settings = self._draft.settings
        self.format.choose(settings.format)
        self.preset.choose(f"{settings.width:g}")
        self.grey.setChecked(settings.grey)
        self._note.setText(_NOTES[settings.format])
        for key, field in self.fields.items():
            field.show_number(self._draft.edits.height if key == "height" else getattr(settings, key))
