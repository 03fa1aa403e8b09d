"""Which parameters and starts are varied, and how widely."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QWidget

from core.analysis.sensitivity.question import chosen_ranges, range_around
from core.model.claims import names_of
from core.model.model import Model
from core.model.settings.analyses import SavedRange
from core.model.settings.sensitivity import SensitivitySettings
from core.output.sensitivity.sentences import input_label
from gui.session import Session
from gui.widgets import (
    NumberField,
    button,
    check_box,
    column,
    holding,
    message_label,
    refill,
    row,
    scrolling,
    shrinkable,
)

_COLUMNS = 2
# In pixels: about six rows, which leaves the figure its room on a small screen.
_TALLEST = 170


class InputRow(QWidget):
    def __init__(self, label: str, meaning: str, change: Callable[..., None], vary: Callable[[bool], None]) -> None:
        super().__init__()
        self.varied = check_box(f"{label}  {meaning}", f"Vary {label}, or keep it at its slider. {meaning}", vary)
        self.low = NumberField("from", f"The least {label}.", lambda value: change(low=value), 6)
        self.high = NumberField("to", f"The greatest {label}.", lambda value: change(high=value), 6)
        self.log = check_box("log", "Sample evenly in the logarithm.", lambda on: change(log=on))
        self.setLayout(row((shrinkable(self.varied), 1), self.low, self.high, self.log, spacing=4))


class InputTable(QWidget):
    """Folded away until it is wanted. Its `heading` unfolds it, and is for the page to place."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self._session = session
        self.rows: dict[str, InputRow] = {}
        self._built_for: dict[str, str] = {}
        self.toggle = button("", "Show or hide the inputs and their ranges.", self._fold, flat=True)
        self.toggle.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.none = button("None", "Untick every input, to pick a few.", lambda: self._save(()))
        self.reset = button("Reset", "Vary the parameters by a quarter around their sliders.", lambda: self._save(None))
        self.heading = holding(row(self.toggle, self.none, self.reset))
        self._grid, self.message = QGridLayout(), message_label()
        self._grid.setContentsMargins(0, 0, 4, 0)
        self._grid.setHorizontalSpacing(16)
        self._grid.setVerticalSpacing(2)
        self._area = scrolling(holding(self._grid))
        self.setLayout(column(self._area, self.message))
        self.hide()

    def refresh(self) -> None:
        model, is_open = self._session.model, not self.isHidden()
        chosen = {one.name: one for one in chosen_ranges(model)}
        self.toggle.setText(_summary(list(chosen.values())))
        self.toggle.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
        self.none.setVisible(is_open)
        self.reset.setVisible(is_open and model.settings(SensitivitySettings).ranges is not None)
        if not is_open:
            return
        if (meanings := _inputs(model)) != self._built_for:
            self._build(meanings)
        for name, line in self.rows.items():
            varied = range_around(model, chosen.get(name, SavedRange(name)))
            line.varied.setChecked(name in chosen)
            line.low.show_number(varied.low)
            line.high.show_number(varied.high)
            line.log.setChecked(varied.log)
            for part in (line.low, line.high, line.log):
                part.setEnabled(name in chosen)

    def _fold(self) -> None:
        self.setVisible(self.isHidden())
        self.refresh()

    def _build(self, meanings: dict[str, str]) -> None:
        refill(self._grid, [])
        self.rows, self._built_for, height = {}, meanings, -(-len(meanings) // _COLUMNS)
        for k, (name, meaning) in enumerate(meanings.items()):
            label = input_label(self._session.model, names_of(SavedRange(name)))
            line = self.rows[name] = InputRow(label, meaning, partial(self._change, name), partial(self._vary, name))
            line.low.complained.connect(self.message.say)
            line.high.complained.connect(self.message.say)
            self._grid.addWidget(line, k % height, k // height)
        self._area.setFixedHeight(min(height * (line.sizeHint().height() + self._grid.verticalSpacing()), _TALLEST))

    def _change(self, name: str, **changes: Any) -> None:
        """A range that has been touched no longer follows its slider. It may be upside down until both ends are in."""
        model = self._session.model

        def changed(one: SavedRange) -> SavedRange:
            varied = range_around(model, one)
            return replace(replace(one, low=varied.low, high=varied.high), **changes)

        self._save(tuple(changed(one) if one.name == name else one for one in chosen_ranges(model)))

    def _vary(self, name: str, varied: bool) -> None:
        chosen = {name: SavedRange(name)} | {one.name: one for one in chosen_ranges(self._session.model)}
        self._save(tuple(chosen[other] for other in self.rows if other in chosen and (varied or other != name)))

    def _save(self, ranges: tuple[SavedRange, ...] | None) -> None:
        self._session.adjust(SensitivitySettings, ranges=ranges)


def _inputs(model: Model) -> dict[str, str]:
    """Each with its meaning. Tied parameters are one input, unless one of them has a range already."""
    chosen = {name: one.name for one in chosen_ranges(model) for name in names_of(one)}
    found: dict[str, str] = {}
    for name, quantity in model.quantities.items():
        tied = model.tied_to(name)
        found.setdefault(chosen.get(name, ",".join(tied) if chosen.keys().isdisjoint(tied) else name), quantity.label)
    return found


def _summary(chosen: list[SavedRange]) -> str:
    as_proposed = chosen and all(one.low is None and one.high is None for one in chosen)
    return f"to {len(chosen)} input{'s' * (len(chosen) != 1)}" + ", each ±25 %" * bool(as_proposed)
