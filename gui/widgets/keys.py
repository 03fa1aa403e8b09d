"""Shortcuts as this system has them. On macOS Qt's Ctrl is the Command key."""

import re
import sys

from PySide6.QtGui import QKeySequence

# macOS keeps these for Spotlight and for Minimise.
_ON_MACOS = {"Ctrl+Space": "Ctrl+K", "Ctrl+M": "Ctrl+Shift+M"}
_MENTION = re.compile(r"\bCtrl(?:\+\w+)*")


def shortcut(key: str | QKeySequence.StandardKey) -> QKeySequence:
    return QKeySequence(_ON_MACOS.get(key, key) if isinstance(key, str) and sys.platform == "darwin" else key)


def with_local_keys(text: str) -> str:
    """For a sentence that mentions shortcuts."""
    if sys.platform != "darwin":
        return text
    return _MENTION.sub(lambda found: _ON_MACOS.get(found[0], found[0]).replace("Ctrl", "Cmd"), text)
