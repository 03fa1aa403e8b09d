"""The form's row for a column of the data, and for a value that may be free."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QWidget

from core.errors import InputError
from core.model.model import Model
from core.model.settings.fitting import NO_LIMIT, FitSettings
from core.output.figure import MUTED
from core.output.fitting.sentences import free_title
from gui.session import Session
from gui.widgets import Label, NumberField, button, check_box, column, holding, message_label, row, shrinkable, tip

_UNUSED = "not used"
_FORMULA = (
    "What the column {} shows. Choose a state, or type a formula such as p*(I + R).\n"
    "new(I) is all that entered I since the row before, and change(X) is the rise of X since then."
)


class _FormulaBox(QComboBox):
    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class ColumnRow(QWidget):
    def __init__(self, name: str, store: Callable[[str], None]) -> None:
        super().__init__()
        self._store, self._offered, self._shown = store, list[str](), ""
        self.box, self.field = _FormulaBox(), QLineEdit(placeholderText=_UNUSED)
        self.box.setLineEdit(self.field)
        self.box.setCompleter(None)  # type: ignore[arg-type]
        self.box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.box.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.box.setAccessibleName(f"formula for {name}")
        tip(self.box, _FORMULA.format(name))
        self.box.activated.connect(self._commit)
        self.field.editingFinished.connect(self._commit)
        label = shrinkable(Label(name))
        tip(label, name)
        self.setLayout(row((label, 4), (shrinkable(self.box), 5), spacing=4))

    def show_formula(self, model: Model, formula: str) -> None:
        offered = [_UNUSED, *model.states, *model.definitions, *(f"new({name})" for name in model.states)]
        if (offered, formula) != (self._offered, self._shown):
            self._offered, self._shown = offered, formula
            self.box.clear()
            self.box.addItems(offered)
            self.box.setCurrentIndex(self.box.findText(formula))
            self.field.setText(formula)
            self.field.setCursorPosition(0)

    def _commit(self) -> None:
        if self.field.text() == _UNUSED:
            self.field.clear()
        self._store(self.field.text().strip())


class FreeRow(QWidget):
    """The fields for its limits are shown when they are asked for, or set."""

    def __init__(self, session: Session, name: str) -> None:
        super().__init__()
        self._session, self._name, self._wants_limits = session, name, False
        self.box, self._meaning = check_box("", "Let the fit change this value.", self._set_free), Label(tone=MUTED)
        self.limit = button("limits", "Keep this value within a range.", self._ask_for_limits, flat=True)
        self.low, self.high = (
            NumberField(f"{word} {name}", f"The {word} value that the fit may try.", partial(self._set_limit, side), 6)
            for side, word in enumerate(("least", "greatest"))
        )
        self._fault = message_label()
        for side, field in enumerate((self.low, self.high)):
            field.allow_empty("any", partial(self._set_limit, side, (-NO_LIMIT, NO_LIMIT)[side]))
            field.complained.connect(self._fault.say)
        self._limits = holding(row(None, "from", self.low, "to", self.high, spacing=3))
        self.setLayout(
            column(
                row(self.box, (shrinkable(self._meaning), 1), self.limit, spacing=2),
                self._limits,
                self._fault,
                spacing=0,
            )
        )
        self.box.setMinimumHeight(self.limit.sizeHint().height())

    def refresh(self) -> None:
        model = self._session.model
        settings = model.settings(FitSettings)
        is_free, ends = self._name in settings.free, settings.limits.get(self._name)
        self.box.setText(free_title(model, self._name))
        self.box.setChecked(is_free)
        self._meaning.setText(model.quantity(self._name).label)
        self._limits.setVisible(is_free and (self._wants_limits or ends is not None))
        self.limit.setVisible(is_free and self._limits.isHidden())
        for field, end in zip((self.low, self.high), ends or (NO_LIMIT, NO_LIMIT), strict=True):
            field.show_number(end if abs(end) < NO_LIMIT else None)

    def _set_free(self, is_free: bool) -> None:
        model = self._session.model
        before = model.settings(FitSettings).free
        self._wants_limits = False
        self._session.adjust(
            FitSettings, free=tuple(n for n in model.quantities if (is_free if n == self._name else n in before))
        )

    def _ask_for_limits(self) -> None:
        self._wants_limits = True
        self.refresh()
        self.low.setFocus()

    def _set_limit(self, side: int, value: float) -> None:
        limits = dict(self._session.model.settings(FitSettings).limits)
        low, high = limits.pop(self._name, (-NO_LIMIT, NO_LIMIT))
        low, high = (low, value) if side else (value, high)
        if not low < high:
            raise InputError("The first limit must be below the second.")
        own = {} if (low, high) == (-NO_LIMIT, NO_LIMIT) else {self._name: (low, high)}
        self._session.adjust(FitSettings, limits=limits | own)
