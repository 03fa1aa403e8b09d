"""The editor's table of labels, values, ranges and flags."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QAbstractItemView, QHeaderView, QTableWidget, QTableWidgetItem

from core.errors import InputError
from core.model.model import Quantity
from core.model.notation import Reading
from core.model.numbers import exact_text, read_number
from core.model.revision import quantities_for
from gui import theme
from gui.widgets import tip

_HEADER = ("name", "kind", "meaning", "value", "slider from", "slider to", "infected", "can be negative")
_KIND, _LABEL, _VALUE, _LOW, _HIGH, _INFECTED, _SIGNED = range(1, 8)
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
        for position, widest in {
            **dict(enumerate(_HEADER)),
            0: "parameter",
            _KIND: "parameter, our guess",
            _VALUE: "0.000000e-00",
        }.items():
            self.horizontalHeader().resizeSection(position, self.fontMetrics().horizontalAdvance(widest) + 20)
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

    def start_afresh(self, keep: bool) -> None:
        """For a pasted model. With `keep`, what the user has given still holds."""
        self._known = {name: quantity for name, quantity in self._known.items() if keep and not quantity.guessed}

    def allow_negative(self, states: Collection[str]) -> None:
        found = quantities_for(self._reading, self._known)
        self._known |= {name: replace(found[name], signed=True) for name in states if name in found}
        self.show_reading(self._reading)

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
            if name in reading.values:  # not to be edited here, so short enough for its exponent to show
                numbers[0] = f"{quantity.value:.7g}"
            for position, text in enumerate([name, _kind(quantity, is_state), quantity.label, *numbers, "", ""]):
                item, flags = QTableWidgetItem(text), Qt.ItemFlag.ItemIsEnabled
                if position >= _INFECTED and is_state:
                    flags |= Qt.ItemFlag.ItemIsUserCheckable
                    item.setCheckState(
                        Qt.CheckState.Checked if getattr(quantity, _FIELDS[position]) else Qt.CheckState.Unchecked
                    )
                elif _LABEL <= position < _INFECTED and not (position == _VALUE and name in reading.values):
                    flags |= Qt.ItemFlag.ItemIsEditable | Qt.ItemFlag.ItemIsSelectable
                if quantity.guessed and position in (_KIND, _VALUE):
                    item.setForeground(theme.colour(theme.WARNING))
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
                number = read_number(text, name)
                self._known[name] = replace(old, value=number, default=number, guessed=False)
                self._unmark(item, name)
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

    def _unmark(self, value: QTableWidgetItem, name: str) -> None:
        self.blockSignals(True)
        if kind := self.item(value.row(), _KIND):
            kind.setText(_kind(self._known[name], name in self._reading.equations))
            for item in (kind, value):
                item.setData(Qt.ItemDataRole.ForegroundRole, None)
        self.blockSignals(False)


def _kind(quantity: Quantity, is_state: bool) -> str:
    return ("state" if is_state else "parameter") + ", our guess" * quantity.guessed
