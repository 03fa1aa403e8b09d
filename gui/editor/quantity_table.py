"""The editor's table of labels, values, ranges and flags."""

from collections.abc import Mapping
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from core.errors import InputError
from core.model.model import Quantity
from core.model.notation import Reading
from core.model.numbers import exact_text, read_number
from core.model.revision import quantities_for
from gui.widgets import tip

_HEADER = ("name", "kind", "meaning", "value", "slider from", "slider to", "infected", "can be negative")
_LABEL, _VALUE, _LOW, _HIGH, _INFECTED, _SIGNED = range(2, 8)
_FIELDS = {_VALUE: "value", _LOW: "low", _HIGH: "high", _INFECTED: "infected", _SIGNED: "signed"}


class QuantityTable(QTableWidget):
    edited = Signal()

    def __init__(self, known: Mapping[str, Quantity]) -> None:
        super().__init__(0, len(_HEADER))
        self._known, self._reading = dict(known), Reading()
        self._faults: dict[tuple[str, int], str] = {}
        self.touched = False
        self.setHorizontalHeaderLabels(list(_HEADER))
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 8)
        self.horizontalHeader().setSectionResizeMode(_LABEL, QHeaderView.ResizeMode.Stretch)
        self.horizontalHeader().resizeSection(_SIGNED, self.fontMetrics().horizontalAdvance(_HEADER[_SIGNED]) + 24)
        self.setEditTriggers(QAbstractItemView.EditTrigger.AllEditTriggers)
        tip(self, "Every new name in the equations appears here as a parameter. Click a cell to change it.")
        self.itemChanged.connect(self._take)

    def quantities(self) -> dict[str, Quantity]:
        for fault in self._faults.values():
            raise InputError(fault)
        found = quantities_for(self._reading, self._known)
        for name, quantity in found.items():
            if quantity.low is not None and quantity.high is not None and quantity.low >= quantity.high:
                raise InputError(f"The slider for {name} must begin below its end.")
        return found

    def finish_editing(self) -> None:
        self.setCurrentCell(-1, -1)

    def show_reading(self, reading: Reading) -> None:
        self._reading, found = reading, quantities_for(reading, self._known)
        self._faults.clear()
        self.blockSignals(True)
        self.setRowCount(len(found))
        for line, (name, quantity) in enumerate(found.items()):
            is_state = name in reading.equations
            numbers = [
                "" if value is None else exact_text(value) for value in (quantity.value, quantity.low, quantity.high)
            ]
            for position, text in enumerate(
                [name, "state" if is_state else "parameter", quantity.label, *numbers, "", ""]
            ):
                item, flags = QTableWidgetItem(text), Qt.ItemFlag.ItemIsEnabled
                if position >= _INFECTED and is_state:
                    flags |= Qt.ItemFlag.ItemIsUserCheckable
                    item.setCheckState(
                        Qt.CheckState.Checked if getattr(quantity, _FIELDS[position]) else Qt.CheckState.Unchecked
                    )
                elif _LABEL <= position < _INFECTED and not (position == _VALUE and name in reading.values):
                    flags |= Qt.ItemFlag.ItemIsEditable | Qt.ItemFlag.ItemIsSelectable
                item.setFlags(flags)
                self.setItem(line, position, item)
        self.blockSignals(False)

    def _take(self, item: QTableWidgetItem) -> None:
        name, old = list(quantities_for(self._reading, self._known).items())[item.row()]
        position, text, self.touched = item.column(), item.text().strip(), True
        self._faults.pop((name, position), None)
        try:
            if position == _LABEL:
                self._known[name] = replace(old, label=text)
            elif position == _VALUE:
                self._known[name] = replace(old, value=read_number(text, name), default=read_number(text, name))
            else:
                value = (
                    item.checkState() == Qt.CheckState.Checked
                    if position >= _INFECTED
                    else read_number(text, name)
                    if text
                    else None
                )
                self._known[name] = replace(old, **{_FIELDS[position]: value})  # type: ignore[arg-type]
        except InputError as error:
            self._faults[name, position] = str(error)
        self.edited.emit()
