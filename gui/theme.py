"""Light and dark."""

from functools import lru_cache

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QGuiApplication, QPalette
from PySide6.QtWidgets import QApplication

from core.output.figure import FAINT, INK, LIGHT_ROLES, MUTED, PAPER

ERROR, GOOD, WARNING, ACCENT, WINDOW = "error", "good", "warning", "accent", "window"
CHOICES = ("system", "light", "dark")
_LIGHT = {**LIGHT_ROLES, ERROR: "#b3261e", GOOD: "#0a7350", WARNING: "#8a5a00", ACCENT: "#0072b2", WINDOW: "#f3f4f6"}
_DARK = {
    INK: "#e6e9ed",
    MUTED: "#a0a9b3",
    FAINT: "#3b434c",
    PAPER: "#1b1f24",
    ERROR: "#ff8a80",
    GOOD: "#5fd3a6",
    WARNING: "#f0c060",
    ACCENT: "#3d9bd6",
    WINDOW: "#262b31",
}
# Darker than this, a line is lost on the dark paper.
_DARKEST_LINE = 0.56

roles = dict(_LIGHT)


@lru_cache(maxsize=512)
def colour(name: str, opacity: float = 1.0, exact: bool = False) -> QColor:
    """Shared between callers, so not to be changed."""
    found = QColor(roles.get(name, name))
    if not exact and name not in roles and roles[PAPER] == _DARK[PAPER] and found.lightnessF() < _DARKEST_LINE:
        found = QColor.fromHslF(found.hslHueF(), 0.8 * found.hslSaturationF(), _DARKEST_LINE)
    found.setAlphaF(opacity)
    return found


def apply_theme(choice: str) -> None:
    dark = choice == "dark" or (choice != "light" and QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark)
    roles.update(_DARK if dark else _LIGHT)
    colour.cache_clear()
    role = QPalette.ColorRole
    palette = QPalette(colour(WINDOW).lighter(125 if dark else 100), colour(WINDOW))
    uses = {
        INK: (role.WindowText, role.Text, role.ButtonText, role.ToolTipText),
        PAPER: (role.Base, role.ToolTipBase),
        WINDOW: (role.AlternateBase,),
        MUTED: (role.PlaceholderText,),
        ACCENT: (role.Highlight, role.Link, role.Accent),
        "#ffffff": (role.HighlightedText,),
    }
    for name, targets in uses.items():
        for target in targets:
            palette.setColor(target, colour(name))
    for target in uses[INK]:
        palette.setColor(QPalette.ColorGroup.Disabled, target, colour(MUTED, 0.55))
    QApplication.setPalette(palette)
