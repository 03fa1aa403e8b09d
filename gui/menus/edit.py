"""The Edit menu."""

from collections.abc import Callable
from functools import partial

from PySide6.QtWidgets import QMenu

from gui.documents.authoring import Authoring
from gui.menus.exports import ExportCommands
from gui.menus.items import Key, add_item
from gui.session import Session
from gui.tabs.explore.runs import clear_runs, pin_run


def fill_edit_menu(
    menu: QMenu, session: Session, authoring: Authoring, exports: ExportCommands, stop_computing: Callable[[], None]
) -> None:
    _add_history(menu, session)
    menu.addSeparator()
    add_item(menu, "&Copy figure", exports.copy_figure, "Ctrl+Shift+C")
    add_item(menu, "Pas&te a model or values…", authoring.paste, Key.Paste)
    menu.addSeparator()
    add_item(menu, "Edit the &model…", authoring.edit_model, "Ctrl+M")
    add_item(menu, "&Add a preset…", authoring.add_preset, "Ctrl+D")
    add_item(menu, "Remove this pre&set", authoring.remove_preset)
    add_item(menu, "Remove the &observations", authoring.remove_observations)
    menu.addSeparator()
    add_item(
        menu, "Reset all &values", lambda: session.change(session.model.with_defaults(), "reset all values"), "Ctrl+R"
    )
    add_item(menu, "&Pin this run", partial(pin_run, session), "Ctrl+P")
    add_item(menu, "Clear pinned and e&xtra runs", partial(clear_runs, session))
    add_item(menu, "Stop comput&ing", stop_computing, "Esc")


def _add_history(menu: QMenu, session: Session) -> None:
    undo, redo = (
        add_item(menu, "&Undo", session.undo, Key.Undo),
        add_item(menu, "&Redo", session.redo, "Ctrl+Shift+Z", "Ctrl+Y"),
    )

    def describe() -> None:
        for item, verb, steps in ((undo, "&Undo", session.undo_steps), (redo, "&Redo", session.redo_steps)):
            item.setEnabled(bool(steps))
            item.setText(f"{verb} {steps[-1][0]}" if steps else verb)

    session.observe(describe)
    describe()
