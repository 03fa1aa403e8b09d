"""Choosing the panels (a), (b), (c): presets, or values of a parameter."""

import re
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QLineEdit, QListWidget, QListWidgetItem, QWidget

from core.errors import InputError
from core.model.numbers import exact_text, read_number
from core.model.settings.figures import PanelChoice
from core.output import words
from core.output.figure import MUTED, panel_letter
from core.output.press.cases import MOST_PANELS, values_around
from gui.exporting.draft import Draft
from gui.widgets import Choice, Label, check_box, column, holding, row, tip

# No parameter can be called either of these.
_SINGLE, _PRESETS = "", "the presets"
_FIRST_PRESETS, _MOST_COLUMNS = 3, 6
_PRESET = Qt.ItemDataRole.UserRole


class _Presets(QListWidget):
    """A click anywhere on a row ticks it, as does the space bar."""

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if item := self.itemAt(event.position().toPoint()):
            ticked = item.checkState() == Qt.CheckState.Checked
            item.setCheckState(Qt.CheckState.Unchecked if ticked else Qt.CheckState.Checked)


class PanelsForm(QWidget):
    complained = Signal(str)

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft, self.fault = draft, ""
        self.across = Choice("What differs from panel to panel.", self._choose, self._options(), 16)
        self.across.choose(draft.panels.names[0] if draft.panels.names else _PRESETS * bool(draft.panels.presets))
        self.values, self.presets = QLineEdit(), _Presets()
        self.values.setAccessibleName("values")
        tip(self.values, "One value for each panel, with commas or spaces between.")
        tip(self.presets, "One panel for each, in the order in which you tick them.")
        self.values.editingFinished.connect(self.commit)
        for key in draft.model.presets:
            QListWidgetItem(self.presets).setData(_PRESET, key)
        self.presets.itemChanged.connect(self._tick)
        counts = [("", "automatic"), *((str(count), str(count)) for count in range(1, _MOST_COLUMNS + 1))]
        self.columns = Choice("How many panels stand side by side.", self._set_columns, counts)
        self.same_limits = check_box(
            "Same limits in every panel", "Or else each panel fits its own data.", lambda on: self._set(same_limits=on)
        )
        self._values_row = holding(row("Values", (self.values, 1)))
        self._arrangement = holding(column(row("Side by side", self.columns, None), self.same_limits, spacing=8))
        self._note = Label("Draw this figure several times over, as (a), (b), (c), with one legend.", MUTED, wrap=True)
        parts = row("Panels", (self.across, 1)), self._note, self._values_row, (self.presets, 100), self._arrangement
        self.setLayout(column(*parts, None, margin=9, spacing=8))
        self._shown = draft.panels
        draft.observe(self._follow)
        self._refresh()

    def suggest(self) -> None:
        keys = [key for key, _ in self._options()[1:] if key != _PRESETS or len(self._draft.model.presets) > 1]
        if keys:
            self.across.choose(keys[0])
            self._choose(keys[0])

    def _options(self) -> list[tuple[str, str]]:
        """Not what the figure itself runs over, unless that was saved before it did."""
        model = self._draft.model
        taken = set(self._draft.varied) - set(self._draft.panels.names[:1])
        return [
            (_SINGLE, "None: a single figure"),
            *[(_PRESETS, "Across presets")] * bool(model.presets),
            *((name, f"Across {words.titled(model, name)}") for name in model.parameters if name not in taken),
            *((name, f"Across the starting {words.titled(model, name)}") for name in model.states if name not in taken),
        ]

    def _choose(self, key: str) -> None:
        model = self._draft.model
        self._complain("")
        if key == _SINGLE:
            self._draft.edit(panels=PanelChoice(), height=None)
        elif key == _PRESETS:
            self._set(presets=self._draft.panels.presets or tuple(model.presets)[:_FIRST_PRESETS], names=(), values=())
        else:
            self._set(
                presets=(), names=(key, *(n for n in model.tied_to(key) if n != key)), values=values_around(model, key)
            )
        self._refresh()

    def commit(self) -> None:
        if not (names := self._draft.panels.names):
            return
        try:
            values = tuple(read_number(text, names[0]) for text in re.findall(r"[^\s,;]+", self.values.text()))
            if not values:
                raise InputError(f"Give one value of {names[0]} for each panel.")
        except InputError as error:
            self._complain(str(error))
        else:
            self._complain("")
            self._set(values=values)

    def _complain(self, fault: str) -> None:
        if fault != self.fault:
            self.fault = fault
            self.complained.emit(fault)

    def _tick(self, item: QListWidgetItem) -> None:
        others = [key for key in self._draft.panels.presets if key != item.data(_PRESET)]
        ticked = item.checkState() == Qt.CheckState.Checked
        self._set(presets=(*others, *[item.data(_PRESET)] * ticked)[:MOST_PANELS])
        self._refresh()

    def _set_columns(self, count: str) -> None:
        self._set(columns=int(count) if count else None)

    def _set(self, **changes: Any) -> None:
        """A height that suited one arrangement would squeeze another."""
        before, self._shown = self._draft.panels, replace(self._draft.panels, **changes)
        same_grid = (before.count, before.columns) == (self._shown.count, self._shown.columns)
        if self._shown != before:
            self._draft.edit(panels=self._shown, height=self._draft.edits.height if same_grid else None)

    def _follow(self) -> None:
        """Only Reset changes the panels from elsewhere."""
        if self._draft.panels != self._shown:
            self._shown = self._draft.panels
            self.across.choose(_SINGLE)
            self._complain("")
            self._refresh()

    def _refresh(self) -> None:
        choice, across = self._draft.panels, self.across.currentData()
        self._note.setVisible(across == _SINGLE)
        self._values_row.setVisible(bool(choice.names))
        self.presets.setVisible(across == _PRESETS)
        self._arrangement.setVisible(across != _SINGLE)
        self.values.setText(", ".join(map(exact_text, choice.values)))
        self.columns.choose(str(choice.columns or ""))
        self.same_limits.setChecked(choice.same_limits)
        with QSignalBlocker(self.presets):
            for k, (key, preset) in enumerate(self._draft.model.presets.items()):
                item, ticked = self.presets.item(k), key in choice.presets
                letter = f"({panel_letter(choice.presets.index(key))})  " if ticked else ""
                item.setText(letter + (preset.label or key))
                item.setCheckState(Qt.CheckState.Checked if ticked else Qt.CheckState.Unchecked)
