"""Preparing a figure for a file, beside a preview of the file itself."""

from PySide6.QtCore import QSize, Qt, Signal
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QDialog, QDialogButtonBox, QLineEdit, QTabWidget, QWidget

from gui.exporting.draft import Draft
from gui.exporting.edit_forms import AxesForm, LegendForm
from gui.exporting.page_form import PageForm
from gui.exporting.panel_job import PanelJob
from gui.exporting.panels_form import PanelsForm
from gui.exporting.preview import Preview
from gui.exporting.text_field import Symbols
from gui.jobs.worker import Worker
from gui.widgets import NumberField, column, holding, message_label, row, scrolling, tip

_SIZE, _FORMS_WIDTH = (1120, 640), 370
_Role = QDialogButtonBox.ButtonRole


class PageDialog(QDialog):
    data_wanted = Signal()

    def __init__(self, parent: QWidget, draft: Draft, previewer: Worker, panel_maker: Worker) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export figure")
        self.draft = draft
        self.preview, self.job = Preview(draft, previewer), PanelJob(draft, panel_maker)
        self.page, self.axes, self.legend = PageForm(draft), AxesForm(draft), LegendForm(draft)
        self.panels, self.symbols, self.message = PanelsForm(draft), Symbols(), message_label()
        self.tabs = self._make_tabs()
        forms = holding(column((self.tabs, 1), self.symbols, self.message, spacing=6))
        forms.setFixedWidth(_FORMS_WIDTH)
        above = row((column((self.preview, 1), self.job), 1), forms, spacing=14)
        self.setLayout(column((above, 1), self._make_buttons(), margin=12, spacing=8))
        self.resize(self.screen().availableSize().boundedTo(QSize(*_SIZE)))
        for form in (self.page, self.axes, self.panels):
            form.complained.connect(self.message.say)
        self.job.changed.connect(self._allow)
        self.preview.changed.connect(self._allow)
        self.finished.connect(self.preview.stop)
        self.finished.connect(panel_maker.drop)
        self.job.follow()
        self.page.format.setFocus()

    def offer_panels(self) -> None:
        """Open on a finished panel figure: the saved one, or a first suggestion."""
        if not self.draft.can_have_panels:
            self.message.say(f"The {self.draft.kind} cannot be drawn as panels.")
            return
        self.tabs.setCurrentWidget(self.panels)
        self.panels.across.setFocus()
        if not self.draft.panels.count:
            self.panels.suggest()

    def _make_tabs(self) -> QTabWidget:
        tabs = QTabWidget()
        tabs.addTab(self.page, "Page")
        worded = tabs.addTab(scrolling(self.axes), "Title and axes"), tabs.addTab(scrolling(self.legend), "Legend")
        tabs.setTabVisible(tabs.addTab(self.panels, "Panels"), self.draft.can_have_panels)
        tabs.currentChanged.connect(lambda index: self.symbols.setVisible(index in worded))
        self.symbols.hide()
        return tabs

    def _make_buttons(self) -> QDialogButtonBox:
        buttons = QDialogButtonBox()
        self.save = buttons.addButton("Save figure…", _Role.AcceptRole)
        self.data = buttons.addButton("Save data…", _Role.ActionRole)
        self.reset = buttons.addButton("Reset", _Role.ResetRole)
        close = buttons.addButton("Close", _Role.RejectRole)
        for made, action, explanation in (
            (self.save, self._accept_if_sound, "Choose a file for the figure."),
            (self.data, self.data_wanted.emit, "Save the numbers behind it as CSV, those of every panel together."),
            (self.reset, self.draft.reset, "Take back all edits to this figure, and its panels."),
            (close, self.reject, "Write no file. The document keeps your edits, and Undo takes them back."),
        ):
            made.clicked.connect(lambda _=False, action=action: action())
            made.setAutoDefault(False)
            tip(made, explanation)
        self.save.setDefault(True)
        return buttons

    def _allow(self) -> None:
        self.save.setEnabled(self.job.ready and not self.preview.fault)
        self.data.setEnabled(self.job.ready and self.draft.table is not None)
        self.preview.picture.setEnabled(self.save.isEnabled())

    def _accept_if_sound(self) -> None:
        limits = [field for own in self.axes.rows.values() for field in (own.low, own.high)]
        fields: list[NumberField | PanelsForm] = [*self.page.fields.values(), *limits, self.panels]
        for field in fields:
            field.commit()
        faults = [field.fault for field in fields if field.fault]
        self.message.say(faults[0] if faults else "")
        if self.job.ready and not faults:
            self.accept()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        """Enter in a box ends the typing there, and not the dialog."""
        is_enter = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if not (is_enter and isinstance(self.focusWidget(), QLineEdit)):
            super().keyPressEvent(event)
