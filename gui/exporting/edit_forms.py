"""A figure's title, caption and axes; and its legend and names."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any, TypeVar

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QFormLayout, QWidget

from core.errors import quoted
from core.model.settings.figures import AxisEdits, LegendPlace
from core.output.figure import MUTED, Figure
from core.output.press.edits import NamedAxis, editable_axes, editable_names
from gui.exporting.draft import Draft
from gui.exporting.text_field import TextField
from gui.widgets import Choice, Label, NumberField, column, refill, row, shrinkable

_Value = TypeVar("_Value")
_DIRECTIONS = {"x": "Horizontal axis", "y": "Vertical axis", "z": "Upright axis"}
_FLOOR = {"x": "First axis", "y": "Second axis"}
_PLACES: dict[LegendPlace, str] = {
    "above": "Above",
    "below": "Below",
    "right": "At the right",
    "upper-left": "Inside, upper left",
    "upper-right": "Inside, upper right",
    "lower-left": "Inside, lower left",
    "lower-right": "Inside, lower right",
    "each-panel": "Inside each panel, where there is room",
    "none": "None",
}


def _with_entry(entries: Mapping[str, _Value], key: str, value: _Value, usual: _Value) -> dict[str, _Value]:
    """What is as usual is not saved."""
    return {name: own for name, own in {**entries, key: value}.items() if name != key or own != usual}


def _tab_through(*fields: QWidget) -> None:
    """Fields that are built anew would otherwise come after the dialog's buttons."""
    for first, second in pairwise(fields):
        QWidget.setTabOrder(first, second)


class AxisRow(QWidget):
    def __init__(self, draft: Draft, named: NamedAxis, heading: str) -> None:
        super().__init__()
        self._draft, self._named = draft, named
        self.label = TextField(heading, "The axis's label.", self._set_label)
        self.low, self.high = (
            NumberField(what, f"The {what}. Leave it empty to keep the figure's own.", partial(self._set_limit, end), 9)
            for end, what in (("low", "lower limit"), ("high", "upper limit"))
        )
        self.low.allow_empty(named.shown_limit(0), partial(self._set_limit, "low", None))
        self.high.allow_empty(named.shown_limit(1), partial(self._set_limit, "high", None))
        limits = row("from", self.low, "to", self.high, None)
        self.setLayout(column(shrinkable(Label(heading, bold=True)), self.label, limits, spacing=3))

    @property
    def _edits(self) -> AxisEdits:
        return self._draft.edits.axes.get(self._named.key, AxisEdits())

    def _set_label(self, text: str) -> None:
        self._set(label=None if text == self._named.axis.label else text)

    def _set_limit(self, end: str, value: float | None) -> None:
        self._named.check(replace(self._edits, **{end: value}))  # type: ignore[arg-type]
        self._set(**{end: value})
        # The other limit may have been refused only because this one had not moved yet.
        if (other := self.high if end == "low" else self.low).fault:
            other.commit()

    def _set(self, **changes: Any) -> None:
        axes = _with_entry(self._draft.edits.axes, self._named.key, replace(self._edits, **changes), AxisEdits())
        self._draft.edit(axes=axes)

    def refresh(self) -> None:
        edits = self._edits
        self.label.show_text(self._named.axis.label if edits.label is None else edits.label)
        self.low.show_number(edits.low)
        self.high.show_number(edits.high)


class AxesForm(QWidget):
    complained = Signal(str)

    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self._built_for: Figure | None = None
        self.title = TextField("title", "Above the figure.", lambda text: draft.edit(title=text))
        self.caption = TextField("note", "In small letters below the figure.", self._set_caption)
        self.rows: dict[str, AxisRow] = {}
        self._list, form = column(spacing=10), QFormLayout()
        form.addRow("Title", self.title)
        form.addRow("Note", self.caption)
        self.setLayout(column(form, self._list, None, margin=9, spacing=10))
        draft.observe(self._refresh)
        self._refresh()

    def _set_caption(self, text: str) -> None:
        self._draft.edit(caption=None if text == self._draft.figure.caption else text)

    def _refresh(self) -> None:
        figure, edits = self._draft.figure, self._draft.edits
        if figure is not self._built_for:
            self._built_for = figure
            self._build(editable_axes(figure))
        self.title.show_text(edits.title)
        self.caption.show_text(figure.caption if edits.caption is None else edits.caption)
        for axis_row in self.rows.values():
            axis_row.refresh()

    def _build(self, axes: list[NamedAxis]) -> None:
        directions = [named.direction for named in axes]
        called = _DIRECTIONS | _FLOOR if "z" in directions else _DIRECTIONS
        self.rows = {}
        for named in axes:
            heading = called[named.direction] + f": {named.name}" * (directions.count(named.direction) > 1)
            self.rows[named.key] = axis_row = AxisRow(self._draft, named, heading)
            axis_row.low.complained.connect(self.complained)
            axis_row.high.complained.connect(self.complained)
        refill(self._list, self.rows.values())
        _tab_through(self.caption, *(field for own in self.rows.values() for field in (own.label, own.low, own.high)))


class LegendForm(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft = draft
        self.place: Choice[LegendPlace] = Choice("Where the legend stands.", self._set_place, _PLACES.items(), 16)
        self.names: dict[str, TextField] = {}
        self._list, self._note = column(), Label(tone=MUTED, wrap=True, scale=0.92)
        self.setLayout(column(row("Legend", (self.place, 1)), self._note, self._list, None, margin=9, spacing=8))
        draft.observe(self._refresh)
        self._refresh()

    def _set_place(self, place: LegendPlace) -> None:
        self._draft.edit(legend=None if place == self._draft.figure.legend_place else place)

    def _rename(self, name: str, text: str) -> None:
        self._draft.edit(names=_with_entry(self._draft.edits.names, name, text, name))

    def _refresh(self) -> None:
        figure, edits = self._draft.figure, self._draft.edits
        if (names := editable_names(figure)) != list(self.names):
            self.names = {
                name: TextField(name, f"In place of {quoted(name)}.", partial(self._rename, name), f"left out: {name}")
                for name in names
            }
            refill(self._list, self.names.values())
            _tab_through(self.place, *self.names.values())
        self._note.setText("Rewrite any name, or empty it to leave it out." if names else "There is nothing to list.")
        self.place.setEnabled(bool(figure.legend))
        self.place.choose(edits.legend or figure.legend_place)
        for name, field in self.names.items():
            field.show_text(edits.names.get(name, name))
