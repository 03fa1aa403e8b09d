"""The two buttons that end a dialog in which text is typed."""

from collections.abc import Callable

from PySide6.QtWidgets import QDialog, QPushButton

from gui.widgets import tip


def dialog_buttons(dialog: QDialog, label: str, tooltip: str, action: Callable[[], None]) -> list[QPushButton]:
    """Enter belongs to the text, so it presses neither."""
    buttons = [QPushButton(label), QPushButton("Cancel")]
    buttons[0].setShortcut("Ctrl+Return")
    for made, clicked, text in zip(
        buttons, (action, dialog.reject), (tooltip, "Leave the model as it was."), strict=True
    ):
        made.setAutoDefault(False)
        made.clicked.connect(clicked)
        tip(made, text)
    return buttons
